"""Laying a path along chosen lanes and links."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from sumo_opt.model.cars import Crossing, Limits, Path, Segment, seconds_from_rest
from sumo_opt.model.network import GREEN, Lane, Network, Phase, Signal

_CHANGE_DISTANCE = 20.0  # metres per lane change: early, yet with a whole lorry on the lane
_SPARE_M = 0.1  # between the junction behind and the rear of a car that changes lanes


def lay_path(
    network: Network,
    first_lane: str,
    links: Sequence[int],
    start: float = 0.0,
    area: float | None = None,
    *,
    last_lane: str | None = None,
    length: float = 0.0,
) -> Path:
    """A path over `links`, changing lanes, past `start`, wherever the next link leaves from another one.

    `area` is the length of every junction under the paper's rules; without it, each path's own.
    A car of `length` changes only once all of it is on the edge, if the edge is long enough for that.
    """
    segments: list[Segment] = []
    crossings: list[Crossing] = []
    origin, claim, lane = 0.0, None, network.lanes[first_lane]
    edges = [lane.edge]
    for number in links:
        link = network.links[number]
        line = origin + lane.length
        through = sum(network.lanes[via].length for via in link.via)
        crossings.append(Crossing(number, line, line + (area or through)))
        lanes = _lanes_between(network, lane, network.lanes[link.from_lane])
        segments += _edge_segments(lanes, origin, start, claim, crossings[-1].clear, length)
        origin, claim, start = line, line, 0.0
        for via in (network.lanes[name] for name in link.via):
            segments.append(Segment(via.id, origin, origin, origin + via.length, via.speed, True, None, None))
            origin += via.length
        lane = network.lanes[link.to_lane]
        edges.append(lane.edge)
    lanes = _lanes_between(network, lane, network.lanes[last_lane]) if last_lane else [lane]
    segments += _edge_segments(lanes, origin, start, claim, None, length)
    return Path(tuple(edges), tuple(segments), tuple(crossings))


def has_room_to_change(lane: Lane, length: float) -> bool:
    """Whether a car of `length` can change lanes there with its rear out of the junction behind."""
    return lane.length > length + 2 * _SPARE_M


def _lanes_between(network: Network, first: Lane, last: Lane) -> list[Lane]:
    direction = 1 if last.index >= first.index else -1
    names = (f"{first.edge}_{index}" for index in range(first.index, last.index + direction, direction))
    return [network.lanes[name] for name in names if name in network.lanes]


def _edge_segments(
    lanes: list[Lane], origin: float, start: float, claim: float | None, release: float | None, body: float
) -> list[Segment]:
    length = lanes[0].length
    spacing = min(_CHANGE_DISTANCE, (length - start) / len(lanes))
    if start + spacing < body + _SPARE_M and has_room_to_change(lanes[0], body):
        spacing = min(_CHANGE_DISTANCE, (length - body - _SPARE_M) / max(len(lanes) - 1, 1))
        start = body + _SPARE_M - spacing
    cuts = [origin, *(origin + start + k * spacing for k in range(1, len(lanes))), origin + length]
    return [
        Segment(lane.id, origin, cuts[k], cuts[k + 1], lane.speed, False, claim, release)
        for k, lane in enumerate(lanes)
    ]


def excuse_late_clearing(network: Network, path: Path, limits: Limits, step: float) -> Path:
    """Mark crossings where the car has no room to wait for the next lights, or no green long enough."""
    lit = [x for x in path.crossings if network.links[x.link].signal]
    late = {x for x, following in pairwise(lit) if following.line < x.clear + limits.length}
    for x in lit:
        link = network.links[x.link]
        signal = network.signals[link.signal or ""]
        cycles = {signal.phases, signal.fixed_cycle}
        window = min(_longest_window(signal, cycle, link.signal_index) for cycle in cycles)
        if window < seconds_from_rest(path, x, limits) + 2 * step:
            late.add(x)
    return replace(path, crossings=tuple(replace(x, timely=x not in late) for x in path.crossings))


def _longest_window(signal: Signal, cycle: tuple[Phase, ...], index: int) -> float:
    """Seconds from the start of a green in the cycle until a car must be out."""
    longest = running = 0.0
    for phase in cycle * 2:
        usable = phase.state[index] in GREEN or (running > 0 and signal.lets_clear(phase.state, index))
        running = running + phase.duration if usable else 0.0
        longest = max(longest, running)
    return math.inf if longest > sum(phase.duration for phase in cycle) else longest
