"""Programs that were never meant to run."""

import math
from collections import Counter, defaultdict

from sumo_opt.errors import SumoOptError
from sumo_opt.model.network import Link
from sumo_opt.model.scenario import Scenario

_PLACEHOLDER_S = 600  # no real interstage lasts as long
_LONGEST_WAIT_S = 7200  # that the planners allow a car
_CARS_PER_GREEN = 5  # from one lane, in the shortest greens that a first plan may have


def require_real_interstages(scenario: Scenario) -> None:
    """Refuse `min` where placeholder yellows and all-reds would keep cars waiting for hours."""
    network = scenario.network
    passing: dict[str, list[Link]] = defaultdict(list)
    for link in (network.links[x.link] for car in scenario.cars for x in car.path.crossings):
        if link.signal:
            passing[link.signal].append(link)
    for id, links in passing.items():
        signal, count = network.signals[id], len(network.signals[id].stages)
        seconds = [len(signal.changes[k][(k + 1) % count]) * scenario.rules.step for k in range(count)]
        if max(seconds) < _PLACEHOLDER_S:
            continue
        serving_all = set.intersection(*(set(signal.stages_for(link.signal_index)) for link in set(links)))
        rounds = math.ceil(max(Counter(link.from_lane for link in links).values()) / _CARS_PER_GREEN)
        if not serving_all and rounds * sum(seconds) >= _LONGEST_WAIT_S:
            raise SumoOptError(
                f"the program of signal {id!r} looks like a placeholder: its yellow and all-red between two"
                f" greens last up to {max(seconds):,.0f} s, and `min` keeps those, so cars would wait for"
                " hours. Give these phases their real durations, such as 3 s of yellow, or leave `min` out"
                " of --cases"
            )
