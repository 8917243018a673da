"""The planner for any network: a rolling horizon that tries several variants, and backs out of gridlock."""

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
from sumo_opt.solvers.settings import Effort

log = logging.getLogger(__name__)

# A car that stands so long, beyond two cycles of fixed lights, is taken to be in a gridlock.
_BLOCKED_S, _STANDING_S = 90, 900
_BACK_S = 20  # before the trouble began, doubled with each try there
_TRIES = 2  # at one place, before some of its cars are kept outside for a while
_OUTSIDE_S = 30
_LATE_CAR_TRIES = 1200  # cars times tries at one place, that may still be spent after the deadline
_JAMMED = 0.05  # the share of blocked cars, under which a failed round is no reason to keep cars outside
_JAM_FORMS_S = 240  # rounds inside a jam take up to a hundred times as long, so they are not repeated
_NEXT_TO_ENTER = 300  # cars; in a hurry, a longer queue outside is not looked at
_MOST_FAILURES, _MORE_FAILURES_PER_S = 20, 1 / 60
_STRETCH_S = 30  # of rounds that are made in several variants, of which the best goes on
_JUDGED_S = 6  # beyond a stretch: as far as the trajectories of its last round are sure to fit
# A first pass tries further variants while it stays within so much work. Greens cost more for each job.
_WORK, _WORK_WITH_GREENS, _MOST_VARIANTS = 400_000, 160_000, 4
_DEARER_VARIANTS = 1.4  # than the first, for their shorter rounds
_MANY_CARS = 2500
_WIDTHS = {SignalRule.FIX: 100, SignalRule.MIN: 100, SignalRule.FREE: 250}  # free has only orders to search
# Under fixed signals a correction gains less often than it loses, so there it is only in variants.
_VARIANTS: tuple[dict[str, Any], ...] = (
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
    scenario: Scenario, case: SignalRule, bound_s: float, deadline: Deadline, effort: Effort
) -> RollingHorizon | None:
    """None if the first pass found no way. Without a deadline that is the only one, and always the same.

    With a deadline the first is quick, and each further one tries more variants.
    """
    if not deadline.limited:
        work = effort.variants * (_WORK_WITH_GREENS if case == SignalRule.MIN else _WORK)
        return _Pass(scenario, case, range(_MOST_VARIANTS), deadline, effort, work).run(must_finish=True)
    best, least, variants = None, math.inf, 1
    for number in count():
        started = clock()
        with progress_span(0 if best is None else 1, 1):
            one_pass = _Pass(scenario, case, range(number, number + variants), deadline, effort)
            found = _first_plan(one_pass, effort) if best is None else one_pass.run(must_finish=False)
        if found and (delay := total_delay(scenario, found.schedule())) < least:
            best, least = found, delay
        seconds_each = _DEARER_VARIANTS * (clock() - started) / variants
        variants = min(int(deadline.remaining / seconds_each), len(_VARIANTS))
        if best is None or variants < 1 or least <= bound_s + OPTIMALITY_TOLERANCE_S * len(scenario.cars):
            break
    return best


def _first_plan(first: "_Pass", effort: Effort) -> RollingHorizon | None:
    """A pass that runs out of time while backing out of a gridlock ends badly. So at the first trouble,
    where the cars are few enough, a pass that is hurried throughout is made to fall back on."""
    scenario = first.scenario
    if first.deadline.passed or len(scenario.cars) > _LATE_CAR_TRIES:
        return first.run(must_finish=True)
    if found := first.run(must_finish=True, until_trouble=True):
        return found
    hurried = _Pass(scenario, first.case, first.variants, Deadline.after(0), effort).run(must_finish=True)
    plans = filter(None, (first.run(must_finish=hurried is None), hurried))
    return min(plans, key=lambda each: total_delay(scenario, each.schedule()), default=None)


def _usual_round(cars: int, case: SignalRule, effort: Effort) -> RoundSettings:
    """The searches narrow as the cars grow in number, but so slowly that fewer cars never take longer."""
    share = max(min(effort.cars_in_full / cars, 1), 0.2)
    usual = RoundSettings(width=round(share * _WIDTHS[case]))
    if case == SignalRule.MIN:
        sweeps = usual.sweeps if share > 0.5 else 1
        return replace(usual, sweeps=sweeps, moves=round(share * usual.moves * usual.sweeps / sweeps))
    if case == SignalRule.FIX and cars > _MANY_CARS:  # there is time for spillback through several reds
        return replace(usual, corrections=0, valid_s=20, driven_s=50)
    return replace(usual, corrections=0) if case == SignalRule.FIX else usual


