"""What a simulation measured."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from sumolib.miscutils import parseTime

from sumo_opt.check.violation import named
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Timeline, Trajectory, car_delay, mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.charges import Charge, charge_cars, charge_unplanned, end_of_run, ends_in_a_jam
from sumo_opt.simulation.energy import consumption
from sumo_opt.simulation.glosa_loss import gliding_caveats, with_gliding_counted
from sumo_opt.sumo.outputs import count_teleports, parse_output
from sumo_opt.sumo.tripinfo import Trip, Tripinfo, read_tripinfo
from sumo_opt.sumo.user_run import UserTraffic
from sumo_opt.sumo.vehicle_classes import NOT_CARS
from sumo_opt.sumo.xml import Element

STANDING = 0.1  # m/s, as in SUMO
_NO_WAY_M = 1e-6

_Track = tuple[int, NDArray[np.float64], NDArray[np.float64]]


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


@dataclass(frozen=True)
class Observed:
    """`tracks` and `sumo_ids` are by the scenario's cars. A track has step, s, x and y for each look."""

    tracks: Sequence[NDArray[np.float64]]
    sumo_ids: Sequence[str]
    signals: dict[str, Timeline]
    last_step: int
    replay_error_m: float | None
    users: UserTraffic | None
    emission_classes: Mapping[str, str]  # by type


@dataclass(frozen=True)
class Score:
    """`cars` has a charge for each of the scenario's, but None for one that its calibrator never made.

    `others` are the time losses of those who are not in motor vehicles.
    """

    cars: list[Charge | None]
    unplanned: list[Charge]
    others: list[float]

    @property
    def charges(self) -> list[Charge]:
        return [charge for charge in self.cars if charge] + self.unplanned

    def metrics(self, tripinfo: Tripinfo) -> Metrics:
        """With all that the trips alone tell."""
        charges = self.charges
        return Metrics(
            waiting_s=mean([charge.waiting for charge in charges]),
            travel_s=mean([charge.travel for charge in charges]),
            entry_wait_s=mean([charge.entry_wait for charge in charges]),
            stops=mean([charge.stops for charge in charges]),
            fuel_l_100km=None,
            co2_g_km=None,
            collisions=0,
            teleports=0,
            unfinished=sum(not charge.finished for charge in charges),
            replay_error_m=None,
            waits=[charge.waiting if charge else 0.0 for charge in self.cars],
            trajectories=[],
            places=[],
            signals={},
            tripinfo=tripinfo.content,
            cars=len(charges),
            time_loss_s=mean([charge.time_loss for charge in charges]),
            others_time_loss_s=mean(self.others) if self.others else None,
        )


def score_trips(
    scenario: Scenario,
    sumo_ids: Sequence[str],
    tripinfo: Tripinfo,
    classes: Mapping[str, str],
    never_made: Collection[str],
    until: float,
) -> Score:
    """Everybody in `tripinfo` counts. `sumo_ids` are by the scenario's cars, and `classes` by type."""
    trips = dict(tripinfo.trips)
    pairs = {
        id: (car, trips.pop(id, None))
        for car, id in zip(scenario.cars, sumo_ids, strict=True)
        if id not in never_made
    }
    is_jammed = ends_in_a_jam(scenario, tripinfo.trips.values(), until)
    charges = dict(zip(pairs, charge_cars(scenario, list(pairs.values()), until, is_jammed), strict=True))
    rest = trips.values()
    return Score(
        [charges.get(id) for id in sumo_ids],
        [charge_unplanned(trip, until) for trip in rest if trip.by_type(classes) not in NOT_CARS],
        [trip.time_loss for trip in rest if trip.by_type(classes) in NOT_CARS] + tripinfo.walking_losses,
    )


def measure(
    scenario: Scenario, observed: Observed, tripinfo: bytes, collisions: bytes, statistics: bytes
) -> Metrics:
    file, users = read_tripinfo(tripinfo), observed.users
    file = file.without(users.removed, users.removed_persons) if users else file
    file = with_gliding_counted(scenario, observed.sumo_ids, file)
    tracks = [_at_steps(track) for track in observed.tracks]
    score, trajectories = _score_run(scenario, observed, file, tracks)
    root, collisions = parse_output(collisions)
    crashes = list(root.iter("collision"))
    metrics = replace(
        score.metrics(file),
        collisions=len({frozenset((crash.get("collider"), crash.get("victim"))) for crash in crashes}),
        teleports=count_teleports(statistics),
        replay_error_m=observed.replay_error_m,
        trajectories=trajectories,
        places=[xy for _, _, xy in tracks],
        signals=observed.signals,
        caveat="; ".join(gliding_caveats(scenario, file)),
        collision_file=collisions,
        first_collision=_collision(scenario, observed, crashes[0]) if crashes else "",
    )
    if scenario.rules.horizon is not None:
        return replace(metrics, travel_s=None, unfinished=0)
    if stuck := [c for c, charge in enumerate(score.cars) if charge and not charge.finished]:
        last_seen = _last_seen(scenario, scenario.cars[stuck[0]], trajectories[stuck[0]])
        metrics = replace(metrics, first_unfinished=last_seen)
    return _with_consumption(metrics, scenario, observed, file, score)


