"""Reading a .net.xml into the data model."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sumolib

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import InputError
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.model.network import Lane, Link, Network, OtherLink, Phase, PhaseLimits, Signal
from sumo_opt.model.rules import Rules
from sumo_opt.sumo.vehicle_classes import UNMOTORISED

SumoNet = Any  # sumolib's, which has no types

_WALKING_SPEED = 1.2  # m/s, by which crossings are commonly timed
_OPPOSITE_DEGREES = 100  # between two approaches' headings, from which on traffic comes from ahead
_TURNING_DEGREES = 20  # SUMO calls the straightest way out straight on, even if it bends by 44


def parse_net(text: str, name: str) -> SumoNet:
    with temporary_folder() as folder:
        path = folder / "network.net.xml"
        path.write_text(text, encoding="utf-8")
        try:
            return sumolib.net.readNet(str(path), withPedestrianConnections=True, withInternal=True)
        except (KeyError, ValueError, IndexError, AttributeError, TypeError, AssertionError) as error:
            raise InputError(f"{name}: not a network as netconvert writes it ({error!r})") from None


def read_network(
    net: SumoNet,
    programmes: Mapping[str, Sequence[Phase]],
    rules: Rules,
    limits: Mapping[str, Sequence[PhaseLimits]] | None = None,
    left_hand: bool = False,
) -> Network:
    """`programmes` has the cycle of each signal. Links of any other signal count as having no lights."""
    lanes = {
        lane.getID(): Lane(
            lane.getID(),
            edge.getID(),
            lane.getIndex(),
            lane.getLength(),
            lane.getSpeed(),
            lane.getWidth(),
            tuple((x, y) for x, y in lane.getShape()),
        )
        for edge in net.getEdges()
        if edge.getFunction() in ("", "internal") or not edge.getID().startswith(":")
        for lane in edge.getLanes()
        if not lane.getPermissions() <= UNMOTORISED
    }
    links: list[Link] = []
    heads = _SignalHeads(left_hand)
    for node in net.getNodes():
        requests = _Requests(node)
        links += _junction_links(net, requests, lanes, len(links))
        heads.add_junction(requests)
    lit = defaultdict(set)
    for link in links:
        lit[link.signal].add(link.signal_index)
    signals = {
        id: heads.signal(id, phases, lit[id], rules, tuple((limits or {}).get(id, ())))
        for id, phases in programmes.items()
        if id in lit
    }
    links = [
        link if link.signal is None or link.signal in signals else replace(link, signal=None)
        for link in links
    ]
    return Network(lanes, tuple(links), signals)


class _Requests:
    """A junction's table of foes. Each answer takes sumolib a search, so none is asked for twice."""

    def __init__(self, node: Any) -> None:
        self.node, self._has_foes = node, node.hasFoes()
        self.row_of = cache(node.getLinkIndex)  # a connection
        self._are_foes = cache(node.areFoes)

    def foes_among(self, row: int, rows: Sequence[int]) -> list[int]:
        """Their places in `rows`."""
        foes, others = self._are_foes, enumerate(rows if self._has_foes else ())
        return [k for k, other in others if other != row and (foes(row, other) or foes(other, row))]


def _junction_links(
    net: SumoNet, requests: _Requests, lanes: dict[str, Lane], first_number: int
) -> list[Link]:
    node = requests.node
    connections = [
        connection
        for edge in node.getIncoming()
        if not edge.getID().startswith(":")
        for lane in edge.getLanes()
        for connection in lane.getOutgoing()
        if lane.getID() in lanes
        and connection.getToLane().getID() in lanes
        and all(via in lanes for via in _via(net, connection))
    ]
    rows = [requests.row_of(connection) for connection in connections]

    return [
        Link(
            node.getID(),
            connection.getFromLane().getID(),
            connection.getToLane().getID(),
            _via(net, connection),
            connection.getDirection(),
            tuple(first_number + k for k in requests.foes_among(row, rows)),
            connection.getTLSID() if connection.getTLLinkIndex() >= 0 else None,
            connection.getTLLinkIndex(),
        )
        for connection, row in zip(connections, rows, strict=True)
    ]


def _via(net: SumoNet, connection: Any) -> tuple[str, ...]:
    lanes: list[str] = []
    while connection.getViaLaneID() and connection.getViaLaneID() not in lanes:
        lanes.append(connection.getViaLaneID())
        connection = net.getLane(lanes[-1]).getOutgoing()[0]
    return tuple(lanes)


