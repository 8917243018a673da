"""Simulating a single case, of any kind."""

from sumo_opt.controllers.online import plan_online
from sumo_opt.errors import InputError
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.cases import Item, Method, parse_cases
from sumo_opt.runs.own_plans import require_valid_plan
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.simulate import replay
from sumo_opt.solvers.optimize import plan_case


def simulate(
    scenario: Scenario, case: Item | None = None, *, gui: bool = False, plan: Plan | None = None
) -> Metrics:
    """Run one case in SUMO, with default options: a name, a controller, a file, or a `Plan`.

    A plan is checked first. With no case, human drivers meet the scenario's own signals (`rw`).
    `plan` is the earlier name of `case`.
    """
    if case is not None and plan is not None:
        raise InputError("simulate() takes a case or a plan, not both")
    item = case if case is not None else plan or "rw"
    if not isinstance(item, Plan):
        method = Method(regret="none")
        (chosen,) = parse_cases({"case": item}, scenario, method, one_run=True)
        if chosen.measured:
            return chosen.measured
        if chosen.drive:
            return chosen.drive(scenario, gui=gui)
        if chosen.kind in PLANNED_CASES and not chosen.plan:
            return replay(scenario, plan_case(scenario, chosen.lights, method.planner), gui)
        if not chosen.plan:
            return replay(scenario, plan_online(scenario, chosen.kind)[0], gui)
        item = chosen.plan
    require_valid_plan(scenario, item)
    return replay(scenario, item, gui)
