"""Reading a .net.xml into the data model."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import sumolib

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import InputError
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.model.network import Lane, Link, Network, OtherLink, Phase, Signal
from sumo_opt.model.rules import Rules
from sumo_opt.sumo.vehicle_classes import UNMOTORISED

SumoNet = Any  # sumolib's, which has no types

_WALKING_SPEED = 1.2  # m/s, by which crossings are commonly timed


def parse_net(text: str, name: str) -> SumoNet:
    with temporary_folder() as folder:
        path = folder / "network.net.xml"
        path.write_text(text, encoding="utf-8")
        try:
            return sumolib.net.readNet(str(path), withPedestrianConnections=True, withInternal=True)
        except (KeyError, ValueError, IndexError, AttributeError, TypeError, AssertionError) as error:
            raise InputError(f"{name}: not a network as netconvert writes it ({error!r})") from None


def read_network(net: SumoNet, programmes: Mapping[str, Sequence[Phase]], rules: Rules) -> Network:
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
        if lane.getPermissions() - UNMOTORISED
    }
    links: list[Link] = []
    for node in net.getNodes():
        links += _junction_links(net, node, lanes, len(links))
    heads = _SignalHeads(net)
    lit = {link.signal for link in links}
    signals = {id: heads.signal(id, phases, links, rules) for id, phases in programmes.items() if id in lit}
    links = [link if link.signal in signals else replace(link, signal=None) for link in links]
    return Network(lanes, tuple(links), signals)


def _junction_links(net: SumoNet, node: Any, lanes: dict[str, Lane], first_number: int) -> list[Link]:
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
    requests = [node.getLinkIndex(connection) for connection in connections]

    return [
        Link(
            node.getID(),
            connection.getFromLane().getID(),
            connection.getToLane().getID(),
            _via(net, connection),
            connection.getDirection(),
            tuple(first_number + k for k, other in enumerate(requests) if _are_foes(node, request, other)),
            connection.getTLSID() if connection.getTLLinkIndex() >= 0 else None,
            connection.getTLLinkIndex(),
        )
        for connection, request in zip(connections, requests, strict=True)
    ]


def _are_foes(node: Any, a: int, b: int) -> bool:
    return a != b and bool(node.hasFoes() and (node.areFoes(a, b) or node.areFoes(b, a)))


def _via(net: SumoNet, connection: Any) -> tuple[str, ...]:
    lanes: list[str] = []
    while connection.getViaLaneID() and connection.getViaLaneID() not in lanes:
        lanes.append(connection.getViaLaneID())
        connection = net.getLane(lanes[-1]).getOutgoing()[0]
    return tuple(lanes)


class _SignalHeads:
    """Each signal's state indices, for every kind of road user: their foes, and the time to walk across."""

    def __init__(self, net: SumoNet) -> None:
        self.foes: dict[str, dict[int, set[int]]] = defaultdict(dict)
        self.walk_s: dict[tuple[str, int], float] = defaultdict(float)
        for node in net.getNodes():
            self._add_junction(node)

    def signal(self, id: str, phases: Sequence[Phase], links: Sequence[Link], rules: Rules) -> Signal:
        foes = self.foes[id]
        if any(len(phase.state) <= max(foes) for phase in phases):
            raise InputError(f"signal {id!r}: every phase needs {max(foes) + 1} state letters")
        cars = {link.signal_index for link in links if link.signal == id}
        others = [
            OtherLink(k, self.walk_s[id, k]) for k in sorted(foes) if k not in cars or self.walk_s[id, k]
        ]
        return programme_signal(id, phases, foes, cars, others, rules)

    def _add_junction(self, node: Any) -> None:
        heads = [
            (connection.getTLSID(), index, request)
            for edge in node.getIncoming()
            for lane in edge.getLanes()
            for connection in lane.getOutgoing()
            if connection.getTLLinkIndex() >= 0 and (request := node.getLinkIndex(connection)) >= 0
            for index in self._add_connection(connection)
        ]
        for (id, index, request), (other_id, other, other_request) in product(heads, repeat=2):
            if id == other_id and _are_foes(node, request, other_request):
                self.foes[id][index].add(other)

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
