"""One car's trajectory for the time ahead, in the room that the order leaves it."""

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.motion.cautious import cautious_run
from sumo_opt.motion.extremes import ACCEL, JERK, MAX_SPEED, slowest
from sumo_opt.motion.interior_point import CEILING, FLOOR, GAP_CEILING
from sumo_opt.motion.zones import END, START, drive, first_past, windows_of
from sumo_opt.solvers.journeys import NEVER, NONE, Journeys, clearing_step
from sumo_opt.solvers.rolling.timetable.forecast import free_row, hopeful_step
from sumo_opt.solvers.rolling.timetable.orders import keep_outside
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans
from sumo_opt.solvers.rolling.trajectories.room import first_excess, first_passage_near, green_window, room_of

_JUST_PAST = 2e-3  # metres
_TAIL = 4  # steps at the end of the window in which a free run may overshoot; they are planned again


@routine
def drive_car(j: Journeys, plans: SignalPlans, c: int, now: int, stop: int, work: Ints) -> int:
    """Plan it from `now`, or as much earlier as it needs to brake. Returns the first step to change.

    If even from its entry it could not brake in time, it enters later.
    """
    car = j.cars[c]
    changed, back = min(car.entry, stop), 1
    entry = max(car.entry, j.cars[car.ahead].entry) if car.ahead != NONE else car.entry
    while entry == car.entry and min(now, car.stop - 2) - back > entry:
        base = min(now, car.stop - 2) - back
        room = room_of(j, plans, c, j.positions[car.at + base], base, stop)
        known = j.positions[car.at + base - 1 : car.at + base + 2]
        braking = slowest(known, stop - base + 1, j.limits[c])[1:]
        if first_excess(braking, room, j.spacing.headway, car.end) == NEVER and _is_valid_before(
            j, plans, c, base
        ):
            _store(j, c, base, _solve(j, plans, c, base, now, known[0], braking, room, work))
            return int(base)
        back = 2 * back + 1
    if entry < stop - 2:
        whole = room_of(j, plans, c, car.start, entry, stop)
        braking = slowest(np.array([car.start, car.start + car.speed]), stop - entry, j.limits[c])
        for base in range(entry, stop - 2):
            room = whole[:, base - entry :].copy()
            if first_excess(braking, room, j.spacing.headway, car.end) == NEVER:
                car.entry = base
                _store(j, c, base, _solve(j, plans, c, base, now, np.nan, braking[: stop - base], room, work))
                return int(changed)
    keep_outside(j, c)
    return int(changed)


@routine
def _is_valid_before(j: Journeys, plans: SignalPlans, c: int, base: int) -> bool:
    """What stays of the trajectory must fit too, if others have changed before `base`."""
    car = j.cars[c]
    if car.suspect_from >= base:
        return True
    first = max(car.suspect_from, car.entry)
    room = room_of(j, plans, c, j.positions[car.at + first], first, base + 1)
    return (
        first_excess(j.positions[car.at + first : car.at + base + 2], room, j.spacing.headway, car.end)
        == NEVER
    )


@leaf
def _store(j: Journeys, c: int, base: int, s: Floats) -> None:
    car, place = j.cars[c], s[0]
    for t in range(len(s)):
        place = j.positions[car.at + base + t] = max(place, s[t])
    car.stop = base + len(s)
    for p in range(first_passage_near(j, c, s[0]), car.passages_stop):
        if j.passages[p].turn == NEVER:
            break
        j.passages[p].cleared = clearing_step(car, j.passages[p], j.positions)


@routine
def _solve(
    j: Journeys,
    plans: SignalPlans,
    c: int,
    base: int,
    now: int,
    before: float,
    braking: Floats,
    room: FloatTable,
    work: Ints,
) -> Floats:
    """Positions from step `base` on. The first two are those of `braking`, which fits the room."""
    car, limits, headway = j.cars[c], j.limits[c], j.spacing.headway
    free = j.free[car.free_at + min(base - car.entry, car.free_stop - car.free_at) : car.free_stop]
    _add_floors(j, plans, c, base, now, braking[0], room)
    _hang_back(j, c, base, room)
    for t in range(room.shape[1]):
        # Rounding may have left what is already fixed a hair over its ceiling.
        room[CEILING, t] = max(min(room[CEILING, t], free[t] if t < len(free) else np.inf), braking[t])
        least_speed = braking[t + 1] - braking[t] if t + 1 < len(braking) else 0.0
        room[GAP_CEILING, t] = max(room[GAP_CEILING, t], braking[t] + headway * least_speed)
    is_on_its_free_run = base == car.entry or (
        len(free) and before == j.free[car.free_at + base - car.entry - 1]
    )
    if is_on_its_free_run and _is_undisturbed(free, braking, room, headway, car.end):
        return free[: room.shape[1]]
    zones = _zones_between(j, c, braking[0], braking[0] + room.shape[1] * limits[MAX_SPEED])
    safe, held = cautious_run(before, braking[:2], room, zones, limits, headway)
    count = min(first_past(safe, car.end) + 3, len(safe))
    if not held:
        return safe[:count]
    room, safe = room[:, :count].copy(), safe[:count]
    for t in range(count):
        room[FLOOR, t] = min(room[FLOOR, t], safe[t] - _JUST_PAST / 2)
    for guess in (_hopeful_run(j, c, braking, room), safe):
        s = drive(
            before, guess, braking[:count], room, zones, windows_of(guess, zones), limits, headway, work
        )
        if len(s) and s[-1] > safe[-1] - 0.05 and (s[-2] >= car.end or safe[-2] < car.end):
            for t in range(
                count
            ):  # or a standing car would creep on by the solver's slack, round after round
                s[t] = min(s[t], room[CEILING, t])
            return s
    return safe


