"""Reading a .net.xml into the data model."""

import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sumolib

from sumo_opt.engine.vehicle_classes import UNMOTORISED
from sumo_opt.errors import InputError
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.model.network import Lane, Link, Network, Phase, Signal
from sumo_opt.model.rules import Rules

SumoNet = Any  # sumolib's, which has no types


def parse_net(text: str, name: str) -> SumoNet:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.net.xml")
        path.write_text(text, encoding="utf-8")
        try:
            return sumolib.net.readNet(str(path), withInternal=True, withFoes=True)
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
    used: dict[str | None, dict[int, set[int]]] = defaultdict(dict)
    for link in links:
        foes = used[link.signal].setdefault(link.signal_index, set())
        foes.update(links[foe].signal_index for foe in link.foes if links[foe].signal == link.signal)
    signals = {id: _signal(id, phases, used[id], rules) for id, phases in programmes.items() if id in used}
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

    def conflict(a: int, b: int) -> bool:
        return a != b and bool(node.hasFoes() and (node.areFoes(a, b) or node.areFoes(b, a)))

    return [
        Link(
            node.getID(),
            connection.getFromLane().getID(),
            connection.getToLane().getID(),
            _via(net, connection),
            connection.getDirection(),
            tuple(first_number + k for k, other in enumerate(requests) if conflict(request, other)),
            connection.getTLSID() if connection.getTLLinkIndex() >= 0 else None,
            connection.getTLLinkIndex(),
        )
        for connection, request in zip(connections, requests, strict=True)
    ]


def _via(net: SumoNet, connection: Any) -> tuple[str, ...]:
    lanes: list[str] = []
    while connection.getViaLaneID() and connection.getViaLaneID() not in lanes:
        lanes.append(connection.getViaLaneID())
        connection = net.getLane(lanes[-1]).getOutgoing()[0]
    return tuple(lanes)


def _signal(id: str, phases: Sequence[Phase], used: dict[int, set[int]], rules: Rules) -> Signal:
    if any(len(phase.state) <= max(used) for phase in phases):
        raise InputError(f"signal {id!r}: every phase needs {max(used) + 1} state letters")
    return programme_signal(id, phases, 0.0, used, rules)
