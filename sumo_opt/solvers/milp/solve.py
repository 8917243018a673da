"""Solving the MILP: on time if that is possible, and over enough steps for every car to end."""

import math
import time
from dataclasses import dataclass

import pyomo.environ as pyo

from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.milp.highs import Highs
from sumo_opt.solvers.milp.model import GlobalMilp, Setting, build_milp
from sumo_opt.solvers.schedule import Schedule, waits_outside

_SPARE_STEPS = 6
_POLISH_S = 0.8  # kept back from the time limit, at most


@dataclass(frozen=True)
class Solved:
    """`bound_s` is on the total delay. Unless `waiting`, it holds for plans in which all enter on time."""

    schedule: Schedule | None
    bound_s: float
    waiting: bool
    build_time_s: float
    solve_time_s: float


def spare_steps(scenario: Scenario, start: Schedule) -> int:
    pairs = zip(scenario.cars, start.motions, strict=True)
    return max(m.entry + len(m.s) - car.arrival - len(car.free_run) for car, m in pairs) + _SPARE_STEPS


def solve_milp(
    scenario: Scenario, case: SignalRule, start: Schedule, deadline: Deadline, nodes: int | None = None
) -> Solved:
    """`start` is any valid schedule: the warm start, and a measure of how long cars may take."""
    spare, waiting, bound, building = spare_steps(scenario, start), False, 0.0, 0.0
    begun = time.perf_counter()
    while True:
        before = time.perf_counter()
        milp = build_milp(scenario, case, spare, waiting)
        highs = Highs(milp.model)
        building += time.perf_counter() - before
        fits = waiting or not waits_outside(scenario, start)
        searching = deadline.sooner(_POLISH_S)
        proven = highs.solve(milp.binaries_of(start) if fits else [], searching, nodes)
        if proven == math.inf and not fits:
            waiting, bound = True, 0.0
            continue
        bound = max(bound, proven) if proven < math.inf else bound
        if highs.has_solution and waiting and not searching.passed:
            highs = _least_waiting(milp, highs, searching, nodes)
        polished = highs.has_solution and highs.polish(final_positions(milp), deadline)
        schedule = milp.schedule() if polished else None
        if schedule or not polished or searching.passed:
            return Solved(schedule, bound, waiting, building, time.perf_counter() - begun - building)
        spare *= 2


def _least_waiting(milp: GlobalMilp, solved: Highs, deadline: Deadline, nodes: int | None) -> Highs:
    """Among plans of no more delay, let cars in as early as possible."""
    model = milp.model
    solved.load()
    model.no_more_delay = pyo.Constraint(expr=model.delay <= pyo.value(model.delay) + 1e-6)
    model.eq28.set_value(-sum(model.on_road.values()))
    highs = Highs(model)
    highs.solve([(variable, variable.value) for variable in solved.variables], deadline, nodes)
    return highs if highs.has_solution else solved


def final_positions(milp: GlobalMilp) -> list[Setting]:
    """The costs of (28) as printed, with nothing excused."""
    frame = milp.frame
    cars = enumerate(frame.scenario.cars)
    return [(milp.model.s[c, frame.last[c]], -1 / car.limits.max_speed) for c, car in cars if frame.steps(c)]
