"""How long journeys take at least, from the files alone, so that too large a run is refused at once."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.sumo.session import NET
from sumo_opt.sumo.xml import Element

_SAMPLES = 40  # of the cars, evenly spaced; each may need a search through the network


class _Driving(NamedTuple):
    speed_factor: float
    top_speed: float


def least_seconds(copy: HarmlessCopy, cars: Sequence[tuple[Element, float]]) -> float:
    """Of all journeys together. `cars` has each vehicle, trip or flow with its number of cars.

    What names no edges, such as a trip between zones, counts as nothing.
    """
    so_far = np.cumsum([0.0, *(count for _, count in cars)])
    if not so_far[-1] > _SAMPLES:  # so few are recorded at once, and then counted exactly
        return 0.0
    picked = Counter(
        np.searchsorted(so_far[1:], (np.arange(_SAMPLES) + 0.5) * so_far[-1] / _SAMPLES).tolist()
    )
    roads = _TimedEdges(copy)
    return float(
        sum(roads.seconds(cars[k][0]) * times for k, times in picked.items()) * so_far[-1] / _SAMPLES
    )


class _TimedEdges:
    def __init__(self, copy: HarmlessCopy) -> None:
        self.routes = {e.get("id"): e for _, e in copy.elements("route", "routeDistribution")}
        self.types = {e.get("id"): e for _, e in copy.elements("vType")}
        self.edges: dict[str, tuple[float, float]] = {}  # length and speed
        self.following: dict[str, set[str]] = defaultdict(set)
        for element in copy.files[NET].root.iterchildren("{*}edge", "{*}connection"):
            if lanes := element.findall("{*}lane"):
                speed = max(_positive(lane, "speed", math.inf) for lane in lanes)
                self.edges[element.get("id")] = _positive(lanes[0], "length", 0.0), speed
            elif element.get("to") in self.edges:
                self.following[element.get("from")].add(element.get("to"))

    def seconds(self, vehicle: Element) -> float:
        kind = self.types.get(vehicle.get("type"))
        factor = 1.0 if kind is None else _positive(kind, "speedFactor", 1.0)
        driving = _Driving(factor, math.inf if kind is None else _positive(kind, "maxSpeed", math.inf))
        if vehicle.get("departEdge") or vehicle.get("arrivalEdge"):
            return 0.0
        ways = list(
            self._routes(
                self.routes.get(vehicle.get("route"), vehicle) if "route" in vehicle.attrib else vehicle
            )
        )
        stops = [vehicle.get("from"), *vehicle.get("via", "").split(), vehicle.get("to")]
        if not ways and all(stop in self.edges for stop in stops):
            ways = [
                [stops[0], *(edge for pair in pairwise(stops) for edge in self._quickest(*pair, driving))]
            ]
        whole = slice(int("departPos" in vehicle.attrib), -1 if "arrivalPos" in vehicle.attrib else None)
        return min((sum(self._seconds_on(edge, driving) for edge in way[whole]) for way in ways), default=0.0)

    def _routes(self, element: Element) -> Iterator[list[str]]:
        for route in element.iter("{*}route"):
            named = self.routes.get(route.get("refId"), route) if "refId" in route.attrib else route
            yield named.get("edges", "").split() * (1 + int(min(_positive(named, "repeat", 0.0), 10_000)))

    def _seconds_on(self, edge: str, driving: _Driving) -> float:
        length, speed = self.edges.get(edge, (0.0, math.inf))
        return length / min(speed * driving.speed_factor, driving.top_speed)

    def _quickest(self, first: str, last: str, driving: _Driving) -> list[str]:
        """The edges after `first`, or none if there is no way."""
        before, queue = {first: first}, [(0.0, first)]
        while queue and last not in before:
            seconds, edge = heapq.heappop(queue)
            for following in self.following[edge].difference(before):
                before[following] = edge
                heapq.heappush(queue, (seconds + self._seconds_on(following, driving), following))
        way = []
        while last in before and last != first:
            way.append(last)
            last = before[last]
        return way[::-1]


def _positive(element: Element, attribute: str, default: float) -> float:
    with suppress(ValueError):
        return value if (value := float(element.get(attribute, "0"))) > 0 else default
    return default
