"""Shared road as extra links and crossings, so that solvers need know only foes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product

from sumo_opt.inputs.overlaps.contacts import Span, Swept, contacts
from sumo_opt.inputs.overlaps.passages import EdgeEnds, SweptPassage, passages_of, sizes_of
from sumo_opt.inputs.overlaps.swings import swings
from sumo_opt.inputs.overlaps.two_way import contested_stretches, lanes_of, opposite_of
from sumo_opt.model.cars import Car, Crossing, Path
from sumo_opt.model.network import Link, Network
from sumo_opt.model.scenario import Scenario

_BEFORE_ENTRY_M = 1e-3  # a car that enters on shared road is past the line, even at rest
_SPARE_M = 1e-3  # a body jumps at a lane change, and rounding must not carry a waiting car over one


def with_overlaps(scenario: Scenario) -> Scenario:
    """The scenario in which cars conflict wherever they would otherwise touch."""
    return _with_swings(_with_contacts(_with_two_way_stretches(scenario)))


class _Additions:
    """`crossings` are by the numbers of `cars`, which stand for all the cars that drive as they do."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        numbers: dict[Hashable, int] = {}
        self.alike = [numbers.setdefault(_likeness(car), len(numbers)) for car in scenario.cars]
        self.cars = list(dict(zip(self.alike, scenario.cars, strict=True)).values())
        self.links: list[Link] = []
        self.numbers: dict[Hashable, int] = {}
        self.foes: dict[int, set[int]] = defaultdict(set)
        self.crossings: dict[int, set[Crossing]] = defaultdict(set)

    def link(self, key: Hashable, place: str, from_lane: str, to_lane: str) -> int:
        if key not in self.numbers:
            self.numbers[key] = len(self.scenario.network.links) + len(self.links)
            self.links.append(Link(place, from_lane, to_lane, (), "", (), None, -1, is_overlap=True))
        return self.numbers[key]

    def oppose(self, one: int, other: int) -> None:
        self.foes[one].add(other)
        self.foes[other].add(one)

    def cross(self, c: int, link: int, line: float, clear: float) -> None:
        car = self.cars[c]
        if line <= car.start + _BEFORE_ENTRY_M:
            line = car.start - _BEFORE_ENTRY_M
        if line < car.end:
            self.crossings[c].add(Crossing(link, line, max(clear, line)))

    def applied(self) -> Scenario:
        network: Network = self.scenario.network
        numbered = enumerate(self.links, len(network.links))
        links = network.links + tuple(replace(link, foes=tuple(sorted(self.foes[k]))) for k, link in numbered)
        paths = {c: _with_crossings(self.cars[c].path, more) for c, more in self.crossings.items()}
        cars = zip(self.alike, self.scenario.cars, strict=True)
        return replace(
            self.scenario,
            network=replace(network, links=links),
            cars=tuple(replace(car, path=paths[c]) if c in paths else car for c, car in cars),
        )


def _likeness(car: Car) -> Hashable:
    return id(car.path), car.start, car.end, car.limits.length, car.limits.gap, car.body


def _with_crossings(path: Path, more: set[Crossing]) -> Path:
    added = sorted(more, key=lambda x: (x.link, x.line))
    return replace(path, crossings=tuple(sorted([*path.crossings, *added], key=lambda x: x.line)))


def _with_two_way_stretches(scenario: Scenario) -> Scenario:
    network, additions = scenario.network, _Additions(scenario)
    for c, stretches in enumerate(contested_stretches(network, [car.path for car in additions.cars])):
        for segments in stretches:
            there = lanes_of(segments)
            back = opposite_of(network, there)
            place = f"two-way lane {min(there, back)[0]}"
            mine, theirs = (additions.link(lanes, place, lanes[0], lanes[-1]) for lanes in (there, back))
            additions.oppose(mine, theirs)
            first, last = segments[0], segments[-1]
            line = first.origin if first.claim is None else first.claim  # it waits before the junction
            additions.cross(c, mine, line, last.origin + network.lanes[last.lane].length)
    return additions.applied()


def _with_contacts(scenario: Scenario) -> Scenario:
    additions, junctions = _Additions(scenario), EdgeEnds(scenario.network)
    passages = passages_of(junctions, additions.cars, sizes_of(additions.cars))
    for a, b in _pairs(scenario, junctions, passages):
        for spans in contacts(scenario, a, b):
            place = f"overlap at {a.passage.visit.junction}"
            sides = zip((a.passage, b.passage), spans, strict=True)
            additions.oppose(*(_mark(additions, place, passage, span) for passage, span in sides))
    return additions.applied()


def _with_swings(scenario: Scenario) -> Scenario:
    additions = _Additions(scenario)
    for k, swing in enumerate(swings(scenario.network, additions.cars)):
        place = f"way of a lane change to {swing.lane}"
        changing, passing = (additions.link((k, side), place, swing.lane, swing.lane) for side in (0, 1))
        additions.oppose(changing, changing)
        additions.oppose(changing, passing)
        for link, stays in ((changing, swing.changing), (passing, swing.passing)):
            for c, line, clear in stays:
                additions.cross(c, link, line, clear)
    return additions.applied()


def _pairs(
    scenario: Scenario, junctions: EdgeEnds, passages: Sequence[SweptPassage]
) -> Iterator[tuple[Swept, Swept]]:
    at: dict[str, list[Swept]] = defaultdict(list)
    for passage in passages:
        at[passage.visit.junction].append(Swept(scenario, passage))
    for here in at.values():
        yield from combinations_with_replacement(here, 2)
    for one, other in junctions.neighbours():
        yield from product(at[one], at[other])


def _mark(additions: _Additions, place: str, passage: SweptPassage, span: Span) -> int:
    """The link for that span, which all who make the passage now cross."""
    is_at_a_line = any(abs(visit.line - span.first) < 1e-6 for visit in passage.visits)
    span = Span(span.first - _SPARE_M * (not is_at_a_line), span.last + _SPARE_M)
    lanes = [segment for segment in passage.segments if not segment.internal]
    begins = next((s for s in reversed(lanes) if s.start <= span.first), lanes[0])
    ends = next((s for s in lanes if s.end >= span.last), lanes[-1])
    key = place, passage.size, begins.lane, ends.lane, *(round(s - begins.origin, 3) for s in span)
    link = additions.link(key, place, begins.lane, ends.lane)
    for c, shift in passage.users:
        rear = span.last - additions.cars[c].limits.length
        additions.cross(c, link, round(span.first + shift, 9), round(rear + shift, 9))
    return link
