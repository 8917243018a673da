"""Carrying the timetable out with cars that have a length but can stop at once.

The timetable knows junctions one by one. This gives every lane and junction an order that the cars can keep
together, with queues that reach back.
"""

from typing import cast

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Ints, Record, Rows, zeroed
from sumo_opt.motion.extremes import ACCEL
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers.journeys import (
    NEVER,
    NONE,
    Journeys,
    LaneVisit,
    Passage,
    PlannedCar,
    Spacing,
    entry_visits_stop,
    first_visit_from,
    shared_stretch,
)
from sumo_opt.solvers.rolling.timetable.caught import is_contested
from sumo_opt.solvers.rolling.timetable.forecast import free_row, hopeful_step, speed_at
from sumo_opt.solvers.rolling.timetable.orders import last_foe_out, list_visit, take_turns
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans, next_chance

_LEADERS = 3  # that a car looks at, of those that stay on the lane as far as it does
_MOST_VISITS = 40
_LINES_AHEAD = 12  # that a car looks at
_BEYOND = 0.01  # m
_ENTRY_NOTICE = 3  # steps of closing in that a car behind must have to spare

# A plain False would have numba compile `_move` twice: for that constant, and for any truth value.
_NO_RING = cast(bool, np.False_)


class _DispatchedCar(Record):
    is_on_road: bool
    step: int  # at which it is at `place`
    place: float
    speed: float
    origin: float  # where its run-up began, and how fast
    origin_speed: float
    free_row: int
    first_inside: int  # passage
    first_lingering: int  # the first passage in which it may still hang back
    next_passage: int
    first_visit: int
    leader: int  # the nearest
    distance: float  # the leader's position less its own, at the least gap
    floor: float


_MOVER = _DispatchedCar.layout


@kernel
def dispatch(j: Journeys, plans: SignalPlans, cars: Ints, now: int, stop: int, slack: int) -> None:
    """Write the positions after `now` and before `stop`, and give the passages on the way their turns.

    A car's floor has it out of a junction once a foe passes, and at most `slack` steps after it left here.
    Until then its trajectory may hang back, to keep its run-up for the next line.
    """
    movers: Rows[_DispatchedCar] = zeroed(len(j.cars), _MOVER)
    on_road = [c for c in cars if j.cars[c].entry != NEVER]
    outside = [c for c in cars if j.cars[c].entry == NEVER and j.cars[c].arrival < stop]
    for c in on_road:
        _take_up(j, c, now, movers[c])
    for step in range(now, stop - 1):
        on_road = _move_all(j, plans, on_road, step, movers)
        _pass_floors_on(j, on_road, step, movers)  # again, for the foes that have passed in this step
        for c in on_road:
            _leave_behind(j, c, step + 1, movers[c])
            _end_lingering(j, step + 1 - slack, movers[c])
        for c in outside:
            if j.cars[c].entry == NEVER and j.cars[c].arrival <= step + 1 and _enter(j, c, step + 1, movers):
                _take_up(j, c, step + 1, movers[c])
                on_road.append(c)
        _pass_floors_on(j, on_road, step + 1, movers)
        for c in on_road:
            movers[c].is_on_road = movers[c].place < j.cars[c].end
        on_road = [c for c in on_road if movers[c].is_on_road]


@leaf
def _take_up(j: Journeys, c: int, step: int, mover: _DispatchedCar) -> None:
    car = j.cars[c]
    mover.is_on_road, mover.step, mover.leader, mover.floor = True, step, NONE, -np.inf
    mover.place = mover.origin = j.positions[car.at + step]
    mover.speed = mover.origin_speed = speed_at(car, j.positions, step)
    mover.free_row = free_row(j.free[car.free_at : car.free_stop], mover.place)
    mover.first_inside = mover.next_passage = car.next_passage
    for p in range(car.next_passage - 1, car.passages_at - 1, -1):
        if j.passages[p].out - TOUCH > mover.place:
            j.passages[p].cleared, mover.first_inside = NEVER, p
    mover.first_lingering = mover.first_inside
    mover.first_visit = first_visit_from(j, c, mover.place)


