"""Cars as rectangles on the lanes' shapes, and the moments at which two overlap. Points are complex."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sumo_opt.check.motions import Motions
from sumo_opt.check.violation import POSITION_TOLERANCE
from sumo_opt.jit import kernel, routine
from sumo_opt.kernels.arrays import Bools, Floats, Ints, Record, Rows
from sumo_opt.model.cars import Body, Car
from sumo_opt.model.network import Lane
from sumo_opt.model.scenario import Scenario

_Points = NDArray[np.complex128]

_LOOK_EVERY_M = 1.0  # of the faster car's way, between two steps
_NO_LENGTH_M = 1e-6
_LONGEST_MITRE = 3.0  # in half widths


class _Outline(Record):
    first: int  # its segments are [first, stop)
    stop: int
    end: float
    length: float
    width: float
    bends: bool


class _LanePart(Record):
    first: int  # its lane's corners are [first, stop)
    stop: int
    start: float
    origin: float


class _Corner(Record):
    place: float
    point: complex


class _Shapes(NamedTuple):
    cars: Rows[_Outline]
    segments: Rows[_LanePart]
    corners: Rows[_Corner]


class Overlap(NamedTuple):
    """`step` has a fraction between two steps. The fronts are at `s` and `other_s`."""

    step: float
    car: int
    other: int
    s: float
    other_s: float


def overlaps(scenario: Scenario, motions: Motions, watched: Bools) -> list[Overlap]:
    """In order of time. Of each two cars, one is `watched` in that step; that is by the rows of `motions`."""
    shapes = _shapes(scenario)
    car = np.repeat(np.arange(len(scenario.cars)), motions.stop - motions.entry)
    step = np.arange(len(car)) - motions.base[car]
    centre, radius = _circles(shapes, motions)
    order = np.lexsort((centre.real - radius, step))
    found = _overlaps(shapes, motions, step[order], car[order], centre[order], radius[order], watched[order])
    return sorted(Overlap(*row) for row in found)


def _shapes(scenario: Scenario) -> _Shapes:
    corners: list[tuple[float, complex]] = []
    parts = {}
    for id in dict.fromkeys(segment.lane for car in scenario.cars for segment in car.path.segments):
        lane = scenario.network.lanes[id]
        parts[id] = len(corners), len(corners) + len(lane.shape)
        corners += _corners(lane)
    cars = []
    segments: list[tuple[int, int, float, float]] = []
    for car in scenario.cars:
        cars.append((len(segments), len(segments) + len(car.path.segments), *_measures(car)))
        segments += [(*parts[segment.lane], segment.start, segment.origin) for segment in car.path.segments]
    return _Shapes(_Outline.rows_of(cars), _LanePart.rows_of(segments), _Corner.rows_of(corners))


def _measures(car: Car) -> tuple[float, float, float, bool]:
    body = car.body or Body(0.0)
    return car.end, car.limits.length, body.width, body.is_articulated


def _corners(lane: Lane) -> list[tuple[float, complex]]:
    """SUMO spreads a lane's length evenly over its shape, which may be longer or shorter."""
    points = [complex(*point) for point in lane.shape]
    along = [0.0]
    for k in range(1, len(points)):
        along.append(along[-1] + abs(points[k] - points[k - 1]))
    return [(lane.length * x / (along[-1] or 1), point) for x, point in zip(along, points, strict=True)]


@routine
def _point(corners: Rows[_Corner], segment: _LanePart, s: float) -> complex:
    """Before or beyond the lane, its end."""
    place = max(s - segment.origin, 0.0)
    for k in range(segment.first + 1, segment.stop):
        behind, ahead = corners[k - 1], corners[k]
        if place < ahead.place:
            share = (place - behind.place) / (ahead.place - behind.place)
            return complex(behind.point + share * (ahead.point - behind.point))
    return complex(corners[segment.stop - 1].point)


@routine
def _segment_at(segments: Rows[_LanePart], car: _Outline, s: float) -> int:
    low, high = car.first, car.stop
    while high - low > 1:
        middle = (low + high) // 2
        if segments[middle].start + POSITION_TOLERANCE < s:
            low = middle
        else:
            high = middle
    return int(low)


@routine
def _spine(
    segments: Rows[_LanePart], corners: Rows[_Corner], car: _Outline, s: float, points: _Points
) -> int:
    """Writes the front, the joints of an articulated car and the rear into `points`, and counts them.

    A car that has changed lanes is wholly on the new one.
    """
    k = _segment_at(segments, car, s)
    points[0], count, rear = _point(corners, segments[k], s), 1, s - car.length
    while segments[k].origin >= rear and segments[k].origin > 0:
        origin = segments[k].origin
        while segments[k].origin == origin:
            k -= 1
        if car.bends:
            points[count], count = _point(corners, segments[k], origin), count + 1
    backwards = _point(corners, segments[k], rear) - points[0]
    points[count] = points[0] + backwards * (car.length / max(abs(backwards), car.length))
    kept = 1
    for k in range(1, count + 1):
        if abs(points[k] - points[kept - 1]) > _NO_LENGTH_M:
            points[kept], kept = points[k], kept + 1
    return kept


