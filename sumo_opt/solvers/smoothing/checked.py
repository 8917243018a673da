"""A smoothed plan that the checker has passed, and that says which cars are still rough."""

from dataclasses import replace
from itertools import count

from sumo_opt.check.verdict import violations
from sumo_opt.check.violation import named
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journey_layout import journeys_under
from sumo_opt.solvers.schedule import plan_of, schedule_of
from sumo_opt.solvers.smoothing.platoons import smooth


def smooth_plan(scenario: Scenario, rough: Plan, deadline: Deadline) -> Plan | None:
    """With the same delay, order and signals. None only if `rough` itself fails its check.

    Cars whose smoothed trajectories fail it keep their rough ones, and the others are smoothed around them.
    """
    journeys, schedule = (
        journeys_under(scenario, SignalRule(rough.case)),
        schedule_of(rough, scenario.rules.step),
    )
    everyone, held = set(range(len(scenario.cars))), set[int]()
    for attempt in count():
        smoothed = smooth(journeys, schedule, deadline, held)
        plan = replace(
            rough, trajectories=plan_of(scenario, rough.case, smoothed.schedule, None).trajectories
        )
        if held == everyone:
            plan = rough
        if not (found := violations(scenario, plan)):
            break
        if attempt == 0 and violations(scenario, rough):
            return None
        text = "\n".join(map(str, found))
        at_fault = {c for c, car in enumerate(scenario.cars) if named(car.id) in text}
        held |= at_fault - held or everyone
    reasons = {
        "the time limit stopped the smoothing": smoothed.unreached,
        "the smoothing did not converge": smoothed.unsolved,
        "the smoothed trajectories failed the check": held,
    }
    return replace(
        plan,
        rough_cars=len(held.union(*reasons.values())),
        rough_reason="; ".join(reason for reason, cars in reasons.items() if cars),
    )
