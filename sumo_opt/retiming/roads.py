"""The network as human drivers and pedestrians use it: the ways between lanes, and who gives way to whom."""

import heapq
from dataclasses import dataclass
from functools import cache
from typing import Any

from sumo_opt.inputs.net_file import parse_net
from sumo_opt.model.network import GIVING_WAY
from sumo_opt.model.scenario import Scenario

Connection = Any  # sumolib's, as its lanes are; it has no types
SumoLane = Any

_LANE_CHANGE_M = 5.0  # of two ways, the one with fewer changes was taken
_FURTHEST_M = 120.0  # between two sightings; further on is a teleport


@dataclass(frozen=True, eq=False)
class Line:
    """Where a connection leaves its lane: at a junction, or at a place to give way inside one."""

    connection: Connection
    signal: str | None
    index: int
    is_inside: bool
    foes: tuple[Connection, ...]

    @property
    def lane(self) -> SumoLane:
        """A crossing stands for the pavement before it, which is no queue."""
        return self.connection.getToLane() if self.is_crossing else self.connection.getFromLane()

    @property
    def must_look(self) -> bool:
        """Whether drivers slow down here even with nobody coming."""
        return bool(self.foes) and (self.is_inside or not self.signal)

    @property
    def is_crossing(self) -> bool:
        return bool(self.connection.getTo().getFunction() == "crossing")


class Roads:
    def __init__(self, scenario: Scenario) -> None:
        self.net, self._signals = parse_net(scenario.source.net, "the network"), scenario.network.signals
        self.way, self.line, self._request = cache(self._way), cache(self._line), cache(self._find_request)
        self._entries: dict[SumoLane, Connection] = {}  # by a crossing, or a first lane in a junction
        for edge in self.net.getEdges():
            for connection in (each for lane in edge.getLanes() for each in lane.getOutgoing()):
                if edge.getFunction() != "internal":
                    self._entries[self.next_lane(connection)] = connection

    def lane(self, id: str) -> SumoLane:
        return self.net.getLane(id)

    def next_lane(self, connection: Connection) -> SumoLane:
        via = connection.getViaLaneID()
        return self.lane(via) if via else connection.getToLane()

    def crossing(self, edge: str) -> Line | None:
        """The line that a pedestrian passes to get on that edge, if it is a crossing."""
        if not self.net.hasEdge(edge) or self.net.getEdge(edge).getFunction() != "crossing":
            return None
        entry = self._entries.get(self.net.getEdge(edge).getLane(0))
        return self.line(entry) if entry else None

    def _way(self, start: str, end: str) -> tuple[Connection, ...] | None:
        """The connections between two lanes that a car was seen on in turn. It skips short ones unseen."""
        goal, done = self.lane(end), set()
        ways: list[tuple[float, int, SumoLane, tuple[Connection, ...]]] = [(0.0, 0, self.lane(start), ())]
        pushed = 0
        while ways:
            metres, _, lane, way = heapq.heappop(ways)
            if lane is goal:
                return way
            if lane in done or metres > _FURTHEST_M:
                continue
            done.add(lane)
            beside = [
                each for each in lane.getEdge().getLanes() if abs(each.getIndex() - lane.getIndex()) == 1
            ]
            steps = [(_LANE_CHANGE_M, each, way) for each in beside]
            length = lane.getLength() if way else 0.0
            steps += [(length, self.next_lane(each), (*way, each)) for each in lane.getOutgoing()]
            for more, following, longer in steps:
                pushed += 1
                heapq.heappush(ways, (metres + more, pushed, following, longer))
        return None

    def _line(self, connection: Connection) -> Line | None:
        """None at the end of a junction, where nobody waits."""
        is_inside = connection.getFrom().getFunction() == "internal"
        entry = self._entries.get(connection.getFromLane()) if is_inside else connection
        if entry is None or (is_inside and not connection.getViaLaneID()):
            return None
        signal = (
            entry.getTLSID() if entry.getTLSID() in self._signals and entry.getTLLinkIndex() >= 0 else None
        )
        via = connection.getViaLaneID()
        waits_inside = via and any(each.getViaLaneID() for each in self.lane(via).getOutgoing())
        gives_way = (signal or entry.getState() in GIVING_WAY) and not waits_inside
        foes = self._foes(entry) if gives_way else ()
        return Line(connection, signal, entry.getTLLinkIndex(), is_inside, foes)

    def _foes(self, connection: Connection) -> tuple[Connection, ...]:
        node = connection.getJunction()
        if not node.hasFoes() or self._request(connection) < 0:
            return ()
        others = [each for each in node.getConnections() if self._request(each) >= 0]
        return tuple(each for each in others if node.forbids(each, connection))

    @staticmethod
    def _find_request(connection: Connection) -> int:
        is_inside = connection.getFrom().getFunction() == "internal"
        return -1 if is_inside else int(connection.getJunction().getLinkIndex(connection))
