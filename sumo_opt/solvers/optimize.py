"""From a scenario and a case to a checked plan."""

import time

from sumo_opt.check.verdict import require_valid
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.model.plan import Plan, delays, mean, timeline_of
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.fleet import build_fleet
from sumo_opt.solvers.schedule import trajectory_of
from sumo_opt.solvers.search.greens import search_greens
from sumo_opt.solvers.search.queues import layout_of
from sumo_opt.solvers.smoothing.quadratic import realise


def optimize(scenario: Scenario, case: str = "min", *, solver: str = "auto", time_limit: float | None = None) -> Plan:
    if case not in PLANNED_CASES:
        raise InputError(f"case {case!r} is not one of {', '.join(PLANNED_CASES)}")
    start = time.perf_counter()
    found = search_greens(scenario, layout_of(scenario), case, Deadline())
    middle = time.perf_counter()
    schedule = found.schedule and realise(build_fleet(scenario), found.schedule, Deadline())
    if schedule is None:
        raise SumoOptError("no plan")
    trajectories = tuple(
        trajectory_of(car, motion, scenario.rules.step) for car, motion in zip(scenario.cars, schedule.motions, strict=True)
    )
    delay = mean(delays(scenario.cars, trajectories, scenario.rules))
    plan = Plan(case, trajectories, schedule.signals, delay, found.bound_s / len(scenario.cars), middle - start, time.perf_counter() - middle)
    require_valid(scenario, plan)
    return plan
def require_solvable(*a): pass
