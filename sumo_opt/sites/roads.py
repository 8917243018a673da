"""A site's roads as netconvert's plain nodes, edges and connections."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from lxml.builder import E
from sumolib import geomhelper

from sumo_opt.sites.description import (
    HEADINGS,
    LANE_WIDTH_M,
    Movement,
    Position,
    Side,
    Site,
    SiteLeg,
    turns_of,
)
from sumo_opt.sumo.xml import Element

LegKey = tuple[str, Side]  # junction and side
Reach = tuple[float, float]  # where a road's lanes start and end, in metres along its centre line

_TAPER_M = 7.5  # in which a bay opens
_SHORTEST_PIECE_M = 18.0  # between two places where lanes are added
_MERGE_M = 100.0  # until lanes end that the next junction does not have
_SIDEWALK_M = 2.0
_CIRCLE_M_S = 8.33
_NO_WALKING = {"disallow": "pedestrian"}


@dataclass(frozen=True)
class RoadPiece:
    """`lanes` are numbers among the approach's lanes, from the left. Those beyond them end before it."""

    id: str
    start: float
    end: float
    lanes: tuple[int, ...]


@dataclass(frozen=True)
class Carriageway:
    """One direction of a leg. `leg` has its name and speed, and its lanes unless it leaves the site."""

    start_node: str
    end_node: str
    course: tuple[Position, ...]
    pieces: tuple[RoadPiece, ...]
    leg: SiteLeg
    has_sidewalk: bool
    median: float = 0  # lanes' widths between it and the centre line

    def lane_index(self, piece: RoadPiece, place: int) -> int:
        """SUMO counts from the right, and counts the sidewalk."""
        return len(piece.lanes) - 1 - place + self.has_sidewalk


