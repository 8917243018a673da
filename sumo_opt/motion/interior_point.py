"""One car's trajectory under bounds, the furthest ahead or the smoothest: a banded LP or QP.

The planners solve very many of these. Each row couples at most four consecutive positions, so a
Mehrotra interior-point step is one banded Cholesky factorisation, and no general solver's set-up is paid.
"""

import numpy as np

from sumo_opt.compiled import Floats, Ints, kernel, routine
from sumo_opt.motion.extremes import ACCEL, BRAKE_JERK, DECEL, JERK, MIN_SPEED

# Rows of `room`, with a column per step: s <= ceiling, s + headway v <= gap ceiling, s >= floor.
CEILING, GAP_CEILING, FLOOR = range(3)

_EARLY = 0.02  # weight of all earlier positions beside the last one's: room for the cars behind
_KINDS, _ACCEL_ROW = 9, 4


@kernel
def _apply(s: Floats, headway: float, out: Floats) -> None:
    """Rows by kind: s, s plus the time gap, then v, a and jerk both ways, and last -s."""
    for t in range(3, len(s)):
        speed = s[t] - s[t - 1]
        accel = speed - s[t - 1] + s[t - 2]
        jerk = accel - s[t - 1] + 2 * s[t - 2] - s[t - 3]
        row = _KINDS * (t - 3)
        out[row], out[row + 1] = s[t], s[t - 1] + headway * speed
        out[row + 2], out[row + 3] = speed, -speed
        out[row + 4], out[row + 5] = accel, -accel
        out[row + 6], out[row + 7] = jerk, -jerk
        out[row + 8] = -s[t]


@kernel
def _apply_transposed(y: Floats, headway: float, out: Floats) -> None:
    out[:] = 0.0
    for t in range(3, len(out)):
        row = _KINDS * (t - 3)
        speed, accel, jerk = y[row + 2] - y[row + 3], y[row + 4] - y[row + 5], y[row + 6] - y[row + 7]
        out[t] += y[row] - y[row + 8] + headway * y[row + 1] + speed + accel + jerk
        out[t - 1] += (1 - headway) * y[row + 1] - speed - 2 * accel - 3 * jerk
        out[t - 2] += accel + 3 * jerk
        out[t - 3] -= jerk


@kernel
def _factorise(weight: Floats, headway: float, smoothing: float, band: Floats) -> None:
    """L D L' of the normal equations: band[t, k] is L[t, t - k], and band[t, 0] is 1 / D[t]."""
    band[:] = 0.0
    for t in range(3, len(band)):
        row = _KINDS * (t - 3)
        gap, v = weight[row + 1], weight[row + 2] + weight[row + 3]
        a, j = weight[row + 4] + weight[row + 5] + smoothing, weight[row + 6] + weight[row + 7]
        band[t, 0] += weight[row] + weight[row + 8] + headway**2 * gap + v + a + j
        band[t, 1] += headway * (1 - headway) * gap - v - 2 * a - 3 * j
        band[t, 2] += a + 3 * j
        band[t, 3] -= j
        band[t - 1, 0] += (1 - headway) ** 2 * gap + v + 4 * a + 9 * j
        band[t - 1, 1] -= 2 * a + 9 * j
        band[t - 1, 2] += 3 * j
        band[t - 2, 0] += a + 9 * j
        band[t - 2, 1] -= 3 * j
        band[t - 3, 0] += j
    band[:3] = 0.0  # the first three positions are given
    if smoothing:
        band[-4:-1] = 0.0
    for t in range(3, len(band)):
        m3 = band[t, 3]
        m2 = band[t, 2] - m3 * band[t - 2, 1]
        m1 = band[t, 1] - m3 * band[t - 1, 2] - m2 * band[t - 1, 1]
        l3, l2, l1 = m3 * band[t - 3, 0], m2 * band[t - 2, 0], m1 * band[t - 1, 0]
        pivot = band[t, 0] - m3 * l3 - m2 * l2 - m1 * l1
        band[t, 0] = 1.0 / pivot if pivot > 1e-15 * band[t, 0] else 0.0
        band[t, 1], band[t, 2], band[t, 3] = l1, l2, l3


@kernel
def _substitute(band: Floats, x: Floats) -> None:
    count = len(x)
    x[:3] = 0.0
    for t in range(3, count):
        x[t] -= band[t, 3] * x[t - 3] + band[t, 2] * x[t - 2] + band[t, 1] * x[t - 1]
    for t in range(count):
        x[t] *= band[t, 0]
    for t in range(count - 1, 2, -1):
        x[t - 1] -= band[t, 1] * x[t]
        x[t - 2] -= band[t, 2] * x[t]
        x[t - 3] -= band[t, 3] * x[t]


@kernel
def _slack(limits: Floats) -> float:
    """Metres given to every row, since tight bounds leave no interior; less with short steps."""
    return float(min(2e-8, 3e-6 * min(limits[JERK], limits[BRAKE_JERK])))


