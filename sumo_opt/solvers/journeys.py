"""The scenario as arrays for the network planner, and what has been decided so far. Times count steps.

Nothing is kept by pair of paths, so the size grows with the traffic alone.
"""

from typing import NamedTuple, cast

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, Record, Rows
from sumo_opt.motion.zones import TOUCH, first_past

# Not plain numbers, or numba would compile each routine once more for each constant that it is given.
NEVER = cast(int, np.int64(2**40))  # a step
NONE = cast(int, np.int64(-1))  # an index


class PlannedCar(Record):
    """Here and below, fields `x_at` and `x_stop` give a range of rows in the array x."""

    arrival: int
    start: float
    end: float
    speed: float
    length: float
    gap: float
    ahead: int = NONE  # the car that enters before it at the same place
    free_at: int
    free_stop: int
    zones_at: int
    zones_stop: int
    passages_at: int
    passages_stop: int
    visits_at: int
    visits_stop: int
    # Its position at a step from `entry` until `stop` is positions[at + step].
    entry: int = NEVER
    stop: int
    at: int
    capacity: int  # the first step that has no place in `positions`
    next_passage: int  # the first whose line it has not passed by the present step
    standing_since: int
    floors_from: int  # the steps that have floors
    floors_stop: int
    suspect_from: int = NEVER  # from this step on, others have changed since it was last found to fit


class Passage(Record):
    """A car's way through one junction."""

    car: int
    link: int
    line: float
    out: float  # where its front is when its rear has left
    claim: float  # beyond this it needs its place on the next lanes; the line, but for the shortest edges
    timely: bool = True
    visits_at: int  # the lanes on which it takes its place by passing
    visits_stop: int
    # The timetable: how soon and how fast it could pass, and when it is to.
    is_job: bool
    main: int = NONE  # the passage of its chain that stands for all of it in the timetable
    previous_job: int = NONE
    alone: float
    crossing: float
    planned: float
    not_before: int  # for want of room beyond the junction
    hold: float  # it stays this far back until `hold_until`, for cars that merge ahead of it
    hold_until: int
    # Passages with no room to wait between them are a chain, and take their turns all at once.
    chain_at: int
    chain_stop: int
    is_long: bool  # as a two-way lane: cars wait inside it, so it binds no chain together
    # The order: foes pass by turn. `passes_at` is the step in which the dispatcher let it pass the line.
    turn: int = NEVER
    passes_at: int = NEVER
    has_blocked: bool
    before: int = NONE
    after: int = NONE
    cleared: int = NEVER  # the first step at which it is out


class LaneVisit(Record):
    """A car's use of one lane, from `low` to `high` metres on it. `claim` and `release` are Segment's."""

    car: int
    lane: int
    origin: float
    low: float
    high: float
    claim: float
    release: float
    to_the_end: bool = True
    reach: float  # `high`, or less if its journey ends before
    is_listed: bool
    before: int = NONE
    after: int = NONE


class PlannedLink(Record):
    signal: int = NONE
    signal_index: int
    is_overlap: bool
    group: int = NONE  # the links that are searched together; NONE where nobody ever has to wait
    queue: int
    foes_at: int
    foes_stop: int
    last: int = NONE  # passage
    is_wanted: bool  # by a car in the present timetable


class Spacing(NamedTuple):
    """`headway` is the time gap; the rest is as in LaneChange."""

    headway: float
    lead: float
    trail: float
    reach: float


class Journeys(NamedTuple):
    cars: Rows[PlannedCar]
    passages: Rows[Passage]
    visits: Rows[LaneVisit]
    links: Rows[PlannedLink]
    foes: Ints
    last_on_lane: Ints
    limits: FloatTable
    free: Floats
    zones: FloatTable
    positions: Floats
    floors: Floats  # beside `positions`: how far a car should be, to leave room for those behind it
    spacing: Spacing
    turns: Ints  # its one item counts the turns given out

    def fork(self) -> "Journeys":
        """With its own copy of all that planning changes."""
        changing = "cars", "passages", "visits", "links", "last_on_lane", "turns"
        return self._replace(
            **{name: getattr(self, name).copy() for name in changing},
            positions=_copy_in_use(self.cars, self.positions, len(self.positions)),
            floors=_copy_in_use(self.cars, self.floors, len(self.floors)),
        )


def _copy_in_use(cars: Rows[PlannedCar], places: Floats, size: int) -> Floats:
    """The rest is zeros, which take no memory until they are written."""
    used, copy = int((cars.at + cars.capacity).max(initial=0)), np.zeros(size)
    copy[:used] = places[:used]
    return copy


def with_room_until(journeys: Journeys, cars: Ints, step: int) -> Journeys:
    """The same, with places for the positions of `cars` until `step`."""
    rows = journeys.cars
    short = cars[rows.capacity[cars] <= step]
    if not len(short):
        return journeys
    used = int((rows.at + rows.capacity).max())
    sizes = np.maximum(
        3 * (step + 1 - rows.arrival[short]) // 2, rows.free_stop[short] - rows.free_at[short] + 128
    )
    if used + sizes.sum() > len(journeys.positions):
        size = 2 * (used + int(sizes.sum()))
        positions = _copy_in_use(rows, journeys.positions, size)
        # A car that is planned again after it had ended reads floors that no dispatch has set.
        journeys = journeys._replace(positions=positions, floors=np.zeros(size))
    _move_positions(rows, journeys.positions, short, sizes, used)
    return journeys


@kernel
def _move_positions(cars: Rows[PlannedCar], positions: Floats, moved: Ints, sizes: Ints, used: int) -> None:
    for k in range(len(moved)):
        car = cars[moved[k]]
        at = used - car.arrival
        for step in range(car.entry, car.stop):
            positions[at + step] = positions[car.at + step]
        car.at, car.capacity, used = at, car.arrival + sizes[k], used + sizes[k]


@leaf
def first_step_past(car: PlannedCar, positions: Floats, place: float) -> int:
    """NEVER if the car is not beyond `place` at any step that is known."""
    if car.entry == NEVER:
        return NEVER
    step = car.entry + first_past(positions[car.at + car.entry : car.at + car.stop], place)
    return int(step) if step < car.stop else NEVER


@leaf
def last_step(car: PlannedCar, positions: Floats) -> int:
    """The step at which it has reached its end."""
    return first_step_past(car, positions, np.nextafter(car.end, -np.inf))


@leaf
def clearing_step(car: PlannedCar, passage: Passage, positions: Floats) -> int:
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
def shared_stretch(leader: LaneVisit, follower: LaneVisit, spacing: Spacing) -> tuple[float, float, float]:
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
