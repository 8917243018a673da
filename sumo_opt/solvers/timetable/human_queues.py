"""The timetable of human drivers under fixed-time lights, in milliseconds for an hour of traffic.

A journey is a chain of passages: the way along a lane, and over the line at its end. A lane is a queue with
a headway and room for so many. A line may have a light, and other lines to give way to.
"""

import math
from typing import NamedTuple

import numpy as np

from sumo_opt.compiled import Floats, Ints, Records, kernel, records, routine

NONE = -1
RED, AMBER, YIELDING, PROTECTED = range(4)

_SLOT_S = 0.5  # events within one slot of the calendar are taken in any order
_CREEP = 2.0  # m/s at the line, of a car that has stood just before it
_BRAKING = 4.5  # m/s2; who cannot stop at this rate drives through the amber
_GAP_S = 4.5  # before the next car with priority
_WAVE_S = 1.3  # for the start of a queue to travel back by one car
_PATIENCE_S = 300.0  # after which a blocked car goes on regardless, as SUMO's do by default
_OVERTIME_S = 3600.0  # after the last start, the rest are charged and left

LANE = records(
    1,
    room=1,  # for moving cars, the junction before it included
    standing_room=1,
    exits_at=0,  # its part of the list of times at which cars left
    entered=0,
    left=0,
    head=NONE,
    tail=NONE,
    due=0.0,  # when its head tries next
    is_yielding=False,  # its head waits for a gap
    is_standing=False,
    passed=-math.inf,  # when, and how fast, the last car left
    speed=0.0,
    slowest=-math.inf,  # the arrival of the last car that cannot be overtaken
)
LINE = records(
    1,
    lane=0,
    signal=NONE,
    head=0,  # its state index
    is_inside=False,  # a place to give way in the junction, where red stops nobody
    foes_at=0,
    foes_stop=0,
    clearing=0.0,  # seconds for which one who passes keeps others waiting
    arrivals_at=0,  # its part of the list of times at which cars are to arrive
    announced=0,
    served=0,
    busy_until=-math.inf,
)
PASSAGE = records(
    1,
    line=0,
    approach=0,  # the next line with a light or a foe, at which its delay is counted
    seconds=0.0,  # at the speed limits
    metres=0.0,
    top_speed=0.0,
    line_speed=0.0,
    holds_up=False,  # nobody can overtake it
)
JOURNEY = records(
    1,
    group=0,
    passage=0,
    stop=0,  # one past its last passage
    time=0.0,  # its start, and then its next event
    speed=0.0,
    pace=1.0,  # a factor on its passages' seconds
    accel=0.0,
    spacing=0.0,  # metres, from front to front in a queue
    reaction=0.0,
    alone=-1.0,  # once started: when it would be at its next line, had it lost no time since the last
    first_since=math.inf,  # when it came to the head of its queue
    takes_room=False,
    is_queued=False,
    behind=NONE,  # the next in its queue
    later=NONE,  # the next in its slot of the calendar
)


def blank(layout: Records, count: int) -> Records:
    """So many rows like LANE, LINE or JOURNEY."""
    return np.repeat(np.asarray(layout), count)


class Traffic(NamedTuple):
    """Times are in seconds from the scenario's begin."""

    lanes: Records
    lines: Records
    foes: Ints
    passages: Records
    journeys: Records


class Cycles(NamedTuple):
    """Signal k goes round the `phases` from at[k] to at[k + 1], one for each `tick` seconds."""

    phases: Ints
    at: Ints
    colours: Ints  # by phase and state index
    tick: float


@kernel
def lose_time(traffic: Traffic, cycles: Cycles, slowness: Floats, losses: Floats) -> None:
    """Add the seconds lost to `losses`, by group and approach.

    `slowness` is a factor on the headways and gaps at each line.
    """
    lanes, lines, journeys = traffic.lanes.copy(), traffic.lines.copy(), traffic.journeys.copy()
    foes, passages = traffic.foes, traffic.passages
    phases, at, colours, tick = cycles
    exits, arrivals = np.empty(len(passages)), np.empty(len(passages))
    end = _OVERTIME_S
    for c in range(len(journeys)):
        end = max(end, journeys[c].time + _OVERTIME_S)
    calendar = np.full(int(end / _SLOT_S) + 2, NONE)
    for c in range(len(journeys)):
        _book(calendar, journeys[c], c)
    for slot in range(len(calendar) - 1):
        while calendar[slot] != NONE:
            c = calendar[slot]
            car = journeys[c]
            calendar[slot], passage = car.later, passages[car.passage]
            line = lines[passage.line]
            lane = lanes[line.lane]
            if car.alone < 0:
                _set_off(car, passage, lane, line, arrivals, lane.entered - lane.left < lane.room)
                _book(calendar, car, c)
                continue
            now = car.time
            if not car.is_queued:
                car.is_queued = True
                if lane.head != NONE:
                    journeys[lane.tail].behind, lane.tail = c, c
                    continue
                lane.head = lane.tail = c
                _follow(car, lane, slowness[passage.line])
            if car.time == now:
                colour, go = YIELDING, now
                if line.signal != NONE:
                    colour, go = _light(phases, at, colours, tick, line, now, car.speed)
                lane.is_yielding = False
                if go == now and now < car.first_since + _PATIENCE_S:
                    if colour != PROTECTED and line.foes_stop > line.foes_at:
                        go = _gap(lanes, lines, foes, arrivals, line, now, slowness[passage.approach])
                    lane.is_yielding = go > now
                    if go == now and car.passage + 1 < car.stop:
                        go = _room(lanes[lines[passages[car.passage + 1].line].lane], exits, now)
                if go > now:
                    car.speed = max(car.speed - _BRAKING * (go - now), min(car.speed, _CREEP))
                    car.time, lane.is_standing = go, car.speed <= _CREEP
            if car.time > now:
                lane.due = car.time
                _book(calendar, car, c)
                continue
            losses[car.group, passage.approach] += now - car.alone
            _leave(car, lane, line, exits)
            if lane.head != NONE:
                follower = journeys[lane.head]
                _follow(follower, lane, slowness[passages[follower.passage].line])
                lane.due = follower.time = max(follower.time, now)
                _book(calendar, follower, lane.head)
            if car.passage < car.stop:
                passage = passages[car.passage]
                line = lines[passage.line]
                _set_off(car, passage, lanes[line.lane], line, arrivals, True)
                _book(calendar, car, c)
            else:
                run_up = (passage.line_speed - car.speed) ** 2 / (2 * car.accel * passage.line_speed)
                losses[car.group, passage.approach] += run_up
    for c in range(len(journeys)):
        car = journeys[c]
        if car.passage < car.stop:
            losses[car.group, passages[car.passage].approach] += max(end - car.alone, 0.0)