@kernel
def _right_hand_side(room: Floats, cap: Floats, limits: Floats, far: float) -> Floats:
    ceiling, gap_ceiling, floor = room[CEILING], room[GAP_CEILING], room[FLOOR]
    bounds = np.empty(_KINDS * (len(ceiling) - 1))
    for t in range(2, len(ceiling) + 1):
        row = _KINDS * (t - 2)
        bounds[row] = min(ceiling[t], far) if t < len(ceiling) else far
        bounds[row + 1] = min(gap_ceiling[t - 1], far)
        bounds[row + 2], bounds[row + 3] = cap[t - 1], -limits[MIN_SPEED] - _slack(limits)  # no creeping back
        bounds[row + 4], bounds[row + 5] = limits[ACCEL], limits[DECEL]
        bounds[row + 6], bounds[row + 7] = limits[JERK], limits[BRAKE_JERK]
        bounds[row + 8] = -max(floor[t], -far) if t < len(floor) else far
    return bounds + _slack(limits)


@kernel
def furthest(
    before: float, guess: Floats, room: Floats, cap: Floats, limits: Floats, headway: float, work: Ints
) -> Floats:
    """Positions inside `room` with speeds under `cap`; empty if none is found.

    The first two are those of `guess`, and `before` is the one before them, or NaN at entry.
    Adds the rows worked on to `work[0]`.
    """
    return best_under_bounds(before, guess, room, cap, limits, headway, 0.0, work)


@routine
def best_under_bounds(
    before: float,
    guess: Floats,
    room: Floats,
    cap: Floats,
    limits: Floats,
    headway: float,
    smoothing: float,
    work: Ints,
) -> Floats:
    """As `furthest`; or if `smoothing` is 1, with the least (29) and with the last three of `guess` kept too.

    That `guess` must be drivable. It keeps its rounding errors, so that it stays a solution.
    """
    count = len(guess) + 2
    s = np.empty(count)
    s[0] = 2 * guess[0] - guess[1] if np.isnan(before) else before
    for t in range(len(guess)):
        s[t + 1] = guess[t]
    s[-1] = s[-2] + smoothing * max(s[-2] - s[-3], 0.0)
    bounds = _right_hand_side(room, cap, limits, guess[0] + (count + headway) * cap.max() + 1)
    if np.isnan(before):
        bounds[6] = bounds[7] = 2 * (limits[ACCEL] + limits[DECEL])  # a car enters with any acceleration
    rows = len(bounds)
    slack, dual, residual, weight = np.empty(rows), np.empty(rows), np.empty(rows), np.empty(rows)
    target, d_slack, d_dual = np.empty(rows), np.empty(rows), np.empty(rows)
    band, move = np.empty((count, 4)), np.empty(count)
    _apply(s, headway, residual)
    for i in range(rows):
        if smoothing:
            bounds[i] = max(bounds[i], residual[i] + _slack(limits))
        slack[i] = max(bounds[i] - residual[i], 1.0)
        dual[i] = 0.3 / slack[i]
    best = np.empty(0)
    for _ in range(60):
        work[0] += count
        _apply(s, headway, residual)
        excess, gap = 0.0, 0.0
        for i in range(rows):
            excess = max(excess, residual[i] - bounds[i])
            residual[i] += slack[i] - bounds[i]
            gap += slack[i] * dual[i]
            weight[i] = dual[i] / slack[i]
            target[i] = 0.0
        if not gap < 1e7 * rows:
            break
        if excess < _slack(limits):
            best = s[1:-1].copy()
            if gap < (1e-4 if smoothing else 2e-6):
                break
        if gap < 1e-10:
            break
        _factorise(weight, headway, smoothing, band)
        primal_step = dual_step = 1.0
        for predicting in (True, False):
            for i in range(rows):
                d_dual[i] = -target[i] - weight[i] * residual[i]
            for t in range(3, count if smoothing else 0):
                d_dual[_KINDS * (t - 3) + _ACCEL_ROW] -= s[t] - 2 * s[t - 1] + s[t - 2]
            _apply_transposed(d_dual, headway, move)
            if not smoothing:
                move += _EARLY / count
                move[-2] += 1.0
            _substitute(band, move)
            _apply(move, headway, d_slack)
            primal_step = dual_step = 1e9
            for i in range(rows):
                d_slack[i] = -residual[i] - d_slack[i]
                d_dual[i] = target[i] - dual[i] - weight[i] * d_slack[i]
                if slack[i] + primal_step * d_slack[i] < 0:
                    primal_step = -slack[i] / d_slack[i]
                if dual[i] + dual_step * d_dual[i] < 0:
                    dual_step = -dual[i] / d_dual[i]
            primal_step, dual_step = min(1.0, 0.995 * primal_step), min(1.0, 0.995 * dual_step)
            if smoothing:
                primal_step = dual_step = min(primal_step, dual_step)
            if predicting:
                predicted = 0.0
                for i in range(rows):
                    predicted += (slack[i] + primal_step * d_slack[i]) * (dual[i] + dual_step * d_dual[i])
                centre = (predicted / gap) ** 3 * gap / rows
                for i in range(rows):
                    target[i] = (centre - d_slack[i] * d_dual[i]) / slack[i]
        for t in range(3, count):
            s[t] += primal_step * move[t]
        for i in range(rows):
            slack[i] += primal_step * d_slack[i]
            dual[i] += dual_step * d_dual[i]
    return best
