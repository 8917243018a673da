"""One car's best trajectory around the cars planned before it.

Clashes are first settled on a cheap optimistic run, the free run with pauses. Only then is the linear
programme solved, and what clashes its slower answer has are settled in turn.
"""

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.motion.extremes import ACCEL, MAX_SPEED, slowest
from sumo_opt.motion.interior_point import CEILING, FLOOR, GAP_CEILING
from sumo_opt.motion.zones import TOUCH, drive, first_past, windows_of
from sumo_opt.solvers.path_pairs import Fleet
from sumo_opt.solvers.priority.clashes import (
    NONE,
    Clash,
    Trajectories,
    first_clash,
    give_way,
    hurry,
    neighbours,
)

TOO_SHORT, STUCK = -1, -2  # in place of an entry step
_MAX_HURRIES = 12


@routine
def _through_end(s: Floats, end: float) -> Floats:
    return s[: first_past(s, np.nextafter(end, -np.inf)) + 2]


@routine
def _optimistic(
    free: Floats, known: Floats, room: FloatTable, headway: float, end: float
) -> tuple[Floats, bool]:
    """The free run, paused wherever a ceiling holds it, and whether one does. Empty if `room` is short."""
    s = np.empty(room.shape[1])
    held, k = False, 0
    for t in range(len(s)):
        if t < len(known):
            s[t] = known[t]
        else:
            while k < len(free) - 3 and free[k + 1] <= s[t - 1]:
                k += 1
            share = (s[t - 1] - free[k]) / (free[k + 1] - free[k]) if free[k + 1] > free[k] else 1.0
            s[t] = min(free[k + 1] + share * (free[k + 2] - free[k + 1]), room[CEILING, t])
            if headway > 0:
                s[t] = min(s[t], s[t - 1] + (room[GAP_CEILING, t - 1] - s[t - 1]) / headway)
            s[t] = max(s[t], s[t - 1])
        held = held or t >= len(free) or abs(s[t] - free[t]) > TOUCH / 2
        if t and s[t - 1] >= end:
            return (s[: t + 1] if held else free), held
    return s[:0], True


@leaf
def _can_stop(braking: Floats, room: FloatTable, headway: float, end: float) -> bool:
    for t in range(min(len(braking), room.shape[1]) - 1):
        speed = braking[t + 1] - braking[t]
        if (
            braking[t] > room[CEILING, t] + TOUCH / 2
            or braking[t] + headway * speed > room[GAP_CEILING, t] + TOUCH / 2
        ):
            return False
        if (t and speed <= 0) or braking[t] >= end:
            break
    return True


@routine
def _solve(
    fleet: Fleet, c: int, known: Floats, guess: Floats, braking: Floats, room: FloatTable, work: Ints
) -> tuple[Floats, bool]:
    """The best real trajectory that starts with `known`, and whether `room` was long enough to tell."""
    limits, free = fleet.limits[c], fleet.free[fleet.free_at[c] : fleet.free_at[c + 1]]
    zones = fleet.zones[fleet.zones_at[fleet.path[c]] : fleet.zones_at[fleet.path[c] + 1]]
    base, spare = len(known) - 2, 4 + int(limits[MAX_SPEED] / limits[ACCEL] / 2)
    while len(guess) + spare <= room.shape[1]:
        count = len(guess) + spare - base
        start, part = np.empty(count), np.empty((3, count))
        for k in range(count):
            t = base + k
            start[k] = max(guess[t] if t < len(guess) else start[k - 1] + free[-1] - free[-2], braking[t])
            part[CEILING, k] = min(room[CEILING, t], free[t] if t < len(free) else np.inf)
            # Rounding may have left what is already fixed a hair over its ceiling.
            part[CEILING, k] = max(part[CEILING, k], braking[t])
            part[GAP_CEILING, k] = max(
                room[GAP_CEILING, t], braking[t] + fleet.headway * (braking[t + 1] - braking[t])
            )
            part[FLOOR, k] = room[FLOOR, t]
        before = known[base - 1] if base else np.nan
        tail = drive(
            before, start, braking[base:], part, zones, windows_of(start, zones), limits, fleet.headway, work
        )
        if len(tail) == 0:
            return tail, True
        if tail[-2] >= fleet.end[c]:
            s = np.empty(base + count)
            for t in range(len(s)):
                s[t] = known[t] if t < len(known) else max(tail[t - base], s[t - 1])
            return _through_end(s, fleet.end[c]), True
        spare *= 2
    return guess[:0], False


