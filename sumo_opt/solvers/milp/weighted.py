"""A bound on (30). HiGHS has no MIQP, so each squared acceleration is bounded by its tangents."""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.milp.frame import constraints
from sumo_opt.solvers.milp.highs import Highs
from sumo_opt.solvers.milp.model import build_milp
from sumo_opt.solvers.milp.solve import final_positions, spare_steps
from sumo_opt.solvers.schedule import Schedule

_GRID = (-4, -2, -1, -0.5, -0.25, -0.1, 0.1, 0.25, 0.5, 1, 2)  # m/s2


def solve_weighted(
    scenario: Scenario,
    case: SignalRule,
    weight: float,
    known: Sequence[Schedule],
    waiting: bool,
    deadline: Deadline,
) -> tuple[Schedule | None, float]:
    """A schedule, and a bound on total delay + weight x (29). Tangents touch at the `known` schedules."""
    dt, start = scenario.rules.step, known[-1]
    milp = build_milp(scenario, case, 2 * spare_steps(scenario, start), waiting)
    model, rows = milp.model, constraints(milp.model, "tangents")
    model.square = pyo.Var(list(model.a), domain=pyo.NonNegativeReals)
    for c, car in enumerate(scenario.cars):
        under_way = milp.triggers.chi_out(c, car.end)
        touching = [dict(enumerate(np.diff(s.motions[c].s, 2) / dt**2, s.motions[c].entry)) for s in known]
        for t in milp.frame.steps(c):
            ended = (1 - under_way.get(t - 1, 1)) * max(car.limits.accel, car.limits.decel) ** 2
            for point in {*_GRID, *(round(float(accel.get(t, 0.0)), 6) for accel in touching)} - {0.0}:
                rows.add(model.square[c, t] + ended >= 2 * point * model.a[c, t] - point**2)
    costs = [(square, weight) for square in model.square.values()]
    model.eq28.deactivate()
    model.eq30 = pyo.Objective(expr=model.delay + weight * sum(model.square.values()))
    highs = Highs(model)
    bound = highs.solve(milp.binaries_of(start), deadline.sooner(1.0))
    costs += final_positions(milp)
    found = milp.schedule() if highs.has_solution and highs.polish(costs, deadline) else None
    return found, bound if math.isfinite(bound) else 0.0
