"""A proven lower bound on any network. docs/bounds.md gives the argument in full."""

from sumo_opt.kernels.arrays import Ints
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.places import Place, SignalPlace, places_of
from sumo_opt.solvers.bounds.saturation import least_when_saturated
from sumo_opt.solvers.bounds.sharing import least_further_delay
from sumo_opt.solvers.bounds.visits import earliest_times
from sumo_opt.solvers.bounds.windows import windows_of
from sumo_opt.solvers.deadline import Deadline, run_polling
from sumo_opt.solvers.exact.queues import can_skip_junction

# The searches count their work, so that the bound is the same on every machine.
_WORK_PER_S = 1e5  # for each second of traffic
# A search needs some rounds and labels before it pays, so the work first rises to that of this much traffic.
_LEVEL_S, _LEVEL_S_WITH_STAGES = 1800, 3600
_RISE_S = 90  # of traffic, with the full work; a smaller share takes that much longer to rise
_SATURATION_SHARE = 0.75  # of the work, at most


def lower_bound(scenario: Scenario, case: SignalRule, deadline: Deadline, share: float = 1.0) -> float:
    """On the total delay, in seconds, from that `share` of the full work."""
    cars, rules = scenario.cars, scenario.rules
    if rules.horizon is not None or not cars:
        return 0.0
    skips = can_skip_junction(scenario)
    windows = windows_of(scenario, case == SignalRule.FIX and not skips, deadline)
    earliest = earliest_times(scenario, windows, deadline)
    places = [] if skips or deadline.passed else places_of(scenario, case, earliest.visits, windows)
    budget = _work(scenario, case, share)
    further = run_polling(lambda flag: _further_delay(places, budget, flag), deadline)
    return (float(earliest.least_delays.sum()) + further) * rules.step


def _further_delay(places: list[Place], budget: float, flag: Ints) -> float:
    signals = [place for place in places if isinstance(place, SignalPlace)]
    saturated, work = least_when_saturated(signals, _SATURATION_SHARE * budget, flag)
    return max(saturated, least_further_delay(places, budget - work, flag))


def _work(scenario: Scenario, case: SignalRule, share: float) -> float:
    """It never falls when cars are added."""
    cars = scenario.cars
    seconds = (max(car.arrival + len(car.free_run) for car in cars) - cars[0].arrival) * scenario.rules.step
    level_s = _LEVEL_S_WITH_STAGES if case == SignalRule.MIN else _LEVEL_S
    return share * _WORK_PER_S * max(seconds, level_s * min(share * seconds / _RISE_S, 1))
