"""Fixing each car's lanes beforehand: few changes, even use, and nobody behind slow or turning cars."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sumo_opt.errors import InputError
from sumo_opt.inputs.paths import has_room_to_change
from sumo_opt.inputs.user_scenario.lane_rules import LaneRules
from sumo_opt.inputs.user_scenario.lane_traffic import Drive, LaneTraffic, Movement
from sumo_opt.inputs.user_scenario.recording import VehicleType
from sumo_opt.model.network import Lane, Link, Network

_MOST_EDGES_BACK = _MOST_EDGES_AHEAD = 10
_ROOM_M = 20.0  # a lane change on less is avoided
_CRAMPED = 1000.0  # the cost of a change with the rear in the junction behind, in ordinary changes
_PASSING_M = 100.0  # nobody pulls out to pass on a last edge with less to go
_FOLLOWING_M = 300.0  # a slower car stays ahead for so long, however short the edges
_SPEED_CLASS = 0.5  # m/s


class LaneRequest(NamedTuple):
    """A car that is due at `time`, and drives `last_m` on its last edge. Its first lane may be given."""

    edges: Sequence[str]
    kind: VehicleType
    first_index: int | None
    time: float
    last_m: float


class ChosenLanes(NamedTuple):
    first: Lane
    links: list[int]
    last: Lane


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
        self.traffic = LaneTraffic(network, rules.begin)

    def choose(self, request: LaneRequest) -> ChosenLanes:
        """Later cars allow for this one."""
        drives, time = list(self._drives(request)), request.time
        try:
            way, last = self._best_way(request, drives, closures_at=time)
        except InputError:  # a closed lane opens again
            way, last = self._best_way(request, drives, closures_at=None)
        entrance, links = way.entrance, list[int]()
        while way.before:
            links.insert(0, way.link)
            way = way.before
        left = [self.network.links[number].from_lane for number in links]
        for id in {entrance.id, *left}:
            self.traffic.add_car(id, time)
        for id, drive in zip([*left, last.id], drives, strict=True):
            self.traffic.add_drive(id, drive, time)
        for k, number in enumerate(links, 1):
            self.traffic.add_movement(self._movement(number, request, k), time)
        return ChosenLanes(entrance, links, last)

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

    def _drives(self, request: LaneRequest) -> Iterator[Drive]:
        kind, clock = request.kind, request.time
        lengths = [self.lanes[edge][0].length for edge in request.edges]
        to_go = sum(lengths)
        for edge, length in zip(request.edges, lengths, strict=True):
            limit = max(self.rules.limit(kind.vehicle_class, x.id, request.time) for x in self.lanes[edge])
            speed = min(limit * kind.speed_factor, kind.limits.max_speed)
            speed = max(round(speed / _SPEED_CLASS), 1) * _SPEED_CLASS
            yield Drive(clock, speed, max(length, min(to_go, _FOLLOWING_M)))
            clock, to_go = clock + length / speed, to_go - length

    def _movement(self, number: int, request: LaneRequest, k: int) -> Movement:
        """The link to the route's edge `k`, and those after it before which the car has no room to wait."""
        links, movement, room = self.network.links, [number], 0.0
        for edges in pairwise(request.edges[k : k + _MOST_EDGES_AHEAD]):
            lane = links[movement[-1]].to_lane
            room += self.network.lanes[lane].length
            if room >= request.kind.limits.length or not self.links[edges]:
                break
            movement.append(
                next((k for k in self.links[edges] if links[k].from_lane == lane), self.links[edges][0])
            )
        return tuple(movement)

    def _best_way(
        self, request: LaneRequest, drives: Sequence[Drive], closures_at: float | None
    ) -> tuple[_LaneRoute, Lane]:
        """The way to the last edge, and the lane on which the car ends."""
        edges, kind, time, links = request.edges, request.kind.vehicle_class, request.time, self.network.links
        ways = {
            lane.id: _LaneRoute(self.traffic.crowding(lane.id, time), lane)
            for lane in self.lanes[edges[0]]
            if request.first_index in (None, lane.index) and self.rules.allows(kind, lane.id, closures_at)
        }
        if not ways:
            raise InputError(f"edge {edges[0]!r} has no lane for it to enter on")
        for position, (here, there) in enumerate(pairwise(edges)):
            reached: dict[str, _LaneRoute] = {}
            usable = [k for k in self.links[here, there] if self._usable(kind, links[k], closures_at)]
            lit = [k for k in usable if self.rules.gets_green(links[k], time)]
            if usable and not lit:
                raise InputError(f"no green within an hour from edge {here!r} to {there!r}")
            for number in lit:
                lane, to_lane = self.network.lanes[links[number].from_lane], links[number].to_lane
                movement = self._movement(number, request, position + 1)
                queue = self.traffic.crowding(lane.id, time) + self.traffic.behind_turners(movement, time)
                for cost, way in self._ways_to(lane, ways, request, drives[position], closures_at, queue):
                    if to_lane not in reached or cost < reached[to_lane].cost:
                        reached[to_lane] = _LaneRoute(cost, way.entrance, number, way)
            if not reached:
                raise InputError(f"no lane open to it leads from edge {here!r} to {there!r}")
            ways = reached
        return self._best_end(ways, request, drives[-1], closures_at)

    def _best_end(
        self, ways: dict[str, _LaneRoute], request: LaneRequest, drive: Drive, closures_at: float | None
    ) -> tuple[_LaneRoute, Lane]:
        lanes = self.lanes[request.edges[-1]]
        to_change = _ROOM_M * len(lanes) + request.kind.limits.length
        options = [(self.network.lanes[id], {id: way}) for id, way in ways.items()]
        if request.last_m >= max(_PASSING_M, to_change):
            options += [(lane, ways) for lane in lanes]
        ends = (
            (cost, way, lane)
            for lane, among in options
            for cost, way in self._ways_to(lane, among, request, drive, closures_at)
        )
        return min(ends, key=lambda end: end[0])[1:]

    def _ways_to(
        self,
        target: Lane,
        ways: dict[str, _LaneRoute],
        request: LaneRequest,
        drive: Drive,
        closures_at: float | None,
        queue: float = 0.0,
    ) -> Iterator[tuple[float, _LaneRoute]]:
        """Those of the ways to its edge from which the car can drive along `target`, and at what cost."""
        kind, length = request.kind.vehicle_class, request.kind.limits.length
        beside = [lane for lane in self.lanes[target.edge] if self.rules.allows(kind, lane.id, closures_at)]
        if len(beside) > 1:
            queue += self.traffic.among_other_speeds(target, beside, drive, request.time)
        for id, way in ways.items():
            lane = self.network.lanes[id]
            changes = abs(lane.index - target.index)
            if not changes or self.rules.may_change(kind, lane, target, closures_at):
                cost = way.cost + queue + changes * max(_ROOM_M * (changes + 1) / target.length, 1.0) ** 2
                is_cramped = changes and way.before and not has_room_to_change(target, length)
                yield cost + _CRAMPED * bool(is_cramped), way

    def _usable(self, kind: str, link: Link, time: float | None) -> bool:
        return all(self.rules.allows(kind, id, time) for id in (link.from_lane, *link.via, link.to_lane))
