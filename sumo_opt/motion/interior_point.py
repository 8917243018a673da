"""One car's trajectory that is furthest ahead under bounds: a banded linear program.

The planners solve very many of these. Each row couples at most four consecutive positions, so a
Mehrotra interior-point step is one banded Cholesky factorisation, and no general solver's set-up is paid.
"""

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.motion.extremes import ACCEL, BRAKE_JERK, DECEL, JERK, MIN_SPEED

# Rows of `room`, with a column per step: s <= ceiling, s + headway v <= gap ceiling, s >= floor.
CEILING, GAP_CEILING, FLOOR = range(3)

_EARLY = 0.02  # weight of all earlier positions beside the last one's: room for the cars behind
_KINDS = 9
_TO_THE_EDGE = 0.995


@leaf
def _apply(s: Floats, headway: float, out: Floats) -> None:
    """Rows by kind: s, s plus the time gap, then v, a and jerk both ways, and last -s."""
    place, last_speed = s[2], s[2] - s[1]
    last_accel = last_speed - (s[1] - s[0])
    for t in range(3, len(s)):
        speed = s[t] - place
        accel = speed - last_speed
        jerk, rows = accel - last_accel, out[_KINDS * (t - 3) :]
        rows[0], rows[1], rows[8] = s[t], place + headway * speed, -s[t]
        rows[2], rows[3], rows[4], rows[5], rows[6], rows[7] = speed, -speed, accel, -accel, jerk, -jerk
        place, last_speed, last_accel = s[t], speed, accel


@leaf
def _apply_transposed(y: Floats, headway: float, out: Floats) -> None:
    one_back = two_back = three_back = 0.0
    for t in range(3, len(out)):
        rows = y[_KINDS * (t - 3) :]
        speed, accel, jerk = rows[2] - rows[3], rows[4] - rows[5], rows[6] - rows[7]
        out[t - 3] = three_back - jerk
        three_back = two_back + (accel + 3 * jerk)
        two_back = one_back + ((1 - headway) * rows[1] - speed - 2 * accel - 3 * jerk)
        one_back = rows[0] - rows[8] + headway * rows[1] + speed + accel + jerk
    out[-3], out[-2], out[-1] = three_back, two_back, one_back


@leaf
def _factorise(weight: Floats, headway: float, band: FloatTable) -> None:
    """L D L' of the normal equations: band[t, k] is L[t, t - k], and band[t, 0] is 1 / D[t]."""
    for t in range(3, len(band)):
        rows = weight[_KINDS * (t - 3) :]
        gap, v, a, j = rows[1], rows[2] + rows[3], rows[4] + rows[5], rows[6] + rows[7]
        band[t, 0] = rows[0] + rows[8] + headway * headway * gap + v + a + j
        band[t, 1] = headway * (1 - headway) * gap - v - 2 * a - 3 * j
        band[t, 2], band[t, 3] = a + 3 * j, -j
        band[t - 1, 0] += (1 - headway) * (1 - headway) * gap + v + 4 * a + 9 * j
        band[t - 1, 1] -= 2 * a + 9 * j
        band[t - 1, 2] += 3 * j
        band[t - 2, 0] += a + 9 * j
        band[t - 2, 1] -= 3 * j
        band[t - 3, 0] += j
    band[:3] = 0.0  # the first three positions are given
    for t in range(3, len(band)):
        m3 = band[t, 3]
        m2 = band[t, 2] - m3 * band[t - 2, 1]
        m1 = band[t, 1] - m3 * band[t - 1, 2] - m2 * band[t - 1, 1]
        l3, l2, l1 = m3 * band[t - 3, 0], m2 * band[t - 2, 0], m1 * band[t - 1, 0]
        pivot = band[t, 0] - m3 * l3 - m2 * l2 - m1 * l1
        band[t, 0] = 1.0 / pivot if pivot > 1e-15 * band[t, 0] else 0.0
        band[t, 1], band[t, 2], band[t, 3] = l1, l2, l3


@leaf
def _substitute(band: FloatTable, x: Floats) -> None:
    one_back = two_back = three_back = x[0] = x[1] = x[2] = 0.0
    for t in range(3, len(x)):
        value = x[t] - band[t, 3] * three_back - band[t, 2] * two_back - band[t, 1] * one_back
        one_back, two_back, three_back, x[t] = value, one_back, two_back, value * band[t, 0]
    value, one_back, two_back = x[-1], x[-2], x[-3]
    for t in range(len(x) - 1, 2, -1):
        x[t], three_back = value, x[t - 3] - band[t, 3] * value
        value, one_back, two_back = one_back - band[t, 1] * value, two_back - band[t, 2] * value, three_back
    x[2], x[1], x[0] = value, one_back, two_back


