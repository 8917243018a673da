"""Smoothing on a network: one piece of one car's journey at a time, with all other cars held.

The planner drives each car as far ahead as it can be. So a smoother run only ever falls behind that one,
which no leader, foe or red light can object to. What it must keep are floors: the steps at which it enters
and leaves junctions and leaves slow stretches, and room for the cars behind it.
"""

import numpy as np

from sumo_opt.compiled import Bools, Floats, Ints, Records, kernel, leaf, routine
from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.motion.interior_point import CEILING, FLOOR, best_under_bounds
from sumo_opt.motion.zones import CAP, END, START, TOUCH, first_past
from sumo_opt.solvers.timetable.journeys import (
    NEVER,
    NONE,
    Journeys,
    first_step_past,
    last_step,
    shared_stretch,
)
from sumo_opt.solvers.trajectories.room import stay_behind_leaders, visits_near

CAR, FIRST, STOP = range(3)  # columns of a list of pieces; the last two are steps
_LEEWAY = 0.02  # metres under which a step is taken to be pinned
_PINNED_STEPS = 3  # in a row, which fix speed and acceleration too
_JUST_PAST = 1e-3  # metres
_WORTH_ANOTHER_TRY = 0.1  # metres by which a piece's floors must have sunk, on average
# A car that waits beside a lane may be far down its list, so that is read until so many have yet to enter.
_FOLLOWERS, _MOST_VISITS = 30, 150


@kernel
def pieces_of(j: Journeys) -> Ints:
    """The stretches of time in which a car's own floors leave it any choice."""
    pieces = [0][:0]
    for c in range(len(j.cars)):
        car = j.cars[c]
        s = j.positions[car.at + car.entry : car.at + min(last_step(car, j.positions) + 2, car.stop)]
        floor, _ = _own_bounds(j, c, s)
        first, last_free = 0, NONE
        for t in range(2, len(s) + _PINNED_STEPS):
            if t < len(s) - _PINNED_STEPS and s[t] - floor[t] > _LEEWAY:
                first, last_free = (t - 2 if last_free == NONE else first), t
            elif last_free != NONE and t == last_free + _PINNED_STEPS:
                pieces.append(c)
                pieces.append(car.entry + first)
                pieces.append(car.entry + t + 1)
                last_free = NONE
    return np.array(pieces)


@leaf
def _keep_beyond(s: Floats, floor: Floats, place: float) -> None:
    t = first_past(s, place - TOUCH)
    if t < len(s):
        floor[t] = max(floor[t], min(place, s[t]))


@routine
def _own_bounds(j: Journeys, c: int, s: Floats) -> tuple[Floats, Floats]:
    """For the positions `s`, which end where they are: floors, and caps on each step's length."""
    car = j.cars[c]
    floor, cap = np.full(len(s), -np.inf), np.full(len(s), j.limits[c, MAX_SPEED])
    for z in range(car.zones_at, car.zones_stop):
        if j.zones[z, CAP] < j.limits[c, MAX_SPEED] and j.zones[z, END] > s[0] + TOUCH:
            _keep_beyond(s, floor, j.zones[z, END])
            first = max(first_past(s, j.zones[z, START] + TOUCH) - 1, 0)
            for t in range(first, first_past(s, j.zones[z, END] - TOUCH)):
                cap[t] = min(cap[t], j.zones[z, CAP])
    for p in range(car.passages_at, car.passages_stop):
        passage = j.passages[p]
        if j.links[passage.link].group != NONE:
            t = first_past(s, passage.line + TOUCH)
            if t < len(s):
                floor[t] = max(floor[t], min(passage.line + _JUST_PAST, s[t]))
            _keep_beyond(s, floor, passage.out)
    floor[-1] = s[-1]
    for t in range(len(s) - 2, -1, -1):
        floor[t] = max(floor[t], floor[t + 1] - cap[t])
    return floor, cap


