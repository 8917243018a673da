"""The room that the order leaves a car: ceilings from its leaders, its foes and the lights.

Column t of `room` is step `first` + t. The rules are the checker's, for the order that has been chosen.
"""

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Rows
from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.motion.interior_point import CEILING, FLOOR, GAP_CEILING
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers.journeys import (
    NEVER,
    NONE,
    Journeys,
    LaneVisit,
    PlannedCar,
    Spacing,
    first_step_past,
    first_visit_from,
    last_step,
    shared_stretch,
)
from sumo_opt.solvers.permits import CLEARING, GREEN
from sumo_opt.solvers.rolling.timetable.orders import last_foe_out
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans

# Of the cars before it that stay on the lane as far as it does, so many keep all others away.
_LEADERS, _GONE = 10, 3
_MOST_VISITS = 300
_BEHIND_M = 60.0  # a leader may still be in a junction that the car has left by this much
_MERGE_M = 120.0  # by (25), a car may have to stay this far back from a lane


@leaf
def visits_near(j: Journeys, c: int, low: float, high: float) -> tuple[int, int]:
    """The range of the car's visits that matter while it is between `low` and `high`."""
    car, visits = j.cars[c], j.visits
    first = stop = first_visit_from(j, c, low - _BEHIND_M)
    while stop < car.visits_stop and visits[stop].origin < high + _MERGE_M:
        stop += 1
    return int(first), int(stop)


@leaf
def first_passage_near(j: Journeys, c: int, place: float) -> int:
    """The first passage that the car has not left at `place`, or else its next."""
    car = j.cars[c]
    first = car.next_passage
    for p in range(car.next_passage - 1, car.passages_at - 1, -1):
        if j.passages[p].out > place:
            first = p
        elif first - p > 64:  # a long passage may hold shorter ones
            break
    return int(first)


@routine
def room_of(j: Journeys, plans: SignalPlans, c: int, place: float, first: int, stop: int) -> Floats:
    """For a car that is at `place` or beyond from step `first` on. The floor is left open."""
    room = np.full((3, stop - first), np.inf)
    room[FLOOR] = -np.inf
    car, reach = j.cars[c], place + j.limits[c, MAX_SPEED] * (stop - first)
    for p in range(first_passage_near(j, c, place), car.passages_stop):
        passage = j.passages[p]
        if passage.claim > reach:
            break
        if passage.passes_at == NEVER:
            reach = min(reach, passage.claim)
            stay_before(room, first, NEVER, passage.claim)
        elif j.links[passage.link].group != NONE:
            stay_before(room, first, green_window(j, plans, p, first, stop)[0], passage.line)
            foe = last_foe_out(j.passages, j.links, j.foes, p)
            if foe != NONE:
                stay_before(room, first, j.passages[foe].cleared, passage.line)
    stay_behind_leaders(j, c, place, reach, first, room)
    for t in range(stop - first - 2, -1, -1):
        room[CEILING, t] = min(room[CEILING, t], room[CEILING, t + 1])
    return room


@leaf
def stay_behind_leaders(
    j: Journeys, c: int, place: float, reach: float, first: int, room: FloatTable
) -> None:
    """For a car that is between `place` and `reach`."""
    first_visit, stop_visit = visits_near(j, c, place, reach)
    for v in range(first_visit, stop_visit):
        u = j.visits[v].before if j.visits[v].is_listed else j.last_on_lane[j.visits[v].lane]
        leaders = gone = 0
        for _ in range(_MOST_VISITS):
            if u == NONE or gone > _GONE or leaders > _LEADERS:
                break
            if j.visits[u].car != c:
                is_there = _follow(j.cars, j.positions, j.spacing, j.visits[u], j.visits[v], first, room)
                covers = j.visits[u].reach >= j.visits[v].reach
                leaders += covers and _is_on_lane(j.cars[j.visits[u].car], j.visits[u], j.positions, first)
                gone += covers and not is_there
            u = j.visits[u].before


@leaf
def _is_on_lane(car: PlannedCar, visit: LaneVisit, positions: Floats, step: int) -> bool:
    """One that joins the lane later hides nobody from a car that waits beside the lane meanwhile."""
    return bool(car.entry <= step and positions[car.at + min(step, car.stop - 1)] > visit.origin + visit.low)


@leaf
def stay_before(room: FloatTable, first: int, until: int, place: float) -> None:
    """Not beyond `place` at step `until`. Earlier steps are left to the caller."""
    if until >= first:
        t = min(until - first, room.shape[1] - 1)
        room[CEILING, t] = min(room[CEILING, t], place)


@leaf
def green_window(j: Journeys, plans: SignalPlans, p: int, first: int, stop: int) -> tuple[int, int, int]:
    """The passage's green: its first step, the one after its last, and the one by which to be out.

    What lies before `first` or from `stop` on is not looked at.
    """
    passage = j.passages[p]
    link = j.links[passage.link]
    if link.signal == NONE:
        return -NEVER, NEVER, NEVER
    shown, permits, index = plans.shown[link.signal], plans.permits, link.signal_index
    start = passage.passes_at
    while start < stop and permits[shown[start], index] != GREEN:  # the green has been put off since
        start += 1
    end = start
    while end < stop and permits[shown[end], index] == GREEN:
        end += 1
    out = end
    while out < stop and permits[shown[out], index] >= CLEARING:
        out += 1
    while start >= max(first, 1) and permits[shown[start - 1], index] == GREEN:
        start -= 1
    return start, end if end < stop else NEVER, out if out < stop and passage.timely else NEVER


@leaf
def _follow(
    cars: Rows[PlannedCar],
    positions: Floats,
    spacing: Spacing,
    theirs: LaneVisit,
    mine: LaneVisit,
    first: int,
    room: FloatTable,
) -> bool:
    """Stay behind one leader. False if it has left the lane before step `first`."""
    leader = cars[theirs.car]
    claim, release, own_claim = shared_stretch(theirs, mine, spacing)
    if np.isnan(claim):
        return True
    until = min(
        first_step_past(leader, positions, release + leader.length - TOUCH), last_step(leader, positions) + 1
    )
    if until <= first:
        return False
    since = first_step_past(leader, positions, claim + TOUCH)
    if since > leader.entry:
        stay_before(room, first, since - 1, own_claim)
    distance = leader.length + cars[mine.car].gap + theirs.origin - mine.origin
    if leader.entry >= first + room.shape[1]:
        stay_before(room, first, NEVER, leader.start - distance)
    for step in range(max(since, first), min(until, first + room.shape[1])):
        limit = positions[leader.at + min(step, leader.stop - 1)] - distance
        room[GAP_CEILING, step - first] = min(room[GAP_CEILING, step - first], limit)
        room[CEILING, step - first] = min(room[CEILING, step - first], limit)
    return True


@leaf
def first_excess(s: Floats, room: FloatTable, headway: float, end: float) -> int:
    """The first column at which the positions `s` are over a ceiling, or NEVER."""
    for t in range(min(len(s), room.shape[1])):
        speed = s[t + 1] - s[t] if t + 1 < len(s) else 0.0
        if s[t] > room[CEILING, t] + TOUCH / 2 or s[t] + headway * speed > room[GAP_CEILING, t] + TOUCH / 2:
            return t
        if s[t] >= end:
            break
    return NEVER
