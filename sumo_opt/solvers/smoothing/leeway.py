"""What a schedule leaves free: bounds on every position and speed, and who follows whom.

All cars' positions lie in one array `x`; car c has x[at[c] : at[c + 1]], from step entry[c] on.
Cars meet lane by lane, so the work grows with the traffic alone.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.motion.zones import CAP, END, START, TOUCH, first_past
from sumo_opt.solvers.journeys import NONE, Journeys, LaneVisit, shared_stretch
from sumo_opt.solvers.schedule import Motion, Schedule

_JUST_PAST = 1e-3  # metres
_IMPLIED_M = 0.01  # by which other bounds must be tighter for one to be left out
_LONGEST_FILE = 200  # cars, in looking for those between a leader and its follower


class Keep(IntEnum):
    """What of a schedule stays as it is."""

    CROSSINGS_AND_ENDS = 0
    ENDS = 1
    ORDER = 2


class Positions(NamedTuple):
    """`slack` is by how many steps each car may cross later."""

    entry: Ints
    at: Ints
    x: Floats
    slack: Ints


class Leeway(NamedTuple):
    low: Floats
    high: Floats
    cap: Floats  # on x[i + 1] - x[i]


class Gaps(NamedTuple):
    """Rows of (21) to (27): x[leader] - x[follower] - the time gap's way >= distance."""

    leader: Ints
    follower: Ints
    distance: Floats


def positions_of(schedule: Schedule, slack: Ints | None = None) -> Positions:
    entry = np.array([motion.entry for motion in schedule.motions], np.int64)
    at = np.cumsum([0, *(len(motion.s) for motion in schedule.motions)], dtype=np.int64)
    x = np.concatenate([motion.s for motion in schedule.motions])
    return Positions(entry, at, x, np.zeros_like(entry) if slack is None else slack)


def with_positions(schedule: Schedule, x: Floats) -> Schedule:
    pieces = np.split(x, np.cumsum([len(motion.s) for motion in schedule.motions])[:-1])
    motions = [
        Motion(old.entry, np.maximum.accumulate(s)) for old, s in zip(schedule.motions, pieces, strict=True)
    ]
    return Schedule(motions, schedule.signals)


