"""The timetable of human drivers under fixed-time lights, in milliseconds for an hour of traffic."""

import math

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, IntTable, Rows
from sumo_opt.model.rights import GIVES_WAY, HAS_PRIORITY, STOPS_IF_ABLE
from sumo_opt.retiming.human_traffic import (
    NONE,
    Cycles,
    HumanJourney,
    HumanLane,
    HumanLine,
    HumanPassage,
    HumanTraffic,
)

_SLOT_S = 0.5  # events within one slot of the calendar are taken in any order
_CREEP = 2.0  # m/s at the line, of a car that has stood just before it
_BRAKING = 4.5  # m/s2; who cannot stop at this rate drives through the amber
_GAP_S = 4.5  # before the next car with priority
_WAVE_S = 1.3  # for the start of a queue to travel back by one car
_PATIENCE_S = 300.0  # after which a blocked car goes on regardless, as SUMO's do by default
_OVERTIME_S = 3600.0  # after the last start, the rest are charged and left


@kernel
def lose_time(given: HumanTraffic, cycles: Cycles, slowness: Floats, losses: FloatTable) -> None:
    """Add the seconds lost to `losses`, by group and approach.

    `slowness` is a factor on the headways and gaps at each line.
    """
    lanes, lines, journeys, passages = (
        given.lanes.copy(),
        given.lines.copy(),
        given.journeys.copy(),
        given.passages,
    )
    exits, arrivals, foes = np.empty(len(passages)), np.empty(len(passages)), given.foes
    phases, at, rights, tick = cycles
    calendar = _calendar_of_starts(journeys)
    for slot in range(len(calendar) - 1):
        while calendar[slot] != NONE:
            c = calendar[slot]
            car, now = journeys[c], journeys[c].time
            calendar[slot], passage = car.later, passages[car.passage]
            line = lines[passage.line]
            lane = lanes[line.lane]
            if car.alone < 0:
                _set_off(car, passage, lane, line, arrivals, lane.entered - lane.left < lane.room)
                _book(calendar, car, c)
                continue
            if not car.is_queued and not _joins_as_first(journeys, c, lane, slowness[passage.line]):
                continue
            if car.time == now:
                right, go = _light(phases, at, rights, tick, line, now, car.speed)
                lane.is_yielding = False
                if go == now and now < car.first_since + _PATIENCE_S:
                    if right != HAS_PRIORITY and line.foes_stop > line.foes_at:
                        go = _gap(lanes, lines, foes, arrivals, line, now, slowness[passage.approach])
                    lane.is_yielding = go > now
                    if go == now and car.passage + 1 < car.stop:
                        go = _room(lanes[lines[passages[car.passage + 1].line].lane], exits, now)
                _wait_until(car, lane, go)
            if car.time > now:
                lane.due = car.time
                _book(calendar, car, c)
                continue
            _leave(car, lane, line, exits)
            losses[car.group, passage.approach] += now - car.alone + _last_run_up(car, passage)
            if lane.head != NONE:
                follower = journeys[lane.head]
                _follow(follower, lane, slowness[passages[follower.passage].line])
                lane.due = follower.time = max(follower.time, now)
                _book(calendar, follower, lane.head)
            if car.passage < car.stop:
                line = lines[passages[car.passage].line]
                _set_off(car, passages[car.passage], lanes[line.lane], line, arrivals, True)
                _book(calendar, car, c)
    _charge_the_stuck(journeys, passages, len(calendar) * _SLOT_S, losses)


@routine
def _calendar_of_starts(journeys: Rows[HumanJourney]) -> Ints:
    """For each slot of time, the first of the journeys with an event in it."""
    last_start = 0.0
    for c in range(len(journeys)):
        last_start = max(last_start, journeys[c].time)
    calendar = np.full(int((last_start + _OVERTIME_S) / _SLOT_S), NONE)
    for c in range(len(journeys)):
        _book(calendar, journeys[c], c)
    return calendar


@leaf
def _charge_the_stuck(
    journeys: Rows[HumanJourney], passages: Rows[HumanPassage], end: float, losses: FloatTable
) -> None:
    for c in range(len(journeys)):
        car = journeys[c]
        if car.passage < car.stop:
            losses[car.group, passages[car.passage].approach] += max(end - car.alone, 0.0)


@leaf
def _joins_as_first(journeys: Rows[HumanJourney], c: int, lane: HumanLane, slowness: float) -> bool:
    """Any other waits until the one ahead has left."""
    journeys[c].is_queued = True
    if lane.head != NONE:
        journeys[lane.tail].behind, lane.tail = c, c
        return False
    lane.head = lane.tail = c
    _follow(journeys[c], lane, slowness)
    return True


@leaf
def _wait_until(car: HumanJourney, lane: HumanLane, time: float) -> None:
    if time > car.time:
        car.speed = max(car.speed - _BRAKING * (time - car.time), min(car.speed, _CREEP))
        car.time, lane.is_standing = time, car.speed <= _CREEP