@routine
def _move_all(
    j: Journeys, plans: SignalPlans, cars: list[int], step: int, movers: Rows[_DispatchedCar]
) -> list[int]:
    """Leaders first, as far as there is such an order. Returns the cars in the order in which they moved."""
    moved, waiting, is_ring = cars[:0], cars, _NO_RING
    while waiting:
        later = cars[:0]
        for c in waiting:
            if _move(j, plans, c, step, movers, not is_ring):
                moved.append(c)
                is_ring = False
            else:
                later.append(c)
        is_ring, waiting = len(later) == len(waiting), later
    return moved


@leaf
def _behind_leaders(
    cars: Rows[PlannedCar],
    visits: Rows[LaneVisit],
    movers: Rows[_DispatchedCar],
    spacing: Spacing,
    v: int,
    first: int,
) -> tuple[float, int]:
    """How far visit v's car may go for the visits from `first` on before it, and whose car that is."""
    mine, ceiling, leader, u, covered = visits[v], np.inf, NONE, first, 0
    for _ in range(_MOST_VISITS):
        if u == NONE or covered == _LEADERS:
            break
        theirs = visits[u]
        covered += theirs.reach >= mine.reach
        other = movers[theirs.car]
        if other.is_on_road and theirs.car != mine.car:
            rear = other.place - cars[theirs.car].length
            limit = rear - theirs.origin + mine.origin - cars[mine.car].gap
            if limit < ceiling and rear < shared_stretch(theirs, mine, spacing)[1]:
                ceiling, leader = limit, theirs.car
        u = theirs.before
    return ceiling, leader


@leaf
def _move(
    j: Journeys, plans: SignalPlans, c: int, step: int, movers: Rows[_DispatchedCar], may_wait: bool
) -> bool:
    """False, with nothing changed, if it `may_wait` for a leader that is in its way and has yet to move."""
    cars, passages, visits = j.cars, j.passages, j.visits
    car, mover = cars[c], movers[c]
    free = j.free[car.free_at : car.free_stop]
    target, mover.free_row = hopeful_step(
        free, mover.free_row, mover.place, mover.origin, mover.origin_speed, j.limits[c, ACCEL]
    )
    target = _held_back(passages, mover, car.passages_stop, step, target)
    p, v, nearest = mover.next_passage, mover.first_visit, np.inf
    while v < car.visits_stop or p < car.passages_stop:
        least = mover.place
        if p < car.passages_stop and v >= passages[p].visits_at:
            if passages[p].line + TOUCH >= target:
                break
            if v == passages[p].visits_at and not _is_open(j, plans, p, step, mover, target):
                target = max(passages[p].line, mover.place)
                break
            least = max(passages[p].line, least)
            if v == passages[p].visits_stop:
                p += 1
                continue
        first = visits[v].before if visits[v].is_listed else j.last_on_lane[visits[v].lane]
        ceiling, leader = _behind_leaders(cars, visits, movers, j.spacing, v, first)
        if ceiling < nearest:
            nearest, mover.leader, mover.distance = ceiling, leader, movers[leader].place - ceiling
        ceiling = mover.place + (ceiling - mover.place) / (1 + j.spacing.headway)
        if ceiling < target:
            if may_wait and movers[leader].step == step:
                return False
            target = max(ceiling, least)
        v += 1
    if nearest == np.inf:
        mover.leader = NONE
    while mover.next_passage < car.passages_stop and passages[mover.next_passage].line + TOUCH < target:
        passage = passages[mover.next_passage]
        if passage.turn == NEVER:
            take_turns(j, mover.next_passage)
        for v in range(passage.visits_at, passage.visits_stop):
            list_visit(visits, j.last_on_lane, v, NONE)
        _need_foes_out(j, mover.next_passage, step, movers)
        _need_the_fork_clear(j, mover.next_passage, movers)
        passage.passes_at, mover.next_passage = step, mover.next_passage + 1
    mover.step, mover.speed, mover.place = step + 1, target - mover.place, target
    j.positions[car.at + step + 1], car.stop = target, step + 2
    return True


