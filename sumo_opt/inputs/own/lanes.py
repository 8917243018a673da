"""Fixing each car's lanes beforehand: as few changes as can be, and parallel lanes evenly used."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from sumo_opt.errors import InputError
from sumo_opt.inputs.net_file import SumoNet
from sumo_opt.model.network import Lane, Link, Network

_MEMORY_S = 40.0  # how long a car counts against the link that it took
_MOST_EDGES_BACK = 10
_ROOM_M = 20.0  # a lane change on less is avoided


class LaneChooser:
    def __init__(self, network: Network, net: SumoNet) -> None:
        self.network = network
        self.classes = {id: net.getLane(id).getPermissions() for id in network.lanes}
        self.lanes: dict[str, list[Lane]] = defaultdict(list)
        for lane in network.lanes.values():
            self.lanes[lane.edge].append(lane)
        self.links: dict[tuple[str, str], list[int]] = defaultdict(list)
        self.into: dict[str, list[int]] = defaultdict(list)
        for number, link in enumerate(network.links):
            signal = network.signals.get(link.signal or "")
            if signal is None or signal.stages_for(link.signal_index):
                self.links[network.lanes[link.from_lane].edge, network.lanes[link.to_lane].edge].append(
                    number
                )
                self.into[link.to_lane].append(number)
        self.load: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, -math.inf))  # cars, and when

    def choose(self, edges: Sequence[str], kind: str, first: str, time: float) -> tuple[Lane, list[int]]:
        """The first lane and the links, for a car of class `kind` whose departLane is `first`."""
        network = self.network
        entrances = [lane for lane in self.lanes[edges[0]] if self._allows(kind, lane.id)]
        if first == "first" or first.isdigit():
            entrances = [lane for lane in entrances if first in ("first", str(lane.index))][:1]
        if not entrances:
            raise InputError(
                f"edge {edges[0]!r} has no lane {first if first.isdigit() else ''} for class {kind}"
            )
        ways = {lane.id: (self._crowding(lane.id, time), lane, list[int]()) for lane in entrances}
        for here, there in pairwise(edges):
            reached: dict[str, tuple[float, Lane, list[int]]] = {}
            for number in self.links[here, there]:
                link = network.links[number]
                if not self._usable(kind, link):
                    continue
                last = network.lanes[link.from_lane]
                for id, (cost, entrance, links) in ways.items():
                    changes = abs(network.lanes[id].index - last.index)
                    cost += changes * max(_ROOM_M * (changes + 1) / last.length, 1.0) ** 2 + self._crowding(
                        last.id, time
                    )
                    if link.to_lane not in reached or cost < reached[link.to_lane][0]:
                        reached[link.to_lane] = cost, entrance, [*links, number]
            if not reached:
                raise InputError(
                    f"its route does not connect, or is never green, from edge {here!r} to {there!r}"
                )
            ways = reached
        _, entrance, links = min(ways.values(), key=lambda way: way[0])
        for id in {entrance.id, *(network.links[number].from_lane for number in links)}:
            self.load[id] = self._cars(id, time) + 1, time
        return entrance, links

    def with_room(self, edges: Sequence[str], kind: str, length: float) -> list[str]:
        """The route, begun further back if a car of `length` would stick out into the junction behind it."""
        route = list(edges)
        for _ in range(_MOST_EDGES_BACK):
            lanes = [lane for lane in self.lanes[route[0]] if lane.length < length]
            feeders = [self.network.links[k] for lane in lanes for k in self.into[lane.id]]
            usable = [link for link in feeders if self._usable(kind, link)]
            if not usable:
                break
            route.insert(
                0, self.network.lanes[min(usable, key=lambda link: link.direction != "s").from_lane].edge
            )
        return route

    def _usable(self, kind: str, link: Link) -> bool:
        return all(self._allows(kind, id) for id in (link.from_lane, *link.via, link.to_lane))

    def _allows(self, kind: str, lane: str) -> bool:
        return kind == "ignoring" or kind in self.classes[lane]

    def _cars(self, lane: str, time: float) -> float:
        cars, then = self.load[lane]
        return cars * math.exp((then - time) / _MEMORY_S)

    def _crowding(self, lane: str, time: float) -> float:
        """In lane changes: ten more recent cars are worth one."""
        return self._cars(lane, time) / 10