@routine
def _book(calendar: Ints, car: Records, c: int) -> None:
    slot = min(int(car.time / _SLOT_S), len(calendar) - 1)
    car.later, calendar[slot] = calendar[slot], c


@routine
def _set_off(
    car: Records, passage: Records, lane: Records, line: Records, arrivals: Floats, takes_room: bool
) -> None:
    """Along a lane, speeding up on the way. A car that starts on a full lane waits beside it."""
    top, speed = passage.top_speed, min(car.speed, passage.top_speed)
    reached = min(math.sqrt(speed**2 + 2 * car.accel * passage.metres), top)
    run_up = (reached - speed) / car.accel * (1 - (reached + speed) / (2 * top))
    car.alone = car.time + passage.seconds * car.pace
    car.time, car.speed = car.alone + run_up, min(max(reached, _CREEP), passage.line_speed)
    if passage.holds_up:
        car.time = lane.slowest = max(car.time, lane.slowest + car.reaction)
    car.takes_room, car.is_queued, car.behind = takes_room, False, NONE
    lane.entered += takes_room
    arrivals[line.arrivals_at + line.announced] = car.time
    line.announced += 1


@routine
def _follow(car: Records, lane: Records, slowness: float) -> None:
    """Now first in its queue: each car has had one more car's length than the last in which to speed up."""
    speed = min(car.speed, math.sqrt(lane.speed**2 + 2 * car.accel * car.spacing))
    time = lane.passed + slowness * (car.reaction + 2 * car.spacing / (speed + min(speed, lane.speed)))
    if time > car.time:
        car.time, car.speed = time, speed
    car.first_since = car.time


@routine
def _light(
    phases: Ints, at: Ints, colours: Ints, tick: float, line: Records, now: float, speed: float
) -> tuple[int, float]:
    """The colour now, and when it lets the car pass."""
    first, length = at[line.signal], at[line.signal + 1] - at[line.signal]
    ticks = int(now / tick + 1e-9)
    place = ticks % length
    colour = colours[phases[first + place], line.head]
    if colour > AMBER or line.is_inside:
        return colour, now
    if colour == AMBER and speed > _CREEP:
        too_late = int((now + 0.5 * tick - speed / (2 * _BRAKING)) / tick) % length
        if colours[phases[first + too_late], line.head] > AMBER:
            return colours[phases[first + too_late], line.head], now
    for wait in range(1, length):
        place = place + 1 if place + 1 < length else 0
        if colours[phases[first + place], line.head] > AMBER:
            return colour, (ticks + wait) * tick
    return YIELDING, now  # never green: its drivers were seen to pass all the same


@routine
def _gap(
    lanes: Records, lines: Records, foes: Ints, arrivals: Floats, line: Records, now: float, slowness: float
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


@routine
def _room(lane: Records, exits: Floats, now: float) -> float:
    """When to look again, or `now` if the lane has room. Nobody enters a junction to stand in it."""
    room = lane.standing_room if lane.is_standing else lane.room
    if lane.entered < room:
        return now
    if lane.entered - lane.left >= room:
        return float(max(lane.due, now) + _SLOT_S)
    return float(max(now, exits[lane.exits_at + lane.entered - room] + _WAVE_S * lane.standing_room))


@routine
def _leave(car: Records, lane: Records, line: Records, exits: Floats) -> None:
    if car.takes_room:
        exits[lane.exits_at + lane.left] = car.time
        lane.left += 1
    lane.head, lane.passed, lane.speed, lane.is_standing = car.behind, car.time, car.speed, False
    line.served, line.busy_until = line.served + 1, car.time + line.clearing
    car.passage += 1
