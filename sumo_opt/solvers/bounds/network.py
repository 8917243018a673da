"""A proven lower bound on any network. docs/bounds.md gives the argument in full."""

from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.places import places_of
from sumo_opt.solvers.bounds.sharing import least_further_delay
from sumo_opt.solvers.bounds.visits import earliest_times
from sumo_opt.solvers.bounds.windows import windows_of
from sumo_opt.solvers.deadline import Deadline, run_polling
from sumo_opt.solvers.exact.queues import can_skip_junction

# The searches count their work, so that the bound is the same on every machine.
_WORK_PER_S = 1e5  # for each second in which cars arrive
_LEAST_S, _LEAST_S_WITH_STAGES = 1800, 3600


def lower_bound(scenario: Scenario, case: SignalRule, deadline: Deadline) -> float:
    """On the total delay, in seconds."""
    cars, rules = scenario.cars, scenario.rules
    if rules.horizon is not None or not cars:
        return 0.0
    skips = can_skip_junction(scenario)
    windows = windows_of(scenario, is_fixed=case == SignalRule.FIX and not skips)
    earliest = earliest_times(scenario, windows)
    places = [] if skips else places_of(scenario, case, earliest.visits, windows)
    least_s = _LEAST_S_WITH_STAGES if case == SignalRule.MIN else _LEAST_S
    budget = _WORK_PER_S * max((cars[-1].arrival - cars[0].arrival) * rules.step, least_s)
    further = run_polling(lambda flag: least_further_delay(places, budget, flag), deadline)
    return (float(earliest.least_delays.sum()) + further) * rules.step
