"""A whole retiming: the search, the verdict, and the case that runs its plan."""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from sumo_opt.controllers.timing import ms
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.network import Phase
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import job_count
from sumo_opt.progress import clock, progress_span
from sumo_opt.retiming import sentences
from sumo_opt.retiming.controls import Timings, tick_ms
from sumo_opt.retiming.judge import LEVELS, Judge
from sumo_opt.retiming.options import FIXED, MAX_CYCLE_S, RetimingOptions
from sumo_opt.retiming.restaging import restaged
from sumo_opt.retiming.rounds import Rounds
from sumo_opt.retiming.search import CycleRange, Plan
from sumo_opt.retiming.timings import Programs, programmes_of, signals_file
from sumo_opt.retiming.trials import TrialsStopped
from sumo_opt.retiming.verdict import Verdict
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.sumo.saved_state import in_force_from_the_start

log = logging.getLogger(__name__)

RETIMED = "retimed"
FRESH_SEEDS = 5
_SEARCH_SEEDS = 2
_SEARCH_ENDS, _VERDICT_ENDS = 0.6, 0.88  # shares of the work, as a rule


@dataclass(frozen=True)
class Retiming:
    """`signals` is the text of signals.add.xml. It has no program where the user's plan is kept.

    `saving_s` is a car's time loss saved on the fresh seeds, and `interval_s` its 95% interval. They are
    None where the user's plan is kept. `summary` says all this in sentences.
    """

    summary: tuple[str, ...] = field(repr=False)
    signals: str = field(repr=False)
    timings: Timings = field(repr=False)
    verdict: Verdict | None = field(repr=False)
    saving_s: float | None = None
    interval_s: tuple[float, float] | None = None
    programs: Programs = field(default_factory=dict, repr=False, compare=False)

    def __str__(self) -> str:
        return "\n".join(self.summary)


def find_retiming(
    scenario: Scenario,
    options: RetimingOptions,
    reached: Callable[[Retiming], None] = lambda _: None,
    with_baselines: bool = True,
) -> Retiming:
    """Without a time limit, the result is the same on any number of jobs.

    `reached` is given the verdict as soon as there is one, before the baselines run.
    """
    options.require_fit(scenario)
    with threads(job_count()) as (pool, is_over):
        work = _Work(scenario, options, pool, is_over)
        work.search_and_judge()
        reached(work.result())
        if work.verdict and with_baselines:
            with progress_span(_VERDICT_ENDS, 1):
                work.verdict = work.judge.with_baselines(
                    work.verdict, _in_ring_order(scenario, work.programs)
                )
        return work.result()


class _Work:
    def __init__(
        self, scenario: Scenario, options: RetimingOptions, pool: Executor, is_over: Callable[[], bool]
    ) -> None:
        self.scenario, self.options, self.pool, self.is_over = scenario, options, pool, is_over
        self.deadline = self.search_end = Deadline.after(options.time_limit)
        self.programs = programmes_of(scenario, options.control != FIXED, options.lead_lag)
        self.cycles = _cycles(scenario, options)
        self.seeds = [(scenario.seed + 1 + k) % 2**31 for k in range(_SEARCH_SEEDS + FRESH_SEEDS)]
        fresh = self.seeds[_SEARCH_SEEDS:]
        self.judge = Judge(scenario, fresh, options.warm_up, pool, lambda: is_over() or self.deadline.passed)
        self.plan: Plan = {}
        self.verdict: Verdict | None = None
        self.notes: list[str] = []
        self.is_cut_short = False

    def search_and_judge(self) -> None:
        """A plan that fails only on the other days is sought once more, for a day with more traffic."""
        with progress_span(0, _SEARCH_ENDS):
            self.plan = self._search(self.scenario)
        with progress_span(_SEARCH_ENDS, _VERDICT_ENDS):
            self.verdict = self.judge.verdict(self._file(self.plan)) if self.plan else None
        if (
            self.verdict
            and self.verdict.objection
            and not (self.verdict.objection_on_seeds or self.is_cut_short)
        ):
            with progress_span(_VERDICT_ENDS, _VERDICT_ENDS):
                plan = self._search(self.judge.other_days.day(LEVELS[-1], self.seeds[0]))
                verdict = self.judge.verdict(self._file(plan)) if plan else None
            if verdict and not verdict.objection:
                self.notes.append(sentences.on_the_second_search(LEVELS[-1]))
                self.plan, self.verdict = plan, verdict

    def result(self) -> Retiming:
        scenario, programs, verdict = self.scenario, self.programs, self.verdict
        notes = ["The time limit cut the search short."] * self.is_cut_short + self.notes + self.judge.notes
        notes += sentences.caveats(scenario, programs, self.options)
        if verdict is None or verdict.objection:
            kept = sentences.kept(programs, verdict, bool(self.plan) or self.is_cut_short)
            summary = (*kept, *notes, *sentences.on_the_own_plan(programs, self.options))
            return Retiming(summary, signals_file(scenario, programs, {}), {}, verdict, programs=programs)
        saved, half_width = verdict.saving()
        on_the_plan = sentences.on_the_plan(scenario, programs, self.plan, self.options, self.cycles)
        summary = (*sentences.savings(verdict), *on_the_plan, *notes)
        interval = saved - half_width, saved + half_width
        return Retiming(summary, self._file(self.plan), self.plan, verdict, saved, interval, programs)

    def _file(self, plan: Plan) -> str:
        return in_force_from_the_start(self.scenario, signals_file(self.scenario, self.programs, plan))

    def _search(self, scenario: Scenario) -> Plan:
        def must_stop() -> bool:
            return self.is_over() or self.search_end.passed

        rounds = Rounds(scenario, self.programs, self.cycles, self.pool, must_stop, self.options.warm_up)
        self.is_cut_short, self.search_end, start = True, self.deadline, clock()
        with suppress(TrialsStopped):
            if rounds.retimable:
                rounds.try_own_lights(self.seeds[:_SEARCH_SEEDS])
                self.search_end = _leaving_time_to_judge(
                    self.deadline, clock() - start, self.judge.trial_count
                )
                rounds.run()
            self.is_cut_short = False
        return rounds.best


