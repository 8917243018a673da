"""The junctions at which cars may have to stop, and the approaches to them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.inputs.street_names import Place, Point, StreetNames
from sumo_opt.model.cars import Crossing, Path
from sumo_opt.model.network import Link, Network
from sumo_opt.model.scenario import Scenario

_DRAWN_M = 200  # of an approach, at most
_LONGEST_ID = 30


@dataclass(frozen=True)
class Junction:
    """All that one signal controls is one junction, with the signal's id. `streets` may be empty.

    `name` tells it from the other junctions of its kind on the same streets.
    """

    id: str
    has_lights: bool
    streets: str
    centre: Point
    name: str

    @property
    def title(self) -> str:
        """SUMO's id for a cluster of nodes may fill several lines."""
        is_long = not self.streets and len(self.id) > _LONGEST_ID
        name = f"{self.id[: _LONGEST_ID - 9]}…{self.id[-8:]}" if is_long else self.name
        return name if self.has_lights else f"{name} (no signal)"


@dataclass(frozen=True)
class Approach:
    """The way to a stop line. `shape` runs up to it as most cars come, and `side` is where they come from."""

    junction: int
    edge: str
    street: str
    side: str
    shape: tuple[Point, ...]
    links: tuple[int, ...]
    heading: str


@dataclass(frozen=True)
class ApproachVisit:
    approach: int
    crossing: Crossing


@dataclass(frozen=True)
class SiteLayout:
    """`visits` has the approaches along each path, in order. Cars give way between `yielding` lanes."""

    junctions: list[Junction]
    approaches: list[Approach]
    visits: dict[Path, tuple[ApproachVisit, ...]]
    yielding: Collection[tuple[str, str]] = ()


def layout_of(scenario: Scenario, detours: Iterable[Path] = ()) -> SiteLayout:
    """Of the paths of the scenario's cars, and of `detours`."""
    network, names = scenario.network, StreetNames(scenario)
    cars_on = Counter(car.path for car in scenario.cars)
    numbers: dict[str, int] = {}
    shapes, links = [], defaultdict(set)
    visits: dict[Path, tuple[ApproachVisit, ...]] = {}
    for path in [*(path for path, _ in cars_on.most_common()), *detours]:
        left, found = 0.0, []
        for crossing in (x for x in path.crossings if may_stop(network.links[x.link], names.yielding)):
            edge = network.lanes[network.links[crossing.link].from_lane].edge
            if edge not in numbers:
                numbers[edge] = len(numbers)
                shapes.append(_shape(network, path, max(left, crossing.line - _DRAWN_M), crossing.line))
            links[edge].add(crossing.link)
            found.append(ApproachVisit(numbers[edge], crossing))
            left = crossing.clear
        visits[path] = tuple(found)

    places: dict[Place, int] = {}
    approaches = []
    for edge, shape in zip(numbers, shapes, strict=True):
        own = tuple(sorted(links[edge]))
        first = network.links[own[0]]
        junction = places.setdefault(names.place_of(first), len(places))
        approaches.append(
            Approach(junction, edge, names.street(edge), _side(shape), shape, own, names.heading(first))
        )
    titles = names.junctions(list(places))
    junctions = [
        Junction(*place, " / ".join(names.streets_at(place)), names.centre(place), titles[place])
        for place in places
    ]
    return SiteLayout(junctions, approaches, visits, names.yielding)


def may_stop(link: Link, yielding: Collection[tuple[str, str]]) -> bool:
    """A queue on a main road reaches back past side streets, and belongs to the junction at its head."""
    return not link.is_overlap and (bool(link.signal) or (link.from_lane, link.to_lane) in yielding)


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
