"""Lane changes on edges that are shorter than the car, where a route leaves no other way.

SUMO then swings the rear over to the lanes that lead into the new one. Where none does, it loses track
of the rear, and may count a collision with any car that has left the new lane by another link.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sumo_opt.model.cars import Car, Segment
from sumo_opt.model.network import Network


class Stay(NamedTuple):
    """Car number `car`, from when its front passes `line` until its rear passes `clear`."""

    car: int
    line: float
    clear: float


@dataclass
class Swing:
    """None of those `changing` to `lane` may be there with another, or with one of those `passing`."""

    lane: str
    changing: list[Stay] = field(default_factory=list)
    passing: list[Stay] = field(default_factory=list)


class _Ground(NamedTuple):
    """What a swing endangers: links, and lanes with the metres before their end."""

    links: frozenset[int]
    lanes: frozenset[tuple[str, float]]


def swings(network: Network, cars: Sequence[Car]) -> list[Swing]:
    found: dict[tuple[str, _Ground], Swing] = {}
    for c, car in enumerate(cars):
        for change in _cramped_changes(car):
            ground = _ground(network, car, change)
            # It waits at a stop line, or those behind it could enter first and shut it in.
            junctions = {network.links[number].junction for number in ground.links}
            lines = [
                x.line
                for x in car.path.crossings
                if network.links[x.link].junction in junctions
                and change.start - car.limits.length < x.clear
                and x.line < change.origin + car.limits.length
            ]
            if lines:
                swing = found.setdefault((change.lane, ground), Swing(change.lane))
                swing.changing.append(Stay(c, min(lines), change.origin))
    for (_, ground), swing in found.items():
        for c, car in enumerate(cars):
            own = [stay for stay in swing.changing if stay.car == c]
            for line, clear in _merged(_spans_on(network, car, ground)):
                if not any(stay.line <= clear and line <= stay.clear + car.limits.length for stay in own):
                    swing.passing.append(Stay(c, line, clear))
    return list(found.values())


def _cramped_changes(car: Car) -> Iterator[Segment]:
    for segment in car.path.segments:
        is_cramped = segment.origin < segment.start < min(segment.origin + car.limits.length, car.end)
        if is_cramped and segment.claim is not None:
            yield segment


def _ground(network: Network, car: Car, change: Segment) -> _Ground:
    links, rear_in = network.links, change.origin + car.limits.length
    real = [(number, link) for number, link in enumerate(links) if not link.is_overlap]
    crossings = [x for x in car.path.crossings if not links[x.link].is_overlap]
    ahead = {x.link for x in crossings if change.origin < x.line < rear_in}
    left = {links[number].from_lane for number in ahead}
    endangered = {number for number, link in real if link.from_lane in left} - ahead
    reached, lanes = {change.lane: rear_in - change.start}, set()
    for x in reversed([x for x in crossings if x.line <= change.origin]):
        edges, behind = network.edges_of(links[x.link]), dict[str, float]()
        for _, link in real:
            if link.to_lane in reached and network.edges_of(link) == edges:
                endangered |= {number for number, other in real if other.junction == link.junction}
                overhang = reached[link.to_lane] - sum(network.lanes[via].length for via in link.via)
                lanes.add((link.from_lane, round(overhang, 3)))
                if (beyond := overhang - network.lanes[link.from_lane].length) > 0:
                    behind[link.from_lane] = max(beyond, behind.get(link.from_lane, 0.0))
        if not (reached := behind):
            break
    return _Ground(frozenset(endangered), frozenset(lanes))


def _spans_on(network: Network, car: Car, ground: _Ground) -> Iterator[tuple[float, float]]:
    yield from ((x.line, x.clear) for x in car.path.crossings if x.link in ground.links)
    for lane, overhang in ground.lanes:
        for segment in (segment for segment in car.path.segments if segment.lane == lane):
            too_near = segment.origin + network.lanes[lane].length - overhang - car.limits.gap
            if too_near < segment.end:
                yield too_near, segment.end


def _merged(spans: Iterator[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for line, clear in sorted(spans):
        if merged and line <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(clear, merged[-1][1])
        else:
            merged.append((line, clear))
    return merged