class _Pass:
    def __init__(
        self,
        scenario: Scenario,
        case: SignalRule,
        variants: range,
        deadline: Deadline,
        effort: Effort,
        work: float = math.inf,
    ) -> None:
        self.scenario, self.case, self.steps = scenario, case, scenario.rules.steps
        self.variants, self.deadline = variants, deadline
        self.horizon = RollingHorizon(scenario, case, RoundSettings())
        signals = scenario.network.signals.values() if case == SignalRule.FIX else ()
        cycles = (sum(phase.duration for phase in signal.fixed_cycle) for signal in signals)
        self.red_s = 2 * max(cycles, default=0)
        self.last_step = max(car.arrival + len(car.free_run) for car in scenario.cars)
        self.usual = _usual_round(len(scenario.cars), case, effort)
        self.work_per_stretch = work * self.steps(_STRETCH_S) / self.last_step
        self.failures_left = _MOST_FAILURES + self.last_step * scenario.rules.step * _MORE_FAILURES_PER_S
        self.tries, self.failed_at, self.most_cars = 0, -NEVER, NEVER
        self.last_work = 0.0  # of one variant, in the stretch before

    def run(self, must_finish: bool, until_trouble: bool = False) -> RollingHorizon | None:
        """One that has stopped at its first trouble goes on from there when it is run again."""
        is_behind = self.deadline.passed
        while len(unfinished := self.horizon.unfinished()):
            if self.deadline.passed and not must_finish:
                return None
            started, failures_left = clock(), self.failures_left
            on_the_road = self.horizon.cars_on_the_road()
            is_jammed = self.horizon.waits(unfinished).is_blocked.sum() > _JAMMED * on_the_road
            if self._plan_stretch(unfinished, is_behind):
                self._mend_any_gridlock(self.horizon.unfinished())
            else:
                self._try_again(self.horizon.now)
            if self.failures_left < failures_left and until_trouble:
                return None
            if self.failures_left < failures_left and self._is_out_of_tries(is_jammed):
                if self.most_cars == 1 or not must_finish:
                    return None
                self._let_fewer_cars_in(on_the_road)
            elif is_behind and not self._is_known(self.horizon.now - self.steps(self.red_s)):
                self.tries = 0  # the variants for trouble are slower, and in a hurry they fail more often
            stretches_left = max(self.last_step - self.horizon.now, 0) / self.steps(_STRETCH_S) + 1
            is_behind = (clock() - started) * stretches_left >= self.deadline.remaining
            report_progress(min(max(self.horizon.now, 0) / self.last_step, 1))
        self.horizon.was_metered = self.most_cars != NEVER
        return self.horizon

    def _is_out_of_tries(self, is_jammed: bool) -> bool:
        late_tries = max(_LATE_CAR_TRIES // len(self.scenario.cars), 0 if is_jammed else len(_VARIANTS))
        return self.failures_left < 0 or (self.deadline.passed and self.tries > late_tries)

    def _let_fewer_cars_in(self, on_the_road: int) -> None:
        """With no time for another try, the first cut must end the jam, and from before it formed."""
        cars = min(self.most_cars, on_the_road)
        if self.deadline.passed and self.most_cars == NEVER and len(self.scenario.cars) > _LATE_CAR_TRIES:
            self.most_cars = max(cars // 2, 1)
            self.horizon.go_back(self.horizon.now - self.steps(_JAM_FORMS_S))
        else:
            self.most_cars = max(cars * 2 // 3, 1)

    def _plan_stretch(self, unfinished: Ints, is_behind: bool) -> bool:
        """Go on in the variant that loses least. False if the trajectories came to fit in none."""
        start, variants = self.horizon, self.variants[:1] if is_behind else self.variants
        end, least, work = start.now + self.steps(_STRETCH_S), math.inf, 0.0
        for tried, variant in enumerate(variants, 1):
            # The copy is as large as the whole plan, so none is made where no second variant would follow.
            is_last = tried == len(variants) or (tried == 1 and self.last_work >= self.work_per_stretch)
            horizon = start if is_last else start.fork()
            settings = replace(self.usual, **_VARIANTS[(variant + self.tries) % len(_VARIANTS)])
            before = horizon.jobs_searched
            if is_behind:
                settings = _hurried(settings, start.cars_on_the_road())
            horizon.settings = replace(settings, most_cars=min(settings.most_cars, self.most_cars))
            fits = horizon.plan_until(end)
            lost = horizon.lost_by(end + self.steps(_JUDGED_S), unfinished) if fits else math.inf
            if lost < least or tried == 1:
                self.horizon, least = horizon, lost
            work += horizon.jobs_searched - before
            self.last_work = work / tried
            if is_last or work + work / tried > self.work_per_stretch:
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


def _hurried(settings: RoundSettings, on_the_road: int) -> RoundSettings:
    most_cars = 2 * on_the_road + _NEXT_TO_ENTER
    return replace(settings, sweeps=1, moves=6, width=2, corrections=0, jobs_s=45, most_cars=most_cars)
