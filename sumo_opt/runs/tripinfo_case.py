"""Somebody else's tripinfo, measured as our own simulations are."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.inputs.tripinfo_file import RecordedTrip, read_tripinfo
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.same_cars import Match
from sumo_opt.simulation.metrics import Metrics

_SAFE_TO_ESTIMATE = 0.1  # of the cars
_ENDING = re.compile(r"\.xml(\.gz)?$", re.IGNORECASE)


def is_tripinfo(case: str) -> bool:
    return bool(_ENDING.search(case))


def tripinfo_name(path: Path) -> str:
    """It names a folder too, so it must not look like one of a run's own files."""
    name = _ENDING.sub("", path.name)
    return name.replace(".", "_") if re.search(r"^\.|\.(csv|json|html|gz)$", name) else name or "tripinfo"


@dataclass(frozen=True)
class _Charge:
    waiting: float
    travel: float
    entry_wait: float
    time_loss: float
    halts: int
    finished: bool
    driven: float = 0.0  # seconds of its free run
    left: float = 0.0


def measure_tripinfo(scenario: Scenario, path: Path) -> Metrics:
    """Refuses a file of other cars. Fuel is left out, since its model and unit are the other run's own."""
    if scenario.rules.horizon is not None:
        raise InputError(f"--horizon does not go with {path}, which has only whole trips")
    match = Match(scenario, file := read_tripinfo(path))
    match.require_the_same_cars()
    run = scenario.source.user_run
    window_end = run.closing if run and run.has_end else match.last_due
    until = max([window_end, *(trip.last_seen for trip in file.trips.values())])
    cars = [_charge(scenario, *pair, until) for pair in zip(scenario.cars, match.trips, strict=True)]
    cars = _with_the_rest_of_the_way(cars)
    charges = cars + [_unplanned_charge(trip) for trip in match.unplanned]
    others = [trip.time_loss for trip in match.others] + file.walking_losses
    unfinished = sum(not charge.finished for charge in charges)
    return Metrics(
        waiting_s=mean([charge.waiting for charge in charges]),
        travel_s=mean([charge.travel for charge in charges]),
        entry_wait_s=mean([charge.entry_wait for charge in charges]),
        stops=mean([charge.halts for charge in charges]),
        fuel_l_100km=None,
        co2_g_km=None,
        collisions=0,
        teleports=0,
        unfinished=unfinished,
        replay_error_m=None,
        waits=[charge.waiting for charge in cars],
        trajectories=[],
        places=[],
        signals={},
        tripinfo=file.content,
        cars=len(charges),
        time_loss_s=mean([charge.time_loss for charge in charges]),
        others_time_loss_s=mean(others) if others else None,
        is_from_file=True,
        caveat="; ".join(_caveats(match, unfinished, until)),
    )


def _charge(scenario: Scenario, car: Car, trip: RecordedTrip | None, until: float) -> _Charge:
    """A car that did not arrive stands where it was last seen, or outside, up to `until`."""
    step = scenario.rules.step
    free = car.free_steps * step
    if trip is None or trip.due is None:
        lost = max(until - scenario.time(car.arrival), 0.0)
        return _Charge(lost, free + lost, lost, lost, 0, finished=False, left=free)
    if trip.last_edge or trip.is_taken_off:
        travel = trip.last_seen - trip.due
        waiting = trip.time_loss if trip.is_taken_off else travel - free - trip.stopped
        return _Charge(
            waiting, travel, trip.entry_wait, trip.time_loss, trip.halts, finished=True, driven=free
        )
    steps_driven = np.interp(car.start + trip.metres, car.free_run, np.arange(len(car.free_run)))
    driven = min(float(steps_driven) * step, free)
    waiting = until - trip.due - driven - trip.stopped
    time_loss = trip.time_loss + until - trip.last_seen
    return _Charge(
        waiting, free + waiting, trip.entry_wait, time_loss, trip.halts, False, driven, free - driven
    )


def _with_the_rest_of_the_way(cars: list[_Charge]) -> list[_Charge]:
    """On the way that is left, a car loses time at the run's mean rate. Else stopping early would pay."""
    driven = max(sum(car.driven for car in cars), 1.0)
    waiting = max(sum(car.waiting for car in cars), 0.0) / driven
    time_loss = sum(car.time_loss for car in cars) / driven
    return [
        replace(
            car,
            waiting=car.waiting + waiting * car.left,
            travel=car.travel + waiting * car.left,
            time_loss=car.time_loss + time_loss * car.left,
        )
        for car in cars
    ]


def _unplanned_charge(trip: RecordedTrip) -> _Charge:
    """It has no free run, so SUMO's time loss stands for its waiting."""
    travel, finished = trip.last_seen - (trip.due or 0.0), bool(trip.last_edge or trip.is_taken_off)
    return _Charge(trip.time_loss, travel, trip.entry_wait, trip.time_loss, trip.halts, finished)


def _caveats(match: Match, unfinished: int, until: float) -> list[str]:
    caveats = []
    if unfinished:
        missing = f", {match.trips.count(None)} of them not in the file," * (None in match.trips)
        caveats.append(
            f"{unfinished} cars{missing} had not arrived by {until:g} s, so the rest is an estimate"
        )
    if unfinished > _SAFE_TO_ESTIMATE * len(match.trips):
        caveats.append("with so many it may be far too low: let that run go on until the roads are empty")
    if settings := match.other_settings():
        listed = ", ".join(f"{name} {theirs} (not {ours})" for name, (theirs, ours) in settings.items())
        caveats.append(f"the same cars, but run with {listed}")
    if passed_over := match.outside + len(match.unknown):
        caveats.append(f"{passed_over} more vehicles were in that run, and are not counted")
    return caveats
