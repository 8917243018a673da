"""The scenario as flat arrays for the kernels, with every place where two paths meet."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.model.cars import Path, Segment
from sumo_opt.model.scenario import LaneChange, Scenario
from sumo_opt.motion.extremes import per_step
from sumo_opt.motion.zones import TOUCH, first_past, zones_of

# Columns of `stretches` for paths a and b. SHIFT is b's position less a's at the same place.
CLAIM_A, RELEASE_A, CLAIM_B, RELEASE_B, SHIFT = range(5)
# Columns of `conflicts`. `crossings` has the first two, and then TIMELY.
LINE, CLEAR, FOE_LINE, FOE_CLEAR = range(4)
TIMELY = 2


class Fleet(NamedTuple):
    """Rows of `x` that belong to item i are x[x_at[i] : x_at[i + 1]]. Times count steps."""

    lookahead: int  # 1 where green at t covers [t, t + 1), 0 under the paper's rules
    headway: float  # the time gap
    # By car:
    arrival: Ints
    start: Floats
    end: Floats
    speed: Floats
    limits: FloatTable
    length: Floats
    gap: Floats
    path: Ints
    ahead: Ints  # the car that enters before it at the same place, or -1
    free_finish: Floats
    free_at: Ints
    free: Floats
    # By path:
    zones_at: Ints
    zones: FloatTable
    crossings_at: Ints
    crossings: FloatTable
    crossing_link: Ints
    # By pair of paths, a * paths + b:
    stretches_at: Ints
    stretches: FloatTable
    conflicts_at: Ints
    conflicts: FloatTable


@kernel
def inside(lookahead: int, s: Floats, entry: int, line: float, end: float) -> tuple[int, int]:
    """The steps [first, stop) that a car spends between `line` and `end`."""
    past = first_past(s, line + TOUCH)
    if past == len(s):
        return entry + past, entry + past
    return entry + max(past - lookahead, 0), entry + min(first_past(s, end - TOUCH), len(s) - lookahead)


@leaf
def who_leads(stretch: Floats, a: Floats, b: Floats) -> tuple[bool, int]:
    """Whether car a is first on a stretch, and from which of the steps given one of the two is on it."""
    in_a, in_b = first_past(a, stretch[CLAIM_A] + TOUCH), first_past(b, stretch[CLAIM_B] + TOUCH)
    if in_a == in_b < len(a):
        return bool(a[in_a] >= b[in_a] - stretch[SHIFT]), in_a
    return in_a < in_b, min(in_a, in_b)


def build_fleet(scenario: Scenario) -> Fleet:
    cars, rules = scenario.cars, scenario.rules
    numbers: dict[Path, int] = {}
    path = [numbers.setdefault(car.path, len(numbers)) for car in cars]
    paths = list(numbers)
    ahead = np.full(len(cars), -1)
    last_at: dict[tuple[str, float], int] = {}
    for c, car in enumerate(cars):
        ahead[c] = last_at.get(car.entrance, -1)
        last_at[car.entrance] = c
    free_at, free = _stack([car.free_run for car in cars], 1)
    return Fleet(
        int(rules.safe),
        rules.time_gap / rules.step,
        np.array([car.arrival for car in cars], np.int64),
        np.array([car.start for car in cars], float),
        np.array([car.end for car in cars], float),
        np.array([car.speed * rules.step for car in cars], float),
        np.array([per_step(car.limits, rules.step) for car in cars]).reshape(-1, 6),
        np.array([car.limits.length for car in cars], float),
        np.array([car.limits.gap for car in cars], float),
        np.array(path, np.int64),
        ahead,
        np.array([car.arrival + car.free_steps for car in cars], float),
        free_at,
        free.ravel(),
        *_stack([zones_of(p, rules.step).tolist() for p in paths], 3),
        *_stack([[(x.line, x.clear, x.timely) for x in p.crossings] for p in paths], 3),
        np.array([x.link for p in paths for x in p.crossings], np.int64),
        *_by_pair(_stretches(paths, scenario.lane_change), len(paths), 5),
        *_by_pair(_conflicts(paths, scenario), len(paths), 4),
    )


def _stack(groups: Sequence[Sequence[object]], width: int) -> tuple[Ints, Floats]:
    offsets = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    return offsets, np.array([row for group in groups for row in group], float).reshape(-1, width)


def _by_pair(rows: dict[tuple[int, int], list[list[float]]], paths: int, width: int) -> tuple[Ints, Floats]:
    counts = np.zeros(paths * paths + 1, np.int64)
    for (a, b), found in rows.items():
        counts[a * paths + b + 1] = len(found)
    return np.cumsum(counts), _stack([rows[pair] for pair in sorted(rows)], width)[1]


def _stretches(paths: list[Path], change: LaneChange) -> dict[tuple[int, int], list[list[float]]]:
    """Runs of lanes that two paths share. On each, one car leads throughout: (23) to (27)."""
    users: dict[str, list[tuple[int, Segment, bool]]] = defaultdict(list)
    ends_lane = {}
    for p, path in enumerate(paths):
        for segment, following in zip(path.segments, (*path.segments[1:], None), strict=True):
            ends_lane[p, segment] = following is None or following.origin != segment.origin
            if not segment.internal:
                users[segment.lane].append((p, segment, ends_lane[p, segment]))
    found: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for a, path in enumerate(paths):
        for mine in path.segments:
            to_the_end = ends_lane[a, mine]
            for b, theirs, also_to_the_end in users[mine.lane]:
                low = max(mine.start - mine.origin, theirs.start - theirs.origin)
                high = min(mine.end - mine.origin, theirs.end - theirs.origin)
                if low > high + change.reach:
                    continue
                leave = None if to_the_end and also_to_the_end else high + change.trail
                join = low - change.lead if low > 0 else None
                row = [
                    *_window(mine, join, leave),
                    *_window(theirs, join, leave),
                    theirs.origin - mine.origin,
                ]
                _add_stretch(found[a, b], row)
    return found


def _window(segment: Segment, join: float | None, leave: float | None) -> tuple[float, float]:
    """`join` and `leave` are places on the lane, or None for its ends."""
    claim = -np.inf if segment.claim is None else segment.claim
    if join is not None:
        claim = segment.origin + join if join > 0 else min(claim, segment.origin + join)
    release = np.inf if segment.release is None else segment.release
    return claim, release if leave is None else segment.origin + leave


def _add_stretch(rows: list[list[float]], row: list[float]) -> None:
    for old in rows:
        touching = row[CLAIM_A] <= old[RELEASE_A] + 1e-6 and old[CLAIM_A] <= row[RELEASE_A] + 1e-6
        if touching and abs(old[SHIFT] - row[SHIFT]) < 1e-6:
            for claim, release in ((CLAIM_A, RELEASE_A), (CLAIM_B, RELEASE_B)):
                old[claim], old[release] = min(old[claim], row[claim]), max(old[release], row[release])
            return
    rows.append(row)


def _conflicts(paths: list[Path], scenario: Scenario) -> dict[tuple[int, int], list[list[float]]]:
    users = defaultdict(list)
    for p, path in enumerate(paths):
        for crossing in path.crossings:
            users[crossing.link].append((p, crossing))
    found: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for a, path in enumerate(paths):
        for mine in path.crossings:
            for foe in scenario.network.links[mine.link].foes:
                for b, theirs in users[foe]:
                    found[a, b].append([mine.line, mine.clear, theirs.line, theirs.clear])
    return found
