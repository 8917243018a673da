"""No two bodies touch at a junction, and no two cars meet on a two-way lane.

This goes by the lanes and the cars alone, and reads no link's foes and no path's crossings.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from sumo_opt.check.motions import Motions, motions_of
from sumo_opt.check.rectangles import Overlap, overlaps
from sumo_opt.check.stays import meetings, steps_on
from sumo_opt.check.violation import POSITION_TOLERANCE, Violation, named
from sumo_opt.kernels.arrays import Bools
from sumo_opt.model.cars import NEAR_JUNCTION_M, Car, Segment
from sumo_opt.model.network import Network
from sumo_opt.model.plan import Plan
from sumo_opt.model.scenario import LaneChange, Scenario


def check_two_way_lanes(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    cars = scenario.cars
    twins = {id: [lane.twin] for id, lane in scenario.network.lanes.items() if lane.twin}
    stays = []
    for c, (car, trajectory) in enumerate(zip(cars, plan.trajectories, strict=True)):
        if segments := [segment for segment in car.path.segments if segment.lane in twins]:
            on = steps_on(car, trajectory, [(segment.start, segment.end) for segment in segments], True)
            stays += [(steps, c, segment.lane) for steps, segment in zip(on, segments, strict=True)]
    reported = set()
    for (t, left), c, other, lane in meetings(stays, twins.__getitem__):
        if (pair := frozenset((c, other))) not in reported:
            reported.add(pair)
            detail = f"on {lane} while {named(cars[other].id)} comes the other way"
            detail += f" and leaves {(left - t) * scenario.rules.step:g} s later"
            yield Violation("two-way lane", named(cars[c].id), scenario.time(t), detail)


def check_bodies(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    """The cars must keep the rules of driving."""
    cars = scenario.cars
    if not any(car.body for car in cars):
        return
    junctions, motions = _Junctions(scenario.network), motions_of(plan)
    passes = [junctions.passed_by(car) for car in cars]
    reported = set()
    for overlap in overlaps(scenario, motions, _inside_a_junction(scenario, plan, motions, passes)):
        one, other = cars[overlap.car], cars[overlap.other]
        if (one.id, other.id) in reported or _is_left_to_spacing(scenario.lane_change, one, other, overlap):
            continue
        mine = _Where(passes[overlap.car], overlap.s, one.limits.length)
        theirs = _Where(passes[overlap.other], overlap.other_s, other.limits.length)
        if junction := junctions.shared(mine, theirs) or junctions.shared(theirs, mine):
            reported.add((one.id, other.id))
            detail = f"its body overlaps that of {named(other.id)} at junction {junction!r}"
            yield Violation("bodies", named(one.id), scenario.time(overlap.step), detail)


class _JunctionSpan(NamedTuple):
    junction: str
    line: float
    clear: float


class _Where(NamedTuple):
    passes: Sequence[_JunctionSpan]
    s: float
    length: float

    def junctions_within(self, metres: float) -> list[str]:
        front, rear = self.s + metres - POSITION_TOLERANCE, self.s - self.length - metres + POSITION_TOLERANCE
        return [junction for junction, line, clear in self.passes if front > line and rear < clear]


class _Junctions:
    """Shapes have no height, so only the roads tell a junction's own ground from a bridge over it."""

    def __init__(self, network: Network) -> None:
        self.edge_of = {id: lane.edge for id, lane in network.lanes.items()}
        links = [link for link in network.links if not link.is_overlap]
        self.before = {self.edge_of[link.to_lane]: link.junction for link in links}
        self.after = {self.edge_of[link.from_lane]: link.junction for link in links}
        short = (lane.edge for lane in network.lanes.values() if lane.length <= NEAR_JUNCTION_M)
        self.neighbours = {frozenset((self.before.get(edge), self.after.get(edge))) for edge in short}

    def passed_by(self, car: Car) -> list[_JunctionSpan]:
        """With those at which its first edge begins and its last one ends."""
        segments = [segment for segment in car.path.segments if not segment.internal]
        first, last = segments[0], segments[-1]
        passes = [(self.before.get(self.edge_of[first.lane]), 0.0, 0.0)]
        passes += [
            (self.after[self.edge_of[one.lane]], one.end, following.origin)
            for one, following in pairwise(segments)
            if one.origin != following.origin
        ]
        passes.append((self.after.get(self.edge_of[last.lane]), last.end, last.end))
        return [
            _JunctionSpan(junction, line, clear) for junction, line, clear in passes if junction is not None
        ]

    def shared(self, inside: _Where, near: _Where) -> str | None:
        """A junction that the first car is in, while the second is near it or near a neighbour of it."""
        for mine in inside.junctions_within(0):
            for theirs in near.junctions_within(NEAR_JUNCTION_M):
                if mine == theirs or frozenset((mine, theirs)) in self.neighbours:
                    return mine
        return None


def _inside_a_junction(
    scenario: Scenario, plan: Plan, motions: Motions, passes: Sequence[Sequence[_JunctionSpan]]
) -> Bools:
    """By the rows of `motions`."""
    inside = np.zeros(len(motions.s), bool)
    for car, trajectory, base, own in zip(
        scenario.cars, plan.trajectories, motions.base.tolist(), passes, strict=True
    ):
        for first, stop in steps_on(car, trajectory, [(line, clear) for _, line, clear in own], True):
            inside[base + first : base + stop] = True
    return inside


def _is_left_to_spacing(change: LaneChange, one: Car, other: Car, overlap: Overlap) -> bool:
    """The rules of spacing are all that holds for cars in one file, and they hold at the steps only."""
    orders = (one, overlap.s, other, overlap.other_s), (other, overlap.other_s, one, overlap.s)
    if any(_follows(*order) for order in orders):
        return True
    return not overlap.step.is_integer() and any(_is_within_its_gap(change, *order) for order in orders)


def _is_within_its_gap(change: LaneChange, car: Car, s: float, leader: Car, leader_s: float) -> bool:
    """On a lane that the leader has claimed, and that neither has left."""
    claimed = [x for x in _not_left(change, leader, leader_s) if leader_s >= _claim(change, x)]
    for mine, theirs in product(_not_left(change, car, s), claimed):
        rear = leader_s - theirs.origin - leader.limits.length
        if mine.lane == theirs.lane and rear - (s - mine.origin) < car.limits.gap:
            return True
    return False


def _claim(change: LaneChange, segment: Segment) -> float:
    if segment.claim is None:
        return -math.inf
    return min(segment.claim, segment.start - change.lead) - POSITION_TOLERANCE


def _not_left(change: LaneChange, car: Car, s: float) -> Iterator[Segment]:
    for segment in car.path.segments:
        release = math.inf if segment.release is None else max(segment.release, segment.end + change.trail)
        if not segment.internal and s - car.limits.length <= release + POSITION_TOLERANCE:
            yield segment


def _follows(car: Car, s: float, leader: Car, leader_s: float) -> bool:
    """Whether its front is where the leader's was a short way back."""
    for mine in (segment for segment in car.path.segments if _holds(segment, s)):
        for theirs in (segment for segment in leader.path.segments if segment.lane == mine.lane):
            then = s - mine.origin + theirs.origin
            if _holds(theirs, then) and 0 <= leader_s - then <= leader.limits.length + NEAR_JUNCTION_M:
                return True
    return False


def _holds(segment: Segment, s: float) -> bool:
    return segment.start - POSITION_TOLERANCE <= s <= segment.end + POSITION_TOLERANCE
