"""A car's run alone on an all-green road: the yardstick for its delay."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sumo_opt.compiled import Floats, Ints
from sumo_opt.errors import InputError
from sumo_opt.model.cars import Car, Limits, Path
from sumo_opt.motion.extremes import ACCEL, DECEL, MAX_SPEED, fastest, per_step, slowest
from sumo_opt.motion.zones import CAP, drive, first_past, windows_of, zones_of


def make_car(
    id: str,
    type: str,
    arrival: int,
    path: Path,
    span: tuple[float, float],
    speed: float,
    limits: Limits,
    dt: float,
) -> Car:
    """A car that drives `span` of its path. It enters slower than `speed` if a limit ahead demands it."""
    found = _free_run(path, span, speed, limits, dt)
    if found is None:
        raise InputError(f"car {id!r} cannot keep the speed limits on its route")
    return Car(id, type, arrival, path, span[0], span[1], *found)


@lru_cache(maxsize=4096)
def _free_run(
    path: Path, span: tuple[float, float], speed: float, limits: Limits, dt: float
) -> tuple[float, Limits, tuple[float, ...]] | None:
    start, end = span
    limits = replace(limits, max_speed=min(limits.max_speed, max(part.speed for part in path.segments)))
    speed = min(speed, limits.max_speed)
    zones, rates = zones_of(path, dt), per_step(limits, dt)
    while True:
        s = _run(np.array([start, start + speed * dt]), end, zones, rates)
        if len(s):
            return speed, limits, tuple(s[: int(np.searchsorted(s, end)) + 2].tolist())
        if speed <= limits.min_speed:
            return None
        speed = max(speed - 0.25, limits.min_speed)


def _run(known: Floats, end: float, zones: Floats, rates: Floats) -> Floats:
    if zones[:, CAP].min() >= rates[MAX_SPEED]:
        count = math.ceil((end - known[0]) / rates[MAX_SPEED]) + 8
        while (s := fastest(known, count, rates))[-2] < end:
            count *= 2
        return s
    guess = _without_jerk(known, end, zones, rates)
    braking = slowest(known, len(guess), rates)
    room = np.full((3, len(guess)), np.inf) * np.array([[1], [1], [-1]])

    def attempt(windows: Ints) -> Floats:
        s = drive(np.nan, guess, braking, room, zones, windows, rates, 0.0, np.zeros(1, np.int64))
        return s if len(s) and s[-2] >= end else np.empty(0)

    best = attempt(windows_of(guess, zones))
    if not len(best):
        return best
    # Reaching a zone one step sooner or later is another linear programme, and may be a better one.
    for z in np.flatnonzero(zones[:, CAP] < rates[MAX_SPEED]):
        for shift in (-1, 1, 1):
            windows = windows_of(best, zones)
            if windows[z, 0] > 1:
                windows[z:] += shift
                other = attempt(windows)
                if len(other) and other[-1] > best[-1] + 1e-6:
                    best = other
    return np.maximum.accumulate(best)


def _without_jerk(known: Floats, end: float, zones: Floats, rates: Floats) -> Floats:
    """A rough run, with steps to spare for the exact one."""
    s = known.tolist()
    while s[-1] < end:
        speed = min(s[-1] - s[-2] + rates[ACCEL], rates[MAX_SPEED])
        for start, stop, cap in zones.tolist():
            if stop > s[-1]:
                speed = min(speed, math.sqrt(cap**2 + rates[DECEL] * max(start - s[-1] - cap, 0.0)))
        s.append(s[-1] + speed)
    spare = (len(zones) + 2) * (3 + len(s) // 40) + first_past(np.array(s), end) // 8
    return np.concatenate([s, s[-1] + (s[-1] - s[-2]) * np.arange(1, spare)])
