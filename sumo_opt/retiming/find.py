"""A whole retiming: the search, the verdict, and the case that runs its lights."""

import logging
import math
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from sumo_opt.errors import InputError
from sumo_opt.model.limits import MAX_DURATION_S, MAX_RED_S, require_range
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import job_count, result_of
from sumo_opt.progress import clock, progress_span, report_progress
from sumo_opt.retiming.rounds import Rounds
from sumo_opt.retiming.timings import (
    MAX_CYCLE_S,
    RetimedProgram,
    Timings,
    ms,
    programmes_of,
    signals_file,
    tick_ms,
)
from sumo_opt.retiming.trials import CARS, Trial, TrialsStopped, run_trial
from sumo_opt.retiming.verdict import FRESH_SEEDS, Verdict
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.sumo.saved_state import starts_from_state
from sumo_opt.wording import counted

log = logging.getLogger(__name__)

RETIMED = "retimed"
_SEARCH_SEEDS = 2
_SEARCH_SHARE = 0.65  # of the work, as a rule
_USERS_SWITCH = re.compile(r'<wautJunction(?! wautID="start-)')  # not that of an earlier plan to itself


@dataclass(frozen=True)
class Retiming:
    """`signals` is the text of signals.add.xml. It has no programme where the own lights are kept.

    `saving_s` is a car's time loss saved on the fresh seeds, and `interval_s` its 95% interval. They are
    None where the own lights are kept. `summary` says all this in sentences.
    """

    summary: tuple[str, ...] = field(repr=False)
    signals: str = field(repr=False)
    timings: Timings = field(repr=False)
    verdict: Verdict | None = field(repr=False)
    saving_s: float | None = None
    interval_s: tuple[float, float] | None = None

    def __str__(self) -> str:
        return "\n".join(self.summary)


def require_retimable(scenario: Scenario, max_cycle: float, time_limit: float | None) -> None:
    require_range("--max-cycle", max_cycle, 5, 600, "s")
    if time_limit is not None:
        require_range("--time-limit", time_limit, 0.001, 100 * MAX_DURATION_S, "s")
    if not scenario.network.signals:
        raise InputError("the network has no traffic lights to retime")


def find_retiming(scenario: Scenario, max_cycle: float, time_limit: float | None) -> Retiming:
    """Without a time limit, the result is the same on any number of jobs."""
    require_retimable(scenario, max_cycle, time_limit)
    deadline, programmes = Deadline.after(time_limit), programmes_of(scenario)
    seeds = [(scenario.seed + 1 + k) % 2**31 for k in range(_SEARCH_SEEDS + FRESH_SEEDS)]
    longest, search_end, verdict = ms(max_cycle) // tick_ms(scenario), deadline, None
    jobs = job_count()
    with _threads(jobs) as (pool, is_over):
        rounds = Rounds(scenario, programmes, longest, pool, lambda: is_over() or search_end.passed)
        is_cut_short, start = True, clock()
        with suppress(TrialsStopped), progress_span(0, _SEARCH_SHARE):
            rounds.try_own_lights(seeds[:_SEARCH_SEEDS])
            search_end = _leaving_time_to_judge(deadline, clock() - start, jobs)
            rounds.run()
            is_cut_short = False
        signals, fresh = rounds.signals_of(rounds.best), seeds[_SEARCH_SEEDS:]
        if rounds.best:
            with progress_span(_SEARCH_SHARE, 1):
                verdict = _judge(scenario, signals, fresh, pool, lambda: is_over() or deadline.passed)
    notes = ["The time limit cut the search short."] * is_cut_short + list(_caveats(scenario))
    if verdict is None or verdict.objection:
        reason = verdict.objection if verdict else _no_verdict(bool(rounds.best) or is_cut_short)
        kept = f"Nothing better was found, so your plan is kept: {reason}."
        return Retiming((kept, *notes), signals_file(scenario, programmes, {}), {}, verdict)
    saved, half_width = verdict.saving()
    summary = (
        *_savings(verdict),
        *notes,
        *_on_the_state(scenario),
        *_too_long(programmes, rounds.best, longest),
    )
    return Retiming(summary, signals, rounds.best, verdict, saved, (saved - half_width, saved + half_width))


