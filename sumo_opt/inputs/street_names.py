"""What people call a network's junctions and movements: by street and by heading."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from lxml import etree

from sumo_opt.model.network import GIVING_WAY, Link
from sumo_opt.model.scenario import Scenario

Point = tuple[float, float]
Place = tuple[str, bool]  # the id of a signal and True, or of one of SUMO's junctions and False

# By SUMO's `dir`, from the driver's left to right.
TURNS = {
    "t": "U-turn",
    "l": "left",
    "L": "slight left",
    "s": "through",
    "R": "slight right",
    "r": "right",
    "T": "U-turn",
}
_COMPASSES = (("E", "N", "W", "S"), ("E", "NE", "N", "NW", "W", "SW", "S", "SE"))
_HEADING_M = 15  # before the stop line
_MOST_STREETS = 3


class StreetNames:
    """All that one signal controls is one junction."""

    def __init__(self, scenario: Scenario) -> None:
        self._network, self._cars = scenario.network, scenario.cars
        parser = etree.XMLParser(resolve_entities=False, encoding="utf-8")
        self._net = etree.fromstring(scenario.source.net.encode(), parser)
        named = ((edge.get("id"), edge.get("name", "").strip()) for edge in self._net.iter("edge"))
        self._streets: dict[str, str] = {id: name for id, name in named if name}
        self._at_node: dict[str, list[Link]] = defaultdict(list)
        for link in self._network.links:
            if not link.is_overlap:
                self._at_node[link.junction].append(link)
        self._headings: dict[Place, dict[str, str]] = {}

    def street(self, edge: str) -> str:
        return self._streets.get(edge, "")

    def signal(self, id: str) -> str:
        return self._signal_names[id, True]

    def heading(self, link: Link) -> str:
        """As "NB". No two approaches of a junction have the same."""
        place = self.place_of(link)
        if place not in self._headings:
            self._headings[place] = _headings(self._bearings(self._links_at(place)))
        return self._headings[place][self._edge_before(link)]

    def movement(self, link: Link) -> str:
        return f"{self.heading(link)} {turn_of(link)}"

    def movements(self, links: Iterable[Link]) -> str:
        """As "Mill Ave NB through, right; Mill Ave SB through"."""
        turns = defaultdict(set)
        for link in links:
            edge = self._edge_before(link)
            turns[f"{self.street(edge) or edge} {self.heading(link)}"].add(turn_of(link))
        return "; ".join(f"{way} {', '.join(sorted(each, key=turn_order))}" for way, each in turns.items())

    def place_of(self, link: Link) -> Place:
        """A slip lane that no signal controls belongs to the signal beside it."""
        signal = link.signal or next((k.signal for k in self._at_node[link.junction] if k.signal), None)
        return signal or link.junction, signal is not None

    def streets_at(self, place: Place) -> list[str]:
        """Those by which most cars come are first."""
        ins, outs = zip(*map(self._network.edges_of, self._links_at(place)), strict=True)
        edges = [*sorted(ins, key=lambda edge: -self._cars_on[edge]), *outs]
        return list(dict.fromkeys(filter(None, map(self.street, edges))))[:_MOST_STREETS]

    def centre(self, place: Place) -> Point:
        lanes, links = self._network.lanes, self._links_at(place)
        corners = [lanes[k.from_lane].shape[-1] for k in links] + [lanes[k.to_lane].shape[0] for k in links]
        x, y = (np.min(corners, axis=0) + np.max(corners, axis=0)) / 2
        return float(x), float(y)

    def junctions(self, places: Sequence[Place]) -> dict[Place, str]:
        """A signal has the same name among any others."""
        return self._told_apart([place for place in places if not place[1]]) | self._signal_names

    @cached_property
    def yielding(self) -> set[tuple[str, str]]:
        """The pairs of lanes between which a car gives way."""
        return {
            (f"{way.get('from')}_{way.get('fromLane')}", f"{way.get('to')}_{way.get('toLane')}")
            for way in self._net.iter("connection")
            if way.get("state") in set(GIVING_WAY)
        }

    @cached_property
    def _signal_names(self) -> dict[Place, str]:
        ids = self._network.signals
        unused = {(id, True): id for id in ids}
        return unused | self._told_apart([(id, True) for id in ids if self._network.links_of(id)])

    @cached_property
    def _cars_on(self) -> Counter[str]:
        return Counter(edge for car in self._cars for edge in car.path.edges)

    def _told_apart(self, places: Iterable[Place]) -> dict[Place, str]:
        """Junctions of the same streets get their place along those."""
        names, alike = {}, defaultdict(list)
        for place in places:
            streets = self.streets_at(place)
            names[place] = " / ".join(streets) or place[0]
            if streets:
                alike[frozenset(streets)].append(place)
        for same in (same for same in alike.values() if len(same) > 1):
            for place, position in zip(same, _positions([self.centre(p) for p in same]), strict=True):
                names[place] += f" ({position})"
        return names

    def _links_at(self, place: Place) -> list[Link]:
        id, is_signal = place
        nodes = dict.fromkeys(link.junction for link in self._network.links_of(id)) if is_signal else [id]
        return [link for node in nodes for link in self._at_node[node]]

    def _edge_before(self, link: Link) -> str:
        return self._network.lanes[link.from_lane].edge

    def _bearings(self, links: Sequence[Link]) -> dict[str, float]:
        """By edge, in turns of a circle from east to north."""
        bearings = {}
        for link in links:
            shape = self._network.lanes[link.from_lane].shape
            start = next((p for p in reversed(shape) if math.dist(p, shape[-1]) > _HEADING_M), shape[0])
            is_a_dot = math.dist(start, shape[-1]) < 0.05
            x, y = self._network.lanes[link.to_lane].shape[0] if is_a_dot else shape[-1]
            bearings[self._edge_before(link)] = math.atan2(y - start[1], x - start[0]) / math.tau
        return bearings


def turn_of(link: Link) -> str:
    return TURNS.get(link.direction, "through")


def turn_order(turn: str) -> int:
    return list(TURNS.values()).index(turn)


def _headings(bearings: Mapping[str, float]) -> dict[str, str]:
    """Four headings or eight, whichever tell more approaches apart, and numbers for the rest."""
    choices = [
        {edge: points[round(bearing * len(points)) % len(points)] + "B" for edge, bearing in bearings.items()}
        for points in _COMPASSES
    ]
    headings = max(choices, key=lambda each: len(set(each.values())))
    for heading, count in Counter(headings.values()).items():
        if count > 1:
            same = [edge for edge in headings if headings[edge] == heading]
            headings |= {edge: f"{heading}{k}" for k, edge in enumerate(same, 1)}
    return headings


def _positions(centres: Sequence[Point]) -> list[str]:
    """As "west", "2nd from west" and "east", along the axis on which they are spread most."""
    axis = int(np.ptp(centres, axis=0).argmax())
    first, last = (("west", "east"), ("south", "north"))[axis]
    ranks = np.argsort(np.argsort(np.array(centres)[:, axis], kind="stable")) + 1
    ends = {1: first, len(centres): last}
    return [ends.get(rank) or f"{_ordinal(rank)} from {first}" for rank in ranks.tolist()]


def _ordinal(number: int) -> str:
    is_teen = 10 < number % 100 < 14
    return f"{number}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
