"""When each car could pass the junctions ahead of it, were it alone from now on."""

import math

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.motion.extremes import ACCEL
from sumo_opt.motion.zones import TOUCH, first_past
from sumo_opt.solvers.journeys import (
    NEVER,
    NONE,
    Journeys,
    PlannedCar,
    first_step_past,
    last_step,
)
from sumo_opt.solvers.rolling.timetable.orders import keep_outside, withdraw

_STANDING = 0.05  # metres per step


@leaf
def free_time(free: Floats, place: float) -> float:
    """The step, between two, at which the free run is at `place`. Beyond its ends it keeps its speed."""
    after = min(max(first_past(free, place), 1), len(free) - 1)
    return float(after - 1 + (place - free[after - 1]) / max(free[after] - free[after - 1], 1e-3))


@leaf
def hopeful_step(
    free: Floats, row: int, place: float, origin: float, speed: float, accel: float
) -> tuple[float, int]:
    """The next position of a car at `place`, at the pace that its free run has there.

    It had `speed` at `origin`, and may have used all the way since as a run-up. `row` is a row of the free
    run not beyond `place`, and is handed back moved on.
    """
    while row < len(free) - 3 and free[row + 1] <= place:
        row += 1
    share = min((place - free[row]) / (free[row + 1] - free[row]), 1.0) if free[row + 1] > free[row] else 1.0
    pace = (1 - share) * (free[row + 1] - free[row]) + share * (free[row + 2] - free[row + 1])
    mean = speed + accel / 2
    reachable = accel / 2 + np.sqrt(mean * mean + 2 * accel * (place - origin))
    return place + min(pace, reachable), row


@leaf
def free_row(free: Floats, place: float) -> int:
    return max(min(first_past(free, place) - 1, len(free) - 3), 0)


@leaf
def speed_at(car: PlannedCar, positions: Floats, step: int) -> float:
    """Of the step that led there."""
    return float(car.speed if step == car.entry else positions[car.at + step] - positions[car.at + step - 1])


@kernel
def rewind(j: Journeys, cars: Ints, now: int) -> None:
    """What the cars have done until `now` stays. All that was to come after it is open again."""
    for c in cars:
        car = j.cars[c]
        if car.entry > now:
            keep_outside(j, c)
            continue
        place, p = j.positions[car.at + now], car.next_passage
        while p > car.passages_at and j.passages[p - 1].line + TOUCH >= place:
            p -= 1
        while p < car.passages_stop and j.passages[p].line + TOUCH < place:
            j.passages[p].passes_at = first_step_past(car, j.positions, j.passages[p].line + TOUCH) - 1
            p += 1
        withdraw(j, c, p)
        car.next_passage, car.stop = p, now + 1
        if speed_at(car, j.positions, now) > _STANDING:
            car.standing_since = now


@kernel
def forecast(j: Journeys, cars: Ints, now: int, stop: int) -> Ints:
    """The passages that could take place by `stop` where somebody may have to wait: the timetable's jobs."""
    jobs, entries = [0][:0], np.full(len(j.cars), -NEVER)
    for c in cars:
        car = j.cars[c]
        for p in range(car.next_passage, car.passages_stop):
            if not j.passages[p].is_job and j.passages[p].alone == 0:
                break
            j.passages[p].is_job, j.passages[p].alone = False, 0.0
        first = now
        if car.entry == NEVER:
            first = entries[c] = _likely_entry(j, c, now, entries)
        previous = main = NONE
        for p in range(car.next_passage, _run_alone(j, c, first, stop)):
            passage = j.passages[p]
            passage.not_before = passage.hold_until = 0
            if j.links[passage.link].group == NONE:
                continue
            if main == NONE or passage.chain_at != j.passages[main].chain_at:
                previous, main = main, _main_passage(j, p, passage.chain_stop)
            passage.is_job, passage.main, passage.previous_job = True, main, previous
            jobs.append(p)
    return np.array(jobs, np.int64)


@kernel
def lost_steps(j: Journeys, cars: Ints, step: int) -> float:
    """What the cars have lost by `step` as they are planned, and will lose in getting back up to speed."""
    lost = 0.0
    for c in cars:
        car = j.cars[c]
        if car.entry > step:
            lost += max(step - car.arrival, 0)
            continue
        free, last = j.free[car.free_at : car.free_stop], min(step, car.stop - 1, last_step(car, j.positions))
        place = j.positions[car.at + last]
        alone = free_time(free, place)
        lost += last - car.arrival - alone
        row = max(min(round(alone), len(free) - 1), 1)
        pace, speed = free[row] - free[row - 1], speed_at(car, j.positions, last)
        if place < car.end and speed < pace:
            lost += (pace - speed) * (pace - speed) / (2 * j.limits[c, ACCEL] * pace)
    return lost


@leaf
def _main_passage(j: Journeys, first: int, stop: int) -> int:
    """The one with lights, or else the first at a junction: cars queue for that."""
    main = first
    for p in range(stop - 1, first - 1, -1):
        link = j.links[j.passages[p].link]
        if link.signal != NONE:
            return p
        if not link.is_overlap:
            main = p
    return main


@leaf
def _likely_entry(j: Journeys, c: int, now: int, entries: Ints) -> int:
    car = j.cars[c]
    entry = max(car.arrival, now + 1)
    if car.ahead != NONE and entries[car.ahead] > -NEVER:
        leader = j.cars[car.ahead]
        room = leader.start + leader.length + car.gap + j.spacing.headway * car.speed
        entry = max(
            entry, entries[car.ahead] + math.ceil(free_time(j.free[leader.free_at : leader.free_stop], room))
        )
    return int(entry)


@leaf
def _run_alone(j: Journeys, c: int, first: int, stop: int) -> int:
    """Set `alone` and `crossing` of the passages that it reaches by `stop`. Returns the one after them."""
    car, passages = j.cars[c], j.passages
    free, accel = j.free[car.free_at : car.free_stop], j.limits[c, ACCEL]
    origin, speed = car.start, car.speed
    if car.entry != NEVER:
        origin, speed = j.positions[car.at + first], speed_at(car, j.positions, first)
    place, row, step = origin, free_row(free, origin), first
    reached = inside = car.next_passage
    while inside < reached or (step < stop and reached < car.passages_stop):
        following, row = hopeful_step(free, row, place, origin, speed, accel)
        pace = max(following - place, 1e-6)
        while reached < car.passages_stop and passages[reached].line < following:
            if step >= stop and passages[reached].chain_at == reached:
                break
            passages[reached].alone = step + max(passages[reached].line - place, 1e-9) / pace
            passages[reached].crossing = np.nan
            reached += 1
        for p in range(inside, reached):
            out = min(passages[p].out, car.end)
            if out <= following and np.isnan(passages[p].crossing):
                passages[p].crossing = step + (out - place) / pace - passages[p].alone
        while inside < reached and not np.isnan(passages[inside].crossing):
            inside += 1
        place, step = place + pace, step + 1
    return int(reached)