@leaf
def _is_undisturbed(free: Floats, braking: Floats, room: FloatTable, headway: float, end: float) -> bool:
    if len(free) < 3 or free[0] != braking[0] or free[1] != braking[1]:
        return False
    return bool(first_excess(free, room, headway, end) >= room.shape[1] - _TAIL)


@routine
def _zones_between(j: Journeys, c: int, low: float, high: float) -> Floats:
    zones = j.zones[j.cars[c].zones_at : j.cars[c].zones_stop]
    first = stop = 0
    while zones[first, END] <= low:
        first += 1
    while stop < len(zones) and zones[stop, START] < high:
        stop += 1
    return zones[first:stop]


@leaf
def _add_floors(
    j: Journeys, plans: SignalPlans, c: int, base: int, now: int, place: float, room: FloatTable
) -> None:
    """Where it should be: in time for its greens, and far enough on to leave room behind it."""
    car, floor, stop = j.cars[c], room[FLOOR], base + room.shape[1]
    for step in range(max(base, car.floors_from), min(stop, car.floors_stop)):
        floor[step - base] = j.floors[car.at + step]
    for p in range(first_passage_near(j, c, place), car.passages_stop):
        passage = j.passages[p]
        if passage.passes_at == NEVER:
            break
        _, end, out = green_window(j, plans, p, base, stop)
        if passage.cleared <= now:  # others have gone after it since
            out = min(out, passage.cleared)
        for step, needed in ((end, passage.line), (out, passage.out)):
            if base <= step < stop:
                floor[step - base] = max(floor[step - base], needed + _JUST_PAST)
    for t in range(1, len(floor)):
        floor[t] = max(floor[t], floor[t - 1])


@leaf
def _hang_back(j: Journeys, c: int, base: int, room: FloatTable) -> None:
    """Keep a run-up for a line that it passes so late that nothing in the window rewards one yet."""
    car, limits, stop = j.cars[c], j.limits[c], base + room.shape[1]
    free = j.free[car.free_at : car.free_stop]
    for p in range(car.next_passage, car.passages_stop):
        passage = j.passages[p]
        if passage.alone == 0 or passage.alone > stop + 16:
            break
        passing = (
            max(passage.planned, passage.not_before) if passage.passes_at == NEVER else passage.passes_at
        )
        row = free_row(free, passage.line)
        speed = free[row + 1] - free[row]
        steps = speed / limits[ACCEL] + limits[ACCEL] / limits[JERK]
        if passage.is_job and passing + steps > stop - _TAIL:
            _wait_at(room, int(passing - steps) - 1 - base, passage.line - speed * steps / 2)
        if passage.is_job and passage.hold_until > stop - _TAIL:
            _wait_at(room, passage.hold_until - 1 - base, passage.hold)


@leaf
def _wait_at(room: FloatTable, until: int, place: float) -> None:
    for t in range(min(until + 1, room.shape[1])):
        room[CEILING, t] = min(
            room[CEILING, t], max(place, room[FLOOR, min(until, room.shape[1] - 1)] + _JUST_PAST)
        )


@routine
def _hopeful_run(j: Journeys, c: int, known: Floats, room: FloatTable) -> Floats:
    """As if it could stop at once and lose no run-up: a first guess of when it is where."""
    car, s = j.cars[c], np.empty(room.shape[1])
    free, headway = j.free[car.free_at : car.free_stop], j.spacing.headway
    s[0], s[1], row = known[0], known[1], free_row(free, known[1])
    for t in range(2, len(s)):
        place, row = hopeful_step(free, row, s[t - 1], s[1], s[1] - s[0], j.limits[c, ACCEL])
        if headway > 0:
            place = min(place, s[t - 1] + (room[GAP_CEILING, t - 1] - s[t - 1]) / headway)
        s[t] = max(min(place, room[CEILING, t]), known[t], s[t - 1])
    return s