class SiteRoads:
    """Without `reaches` each carriageway is one edge, which tells how much of it the junctions take up."""

    def __init__(self, site: Site, reaches: Mapping[str, Reach] | None = None) -> None:
        self.site, self._reaches = site, reaches
        self.inbound = {(n, side): self._inbound(n, side) for n, side, leg in site.legs() if leg.lanes}
        self.outbound = {
            (name, side): self.inbound[leg.neighbour] if leg.neighbour else self._exit(name, side)
            for name, side, leg in site.legs()
            if (leg.neighbour in self.inbound if leg.neighbour else self._feeding(name, side))
        }
        exits = [road for key, road in self.outbound.items() if not site.leg(*key).joins]
        self.carriageways = [*self.inbound.values(), *exits]

    def _feeding(self, name: str, side: Side) -> int:
        """The most lanes that one movement leads into a leg."""
        site = self.site
        moves = (move for move in site.movements(name) if site.turn(move).to == side)
        return max((len(site.leg(name, move.side).lanes_of(move.turn)) for move in moves), default=0)

    def _node(self, name: str, side: Side) -> str:
        return f"{name}_circle_{side}" if self.site.junction[name].control == "roundabout" else name

    def _course(self, name: str, side: Side) -> list[Position]:
        """From the junction outwards. At a roundabout, a road ends on the circle."""
        course, ends = self.site.course(name, side), [(0, (name, side))]
        if neighbour := self.site.leg(name, side).neighbour:
            ends.append((-1, neighbour))
        for place, (junction, leg) in ends:
            if self.site.junction[junction].control == "roundabout":
                centre, radius = self.site.junction[junction].at, self.site.junction[junction].radius
                course[place] = self._on_circle(junction, self.site.bearing(junction, leg))
                course[1:-1] = [point for point in course[1:-1] if math.dist(point, centre) > radius + 1]
        return course

    def _on_circle(self, name: str, bearing: float) -> Position:
        junction, angle = self.site.junction[name], math.radians(bearing)
        (x, y), radius = junction.at, junction.radius
        return x + radius * math.sin(angle), y + radius * math.cos(angle)

    def _is_walked(self, name: str) -> bool:
        return any(leg.pedestrians for leg in self.site.junction[name].leg.values())

    def _inbound(self, name: str, side: Side) -> Carriageway:
        leg, course = self.site.leg(name, side), self._course(name, side)[::-1]
        id, length = f"{name}_{HEADINGS[side]}", geomhelper.polyLength(course)
        feeding = self._feeding(*leg.neighbour) if leg.neighbour else 0
        if self._reaches is None:
            pieces = [RoadPiece(id, 0, length, tuple(range(max(len(leg.lanes), feeding))))]
        else:
            pieces = _pieces(id, leg, length, self._reaches[id], feeding)
        start = self._node(*leg.neighbour) if leg.neighbour else f"{name}_{side}"
        is_walked = self._is_walked(name) or bool(leg.neighbour and self._is_walked(leg.neighbour[0]))
        return Carriageway(start, self._node(name, side), tuple(course), tuple(pieces), leg, is_walked)

    def _exit(self, name: str, side: Side) -> Carriageway:
        """It lines up with the through lanes that lead into it."""
        leg, course = self.site.leg(name, side), self._course(name, side)
        lanes = tuple(range(max(leg.exit_lanes, self._feeding(name, side))))
        piece = RoadPiece(f"{name}_to_{side}", 0, geomhelper.polyLength(course), lanes)
        facing = [
            each
            for each in self.site.junction[name].leg.values()
            if "T" in each.turn and each.turn["T"].to == side
        ]
        median = facing[0].lanes_of("T")[0] if facing and self._node(name, side) == name else 0
        start, end = self._node(name, side), f"{name}_{side}"
        return Carriageway(start, end, tuple(course), (piece,), leg, self._is_walked(name), median)

    def first_length(self, road: Carriageway) -> float:
        """About that of the lanes of its first piece."""
        assert self._reaches
        first, line = self._reaches[road.pieces[-1].id]
        scale = road.leg.length / road.pieces[-1].end if road.leg.length else 1
        return max(min(road.pieces[0].end, line) - first, 0) * scale

    def circle(self, name: str) -> list[Side]:
        """The legs with a road, in the order in which drivers pass them."""
        sides = [
            s for s in self.site.junction[name].leg if (name, s) in self.inbound or (name, s) in self.outbound
        ]
        return sorted(sides, key=lambda side: -self.site.bearing(name, side))

    def edges_across(self, movement: Movement) -> list[str]:
        """Between a movement's approach and its exit."""
        name = movement.junction
        if self.site.junction[name].control != "roundabout":
            return []
        sides = self.circle(name)
        first = sides.index(movement.side)
        count = (sides.index(self.site.turn(movement).to) - first - 1) % len(sides) + 1
        return [f"{name}_round_{sides[(first + k) % len(sides)]}" for k in range(count)]

    def links(self, movement: Movement) -> list[dict[str, str]]:
        """A movement's connections. Left turns keep to the left of their exit, and others to the right."""
        source = self.inbound[movement.junction, movement.side]
        target = self.outbound[movement.junction, self.site.turn(movement).to]
        last, first = source.pieces[-1], target.pieces[0]
        places = source.leg.lanes_of(movement.turn)
        spare = max(len(first.lanes) - len(places), 0)
        if movement.turn == "T":  # into lanes that go straight on again, where there are such
            onward = target.leg.lanes_of("T") if target.leg.joins else []
            skipped = min(next((k for k, lane in enumerate(first.lanes) if lane in onward), 0), spare)
        else:
            skipped = 0 if movement.turn.startswith("L") else spare
        return [
            _link(last, source.lane_index(last, place), first, target.lane_index(first, into))
            for k, place in enumerate(places)
            for into in [min(skipped + k, len(first.lanes) - 1)]  # they merge, if the next junction is close
        ]

    def crossings(self, name: str) -> dict[Side, list[str]]:
        """The edges that each of a junction's crossings leads over."""
        found = {}
        for side, leg in self.site.junction[name].leg.items():
            edges = [self.inbound[name, side].pieces[-1].id] if leg.lanes else []
            edges += [self.outbound[name, side].pieces[0].id] if (name, side) in self.outbound else []
            if leg.pedestrians and edges and all(self.curbs(name, side)):
                found[side] = edges
        return found

    def curbs(self, name: str, side: Side) -> tuple[tuple[str, bool] | None, tuple[str, bool] | None]:
        """On either side of a leg, an edge with a sidewalk, and whether that leads to the junction."""
        sides = self.circle(name)
        is_plain = side in sides and self._node(name, side) == name
        before, after = (sides[(sides.index(side) + k) % len(sides)] if is_plain else side for k in (-1, 1))

        def into(each: Side) -> tuple[str, bool] | None:
            road = self.inbound.get((name, each))
            return (road.pieces[-1].id, True) if road else None

        def out_of(each: Side) -> tuple[str, bool] | None:
            road = self.outbound.get((name, each))
            return (road.pieces[0].id, False) if road else None

        return into(side) or (out_of(after) if is_plain else None), out_of(side) or (
            into(before) if is_plain else None
        )

    def nodes(self) -> Element:
        signals = {each: name for name, signal in self.site.signal.items() for each in (name, *signal.also)}
        nodes: dict[str, Element] = {}
        for name, junction in self.site.junction.items():
            if junction.control == "roundabout":
                for side in self.circle(name):
                    at = self._on_circle(name, self.site.bearing(name, side))
                    nodes[self._node(name, side)] = _node(self._node(name, side), at, type="priority")
            elif junction.control == "signal":
                nodes[name] = _node(name, junction.at, type="traffic_light", tl=signals[name])
            else:
                signs = {leg.sign for leg in junction.leg.values() if leg.lanes}
                kind = (
                    "allway_stop" if signs == {"stop"} else "priority_stop" if "stop" in signs else "priority"
                )
                nodes[name] = _node(name, junction.at, type=kind, rightOfWay="edgePriority")
        for road in self.carriageways:
            for id, at in ((road.start_node, road.course[0]), (road.end_node, road.course[-1])):
                nodes.setdefault(id, _node(id, at, type="dead_end"))
            for piece in road.pieces[1:]:
                at = _shape(road, piece)[0]
                nodes[f"{piece.id}_start"] = _node(
                    f"{piece.id}_start", at, type="priority", radius=f"{_TAPER_M / 2:g}"
                )
        return E.nodes(*nodes.values())

    def edges(self) -> Element:
        edges = [edge for road in self.carriageways for edge in _edges(road, self._reaches)]
        for name, junction in self.site.junction.items():
            if junction.control == "roundabout":
                edges += self._circle_edges(name)
        return E.edges(*edges)

    def _circle_edges(self, name: str) -> list[Element]:
        sides, edges = self.circle(name), []
        for side, following in zip(sides, sides[1:] + sides[:1], strict=True):
            start = self.site.bearing(name, side)
            sweep = (start - self.site.bearing(name, following)) % 360
            arc = [self._on_circle(name, start - sweep * k / 8) for k in range(9)]
            ends = {"from": self._node(name, side), "to": self._node(name, following)}
            lanes = {"numLanes": str(self.site.junction[name].circle_lanes), "speed": str(_CIRCLE_M_S)}
            shape = {"shape": _points(arc), "spreadType": "center", "priority": "3"}
            edges.append(E.edge(ends | lanes | shape | _NO_WALKING, id=f"{name}_round_{side}"))
        nodes, ids = (" ".join(edge.get(key) for edge in edges) for key in ("from", "id"))
        return [*edges, E.roundabout(nodes=nodes, edges=ids)]

    def connections(self) -> Element:
        found = [E.connection(link) for road in self.carriageways for link in _links_along(road)]
        for name, junction in self.site.junction.items():
            if junction.control != "roundabout":  # there netconvert's own serve
                found += [
                    E.connection(link) for move in self.site.movements(name) for link in self.links(move)
                ]
            for side, edges in self.crossings(name).items():
                found.append(E.crossing(node=self._node(name, side), edges=" ".join(edges), priority="true"))
        return E.connections(*found)


