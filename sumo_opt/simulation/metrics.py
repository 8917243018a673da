"""What a simulation measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from lxml import etree

from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Timeline, Trajectory, car_delay, mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.sumo_files import sumo_id

STANDING = 0.1  # m/s, as in SUMO


@dataclass
class Track:
    """One car as SUMO moved it: a value per step from `entry` on."""

    entry: int = 0
    s: list[float] = field(default_factory=list)
    xy: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Metrics:
    """Means are per car. What needs whole journeys is None under a horizon.

    `unfinished` counts cars that never entered or never left; they are charged up to the run's end.
    """

    waiting_s: float
    travel_s: float | None
    entry_wait_s: float
    stops: float
    fuel_l_100km: float | None
    co2_g_km: float | None
    collisions: int
    teleports: int
    unfinished: int
    replay_error_m: float | None
    waits: list[float] = field(repr=False)
    trajectories: list[Trajectory] = field(repr=False)
    places: list[list[tuple[float, float]]] = field(repr=False)
    signals: dict[str, Timeline] = field(repr=False)
    tripinfo: bytes = field(repr=False)


@dataclass(frozen=True)
class Recording:
    tracks: Sequence[Track]
    signals: dict[str, Timeline]
    last_step: int
    tripinfo: bytes
    collisions: bytes
    statistics: bytes


def measure(scenario: Scenario, recording: Recording, replay_error_m: float | None) -> Metrics:
    """A replay, which has an error, knows each car's path; human drivers may choose other lanes."""
    dt, whole = scenario.rules.step, scenario.rules.horizon is None
    trips = {trip.get("id"): trip for trip in etree.fromstring(recording.tripinfo).iter("tripinfo")}
    waits, entry_waits, trajectories = [], [], []
    metres = fuel_ml = co2_mg = 0.0
    unfinished = 0
    for car, track in zip(scenario.cars, recording.tracks, strict=True):
        trip = trips.get(sumo_id(car.id))
        s = np.array(track.s)
        if trip is not None and len(s) and float(trip.get("arrival")) >= 0:
            end = car.end if replay_error_m is not None else car.start + float(trip.get("routeLength"))
            last_move = float(trip.get("arrivalSpeed")) * dt
            # SUMO removes a car 0.1 m early and tells only the step, so the moment is interpolated.
            finish = track.entry + len(s) - 1 + min((end - s[-1]) / max(last_move, 1e-9), 2.0)
            waits.append((finish - car.arrival - car.free_steps) * dt)
            metres += end - car.start
            s = np.append(s, s[-1] + last_move)
        else:
            unfinished += whole
            waits.append(car_delay(car, track.entry, s, dt, recording.last_step))
            metres += s[-1] - car.start if len(s) else 0.0
        if trip is not None:
            fuel_ml += float(trip.find("emissions").get("fuel_abs"))
            co2_mg += float(trip.find("emissions").get("CO2_abs"))
        entry_waits.append(max((track.entry if len(s) else recording.last_step) - car.arrival, 0) * dt)
        trajectories.append(_trajectory(car, track.entry, s, dt))
    crashes = etree.fromstring(recording.collisions).iter("collision")
    return Metrics(
        waiting_s=mean(waits),
        travel_s=mean(waits) + mean([car.free_steps * dt for car in scenario.cars]) if whole else None,
        entry_wait_s=mean(entry_waits),
        stops=mean([int(np.sum((t.v[1:] < STANDING) & (t.v[:-1] >= STANDING))) for t in trajectories]),
        fuel_l_100km=float(fuel_ml / metres * 100) if whole and metres else None,
        co2_g_km=float(co2_mg / metres) if whole and metres else None,
        collisions=len({frozenset((crash.get("collider"), crash.get("victim"))) for crash in crashes}),
        teleports=int(etree.fromstring(recording.statistics).find("teleports").get("total")),
        unfinished=unfinished,
        replay_error_m=replay_error_m,
        waits=[float(wait) for wait in waits],
        trajectories=trajectories,
        places=[track.xy for track in recording.tracks],
        signals=recording.signals,
        tripinfo=recording.tripinfo,
    )


def _trajectory(car: Car, entry: int, s: np.typing.NDArray[np.float64], dt: float) -> Trajectory:
    v = np.diff(s) / dt
    v = np.append(v, v[-1] if len(v) else car.speed)[: len(s)]
    return Trajectory(entry, s, v, np.diff(v, append=v[-1:]) / dt)
