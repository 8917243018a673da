"""The least (29) for a few cars together, with all others held: Mehrotra's interior-point method."""

from typing import NamedTuple, cast

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Bools, Floats, FloatTable, Ints, IntTable
from sumo_opt.motion.extremes import ACCEL, BRAKE_JERK, DECEL, JERK, MIN_SPEED
from sumo_opt.motion.interior_point import duality_gap, longest_step, rounding_slack, step
from sumo_opt.solvers.smoothing.cholesky import Pattern, factorise, pattern_of, slot_of, substitute
from sumo_opt.solvers.smoothing.leeway import Gaps, Leeway

CAR, FIRST, STOP = range(3)  # columns of a list of pieces; the last two are indices of positions
_HELD = -1
_NO_ROWS = cast(int, np.int64(0))  # a plain number would have routines compiled once more for it
_TERMS, _PAIRS = 4, 10  # of a row, and of its terms
# With a time gap, a car that followed closely has no other way to its end, unless it is given this much.
_GAP_SLACK_M = 4e-6  # the checker allows 1e-5
_ACCURACY = 5e-3  # the duality gap, as a share of (29)
_FIRST_DUAL = 30.0
_MOST_ITERATIONS = 100


class Problem(NamedTuple):
    """Infinite bounds are left out. `limits` and `at` are by car, and `unknown` is room for the work."""

    x: Floats
    at: Ints
    is_free: Bools
    bounds: Leeway
    gaps: Gaps
    limits: FloatTable
    headway: float
    unknown: Ints


class _Constraints(NamedTuple):
    """Row r is weights[r] . move[unknowns[r]], for the positions' moves, and adds to now[r].

    The first rows are accelerations, and the first `len(room) - len(now)` have two sides: `room` has how far
    each row may rise, and then how far those may fall.
    """

    unknowns: IntTable
    weights: FloatTable
    now: Floats
    room: Floats


@kernel
def smooth_platoon(problem: Problem, pieces: IntTable, gaps: Ints) -> bool:
    """Move these pieces' positions, keeping these of the gaps. False if they may not be at their least."""
    size = length = 0
    for piece in pieces:
        length += piece[STOP] - piece[FIRST] + _TERMS
        for i in range(piece[FIRST], piece[STOP]):
            if problem.is_free[i]:
                problem.unknown[i], size = size, size + 1
    rows, accelerations, tolerance = _rows_of(problem, pieces, gaps, length)
    pattern = pattern_of(rows.unknowns, size)
    move, is_least = _least(rows, accelerations, pattern, tolerance)
    for piece in pieces:
        for i in range(piece[FIRST], piece[STOP]):
            if problem.is_free[i]:
                problem.x[i] += move[pattern.place[problem.unknown[i]]]
                problem.unknown[i] = _HELD
    return is_least


@routine
def _rows_of(problem: Problem, pieces: IntTable, gaps: Ints, length: int) -> tuple[_Constraints, int, float]:
    """Also the number of accelerations, and by how many metres a row may end up beyond its room.

    The positions are drivable, and keep their rounding errors, so that they stay a solution.
    """
    most, bounds = 5 * length + len(gaps), problem.bounds
    rows = _Constraints(
        np.empty((most, _TERMS), np.int64), np.empty((most, _TERMS)), np.empty(most), np.empty(2 * most)
    )
    fall, count, accelerations, slack = np.empty(most), _NO_ROWS, 0, np.inf
    for piece in pieces:
        slack = min(slack, rounding_slack(problem.limits[piece[CAR]]))
    for order in (2, 1, 3):
        for piece in pieces:
            limits, first, stop = (
                problem.limits[piece[CAR]],
                problem.at[piece[CAR]],
                problem.at[piece[CAR] + 1],
            )
            for i in range(max(piece[FIRST] - order, first), min(piece[STOP], stop - order)):
                if order == 1:  # (6) and (7). Any slack below would let a standing car creep backwards.
                    weights, low, high = (-1.0, 1.0, 0.0, 0.0), limits[MIN_SPEED] + slack, bounds.cap[i]
                elif order == 2:  # (8) and (9)
                    weights, low, high = (1.0, -2.0, 1.0, 0.0), -limits[DECEL], limits[ACCEL]
                else:  # (10)
                    weights, low, high = (-1.0, 3.0, -3.0, 1.0), -limits[BRAKE_JERK], limits[JERK]
                if _set_row(problem, rows, count, (i, i + 1, i + 2, i + 3), weights, high):
                    fall[count] = max(rows.now[count] - low + slack, slack / 100)
                    count += 1
        accelerations = accelerations or count
    two_sided, (leader, follower, distance) = count, problem.gaps
    for g in gaps:  # (21) to (27)
        terms = (leader[g], follower[g], follower[g] + 1, follower[g])
        weights = (-1.0, 1 - problem.headway, problem.headway, 0.0)
        count += _set_row(problem, rows, count, terms, weights, _GAP_SLACK_M - distance[g])
    for piece in pieces:
        for i in range(piece[FIRST], piece[STOP]):
            for sign, bound in ((1.0, bounds.high[i]), (-1.0, -bounds.low[i])):
                if bound < np.inf:
                    count += _set_row(problem, rows, count, (i, i, i, i), (sign, 0.0, 0.0, 0.0), bound)
    for r in range(count):
        rows.room[r] += slack
    for r in range(two_sided):
        rows.room[count + r] = fall[r]
    used = _Constraints(
        rows.unknowns[:count], rows.weights[:count], rows.now[:count], rows.room[: count + two_sided]
    )
    return used, accelerations, slack / 2