def _pieces(id: str, leg: SiteLeg, length: float, reach: Reach, feeding: int) -> list[RoadPiece]:
    """Cut where a bay starts. One that would nearly reach the junction before it is a whole lane."""
    first, line = reach
    scale = length / leg.length if leg.length else 1
    starts: dict[int, float] = {}
    cuts = [0.0]
    for lane, bay in sorted(enumerate(leg.bays or [0] * len(leg.lanes)), key=lambda item: -item[1]):
        start = line - max(bay * scale + _TAPER_M / 2, _SHORTEST_PIECE_M)
        if bay and start >= max(cuts[-1] + _SHORTEST_PIECE_M, first + _SHORTEST_PIECE_M):
            cuts.append(start)
        starts[lane] = cuts[-1] if bay else 0
    spans = list(pairwise([*cuts, length]))
    lanes = [tuple(k for k in sorted(starts) if starts[k] <= start) for start, _ in spans]
    room = min(spans[0][1], line) - first
    if (extra := feeding - len(lanes[0])) > 0 and room >= _SHORTEST_PIECE_M:
        merged = first + min(_MERGE_M, room / 2)
        spans[:1] = [(0, merged), (merged, spans[0][1])]
        lanes.insert(0, lanes[0] + tuple(range(len(leg.lanes), len(leg.lanes) + extra)))
    ids = [f"{id}.{k}" for k in range(len(spans) - 1, 0, -1)] + [id]
    return [RoadPiece(each, *span, use) for each, span, use in zip(ids, spans, lanes, strict=True)]


