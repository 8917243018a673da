"""What a simulation measured."""

import math
from array import array
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from lxml import etree
from numpy.typing import NDArray
from sumolib.miscutils import parseTime

from sumo_opt.check.violation import named
from sumo_opt.engine.vehicle_classes import NOT_CARS
from sumo_opt.engine.xml import Element
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Timeline, Trajectory, car_delay, mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.energy import energy_kwh

STANDING = 0.1  # m/s, as in SUMO


@dataclass(frozen=True, eq=False)
class Metrics:
    """Means are per car. What needs whole journeys is None under a horizon.

    `unfinished` counts cars that never entered or never left; they are charged up to the run's end.
    The lists have an item for each of the scenario's cars. `cars` also counts the motor vehicles of a
    user's run that cannot be planned. `collision_file` is SUMO's, and the last three fields say in words
    who went wrong, where and when.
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
    places: list[NDArray[np.float64]] = field(repr=False)
    signals: dict[str, Timeline] = field(repr=False)
    tripinfo: bytes = field(repr=False)
    cars: int = 0
    time_loss_s: float | None = None
    others_time_loss_s: float | None = None
    energy_kwh_100km: float | None = None
    decision_p99_s: float | None = None  # of a controller that plans as it goes
    is_from_file: bool = field(default=False, repr=False)  # so nothing but the trips is known
    caveat: str = field(default="", repr=False)
    other_routes: Mapping[int, tuple[str, ...]] = field(default_factory=dict, repr=False)  # by car
    collision_file: bytes = field(default=b"", repr=False)
    first_collision: str = field(default="", repr=False)
    first_unfinished: str = field(default="", repr=False)
    worst_error: str = field(default="", repr=False)


class RoadUsers(Protocol):
    """Who was in a user's run: the class of each type, and those that were taken off the road."""

    @property
    def classes(self) -> Mapping[str, str]: ...
    @property
    def loaded(self) -> Collection[str]: ...
    @property
    def removed(self) -> Collection[str]: ...
    @property
    def removed_persons(self) -> Collection[str]: ...


@dataclass(frozen=True)
class Observed:
    """`tracks` and `sumo_ids` are by the scenario's cars. A track has step, s, x and y for each look."""

    tracks: Sequence["array[float]"]
    sumo_ids: Sequence[str]
    signals: dict[str, Timeline]
    last_step: int
    replay_error_m: float | None
    users: RoadUsers | None
    emission_classes: Mapping[str, str]  # by type


@dataclass(frozen=True)
class _Journey:
    waiting: float
    travel: float
    entry_wait: float
    time_loss: float
    metres: float
    stops: int
    finished: bool


