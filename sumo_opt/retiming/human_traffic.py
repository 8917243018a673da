"""Human drivers' traffic and fixed-time lights, as arrays.

A journey is a chain of passages: the way along a lane, and over the line at its end. A lane is a queue with
a headway and room for so many. A line may have a light, and other lines to give way to.
"""

import math
from typing import NamedTuple

from sumo_opt.kernels.arrays import Ints, IntTable, Record, Rows

NONE = -1


class HumanLane(Record):
    room: int = 1  # for moving cars, the junction before it included
    standing_room: int = 1
    exits_at: int  # its part of the list of times at which cars left
    entered: int
    left: int
    head: int = NONE
    tail: int = NONE
    due: float  # when its head tries next
    is_yielding: bool  # its head waits for a gap
    is_standing: bool
    passed: float = -math.inf  # when, and how fast, the last car left
    speed: float
    slowest: float = -math.inf  # the arrival of the last car that cannot be overtaken


class HumanLine(Record):
    lane: int
    signal: int = NONE
    head: int  # its state index
    is_inside: bool  # a place to give way in the junction, where red stops nobody
    foes_at: int
    foes_stop: int
    clearing: float  # seconds for which one who passes keeps others waiting
    arrivals_at: int  # its part of the list of times at which cars are to arrive
    announced: int
    served: int
    busy_until: float = -math.inf


class HumanPassage(Record):
    line: int
    approach: int  # the next line with a light or a foe, at which its delay is counted
    seconds: float  # at the speed limits
    metres: float
    top_speed: float
    line_speed: float
    holds_up: bool  # nobody can overtake it


class HumanJourney(Record):
    group: int
    passage: int
    stop: int  # one past its last passage
    time: float  # its start, and then its next event
    speed: float
    pace: float = 1.0  # a factor on its passages' seconds
    accel: float
    spacing: float  # metres, from front to front in a queue
    reaction: float
    alone: float = -1.0  # once started: when it would be at its next line, had it lost no time since the last
    first_since: float = math.inf  # when it came to the head of its queue
    takes_room: bool
    is_queued: bool
    behind: int = NONE  # the next in its queue
    later: int = NONE  # the next in its slot of the calendar


class HumanTraffic(NamedTuple):
    """Times are in seconds from the scenario's begin."""

    lanes: Rows[HumanLane]
    lines: Rows[HumanLine]
    foes: Ints
    passages: Rows[HumanPassage]
    journeys: Rows[HumanJourney]


class Cycles(NamedTuple):
    """Signal k goes round the `phases` from at[k] to at[k + 1], one for each `tick` seconds."""

    phases: Ints
    at: Ints
    rights: IntTable  # by phase and state index
    tick: float
