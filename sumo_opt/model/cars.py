"""Cars and their paths. A position `s` is the front's, in metres from the start of the first lane."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

NEAR_JUNCTION_M = 15.0  # a car so near along its path, or a junction so near by an edge, is on its level


@dataclass(frozen=True)
class Limits:
    """Magnitudes in metres and seconds. The defaults are Table 1 of the paper."""

    min_speed: float = 0.0
    max_speed: float = 15.27
    accel: float = 2.9
    decel: float = 7.5
    jerk: float = 3.0
    brake_jerk: float = 3.0
    length: float = 4.3
    gap: float = 2.5


@dataclass(frozen=True)
class Body:
    """A rectangle from a car's front to its rear, both on its lanes. An articulated car has one per lane."""

    width: float
    is_articulated: bool = False


@dataclass(frozen=True)
class Segment:
    """The part [start, end] of a path that lies on one lane, whose own position 0 is at `origin`.

    For spacing, a car counts as on the lane from when its front passes `claim` (the stop line before
    it, as in (25)) until its rear passes `release` (the end of the junction after it, as in (22)).
    None stands for the car's entry and for its end.
    """

    lane: str
    origin: float
    start: float
    end: float
    speed: float
    internal: bool
    claim: float | None
    release: float | None


@dataclass(frozen=True)
class Crossing:
    """A car is inside from when its front passes `line` until its rear passes `clear`.

    Unless `timely`, the lights leave it no sure way out in time, so it need only enter on green.
    """

    link: int
    line: float
    clear: float
    timely: bool = True


@dataclass(frozen=True)
class Path:
    edges: tuple[str, ...]
    segments: tuple[Segment, ...]
    crossings: tuple[Crossing, ...]

    def __hash__(self) -> int:
        return hash((self.edges, self.segments[0], self.segments[-1]))  # hashing every segment is slow


@dataclass(frozen=True)
class Car:
    """`free_run` is its position at each step from `arrival` on, alone on an all-green road.

    The paper's cars have no `body`: each is a stretch of its path.
    """

    id: str
    type: str
    arrival: int
    path: Path
    start: float
    end: float
    speed: float
    limits: Limits
    free_run: tuple[float, ...]
    body: Body | None = None

    @property
    def entrance(self) -> tuple[str, float]:
        """Cars with the same entrance enter in their order of arrival."""
        return self.path.segments[0].lane, self.start

    @cached_property
    def free_steps(self) -> float:
        """The unobstructed travel time, in steps."""
        after = bisect_left(self.free_run, self.end)
        before, beyond = self.free_run[after - 1], self.free_run[after]
        return after - 1 + (self.end - before) / (beyond - before)

    def free_position(self, step: int, dt: float) -> float:
        """Where the free run is at `step`; past its end it goes on at top speed, as in (28)."""
        age = step - self.arrival
        if age <= self.free_steps:
            return self.free_run[max(age, 0)]
        return self.end + (age - self.free_steps) * self.limits.max_speed * dt

    def position_on(self, lane: str, place: float) -> float | None:
        """Of a place on any lane of one of its edges, when it is first there."""
        edge = lane.rpartition("_")[0]
        return next((s.origin + place for s in self.path.segments if s.lane.rpartition("_")[0] == edge), None)

    def as_entered_at(self, position: float | None, dt: float) -> "Car":
        """The yardstick for its driver, where the planned car starts on an edge before the driver's first.

        The free run loses the time for that stretch at the speed limits, and so keeps any start from rest.
        """
        if position is None or not self.path.segments[0].end < position < self.end:
            return self
        seconds = sum(
            (min(s.end, position) - max(s.start, self.start)) / min(s.speed, self.limits.max_speed)
            for s in self.path.segments
            if s.start < position
        )
        steps = np.arange(len(self.free_run))
        skipped = min(seconds / dt, float(np.interp(position, self.free_run, steps)))
        rest = np.interp(steps[: len(steps) - math.ceil(skipped)] + skipped, steps, self.free_run)
        path = replace(self.path, crossings=tuple(x for x in self.path.crossings if x.line >= position))
        return replace(self, path=path, start=position, free_run=tuple(rest.tolist()))


def seconds_from_rest(path: Path, crossing: Crossing, limits: Limits) -> float:
    """Enough, with some to spare, for a car that stands at the stop line to get out of the junction."""
    out = crossing.clear + limits.length
    first = bisect_left(path.segments, crossing.line, key=lambda segment: segment.end)
    touched = takewhile(lambda segment: segment.start < out, path.segments[first:])
    speed = min([limits.max_speed, *(segment.speed for segment in touched)])
    distance = out - crossing.line
    speed = min(speed, (2 * limits.accel * distance) ** 0.5)
    return float(distance / speed + speed / (2 * limits.accel) + limits.accel / limits.jerk)
