"""A run under ceilings without a solver: at each step, the most acceleration that leaves room to stop."""

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable
from sumo_opt.motion.extremes import ACCEL, BRAKE_JERK, DECEL, JERK, MAX_SPEED, eased_change
from sumo_opt.motion.interior_point import CEILING, GAP_CEILING
from sumo_opt.motion.zones import CAP, END, START

_ROUNDING = 1e-8  # metres
_BISECTIONS = 8


@leaf
def _can_brake(
    t: int,
    place: float,
    speed: float,
    accel: float,
    room: FloatTable,
    zones: FloatTable,
    limits: Floats,
    headway: float,
) -> bool:
    """Whether, with `speed` for step t and the hardest braking after it, it keeps ceilings and limits."""
    zone, last = 0, room.shape[1] - 1
    while speed > _ROUNDING or accel > 0:
        while zone < len(zones) and zones[zone, END] <= place:
            zone += 1
        for z in range(zone, len(zones)):
            if zones[z, START] >= place + speed:
                break
            if speed > zones[z, CAP] + _ROUNDING:
                return False
        if t < last and (
            place + headway * speed > room[GAP_CEILING, t] + _ROUNDING
            or place + speed > room[CEILING, t + 1] + _ROUNDING
        ):
            return False
        t, place = t + 1, place + speed
        accel = max(-eased_change(speed, limits[DECEL], limits[JERK]), accel - limits[BRAKE_JERK])
        speed += accel
    return True


@routine
def cautious_run(
    before: float, known: Floats, room: FloatTable, zones: FloatTable, limits: Floats, headway: float
) -> tuple[Floats, bool]:
    """Positions from the first two, `known`, and whether anything held the car back.

    `before` is the position before them, or NaN at entry. The hardest braking must fit under `room`.
    """
    s, held = np.empty(room.shape[1]), False
    s[0], s[1] = known[0], known[1]
    speed = known[1] - known[0]
    accel, zone = speed - known[0] + before, 0
    for t in range(1, len(s) - 1):
        while zone < len(zones) - 1 and zones[zone, END] <= s[t]:
            zone += 1
        high = eased_change(max(limits[MAX_SPEED] - speed, 0.0), limits[ACCEL], limits[BRAKE_JERK])
        low = -eased_change(speed, limits[DECEL], limits[JERK])
        if not np.isnan(accel):
            low = max(low, accel - limits[BRAKE_JERK])
            high = max(min(high, accel + limits[JERK]), low)
        ahead = zones[zone:]
        if not _can_brake(t, s[t], speed + high, high, room, ahead, limits, headway):
            held = True
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                if _can_brake(t, s[t], speed + middle, middle, room, ahead, limits, headway):
                    low = middle
                else:
                    high = middle
            high = low
        accel, speed = high, max(speed + high, 0.0)
        s[t + 1] = s[t] + speed
    return s, held
