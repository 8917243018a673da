"""A site from a UTDF file."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

from sumo_opt.errors import InputError
from sumo_opt.inputs.remarks import named
from sumo_opt.sites.description import (
    MOST_LANES,
    SIDES,
    Movement,
    Position,
    Side,
    Site,
    SiteJunction,
    SiteLeg,
    SiteSignal,
)
from sumo_opt.sites.utdf.lane_groups import LaneGroup, UtdfApproach, read_approach
from sumo_opt.sites.utdf.sections import read_utdf_file
from sumo_opt.sites.utdf.streets import NO_SIGNAL, ROUNDABOUT, SIGNAL, UtdfRoad, UtdfStreets
from sumo_opt.sites.utdf.timing_plans import controlled_nodes, read_signal
from sumo_opt.sites.utdf.unserved import with_all_served

_SIGNS: tuple[Literal["none", "stop", "yield"], ...] = ("none", "stop", "yield")  # by SignControl
_CONTROLS: dict[int, Literal["signal", "signs", "roundabout"]]
_CONTROLS = {SIGNAL: "signal", NO_SIGNAL: "signs", ROUNDABOUT: "roundabout"}
_BEFORE_BAY_M = 100  # the least road from the outside, so that vehicles can enter at speed and choose a lane
_NOT_TO_SCALE = 0.05


def utdf_site(path: Path, nodes: Sequence[str] | None, encoding: str | None) -> tuple[Site, list[str]]:
    """Also remarks on what was assumed."""
    reader = _UtdfReader(UtdfStreets(read_utdf_file(path, encoding)), nodes)
    junctions = {node: reader.junction(node) for node in reader.chosen}
    signals = {node: signal for node in reader.chosen if (signal := reader.signal(node))}
    site = Site(
        title=_one_line(path.name), saturation_flow=reader.ideal_flow(), junction=junctions, signal=signals
    )
    if bare := [name for name, junction in junctions.items() if not junction.is_counted]:
        reader.remarks.append(
            f"The file has no volumes at {named(bare)}. Traffic from other junctions goes straight on there."
            if len(bare) < len(junctions)
            else "The file has no volumes, so the roads are empty. Enter them in site.toml, and build that."
        )
    site, remarks = with_all_served(site)
    return site, reader.remarks + remarks


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


class _UtdfReader:
    def __init__(self, streets: UtdfStreets, nodes: Sequence[str] | None) -> None:
        self.streets, self.file = streets, streets.file
        self.remarks: list[str] = []
        self._controllers = {
            node: [each for each in nodes_ if streets.kinds.get(each) == SIGNAL]
            for node, kind in streets.kinds.items()
            if kind == SIGNAL and (nodes_ := controlled_nodes(self.file, node))
        }
        for node, partners in list(self._controllers.items()):
            for partner in partners[1:] if node in self._controllers else ():
                self._controllers.pop(partner, None)
        candidates = self._chosen(nodes)
        self._sides = {node: streets.sides(node) for node in candidates}
        self._approaches: dict[str, dict[Side, UtdfApproach]] = {
            node: {side: read_approach(streets, node, start, sides) for start, side in sides.items()}
            for node, sides in self._sides.items()
        }
        self.chosen = [
            node for node in candidates if any(each.lanes for each in self._approaches[node].values())
        ]
        if not self.chosen:
            raise InputError(
                f"{self.file.path}: [Lanes] has no lanes for {named(candidates) or 'any junction'}"
            )
        if empty := [node for node in candidates if node not in self.chosen]:
            self.remarks.append(f"The file has no lanes at {named(empty)}, so the roads end there.")

    def _chosen(self, nodes: Sequence[str] | None) -> list[str]:
        junctions = list(filter(self.streets.is_junction, self.streets.kinds))
        if nodes is None:
            return junctions
        for node in nodes:
            if node not in junctions:
                raise InputError(
                    f"--nodes: {self.file.path} has no junction {node!r}; it has {named(junctions)}"
                )
        partners = [each for group in self._controllers.values() if set(group) & set(nodes) for each in group]
        chosen = list(dict.fromkeys([*nodes, *partners]))
        chosen += self.streets.between(chosen)
        if added := [node for node in chosen if node not in nodes]:
            self.remarks.append(
                f"Also built, for sharing a controller or lying between those asked for: {named(added)}."
            )
        return chosen

    def ideal_flow(self) -> float:
        groups = (group for node in self.chosen for group in self._groups(node).values())
        flows = Counter(group.column.number("IdealFlow", 1900) for group in groups)
        return min(max(flows.most_common(1)[0][0], 800), 3000)

    def _groups(self, node: str) -> dict[Movement, LaneGroup]:
        approaches = self._approaches[node].items()
        return {
            Movement(node, side, turn): group
            for side, each in approaches
            for turn, group in each.groups.items()
        }

    def junction(self, node: str) -> SiteJunction:
        row, kind = self.file.single("nodes", node), self.streets.kinds[node]
        used = {group.turn.to for group in self._groups(node).values()}
        legs = {
            side: self._leg(node, side, self.streets.road(node, start))
            for start, side in sorted(self._sides[node].items(), key=lambda item: SIDES.index(item[1]))
            if side in used or self._approaches[node][side].lanes
        }
        junction = SiteJunction(at=self.streets.position(node), control=_CONTROLS[kind], leg=legs)
        if kind != ROUNDABOUT:
            return junction
        radii = [self.file.metres(row.number(record, 0)) for record in ("Inside Radius", "Outside Radius")]
        radius = min(max(round(sum(radii) / 2, 1), 10), 200) if all(radii) else junction.radius
        lanes = min(max(row.whole("Roundabout Lanes", 1), 1), 4)
        return junction.model_copy(update={"radius": radius, "circle_lanes": lanes})

    def _is_road(self, node: str, start: str) -> bool:
        """Whether traffic enters or leaves a chosen junction by that neighbour."""
        side = self._sides[node][start]
        is_exit = any(group.turn.to == side for group in self._groups(node).values())
        return is_exit or bool(self._approaches[node][side].lanes)

    def _joined(self, road: UtdfRoad) -> str | None:
        """None also where one end has traffic into the road, and the other no lanes for it."""
        ends = [(road.nodes[0], road.nodes[1]), (road.nodes[-1], road.nodes[-2])]
        if road.nodes[-1] not in self.chosen or road.nodes[-1] == road.nodes[0]:
            return None
        for (node, start), (other, other_start) in (ends, ends[::-1]):
            is_exit = any(group.turn.to == self._sides[node][start] for group in self._groups(node).values())
            has_lanes = self._approaches[other][self._sides[other][other_start]].lanes
            if not self._is_road(node, start) or (is_exit and not has_lanes):
                return None
        return f"{road.nodes[-1]}.{self._sides[road.nodes[-1]][road.nodes[-2]]}"

    def _leg(self, node: str, side: Side, road: UtdfRoad) -> SiteLeg:
        approach, start, joins = self._approaches[node][side], road.nodes[1], self._joined(road)
        link = self.streets.links.get((start, node)) or self.streets.links[node, start]
        names = (
            each.text("Name")
            for ends in ((start, node), (node, start))
            if (each := self.streets.links.get(ends))
        )
        drawn = sum(map(math.dist, road.course, road.course[1:]))
        if not drawn:
            raise InputError(f"{link.place('Up ID')}: nodes {node} and {start} lie at the same place")
        wanted = max(approach.bays, default=0) + _BEFORE_BAY_M
        is_outside = not joins and not self.streets.is_junction(road.nodes[-1])
        is_to_scale = abs(road.length - drawn) <= _NOT_TO_SCALE * drawn + 1
        course = list(road.course)
        if is_outside and max(wanted, road.length * (not is_to_scale)) > drawn:
            course[-1] = _beyond(course[-2], course[-1], max(wanted, road.length) - drawn)
        signs = (
            _SIGNS[g.column.whole("SignControl", high=2)]
            for g in approach.groups.values()
            if self._has_signs(node)
        )
        return SiteLeg(
            street=_one_line(next(filter(None, names), "")),
            end=None if joins else course[-1],
            joins=joins,
            via=tuple(course[1:-1]),
            length=round(road.length, 1) if joins and not is_to_scale else None,
            speed=min(max(self.file.km_h(link.number("Speed", 0)) or 50, 5), 150),
            lanes=approach.lanes,
            bays=approach.bays,
            exit_lanes=1 if joins else self._exit_lanes(node, start),
            sign=next((sign for sign in signs if sign != "none"), "none"),
            pedestrians=max((count for count, _ in self._conflicting(node, side)), default=0),
            turn={turn: group.turn for turn, group in approach.groups.items()},
        )

    def _has_signs(self, node: str) -> bool:
        return self.streets.kinds[node] == NO_SIGNAL

    def _exit_lanes(self, node: str, end: str) -> int:
        """A link's count includes the bays of the junction at its end."""
        groups = [each for each in self.file.columns("lanes", end).values() if each.node("Up Node") == node]
        bays = sum(
            min(g.whole("StLanes", g.whole("Lanes")), g.whole("Lanes"))
            for g in groups
            if g.number("Storage", 0)
        )
        return min(max(self.streets.lanes(node, end) - bays, 1), MOST_LANES)

    def _conflicting(self, node: str, side: Side) -> Iterator[tuple[int, Movement]]:
        """The file counts pedestrians at the turns that must cross their way. Right turns come first."""
        for move, group in sorted(self._groups(node).items(), key=lambda item: item[0].turn != "R"):
            if group.turn.to == side and move.turn not in ("T", "U"):
                yield group.column.whole("Peds", high=50_000), move

    def signal(self, node: str) -> SiteSignal | None:
        nodes = [each for each in self._controllers.get(node, ()) if each in self.chosen]
        if nodes[:1] != [node]:
            return None
        groups = {move: group for each in nodes for move, group in self._groups(each).items()}
        crossings = {
            (each, side): self._walking_phases(each, side, groups)
            for each in nodes
            for side in self._sides[each].values()
            if any(count for count, _ in self._conflicting(each, side))
        }
        signal, remarks = read_signal(self.file, nodes, groups, crossings)
        self.remarks += remarks
        return signal

    def _walking_phases(self, node: str, side: Side, groups: Mapping[Movement, LaneGroup]) -> list[int]:
        """A phase for pedestrians alone, or else the through phase beside the crossing."""
        own = self.file.columns("lanes", node).get("PED")
        if own and own.whole("Phase1", low=-1) > 0:
            return [own.whole("Phase1")]
        for _, move in self._conflicting(node, side):
            through = groups.get(move._replace(turn="T"))
            phases = through.phases("Phase") + through.phases("PermPhase") if through else []
            if phases := phases + groups[move].phases("PermPhase") + groups[move].phases("Phase"):
                return phases[:1]
        return []


def _beyond(before: Position, end: Position, metres: float) -> Position:
    share = metres / math.dist(before, end)
    return round(end[0] + share * (end[0] - before[0]), 1), round(end[1] + share * (end[1] - before[1]), 1)