@leaf
def _last_run_up(car: HumanJourney, passage: HumanPassage) -> float:
    """What a car that has passed its last line still loses in speeding up."""
    if car.passage < car.stop:
        return 0.0
    missing = passage.line_speed - car.speed
    return missing * missing / (2 * car.accel * passage.line_speed)


@leaf
def _book(calendar: Ints, car: HumanJourney, c: int) -> None:
    slot = min(int(car.time / _SLOT_S), len(calendar) - 1)
    car.later, calendar[slot] = calendar[slot], c


@leaf
def _set_off(
    car: HumanJourney,
    passage: HumanPassage,
    lane: HumanLane,
    line: HumanLine,
    arrivals: Floats,
    takes_room: bool,
) -> None:
    """Along a lane, speeding up on the way. A car that starts on a full lane waits beside it."""
    top, speed = passage.top_speed, min(car.speed, passage.top_speed)
    reached = min(math.sqrt(speed * speed + 2 * car.accel * passage.metres), top)
    run_up = (reached - speed) / car.accel * (1 - (reached + speed) / (2 * top))
    car.alone = car.time + passage.seconds * car.pace
    car.time, car.speed = car.alone + run_up, min(max(reached, _CREEP), passage.line_speed)
    if passage.holds_up:
        car.time = lane.slowest = max(car.time, lane.slowest + car.reaction)
    car.takes_room, car.is_queued, car.behind = takes_room, False, NONE
    lane.entered += takes_room
    arrivals[line.arrivals_at + line.announced] = car.time
    line.announced += 1


@leaf
def _follow(car: HumanJourney, lane: HumanLane, slowness: float) -> None:
    """Now first in its queue: each car has had one more car's length than the last in which to speed up."""
    speed = min(car.speed, math.sqrt(lane.speed * lane.speed + 2 * car.accel * car.spacing))
    time = lane.passed + slowness * (car.reaction + 2 * car.spacing / (speed + min(speed, lane.speed)))
    if time > car.time:
        car.time, car.speed = time, speed
    car.first_since = car.time


@leaf
def _light(
    phases: Ints, at: Ints, rights: IntTable, tick: float, line: HumanLine, now: float, speed: float
) -> tuple[int, float]:
    """The driver's right now, and when the car may pass. With no light, it gives way to any foes."""
    if line.signal == NONE:
        return GIVES_WAY, now
    first, length = at[line.signal], at[line.signal + 1] - at[line.signal]
    ticks = int(now / tick + 1e-9)
    place = ticks % length
    right = rights[phases[first + place], line.head]
    if right > STOPS_IF_ABLE or line.is_inside:
        return right, now
    if right == STOPS_IF_ABLE and speed > _CREEP:
        too_late = int((now + 0.5 * tick - speed / (2 * _BRAKING)) / tick) % length
        if rights[phases[first + too_late], line.head] > STOPS_IF_ABLE:
            return rights[phases[first + too_late], line.head], now
    for wait in range(1, length):
        place = place + 1 if place + 1 < length else 0
        if rights[phases[first + place], line.head] > STOPS_IF_ABLE:
            return right, (ticks + wait) * tick
    return GIVES_WAY, now  # never green: its drivers were seen to pass all the same


@leaf
def _gap(
    lanes: Rows[HumanLane],
    lines: Rows[HumanLine],
    foes: Ints,
    arrivals: Floats,
    line: HumanLine,
    now: float,
    slowness: float,
) -> float:
    """When to look again, or `now` if the way is free. Foes that give way themselves do not count."""
    go = now
    for k in range(line.foes_at, line.foes_stop):
        foe = lines[foes[k]]
        go = max(go, foe.busy_until)
        if foe.served < foe.announced and not lanes[foe.lane].is_yielding:
            comes = max(arrivals[foe.arrivals_at + foe.served], lanes[foe.lane].due, now)
            if comes < now + slowness * _GAP_S:
                go = max(go, comes + _SLOT_S)
    return go


@leaf
def _room(lane: HumanLane, exits: Floats, now: float) -> float:
    """When to look again, or `now` if the lane has room. Nobody enters a junction to stand in it."""
    room = lane.standing_room if lane.is_standing else lane.room
    if lane.entered < room:
        return now
    if lane.entered - lane.left >= room:
        return float(max(lane.due, now) + _SLOT_S)
    return float(max(now, exits[lane.exits_at + lane.entered - room] + _WAVE_S * lane.standing_room))


@leaf
def _leave(car: HumanJourney, lane: HumanLane, line: HumanLine, exits: Floats) -> None:
    if car.takes_room:
        exits[lane.exits_at + lane.left] = car.time
        lane.left += 1
    lane.head, lane.passed, lane.speed, lane.is_standing = car.behind, car.time, car.speed, False
    line.served, line.busy_until = line.served + 1, car.time + line.clearing
    car.passage += 1
