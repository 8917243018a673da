"""A recorded trip as a car to plan. What depended on the traffic around it is as on an empty road."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from sumo_opt.errors import InputError
from sumo_opt.inputs.paths import excuse_late_clearing, lay_path
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.lane_rules import LaneRules
from sumo_opt.inputs.user_scenario.lanes import ChosenLanes, LaneChooser, LaneRequest
from sumo_opt.inputs.user_scenario.recording import DueVehicle, VehicleType
from sumo_opt.model.cars import Car, Limits, Path
from sumo_opt.model.network import Network
from sumo_opt.model.rules import Rules
from sumo_opt.motion.free_run import make_car
from sumo_opt.sumo.xml import Element

MOVED_BACK = "entries on an edge shorter than the car (moved back to the edge before)"
MOVED_ON = "entries with the rear in a junction (moved on to the lane)"
SLOWED = "entry speeds over the limit or too high to stop from (lowered)"

_SHORTEST_TRIP_M = 0.5
_REACTION_S = 1.0
_CRAWL = 0.1  # m/s; a lane with a lower limit is closed
_LANE_BY_TRAFFIC = ("free", "allowed", "best", "best_prob")
_SPEED_BY_TRAFFIC = ("max", "avg", "last", "desired", "speedLimit")


class CarMaker:
    """`changed` lists, by what was changed, the cars that could not enter as they did in the user's run."""

    def __init__(self, network: Network, lane_rules: LaneRules, copy: HarmlessCopy, rules: Rules) -> None:
        self.network, self.lane_rules, self.rules, self.options = network, lane_rules, rules, copy.options
        self.chooser = LaneChooser(network, lane_rules)
        self.sources = {element.get("id"): element for _, element in copy.elements("vehicle", "trip", "flow")}
        self.changed: dict[str, list[str]] = defaultdict(list)
        self.paths: dict[tuple[object, ...], Path] = {}

    def car(self, trip: DueVehicle, arrival: int, kind: VehicleType) -> Car:
        """Raises InputError, with the cause, for a trip that cannot be planned."""
        if not trip.edges:
            raise InputError("it has no route")
        asked, base = self._asked(trip), kind.limits.length + 0.1  # SUMO's default: all of it on the lane
        edges = self.chooser.with_room(trip.edges, kind.vehicle_class, base + _SHORTEST_TRIP_M, trip.due)
        moved = len(edges) > len(trip.edges)
        by_traffic = (
            asked.get("departLane", self.options.get("default.departlane", "best")) in _LANE_BY_TRAFFIC
        )
        index = None if moved or by_traffic else trip.lane
        chosen = self.chooser.choose(LaneRequest(edges, kind, index, trip.due, self._on_last_edge(trip)))
        lane = chosen.first
        wanted = lane.length - base if moved else base if trip.position is None else trip.position
        start = max(wanted, base) if self.chooser.into[lane.id] else wanted
        start = max(min(start, lane.length - _SHORTEST_TRIP_M), 0.0)
        path = self._path(chosen, start, kind, trip.due)
        top = min(path.segments[0].speed, kind.limits.max_speed)
        given = self._given_speed(trip, asked)
        speed = min(top if given is None else given, top, self._stoppable(path, start, kind.limits))
        span = start, self._end(trip, path, start)
        car = make_car(trip.id, trip.type, arrival, path, span, speed, kind.limits, self.rules.step)
        for what, applies in (
            (MOVED_BACK, moved),
            (MOVED_ON, start > wanted + 0.01 and not moved),
            (SLOWED, given is not None and given > car.speed + 0.01),
        ):
            self.changed[what] += [trip.id] * applies
        return replace(car, body=kind.body)

    def _asked(self, trip: DueVehicle) -> Mapping[str, str]:
        """The attributes in the user's file, since SUMO tells only what came of them."""
        name = trip.id
        while name not in self.sources and "." in name:  # flow f has f.0, and `scale` makes f.0.1 of that
            name = name.rpartition(".")[0]
        source: Element | None = self.sources.get(name)
        return {} if source is None else dict(source.attrib)

    def _given_speed(self, trip: DueVehicle, asked: Mapping[str, str]) -> float | None:
        text = asked.get("departSpeed", self.options.get("default.departspeed", "max"))
        if text in _SPEED_BY_TRAFFIC:
            return None
        return trip.speed if text[0].isalpha() else float(text)

    def _on_last_edge(self, trip: DueVehicle) -> float:
        """The metres that it drives there."""
        length = self.chooser.lanes[trip.edges[-1]][0].length
        end = length if trip.arrival_position is None else min(trip.arrival_position, length)
        return end - (trip.position or 0.0) * (len(trip.edges) == 1)

    def _path(self, chosen: ChosenLanes, start: float, kind: VehicleType, time: float) -> Path:
        signs = [
            self.lane_rules.limit(kind.vehicle_class, id, time)
            for id in self.lane_rules.states
            if id in self.network.lanes
        ]
        first, links, last = chosen
        key = first.id, tuple(links), last.id, start, kind, tuple(signs)
        if key not in self.paths:
            path = lay_path(
                self.network, first.id, links, start, last_lane=last.id, length=kind.limits.length
            )
            segments = []
            for segment in path.segments:
                limit = self.lane_rules.limit(kind.vehicle_class, segment.lane, time) * kind.speed_factor
                if limit < _CRAWL:
                    raise InputError(f"lane {segment.lane!r} has a speed limit of {limit:g} m/s")
                segments.append(segment if limit == segment.speed else replace(segment, speed=limit))
            path = replace(path, segments=tuple(segments))
            self.paths[key] = excuse_late_clearing(self.network, path, kind.limits, self.rules.step)
        return self.paths[key]

    @staticmethod
    def _end(trip: DueVehicle, path: Path, start: float) -> float:
        last = path.segments[-1]
        length = last.end - last.origin
        least = min(_SHORTEST_TRIP_M, length)
        place = length if trip.arrival_position is None else min(trip.arrival_position, length)
        end = last.origin + max(place, least)
        return last.end if end < start + least else end

    def _stoppable(self, path: Path, start: float, limits: Limits) -> float:
        """The highest entry speed from which a driver can stop at the first place that may demand it."""
        links = self.network.links
        lines = [x.line for x in path.crossings if links[x.link].signal or links[x.link].foes]
        lines += [s.end for s in path.segments[1:] if s.start > s.origin]
        room, slowing = max(min(lines, default=math.inf) - start - 1, 0.0), limits.decel * _REACTION_S
        return math.sqrt(slowing**2 + 2 * limits.decel * room) - slowing
