"""How cars pass junctions. All cars of like size that take the same lanes near one make the same passage."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from sumo_opt.model.cars import NEAR_JUNCTION_M, Car, Crossing, Segment
from sumo_opt.model.network import Network

_MOST_SIZES = 20
_CLASS_M = 0.5  # with more sizes than that, lengths, widths and gaps are sorted into classes so wide


class Size(NamedTuple):
    """What holds for all cars of one class. Classes keep the work small where no two cars are alike."""

    shortest: float
    longest: float
    width: float
    gap: float
    is_articulated: bool


class JunctionVisit(NamedTuple):
    """A path's way through a junction. It has no length where the path begins or ends at the junction."""

    junction: str
    line: float
    clear: float


@dataclass(eq=False)
class SweptPassage:
    """The front goes from `first` to `last`. Positions are those of the first path that made it.

    `segments`, `visits` and `crossings` are all that the body can touch meanwhile. `users` has each
    car that makes it, and by how much that car's positions are greater.
    """

    visit: JunctionVisit
    size: Size
    first: float
    last: float
    segments: Sequence[Segment]
    visits: Sequence[JunctionVisit]
    crossings: Sequence[Crossing]
    users: list[tuple[int, float]] = field(default_factory=list)


def sizes_of(cars: Sequence[Car]) -> list[Size]:
    own = [_own_size(car) for car in cars]
    if len(set(own)) <= _MOST_SIZES:
        return own
    classes = defaultdict(list)
    for size in set(own):
        metres = size.longest, size.width, size.gap
        classes[*(math.ceil(x / _CLASS_M) for x in metres), size.is_articulated].append(size)
    class_of: dict[Size, Size] = {}
    for members in classes.values():
        lengths, _, widths, gaps, articulated = zip(*members, strict=True)
        whole = Size(min(lengths), max(lengths), max(widths), min(gaps), articulated[0])
        class_of |= dict.fromkeys(members, whole)
    return [class_of[size] for size in own]


def _own_size(car: Car) -> Size:
    assert car.body
    return Size(car.limits.length, car.limits.length, car.body.width, car.limits.gap, car.body.is_articulated)


class EdgeEnds:
    """The junction at each end of an edge, where a link tells it."""

    def __init__(self, network: Network) -> None:
        self.lanes = lanes = network.lanes
        links = [link for link in network.links if not link.is_overlap]
        self.at_start = {lanes[link.to_lane].edge: link.junction for link in links}
        self.at_end = {lanes[link.from_lane].edge: link.junction for link in links}

    def neighbours(self) -> list[tuple[str, str]]:
        short = {lane.edge for lane in self.lanes.values() if lane.length <= NEAR_JUNCTION_M}
        ends = [(self.at_start[e], self.at_end[e]) for e in short & self.at_start.keys() & self.at_end.keys()]
        return sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]})

    def visits(self, edges: Sequence[Sequence[Segment]]) -> Iterator[JunctionVisit]:
        names = [self.lanes[edge[0].lane].edge for edge in edges]
        if names[0] in self.at_start:
            yield JunctionVisit(self.at_start[names[0]], 0.0, 0.0)
        for name, edge, following in zip(names, edges, [*edges[1:], None], strict=True):
            if name in self.at_end:
                line = edge[-1].end
                yield JunctionVisit(self.at_end[name], line, following[0].origin if following else line)


def passages_of(junctions: EdgeEnds, cars: Sequence[Car], sizes: Sequence[Size]) -> list[SweptPassage]:
    found: dict[object, SweptPassage] = {}
    for c, (car, size) in enumerate(zip(cars, sizes, strict=True)):
        for passage in _passages(junctions, car, size):
            known = found.setdefault(_likeness(passage), passage)
            known.users.append((c, passage.visit.line - known.visit.line))
    return list(found.values())


def _passages(junctions: EdgeEnds, car: Car, size: Size) -> Iterator[SweptPassage]:
    segments, crossings = car.path.segments, car.path.crossings
    on_edges = (segment for segment in segments if not segment.internal)
    edges = [list(edge) for _, edge in groupby(on_edges, lambda segment: segment.origin)]
    visits = list(junctions.visits(edges))
    origins, ends = [edge[0].origin for edge in edges], [edge[-1].end for edge in edges]
    starts, lines = [segment.start for segment in segments], [visit.line for visit in visits]
    crossing_lines = [x.line for x in crossings]
    longest_crossing = max((x.clear - x.line for x in crossings), default=0.0)
    for visit in visits:
        first = max(visit.line - NEAR_JUNCTION_M, car.start)
        last = min(visit.clear + size.longest + NEAR_JUNCTION_M, car.end)
        if first >= last:
            continue
        # Whole edges, since the rules of spacing go by them.
        low = origins[max(bisect_right(origins, first - size.longest) - 1, 0)]
        high = ends[min(bisect_left(ends, last), len(ends) - 1)]
        begun = crossings[
            bisect_left(crossing_lines, low - longest_crossing) : bisect_left(crossing_lines, last)
        ]
        yield SweptPassage(
            visit,
            size,
            first,
            last,
            segments[bisect_left(starts, low) : bisect_left(starts, high)],
            visits[bisect_left(lines, low) : bisect_right(lines, high)],
            [x for x in begun if x.clear + size.longest > first],
        )


def _likeness(passage: SweptPassage) -> object:
    line = passage.visit.line
    return (
        passage.visit.junction,
        passage.size,
        round(passage.first - line, 6),
        round(passage.last - line, 6),
        tuple((segment.lane, round(segment.end - line, 6)) for segment in passage.segments),
        tuple((x.link, round(x.line - line, 6)) for x in passage.crossings),
    )