@leaf
def _need_foes_out(j: Journeys, p: int, step: int, movers: Rows[_DispatchedCar]) -> None:
    link = j.links[j.passages[p].link]
    for k in range(link.foes_at, link.foes_stop):
        last = j.links[j.foes[k]].last
        if last != NONE and j.passages[last].cleared <= step:
            foe = movers[j.passages[last].car]
            foe.floor = max(foe.floor, j.passages[last].out + _BEYOND)


@leaf
def _need_the_fork_clear(j: Journeys, p: int, movers: Rows[_DispatchedCar]) -> None:
    """A car that hangs back for its red must not block the turn bay of one that is to go before it."""
    passage = j.passages[p]
    if j.links[passage.link].group != NONE or passage.visits_at == j.cars[passage.car].visits_at:
        return
    mine = j.visits[passage.visits_at - 1]
    if mine.before == NONE or not movers[j.visits[mine.before].car].is_on_road:
        return
    theirs = j.visits[mine.before]
    leader = movers[theirs.car]
    my_job, their_job = _next_job(j, passage.car, p), _next_job(j, theirs.car, leader.next_passage)
    if my_job != NONE and their_job != NONE:
        first, second = j.passages[my_job], j.passages[their_job]
        if j.links[first.link].group == j.links[second.link].group and first.planned < second.planned:
            clear = shared_stretch(theirs, mine, j.spacing)[1] + j.cars[theirs.car].length + _BEYOND
            leader.floor = max(leader.floor, clear)


@leaf
def _next_job(j: Journeys, c: int, first: int) -> int:
    for p in range(first, min(first + _LINES_AHEAD, j.cars[c].passages_stop)):
        if j.passages[p].is_job:
            return p
    return NONE


@leaf
def _held_back(passages: Rows[Passage], mover: _DispatchedCar, stop: int, step: int, target: float) -> float:
    for p in range(mover.next_passage, min(mover.next_passage + _LINES_AHEAD, stop)):
        if passages[p].is_job and step < passages[p].hold_until:
            target = min(target, max(passages[p].hold, mover.place))
    return target


@leaf
def _is_open(
    j: Journeys, plans: SignalPlans, p: int, step: int, mover: _DispatchedCar, target: float
) -> bool:
    """Whether it may pass the line. A chain is entered only when the timetable lets it drive through."""
    passage = j.passages[p]
    time = step + min(max(passage.line - mover.place, 0.0) / (target - mover.place), 0.999)
    for later in range(p, passage.chain_stop if passage.chain_at == p else p + 1):
        member = j.passages[later]
        link = j.links[member.link]
        if link.group == NONE:
            continue
        lag = member.alone - passage.alone
        if not member.is_job or step < max(int(member.planned - lag + 1e-9), member.not_before - lag):
            return False
        if (later == p or member.is_long) and _is_taken(j, later, step):
            return False
        if link.signal != NONE:
            crossing, shown = member.crossing if member.timely else 0.0, plans.shown[link.signal]
            then = time if later == p else max(time + lag, member.planned)
            stop = min(int(then + crossing) + 2, len(shown))
            if next_chance(shown, plans.permits, link.signal_index, then, crossing, stop) > then:
                return False
    return True


@leaf
def _is_taken(j: Journeys, p: int, step: int) -> bool:
    foe = last_foe_out(j.passages, j.links, j.foes, p)
    if foe == NONE or j.passages[foe].cleared <= step:
        return False
    for member in range(j.passages[foe].chain_at, foe + 1):
        j.passages[member].has_blocked = True
    return True


