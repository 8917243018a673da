"""What a signal can sense: vehicles on their way to its stop lines, and pedestrians at its crossings."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from traci import constants as tc

from sumo_opt.model.network import GIVING_WAY
from sumo_opt.simulation.driver import Driver, Seen
from sumo_opt.sumo.session import Sumo

VIEW_M = 200.0
_BRAKING = 4.5  # m/s2, for a turn
_EAGERNESS = 0.8  # the share of its acceleration that a dawdling driver uses
_RIDERS_PACE = {"bicycle": 5.6, "scooter": 5.6}  # m/s; they want less than their top speed
_MAJOR = "M"  # SUMO's letter for a connection with priority and no signal


class StopLine(NamedTuple):
    """One link of a signal. `limit` holds before the line, and `speed` in the junction."""

    signal: str
    signal_index: int
    lane: str
    via: str
    exit_lane: str
    limit: float
    speed: float


class SensedType(NamedTuple):
    """What a vehicle is like. `space` is its length and the gap that it keeps at rest."""

    vehicle_class: str
    space: float
    accel: float
    max_speed: float
    reaction_s: float


@dataclass(slots=True)
class Sighting:
    """A vehicle on its way to a stop line. It has a `lane` unless other lights or its departure come first.

    `before` is its sighting at those lights, which pass it on.
    """

    car: int
    kind: SensedType
    line: StopLine
    distance: float
    speed: float
    lane: str | None = None
    before: "Sighting | None" = None
    held_s: float = 0.0  # by lower limits on its way, or until it departs
    gives_way: bool = False  # on its way, at a junction without lights

    @property
    def cruise(self) -> float:
        return min(self.line.limit, self.kind.max_speed)

    @property
    def line_speed(self) -> float:
        return min(self.cruise, self.line.speed)

    def seconds_to_line(self) -> float:
        return self.held_s + self.seconds_from(self.distance, self.speed)

    def seconds_from(self, distance: float, speed: float) -> float:
        """To the line, with nothing in the way."""
        accel = self.kind.accel * _EAGERNESS
        top = min(max(self.cruise, speed), math.sqrt(speed**2 + 2 * accel * max(distance, 0.0)))
        if top <= 0:
            return 0.0
        slowing = max(top - self.line.speed, 0.0) ** 2 / (2 * _BRAKING * top)
        return distance / top + (top - speed) ** 2 / (2 * accel * top) + min(slowing, distance / top)


class Sensors:
    def __init__(self, sumo: Sumo, driver: Driver) -> None:
        self.sumo, self.driver = sumo, driver
        self.lines = {id: _stop_lines(sumo, id) for id in driver.scenario.network.signals}
        self._kinds: dict[int, SensedType] = {}
        self._crossings = {
            line.exit_lane.rpartition("_")[0]: line
            for by_index in self.lines.values()
            for lines in by_index
            for line in lines
            if line.exit_lane.startswith(":")
        }
        self._ways: dict[tuple[int, str, StopLine], tuple[float, float, float, bool]] = {}

    def vehicles(self, on_road: Mapping[int, Seen], view: float, signals: int) -> dict[str, list[Sighting]]:
        """By signal, nearest first. Each counts at up to so many `signals`, each in `view` of the last."""
        found: dict[str, list[Sighting]] = defaultdict(list)
        for c, seen in on_road.items():
            before, reach = None, view
            for id, index, distance, _ in self.sumo.vehicle.getNextTLS(self.driver.sumo_ids[c])[:signals]:
                if distance > reach or id not in self.lines:
                    break
                line = self._line(c, self.lines[id][index])
                sighting = Sighting(c, self._kind(c), line, distance, seen[tc.VAR_SPEED], before=before)
                if before is None:
                    self._place(sighting, seen[tc.VAR_LANE_ID], seen[tc.VAR_LANEPOSITION])
                found[id].append(sighting)
                before, reach = sighting, distance + view
        for sightings in found.values():
            sightings.sort(key=lambda sighting: sighting.distance)
        return found

    def pedestrians(self) -> dict[str, list[StopLine]]:
        """By signal, the crossing of each one who has reached its kerb, as a push button would tell."""
        found, persons = defaultdict(list), self.sumo.person
        for id in persons.getIDList() if self._crossings else ():
            if line := self._crossings.get(persons.getNextEdge(id)):
                found[line.signal].append(line)
        return found

    def _kind(self, c: int) -> SensedType:
        if c not in self._kinds:
            vehicles, id = self.sumo.vehicle, self.driver.sumo_ids[c]
            name, space = vehicles.getVehicleClass(id), vehicles.getLength(id) + vehicles.getMinGap(id)
            top = min(vehicles.getMaxSpeed(id), _RIDERS_PACE.get(name, math.inf))
            self._kinds[c] = SensedType(name, space, vehicles.getAccel(id), top, vehicles.getTau(id))
        return self._kinds[c]

    def _line(self, c: int, lines: list[StopLine]) -> StopLine:
        """Of those that share a state letter, the one that it means to take."""
        if len(lines) > 1:
            for exit_lane, _, _, _, via, *_ in self.sumo.vehicle.getNextLinks(self.driver.sumo_ids[c]):
                for line in lines:
                    if (line.exit_lane, line.via) == (exit_lane, via):
                        return line
        return lines[0]

    def _place(self, sighting: Sighting, lane: str, position: float) -> None:
        sighting.lane, key = lane, (sighting.car, lane, sighting.line)
        if lane != sighting.line.lane:
            if key not in self._ways:
                self._ways[key] = self._way(*key)
            length, slowness, later_s, sighting.gives_way = self._ways[key]
            sighting.held_s = max(length - position, 0.0) * slowness + later_s

    def _way(self, c: int, lane: str, line: StopLine) -> tuple[float, float, float, bool]:
        """The lane's length and extra seconds a metre, the extra seconds after it, and whether it yields."""
        lanes = self.sumo.lane

        def slowness(lane: str) -> float:
            return max(1 / max(float(lanes.getMaxSpeed(lane)), 1.0) - 1 / line.limit, 0.0)

        later_s, gives_way = 0.0, False
        for to, _, _, _, via, state, _, length in self.sumo.vehicle.getNextLinks(self.driver.sumo_ids[c]):
            if state not in _MAJOR + GIVING_WAY:
                break
            gives_way |= state != _MAJOR
            later_s += length * slowness(via or to) + lanes.getLength(to) * slowness(to)
        return lanes.getLength(lane), slowness(lane), later_s, gives_way


def _stop_lines(sumo: Sumo, id: str) -> list[list[StopLine]]:
    """By state index."""

    def limit(lane: str) -> float:
        return max(float(sumo.lane.getMaxSpeed(lane)), 1.0)  # a sign may close a lane with a limit of 0

    return [
        [StopLine(id, index, lane, via, to, limit(lane), limit(via or to)) for lane, to, via in links]
        for index, links in enumerate(sumo.trafficlight.getControlledLinks(id))
    ]
