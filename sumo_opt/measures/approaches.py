"""The junctions at which cars may have to stop, and the approaches to them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from lxml import etree

from sumo_opt.model.cars import Crossing, Path
from sumo_opt.model.network import GIVING_WAY, Link, Network
from sumo_opt.model.scenario import Scenario

Point = tuple[float, float]

_DRAWN_M = 200  # of an approach, at most


@dataclass(frozen=True)
class Junction:
    """All that one signal controls is one junction, with the signal's id. `streets` may be empty."""

    id: str
    has_lights: bool
    streets: str
    centre: Point

    @property
    def name(self) -> str:
        return self.streets or self.id


@dataclass(frozen=True)
class Approach:
    """The way to a stop line. `shape` runs up to it as most cars come, and `side` is where they come from."""

    junction: int
    edge: str
    street: str
    side: str
    shape: tuple[Point, ...]
    links: tuple[int, ...]


@dataclass(frozen=True)
class ApproachVisit:
    approach: int
    crossing: Crossing


@dataclass(frozen=True)
class SiteLayout:
    """`visits` has the approaches along each path, in order."""

    junctions: list[Junction]
    approaches: list[Approach]
    visits: dict[Path, tuple[ApproachVisit, ...]]


def layout_of(scenario: Scenario, detours: Iterable[Path] = ()) -> SiteLayout:
    """Of the paths of the scenario's cars, and of `detours`."""
    network = scenario.network
    streets, yielding = _read_net(scenario.source.net)
    cars_on = Counter(car.path for car in scenario.cars)
    numbers: dict[str, int] = {}
    shapes, links = [], defaultdict(set)
    visits: dict[Path, tuple[ApproachVisit, ...]] = {}
    for path in [*(path for path, _ in cars_on.most_common()), *detours]:
        left, found = 0.0, []
        for crossing in _possible_stops(network, path, yielding):
            edge = network.lanes[network.links[crossing.link].from_lane].edge
            if edge not in numbers:
                numbers[edge] = len(numbers)
                shapes.append(_shape(network, path, max(left, crossing.line - _DRAWN_M), crossing.line))
            links[edge].add(crossing.link)
            found.append(ApproachVisit(numbers[edge], crossing))
            left = crossing.clear
        visits[path] = tuple(found)

    places: dict[tuple[str, bool], int] = {}
    approaches = []
    for edge, shape in zip(numbers, shapes, strict=True):
        junction = places.setdefault(_place([network.links[k] for k in sorted(links[edge])]), len(places))
        approaches.append(
            Approach(junction, edge, streets.get(edge, ""), _side(shape), shape, tuple(sorted(links[edge])))
        )
    at_node = defaultdict(list)
    for k, link in enumerate(network.links):
        if not link.is_overlap:
            at_node[link.junction].append(k)
    junctions = [
        _junction(network, *place, [a for a in approaches if a.junction == k], streets, at_node)
        for place, k in places.items()
    ]
    return SiteLayout(junctions, approaches, visits)


def _read_net(text: str) -> tuple[dict[str, str], set[tuple[str, str]]]:
    """The street name of each edge that has one, and the pairs of lanes between which a car gives way."""
    root = etree.fromstring(text.encode(), etree.XMLParser(resolve_entities=False, encoding="utf-8"))
    streets = {edge.get("id"): name for edge in root.iter("edge") if (name := edge.get("name", "").strip())}
    giving_way = set(GIVING_WAY)
    yielding = {
        (f"{way.get('from')}_{way.get('fromLane')}", f"{way.get('to')}_{way.get('toLane')}")
        for way in root.iter("connection")
        if way.get("state") in giving_way
    }
    return streets, yielding


def _possible_stops(network: Network, path: Path, yielding: set[tuple[str, str]]) -> list[Crossing]:
    """A queue on a main road reaches back past side streets, and belongs to the junction at its head."""

    def may_stop(link: Link) -> bool:
        return not link.is_overlap and (bool(link.signal) or (link.from_lane, link.to_lane) in yielding)

    return [crossing for crossing in path.crossings if may_stop(network.links[crossing.link])]


def _place(links: Sequence[Link]) -> tuple[str, bool]:
    signal = next((link.signal for link in links if link.signal), None)
    return signal or links[0].junction, signal is not None


def _shape(network: Network, path: Path, start: float, end: float) -> tuple[Point, ...]:
    points: list[Point] = []
    for segment in path.segments:
        low, high = max(segment.start, start), min(segment.end, end)
        if low < high or (segment.end == end and not segment.internal):
            lane = network.lanes[segment.lane]
            shares = [(s - segment.origin) / max(lane.length, 1e-9) for s in (min(low, high), high)]
            points += _between(lane.shape, *shares)
    return tuple(points)


def _between(shape: Sequence[Point], low: float, high: float) -> list[Point]:
    """The part of a line between two shares of its length."""
    xs, ys = np.array(shape).T
    along = np.append(0, np.cumsum(np.hypot(np.diff(xs), np.diff(ys))))
    low, high = low * along[-1], high * along[-1]
    cuts = [low, *along[(along > low) & (along < high)], high]
    return list(zip(np.interp(cuts, along, xs).tolist(), np.interp(cuts, along, ys).tolist(), strict=True))


def _side(shape: Sequence[Point]) -> str:
    (x, y), sides = shape[-1], ("E", "NE", "N", "NW", "W", "SW", "S", "SE")
    back = next((point for point in reversed(shape) if np.hypot(point[0] - x, point[1] - y) > 15), shape[0])
    return sides[round(np.arctan2(back[1] - y, back[0] - x) / (np.pi / 4)) % 8]


def _junction(
    network: Network,
    id: str,
    has_lights: bool,
    approaches: Sequence[Approach],
    streets: dict[str, str],
    at_node: dict[str, list[int]],
) -> Junction:
    """It is named after its three busiest streets. `at_node` has the links of each of SUMO's junctions."""
    links = [network.links[k] for approach in approaches for k in approach.links]
    nodes = {link.junction for link in links}
    links += [network.links[k] for k in sorted(k for node in nodes for k in at_node[node])]
    ins = [network.lanes[link.from_lane] for link in links]
    outs = [network.lanes[link.to_lane] for link in links]
    names = dict.fromkeys(streets[lane.edge] for lane in ins + outs if lane.edge in streets)
    corners = np.array([lane.shape[-1] for lane in ins] + [lane.shape[0] for lane in outs])
    x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return Junction(id, has_lights, " / ".join(list(names)[:3]), (float(x), float(y)))