def _links_along(road: Carriageway) -> Iterator[dict[str, str]]:
    """A bay is fed by the nearest lane, and of two by the one that shares a turn with it."""
    turns = [set(turns_of(lane)) for lane in road.leg.lanes]
    for before, piece in pairwise(road.pieces):
        lasting = [lane for lane in before.lanes if lane in piece.lanes]
        for place, lane in enumerate(piece.lanes):
            source = min((abs(each - lane), not turns[each] & turns[lane], each) for each in lasting)[-1]
            from_lane = road.lane_index(before, before.lanes.index(source))
            yield _link(before, from_lane, piece, road.lane_index(piece, place))


def _link(source: RoadPiece, from_lane: int, target: RoadPiece, to_lane: int) -> dict[str, str]:
    return {"from": source.id, "to": target.id, "fromLane": str(from_lane), "toLane": str(to_lane)}


def _node(id: str, at: Position, **more: str) -> Element:
    return E.node(id=id, x=f"{at[0]:.2f}", y=f"{at[1]:.2f}", **more)


def _points(shape: Sequence[Position]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in shape)


def _shape(road: Carriageway, piece: RoadPiece) -> list[Position]:
    """Before a left bay there is a median in its place, so that the other lanes run straight."""
    along = [geomhelper.polyLength(road.course[: k + 1]) for k in range(len(road.course))]
    between = [p for p, s in zip(road.course, along, strict=True) if piece.start + 1 < s < piece.end - 1]
    start, end = (geomhelper.positionAtShapeOffset(road.course, s) for s in (piece.start, piece.end))
    shift = LANE_WIDTH_M * (road.median + piece.lanes[0])
    return list(geomhelper.move2side([start, *between, end], shift))


def _edges(road: Carriageway, reaches: Mapping[str, Reach] | None) -> Iterator[Element]:
    nodes = [road.start_node, *(f"{piece.id}_start" for piece in road.pieces[1:]), road.end_node]
    for piece, (start, end) in zip(road.pieces, pairwise(nodes), strict=True):
        edge = E.edge({"id": piece.id, "from": start, "to": end}, shape=_points(_shape(road, piece)))
        edge.set("numLanes", str(len(piece.lanes) + road.has_sidewalk))
        edge.set("speed", f"{road.leg.speed / 3.6:.2f}")
        edge.set("priority", "2" if road.leg.sign == "none" else "1")
        edge.attrib.update(_NO_WALKING)
        if road.leg.street:
            edge.set("name", road.leg.street)
        if road.leg.length and reaches:
            first, line = reaches[road.pieces[-1].id]
            drawn = min(piece.end, line) - max(piece.start, first)
            edge.set("length", f"{max(drawn * road.leg.length / road.pieces[-1].end, 1):.2f}")
        if road.has_sidewalk:
            edge.append(E.lane(index="0", allow="pedestrian", width=str(_SIDEWALK_M)))
        yield edge