def measure(
    scenario: Scenario, observed: Observed, tripinfo: bytes, collisions: bytes, statistics: bytes
) -> Metrics:
    whole, users = scenario.rules.horizon is None, observed.users
    trips, others_losses = _sort_out(etree.fromstring(tripinfo), users)
    emissions = [found for trip in trips.values() if (found := trip.find("emissions")) is not None]
    kwh = sum(_energy(found, observed.emission_classes) for found in emissions)
    journeys, trajectories, places = [], [], []
    for car, id, track in zip(scenario.cars, observed.sumo_ids, observed.tracks, strict=True):
        entry, s, xy = _at_steps(track)
        journey, trajectory = _journey(scenario, observed, car, trips.pop(id, None), entry, s)
        journeys.append(journey)
        trajectories.append(trajectory)
        places.append(xy)
    waits = [journey.waiting for journey in journeys]
    # In other traffic, a calibrator may never make a car that it made in rw.
    made = set(users.loaded).difference(users.removed) if users else set(observed.sumo_ids)
    counted = [c for c, id in enumerate(observed.sumo_ids) if id in made]
    stuck = [c for c in counted if whole and not journeys[c].finished]
    journeys = [journeys[c] for c in counted]
    journeys += [_unplanned_journey(trip) for trip in trips.values() if whole]
    metres = sum(journey.metres for journey in journeys)
    fuel_ml, co2_mg = (sum(float(e.get(name)) for e in emissions) for name in ("fuel_abs", "CO2_abs"))
    crashes = list(etree.fromstring(collisions).iter("collision"))
    return Metrics(
        waiting_s=mean([journey.waiting for journey in journeys]),
        travel_s=mean([journey.travel for journey in journeys]) if whole else None,
        entry_wait_s=mean([journey.entry_wait for journey in journeys]),
        stops=mean([journey.stops for journey in journeys]),
        fuel_l_100km=float(fuel_ml / metres * 100) if whole and metres else None,
        co2_g_km=float(co2_mg / metres) if whole and metres else None,
        collisions=len({frozenset((crash.get("collider"), crash.get("victim"))) for crash in crashes}),
        teleports=int(etree.fromstring(statistics).find("teleports").get("total")),
        unfinished=sum(not journey.finished for journey in journeys) if whole else 0,
        replay_error_m=observed.replay_error_m,
        waits=waits,
        trajectories=trajectories,
        places=places,
        signals=observed.signals,
        tripinfo=tripinfo,
        cars=len(journeys),
        time_loss_s=mean([journey.time_loss for journey in journeys]),
        others_time_loss_s=mean(others_losses) if others_losses else None,
        energy_kwh_100km=float(kwh / metres * 100_000) if whole and metres else None,
        collision_file=collisions,
        first_collision=_collision(scenario, observed, crashes[0]) if crashes else "",
        first_unfinished=_last_seen(scenario, scenario.cars[stuck[0]], trajectories[stuck[0]])
        if stuck
        else "",
    )


def _energy(emissions: Element, classes: Mapping[str, str]) -> float:
    """In kWh. A type that SUMO has changed for one vehicle is named type@vehicle, and is gone with it."""
    kind = emissions.getparent().get("vType")
    emission_class = classes.get(kind) or classes.get(kind.partition("@")[0], "")
    return energy_kwh(
        emission_class, float(emissions.get("fuel_abs")), float(emissions.get("electricity_abs"))
    )


def _collision(scenario: Scenario, observed: Observed, crash: Element) -> str:
    names = dict(zip(observed.sumo_ids, (car.id for car in scenario.cars), strict=True))
    one, other = (named(names.get(crash.get(role), crash.get(role))) for role in ("collider", "victim"))
    place = f"{float(crash.get('pos')):.1f} m along lane {crash.get('lane')!r}"
    return f"{one} and {other}, {place}, at {parseTime(crash.get('time')):g} s"


def _last_seen(scenario: Scenario, car: Car, trajectory: Trajectory) -> str:
    if not len(trajectory.s):
        return f"{named(car.id)}, due on lane {car.entrance[0]!r} at {scenario.time(car.arrival):g} s"
    lanes = [segment.lane for segment in car.path.segments if segment.start <= trajectory.s[-1]]
    lane = lanes[-1] if lanes else car.entrance[0]
    return f"{named(car.id)}, last seen on lane {lane!r} at {scenario.time(trajectory.stop - 1):g} s"


def _sort_out(tripinfos: Element, users: RoadUsers | None) -> tuple[dict[str, Element], list[float]]:
    """The trips of motor vehicles by id, and the time loss of each other road user."""
    if users is None:
        return {trip.get("id"): trip for trip in tripinfos.iter("tripinfo")}, []
    trips, losses = {}, []
    for trip in tripinfos.iter("tripinfo"):
        if trip.get("id") in users.removed or float(trip.get("depart")) < 0:
            continue
        if users.classes.get(trip.get("vType")) in NOT_CARS:
            losses.append(_time_loss(trip))
        else:
            trips[trip.get("id")] = trip
    for person in tripinfos.iter("personinfo"):
        walks = [walk for walk in person.iter("walk") if float(walk.get("depart")) >= 0]
        if walks and person.get("id") not in users.removed_persons:
            losses.append(sum(map(_walking_loss, walks)))
    return trips, losses