@leaf
def _set_row(
    problem: Problem,
    rows: _Constraints,
    r: int,
    terms: tuple[int, int, int, int],
    weights: tuple[float, float, float, float],
    high: float,
) -> bool:
    """False if nothing in it can move. A held term gets no weight, and another's unknown."""
    now, moving = 0.0, _HELD
    for k in range(_TERMS):
        rows.weights[r, k] = 0.0
        if weights[k]:
            now += weights[k] * problem.x[terms[k]]
            if problem.unknown[terms[k]] != _HELD:
                rows.weights[r, k], moving = weights[k], problem.unknown[terms[k]]
    for k in range(_TERMS):
        rows.unknowns[r, k] = problem.unknown[terms[k]] if rows.weights[r, k] else moving
    rows.now[r], rows.room[r] = now, max(high - now, 0.0)
    return moving != _HELD


@leaf
def _apply(rows: _Constraints, move: Floats, out: Floats) -> None:
    unknowns, weights, count = rows.unknowns, rows.weights, len(rows.now)
    for r in range(count):
        total = 0.0
        for k in range(_TERMS):
            total += weights[r, k] * move[np.uint64(unknowns[r, k])]
        out[r] = total
    for r in range(len(out) - count):
        out[count + r] = -out[r]


@leaf
def _apply_transposed(rows: _Constraints, values: Floats, out: Floats) -> None:
    unknowns, weights, count = rows.unknowns, rows.weights, len(rows.now)
    for i in range(len(out)):
        out[i] = 0.0
    for r in range(count):
        value = values[r] - (values[count + r] if count + r < len(values) else 0.0)
        for k in range(_TERMS):
            out[np.uint64(unknowns[r, k])] += weights[r, k] * value


@leaf
def _add_up(rows: _Constraints, accelerations: int, weight: Floats, slots: IntTable, values: Floats) -> None:
    """The normal equations."""
    weights, count = rows.weights, len(rows.now)
    for slot in range(len(values)):
        values[slot] = 0.0
    for r in range(count):
        both = weight[r] + (weight[count + r] if count + r < len(weight) else 0.0) + (r < accelerations)
        for k in range(_TERMS):
            if weights[r, k]:
                for m in range(k + 1):
                    values[np.uint64(slots[r, k * (k + 1) // 2 + m])] += both * weights[r, k] * weights[r, m]


@routine
def _least(rows: _Constraints, accelerations: int, pattern: Pattern, tolerance: float) -> tuple[Floats, bool]:
    """The best moves found that keep the rows, in the pattern's order, and whether none are better."""
    size, room, count = len(pattern.place), rows.room, len(rows.room)
    slots = np.empty((len(rows.now), _PAIRS), np.int64)
    for r in range(len(rows.now)):
        for k in range(_TERMS):
            rows.unknowns[r, k] = pattern.place[rows.unknowns[r, k]]
            for m in range(k + 1):
                slots[r, k * (k + 1) // 2 + m] = slot_of(pattern, rows.unknowns[r, k], rows.unknowns[r, m])
    values, diagonal = np.empty(len(pattern.below)), np.empty(size)
    move, change, best, least = np.zeros(size), np.empty(size), np.zeros(size), np.inf
    slack, dual, risen, residual = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    weight, target, d_slack, d_dual = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    next_slack, next_dual = np.empty(count), np.empty(count)
    for i in range(count):
        slack[i] = max(room[i], 1.0)
        dual[i] = _FIRST_DUAL / slack[i]
    for _ in range(_MOST_ITERATIONS):
        _apply(rows, move, risen)
        broken, cost, gap = 0, 0.0, duality_gap(slack, dual)
        for i in range(count):
            broken += not risen[i] - room[i] < tolerance
            residual[i], weight[i], target[i] = risen[i] + slack[i] - room[i], dual[i] / slack[i], 0.0
        for r in range(accelerations):
            accel = rows.now[r] + risen[r]
            cost += accel * accel / 2
        if not broken:
            if cost < least:
                best, least = move.copy(), cost
            if gap < _ACCURACY * cost + tolerance:
                return best, True
        _add_up(rows, accelerations, weight, slots, values)
        factorise(pattern, values, diagonal)
        primal_step = 1.0
        for predicting in (True, False):
            for i in range(count):
                d_dual[i] = -target[i] - weight[i] * residual[i]
            for r in range(accelerations):
                d_dual[r] -= rows.now[r] + risen[r]
            _apply_transposed(rows, d_dual, change)
            substitute(pattern, values, change)
            _apply(rows, change, d_slack)
            for i in range(count):
                d_slack[i] = -residual[i] - d_slack[i]
            for i in range(count):
                d_dual[i] = target[i] - dual[i] - weight[i] * d_slack[i]
            primal_step = longest_step(slack, d_slack)
            step(slack, d_slack, primal_step, next_slack)
            step(dual, d_dual, longest_step(dual, d_dual), next_dual)
            if predicting:
                shrunk = duality_gap(next_slack, next_dual) / gap
                centre = shrunk * shrunk * shrunk * gap / count
                for i in range(count):
                    target[i] = (centre - d_slack[i] * d_dual[i]) / slack[i]
        step(move, change, primal_step, move)
        slack, next_slack, dual, next_dual = next_slack, slack, next_dual, dual
    return best, False