@leaf
def duality_gap(slack: Floats, dual: Floats) -> float:
    """Four sums side by side: quick, and unlike a BLAS product the same on every machine."""
    a = b = c = d = 0.0
    for k in range(len(slack) // 4):
        i = 4 * k
        a, b = a + slack[i] * dual[i], b + slack[i + 1] * dual[i + 1]
        c, d = c + slack[i + 2] * dual[i + 2], d + slack[i + 3] * dual[i + 3]
    for i in range(len(slack) - len(slack) % 4, len(slack)):
        a += slack[i] * dual[i]
    return (a + b) + (c + d)


@leaf
def longest_step(values: Floats, changes: Floats) -> float:
    """Up to 1, and just short of where one of the values would reach 0.

    Positive floats are ordered as their bits are, and only a maximum of integers is compiled to vectors.
    """
    steepest = np.float64(_TO_THE_EDGE).view(np.int64)
    for i in range(len(values)):
        steepest = max(steepest, np.float64(-changes[i] / values[i]).view(np.int64))
    return float(_TO_THE_EDGE / np.int64(steepest).view(np.float64))


@leaf
def step(values: Floats, changes: Floats, length: float, out: Floats) -> None:
    for i in range(len(values)):
        out[i] = values[i] + length * changes[i]


@leaf
def rounding_slack(limits: Floats) -> float:
    """Metres given to every row, since tight bounds leave no interior; less with short steps."""
    return float(min(2e-8, 3e-6 * min(limits[JERK], limits[BRAKE_JERK])))


@routine
def _right_hand_side(room: FloatTable, cap: Floats, limits: Floats, far: float) -> Floats:
    ceiling, gap_ceiling, floor = room[CEILING], room[GAP_CEILING], room[FLOOR]
    bounds = np.empty(_KINDS * (len(ceiling) - 1))
    for t in range(2, len(ceiling) + 1):
        row = _KINDS * (t - 2)
        bounds[row] = min(ceiling[t], far) if t < len(ceiling) else far
        bounds[row + 1] = min(gap_ceiling[t - 1], far)
        bounds[row + 2], bounds[row + 3] = (
            cap[t - 1],
            -limits[MIN_SPEED] - rounding_slack(limits),
        )  # no creeping back
        bounds[row + 4], bounds[row + 5] = limits[ACCEL], limits[DECEL]
        bounds[row + 6], bounds[row + 7] = limits[JERK], limits[BRAKE_JERK]
        bounds[row + 8] = -max(floor[t], -far) if t < len(floor) else far
    return bounds + rounding_slack(limits)


@routine
def furthest(
    before: float, guess: Floats, room: FloatTable, cap: Floats, limits: Floats, headway: float, work: Ints
) -> Floats:
    """Positions inside `room` with speeds under `cap`; empty if none is found.

    The first two are those of `guess`, and `before` is the one before them, or NaN at entry.
    Adds the rows worked on to `work[0]`.
    """
    count = len(guess) + 2
    s = np.empty(count)
    s[0] = 2 * guess[0] - guess[1] if np.isnan(before) else before
    for t in range(len(guess)):
        s[t + 1] = guess[t]
    s[-1] = s[-2]
    bounds = _right_hand_side(room, cap, limits, guess[0] + (count + headway) * cap.max() + 1)
    if np.isnan(before):
        bounds[6] = bounds[7] = 2 * (limits[ACCEL] + limits[DECEL])  # a car enters with any acceleration
    rows = len(bounds)
    slack, dual, residual, weight = np.empty(rows), np.empty(rows), np.empty(rows), np.empty(rows)
    target, d_slack, d_dual = np.empty(rows), np.empty(rows), np.empty(rows)
    next_slack, next_dual, tolerance = np.empty(rows), np.empty(rows), rounding_slack(limits)
    band, move = np.zeros((count, 4)), np.empty(count)
    _apply(s, headway, residual)
    for i in range(rows):
        slack[i] = max(bounds[i] - residual[i], 1.0)
        dual[i] = 0.3 / slack[i]
    best = np.empty(0)
    for _ in range(60):
        work[0] += count
        _apply(s, headway, residual)
        broken = 0
        for i in range(rows):
            broken += residual[i] - bounds[i] >= tolerance
            residual[i] += slack[i] - bounds[i]
        gap = duality_gap(slack, dual)
        if not gap < 1e7 * rows:
            break
        if not broken:
            best = s[1:-1].copy()
            if gap < 2e-6:
                break
        if gap < 1e-10:
            break
        for i in range(rows):
            weight[i], target[i] = dual[i] / slack[i], 0.0
        _factorise(weight, headway, band)
        primal_step = dual_step = 1.0
        for predicting in (True, False):
            for i in range(rows):
                d_dual[i] = -target[i] - weight[i] * residual[i]
            _apply_transposed(d_dual, headway, move)
            for t in range(count):
                move[t] += _EARLY / count
            move[-2] += 1.0
            _substitute(band, move)
            _apply(move, headway, d_slack)
            for i in range(rows):
                d_slack[i] = -residual[i] - d_slack[i]
            for i in range(rows):
                d_dual[i] = target[i] - dual[i] - weight[i] * d_slack[i]
            primal_step, dual_step = longest_step(slack, d_slack), longest_step(dual, d_dual)
            step(slack, d_slack, primal_step, next_slack)
            step(dual, d_dual, dual_step, next_dual)
            if predicting:
                shrunk = duality_gap(next_slack, next_dual) / gap
                centre = shrunk * shrunk * shrunk * gap / rows
                for i in range(rows):
                    target[i] = (centre - d_slack[i] * d_dual[i]) / slack[i]
        for t in range(3, count):
            s[t] += primal_step * move[t]
        slack, next_slack, dual, next_dual = next_slack, slack, next_dual, dual
    return best
