"""Where SUMO had everybody during a trial, as far as the fast model is built from it."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import tick_ms
from sumo_opt.sumo.outputs import TABLE_OPTIONS, read_output, read_table
from sumo_opt.sumo.session import Sumo
from sumo_opt.sumo.tripinfo import Trip, Tripinfo

_PLACES, _STOPS = "places.csv", "stops.xml"
_WALKING = 0.2  # m/s


class SightedType(NamedTuple):
    """A type of vehicle, as SUMO has it."""

    vehicle_class: str
    spacing: float
    accel: float
    max_speed: float
    tau: float
    sigma: float


class LaneStay(NamedTuple):
    """First seen on that lane, or on foot that edge, at `time`. `stood` runs on while it stands."""

    time: float
    place: str
    position: float
    stood: float


@dataclass(frozen=True)
class Vehicle:
    """`stops` have the lane, the start and the seconds of each scheduled stop."""

    kind: SightedType
    entry_wait: float
    entry_speed: float
    speed_factor: float
    visits: list[LaneStay]
    stops: list[tuple[str, float, float]]


@dataclass(frozen=True)
class Sightings:
    vehicles: list[Vehicle]
    walks: list[list[LaneStay]]


def sighting_period(scenario: Scenario) -> float:
    """Seconds. Looking at every step would make a trial half as long again."""
    return 2 * tick_ms(scenario) / 1000


def sighting_options(scenario: Scenario) -> dict[str, str]:
    return TABLE_OPTIONS | {
        "fcd-output": _PLACES,
        "fcd-output.attributes": "lane,edge,pos,speed",
        "fcd-output.skip-empty": "true",
        "device.fcd.period": str(sighting_period(scenario)),
        "device.fcd.begin": str(scenario.begin),
        "stop-output": _STOPS,
    }


def ask_kind(sumo: Sumo, id: str) -> SightedType:
    types = sumo.vehicletype
    spacing, sigma = types.getLength(id) + types.getMinGap(id), max(types.getImperfection(id), 0.0)
    return SightedType(
        types.getVehicleClass(id), spacing, types.getAccel(id), types.getMaxSpeed(id), types.getTau(id), sigma
    )


def read_sightings(
    folder: Path, tripinfo: Tripinfo, kinds: dict[str, SightedType], begin: float
) -> Sightings:
    driving, walking = _visits(folder / _PLACES)
    stops = defaultdict(list)
    for stop in read_output(folder / _STOPS).iter("stopinfo"):
        start = float(stop.get("started"))
        stops[stop.get("id")].append((stop.get("lane"), start, float(stop.get("ended")) - start))
    vehicles = [
        _vehicle(trip, kind, driving[id], stops[id], begin)
        for id, trip in tripinfo.trips.items()
        if id in driving and (kind := trip.by_type(kinds))
    ]
    return Sightings(vehicles, list(walking.values()))


def _vehicle(
    trip: Trip, kind: SightedType, visits: list[LaneStay], stops: list[tuple[str, float, float]], begin: float
) -> Vehicle:
    """One from a saved state starts where it is first seen, since no plan changes its past."""
    if trip.depart is None or trip.has_entered_before(begin):
        return Vehicle(kind, 0.0, 0.0, trip.speed_factor, visits, stops)
    entry = LaneStay(trip.depart, trip.first_lane, trip.first_position, 0.0)
    entry_wait = min(trip.entry_wait, trip.depart - begin)
    return Vehicle(kind, entry_wait, trip.first_speed, trip.speed_factor, [entry, *visits], stops)


def _visits(path: Path) -> tuple[dict[str, list[LaneStay]], dict[str, list[LaneStay]]]:
    """Of vehicles and of persons, by id."""
    driving: dict[str, list[LaneStay]] = defaultdict(list)
    walking: dict[str, list[LaneStay]] = defaultdict(list)
    texts = ("id", "lane", "edge")
    table = read_table(path, texts, ("time", "pos", "speed")).astype(dict.fromkeys(texts, "category"))
    for visits, place, rows in ((driving, "lane", table.lane != ""), (walking, "edge", table.lane == "")):
        seen = table[rows].sort_values("id", kind="stable")
        ids, places = seen.id.cat.codes.to_numpy(), seen[place].cat.codes.to_numpy()
        is_new = np.diff(ids, prepend=-1) != 0
        seconds = np.where(is_new, 0, np.diff(seen.time.to_numpy(), prepend=0))
        seen = seen.assign(stood=np.cumsum(seconds * (seen.speed.to_numpy() < _WALKING)))
        firsts = seen[is_new | (np.diff(places, prepend=-1) != 0)]
        for id, *visit in zip(
            *(firsts[name].tolist() for name in ("id", "time", place, "pos", "stood")), strict=True
        ):
            visits[id].append(LaneStay(*visit))
    return driving, walking