def _time_loss(trip: Element) -> float:
    return float(trip.get("timeLoss")) + float(trip.get("departDelay"))


def _walking_loss(walk: Element) -> float:
    """SUMO gives an unfinished walk no time loss, but it has waited."""
    return float(walk.get("timeLoss" if float(walk.get("arrival")) >= 0 else "waitingTime", 0))


def _at_steps(track: "array[float]") -> tuple[int, NDArray[np.float64], NDArray[np.float64]]:
    """The first step on the road, and s and (x, y) at every one of the scenario's steps from then on."""
    samples = np.array(track).reshape(-1, 4)
    if not len(samples):
        return 0, samples[:, 1], samples[:, 2:]
    moments = samples[:, 0].round(6)
    steps = np.arange(math.ceil(moments[0]), max(math.floor(moments[-1]), math.ceil(moments[0])) + 1)
    s, x, y = (np.interp(steps, moments, samples[:, k]) for k in (1, 2, 3))
    return int(steps[0]), s, np.column_stack([x, y])


def _journey(
    scenario: Scenario, observed: Observed, car: Car, trip: Element | None, entry: int, s: NDArray[np.float64]
) -> tuple[_Journey, Trajectory]:
    dt = scenario.rules.step
    free = car.free_steps * dt
    entry_wait = max((entry if len(s) else observed.last_step) - car.arrival, 0) * dt
    finished = trip is not None and float(trip.get("arrival")) >= 0 and bool(len(s) or observed.users)
    stopped = 0.0 if trip is None else float(trip.get("stopTime"))
    if trip is not None and finished and observed.users:  # exactly as the user's own tripinfo has it
        entry_wait, metres = float(trip.get("departDelay")), float(trip.get("routeLength"))
        travel = float(trip.get("duration")) + entry_wait
    elif trip is not None and finished:
        # A replay knows each car's path; human drivers may choose other lanes.
        end = car.end if observed.replay_error_m is not None else car.start + float(trip.get("routeLength"))
        last_move = float(trip.get("arrivalSpeed")) * dt
        # SUMO removes a car 0.1 m early and tells only the step, so the moment is interpolated.
        finish = entry + len(s) - 1 + min((end - s[-1]) / max(last_move, 1e-9), 2.0)
        travel, metres, s = (finish - car.arrival) * dt, end - car.start, np.append(s, s[-1] + last_move)
    else:
        travel = free + car_delay(car, entry, s, dt, observed.last_step)
        metres = s[-1] - car.start if len(s) else 0.0
    trajectory = _trajectory(car, entry, s, dt)
    stops = int(np.sum((trajectory.v[1:] < STANDING) & (trajectory.v[:-1] >= STANDING)))
    time_loss = entry_wait + (0.0 if trip is None else float(trip.get("timeLoss")))
    taken_off = finished and trip is not None and trip.get("vaporized")  # so it drove less than its free run
    waiting = time_loss if taken_off else float(travel - free - stopped)
    return _Journey(waiting, float(travel), entry_wait, time_loss, float(metres), stops, finished), trajectory


def _unplanned_journey(trip: Element) -> _Journey:
    """It has no free run, so SUMO's time loss stands for its waiting."""
    entry_wait, loss = float(trip.get("departDelay")), _time_loss(trip)
    travel, metres = float(trip.get("duration")) + entry_wait, max(float(trip.get("routeLength")), 0.0)
    finished = float(trip.get("arrival")) >= 0
    return _Journey(loss, travel, entry_wait, loss, metres, int(trip.get("waitingCount")), finished)


def _trajectory(car: Car, entry: int, s: NDArray[np.float64], dt: float) -> Trajectory:
    v = np.diff(s) / dt
    v = np.append(v, v[-1] if len(v) else car.speed)[: len(s)]
    return Trajectory(entry, s, v, np.diff(v, append=v[-1:]) / dt)
