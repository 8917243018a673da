"""Through speed limits without a solver: at each step, the most acceleration that leaves time to brake."""

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, FloatTable
from sumo_opt.motion.extremes import ACCEL, BRAKE_JERK, DECEL, JERK, MAX_SPEED, MIN_SPEED, eased_change
from sumo_opt.motion.zones import CAP, END, START

_ROUNDING = 1e-9  # metres per step
_BISECTIONS = 30
_STEPS_PAST_THE_END = 3


@leaf
def _can_keep(position: float, speed: float, accel: float, zone: Floats, limits: Floats) -> bool:
    """Whether, after a step at `speed` from `position`, braking down to the zone's limit comes in time."""
    while position < zone[END]:
        if speed > zone[CAP] + _ROUNDING and position + speed > zone[START]:
            return False
        if speed <= zone[CAP] + _ROUNDING and accel <= 0:
            return True
        position += speed
        wanted = -eased_change(max(speed - limits[MIN_SPEED], 0.0), limits[DECEL], limits[JERK])
        if accel > 0 or speed > zone[CAP]:
            wanted = max(wanted, -eased_change(max(speed - zone[CAP], 0.0), limits[DECEL], limits[JERK]))
        accel = max(wanted, accel - limits[BRAKE_JERK])
        speed += accel
    return True


@leaf
def _keeps_all(position: float, speed: float, accel: float, zones: FloatTable, limits: Floats) -> bool:
    top = speed + limits[ACCEL] * (limits[ACCEL] / limits[BRAKE_JERK] + 1)
    steps = top / limits[DECEL] + (limits[ACCEL] + limits[DECEL]) / min(limits[JERK], limits[BRAKE_JERK]) + 2
    for z in range(len(zones)):
        if zones[z, START] > position + top * steps:
            break
        if zones[z, CAP] < top and not _can_keep(position, speed, accel, zones[z], limits):
            return False
    return True


@kernel
def hasten(known: Floats, end: float, zones: FloatTable, limits: Floats) -> Floats:
    """Positions from the first two, `known`, to a little past `end`. Empty if it enters too fast."""
    s = [known[0], known[1]]
    speed, accel, first_zone, past = known[1] - known[0], np.nan, 0, 0
    if (
        not _keeps_all(known[0], speed, -limits[DECEL], zones, limits)
        or zones[:, CAP].min() < limits[MIN_SPEED]
    ):
        return np.empty(0)
    while past < _STEPS_PAST_THE_END:
        while zones[first_zone, END] <= s[-1]:
            first_zone += 1
        high = eased_change(max(limits[MAX_SPEED] - speed, 0.0), limits[ACCEL], limits[BRAKE_JERK])
        low = -eased_change(max(speed - limits[MIN_SPEED], 0.0), limits[DECEL], limits[JERK])
        if not np.isnan(accel):  # a car enters with any acceleration
            low, high = max(low, accel - limits[BRAKE_JERK]), min(high, accel + limits[JERK])
        ahead = zones[first_zone:]
        if not _keeps_all(s[-1], speed + high, high, ahead, limits):
            if not _keeps_all(s[-1], speed + low, low, ahead, limits):
                return np.empty(0)
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                if _keeps_all(s[-1], speed + middle, middle, ahead, limits):
                    low = middle
                else:
                    high = middle
            high = low
        accel, speed = high, speed + high
        past += s[-1] >= end
        s.append(s[-1] + speed)
    return np.array(s)
