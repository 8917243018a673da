"""The planner for any network: a rolling horizon that tries several ways on, and backs out of gridlock."""

import logging
import math
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from sumo_opt.kernels.arrays import Ints
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import clock, progress_span, report_progress
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journeys import NEVER
from sumo_opt.solvers.rolling.horizon import RollingHorizon, RoundSettings
from sumo_opt.solvers.schedule import total_delay

log = logging.getLogger(__name__)

# A car that stands so long, beyond two cycles of fixed lights, is taken to be in a gridlock.
_BLOCKED_S, _STANDING_S = 90, 900
_BACK_S = 20  # before the trouble began, doubled with each try there
_TRIES = 2  # at one place, before some of its cars are kept outside for a while
_OUTSIDE_S = 30
_MOST_FAILURES, _MORE_FAILURES_PER_S = 20, 1 / 60
_STRETCH_S = 30  # of rounds that are made in several ways, of which the best goes on
_JUDGED_S = 6  # beyond a stretch: as far as the trajectories of its last round are sure to fit
# A first pass tries further ways while it stays within so much effort. Greens cost more for each job.
_EFFORT, _EFFORT_WITH_GREENS, _MOST_WAYS = 400_000, 160_000, 4
_MANY_CARS = 2500  # beyond this, time matters more than the last few percent
_DEARER_WAYS = 1.4  # than the first, for their shorter rounds
_FOR_FEW_CARS = {
    SignalRule.FIX: RoundSettings(width=100, corrections=0),
    SignalRule.MIN: RoundSettings(width=100),
    SignalRule.FREE: RoundSettings(width=250),  # orders are all it has
}
_FOR_MANY_CARS = {
    SignalRule.FIX: RoundSettings(
        corrections=0, valid_s=20, driven_s=50
    ),  # queues have time to reach back through reds
    SignalRule.MIN: RoundSettings(sweeps=1, moves=20),
    SignalRule.FREE: RoundSettings(width=40),
}
_WAYS: tuple[dict[str, Any], ...] = (
    {},
    {"kept_s": 6, "corrections": 2, "late_s": 1},
    {"kept_s": 7.5, "valid_s": 22, "driven_s": 40, "late_s": 4},
    {"kept_s": 5, "slack_s": 4},
    {"kept_s": 7.5, "corrections": 0, "slack_s": 0},
)


def can_plan(scenario: Scenario) -> bool:
    """The timetable knows the safe rules only, and cars that may stop."""
    rules = scenario.rules
    may_stop = all(car.limits.min_speed == 0 for car in scenario.cars)
    return rules.safe and may_stop and not rules.min_red


def plan_on_timetables(
    scenario: Scenario, case: SignalRule, bound_s: float, deadline: Deadline
) -> RollingHorizon | None:
    """None if the first pass found no way. Without a deadline that is the only one, and always the same.

    With a deadline the first is quick, and each further one tries more ways.
    """
    if not deadline.limited:
        effort = _EFFORT_WITH_GREENS if case == SignalRule.MIN else _EFFORT
        ways = _MOST_WAYS if len(scenario.cars) <= _MANY_CARS else 1
        return _Pass(scenario, case, range(ways), deadline, effort).run(must_finish=True)
    best, least, ways = None, math.inf, 1
    for number in count():
        started = clock()
        with progress_span(0 if best is None else 1, 1):
            found = _Pass(scenario, case, range(number, number + ways), deadline).run(best is None)
        if found and (delay := total_delay(scenario, found.schedule())) < least:
            best, least = found, delay
        seconds_per_way = _DEARER_WAYS * (clock() - started) / ways
        ways = min(int(deadline.remaining / seconds_per_way), len(_WAYS))
        if best is None or ways < 1 or least <= bound_s + OPTIMALITY_TOLERANCE_S * len(scenario.cars):
            break
    return best


def _settings(scenario: Scenario, case: SignalRule, way: int) -> RoundSettings:
    """Under fixed lights a correction gains less often than it loses, so there it is only a variation."""
    usual = _FOR_MANY_CARS if len(scenario.cars) > _MANY_CARS else _FOR_FEW_CARS
    return replace(usual[case], **_WAYS[way % len(_WAYS)])


class _Pass:
    def __init__(
        self, scenario: Scenario, case: SignalRule, ways: range, deadline: Deadline, effort: float = math.inf
    ) -> None:
        self.scenario, self.case, self.steps = scenario, case, scenario.rules.steps
        self.ways, self.deadline = ways, deadline
        self.horizon = RollingHorizon(scenario, case, RoundSettings())
        signals = scenario.network.signals.values() if case == SignalRule.FIX else ()
        cycles = (sum(phase.duration for phase in signal.fixed_cycle) for signal in signals)
        self.red_s = 2 * max(cycles, default=0)
        self.last_step = max(car.arrival + len(car.free_run) for car in scenario.cars)
        self.effort_per_stretch = effort * self.steps(_STRETCH_S) / self.last_step
        self.failures_left = _MOST_FAILURES + self.last_step * scenario.rules.step * _MORE_FAILURES_PER_S
        self.tries, self.failed_at = 0, -NEVER

    def run(self, must_finish: bool) -> RollingHorizon | None:
        is_behind = self.deadline.passed
        while len(unfinished := self.horizon.unfinished()):
            if self.deadline.passed and not must_finish:
                return None
            started = clock()
            if self._plan_stretch(unfinished, is_behind):
                self._mend_any_gridlock(self.horizon.unfinished())
            else:
                self._try_again(self.horizon.now)
            if self.failures_left < 0:
                return None
            stretches_left = max(self.last_step - self.horizon.now, 0) / self.steps(_STRETCH_S) + 1
            is_behind = (clock() - started) * stretches_left > self.deadline.remaining
            report_progress(min(max(self.horizon.now, 0) / self.last_step, 1))
        return self.horizon

    def _plan_stretch(self, unfinished: Ints, is_behind: bool) -> bool:
        """Go on in the way that loses least. False if the trajectories came to fit in none."""
        start, ways = self.horizon, self.ways[:1] if is_behind else self.ways
        end, least, effort = start.now + self.steps(_STRETCH_S), math.inf, 0.0
        for tried, way in enumerate(ways, 1):
            horizon = start.fork() if tried < len(ways) else start
            settings, before = _settings(self.scenario, self.case, way + self.tries), horizon.effort
            horizon.settings = _hurried(settings) if is_behind else settings
            fits = horizon.plan_until(end)
            lost = horizon.lost_by(end + self.steps(_JUDGED_S), unfinished) if fits else math.inf
            if lost < least or tried == 1:
                self.horizon, least = horizon, lost
            effort += horizon.effort - before
            if effort + effort / tried > self.effort_per_stretch:
                break
        return least < math.inf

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


def _hurried(settings: RoundSettings) -> RoundSettings:
    return replace(settings, sweeps=1, moves=6, width=2, corrections=0, jobs_s=45)
