"""All rules together."""

from collections.abc import Iterator

from sumo_opt.check.bodies import check_bodies, check_two_way_lanes
from sumo_opt.check.driving import check_driving
from sumo_opt.check.junctions import check_junctions
from sumo_opt.check.lights import check_lights
from sumo_opt.check.spacing import check_spacing
from sumo_opt.check.stage_order import check_stage_order
from sumo_opt.check.violation import Violation
from sumo_opt.errors import SumoOptError
from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.model.network import LETTERS
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S, Plan, delays, mean
from sumo_opt.model.rules import ONLINE_CASES, PLANNED_CASES
from sumo_opt.model.scenario import Scenario

_FEW_STEPS = 5000  # of all free runs; so many are checked sooner than the checker is compiled


def violations(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks, each named once per car, pair or green."""
    if malformed := list(_check_shape(scenario, plan)):
        return malformed
    parts = ["check" if any(car.body for car in scenario.cars) else "check.spacing"]
    with kernels_ready(parts, is_small=scenario.car_steps <= _FEW_STEPS):
        # Where a car jumps about, there is no telling where its body is between two steps.
        found = list(check_driving(scenario, plan)) or list(check_bodies(scenario, plan))
        for check in (check_spacing, check_junctions, check_two_way_lanes, check_lights, check_stage_order):
            found += check(scenario, plan)
    return found or list(_check_claims(scenario, plan))


def require_valid(scenario: Scenario, plan: Plan) -> None:
    if found := violations(scenario, plan):
        more = f" (and {len(found) - 1} more)" if len(found) > 1 else ""
        raise SumoOptError(f"the plan fails its check: {found[0]}{more}")


def _check_shape(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    if plan.case not in (known := (*PLANNED_CASES, *ONLINE_CASES)):  # the case chooses the rules on signals
        detail = f"its case, {plan.case!r}, is not one of {', '.join(known)}"
        yield Violation("form", "the plan", scenario.begin, detail)
    if len(plan.trajectories) != len(scenario.cars):
        detail = f"{len(plan.trajectories)} trajectories for {len(scenario.cars)} cars"
        yield Violation("form", "the plan", scenario.begin, detail)
    for id, signal in scenario.network.signals.items():
        timeline = plan.signals.get(id, ())
        steps = [step for step, _ in timeline]
        if steps[:1] != [0] or steps != sorted(set(steps)):
            yield Violation(
                "form", f"signal {id!r}", scenario.begin, "its states must run in order from the start"
            )
        for step, state in timeline:
            if len(state) != len(signal.all_red) or set(state) - set(LETTERS):
                yield Violation(
                    "form", f"signal {id!r}", scenario.time(step), f"{state!r} is not a state of it"
                )


def _check_claims(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    delay = mean(delays(scenario.cars, plan.trajectories, scenario.rules))
    if not abs(delay - plan.delay_s) <= 1e-6:
        yield Violation(
            "delay", "the plan", scenario.begin, f"it claims {plan.delay_s:.6f} s and has {delay:.6f} s"
        )
    elif plan.bound_s is not None and not plan.bound_s <= delay + OPTIMALITY_TOLERANCE_S:
        yield Violation(
            "bound", "the plan", scenario.begin, f"its delay is under its bound, {plan.bound_s:.6f} s"
        )
