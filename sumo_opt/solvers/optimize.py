"""From a scenario and a case to a checked plan."""

import logging
import time
from dataclasses import replace
from functools import cached_property

from sumo_opt.check.verdict import require_valid, violations
from sumo_opt.errors import InputError, plain_interrupts
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S, Plan
from sumo_opt.model.rules import PLANNED_CASES, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import progress_span, report_progress
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.exact.greens import search_greens
from sumo_opt.solvers.exact.queues import Arms, layout_of
from sumo_opt.solvers.journey_layout import journeys_under
from sumo_opt.solvers.lights import free_lights
from sumo_opt.solvers.milp.process import call_in_process
from sumo_opt.solvers.needs import FOR_THE_PLANNER, FOR_THE_PRIORITY_PLANNER, ready_to_plan, ready_to_search
from sumo_opt.solvers.path_pairs import Fleet, build_fleet
from sumo_opt.solvers.placeholders import require_real_interstages
from sumo_opt.solvers.priority.planner import Hint, first_come_first_served, plan_by_priority
from sumo_opt.solvers.rolling.planner import can_plan, plan_on_timetables
from sumo_opt.solvers.schedule import Schedule, plan_of, schedule_of, total_delay, waits_outside
from sumo_opt.solvers.settings import EFFORTS, PlannerSettings
from sumo_opt.solvers.smoothing.checked import smooth_plan
from sumo_opt.solvers.smoothing.joint import realise

log = logging.getLogger(__name__)

_MILP_MAX_CARS = 400
# `auto` turns to the MILP only where it has a chance. With no time limit, a count of nodes ends it.
_AUTO_MILP_CARS, _AUTO_MILP_CARS_TIMED, _AUTO_MILP_NODES = 6, 100, 200
_AUTO_MILP_MIN_S = 2.5
# Up to here, the priority planner often beats the timetable, and takes under a minute.
_SMALL_STEPS, _SMALL_DURATION_S = 110_000, 1200
_SMALL_GAP = 0.03  # a plan so near its bound is left as it is
_SMALL_ROUTE = 300  # crossings; routes that go round and round make its table of pairs very slow
_BOUND_SHARE, _BEFORE_SMOOTHING = 0.15, 0.8  # of the work, as far as progress is shown
_SMOOTHING_S_PER_STEP = 1e-4  # kept back from a time limit, per row of the trajectories
_CHECKING_S_PER_STEP = 8e-6
_METERED = "cars were kept waiting outside the network, as the only way found out of a gridlock"
_NO_WAY_OUT = "its usual method found no way out of a gridlock"
_FAILED_ITS_CHECK = "the plan from its usual method failed the check"


def optimize(
    scenario: Scenario,
    case: str = "min",
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    effort: str = "normal",
) -> Plan:
    """The best plan found for `fix`, `min` or `free`, checked, with a proven bound on its mean delay.

    With no `time_limit`, in seconds, the result is the same on every run.
    """
    settings = PlannerSettings(solver, time_limit, effort)
    return plan_case(scenario, require_solvable(scenario, case, settings), settings)


def plan_case(scenario: Scenario, case: SignalRule, settings: PlannerSettings) -> Plan:
    scenario.require_plannable()
    if not scenario.cars:
        return plan_of(scenario, case, Schedule([], _idle_lights(scenario, case)), 0.0)
    if case == SignalRule.MIN:
        require_real_interstages(scenario)
    with plain_interrupts():
        return _Planning(scenario, case, settings).run()


def no_worse_than(scenario: Scenario, plan: Plan, stricter: Plan) -> Plan:
    """What a case with more rules has found is open to this one too, and is taken if it is better."""
    if stricter.delay_s >= plan.delay_s:
        return plan
    signals = stricter.signals
    if plan.case == SignalRule.FREE:
        signals = free_lights(scenario, schedule_of(stricter, scenario.rules.step).motions)
    taken = replace(
        plan,
        trajectories=stricter.trajectories,
        signals=signals,
        delay_s=stricter.delay_s,
        rough_cars=stricter.rough_cars,
        rough_reason=stricter.rough_reason,
        last_resort=stricter.last_resort,
    )
    return plan if violations(scenario, taken) else taken