@leaf
def _note(blockers: Ints, clash: Clash) -> None:
    """Keep the latest cars yielded to, newest first."""
    if clash.other >= 0 and blockers[0] != clash.other:
        for k in range(len(blockers) - 1, 0, -1):
            blockers[k] = blockers[k - 1]
        blockers[0] = clash.other


@kernel
def plan_car(
    fleet: Fleet,
    planned: Trajectories,
    c: int,
    origin: int,
    driven: Floats,
    span: int,
    blockers: Ints,
    work: Ints,
) -> tuple[int, Floats]:
    """The entry step, from `origin` on, and the positions. It waits outside only if it could not stop.

    A car on the road has the positions `driven` from `origin` on, and may be STUCK. TOO_SHORT asks for
    a longer `span` of steps.
    """
    free, end = fleet.free[fleet.free_at[c] : fleet.free_at[c + 1]], fleet.end[c]
    known = driven if len(driven) else free[:2]
    others = neighbours(fleet, planned, c, origin, origin + span)
    braking = slowest(known, span + 1, fleet.limits[c])
    whole = np.full((3, span), np.inf)
    blockers[:] = -1
    entry = origin
    while entry - origin < span - len(free):
        room = whole[:, entry - origin :]
        room[FLOOR] = -np.inf
        clash = Clash(NONE, 0, -1, -1)
        s = free[:0]
        if _can_stop(braking, room, fleet.headway, end):
            guess, held = _optimistic(free, known, room, fleet.headway, end)
            if len(guess) == 0:
                break
            work[0] += 8 + len(others) // 2 + len(guess) // 8
            s, clash = guess, first_clash(fleet, planned, c, entry, guess, others)
            hurries = 0
            unsettled = held and clash.kind == NONE
            while unsettled:
                s, long_enough = _solve(fleet, c, known, guess, braking, room, work)
                if not long_enough:
                    return TOO_SHORT, s
                if len(s) == 0:
                    break  # if it was hurrying, it now yields instead
                clash = first_clash(fleet, planned, c, entry, s, others)
                unsettled = clash.kind != NONE and hurries < _MAX_HURRIES
                if unsettled:
                    hurries += 1
                    hurry(fleet, planned, c, clash, s, entry, room[FLOOR])
                    for t in range(len(guess)):
                        unsettled = unsettled and room[FLOOR, t] <= guess[t] + TOUCH
        if clash.kind != NONE:
            _note(blockers, clash)
            before = whole[CEILING].copy(), whole[GAP_CEILING].copy()
            if not give_way(fleet, planned, c, clash, whole, origin):
                break
            lowered = False
            for t in range(span):
                lowered = lowered or whole[CEILING, t] < before[0][t] or whole[GAP_CEILING, t] < before[1][t]
            if lowered:
                continue
        elif len(s):
            return entry, s
        if len(driven):
            return STUCK, s
        entry += 1
    return TOO_SHORT, free[:0]


@kernel
def still_fits(fleet: Fleet, planned: Trajectories, c: int, work: Ints) -> bool:
    entry, s = planned.entry[c], planned.pool[planned.at[c] : planned.at[c] + planned.size[c]]
    if fleet.ahead[c] >= 0 and planned.entry[fleet.ahead[c]] > entry:
        return False
    others = neighbours(fleet, planned, c, entry, entry + len(s))
    work[0] += 150 + len(others) // 2
    return first_clash(fleet, planned, c, entry, s, others).kind == NONE
