"""What a schedule leaves free: bounds on every position and speed, and who follows whom.

All cars' positions lie in one array `x`; car c has x[at[c] : at[c + 1]], from step entry[c] on.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.compiled import Floats, Ints, kernel, leaf
from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.motion.zones import CAP, END, START, TOUCH, first_past
from sumo_opt.solvers.path_pairs import (
    CLAIM_A,
    CLAIM_B,
    CLEAR,
    LINE,
    RELEASE_A,
    RELEASE_B,
    SHIFT,
    Fleet,
    who_leads,
)

PINNED = 1e-9  # metres between the bounds of a position that is no variable
CROSSINGS_AND_ENDS, ENDS, ORDER = range(3)  # what of a schedule is kept


class Corridor(NamedTuple):
    low: Floats
    high: Floats
    cap: Floats  # on x[i + 1] - x[i]


@leaf
def _stay_before(s: Floats, high: Floats, position: float) -> None:
    t = first_past(s, position + TOUCH) - 1
    if 0 <= t < len(s):
        high[t] = min(high[t], max(position, s[t]))


@leaf
def _stay_beyond(s: Floats, low: Floats, position: float, slack: int) -> None:
    t = first_past(s, position - TOUCH) + slack
    if t < len(s):
        low[t] = max(low[t], min(position, s[t]))


@kernel
def own_corridor(fleet: Fleet, entry: Ints, at: Ints, x: Floats, keep: int, slack: Ints) -> Corridor:
    """Each car is in a junction or a slow zone no sooner than it was, and at most `slack` steps longer."""
    corridor = Corridor(np.full(len(x), -np.inf), np.full(len(x), np.inf), np.empty(len(x)))
    for c in range(len(entry)):
        if at[c] == at[c + 1]:
            continue
        s, cap = x[at[c] : at[c + 1] - 1], corridor.cap[at[c] : at[c + 1]]
        low, high = corridor.low[at[c] : at[c + 1]], corridor.high[at[c] : at[c + 1]]
        path, top = fleet.path[c], fleet.limits[c, MAX_SPEED]
        cap[:] = top
        slowed = False
        for z in range(fleet.zones_at[path], fleet.zones_at[path + 1]):
            if fleet.zones[z, CAP] < top:
                slowed = True
                _stay_before(s, high, fleet.zones[z, START])
                _stay_beyond(s, low, fleet.zones[z, END], slack[c])
                first = max(first_past(s, fleet.zones[z, START] + TOUCH) - 1, 0)
                for t in range(first, min(first_past(s, fleet.zones[z, END] - TOUCH) + slack[c], len(s))):
                    cap[t] = min(cap[t], fleet.zones[z, CAP])
        if slowed:  # without zones, no run can be ahead of the free one anyway
            free = fleet.free[fleet.free_at[c] : fleet.free_at[c + 1]]
            for t in range(min(len(s), len(free))):
                high[t] = min(high[t], max(free[t], s[t]))
        for k in range(fleet.crossings_at[path], fleet.crossings_at[path + 1]):
            line = fleet.crossings[k, LINE]
            _stay_before(s, high, line)
            _stay_beyond(s, low, fleet.crossings[k, CLEAR] + fleet.length[c], slack[c])
            t = first_past(s, line + TOUCH) + slack[c]
            if t < len(s) and keep == CROSSINGS_AND_ENDS:
                low[t], high[t] = max(low[t], s[t]), min(high[t], s[t])
            elif t < len(s):  # it enters no later, which an amber could forbid
                low[t] = max(low[t], min(s[t], line + 1e-3))
        finished = s[-1] >= fleet.end[c]
        if keep != ORDER:
            for t in range(len(s) - 2 if finished else len(s) - 1, len(s) + finished):
                low[t] = high[t] = x[at[c] + t]
        elif finished:
            low[len(s) - 1] = max(low[len(s) - 1], fleet.end[c] + 1e-3)
        for t in range(2):
            position = fleet.start[c] + t * fleet.speed[c]
            low[t], high[t] = max(low[t], position), min(high[t], position)
    return corridor


@kernel
def spacing_rows(fleet: Fleet, entry: Ints, at: Ints, x: Floats, slack: Ints, corridor: Corridor) -> Floats:
    """Rows (leader's index, follower's index, distance) of (21) to (27), less those that others imply.

    Narrows the corridor so that every pair shares its stretch at no new step.
    """
    nearest, nearest_shift = np.full(len(x), -1), np.zeros(len(x))
    rows, count = np.empty((0, 3)), 0
    paths = len(fleet.zones_at) - 1
    for sweep in range(3):  # find each car's nearest leader, count the rows, write them
        if sweep == 2:
            rows, count = np.empty((count, 3)), 0
        for a in range(len(entry)):
            stop_a = entry[a] + at[a + 1] - at[a] - 1
            for b in range(a + 1, len(entry)):
                if fleet.arrival[b] >= stop_a:
                    break
                first, stop = max(entry[a], entry[b]), min(stop_a, entry[b] + at[b + 1] - at[b] - 1)
                pair = fleet.path[a] * paths + fleet.path[b]
                for k in range(fleet.stretches_at[pair], fleet.stretches_at[pair + 1] if first < stop else 0):
                    stretch, steps = fleet.stretches[k], stop - first
                    i, j = at[a] + first - entry[a], at[b] + first - entry[b]
                    if sweep == 0:
                        _stay_before(x[i : i + steps], corridor.high[i : i + steps], stretch[CLAIM_A])
                        _stay_before(x[j : j + steps], corridor.high[j : j + steps], stretch[CLAIM_B])
                    a_leads, since = who_leads(stretch, x[i : i + steps], x[j : j + steps])
                    if since == steps:
                        continue
                    leader, follower, release, shift = a, b, stretch[RELEASE_A], stretch[SHIFT]
                    if not a_leads:
                        leader, follower, release, shift, i, j = b, a, stretch[RELEASE_B], -shift, j, i
                    release += fleet.length[leader]
                    until = min(first_past(x[i : i + steps], release - TOUCH) + slack[leader], steps)
                    if sweep == 0:
                        _stay_beyond(x[i : i + steps], corridor.low[i : i + steps], release, slack[leader])
                    for t in range(since, until):
                        if sweep == 0:
                            known = nearest[j + t]
                            if known < 0 or x[i + t] + shift < x[known] + nearest_shift[j + t]:
                                nearest[j + t], nearest_shift[j + t] = i + t, shift
                            continue
                        link, total, hops = j + t, 0.0, 0
                        while nearest[link] >= 0 and link != i + t and hops < 1000:
                            link, total, hops = nearest[link], total + nearest_shift[link], hops + 1
                        if link == i + t and hops > 1 and abs(total - shift) < 1e-6:
                            continue
                        if sweep == 2:
                            rows[count, 0], rows[count, 1] = i + t, j + t
                            rows[count, 2] = fleet.length[leader] + fleet.gap[follower] - shift
                        count += 1
    return rows


@kernel
def propagate(at: Ints, corridor: Corridor, rows: Floats) -> tuple[Floats, Floats]:
    """The bounds that speed and spacing imply. They pin every car that runs at top speed, and so part
    the problem into small ones that have an interior."""
    low, high = corridor.low.copy(), corridor.high.copy()
    changed, sweeps = True, 0
    while changed and sweeps < 100:
        changed, sweeps = False, sweeps + 1
        for c in range(len(at) - 1):
            for i in range(at[c], at[c + 1] - 1):
                high[i + 1] = min(high[i + 1], high[i] + corridor.cap[i])
                low[i + 1] = max(low[i + 1], low[i])
            for i in range(at[c + 1] - 2, at[c] - 1, -1):
                low[i] = max(low[i], low[i + 1] - corridor.cap[i])
                high[i] = min(high[i], high[i + 1])
        for k in range(len(rows)):
            leader, follower, distance = int(rows[k, 0]), int(rows[k, 1]), rows[k, 2]
            if high[leader] - distance < high[follower] - PINNED:
                high[follower], changed = high[leader] - distance, True
    return low, high
