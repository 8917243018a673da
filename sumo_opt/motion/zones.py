"""Driving through stretches with lower speed limits.

A limit holds for every step in which the front touches the stretch. Which steps those are is guessed,
held fixed for the linear programme, and corrected from its answer.
"""

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, IntTable
from sumo_opt.model.cars import Path
from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.motion.interior_point import CEILING, furthest

START, END, CAP = range(3)
TOUCH = 2e-6  # metres: less than this past a line is rounding, not crossing


def zones_of(path: Path, dt: float) -> FloatTable:
    """A row (start, end, metres per step) for each stretch of one speed limit."""
    rows: list[list[float]] = []
    for segment in path.segments:
        if rows and rows[-1][CAP] == segment.speed * dt:
            rows[-1][END] = segment.end
        else:
            rows.append([segment.start, segment.end, segment.speed * dt])
    rows[-1][END] = np.inf
    return np.array(rows, float)


@leaf
def first_past(s: Floats, position: float) -> int:
    """The first index with s beyond `position`, or len(s)."""
    low, high = 0, len(s)
    while low < high:
        middle = (low + high) // 2
        if s[middle] > position:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def windows_of(s: Floats, zones: FloatTable) -> IntTable:
    """For each zone, the steps [first, stop) in which the front touches it."""
    windows = np.empty((len(zones), 2), np.int64)
    for z in range(len(zones)):
        windows[z, 0] = max(first_past(s, zones[z, START] + TOUCH) - 1, 0)
        windows[z, 1] = first_past(s, zones[z, END] - TOUCH)
    return windows


@kernel
def drive(
    before: float,
    guess: Floats,
    braking: Floats,
    room: FloatTable,
    zones: FloatTable,
    windows: IntTable,
    limits: Floats,
    headway: float,
    work: Ints,
) -> Floats:
    """As `furthest`, keeping the zones' limits. `windows` is the first guess and is overwritten."""
    count = len(guess)
    best = np.empty(0)
    polished = False
    for attempt in range(12):
        cap = np.full(count, limits[MAX_SPEED])
        narrowed = room.copy()
        for z in range(len(zones)):
            if zones[z, CAP] < limits[MAX_SPEED]:
                first = min(windows[z, 0], count - 1)
                narrowed[CEILING, first] = min(narrowed[CEILING, first], max(zones[z, START], braking[first]))
                for t in range(first, min(windows[z, 1], count)):
                    least = braking[t + 1] - braking[t] if t + 1 < count else 0.0
                    cap[t] = min(cap[t], max(zones[z, CAP], least))
        s = furthest(before, guess, narrowed, cap, limits, headway, work)
        if len(s) == 0:
            break
        touched = windows_of(s, zones)
        speeding = held_back = False
        for z in range(len(zones)):
            if zones[z, CAP] >= limits[MAX_SPEED]:
                continue
            for t in range(touched[z, 0], min(touched[z, 1], count - 1)):
                if s[t + 1] - s[t] > zones[z, CAP] + 1e-7:
                    speeding = True
                    windows[z, 1] = max(windows[z, 1], touched[z, 1] + attempt * attempt // 2)
            for t in range(windows[z, 0], min(windows[z, 1], count - 1)):
                if not touched[z, 0] <= t < touched[z, 1] and s[t + 1] - s[t] > zones[z, CAP] - 1e-3:
                    held_back = True
        if speeding:
            continue
        if len(best) == 0 or s[-1] > best[-1]:
            best = s
        if polished or not held_back:
            break
        polished = True
        for z in range(len(zones)):
            windows[z, 0], windows[z, 1] = touched[z, 0], touched[z, 1]
    return best
