"""The planner for any network: the best of some passes of the rolling horizon, which back out of gridlock."""

import logging
import math
from dataclasses import replace
from itertools import count

import numpy as np

from sumo_opt.compiled import Ints, clock
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import progress_span, report_progress
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.rolling_horizon import RollingHorizon, Settings
from sumo_opt.solvers.schedule import total_delay
from sumo_opt.solvers.timetable.journeys import NEVER

log = logging.getLogger(__name__)

# A car that stands so long, beyond two cycles of fixed lights, is taken to be in a gridlock.
_BLOCKED_S, _STANDING_S = 90, 900
_BACK_S = 20  # before the trouble began, doubled with each try there
_TRIES = 2  # at one place, before some of its cars are kept outside for a while
_OUTSIDE_S = 30
_MOST_FAILURES, _MORE_FAILURES_PER_S = 20, 1 / 60
# Without a time limit, passes are made while their rounds have so many jobs together.
_JOBS, _JOBS_WITH_GREENS, _MOST_PASSES = 30_000, 15_000, 4
_MANY_CARS = 2500  # beyond this, half the time for greens matters more than the last few percent
_KEPT_S = (10, 7, 9, 6, 8)  # other lengths of a round lead to other decisions


def can_plan(scenario: Scenario) -> bool:
    """The timetable knows the safe rules only, and cars that may stop."""
    rules = scenario.rules
    may_stop = all(car.limits.min_speed == 0 for car in scenario.cars)
    return rules.safe and may_stop and not rules.min_red


def plan_on_timetables(
    scenario: Scenario, case: str, bound_s: float, deadline: Deadline
) -> RollingHorizon | None:
    """The best pass, or None if the first found no way. Without a deadline the result is always the same."""
    best, least, jobs = None, math.inf, 0
    for number in count(1):
        started, attempt = clock(), _Pass(scenario, case, number - 1, deadline)
        with progress_span(0 if best is None else 1, 1):
            found = attempt.run(must_finish=best is None)
        if found and (delay := total_delay(scenario, found.schedule())) < least:
            best, least = found, delay
        jobs += attempt.horizon.jobs_seen
        if deadline.limited:
            has_room = clock() - started < deadline.remaining
        else:
            has_room = number < _MOST_PASSES and jobs + jobs / number <= (
                _JOBS_WITH_GREENS if case == "min" else _JOBS
            )
        if best is None or not has_room or least <= bound_s + OPTIMALITY_TOLERANCE_S * len(scenario.cars):
            break
    return best


def _varied(scenario: Scenario, case: str, number: int) -> Settings:
    """Under fixed lights a correction gains less often than it loses, so there it is only a variation."""
    corrections = number % 2 if case == "fix" else 1
    settings = Settings(kept_s=_KEPT_S[number % len(_KEPT_S)], corrections=corrections, seed=number + 1)
    if case == "min" and len(scenario.cars) > _MANY_CARS:
        return replace(settings, sweeps=1, moves=20)
    if case == "fix" and len(scenario.cars) > _MANY_CARS:  # queues have time to reach back through whole reds
        return replace(settings, valid_s=20, driven_s=50)
    return replace(settings, width=40) if case == "free" else settings  # orders are all it has


class _Pass:
    def __init__(self, scenario: Scenario, case: str, number: int, deadline: Deadline) -> None:
        self.number, self.deadline, self.steps = number, deadline, scenario.rules.steps
        self.horizon = RollingHorizon(scenario, case, _varied(scenario, case, number))
        signals = scenario.network.signals.values() if case == "fix" else ()
        cycles = (sum(phase.duration for phase in signal.fixed_cycle) for signal in signals)
        self.red_s = 2 * max(cycles, default=0)
        self.last_step = max(car.arrival + len(car.free_run) for car in scenario.cars)
        self.failures_left = _MOST_FAILURES + self.last_step * scenario.rules.step * _MORE_FAILURES_PER_S
        self.tries, self.failed_at = 0, -NEVER

    def run(self, must_finish: bool) -> RollingHorizon | None:
        horizon, is_behind = self.horizon, self.deadline.passed
        while len(unfinished := horizon.unfinished()):
            if self.deadline.passed and not must_finish:
                return None
            settings, started = _varied(horizon.scenario, horizon.case, self.number + self.tries), clock()
            horizon.settings = _hurried(settings) if is_behind else settings
            if horizon.plan_round(unfinished):
                self._mend_any_gridlock(unfinished)
            else:
                self._try_again(horizon.now)
            if self.failures_left < 0:
                return None
            rounds_left = max(self.last_step - horizon.now, 0) / self.steps(settings.kept_s) + 3
            is_behind = (clock() - started) * rounds_left > self.deadline.remaining
            report_progress(min(max(horizon.now, 0) / self.last_step, 1))
        return horizon

    def _mend_any_gridlock(self, unfinished: Ints) -> None:
        cars, steps, is_blocked = self.horizon.waits(unfinished)
        limits = np.where(
            is_blocked, self.steps(_BLOCKED_S + self.red_s), self.steps(_STANDING_S + self.red_s)
        )
        if not (steps > limits).any():
            return
        trouble = self.horizon.now - int(steps[steps > limits].max())
        if self.tries >= _TRIES and self._is_known(trouble):
            stuck = cars[steps > limits / 2]
            self.horizon.keep_outside(stuck[len(stuck) // 2 :], self.steps(_OUTSIDE_S))
        self._try_again(trouble)

    def _is_known(self, trouble: int) -> bool:
        return trouble <= self.failed_at + self.steps(_BLOCKED_S)

    def _try_again(self, trouble: int) -> None:
        self.tries = self.tries + 1 if self._is_known(trouble) else 1
        self.failed_at, self.failures_left = max(trouble, self.failed_at), self.failures_left - 1
        log.debug("no way on from step %d, try %d", trouble, self.tries)
        self.horizon.go_back(
            min(trouble - self.steps(_BACK_S * 2 ** min(self.tries - 1, 3)), self.horizon.now)
        )


def _hurried(settings: Settings) -> Settings:
    return replace(settings, sweeps=1, moves=6, width=2, corrections=0, jobs_s=45)
