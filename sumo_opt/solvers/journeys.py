"""The scenario as arrays for the network planner, and what has been decided so far. Times count steps.

Nothing is kept by pair of paths, so the size grows with the traffic alone.
"""

from typing import NamedTuple, cast

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, Ints, Records
from sumo_opt.motion.zones import TOUCH, first_past

# Not plain numbers, or numba would compile each routine once more for each constant that it is given.
NEVER = cast(int, np.int64(2**40))  # a step
NONE = cast(int, np.int64(-1))  # an index

# Fields `x_at` and `x_stop` give a range of rows in the array x.
CAR_FIELDS = {
    "arrival": 0,
    "start": 0.0,
    "end": 0.0,
    "speed": 0.0,
    "length": 0.0,
    "gap": 0.0,
    "ahead": NONE,  # the car that enters before it at the same place
    **dict.fromkeys(("free_at", "free_stop", "zones_at", "zones_stop"), 0),
    **dict.fromkeys(("passages_at", "passages_stop", "visits_at", "visits_stop"), 0),
    # Its position at a step from `entry` until `stop` is positions[at + step].
    "entry": NEVER,
    "stop": 0,
    "at": 0,
    "capacity": 0,  # the first step that has no place in `positions`
    "next_passage": 0,  # the first whose line it has not passed by the present step
    "standing_since": 0,
    "floors_from": 0,  # the steps that have floors
    "floors_stop": 0,
    "suspect_from": NEVER,  # from this step on, others have changed since it was last found to fit
}
# A car's way through one junction.
PASSAGE_FIELDS = {
    "car": 0,
    "link": 0,
    "line": 0.0,
    "out": 0.0,  # where its front is when its rear has left
    "claim": 0.0,  # beyond this it needs its place on the next lanes; the line, but for the shortest edges
    "timely": True,
    "visits_at": 0,  # the lanes on which it takes its place by passing
    "visits_stop": 0,
    # The timetable: how soon and how fast it could pass, and when it is to.
    "is_job": False,
    "main": NONE,  # the passage of its chain that stands for all of it in the timetable
    "previous_job": NONE,
    "alone": 0.0,
    "crossing": 0.0,
    "planned": 0.0,
    "not_before": 0,  # for want of room beyond the junction
    "hold": 0.0,  # it stays this far back until `hold_until`, for cars that merge ahead of it
    "hold_until": 0,
    # Passages with no room to wait between them are a chain, and take their turns all at once.
    "chain_at": 0,
    "chain_stop": 0,
    "is_long": False,  # as a two-way lane: cars wait inside it, so it binds no chain together
    # The order: foes pass by turn. `passes_at` is the step in which the dispatcher let it pass the line.
    "turn": NEVER,
    "passes_at": NEVER,
    "has_blocked": False,
    "before": NONE,
    "after": NONE,
    "cleared": NEVER,  # the first step at which it is out
}
# A car's use of one lane, from `low` to `high` metres on it. `claim` and `release` are as in Segment.
VISIT_FIELDS = {
    "car": 0,
    "lane": 0,
    **dict.fromkeys(("origin", "low", "high", "claim", "release"), 0.0),
    "to_the_end": True,
    "reach": 0.0,  # `high`, or less if its journey ends before
    "is_listed": False,
    "before": NONE,
    "after": NONE,
}
LINK_FIELDS = {
    "signal": NONE,
    "index": 0,
    "is_overlap": False,
    "group": NONE,  # the links that are searched together; NONE where nobody ever has to wait
    "queue": 0,
    "foes_at": 0,
    "foes_stop": 0,
    "last": NONE,  # passage
    "is_wanted": False,  # by a car in the present timetable
}


class Spacing(NamedTuple):
    """`headway` is the time gap; the rest is as in LaneChange."""

    headway: float
    lead: float
    trail: float
    reach: float


