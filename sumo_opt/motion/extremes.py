"""The fastest and the slowest way to drive on, under (2) to (10).

Kernels count in steps: speed is metres per step, acceleration metres per step squared, and so on.
"""

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Limits

MIN_SPEED, MAX_SPEED, ACCEL, DECEL, JERK, BRAKE_JERK = range(6)


def per_step(limits: Limits, dt: float) -> Floats:
    rates = (limits.min_speed, limits.max_speed, limits.accel, limits.decel, limits.jerk, limits.brake_jerk)
    return np.array([rate * dt**power for rate, power in zip(rates, (1, 1, 2, 2, 3, 3), strict=True)], float)


@leaf
def eased_change(missing: float, most: float, off: float) -> float:
    """The largest change of speed that, easing off by `off` a step, gains no more than `missing`."""
    change, steps = min(most, missing), 2
    while off * (steps - 1) < change:
        change = min(change, missing / steps + off * (steps - 1) / 2)
        steps += 1
    return change


@routine
def _ramp(
    known: Floats, count: int, target: float, sign: float, most: float, on: float, off: float
) -> Floats:
    """Go on from the `known` positions towards speed `target`, easing off just in time to reach it."""
    s = np.empty(max(count, len(known)))
    for t in range(len(known)):
        s[t] = known[t]
    for t in range(len(known), count):
        speed = s[t - 1] - s[t - 2]
        change = eased_change(max(sign * (target - speed), 0.0), most, off)
        if t > 2:  # a car enters with any acceleration
            change = min(change, sign * (speed - s[t - 2] + s[t - 3]) + on)
        s[t] = s[t - 1] + speed + sign * change
    return s


@kernel
def fastest(known: Floats, count: int, limits: Floats) -> Floats:
    """The first `count` positions of the run that no other is ahead of, lane speed limits aside."""
    return _ramp(known, count, limits[MAX_SPEED], 1.0, limits[ACCEL], limits[JERK], limits[BRAKE_JERK])


@kernel
def slowest(known: Floats, count: int, limits: Floats) -> Floats:
    """The first `count` positions of the run that no other is behind."""
    return _ramp(known, count, limits[MIN_SPEED], -1.0, limits[DECEL], limits[BRAKE_JERK], limits[JERK])
