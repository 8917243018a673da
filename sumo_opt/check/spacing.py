"""Spacing before, in and after junctions, lane by lane: (21) to (27). Places are the lane's own."""

import math
from collections.abc import Iterator

import numpy as np

from sumo_opt.check.motions import Motions, motions_of
from sumo_opt.check.violation import POSITION_TOLERANCE, Violation, named
from sumo_opt.jit import kernel, routine
from sumo_opt.kernels.arrays import Floats, Ints, Record, Rows
from sumo_opt.model.plan import Plan
from sumo_opt.model.scenario import Scenario


class _LaneUse(Record):
    """A car's use of a lane from `low` to `high`. It can be in another's way only in steps [first, stop)."""

    lane: int
    car: int
    first: int
    stop: int
    origin: float
    low: float
    high: float
    claim: float
    release: float
    length: float
    gap: float
    to_the_end: bool


_Visits = Rows[_LaneUse]
_Margins = tuple[float, float, float]  # the lead, trail and reach of a lane change
_NO_FAULT = -1  # in place of a step
_DRIVEN_THROUGH = math.inf  # in place of the metres missing


def check_spacing(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    lanes, cars, change = list(scenario.network.lanes), scenario.cars, scenario.lane_change
    visits, motions = _visits(scenario), motions_of(plan)
    cars_at = np.searchsorted(visits.car, np.arange(len(cars) + 1))
    _set_steps(scenario, plan, motions, visits, cars_at)
    by_lane = visits[np.lexsort((visits.first, visits.lane))]
    margins = float(change.lead), float(change.trail), float(change.reach)
    reported = set()
    for step, missing, leader, follower, lane in sorted(
        _faults(by_lane, visits, cars_at, motions, float(scenario.rules.time_gap), margins)
    ):
        pair = frozenset((leader, follower))
        if pair not in reported:
            reported.add(pair)
            what = "drives through" if missing == _DRIVEN_THROUGH else f"{missing:.3g} m too close to"
            detail = f"{what} {named(cars[leader].id)} on {lanes[lane]}"
            yield Violation("spacing", named(cars[follower].id), scenario.time(step), detail)


def _visits(scenario: Scenario) -> _Visits:
    """In the order of the cars, and without their steps."""
    lanes = scenario.network.lanes
    numbers = {id: k for k, id in enumerate(lanes)}
    rows = []
    for c, car in enumerate(scenario.cars):
        for segment in car.path.segments:
            if not segment.internal:
                claim = -math.inf if segment.claim is None else segment.claim
                release = math.inf if segment.release is None else segment.release
                places = [s - segment.origin for s in (segment.start, segment.end, claim, release)]
                to_the_end = places[1] > lanes[segment.lane].length - 1e-6
                size = car.limits.length, car.limits.gap
                rows.append((numbers[segment.lane], c, 0, 0, segment.origin, *places, *size, to_the_end))
    return _LaneUse.rows_of(rows)


def _set_steps(scenario: Scenario, plan: Plan, motions: Motions, visits: _Visits, cars_at: Ints) -> None:
    """From when a car nears the earliest claim on the lane until it is released. This only saves work."""
    change = scenario.lane_change
    earliest = np.full(len(scenario.network.lanes), -change.lead)
    np.minimum.at(earliest, visits.lane, np.where(np.isfinite(visits.claim), visits.claim, 0))
    widest_spacing = change.reach + scenario.rules.time_gap * np.nanmax(motions.v, initial=0)
    nears = visits.origin + earliest[visits.lane] - widest_spacing
    leaves = visits.origin + np.maximum(visits.release, visits.high + change.trail) + visits.length
    for c, trajectory in enumerate(plan.trajectories):
        mine = slice(cars_at[c], cars_at[c + 1])
        visits.first[mine] = trajectory.entry + np.searchsorted(trajectory.s, nears[mine])
        visits.stop[mine] = trajectory.entry + np.searchsorted(trajectory.s, leaves[mine])


@kernel
def _faults(
    by_lane: _Visits, by_car: _Visits, cars_at: Ints, motions: Motions, time_gap: float, margins: _Margins
) -> list[tuple[int, float, int, int, int]]:
    """(step, metres missing, leader, follower, lane) where neither order keeps the rules: the choice of (24).

    Of the two orders, the one that holds longer is told.
    """
    found = []
    for k in range(len(by_lane)):
        one = by_lane[k]
        for other in by_lane[k + 1 :]:
            if other.lane != one.lane or other.first > one.stop:
                break
            if one.car == other.car or not _share_a_lane(one, other, margins):
                continue
            join, leave = _join_and_leave(one, other, margins)
            leader, follower = one, other
            step, missing = _first_fault(one, other, motions, time_gap, join, leave)
            if step != _NO_FAULT:
                their_step, their_missing = _first_fault(other, one, motions, time_gap, join, leave)
                if their_step == _NO_FAULT or (their_step, -their_missing) > (step, -missing):
                    leader, follower, step, missing = other, one, their_step, their_missing
            if step == _NO_FAULT:
                step, missing = (
                    _driven_through(leader, follower, by_car, cars_at, motions, margins),
                    _DRIVEN_THROUGH,
                )
            if step != _NO_FAULT:
                found.append((step, missing, leader.car, follower.car, one.lane))
    return found


@routine
def _share_a_lane(one: _LaneUse, other: _LaneUse, margins: _Margins) -> bool:
    apart = max(one.low, other.low) - min(one.high, other.high)
    return bool(one.lane == other.lane and apart <= margins[2])


@routine
def _join_and_leave(one: _LaneUse, other: _LaneUse, margins: _Margins) -> tuple[float, float]:
    """Where a lane change brings the two together and where one parts them, or else NaN."""
    lead, trail, _ = margins
    low, high = max(one.low, other.low), min(one.high, other.high)
    join = low - lead if low > 0 else np.nan
    return join, np.nan if one.to_the_end and other.to_the_end else high + trail


@routine
def _first_fault(
    leader: _LaneUse, follower: _LaneUse, motions: Motions, time_gap: float, join: float, leave: float
) -> tuple[int, float]:
    ahead, behind = leader.car, follower.car
    first = max(motions.entry[ahead], motions.entry[behind], min(leader.first, follower.first))
    stop = min(motions.stop[ahead], motions.stop[behind], max(leader.stop, follower.stop))
    release = _release(leader, leave)
    for t in range(first, stop):
        front = motions.s[motions.base[ahead] + t] - leader.origin
        back = motions.s[motions.base[behind] + t] - follower.origin
        rear = front - leader.length
        missing = follower.gap + time_gap * motions.v[motions.base[behind] + t] - (rear - back)
        if front > _claim(leader, join) + POSITION_TOLERANCE:
            if rear < release - POSITION_TOLERANCE and missing > POSITION_TOLERANCE:
                return t, missing
        elif back > _claim(follower, join) + POSITION_TOLERANCE:  # out of turn
            return t, missing
    return _NO_FAULT, 0.0


@routine
def _driven_through(
    leader: _LaneUse, follower: _LaneUse, by_car: _Visits, cars_at: Ints, motions: Motions, margins: _Margins
) -> int:
    """The step that takes the leader off this lane, if the follower is then ahead of it on a later one.

    Each lane alone allows either order, and one long step can swap the two without showing them close.
    """
    ahead, behind = leader.car, follower.car
    join, leave = _join_and_leave(leader, follower, margins)
    track = motions.s[motions.base[ahead] + motions.entry[ahead] : motions.base[ahead] + motions.stop[ahead]]
    release = leader.origin + _release(leader, leave)
    row = _first_at(track, release + leader.length - POSITION_TOLERANCE)
    t = motions.entry[ahead] + row
    if not (0 < row < len(track) and motions.entry[behind] < t < motions.stop[behind]):
        return _NO_FAULT
    shift = leader.origin - follower.origin
    was_leading = track[row - 1] > leader.origin + _claim(leader, join) + POSITION_TOLERANCE
    if not was_leading or motions.s[motions.base[behind] + t] + shift <= track[row]:
        return _NO_FAULT
    mine, theirs = by_car[cars_at[ahead] : cars_at[ahead + 1]], by_car[cars_at[behind] : cars_at[behind + 1]]
    parting = _parting(mine, theirs, shift, release, margins)
    return int(t) if track[row] - leader.length < parting - POSITION_TOLERANCE else _NO_FAULT


@routine
def _first_at(track: Floats, place: float) -> int:
    """As np.searchsorted, which takes a second to compile."""
    low, high = 0, len(track)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if track[middle] < place else (low, middle)
    return low


@routine
def _parting(leader: _Visits, follower: _Visits, shift: float, release: float, margins: _Margins) -> float:
    """How far along the leader's path the two go on in one file from `release`, lane after lane."""
    for mine in leader:
        for theirs in follower:
            is_level = abs(mine.origin - theirs.origin - shift) < POSITION_TOLERANCE
            if is_level and _share_a_lane(mine, theirs, margins):
                join, leave = _join_and_leave(mine, theirs, margins)
                if mine.origin + _claim(mine, join) <= release + POSITION_TOLERANCE:
                    release = max(release, mine.origin + _release(mine, leave))
    return release


@routine
def _release(visit: _LaneUse, leave: float) -> float:
    return float(visit.release) if np.isnan(leave) else leave


@routine
def _claim(visit: _LaneUse, join: float) -> float:
    if np.isnan(join):
        return float(visit.claim)
    return join if join > 0 else min(float(visit.claim), join)