@leaf
def _leave_behind(j: Journeys, c: int, step: int, mover: _DispatchedCar) -> None:
    car = j.cars[c]
    for p in range(mover.first_inside, car.passages_stop if mover.place >= car.end else mover.next_passage):
        passage = j.passages[p]
        if (
            passage.turn != NEVER
            and passage.cleared == NEVER
            and mover.place >= min(passage.out - TOUCH, car.end)
        ):
            passage.cleared = step
    while mover.first_inside < mover.next_passage and j.passages[mover.first_inside].cleared != NEVER:
        mover.first_inside += 1
    while j.visits[mover.first_visit].release + car.length < mover.place:
        mover.first_visit += 1


@leaf
def _end_lingering(j: Journeys, cleared: int, mover: _DispatchedCar) -> None:
    """The car must now be out of the junctions that it left at step `cleared`, and in those that it entered.

    The second makes cars that wait inside a junction close up, so that one more gets in on that green.
    """
    for p in range(mover.first_lingering, mover.next_passage):
        if j.passages[p].passes_at + 1 == cleared and not j.passages[p].timely:
            mover.floor = max(mover.floor, min(j.passages[p].line + _BEYOND, mover.place))
        if j.passages[p].cleared == cleared and is_contested(j, p):
            mover.floor = max(mover.floor, min(j.passages[p].out + _BEYOND, mover.place))
    while mover.first_lingering < mover.next_passage and j.passages[mover.first_lingering].cleared <= cleared:
        mover.first_lingering += 1


@leaf
def _enter(j: Journeys, c: int, step: int, movers: Rows[_DispatchedCar]) -> bool:
    """Put the car on the road if there is room before and behind it on each of its first lanes."""
    car, stop = j.cars[c], entry_visits_stop(j, c)
    if car.ahead != NONE and j.cars[car.ahead].entry >= step:
        return False
    for v in range(car.visits_at, stop):
        follower = _first_behind(j, v, movers)
        first = j.last_on_lane[j.visits[v].lane] if follower == NONE else j.visits[follower].before
        ceiling = _behind_leaders(j.cars, j.visits, movers, j.spacing, v, first)[0]
        if car.start + j.spacing.headway * car.speed > ceiling + TOUCH:
            return False
        if follower != NONE:
            theirs = j.visits[follower]
            other = movers[theirs.car]
            needed = j.cars[theirs.car].gap + j.spacing.headway * other.speed
            needed += _ENTRY_NOTICE * max(other.speed - car.speed, 0.0)
            if other.place - theirs.origin + needed > car.start - car.length:
                return False
    for v in range(car.visits_at, stop):
        list_visit(j.visits, j.last_on_lane, v, _first_behind(j, v, movers))
    car.entry, car.stop, j.positions[car.at + step] = step, step + 1, car.start
    return True


@leaf
def _first_behind(j: Journeys, v: int, movers: Rows[_DispatchedCar]) -> int:
    """The foremost visit to the lane whose car has not come as far as the place where v's car enters."""
    start, found, u = j.cars[j.visits[v].car].start, NONE, j.last_on_lane[j.visits[v].lane]
    while u != NONE:
        theirs = j.visits[u]
        if movers[theirs.car].is_on_road and movers[theirs.car].place - theirs.origin < start:
            found = u
        elif movers[theirs.car].is_on_road or j.cars[theirs.car].end - theirs.origin > start:
            break
        u = theirs.before
    return found


@routine
def _pass_floors_on(j: Journeys, cars: list[int], step: int, movers: Rows[_DispatchedCar]) -> None:
    """A car must make room for those behind it to get out of junctions, and on to the road."""
    for k in range(len(cars) - 1, -1, -1):
        car, mover = j.cars[cars[k]], movers[cars[k]]
        floor = j.floors[car.at + step] = min(mover.floor, j.positions[car.at + step])
        if mover.leader != NONE:
            leader = movers[mover.leader]
            leader.floor = max(leader.floor, min(floor + mover.distance, leader.place))
