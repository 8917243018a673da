"""Where the bodies of two passages can touch although both keep the rules of foes and spacing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumo_opt.inputs.overlaps.passages import SweptPassage
from sumo_opt.inputs.overlaps.sweeps import Box, sweep
from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import FloatTable, Ints, Record, Rows
from sumo_opt.model.cars import NEAR_JUNCTION_M, Segment
from sumo_opt.model.scenario import LaneChange, Scenario

_BEFORE, _INSIDE, _AFTER = range(3)
_BOXES_PER_CIRCLE = 8
_HAIR_M = 1e-6


class _Circle(Record):
    """It holds the boxes [begin, stop), and so the body while the front goes from `first` to `last`."""

    first: float
    last: float
    centre: complex
    radius: float
    begin: int
    stop: int


class Span(NamedTuple):
    """Positions of a front."""

    first: float
    last: float


class _Mover(NamedTuple):
    """It is inside its junction from `line` to `out`."""

    line: float
    out: float
    shortest: float
    longest: float
    gap: float


class Swept:
    def __init__(self, scenario: Scenario, passage: SweptPassage) -> None:
        size, visit = passage.size, passage.visit
        self.passage = passage
        self.mover = _Mover(
            *map(float, (visit.line, visit.clear + size.longest, size.shortest, size.longest, size.gap))
        )
        self.boxes = sweep(scenario.network.lanes, passage)
        self.circles = _circles(self.boxes)
        self.on_lane: dict[str, list[Segment]] = {}
        for segment in passage.segments:
            self.on_lane.setdefault(segment.lane, []).append(segment)


def contacts(scenario: Scenario, a: Swept, b: Swept) -> Iterator[tuple[Span, Span]]:
    """Spans of the two fronts that must not be used together, with one car or both in its junction."""
    if not _come_near(a.circles, b.circles):
        return
    shared = [(mine, theirs) for mine in a.passage.segments for theirs in b.on_lane.get(mine.lane, ())]
    trails = [_trail(mine, theirs) for mine, theirs in shared]
    queues = [row for mine, theirs in shared for row in _queue(scenario, mine, theirs)]
    barred = [*_foes_inside(scenario, a.passage, b.passage), *_seen_elsewhere(a, b)]
    tables = (
        np.array(rows, float).reshape(-1, width) for rows, width in ((barred, 4), (trails, 3), (queues, 5))
    )
    for row in _touching(a.boxes, a.circles, a.mover, b.boxes, b.circles, b.mover, *tables).tolist():
        yield Span(*row[:2]), Span(*row[2:])


def _foes_inside(scenario: Scenario, a: SweptPassage, b: SweptPassage) -> Iterator[tuple[float, ...]]:
    for mine in a.crossings:
        foes = scenario.network.links[mine.link].foes
        for theirs in b.crossings:
            if theirs.link in foes:
                yield mine.line, mine.clear + a.size.shortest, theirs.line, theirs.clear + b.size.shortest


def _seen_elsewhere(a: Swept, b: Swept) -> Iterator[tuple[float, ...]]:
    """At two neighbouring junctions, what the passages through a single one of them have found already."""
    if a.passage.visit.junction != b.passage.visit.junction:
        for near in _near(b.passage, a.passage.visit.junction):
            yield a.mover.line, a.mover.out, *near
        for near in _near(a.passage, b.passage.visit.junction):
            yield *near, b.mover.line, b.mover.out


def _near(passage: SweptPassage, junction: str) -> Iterator[Span]:
    for visit in passage.visits:
        if visit.junction == junction:
            yield Span(visit.line - NEAR_JUNCTION_M, visit.clear + passage.size.longest + NEAR_JUNCTION_M)


def _trail(mine: Segment, theirs: Segment) -> tuple[float, float, float]:
    """The part of a lane that both drive, in my positions, and how much greater theirs are."""
    shift = theirs.origin - mine.origin
    return max(mine.start, theirs.start - shift), min(mine.end, theirs.end - shift), shift


def _queue(scenario: Scenario, mine: Segment, theirs: Segment) -> Iterator[tuple[float, ...]]:
    """Where each must keep its distance on that lane, as (23) to (27) have it."""
    change = scenario.lane_change
    first, last, shift = _trail(mine, theirs)
    if not mine.internal and first <= last + change.reach:
        low, high = first - mine.origin, last - mine.origin
        to_the_end = high > scenario.network.lanes[mine.lane].length - _HAIR_M
        yield (
            *_held(change, mine, low, high, to_the_end),
            *_held(change, theirs, low, high, to_the_end),
            shift,
        )


def _held(change: LaneChange, segment: Segment, low: float, high: float, to_the_end: bool) -> Span:
    claim = -math.inf if segment.claim is None else segment.claim
    if low > _HAIR_M:
        join = segment.origin + low - change.lead
        claim = join if low > change.lead else min(claim, join)
    release = math.inf if segment.release is None else segment.release
    return Span(claim, release if to_the_end else segment.origin + high + change.trail)


def _circles(boxes: Rows[Box]) -> Rows[_Circle]:
    begins: Ints = np.arange(0, len(boxes), _BOXES_PER_CIRCLE)
    circles = _Circle.rows(len(begins))
    if len(boxes):
        circles.begin, circles.stop = begins, np.minimum(begins + _BOXES_PER_CIRCLE, len(boxes))
        circles.first, circles.last = boxes.first[begins], np.maximum.reduceat(boxes.last, begins)
        circles.centre = boxes.centre[(begins + circles.stop) // 2]
        apart = np.abs(boxes.centre - circles.centre[np.arange(len(boxes)) // _BOXES_PER_CIRCLE])
        radii = apart + np.hypot(boxes.half_length, boxes.half_width)
        circles.radius = np.maximum.reduceat(radii, begins)
    return circles


@leaf
def _circles_meet(one: _Circle, other: _Circle) -> bool:
    apart, reach = one.centre - other.centre, one.radius + other.radius
    return bool(apart.real * apart.real + apart.imag * apart.imag < reach * reach)


@kernel
def _come_near(mine: Rows[_Circle], theirs: Rows[_Circle]) -> bool:
    for one in mine:
        for other in theirs:
            if _circles_meet(one, other):
                return True
    return False


@leaf
def _lies_beside(one: Box, other: Box) -> bool:
    """Whether a side of the first box has all of the second beyond it."""
    apart = (other.centre - one.centre) * one.heading.conjugate()
    turned = other.heading * one.heading.conjugate()
    along = abs(turned.real) * other.half_length + abs(turned.imag) * other.half_width
    across = abs(turned.imag) * other.half_length + abs(turned.real) * other.half_width
    return bool(abs(apart.real) > one.half_length + along or abs(apart.imag) > one.half_width + across)


@leaf
def _phase(span: Span, mover: _Mover) -> int:
    if span.last <= mover.line + _HAIR_M:
        return _BEFORE
    return _AFTER if span.first >= mover.out - _HAIR_M else _INSIDE


@leaf
def _within(span: Span, first: float, last: float) -> bool:
    return first - _HAIR_M <= span.first and span.last <= last + _HAIR_M


@leaf
def _follows(back: Span, front: Span, leader: _Mover, first: float, last: float) -> bool:
    """Whether a front is close behind the leader's, on the leader's own lanes from `first` to `last`."""
    is_close = front.last - back.first <= leader.shortest + NEAR_JUNCTION_M
    return is_close and back.last <= front.first and _within(back, first, last)


@leaf
def _cannot_lead(front: Span, back: Span, leader: _Mover, gap: float, held: Span, their_claim: float) -> bool:
    """Whether that order breaks the rule of spacing at all these positions."""
    has_begun = front.first >= held.first - _HAIR_M or back.first >= their_claim - _HAIR_M
    rear = front.last - leader.shortest
    is_too_close = rear <= held.last + _HAIR_M and rear - back.first < gap - 1e-3
    return has_begun and (front.last <= held.first + _HAIR_M or is_too_close)


@leaf
def _is_settled(
    a: Span, b: Span, one: _Mover, other: _Mover, barred: FloatTable, trails: FloatTable, queues: FloatTable
) -> bool:
    """Whether the other rules answer for every two positions in these spans."""
    if _phase(a, one) != _INSIDE and _phase(b, other) != _INSIDE:
        return True
    for k in range(len(barred)):
        if _within(a, barred[k, 0], barred[k, 1]) and _within(b, barred[k, 2], barred[k, 3]):
            return True
    for k in range(len(queues)):
        shift = queues[k, 4]
        mine, theirs = Span(queues[k, 0], queues[k, 1]), Span(queues[k, 2] - shift, queues[k, 3] - shift)
        moved = Span(b.first - shift, b.last - shift)
        if _cannot_lead(a, moved, one, other.gap, mine, theirs.first) and _cannot_lead(
            moved, a, other, one.gap, theirs, mine.first
        ):
            return True
    for k in range(len(trails)):
        first, last, shift = trails[k, 0], trails[k, 1], trails[k, 2]
        moved = Span(b.first - shift, b.last - shift)
        if _follows(moved, a, one, first, last) or _follows(a, moved, other, first, last):
            return True
    return False


@kernel
def _touching(
    my_boxes: Rows[Box],
    my_circles: Rows[_Circle],
    one: _Mover,
    their_boxes: Rows[Box],
    their_circles: Rows[_Circle],
    other: _Mover,
    barred: FloatTable,
    trails: FloatTable,
    queues: FloatTable,
) -> FloatTable:
    """Rows of two spans. Each pair of phases has its own, lest two cars at their stop lines conflict."""
    hulls = np.empty((9, 4))
    hulls[:, 0::2], hulls[:, 1::2] = np.inf, -np.inf
    for mine in my_circles:
        for theirs in their_circles:
            a, b = Span(mine.first, mine.last), Span(theirs.first, theirs.last)
            if not _circles_meet(mine, theirs) or _is_settled(a, b, one, other, barred, trails, queues):
                continue
            for i in range(mine.begin, mine.stop):
                for j in range(theirs.begin, theirs.stop):
                    box, their_box = my_boxes[i], their_boxes[j]
                    if _lies_beside(box, their_box) or _lies_beside(their_box, box):
                        continue
                    a, b = Span(box.first, box.last), Span(their_box.first, their_box.last)
                    if not _is_settled(a, b, one, other, barred, trails, queues):
                        k = 3 * _phase(a, one) + _phase(b, other)
                        hulls[k, 0], hulls[k, 1] = min(hulls[k, 0], a.first), max(hulls[k, 1], a.last)
                        hulls[k, 2], hulls[k, 3] = min(hulls[k, 2], b.first), max(hulls[k, 3], b.last)
    count = 0
    for k in range(len(hulls)):
        if hulls[k, 0] < np.inf:
            for column in range(4):
                hulls[count, column] = hulls[k, column]
            count += 1
    return hulls[:count]