def _cycles(scenario: Scenario, options: RetimingOptions) -> CycleRange:
    """Where no whole number of ticks is in the range, the nearest."""
    tick, (shortest, longest) = tick_ms(scenario), map(ms, options.cycles_s)
    if math.ceil(shortest / tick) > longest // tick:
        return CycleRange(round(longest / tick), round(longest / tick))
    return CycleRange(math.ceil(shortest / tick), longest // tick)


def _leaving_time_to_judge(deadline: Deadline, own_lights_s: float, trials: int) -> Deadline:
    """But half of the time at least, since a verdict can do with fewer trials."""
    jobs = job_count()
    verdict_s = own_lights_s / math.ceil(_SEARCH_SEEDS / jobs) * math.ceil(trials / jobs)
    return deadline.share(max(0.5, 1 - verdict_s / max(deadline.remaining, 1e-9)))


@contextmanager
def threads(jobs: int) -> Iterator[tuple[Executor, Callable[[], bool]]]:
    """And a flag for their work to poll, so that Ctrl-C or a failure ends every SUMO at once."""
    over, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        yield pool, over.is_set
    finally:
        over.set()
        pool.shutdown(cancel_futures=True)


def _in_ring_order(scenario: Scenario, programs: Programs) -> Scenario:
    """For the baselines, which show every stage in turn and would serve some NEMA phases twice."""
    signals = dict(scenario.network.signals)
    for id in (id for id, program in programs.items() if program.kind == "NEMA"):
        phases = [Phase(time / 1000, state) for state, time in programs[id].intervals(programs[id].own)]
        signals[id] = restaged(scenario, signals[id], phases, signals[id].limits)
    return replace(scenario, network=replace(scenario.network, signals=signals))


def drive_under(scenario: Scenario, retiming: Retiming, gui: bool = False) -> Metrics:
    driver = Driver(scenario)
    driver.programmes = retiming.signals if retiming.timings else None
    return run(driver, gui)


def retimed(
    scenario: Scenario, gui: bool, max_red: float = MAX_RED_S, time_limit: float | None = None
) -> Metrics:
    """Run the retimed plan. Its cycle is at most `max_red`, so no red can be longer."""
    if not scenario.network.signals:
        return run(Driver(scenario), gui)
    options = RetimingOptions(max(min(MAX_CYCLE_S, max_red), 5), time_limit=time_limit)
    with progress_span(0, 0.9):
        retiming = find_retiming(scenario, options, with_baselines=False)
    log.info("%s: %s", RETIMED, " ".join(retiming.summary))
    with progress_span(0.9, 1):
        return drive_under(scenario, retiming, gui)
