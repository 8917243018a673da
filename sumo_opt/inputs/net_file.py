"""Reading a .net.xml into the data model."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import sumolib

from sumo_opt.engine.xml import Element
from sumo_opt.errors import InputError
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import Lane, Link, Network, Phase, Signal
from sumo_opt.model.rules import Rules

SumoNet = Any  # sumolib's, which has no types
NOT_CARS = frozenset({"pedestrian", "bicycle", "wheelchair", "scooter"})


def parse_net(text: str, name: str) -> SumoNet:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.net.xml")
        path.write_text(text, encoding="utf-8")
        try:
            return sumolib.net.readNet(str(path), withInternal=True, withFoes=True)
        except (KeyError, ValueError, IndexError, AttributeError, TypeError, AssertionError) as error:
            raise InputError(f"{name}: not a network as netconvert writes it ({error!r})") from None


def read_network(net: SumoNet, programmes: Iterable[Element], rules: Rules, begin: float = 0.0) -> Network:
    """Of several `programmes` (tlLogic elements) for one signal the last one counts, as in SUMO."""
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
        if lane.getPermissions() - NOT_CARS
    }
    links: list[Link] = []
    for node in net.getNodes():
        links += _junction_links(net, node, lanes, len(links))
    used: dict[str | None, dict[int, set[int]]] = defaultdict(dict)
    for link in links:
        foes = used[link.signal].setdefault(link.signal_index, set())
        foes.update(links[foe].signal_index for foe in link.foes if links[foe].signal == link.signal)
    active = {element.get("id"): element for element in programmes if element.find("phase") is not None}
    signals = {id: _signal(element, used[id], rules, begin) for id, element in active.items() if id in used}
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


def _signal(element: Element, used: dict[int, set[int]], rules: Rules, begin: float) -> Signal:
    id = element.get("id")
    if element.get("type") == "NEMA":
        raise InputError(
            f"signal {id!r} is of type NEMA, which has no cycle of phases; give it a static programme"
        )
    try:
        phases = [Phase(parse_time(p.get("duration", "")), p.get("state", "")) for p in _cycle(element)]
        offset = begin if element.get("offset") == "begin" else parse_time(element.get("offset", "0"))
    except ValueError as error:
        raise InputError(f"signal {id!r}: a duration, offset or next is not valid ({error})") from None
    uneven = len({len(phase.state) for phase in phases}) > 1
    if uneven or any(len(phase.state) <= max(used) or phase.duration < 0.001 for phase in phases):
        raise InputError(f"signal {id!r}: every phase needs a duration and {max(used) + 1} state letters")
    return programme_signal(id, phases, offset, used, rules)


def _cycle(programme: Element) -> list[Element]:
    """The phases as they run, by their `next`. Where an actuated one has a choice, all are kept in order."""
    phases = list(programme.iter("phase"))
    following = [[int(n) for n in phase.get("next", "").split()] for phase in phases]
    if any(len(choices) > 1 for choices in following) and programme.get("type", "static") != "static":
        return phases
    order, k = list[int](), 0
    while k not in order:
        if k >= len(phases):
            raise ValueError(f"there is no phase {k}")
        order.append(k)
        k = following[k][0] if following[k] and following[k][0] >= 0 else (k + 1) % len(phases)
    return [phases[n] for n in order[order.index(k) :]]
