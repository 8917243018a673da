"""Human drivers' traffic and fixed-time lights, as arrays.

A journey is a chain of passages: the way along a lane, and over the line at its end. A lane is a queue with
a headway and room for so many. A line may have a light, and other lines to give way to.
"""

import math
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Ints, Records, records

NONE = -1
RED, AMBER, YIELDING, PROTECTED = range(4)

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