class Journeys(NamedTuple):
    cars: Records
    passages: Records
    visits: Records
    links: Records
    foes: Ints
    last_on_lane: Ints
    limits: Floats
    free: Floats
    zones: Floats
    positions: Floats
    floors: Floats  # beside `positions`: how far a car should be, to leave room for those behind it
    spacing: Spacing
    turns: Ints  # its one item counts the turns given out

    def fork(self) -> "Journeys":
        """With its own copy of all that planning changes."""
        changing = "cars", "passages", "visits", "links", "last_on_lane", "positions", "floors", "turns"
        return self._replace(**{name: getattr(self, name).copy() for name in changing})


def with_room_until(journeys: Journeys, cars: Ints, step: int) -> Journeys:
    """The same, with places for the positions of `cars` until `step`."""
    rows = journeys.cars
    short = cars[rows.capacity[cars] <= step]
    if not len(short):
        return journeys
    used = int((rows.at + rows.capacity).max())
    sizes = np.maximum(
        2 * (step + 1 - rows.arrival[short]), rows.free_stop[short] - rows.free_at[short] + 128
    )
    if used + sizes.sum() > len(journeys.positions):
        size = 2 * (used + int(sizes.sum()))
        positions = np.concatenate([journeys.positions, np.empty(size - len(journeys.positions))])
        journeys = journeys._replace(positions=positions, floors=np.empty(size))
    _move_positions(rows, journeys.positions, short, sizes, used)
    return journeys


@kernel
def _move_positions(cars: Records, positions: Floats, moved: Ints, sizes: Ints, used: int) -> None:
    for k in range(len(moved)):
        car = cars[moved[k]]
        at = used - car.arrival
        for step in range(car.entry, car.stop):
            positions[at + step] = positions[car.at + step]
        car.at, car.capacity, used = at, car.arrival + sizes[k], used + sizes[k]


@leaf
def first_step_past(car: Records, positions: Floats, place: float) -> int:
    """NEVER if the car is not beyond `place` at any step that is known."""
    if car.entry == NEVER:
        return NEVER
    step = car.entry + first_past(positions[car.at + car.entry : car.at + car.stop], place)
    return int(step) if step < car.stop else NEVER


@leaf
def last_step(car: Records, positions: Floats) -> int:
    """The step at which it has reached its end."""
    return first_step_past(car, positions, np.nextafter(car.end, -np.inf))


@leaf
def clearing_step(car: Records, passage: Records, positions: Floats) -> int:
    return first_step_past(car, positions, min(passage.out - TOUCH, np.nextafter(car.end, -np.inf)))


@leaf
def first_visit_from(j: Journeys, c: int, place: float) -> int:
    """The car's first visit that it has not been released from at `place`."""
    car = j.cars[c]
    first, stop = car.visits_at, car.visits_stop
    while first < stop:
        middle = (first + stop) // 2
        if j.visits[middle].release + car.length < place:
            first = middle + 1
        else:
            stop = middle
    return int(first)


@leaf
def shared_stretch(leader: Records, follower: Records, spacing: Spacing) -> tuple[float, float, float]:
    """Of two visits to a lane: the leader's claim and release, and the follower's claim; or else NaN."""
    low, high = max(leader.low, follower.low), min(leader.high, follower.high)
    if low > high + spacing.reach:
        return np.nan, np.nan, np.nan
    release = (
        leader.release if leader.to_the_end and follower.to_the_end else leader.origin + high + spacing.trail
    )
    join = low - spacing.lead
    if low <= 0:
        return leader.claim, release, follower.claim
    if join > 0:
        return leader.origin + join, release, follower.origin + join
    return min(leader.claim, leader.origin + join), release, min(follower.claim, follower.origin + join)


@leaf
def entry_visits_stop(j: Journeys, c: int) -> int:
    """The visits until this one are on the car's first edge."""
    car = j.cars[c]
    return int(
        j.passages[car.passages_at].visits_at if car.passages_stop > car.passages_at else car.visits_stop
    )