def require_solvable(scenario: Scenario, case: str, settings: PlannerSettings) -> SignalRule:
    if case not in PLANNED_CASES:
        raise InputError(f"case {case!r} is not one of {', '.join(PLANNED_CASES)}")
    if settings.solver == "milp" and len(scenario.cars) > _MILP_MAX_CARS:
        raise InputError(
            f"--solver milp takes at most {_MILP_MAX_CARS} cars, and there are {len(scenario.cars)}"
        )
    rules = scenario.rules
    for signal in scenario.network.signals.values():
        red = sum(phase.duration for phase in signal.phases) - signal.phases[0].duration
        if case == SignalRule.FIX and signal.exclusive and rules.steps(rules.min_red) > rules.steps(red):
            raise InputError(
                f"--min-red {rules.min_red:g} is longer than the {red:g} s of red that `fix` has"
            )
    return SignalRule(case)


def _idle_lights(scenario: Scenario, case: SignalRule) -> dict[str, tuple[tuple[int, str], ...]]:
    signals = scenario.network.signals.items()
    if case == SignalRule.FIX:
        return {
            id: ((0, signal.programme(scenario.begin, scenario.rules.step, 1)[0]),) for id, signal in signals
        }
    return {id: ((0, signal.stages[0].state),) for id, signal in signals}


def _is_small(scenario: Scenario, journey_steps: list[int]) -> bool:
    duration = (scenario.cars[-1].arrival - scenario.cars[0].arrival) * scenario.rules.step
    if max(len(car.path.crossings) for car in scenario.cars) > _SMALL_ROUTE:
        return False
    return sum(journey_steps) <= _SMALL_STEPS * min(_SMALL_DURATION_S / max(duration, 1), 1)


