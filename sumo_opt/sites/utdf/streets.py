"""A UTDF file's nodes and links, as roads from junction to junction."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise

from sumo_opt.errors import InputError
from sumo_opt.sites.description import HEADINGS, SIDES, Position, Side, bearing_of
from sumo_opt.sites.utdf.sections import UtdfColumn, UtdfFile

SIGNAL, OUTSIDE, BEND, NO_SIGNAL, ROUNDABOUT = range(5)  # the codes of TYPE
_CURVE_PIECES = 6
_SIDE_OF = {heading: side for side, heading in HEADINGS.items()}


@dataclass(frozen=True)
class UtdfRoad:
    """From a junction outwards, through any bends. `nodes` and `course` include both ends."""

    nodes: tuple[str, ...]
    course: tuple[Position, ...]
    length: float  # by the file's distances


class UtdfStreets:
    def __init__(self, file: UtdfFile) -> None:
        self.file = file
        self.kinds = {
            node: file.single("nodes", node).whole("TYPE", None, high=ROUNDABOUT)
            for node in file.sections["nodes"]
        }
        self.links: dict[tuple[str, str], UtdfColumn] = {}  # by where they start and end
        self._headings: dict[tuple[str, str], str] = {}
        self.neighbours: dict[str, list[str]] = {node: [] for node in self.kinds}
        for node in self.kinds:
            for heading, link in file.columns("links", node).items():
                if start := self.known(link, "Up ID"):
                    self.links[start, node], self._headings[start, node] = link, heading
        for start, end in self.links:
            for one, other in ((end, start), (start, end)):
                self.neighbours[one] += [other] * (other not in self.neighbours[one] and other != one)

    def known(self, column: UtdfColumn, record: str) -> str:
        node = column.node(record)
        if node and node not in self.kinds:
            raise InputError(f"{column.place(record)} is {node}, but [Nodes] has no such node")
        return node

    def is_junction(self, node: str) -> bool:
        return self.kinds[node] in (SIGNAL, NO_SIGNAL, ROUNDABOUT)

    def position(self, node: str) -> Position:
        return self._point(self.file.single("nodes", node), "X", "Y")

    def _point(self, column: UtdfColumn, *records: str) -> Position:
        x, y = (self.file.metres(column.number(record, low=-1e8, high=1e8)) for record in records)
        return x, y

    def lanes(self, start: str, end: str) -> int:
        return self.links[start, end].whole("Lanes") if (start, end) in self.links else 0

    def sides(self, node: str) -> dict[str, Side]:
        """By neighbour. A road that only leads away may have no heading, and gets the nearest free one."""
        headings = {other: self._headings.get((other, node), "") for other in self.neighbours[node]}
        sides = {other: _SIDE_OF[heading] for other, heading in headings.items() if heading in _SIDE_OF}
        for other in (other for other in headings if other not in sides):
            bearing = bearing_of(self.position(node), self.position(other))
            free = [side for side in SIDES if side not in sides.values()]
            if not free:
                raise InputError(f"{self.file.path}: node {node} has more than {len(SIDES)} legs")
            sides[other] = min(
                free, key=lambda side: abs((45 * SIDES.index(side) - bearing + 180) % 360 - 180)
            )
        return sides

    def road(self, node: str, first: str) -> UtdfRoad:
        nodes = [node, first]
        while self.kinds[nodes[-1]] == BEND and len(self.neighbours[nodes[-1]]) == 2:
            nodes += [other for other in self.neighbours[nodes[-1]] if other != nodes[-2]]
        course, length = [self.position(node)], 0.0
        for near, far in pairwise(nodes):
            points = self._course(near, far)
            link = self.links.get((far, near)) or self.links[near, far]
            length += self.file.metres(link.number("Distance", 0)) or sum(map(math.dist, points, points[1:]))
            course += [point for before, point in pairwise(points) if point != before]
        return UtdfRoad(tuple(nodes), tuple(course), length)

    def _course(self, near: str, far: str) -> list[Position]:
        """A curve is a cubic Bezier curve, and each of its two links has the control point at its own end."""
        links = [self.links.get(ends) for ends in ((far, near), (near, far))]
        controls = [self._point(e, "Curve Pt X", "Curve Pt Y") for e in links if e and e.text("Curve Pt X")]
        points = [self.position(near), *controls, self.position(far)]
        if not controls:
            return points
        order = len(points) - 1

        def at(t: float) -> Position:
            weights = [math.comb(order, k) * t**k * (1 - t) ** (order - k) for k in range(len(points))]
            x, y = (sum(w * point[axis] for w, point in zip(weights, points, strict=True)) for axis in (0, 1))
            return round(x, 1), round(y, 1)

        return [at(k / _CURVE_PIECES) for k in range(_CURVE_PIECES + 1)]

    def between(self, chosen: Collection[str]) -> list[str]:
        """The junctions without signals on the ways, with the fewest junctions, between chosen ones."""
        found: list[str] = []
        for start in chosen:
            ways = [[start]]
            seen = {start}
            for way in ways:
                for node in self._next_junctions(way[-1]):
                    if node not in seen:
                        seen.add(node)
                        if node in chosen:
                            found += way[1:]
                        elif self.kinds[node] != SIGNAL:
                            ways.append([*way, node])
        return list(dict.fromkeys(found))

    def _next_junctions(self, node: str) -> Iterable[str]:
        return filter(self.is_junction, (self.road(node, first).nodes[-1] for first in self.neighbours[node]))