def _are_opposite(connection: Any, other: Any) -> bool:
    """Whether they come from opposite approaches. A crossing comes from none."""
    lanes = connection.getFromLane(), other.getFromLane()
    if any(lane.getID().startswith(":") for lane in lanes):
        return False
    one, two = (_heading(lane.getShape()) for lane in lanes)
    return math.cos(one - two) < math.cos(math.radians(_OPPOSITE_DEGREES))


def _degrees_to_the_left(connection: Any) -> float:
    onward = _heading(connection.getToLane().getShape()[::-1]) + math.pi
    return math.degrees(math.remainder(onward - _heading(connection.getFromLane().getShape()), math.tau))


def _heading(shape: Sequence[tuple[float, float]]) -> float:
    """At its end, in radians."""
    *points, end = shape
    x, y = next((point for point in reversed(points) if point != end), end)
    return math.atan2(end[1] - y, end[0] - x)


class _SignalHeads:
    """Each signal's state indices, for every kind of road user: their foes, and the time to walk across."""

    def __init__(self, left_hand: bool) -> None:
        self._left_hand = left_hand
        self.oncoming: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self.foes: dict[str, dict[int, set[int]]] = defaultdict(dict)
        self.walk_s: dict[tuple[str, int], float] = defaultdict(float)
        self._known: dict[Hashable, Signal] = {}

    def signal(
        self, id: str, phases: Sequence[Phase], cars: set[int], rules: Rules, limits: tuple[PhaseLimits, ...]
    ) -> Signal:
        """`cars` are the state indices of motor traffic. Signals that are alike are worked out once."""
        foes = self.foes[id]
        if any(len(phase.state) <= max(foes) for phase in phases):
            raise InputError(
                f"signal {id!r}: every phase needs {max(foes) + 1} state letters, one for each link index"
            )
        others = [
            OtherLink(k, self.walk_s[id, k]) for k in sorted(foes) if k not in cars or self.walk_s[id, k]
        ]
        oncoming = tuple(sorted(self.oncoming[id]))
        layout = frozenset(cars), tuple(others), tuple((k, frozenset(foes[k])) for k in foes), oncoming
        likeness = tuple(phases), limits, layout
        if likeness not in self._known:
            self._known[likeness] = programme_signal(id, phases, foes, cars, others, rules, oncoming, limits)
        return replace(self._known[likeness], id=id)

    def add_junction(self, requests: _Requests) -> None:
        heads = [
            (connection.getTLSID(), index, row, connection)
            for edge in requests.node.getIncoming()
            for lane in edge.getLanes()
            for connection in lane.getOutgoing()
            if connection.getTLLinkIndex() >= 0 and (row := requests.row_of(connection)) >= 0
            for index in self._add_connection(connection)
        ]
        rows = [row for _, _, row, _ in heads]
        for id, index, row, connection in heads:
            foes = [heads[k] for k in requests.foes_among(row, rows) if heads[k][0] == id]
            self.foes[id][index].update(foe for _, foe, _, _ in foes)
            if self._turns_across(connection) and index == connection.getTLLinkIndex():
                oncoming = {other.getTLLinkIndex() for *_, other in foes if _are_opposite(connection, other)}
                self.oncoming[id].update((index, foe) for foe in oncoming - {index})

    def _turns_across(self, connection: Any) -> bool:
        """Towards the side of oncoming traffic, or right round."""
        if connection.getDirection() == "s":
            return _degrees_to_the_left(connection) * (-1 if self._left_hand else 1) > _TURNING_DEGREES
        return connection.getDirection() in ("rRtT" if self._left_hand else "lLtT")

    def _add_connection(self, connection: Any) -> set[int]:
        """Its state indices. A second one is for the way back over a crossing, or a line in the junction."""
        id, lane = connection.getTLSID(), connection.getToLane()
        is_crossing = lane.getEdge().getFunction() == "crossing"
        back = [way.getTLLinkIndex() for way in lane.getOutgoing()] if is_crossing else []
        indices = {k for k in (connection.getTLLinkIndex(), connection.getTLLinkIndex2(), *back) if k >= 0}
        for index in indices:
            self.foes[id].setdefault(index, set())
            if is_crossing:
                self.walk_s[id, index] = max(self.walk_s[id, index], lane.getLength() / _WALKING_SPEED)
        return indices