def _score_run(
    scenario: Scenario, observed: Observed, file: Tripinfo, tracks: Sequence[_Track]
) -> tuple[Score, list[Trajectory]]:
    """The user's own run is scored as its tripinfo would be. Elsewhere the tracks tell more."""
    users, ids = observed.users, observed.sumo_ids
    cars = list(zip(scenario.cars, map(file.trips.get, ids), tracks, strict=True))
    if users is None:
        tracked = [_follow(scenario, observed, *each) for each in cars]
        return Score([charge for charge, _ in tracked], [], []), [trajectory for _, trajectory in tracked]
    # In other traffic, a calibrator may never make a car that it made in rw.
    never_made = set(ids).difference(users.loaded).union(users.removed)
    until = end_of_run(scenario, file.trips.values())
    score = score_trips(scenario, ids, file, users.classes, never_made, until)
    if scenario.rules.horizon is not None:
        so_far = [
            charge if charge is None or charge.finished else _follow(scenario, observed, *each)[0]
            for charge, each in zip(score.cars, cars, strict=True)
        ]
        score = Score(so_far, [], score.others)
    return score, [_trajectory(car, entry, s, scenario.rules.step) for car, _, (entry, s, _) in cars]


def _with_consumption(
    metrics: Metrics, scenario: Scenario, observed: Observed, file: Tripinfo, score: Score
) -> Metrics:
    """A vehicle from a saved state is left out: its way and its fuel are not counted from the same place."""
    classes = observed.users.classes if observed.users else {}
    trips = [t for t in file.trips.values() if t.depart is not None and t.by_type(classes) not in NOT_CARS]
    metres, litres, kwh, co2_mg = sum(charge.metres for charge in score.charges), 0.0, 0.0, 0.0
    for trip in trips:
        if trip.has_entered_before(scenario.begin):
            metres -= trip.metres
        elif emitted := trip.emissions:
            emission_class = trip.by_type(observed.emission_classes) or ""
            used = consumption(emission_class, emitted.fuel, emitted.electricity)
            litres, kwh, co2_mg = litres + used.litres, kwh + used.kwh, co2_mg + emitted.co2_mg
    if metres < _NO_WAY_M:
        return metrics
    return replace(
        metrics,
        fuel_l_100km=litres / metres * 100_000,
        co2_g_km=co2_mg / metres,
        energy_kwh_100km=kwh / metres * 100_000,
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


def _at_steps(samples: NDArray[np.float64]) -> _Track:
    """The first step on the road, and s and (x, y) at every one of the scenario's steps from then on."""
    if not len(samples):
        return 0, samples[:, 1], samples[:, 2:]
    moments = samples[:, 0].round(6)
    steps = np.arange(math.ceil(moments[0]), max(math.floor(moments[-1]), math.ceil(moments[0])) + 1)
    s, x, y = (np.interp(steps, moments, samples[:, k]) for k in (1, 2, 3))
    return int(steps[0]), s, np.column_stack([x, y])


def _follow(
    scenario: Scenario, observed: Observed, car: Car, trip: Trip | None, track: _Track
) -> tuple[Charge, Trajectory]:
    """A car's charge from its track, which has the place that it reached and the moment of its arrival."""
    dt, (entry, s, _) = scenario.rules.step, track
    free = car.free_steps * dt
    entry_wait = max((entry if len(s) else observed.last_step) - car.arrival, 0) * dt
    if finished := trip is not None and trip.is_finished and len(s) > 0:
        assert trip
        # A replay knows each car's path; human drivers may choose other lanes.
        end = car.end if observed.replay_error_m is not None else car.start + trip.metres
        last_move = trip.last_speed * dt
        # SUMO removes a car 0.1 m early and tells only the step, so the moment is interpolated.
        finish = entry + len(s) - 1 + min((end - s[-1]) / max(last_move, 1e-9), 2.0)
        travel, metres, s = (finish - car.arrival) * dt, end - car.start, np.append(s, s[-1] + last_move)
    else:
        travel = free + car_delay(car, entry, s, dt, observed.last_step)
        metres = s[-1] - car.start if len(s) else 0.0
    lost, stopped, stops = (trip.lost_on_the_road, trip.stopped, trip.halts) if trip else (0.0, 0.0, 0)
    was_taken_off = finished and trip is not None and trip.removal  # so it drove less than its free run
    waiting = entry_wait + lost if was_taken_off else float(travel - free - stopped)
    charge = Charge(waiting, float(travel), entry_wait, entry_wait + lost, stops, float(metres), finished)
    return charge, _trajectory(car, entry, s, dt)


def _trajectory(car: Car, entry: int, s: NDArray[np.float64], dt: float) -> Trajectory:
    v = np.diff(s) / dt
    v = np.append(v, v[-1] if len(v) else car.speed)[: len(s)]
    return Trajectory(entry, s, v, np.diff(v, append=v[-1:]) / dt)