@kernel
def smooth_pieces(j: Journeys, pieces: Ints, pushes: Floats, work: Ints) -> Bools:
    """Returns which were held up by a follower. A piece that finds no smoother run stays as it is.

    `pushes` keeps by how much followers raised each one's floors in all, when it was last smoothed.
    """
    was_pushed = np.zeros(len(pieces), np.bool_)
    for k in range(len(pieces)):
        c, first, stop = pieces[k, CAR], pieces[k, FIRST], pieces[k, STOP]
        car, headway = j.cars[c], j.spacing.headway
        s = j.positions[car.at + first : car.at + stop]
        floor, cap = _own_bounds(j, c, s)
        own_floor = floor.copy()
        _leave_room_behind(j, c, s, first, floor)
        push = 0.0
        for t in range(len(s)):
            push += floor[t] - own_floor[t]
        if push > pushes[k] - _WORTH_ANOTHER_TRY * len(s):
            was_pushed[k] = True
            continue
        pushes[k], room = push, np.full((3, len(s)), np.inf)
        if headway > 0:  # a faster step needs a longer gap, even further back
            stay_behind_leaders(j, c, s[0], s[0] + j.limits[c, MAX_SPEED] * len(s), first, room)
        for t in range(len(s)):
            room[CEILING, t], room[FLOOR, t] = s[t], min(floor[t], s[t])
        before = j.positions[car.at + first - 1] if first > car.entry else np.nan
        smoother = best_under_bounds(before, s, room, cap, j.limits[c], headway, 1.0, work)
        for t in range(2, len(smoother) - _PINNED_STEPS):
            s[t] = max(min(smoother[t], s[t]), s[t - 1])
            was_pushed[k] |= own_floor[t] + _LEEWAY < s[t] < floor[t] + _LEEWAY
    return was_pushed


@leaf
def _leave_room_behind(j: Journeys, c: int, s: Floats, first: int, floor: Floats) -> None:
    first_visit, stop_visit = visits_near(j, c, s[0], s[-1])
    for v in range(first_visit, stop_visit):
        u, followers = j.visits[v].after, 0
        for _ in range(_MOST_VISITS):
            if u == NONE or followers > _FOLLOWERS:
                break
            if j.visits[u].car != c:
                _lead(j, j.visits[v], j.visits[u], s, first, floor)
                followers += j.cars[j.visits[u].car].entry >= first + len(s)
            u = j.visits[u].after


@leaf
def _lead(j: Journeys, mine: Records, theirs: Records, s: Floats, first: int, floor: Floats) -> None:
    """Stay ahead of one follower, take the lane before it does, and leave the lane no later."""
    car, follower, positions = j.cars[mine.car], j.cars[theirs.car], j.positions
    claim, release, their_claim = shared_stretch(mine, theirs, j.spacing)
    if np.isnan(claim) or follower.entry >= first + len(s):
        return
    gone = min(first_past(s, release + car.length - TOUCH), last_step(follower, positions) + 1 - first)
    joins = first_step_past(follower, positions, their_claim + TOUCH)
    if joins != NEVER and 0 < joins - first <= len(s):
        t = max(joins - first - 1, first_past(s, claim + TOUCH))
        if t < len(s):
            floor[t] = max(floor[t], claim + _JUST_PAST)
    distance = car.length + follower.gap + mine.origin - theirs.origin
    for t in range(max(first_past(s, claim + TOUCH), follower.entry - first), gone):
        at = follower.at + first + t
        speed = positions[min(at + 1, follower.at + follower.stop - 1)] - positions[at]
        floor[t] = max(floor[t], positions[at] + j.spacing.headway * speed + distance)
    if 0 <= gone < len(s) and follower.entry <= first + gone <= last_step(follower, positions):
        floor[gone] = max(floor[gone], release + car.length)
    elif follower.entry > first + gone and follower.entry - first < len(s):
        floor[follower.entry - first] = max(floor[follower.entry - first], release + car.length)
