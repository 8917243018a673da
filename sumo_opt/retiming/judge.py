"""The runs of SUMO behind a verdict."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import cache

from sumo_opt.controllers.classic import actuated_programs, webster_programs
from sumo_opt.errors import SumoOptError
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import result_of
from sumo_opt.progress import report_progress
from sumo_opt.retiming.objective import BUSY_DAY
from sumo_opt.retiming.other_days import OtherDays
from sumo_opt.retiming.trials import Trial, TrialsStopped, run_trial
from sumo_opt.retiming.verdict import Verdict

LEVELS = 1.0, BUSY_DAY  # of the user's traffic, on other days
BASELINES: dict[str, Callable[[Scenario], str]] = {"webster": webster_programs, "actuated": actuated_programs}
MOST_DAYS = 3  # at each level
_CARS_IN_ALL = 2400  # on the days of a level, so a large scenario gets fewer
_ENOUGH_SEEDS = 3  # where one day is enough, and the saving is twice its margin of error

_Run = tuple[float | None, int]  # the level of another day or None for the user's own demand, and a seed


class Judge:
    """`notes` say what could not be done."""

    def __init__(
        self,
        scenario: Scenario,
        seeds: Sequence[int],
        warm_up: float,
        pool: Executor,
        must_stop: Callable[[], bool],
    ) -> None:
        self.scenario, self.seeds, self.warm_up = scenario, seeds, warm_up
        self.pool, self.must_stop = pool, must_stop
        self.other_days, self.notes = OtherDays(scenario), list[str]()
        self._day, self._own = cache(self.other_days.day), dict[_Run, Future[Trial]]()
        count = min(max(round(_CARS_IN_ALL / max(len(scenario.cars), 1)), 1), MOST_DAYS)
        levels = enumerate(LEVELS * count, seeds[-1] + 1)
        self.days: list[_Run] = [(level, seed % 2**31) for seed, level in levels]
        self._is_large = len(scenario.cars) > _CARS_IN_ALL / 1.5
        if not self.other_days.cars:
            self._without_days("every vehicle has a timetable or stops, so none could be drawn anew")

    @property
    def trial_count(self) -> int:
        """Of a verdict, at most."""
        return 2 * (len(self.seeds) + len(self.days))

    def verdict(self, signals: str) -> Verdict | None:
        """On as many seeds and days as time allows. It needs two seeds, and a day at each level."""
        seeds: list[_Run] = [(None, seed) for seed in self.seeds]
        first = _ENOUGH_SEEDS if self._is_large else len(seeds)
        pairs = self._pairs(signals, [*seeds[:2], *self.days[: len(LEVELS)], *seeds[2:first], *self.days[2:]])
        if (verdict := self._verdict_of(pairs)) and seeds[first:] and not self.must_stop():
            saved, half_width = verdict.saving()
            if saved < 2 * half_width or verdict.objection_on_seeds:
                verdict = self._verdict_of(pairs | self._pairs(signals, seeds[first:]))
        return verdict

    def with_baselines(self, verdict: Verdict, scenario: Scenario) -> Verdict:
        """On the verdict's days. They are made for `scenario`, and run with no timed switches."""
        days = dict(verdict.days)
        runs: list[_Run] = [(level, trial.seed) for level, each in days.items() for trial in each.own]
        started = {name: self.pool.submit(programs, scenario) for name, programs in BASELINES.items() if runs}
        trials = {
            name: [self.pool.submit(self._baseline, programs, run) for run in runs]
            for name, programs in started.items()
        }
        for k, (name, futures) in enumerate(trials.items()):
            report_progress(k / len(trials))
            try:
                done = list(map(result_of, futures))
            except TrialsStopped:
                self.notes.append(f"The time limit left no time to run {name} beside it.")
            except SumoOptError as error:
                self.notes.append(f"The baseline {name} could not be run: {error}.")
            else:
                for level, each in days.items():
                    at_level = [trial for run, trial in zip(runs, done, strict=True) if run[0] == level]
                    days[level] = replace(each, baselines={**each.baselines, name: at_level})
        return replace(verdict, days=days)

    def _baseline(self, programs: Future[str], run: _Run) -> Trial:
        return self._trial(programs.result(), run, takes_over=True)

    def _trial(self, signals: str | None, run: _Run, takes_over: bool = False) -> Trial:
        level, seed = run
        scenario = self.scenario if level is None else self._day(level, seed)
        return run_trial(scenario, signals, seed, self.must_stop, warm_up=self.warm_up, takes_over=takes_over)

    def _pairs(self, signals: str, runs: Sequence[_Run]) -> dict[_Run, tuple[Trial, Trial]]:
        started, pairs = {}, {}
        for run in runs:
            if run[0] is not None:
                self._day(*run)  # on this thread, since its XML is not to be shared
            if run not in self._own:
                self._own[run] = self.pool.submit(self._trial, None, run)
            started[run] = self._own[run], self.pool.submit(self._trial, signals, run)
        with suppress(TrialsStopped):
            for k, (run, (own, new)) in enumerate(started.items()):
                report_progress(k / len(started))
                if run[0] is None or (self.days and self._is_accepted(own)):
                    pairs[run] = result_of(own), result_of(new)
        return pairs

    def _is_accepted(self, own: Future[Trial]) -> bool:
        try:
            result_of(own)
        except SumoOptError as error:
            self._without_days(f"SUMO refused the arrivals that were drawn ({error})")
        return bool(self.days)

    def _without_days(self, reason: str) -> None:
        self.days = []
        self.notes.append(f"The plan was not tried on other days: {reason}.")

    def _verdict_of(self, pairs: dict[_Run, tuple[Trial, Trial]]) -> Verdict | None:
        def at(level: float | None) -> Verdict:
            found = [pair for run, pair in pairs.items() if run[0] == level]
            return Verdict([own for own, _ in found], [new for _, new in found])

        verdict = replace(at(None), days={level: at(level) for level in LEVELS if self.days})
        return verdict if len(verdict.new) > 1 and all(each.new for each in verdict.days.values()) else None
