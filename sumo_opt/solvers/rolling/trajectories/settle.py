"""All cars' trajectories for the time ahead: each is planned behind those before it, until all fit."""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Ints
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers.journeys import NEVER, NONE, Journeys, first_step_past, last_step
from sumo_opt.solvers.rolling.timetable.orders import withdraw
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans, lengthen_green
from sumo_opt.solvers.rolling.trajectories.one_car import drive_car
from sumo_opt.solvers.rolling.trajectories.room import (
    first_excess,
    first_passage_near,
    green_window,
    room_of,
    visits_near,
)

_MOST_PASSES = 150
_LONGEST_EXTENSION = 8  # steps by which a green is lengthened for a car that is late
# Steps inside a junction, with foes waiting and no end in sight, after which its entry is undone.
_GRIDLOCK, _GRIDLOCK_BY_RIGHT = 40, 400  # the second where the rules let it wait inside
_PATIENT_PASSES = 8  # after these, cars that wait for each other in a ring give up their places


class Window(NamedTuple):
    """Steps: trajectories are planned from `now` to `stop`, and must fit until `valid_until`.

    A round that failed may have left the past unfit, from `unfit_from` on.
    """

    now: int
    valid_until: int
    stop: int
    lights_stop: int
    unfit_from: int


@kernel
def settle(j: Journeys, plans: SignalPlans, cars: Ints, window: Window, work: Ints) -> int:
    """The first step at which the cars may not fit, or NEVER if they all do."""
    order = _leaders_first(j, cars, window)
    for c in order:
        car = j.cars[c]
        car.floors_from, car.floors_stop, car.suspect_from = max(window.now + 1, car.entry), car.stop, NEVER
        if car.stop < window.now + 3:
            car.stop = min(car.stop, window.now + 2)
    earliest = min(window.now, window.unfit_from)
    for c in order:
        earliest = min(earliest, _plan(j, plans, c, window, window.stop, work))
    for passes in range(1, _MOST_PASSES):
        since, earliest, changed = earliest, window.now, False
        patience = window.stop - window.valid_until if passes < _PATIENT_PASSES else 4
        for c in order + _ended_since(j, cars, since):
            if j.cars[c].entry != NEVER and not _fits(j, plans, c, min(since, earliest), window):
                if j.cars[c].capacity <= window.stop:  # it ended so long ago that it has no room to go on
                    return min(since, earliest)
                earliest, changed = min(earliest, _plan(j, plans, c, window, patience, work)), True
        if not changed:
            return NEVER
    return earliest


@routine
def _ended_since(j: Journeys, cars: Ints, since: int) -> list[int]:
    """The cars that are not among `cars`, which is sorted, but were still on the road at step `since`."""
    ended, k = [0][:0], 0
    for c in range(len(j.cars)):
        if k < len(cars) and cars[k] == c:
            k += 1
        elif j.cars[c].stop > since:
            ended.append(c)
    return ended


@routine
def _fits(j: Journeys, plans: SignalPlans, c: int, since: int, window: Window) -> bool:
    car = j.cars[c]
    first = max(since, car.entry)
    if car.ahead != NONE and j.cars[car.ahead].entry > car.entry:
        return False
    if first >= min(car.stop, window.valid_until) or last_step(car, j.positions) < first:
        return True
    s = j.positions[car.at + first : car.at + car.stop]
    room = room_of(j, plans, c, s[0], first, window.stop)
    excess = first + first_excess(s, room, j.spacing.headway, car.end)
    car.suspect_from = excess - 1
    return bool(excess > window.valid_until and _first_missed_green(j, plans, c, s[0], window)[0] == NONE)


@leaf
def _plan(j: Journeys, plans: SignalPlans, c: int, window: Window, patience: int, work: Ints) -> int:
    """Drive the car, and give up what it cannot make. Returns the first step that may have changed."""
    car, changed = j.cars[c], NEVER
    while True:
        changed = min(changed, drive_car(j, plans, c, window.now, window.stop, work))
        if car.entry == NEVER:
            return changed
        place = j.positions[car.at + max(changed, car.entry)]
        p, late, green_end = _first_missed_green(j, plans, c, place, window)
        while p != NONE and plans.are_planned and late <= _LONGEST_EXTENSION:
            signal = j.links[j.passages[p].link].signal
            if not lengthen_green(plans, signal, green_end, late, window.now, window.lights_stop):
                break
            p, late, green_end = _first_missed_green(j, plans, c, place, window)
        if p == NONE:
            p = _first_overdue(j, c, place, window, patience)
        if p == NONE:
            return changed
        withdraw(j, c, j.passages[p].chain_at)


@leaf
def _first_missed_green(
    j: Journeys, plans: SignalPlans, c: int, place: float, window: Window
) -> tuple[int, int, int]:
    """A passage that is too late for its lights, by how many steps, and when its green ends."""
    car = j.cars[c]
    for p in range(first_passage_near(j, c, place), car.passages_stop):
        passage = j.passages[p]
        if passage.passes_at == NEVER:
            break
        _, end, out = green_window(j, plans, p, window.now, window.stop)
        passed = min(first_step_past(car, j.positions, passage.line + TOUCH), window.stop)
        late = max(passed - end, min(passage.cleared, window.stop) - out)
        if late > 0 and passage.passes_at < window.valid_until:
            return p, late, end
    return NONE, 0, 0


@leaf
def _first_overdue(j: Journeys, c: int, place: float, window: Window, patience: int) -> int:
    """A passage so far behind its time that those after it should not go on waiting."""
    car = j.cars[c]
    for p in range(first_passage_near(j, c, place), car.passages_stop):
        passage = j.passages[p]
        if passage.passes_at >= window.valid_until:
            break
        may_stay = _GRIDLOCK if passage.timely and not passage.is_long else _GRIDLOCK_BY_RIGHT
        if passage.cleared == NEVER and passage.has_blocked and passage.passes_at < window.now - may_stay:
            return p
        if (
            min(first_step_past(car, j.positions, passage.line + TOUCH), window.stop)
            > passage.passes_at + patience
        ):
            return p
    return NONE


@routine
def _leaders_first(j: Journeys, cars: Ints, window: Window) -> list[int]:
    """The cars on the road, so that few come before one that they depend on in the near future."""
    on_road = [c for c in cars if j.cars[c].entry != NEVER]
    pairs = [(0, 0)][:0]
    for c in on_road:
        car = j.cars[c]
        place = j.positions[car.at + max(window.now, car.entry)]
        far = j.positions[car.at + min(max(window.valid_until, car.entry), car.stop - 1)]
        first, stop = visits_near(j, c, place, far)
        for visit in j.visits[first:stop]:
            if visit.is_listed and visit.before != NONE and place < visit.release and visit.claim <= far:
                pairs.append((j.visits[visit.before].car, c))
    depth = np.zeros(len(j.cars))
    for _ in range(40):
        for leader, follower in pairs:
            if leader != follower:
                depth[follower] = max(depth[follower], depth[leader] + 1)
    keys = np.empty(len(on_road))
    for k, c in enumerate(on_road):
        keys[k] = depth[c]
    return list(sorted_by(np.array(on_road, np.int64), keys))
