"""A lower bound on the time that a car needs between two places, whatever its trajectory.

Speed limits, acceleration and braking cap the length of a step that starts at a given place. A car that is
further on can also get further, so none beats the run that always takes the longest step. Jerk is left out.
Speeds are in metres a step, and times in steps.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable
from sumo_opt.model.cars import Car
from sumo_opt.motion.extremes import ACCEL, DECEL, MAX_SPEED, per_step
from sumo_opt.motion.zones import CAP, END, START, zones_of

_PHASES = 32  # parts of the step that passes the first place; the bound is short by one of them
HAIR = 1e-4  # metres; more than the checker's tolerance on a place


class Road(NamedTuple):
    """A car and the `zones` of its journey whose limits are under its top speed."""

    start: float
    entry_speed: float
    top: float
    accel: float
    decel: float
    zones: FloatTable


def road_of(car: Car, dt: float) -> Road:
    rates, zones = per_step(car.limits, dt), zones_of(car.path, dt)
    driven = np.minimum(zones[:, END], car.end) - np.maximum(zones[:, START], car.start)
    slow = zones[(zones[:, CAP] < rates[MAX_SPEED]) & (driven > 2 * HAIR)]
    return Road(float(car.start), float(car.speed * dt), rates[MAX_SPEED], rates[ACCEL], rates[DECEL], slow)


@routine
def _ramped(speed: float, rate: float, distance: float) -> float:
    """The fastest step that lies `distance` metres from one at `speed`, by (2), (3), (8) and (9)."""
    mean = speed + rate / 2
    return float(rate / 2 + np.sqrt(mean * mean + 2 * rate * distance))


@leaf
def _from_entry(road: Road, place: float) -> float:
    return min(road.top, _ramped(road.entry_speed - road.accel, road.accel, place - road.start))


@leaf
def _speed_over(road: Road, zones: FloatTable, place: float) -> float:
    """No step that covers `place` is faster."""
    speed = _from_entry(road, place)
    for z in range(len(zones)):
        cap = zones[z, CAP]
        if place > zones[z, END]:
            cap = _ramped(cap, road.accel, place - zones[z, END])
        elif place < zones[z, START]:
            cap = _ramped(cap, road.decel, zones[z, START] - place)
        speed = min(speed, cap)
    return speed


@leaf
def _speed_from(road: Road, zones: FloatTable, place: float) -> float:
    """No step that starts at `place` is faster."""
    speed = _from_entry(road, place)
    for z in range(len(zones)):
        # A zone is taken to be a hair shorter, or rounding could add a whole slow step to the run.
        start, end, cap = zones[z, START] + HAIR, zones[z, END] - HAIR, zones[z, CAP]
        if cap >= speed:
            continue
        if place >= end:
            cap = _ramped(cap, road.accel, place - end)
        elif place < start:
            room = start - place
            cap = max(cap, min(room, _ramped(cap, road.decel, room) - road.decel))
        speed = min(speed, cap)
    return speed


@routine
def _zones_near(road: Road, start: float, stop: float) -> FloatTable:
    """Those that can slow a car between the two places."""
    low = start - road.top * road.top / (2 * road.accel)
    high = stop + road.top * road.top / (2 * road.decel) + road.top
    zones, first, last = road.zones, 0, 0
    while last < len(zones) and zones[last, START] < high:
        first, last = first + (zones[last, END] < low), last + 1
    return zones[first:last]


@leaf
def _at_the_limits(road: Road, zones: FloatTable, start: float, stop: float) -> float:
    """With no time for speeding up or braking, which is exact where one limit holds throughout."""
    steps = (stop - start) / road.top
    for z in range(len(zones)):
        within = max(min(zones[z, END], stop) - max(zones[z, START], start), 0.0)
        steps += within / zones[z, CAP] - within / road.top
    return steps


@leaf
def _speed_across(road: Road, zones: FloatTable, start: float, stop: float) -> float:
    """No step that covers the stretch is faster. Its very ends need not be touched."""
    first, last = start + HAIR, max(stop - HAIR, start + HAIR)
    return min(_speed_over(road, zones, first), _speed_over(road, zones, last))


@leaf
def _in_longest_steps(road: Road, zones: FloatTable, place: float, stop: float) -> float:
    """From the beginning of a step at `place`, or before it."""
    steps, further = 0, place + _speed_from(road, zones, place)
    while further < stop:
        steps, place = steps + 1, further
        further += _speed_from(road, zones, place)
    if stop - place < 2 * HAIR:
        return steps
    return steps + min((stop - place) / _speed_across(road, zones, place, stop), 1.0)


@routine
def least_steps(road: Road, start: float, stop: float) -> float:
    """From when the front moves past `start` until it reaches `stop`."""
    if stop - start < 2 * HAIR:
        return 0.0
    zones = _zones_near(road, start, stop)
    part = _speed_over(road, zones, start + HAIR) / _PHASES
    least, at_the_limits = np.inf, _at_the_limits(road, zones, start, stop)
    for phase in range(_PHASES):  # the step that passes `start` ends between these two places
        near, far = start + part * phase, start + part * (phase + 1)
        steps = (min(near, stop) - start) / _speed_across(road, zones, start, near)
        least = min(least, steps + _in_longest_steps(road, zones, far, stop))
        if least <= at_the_limits:
            return at_the_limits
    return least


@kernel
def least_steps_between(road: Road, starts: Floats, stops: Floats) -> Floats:
    steps = np.empty(len(starts))
    for k in range(len(starts)):
        steps[k] = least_steps(road, starts[k], stops[k])
    return steps


@kernel
def speeds_over(road: Road, places: Floats) -> Floats:
    speeds = np.empty(len(places))
    for k in range(len(places)):
        speeds[k] = _speed_over(road, _zones_near(road, places[k], places[k]), places[k])
    return speeds
