"""Spacing before, in and after junctions, lane by lane: (21) to (27)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sumo_opt.check.violation import POSITION_TOLERANCE, Violation, named
from sumo_opt.model.cars import Car, Segment
from sumo_opt.model.plan import Plan, Trajectory
from sumo_opt.model.scenario import Scenario


@dataclass(frozen=True)
class _Visit:
    """A car's use of a lane from `low` to `high` metres. It matters only at steps in [first, stop)."""

    car: Car
    trajectory: Trajectory
    segment: Segment
    low: float
    high: float
    to_the_end: bool
    first: int
    stop: int


def check_spacing(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for car, trajectory in zip(scenario.cars, plan.trajectories, strict=True):
        for segment in car.path.segments:
            if segment.internal or not len(trajectory.s):
                continue
            low, high = segment.start - segment.origin, segment.end - segment.origin
            leave = (
                np.inf
                if segment.release is None
                else max(segment.release, segment.end + scenario.lane_change.trail)
            )
            stop = trajectory.entry + int(np.searchsorted(trajectory.s, leave + car.limits.length))
            to_the_end = high > scenario.network.lanes[segment.lane].length - 1e-6
            visits[segment.lane].append(
                _Visit(car, trajectory, segment, low, high, to_the_end, trajectory.entry, stop)
            )
    reported = set()
    for lane, users in visits.items():
        users.sort(key=lambda visit: visit.first)
        for k, one in enumerate(users):
            for other in users[k + 1 : k + 1 + _meeting(users, k)]:
                if one.car is other.car or (one.car.id, other.car.id) in reported:
                    continue
                if fault := _pair_fault(scenario, lane, one, other):
                    reported.add((one.car.id, other.car.id))
                    yield fault


def _meeting(users: list[_Visit], k: int) -> int:
    """How many later visitors are on the road before visitor k has left the lane."""
    count = 0
    while k + count + 1 < len(users) and users[k + count + 1].first < users[k].stop:
        count += 1
    return count


def _pair_fault(scenario: Scenario, lane: str, one: _Visit, other: _Visit) -> Violation | None:
    """None if either order of the two cars keeps the rules, which is the choice of (24)."""
    change = scenario.lane_change
    low, high = max(one.low, other.low), min(one.high, other.high)
    if low > high + change.reach:
        return None
    leave = None if one.to_the_end and other.to_the_end else high + change.trail
    join = low - change.lead if low > 0 else None
    faults = []
    for leader, follower in ((one, other), (other, one)):
        fault = _first_fault(scenario, leader, follower, join, leave)
        if fault is None:
            return None
        faults.append((*fault, leader, follower))
    step, missing, leader, follower = max(faults, key=lambda fault: (fault[0], -fault[1]))
    detail = f"{missing:.3g} m too close to {named(leader.car.id)} on {lane}"
    return Violation("spacing", named(follower.car.id), scenario.time(step), detail)


def _first_fault(
    scenario: Scenario, leader: _Visit, follower: _Visit, join: float | None, leave: float | None
) -> tuple[int, float] | None:
    ahead, behind = leader.trajectory, follower.trajectory
    first, stop = max(ahead.entry, behind.entry), min(ahead.stop, behind.stop)
    if first >= stop:
        return None
    front = ahead.s[first - ahead.entry : stop - ahead.entry] - leader.segment.origin
    steps = slice(first - behind.entry, stop - behind.entry)
    back = behind.s[steps] - follower.segment.origin
    rear = front - leader.car.limits.length
    if leave is None:
        leave = np.inf if leader.segment.release is None else leader.segment.release - leader.segment.origin
    missing = follower.car.limits.gap + scenario.rules.time_gap * behind.v[steps] - (rear - back)
    claimed = front > _claim(leader, join) + POSITION_TOLERANCE
    too_close = claimed & (rear < leave - POSITION_TOLERANCE) & (missing > POSITION_TOLERANCE)
    out_of_turn = ~claimed & (back > _claim(follower, join) + POSITION_TOLERANCE)
    wrong = np.flatnonzero(too_close | out_of_turn)
    return (first + int(wrong[0]), float(missing[wrong[0]])) if len(wrong) else None


def _claim(visit: _Visit, join: float | None) -> float:
    at_start = -np.inf if visit.segment.claim is None else visit.segment.claim - visit.segment.origin
    if join is None:
        return at_start
    return join if join > 0 else min(at_start, join)
