"""Fixing each car's lanes beforehand: as few changes as can be, and parallel lanes evenly used."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sumo_opt.errors import InputError
from sumo_opt.inputs.user_scenario.lane_rules import LaneRules
from sumo_opt.model.network import Lane, Link, Network

_MEMORY_S = 40.0  # how long a car counts against the link that it took
_MOST_EDGES_BACK = 10
_ROOM_M = 20.0  # a lane change on less is avoided


class _LaneRoute(NamedTuple):
    """The best way to a lane: `link` leads to it from the way `before`."""

    cost: float
    entrance: Lane
    link: int = -1
    before: "_LaneRoute | None" = None


class LaneChooser:
    def __init__(self, network: Network, rules: LaneRules) -> None:
        self.network, self.rules = network, rules
        self.lanes: dict[str, list[Lane]] = defaultdict(list)
        for lane in network.lanes.values():
            self.lanes[lane.edge].append(lane)
        self.links = network.links_by_edges()
        self.into: dict[str, list[int]] = defaultdict(list)
        for number, link in enumerate(network.links):
            self.into[link.to_lane].append(number)
        self.load: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, -math.inf))  # cars, and when

    def choose(
        self, edges: Sequence[str], kind: str, index: int | None, time: float
    ) -> tuple[Lane, list[int]]:
        """The first lane and the links for a car of class `kind`. `index` is its first lane's, if given."""
        try:
            way = self._best_way(edges, kind, index, time, closures_at=time)
        except InputError:  # a closed lane opens again
            way = self._best_way(edges, kind, index, time, closures_at=None)
        entrance, links = way.entrance, []
        while way.before:
            links.append(way.link)
            way = way.before
        for id in {entrance.id, *(self.network.links[number].from_lane for number in links)}:
            self.load[id] = self._cars(id, time) + 1, time
        return entrance, links[::-1]

    def with_room(self, edges: Sequence[str], kind: str, length: float, time: float) -> list[str]:
        """The route, begun further back if a car of `length` would stick out into the junction behind it."""
        route = list(edges)
        for _ in range(_MOST_EDGES_BACK):
            lanes = [lane for lane in self.lanes[route[0]] if lane.length < length]
            feeders = [self.network.links[k] for lane in lanes for k in self.into[lane.id]]
            usable = [x for x in feeders if self._usable(kind, x, None) and self.rules.gets_green(x, time)]
            if not usable:
                break
            straightest = min(usable, key=lambda link: link.direction != "s")
            route.insert(0, self.network.lanes[straightest.from_lane].edge)
        return route

    def _best_way(
        self, edges: Sequence[str], kind: str, index: int | None, time: float, closures_at: float | None
    ) -> _LaneRoute:
        ways = {
            lane.id: _LaneRoute(self._crowding(lane.id, time), lane)
            for lane in self.lanes[edges[0]]
            if index in (None, lane.index) and self.rules.allows(kind, lane.id, closures_at)
        }
        if not ways:
            raise InputError(f"edge {edges[0]!r} has no lane for it to enter on")
        for here, there in pairwise(edges):
            reached: dict[str, _LaneRoute] = {}
            links = self.network.links
            usable = [k for k in self.links[here, there] if self._usable(kind, links[k], closures_at)]
            lit = [k for k in usable if self.rules.gets_green(links[k], time)]
            if usable and not lit:
                raise InputError(f"no green within an hour from edge {here!r} to {there!r}")
            for number in lit:
                self._extend(ways, number, kind, time, closures_at, reached)
            if not reached:
                raise InputError(f"no lane open to it leads from edge {here!r} to {there!r}")
            ways = reached
        return min(ways.values(), key=lambda way: way.cost)

    def _extend(
        self,
        ways: dict[str, _LaneRoute],
        number: int,
        kind: str,
        time: float,
        closures_at: float | None,
        reached: dict[str, _LaneRoute],
    ) -> None:
        link = self.network.links[number]
        last = self.network.lanes[link.from_lane]
        crowding = self._crowding(last.id, time)
        for id, way in ways.items():
            lane = self.network.lanes[id]
            changes = abs(lane.index - last.index)
            cost = way.cost + crowding + changes * max(_ROOM_M * (changes + 1) / last.length, 1.0) ** 2
            better = link.to_lane not in reached or cost < reached[link.to_lane].cost
            if better and (not changes or self.rules.may_change(kind, lane, last, closures_at)):
                reached[link.to_lane] = _LaneRoute(cost, way.entrance, number, way)

    def _usable(self, kind: str, link: Link, time: float | None) -> bool:
        return all(self.rules.allows(kind, id, time) for id in (link.from_lane, *link.via, link.to_lane))

    def _cars(self, lane: str, time: float) -> float:
        cars, then = self.load[lane]
        return cars * math.exp((then - time) / _MEMORY_S)

    def _crowding(self, lane: str, time: float) -> float:
        """In lane changes: ten more recent cars are worth one."""
        return self._cars(lane, time) / 10
