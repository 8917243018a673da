"""A case's proven bound, for those who need no plan."""

from sumo_opt.errors import plain_interrupts
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.junction.greens import search_greens
from sumo_opt.solvers.junction.queues import layout_of


def delay_bound(scenario: Scenario, case: str, time_limit: float | None = None) -> float:
    """Seconds per car. It is the bound that `optimize` gives, except where the MILP raises that."""
    if not scenario.cars:
        return 0.0
    deadline, searched = Deadline.after(time_limit), 0.0
    with plain_interrupts():
        if (layout := layout_of(scenario)) is not None:
            searched = search_greens(scenario, layout, case, deadline.share(0.7)).bound_s
        return float(max(searched, lower_bound(scenario, case, deadline))) / len(scenario.cars)
