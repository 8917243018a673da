"""Fixed times by Webster's method (1958), from the scenario's demand and its drivers' saturation flow."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from sumo_opt.controllers.saturation import Saturation
from sumo_opt.controllers.timing import Timing, ms
from sumo_opt.controllers.yielding import yielding_share
from sumo_opt.model.network import PROTECTED, Network, Signal
from sumo_opt.model.scenario import Scenario

_MAX_CYCLE_S = 120.0
_SHORTEST_COUNT_S = 60.0  # a few cars close together are no heavy flow
_LEAST_SERVICE = 0.1  # of a yielding green: some cars turn as the lights change
_HALVINGS = 40


def webster_greens(timing: Timing, ratios: Sequence[float], start_up_s: float, max_red_s: float) -> list[int]:
    max_red = timing.reachable_red(max_red_s)
    return webster_split(
        timing.cycle_greens,
        sum(timing.cycle_changes),
        timing.tick,
        ratios,
        start_up_s,
        lambda greens: timing.longest_red(greens) <= max_red,
        timing.within_max_greens,
    )


def webster_split(
    least: Sequence[int],
    changes: int,
    tick: int,
    ratios: Sequence[float],
    start_up_s: float,
    has_short_reds: Callable[[Sequence[int]], bool] = lambda _: True,
    capped: Callable[[Sequence[int]], list[int]] = list,
) -> list[int]:
    """The cycle (1.5 L + 5) / (1 - Y), less the lost time L, is shared out by the stages' flow ratios.

    Where a minimum green is more than a stage's share, the cycle grows until the others have theirs again.
    Greens, the sum of the `changes` and the `tick` are in milliseconds.
    """
    start_up, total = ms(start_up_s), sum(ratios)
    if total == 0:
        return list(least)
    lost = changes + start_up * len(least)
    optimum = (1.5 * lost + ms(5)) / (1 - total) if total < 1 else np.inf
    green_share = 1 - lost / optimum

    def exact(green_time: float) -> list[float]:
        return [max(green_time * y / total + start_up, low) for y, low in zip(ratios, least, strict=True)]

    def rounded(green_time: float) -> list[int]:
        return capped([round(green / tick) * tick for green in exact(green_time)])

    def is_allowed(green_time: float) -> bool:
        greens = rounded(green_time)
        within_limits = sum(greens) + changes <= ms(_MAX_CYCLE_S) and has_short_reds(greens)
        return within_limits and green_time <= green_share * (sum(exact(green_time)) + changes)

    low, high = 0.0, float(ms(_MAX_CYCLE_S))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_allowed(middle) else (low, middle)
    return rounded(low) if is_allowed(low) else list(least)


def link_flows(scenario: Scenario) -> dict[int, float]:
    """Cars per second, by link number."""
    cars = Counter(crossing.link for car in scenario.cars for crossing in car.path.crossings)
    arrivals = [scenario.time(car.arrival) for car in scenario.cars]
    seconds = max(arrivals[-1] - arrivals[0], _SHORTEST_COUNT_S) if cars else _SHORTEST_COUNT_S
    return {link: count / seconds for link, count in cars.items()}


def flow_ratios(
    network: Network,
    signal: Signal,
    flows: Mapping[int, float],
    saturation: Saturation,
    open_lanes: Collection[str],
) -> list[float]:
    """Each stage's y: the least shares of time in which every lane passes its cars at the saturation flow.

    With one stage for each lane, that is flow over saturation flow on the stage's busiest lane. The linear
    programme also spreads a turn's cars over the `open_lanes` that it has, and a lane's over its stages.
    """
    turns = _turns(network, signal, flows, open_lanes)
    count = len(signal.stages)
    # After the stages' y, a variable for the share of time in which a stage passes cars along a link.
    uses = [
        (turn, k, stage)
        for turn, links in enumerate(turns)
        for k in links
        for stage in signal.stages_serving(network.links[k].signal_index)
    ]
    enough = np.zeros((len(turns), count + len(uses)))
    one_at_a_time: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(count + len(uses)))
    for column, (turn, k, stage) in enumerate(uses, count):
        enough[turn, column] = -_service(network, signal.stages[stage].state, k, flows)
        one_at_a_time[network.links[k].from_lane, stage][[stage, column]] = -1, 1
    if not uses:
        return [0.0] * count
    demands = [-saturation.headway_s * sum(flows.get(k, 0.0) for k in links) for links in turns]
    from scipy.optimize import linprog  # slow to import, and most runs do without

    solution = linprog(
        [1.0] * count + [0.0] * len(uses),
        A_ub=np.vstack([enough, *one_at_a_time.values()]),
        b_ub=demands + [0.0] * len(one_at_a_time),
    )
    return [float(y) for y in solution.x[:count]]


def _turns(
    network: Network, signal: Signal, flows: Mapping[int, float], open_lanes: Collection[str]
) -> list[list[int]]:
    """For each pair of edges that cars take through the signal, the links that they may use."""
    turns = defaultdict(list)
    for k, link in enumerate(network.links):
        usable = k in flows or (link.from_lane in open_lanes and link.to_lane in open_lanes)
        if link.signal == signal.id and usable and signal.stages_serving(link.signal_index):
            turns[network.edges_of(link)].append(k)
    return [links for links in turns.values() if any(k in flows for k in links)]


def _service(network: Network, state: str, number: int, flows: Mapping[int, float]) -> float:
    """The share of the saturation flow that a green link gets."""
    link = network.links[number]
    if state[link.signal_index] == PROTECTED:
        return 1.0
    foes = (k for k in link.foes if network.links[k].signal == link.signal)
    opposing = sum(flows.get(k, 0.0) for k in foes if state[network.links[k].signal_index] == PROTECTED)
    return max(yielding_share(opposing), _LEAST_SERVICE)