@routine
def _rectangle(spine: _Points, k: int, half_width: float) -> tuple[complex, complex, float]:
    """The centre, heading and half length of part k. At a joint it reaches on to close the bend."""
    head, tail = complex(spine[k]), complex(spine[k + 1])  # numpy would round the division otherwise
    heading = (head - tail) / abs(head - tail)
    if k > 0:
        head += heading * half_width * _mitre(heading, spine[k - 1] - spine[k])
    if k + 2 < len(spine):
        tail -= heading * half_width * _mitre(heading, spine[k + 1] - spine[k + 2])
    return (head + tail) / 2, heading, abs(head - tail) / 2


@routine
def _mitre(one: complex, other: complex) -> float:
    return min(math.tan(abs(cmath.phase(one * other.conjugate())) / 2), _LONGEST_MITRE)


@routine
def _shadow(heading: complex, half_length: float, half_width: float, axis: complex) -> float:
    turned = heading * axis.conjugate()
    return abs(turned.real) * half_length + abs(turned.imag) * half_width


@routine
def _bodies_overlap(mine: _Points, my_half_width: float, theirs: _Points, their_half_width: float) -> bool:
    """Two rectangles overlap unless their shadows are apart along one of their four sides."""
    for i in range(len(mine) - 1):
        centre, heading, half_length = _rectangle(mine, i, my_half_width)
        for j in range(len(theirs) - 1):
            their_centre, their_heading, their_half_length = _rectangle(theirs, j, their_half_width)
            for axis in (heading, 1j * heading, their_heading, 1j * their_heading):
                reach = _shadow(heading, half_length, my_half_width, axis)
                reach += _shadow(their_heading, their_half_length, their_half_width, axis)
                if abs(((their_centre - centre) * axis.conjugate()).real) >= reach - POSITION_TOLERANCE:
                    break
            else:
                return True
    return False


@routine
def _move(motions: Motions, c: int, t: int, end: float) -> tuple[float, float]:
    """Where the front is at that step and at the next, but not beyond the car's end."""
    row = motions.base[c] + t
    following = row + 1 if t + 1 < motions.stop[c] else row
    return min(motions.s[row], end), min(motions.s[following], end)


@routine
def _room_for_a_spine(shapes: _Shapes) -> _Points:
    return np.empty(len(shapes.segments) + 1, np.complex128)


@kernel
def _circles(shapes: _Shapes, motions: Motions) -> tuple[_Points, Floats]:
    """For each row of `motions`, a circle around the body in that step. This only saves work."""
    centres, radii = np.empty(len(motions.s), np.complex128), np.empty(len(motions.s))
    spine = _room_for_a_spine(shapes)
    for c, car in enumerate(shapes.cars):
        for t in range(motions.entry[c], motions.stop[c]):
            here, there = _move(motions, c, t, car.end)
            count = _spine(shapes.segments, shapes.corners, car, here, spine)
            centre, radius = (spine[0] + spine[count - 1]) / 2, 0.0
            for point in spine[:count]:
                radius = max(radius, abs(point - centre))
            row = motions.base[c] + t
            centres[row], radii[row] = (
                centre,
                radius + car.width * (2 if car.bends else 0.5) + there - here,
            )
    return centres, radii


@kernel
def _overlaps(
    shapes: _Shapes, motions: Motions, step: Ints, car: Ints, centre: _Points, radius: Floats, watched: Bools
) -> list[tuple[float, int, int, float, float]]:
    """The rows are sorted by step, and then by the western edge of their circles."""
    mine, theirs = _room_for_a_spine(shapes), _room_for_a_spine(shapes)
    found = []
    for i in range(len(step)):
        for j in range(i + 1, len(step)):
            if step[j] != step[i] or centre[j].real - radius[j] > centre[i].real + radius[i]:
                break
            if not (watched[i] or watched[j]) or abs(centre[i] - centre[j]) > radius[i] + radius[j]:
                continue
            a, b = min(car[i], car[j]), max(car[i], car[j])
            one, other = shapes.cars[a], shapes.cars[b]
            here, there = _move(motions, a, step[i], one.end)
            their_here, their_there = _move(motions, b, step[i], other.end)
            looks = 1 + int(max(there - here, their_there - their_here) / _LOOK_EVERY_M)
            for look in range(looks):
                share = look / looks
                s, their_s = here + share * (there - here), their_here + share * (their_there - their_here)
                if s >= one.end or their_s >= other.end:
                    break
                count = _spine(shapes.segments, shapes.corners, one, s, mine)
                their_count = _spine(shapes.segments, shapes.corners, other, their_s, theirs)
                if _bodies_overlap(mine[:count], one.width / 2, theirs[:their_count], other.width / 2):
                    found.append((step[i] + share, a, b, s, their_s))
    return found
