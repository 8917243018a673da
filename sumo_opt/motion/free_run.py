"""A car's run alone on an all-green road: the yardstick for its delay."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car, Limits, Path
from sumo_opt.motion.extremes import MAX_SPEED, fastest, per_step, slowest
from sumo_opt.motion.hasten import hasten
from sumo_opt.motion.zones import CAP, drive, windows_of, zones_of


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
        s = _run(np.array([start, start + speed * dt], float), float(end), zones, rates)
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
    best = hasten(known, end, zones, rates)
    if not len(best):
        return best
    # That run keeps every limit. Given its steps in each zone, the best run is a linear programme.
    room = np.full((3, len(best)), np.inf) * np.array([[1], [1], [-1]])
    braking, work = slowest(known, len(best), rates), np.zeros(1, np.int64)
    better = drive(np.nan, best, braking, room, zones, windows_of(best, zones), rates, 0.0, work)
    return np.maximum.accumulate(better) if len(better) and better[-1] > best[-1] + 1e-6 else best
