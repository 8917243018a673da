"""A case's proven bound, for those who need no plan."""

from sumo_opt.errors import plain_interrupts
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.exact.greens import search_greens
from sumo_opt.solvers.exact.queues import layout_of
from sumo_opt.solvers.needs import FOR_THE_BOUND, ready_to_plan, ready_to_search
from sumo_opt.solvers.schedule import total_delay
from sumo_opt.solvers.settings import EFFORTS, PlannerSettings


def delay_bound(scenario: Scenario, case: SignalRule, settings: PlannerSettings) -> float:
    """Seconds per car. It is the bound that `optimize` gives, except where the MILP raises that."""
    if not scenario.cars:
        return 0.0
    deadline, count = Deadline.after(settings.time_limit), len(scenario.cars)
    with plain_interrupts():
        searched_s, is_exact = _search(scenario, case, deadline.share(0.7))
        if is_exact:
            return float(searched_s) / count
        with ready_to_plan(scenario, FOR_THE_BOUND, deadline.limited):
            return (
                float(max(searched_s, lower_bound(scenario, case, deadline, EFFORTS[settings.effort].bound)))
                / count
            )


def _search(scenario: Scenario, case: SignalRule, deadline: Deadline) -> tuple[float, bool]:
    """The exact search's bound on the total delay, where it applies, and whether its own greens meet it."""
    if (layout := layout_of(scenario)) is None:
        return 0.0, False
    with ready_to_search(scenario, deadline.limited):
        found = search_greens(scenario, layout, case, deadline)
    most_s = found.bound_s + OPTIMALITY_TOLERANCE_S * len(scenario.cars)
    return found.bound_s, found.schedule is not None and total_delay(scenario, found.schedule) <= most_s