def leeway_of(j: Journeys, p: Positions, keep: Keep) -> tuple[Leeway, Gaps, Leeway]:
    """The cars' own bounds, the gaps that could close within them, and the bounds that both imply."""
    own = _own_leeway(j, p, keep == Keep.CROSSINGS_AND_ENDS, keep != Keep.ORDER)
    none = Gaps(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    alone = _propagate(p.at, own, none)
    first, stop = _steps_near(j, p, alone, _approaches(j, own))
    order = np.lexsort((first, j.visits.lane))
    nearest = Gaps(np.full(len(p.x), NONE), np.arange(len(p.x)), np.zeros(len(p.x)))
    _pair_up(j, p, order, first, stop, alone, own, nearest, True)
    further = np.array(_pair_up(j, p, order, first, stop, alone, own, nearest, False)).reshape(-1, 3).T
    follows = nearest.leader != NONE
    gaps = Gaps(
        np.append(nearest.leader[follows], further[0].astype(np.int64)),
        np.append(nearest.follower[follows], further[1].astype(np.int64)),
        np.append(nearest.distance[follows], further[2]),
    )
    implied = _propagate(p.at, own, gaps)
    # A gap with nothing at all to spare stays, since the bounds may have been derived from it.
    least = (
        implied.low[gaps.leader] - implied.high[gaps.follower] - j.spacing.headway * own.cap[gaps.follower]
    )
    near = least < gaps.distance + _JUST_PAST
    own.low[own.low < implied.low - _IMPLIED_M] = -np.inf
    own.high[own.high > implied.high + _IMPLIED_M] = np.inf
    return own, Gaps(gaps.leader[near], gaps.follower[near], gaps.distance[near]), implied


@leaf
def _stay_before(s: Floats, high: Floats, position: float) -> None:
    t = first_past(s, position + TOUCH) - 1
    if 0 <= t < len(s):
        high[t] = min(high[t], max(position, s[t]))


@leaf
def _stay_beyond(s: Floats, low: Floats, position: float, t: int) -> None:
    if t < len(s):
        low[t] = max(low[t], min(position, s[t]))


@kernel
def _own_leeway(j: Journeys, p: Positions, keeps_crossings: bool, keeps_ends: bool) -> Leeway:
    """Each car is in a junction or a slow zone no sooner than it was, and at most its slack longer."""
    x, at = p.x, p.at
    leeway = Leeway(np.full(len(x), -np.inf), np.full(len(x), np.inf), np.empty(len(x)))
    for c in range(len(p.entry)):
        if at[c] == at[c + 1]:
            continue
        s, cap = x[at[c] : at[c + 1] - 1], leeway.cap[at[c] : at[c + 1]]
        low, high = leeway.low[at[c] : at[c + 1]], leeway.high[at[c] : at[c + 1]]
        car, top, slack = j.cars[c], j.limits[c, MAX_SPEED], p.slack[c]
        cap[:] = top
        for z in range(car.zones_at, car.zones_stop):
            zone = j.zones[z]
            if zone[CAP] < top:
                left = first_past(s, zone[END] - TOUCH) + slack
                _stay_before(s, high, zone[START])
                if z + 1 == car.zones_stop or j.zones[z + 1, CAP] > zone[CAP]:
                    _stay_beyond(s, low, zone[END], left)
                for t in range(max(first_past(s, zone[START] + TOUCH) - 1, 0), min(left, len(s))):
                    cap[t] = min(cap[t], zone[CAP])
        free = j.free[car.free_at : car.free_stop]
        for t in range(min(len(s), len(free))):
            high[t] = min(high[t], max(free[t], s[t]))
        for passage in j.passages[car.passages_at : car.passages_stop]:
            link = j.links[passage.link]
            if link.signal == NONE and link.foes_stop == link.foes_at:
                continue
            _stay_before(s, high, passage.line)
            _stay_beyond(s, low, passage.out, first_past(s, passage.out - TOUCH) + slack)
            t = first_past(s, passage.line + TOUCH) + slack
            if t < len(s) and keeps_crossings:
                low[t], high[t] = max(low[t], s[t]), min(high[t], s[t])
            _stay_beyond(s, low, passage.line + _JUST_PAST, t)  # or it could enter on yellow
        finished = s[-1] >= car.end
        if keeps_ends:
            for t in range(len(s) - 2 if finished else len(s) - 1, len(s) + finished):
                low[t] = high[t] = x[at[c] + t]
        elif finished:
            low[len(s) - 1] = max(low[len(s) - 1], car.end + _JUST_PAST)
        for t in range(2):
            position = car.start + t * car.speed
            low[t], high[t] = max(low[t], position), min(high[t], position)
    return leeway


def _approaches(j: Journeys, leeway: Leeway) -> Floats:
    """By visit: the place from which the car could be too close to another that has claimed that lane."""
    visits, spacing = j.visits, j.spacing
    claims = np.where(np.isfinite(visits.claim), visits.claim - visits.origin, 0)
    earliest = np.full(len(j.last_on_lane), -spacing.lead)
    np.minimum.at(earliest, visits.lane, claims)
    widest = spacing.reach + spacing.headway * leeway.cap.max(initial=0)
    return np.asarray(visits.origin + earliest[visits.lane] - widest)


@kernel
def _steps_near(j: Journeys, p: Positions, leeway: Leeway, approaches: Floats) -> tuple[Ints, Ints]:
    """By visit: the steps [first, stop) in which the car could be in the way of another on that lane."""
    first, stop = np.empty(len(j.visits), np.int64), np.empty(len(j.visits), np.int64)
    for v, visit in enumerate(j.visits):
        c = visit.car
        gone = max(visit.release, visit.origin + visit.high + j.spacing.trail) + j.cars[c].length
        first[v] = p.entry[c] + first_past(leeway.high[p.at[c] : p.at[c + 1]], approaches[v])
        stop[v] = p.entry[c] + first_past(leeway.low[p.at[c] : p.at[c + 1]], gone)
    return first, stop


@kernel
def _pair_up(
    j: Journeys,
    p: Positions,
    order: Ints,
    first: Ints,
    stop: Ints,
    alone: Leeway,
    own: Leeway,
    nearest: Gaps,
    is_first_pass: bool,
) -> list[float]:
    """The first pass finds each position's `nearest` leader, and narrows `own` so that the order stays.

    The second returns the gaps that those to the nearest leaders do not imply, three numbers for each.
    """
    further = [0.0][:0]
    for k in range(len(order)):
        for other in order[k + 1 :]:
            one, two = j.visits[order[k]], j.visits[other]
            if two.lane != one.lane or first[other] > stop[order[k]]:
                break
            ahead, behind, count, distance = _steps_in_file(j, p, one, two, alone, own)
            for t in range(count):
                leader, follower = ahead + t, behind + t
                least = alone.low[leader] - alone.high[follower] - j.spacing.headway * alone.cap[follower]
                if least >= distance:
                    continue
                known = nearest.leader[follower]
                if not is_first_pass:
                    if not _is_implied(nearest, leader, follower, distance):
                        further.append(leader)
                        further.append(follower)
                        further.append(distance)
                elif known == NONE or p.x[leader] - distance < p.x[known] - nearest.distance[follower]:
                    nearest.leader[follower], nearest.distance[follower] = leader, distance
    return further


@leaf
def _is_implied(nearest: Gaps, leader: int, follower: int, distance: float) -> bool:
    for _ in range(_LONGEST_FILE):
        distance -= nearest.distance[follower]
        follower = nearest.leader[follower]
        if follower in (leader, NONE):
            break
    return bool(follower == leader and distance < 1e-9)


@leaf
def _steps_in_file(
    j: Journeys, p: Positions, leader: LaneVisit, follower: LaneVisit, alone: Leeway, own: Leeway
) -> tuple[int, int, int, float]:
    """Of two visits to a lane: the leader's and the follower's first index with a gap between them, for how
    many steps, and its distance. `own` is narrowed so that they need a gap at no other step."""
    a, b, x = leader.car, follower.car, p.x
    first = max(p.entry[a], p.entry[b])
    steps = min(p.entry[a] + p.at[a + 1] - p.at[a], p.entry[b] + p.at[b + 1] - p.at[b]) - 1 - first
    claim, _, their_claim = shared_stretch(leader, follower, j.spacing)
    if a == b or steps <= 0 or np.isnan(claim):
        return 0, 0, 0, 0.0
    i, k = p.at[a] + first - p.entry[a], p.at[b] + first - p.entry[b]
    _stay_before(x[i : i + steps], own.high[i : i + steps], claim)
    _stay_before(x[k : k + steps], own.high[k : k + steps], their_claim)
    since, joins = (
        first_past(x[i : i + steps], claim + TOUCH),
        first_past(x[k : k + steps], their_claim + TOUCH),
    )
    if min(since, joins) == steps:
        return 0, 0, 0, 0.0
    if joins < since or (joins == since and x[i + since] - leader.origin < x[k + since] - follower.origin):
        leader, follower, a, b, i, k, since, joins = follower, leader, b, a, k, i, joins, since
    claim, release, their_claim = shared_stretch(leader, follower, j.spacing)
    distance = j.cars[a].length + j.cars[b].gap + leader.origin - follower.origin
    ahead, floor = x[i : i + steps], own.low[i : i + steps]
    if (
        their_claim + distance < claim + _JUST_PAST
    ):  # the gap alone would let the follower claim the lane first
        _stay_beyond(ahead, floor, claim + _JUST_PAST, joins + p.slack[a])
    release += j.cars[a].length
    until = min(first_past(ahead, release - TOUCH) + p.slack[a], steps)
    # While the gap holds anyway, keeping it asks less of the leader than leaving the lane on time.
    while until < steps and alone.low[i + until] < release - TOUCH:
        way = j.spacing.headway * (x[k + until + 1] - x[k + until])
        if ahead[until] - x[k + until] - way < distance - TOUCH:
            _stay_beyond(ahead, floor, release, until)
            break
        until += 1
    return i + since, k + since, until - since, distance


@kernel
def _propagate(at: Ints, leeway: Leeway, gaps: Gaps) -> Leeway:
    """The bounds that speed and spacing imply. They pin every car that runs at top speed, and so part
    the problem into small ones that have an interior."""
    low, high, cap = leeway.low.copy(), leeway.high.copy(), leeway.cap
    changed, sweeps = True, 0
    while changed and sweeps < 100:
        changed, sweeps = False, sweeps + 1
        for c in range(len(at) - 1):
            for i in range(at[c], at[c + 1] - 1):
                high[i + 1] = min(high[i + 1], high[i] + cap[i])
                low[i + 1] = max(low[i + 1], low[i])
            for i in range(at[c + 1] - 2, at[c] - 1, -1):
                low[i] = max(low[i], low[i + 1] - cap[i])
                high[i] = min(high[i], high[i + 1])
        for k in range(len(gaps.leader)):
            ceiling = high[gaps.leader[k]] - gaps.distance[k]
            if ceiling < high[gaps.follower[k]] - 1e-9:
                high[gaps.follower[k]], changed = ceiling, True
    return Leeway(low, high, cap)