class _Planning:
    """Tries the quick and exact first, and goes on only while a gap is left."""

    def __init__(self, scenario: Scenario, case: SignalRule, settings: PlannerSettings) -> None:
        self.settings, deadline = settings, Deadline.after(settings.time_limit)
        self.effort = EFFORTS[settings.effort]
        self.started = time.perf_counter()
        self.scenario, self.case = scenario, case
        rows = scenario.car_steps
        self.deadline = deadline.sooner(_CHECKING_S_PER_STEP * rows)
        self.scheduling = self.deadline.sooner(_SMOOTHING_S_PER_STEP * rows)
        self.bound_s, self.smooth_time_s = 0.0, 0.0
        self.best: Schedule | None = None
        self.last_resort = ""
        self.is_smooth = self.is_timetabled = self.on_time = False

    @cached_property
    def fleet(self) -> Fleet:
        """Only where it is needed, since it grows with the square of the number of paths."""
        return build_fleet(self.scenario)

    def run(self) -> Plan:
        scenario, solver, is_timed = self.scenario, self.settings.solver, self.deadline.limited
        hint = None
        if solver != "milp" and (arms := layout_of(scenario)):
            with ready_to_search(scenario, is_timed):
                hint = self._search(arms)
                if self._closed():
                    return self._finish()
        parts = (*FOR_THE_PRIORITY_PLANNER, "solvers.smoothing") if solver == "milp" else FOR_THE_PLANNER
        has_rival = solver != "milp" and _is_small(scenario, [scenario.car_steps])
        with ready_to_plan(scenario, parts + FOR_THE_PRIORITY_PLANNER * has_rival, is_timed):
            if solver == "milp":
                self._offer(first_come_first_served(scenario, self.fleet, self.case))
                self._milp(None)
            else:
                self._plan_without_proof(hint, leave_time=solver == "auto" and self._milp_has_a_chance())
            if solver == "auto" and not self._closed() and self._milp_has_a_chance():
                self._milp(None if is_timed else _AUTO_MILP_NODES)
            return self._finish()

    def _closed(self) -> bool:
        tolerance = OPTIMALITY_TOLERANCE_S * len(self.scenario.cars)
        return self.best is not None and total_delay(self.scenario, self.best) <= self.bound_s + tolerance

    def _offer(self, schedule: Schedule, is_smooth: bool = False) -> bool:
        """Whether it is the best so far."""
        delay = total_delay(self.scenario, schedule)
        if self.best is not None and delay >= total_delay(self.scenario, self.best) - 1e-4:
            return False
        self.best, self.is_smooth, self.is_timetabled, self.last_resort = schedule, is_smooth, False, ""
        return True

    def _search(self, layout: Arms) -> Hint | None:
        found = search_greens(self.scenario, layout, self.case, self.scheduling.share(0.7))
        self.bound_s = found.bound_s
        if found.schedule is None:
            return None
        before = time.perf_counter()
        realised = realise(journeys_under(self.scenario, self.case), found.schedule, self.deadline.share(0.8))
        self.smooth_time_s += time.perf_counter() - before
        if realised is not None:
            self._offer(realised, is_smooth=True)
        return Hint(found.order, found.schedule)

    def _plan_without_proof(self, hint: Hint | None, leave_time: bool) -> None:
        scenario, case = self.scenario, self.case
        self.bound_s = max(
            self.bound_s, lower_bound(scenario, case, self.scheduling.share(0.3), self.effort.bound)
        )
        report_progress(_BOUND_SHARE)
        deadline = self.scheduling.share(0.5 if leave_time else 1)
        is_small = _is_small(scenario, [len(car.free_run) for car in scenario.cars])
        if self._should_go_on(deadline) and can_plan(scenario):
            with progress_span(_BOUND_SHARE, 0.4 if is_small else _BEFORE_SMOOTHING):
                found = plan_on_timetables(
                    scenario, case, self.bound_s, deadline.share(0.5 if is_small else 1), self.effort
                )
            if found and self._offer(schedule := found.schedule()):
                self.is_timetabled = True
                self.last_resort = _METERED if found.was_metered else ""
                journeys = zip(scenario.cars, schedule.motions, strict=True)
                is_small = _is_small(scenario, [m.entry + len(m.s) - car.arrival for car, m in journeys])
        may_gain = is_small and self._is_worth_improving()
        if self.best is None or (self._should_go_on(deadline) and (may_gain or not can_plan(scenario))):
            known = self.best if self.is_timetabled else None
            is_stuck = self.best is None and can_plan(scenario)
            self._offer(
                plan_by_priority(scenario, self.fleet, case, self.bound_s, deadline, self.effort, hint, known)
            )
            self.last_resort = _NO_WAY_OUT if is_stuck else self.last_resort

    def _is_worth_improving(self) -> bool:
        if self.best is None or self.effort.is_exhaustive or self.deadline.limited:
            return True
        delay = total_delay(self.scenario, self.best)
        return self.effort.priority > 0 and delay - self.bound_s > _SMALL_GAP * delay

    def _should_go_on(self, deadline: Deadline) -> bool:
        return self.best is None or not (self._closed() or deadline.passed)

    def _milp_has_a_chance(self) -> bool:
        most = _AUTO_MILP_CARS_TIMED if self.deadline.limited else _AUTO_MILP_CARS
        small = (
            self.deadline.limited or sum(len(car.path.crossings) for car in self.scenario.cars) <= 2 * most
        )
        return small and len(self.scenario.cars) <= most and self.scheduling.remaining > _AUTO_MILP_MIN_S

    def _milp(self, nodes: int | None) -> None:
        assert self.best
        scenario = self.scenario
        log.info("  solving the MILP")
        solved = call_in_process(
            "sumo_opt.solvers.milp.solve:solve_milp",
            self.scheduling,
            scenario=scenario,
            case=self.case,
            start=self.best,
            nodes=nodes,
        )
        if solved is None:
            return
        if solved.schedule and not violations(scenario, plan_of(scenario, self.case, solved.schedule, None)):
            if waits_outside(scenario, self.best) and not solved.waiting:
                self.best = None  # waiting outside is a last resort, whatever delay it saves
            self._offer(solved.schedule)
        assert self.best
        if solved.bound_s > self.bound_s + 1e-9 and (
            solved.waiting or not waits_outside(scenario, self.best)
        ):
            self.bound_s, self.on_time = solved.bound_s, not solved.waiting

    def _finish(self) -> Plan:
        assert self.best
        scenario, before = self.scenario, time.perf_counter()
        plan = plan_of(scenario, self.case, self.best, self.bound_s)
        with progress_span(_BEFORE_SMOOTHING, 1):
            smoothed = None if self.is_smooth else smooth_plan(scenario, plan, self.deadline)
        after = time.perf_counter()
        if smoothed is None and self.is_timetabled and (found := violations(scenario, plan)):
            log.warning("  planning again, more slowly, since the plan failed its check: %s", found[0])
            self.best = None
            self._offer(
                plan_by_priority(scenario, self.fleet, self.case, self.bound_s, self.scheduling, self.effort)
            )
            self.last_resort = _FAILED_ITS_CHECK
            return self._finish()
        if smoothed is None:
            require_valid(scenario, plan)
        smooth_time = self.smooth_time_s + after - before
        return replace(
            smoothed or plan,
            on_time=self.on_time,
            last_resort=self.last_resort,
            schedule_time_s=after - self.started - smooth_time,
            smooth_time_s=smooth_time,
        )