def _leaving_time_to_judge(deadline: Deadline, own_lights_s: float, jobs: int) -> Deadline:
    """But half of the time at least, since two seeds are enough for a verdict."""
    trial_s = own_lights_s / math.ceil(_SEARCH_SEEDS / jobs)
    verdict_s = trial_s * math.ceil(2 * FRESH_SEEDS / jobs)
    return deadline.share(max(0.5, 1 - verdict_s / max(deadline.remaining, 1e-9)))


@contextmanager
def _threads(jobs: int) -> Iterator[tuple[Executor, Callable[[], bool]]]:
    """And a flag for their work to poll, so that Ctrl-C or a failure ends every SUMO at once."""
    over, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        yield pool, over.is_set
    finally:
        over.set()
        pool.shutdown(cancel_futures=True)


def _judge(
    scenario: Scenario, signals: str, seeds: list[int], pool: Executor, must_stop: Callable[[], bool]
) -> Verdict | None:
    """On as many of the seeds as time allows."""
    runs = [
        pool.submit(run_trial, scenario, each, seed, must_stop) for seed in seeds for each in (None, signals)
    ]
    trials: list[Trial] = []
    with suppress(TrialsStopped):
        for each in runs:
            trials.append(result_of(each))
            report_progress(len(trials) / len(runs))
    new = trials[1::2]
    return Verdict(trials[::2][: len(new)], new) if len(new) > 1 else None


def _caveats(scenario: Scenario) -> Iterator[str]:
    if (run := scenario.source.user_run) is None:
        yield "On this junction a seed changes the drivers, and the arrivals stay the same."
    elif any(_USERS_SWITCH.search(text) for text in run.files.values()):
        yield "Timed switches (WAUT) in your files stay, so a new plan runs only until the first of them."


def _on_the_state(scenario: Scenario) -> Iterator[str]:
    if starts_from_state(scenario):
        yield (
            "Your saved state would put the old programs back, so signals.add.xml also switches to the new"
            f" ones at {scenario.begin:g} s. Run it with -a and that state; to start from a later state,"
            " move the time of its wautSwitch."
        )


def _no_verdict(is_out_of_time: bool) -> str:
    if is_out_of_time:
        return "the time ran out before a plan could be judged"
    return "no plan beat it in SUMO, or none without harm to other road users"


def _savings(verdict: Verdict) -> Iterator[str]:
    (own, new), (saved, half_width) = verdict.means(), verdict.saving()
    yield f"The new plan cuts a car's time loss from {own:.1f} s to {new:.1f} s, by {saved / own:.0%}."
    yield (
        f"It saves {saved:.1f} s, with a 95% interval of {saved - half_width:.1f} to {saved + half_width:.1f}"
        f" s from {len(verdict.new)} seeds that the search never saw."
    )
    if more := verdict.more_arrivals:
        yield f"On those seeds, {counted(more, 'vehicles')} more would arrive that are now stuck or dropped."
    for group in verdict.groups:
        if group != CARS:
            own, new = verdict.means(group)
            yield f"{group.capitalize()} lose {new:.1f} s each, where they now lose {own:.1f} s."


def _too_long(programmes: dict[str, RetimedProgram], timings: Timings, longest: int) -> Iterator[str]:
    for id in timings:
        if (shortest := programmes[id].shortest_cycle) > longest:
            seconds = shortest * programmes[id].tick_ms / 1000
            yield f"Signal {id!r} needs {seconds:g} s for its minimum greens and changes, over --max-cycle."


def drive_under(scenario: Scenario, retiming: Retiming, gui: bool = False) -> Metrics:
    driver = Driver(scenario)
    driver.programmes = retiming.signals if retiming.timings else None
    return run(driver, gui)


def retimed(
    scenario: Scenario, gui: bool, max_red: float = MAX_RED_S, time_limit: float | None = None
) -> Metrics:
    """The case. No red is as long as a cycle."""
    if not scenario.network.signals:
        return run(Driver(scenario), gui)
    with progress_span(0, 0.9):
        retiming = find_retiming(scenario, max(min(MAX_CYCLE_S, max_red), 5), time_limit)
    log.info("%s: %s", RETIMED, " ".join(retiming.summary))
    with progress_span(0.9, 1):
        return drive_under(scenario, retiming, gui)
