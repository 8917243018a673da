"""The label-setting search over greens. docs/model.md has the proof that it is exact.

Times count steps. A car is summed up by x: its front is never beyond the straight run at top speed that
passes the stop line at time x.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.compiled import Floats, Ints, kernel
from sumo_opt.solvers.deadline import ABORT, HURRY

_EPS = 1e-9
_BEAM = 200  # labels per step once the proof is lost

# Columns of Queues.cars.
(
    EARLIEST,  # least x on an all-green road
    BODY,  # what its length adds for the car behind it
    GAP,  # what it keeps to the car ahead on its lane,
    MERGE_GAP,  # on joining its exit lane,
    END_GAP,  # and at its end
    TO_EXIT,  # from x to the start of the exit lane,
    TO_CLEAR,  # to its rear leaving the junction,
    TO_END,  # and to its end
    EARLIEST_CLEAR,
    EARLIEST_END,
    FREE_END,
    LEAST_COST,  # its delay on an all-green road
    TRAIL_SLOPE,  # at a horizon it trails its free run by slope * x + base, up to the cap
    TRAIL_BASE,
    TRAIL_CAP,
    EXIT,
    COLUMNS,
) = range(17)

# A label is a row: these columns, then its state, in which less is always better.
_COST, _OPEN, _NODE, _LANE, _START, _STATE = range(6)
# Columns of the history and of the result: a green, and how many of its lane's cars are gone after it.
LANE, START, END, GONE, _PARENT = range(5)


class Queues(NamedTuple):
    cars: Floats  # lane by lane, in order of arrival
    lanes_at: Ints
    exits: int
    early: int  # 1 under the paper's rules, where a car may pass the line in the step before its green
    green: int
    min_red: int
    intergreen: int
    fixed: bool
    horizon: float
    merge_floor: float  # an exit blocked until less than now + floor holds nobody up
    end_floor: float
    lane_floor: float


@kernel
def _cost(cars: Floats, c: int, x: float, end: float, horizon: float) -> float:
    trailing = min(cars[c, TRAIL_SLOPE] * x + cars[c, TRAIL_BASE], cars[c, TRAIL_CAP])
    return float(
        max(trailing, min(end, horizon) - cars[c, FREE_END], cars[c, LEAST_COST]) - cars[c, LEAST_COST]
    )


@kernel
def _serve(q: Queues, label: Floats, lane: int, start: float, crosses: bool) -> tuple[float, int]:
    """Move the lane's next car past the line, not before `start`. Returns its x and its clearing step."""
    cars, lanes = q.cars, len(q.lanes_at) - 1
    c = q.lanes_at[lane] - int(label[_STATE + lane])
    behind, merge = _STATE + 2 * lanes + lane, _STATE + 3 * lanes + int(cars[c, EXIT])
    x = max(start, cars[c, EARLIEST], label[behind] + cars[c, GAP])
    x = max(x, label[merge] + cars[c, MERGE_GAP] - cars[c, TO_EXIT])
    end = max(x + cars[c, TO_END], cars[c, EARLIEST_END], label[merge + q.exits] + cars[c, END_GAP])
    label[_COST] += _cost(cars, c, x, end, q.horizon)
    label[_STATE + lane] -= 1
    label[behind] = x + cars[c, BODY]
    if crosses:
        label[merge] = x + cars[c, TO_EXIT] + cars[c, BODY]
        label[merge + q.exits] = end + cars[c, BODY]
    return x, int(np.ceil(max(x + cars[c, TO_CLEAR], cars[c, EARLIEST_CLEAR]) - _EPS))


@kernel
def _waiting(q: Queues, label: Floats, lane: int) -> int:
    return int(q.lanes_at[lane + 1] - q.lanes_at[lane] + label[_STATE + lane])


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def _first_label(q: Queues) -> Floats:
    lanes = len(q.lanes_at) - 1
    label = np.zeros(_STATE + 3 * lanes + 2 * q.exits)
    label[_OPEN] = label[_NODE] = label[_LANE] = -1
    for k in range(_STATE + 2 * lanes, len(label)):
        label[k] = -1e6
    return label


@kernel
def _forget(q: Queues, label: Floats, t: int) -> None:
    """Raise whatever can no longer hold a car up to one common value, so that more labels compare."""
    lanes, now = len(q.lanes_at) - 1, t - q.early
    for lane in range(lanes):
        label[_STATE + lanes + lane] = max(label[_STATE + lanes + lane], t)
        if lane != label[_OPEN]:
            label[_STATE + 2 * lanes + lane] = max(label[_STATE + 2 * lanes + lane], now + q.lane_floor)
    if label[_OPEN] >= 0:  # its next car may have passed the line already
        now = int(np.floor(min(now, label[_STATE + 2 * lanes + int(label[_OPEN])])))
    for k in range(_STATE + 3 * lanes, _STATE + 3 * lanes + q.exits):
        label[k] = max(label[k], now + q.merge_floor)
        label[k + q.exits] = max(label[k + q.exits], now + q.end_floor)


@kernel
def _dominates(pool: Floats, a: int, b: int) -> bool:
    if pool[a, _OPEN] != pool[b, _OPEN]:
        return False
    for k in range(_STATE, pool.shape[1]):
        if pool[a, k] > pool[b, k] + _EPS:
            return False
    return bool(
        pool[a, _OPEN] < 0 or pool[a, _STATE + int(pool[a, _OPEN])] == pool[b, _STATE + int(pool[a, _OPEN])]
    )


@kernel
def _extend(q: Queues, label: Floats, lane: int, t: int, out: Floats, ends: Ints, work: Floats) -> int:
    """Write the labels that a green for `lane` leads to, and their steps. Returns how many."""
    lanes = len(q.lanes_at) - 1
    going_on = label[_OPEN] == lane
    start = -1e6 if going_on else float(t - q.early)
    least_end = end = t if going_on else t + q.green
    _copy(label, work)
    work[_LANE], work[_START] = lane, t
    count = 0
    while _waiting(q, work, lane):
        c = q.lanes_at[lane] - int(work[_STATE + lane])
        x, clear = _serve(q, work, lane, start, True)
        cut = end >= q.horizon + q.early
        if x >= q.horizon - _EPS or (q.fixed and clear > end and not cut):
            break
        if count == 0 and not (q.fixed or going_on) and x >= start + 1 and clear > end:
            break  # the same green may start a step later
        if clear > end > least_end and not cut:
            # The green may go on, as an open label, unless a new green would do just the same.
            if q.green > 1 or q.min_red > 0 or q.cars[c, EARLIEST] + q.early < end:
                _copy(out[count - 1], out[count])
                out[count, _OPEN], ends[count] = lane, end
                count += 1
            break
        merge = _STATE + 3 * lanes + int(q.cars[c, EXIT])
        now = end - q.early
        blocks = work[merge] > now + q.merge_floor or work[merge + q.exits] > now + q.end_floor
        blocks = blocks or work[_STATE + 2 * lanes + lane] > now + q.lane_floor
        if count and clear <= end and not blocks:
            count -= 1  # leaving this car behind would help nobody
        end = max(end, clear)
        _copy(work, out[count])
        out[count, _OPEN], ends[count] = -1, end
        for other in range(lanes):
            wait = q.min_red if other == lane else q.intergreen
            out[count, _STATE + lanes + other] = max(work[_STATE + lanes + other], end + wait)
        count += 1
    return count


@kernel
def _close(q: Queues, label: Floats, work: Floats, line_times: Floats) -> float:
    """The label's whole cost, with the cars that are left queueing at the horizon."""
    _copy(label, work)
    for lane in range(len(q.lanes_at) - 1):
        while _waiting(q, work, lane):
            c = q.lanes_at[lane] - int(work[_STATE + lane])
            line_times[c] = _serve(q, work, lane, q.horizon, False)[0]
    return float(work[_COST])


@kernel
def _charge(q: Queues, t: int, owed: Floats, gone: Ints) -> None:
    """owed[c]: the delay that car c and those behind it have for sure if they still wait at step t."""
    for lane in range(len(q.lanes_at) - 1):
        first, stop = q.lanes_at[lane] + gone[lane], q.lanes_at[lane + 1]
        last, x, total = first, float(t - q.early), 0.0
        while last < stop and q.cars[last, EARLIEST] < x:
            last += 1
        for c in range(last - 1, first - 1, -1):
            total += _cost(q.cars, c, x, x + q.cars[c, TO_END], q.horizon)
            owed[c] = total


@kernel
def _owed(q: Queues, label: Floats, owed: Floats, lane: int) -> float:
    return float(owed[q.lanes_at[lane] - int(label[_STATE + lane])]) if _waiting(q, label, lane) else 0.0


@kernel
def _doubled(rows: Floats) -> Floats:
    larger = np.empty((2 * len(rows), rows.shape[1]))
    for k in range(len(rows)):
        _copy(rows[k], larger[k])
    return larger


@kernel
def search(q: Queues, last_step: int, width: int, flag: Ints) -> tuple[Floats, float, float, int]:
    """The best greens found, their cost, a lower bound on any greens' cost, and the labels kept.

    At most `width` labels live at a step. Cost and bound differ only if that dropped some.
    """
    lanes = len(q.lanes_at) - 1
    label, work = _first_label(q), _first_label(q)
    columns = len(label)
    pool = np.empty((1024, columns + 1))  # the last column links the labels of a step, or the free rows
    history = np.empty((1024, 5))
    out, ends = np.empty((len(q.cars) + 2, columns)), np.empty(len(q.cars) + 2, np.int64)
    heads = np.full(last_step + 1, -1)
    owed, unused = np.zeros(len(q.cars)), np.zeros(len(q.cars))
    gone = np.zeros(lanes, np.int64)
    _copy(label, pool[0])
    pool[0, columns], heads[0] = -1, 0
    used, free, nodes, alive, kept_in_all = 1, -1, 0, 1, 0
    best, best_node, bound = np.inf, -1, np.inf
    for t in range(last_step + 1):
        if alive == 0 or flag[0] == ABORT:
            break
        count, row = 0, heads[t]
        while row >= 0:
            count, row = count + 1, int(pool[row, columns])
        rows, keys = np.empty(count, np.int64), np.empty(count)
        row = heads[t]
        gone[:] = len(q.cars)
        for i in range(count):
            rows[i], row = row, int(pool[row, columns])
            for lane in range(lanes):
                gone[lane] = min(gone[lane], -int(pool[rows[i], _STATE + lane]))
        _charge(q, t, owed, gone)
        for i in range(count):
            candidate = pool[rows[i], :columns]
            _forget(q, candidate, t)
            keys[i] = candidate[_COST]
            for lane in range(lanes):
                keys[i] += _owed(q, candidate, owed, lane)
            for k in range(_STATE, columns):  # among equal costs, a label comes after those that beat it
                keys[i] += 1e-11 * (candidate[k] - (t if k >= _STATE + lanes else 0))
        survivors, kept, lost = np.empty((min(count, width), columns)), 0, bound < np.inf
        for i in np.argsort(keys):
            row = rows[i]
            sure = keys[i] - 1e-6
            if pool[row, _OPEN] >= 0:
                sure -= _owed(q, pool[row], owed, int(pool[row, _OPEN]))
            if kept >= min(width, 8 if flag[0] == HURRY else _BEAM if lost else width):
                bound = min(bound, sure)
            elif sure < best:
                _copy(pool[row, :columns], survivors[kept])
                other = kept - 1
                while other >= 0 and not _dominates(survivors, other, kept):
                    other -= 1
                kept += other < 0
            pool[row, columns], free = free, row
        alive -= count
        kept_in_all += kept
        for i in range(kept):
            _copy(survivors[i], label)
            if label[_LANE] >= 0:
                if nodes == len(history):
                    history = _doubled(history)
                history[nodes, LANE], history[nodes, START], history[nodes, END] = (
                    label[_LANE],
                    label[_START],
                    t,
                )
                history[nodes, GONE], history[nodes, _PARENT] = (
                    -label[_STATE + int(label[_LANE])],
                    label[_NODE],
                )
                label[_NODE], label[_LANE], nodes = nodes, -1, nodes + 1
            waiting = 0
            for lane in range(lanes):
                waiting += _waiting(q, label, lane)
            if waiting == 0 or t >= q.horizon + q.early:
                cost = _close(q, label, work, unused)
                if cost < best:
                    best, best_node = cost, int(label[_NODE])
                continue
            for lane in range(-1, lanes):
                if label[_OPEN] >= 0:
                    allowed = lane == label[_OPEN]
                elif q.fixed and lane >= 0:
                    allowed = t % (lanes * (q.green + q.intergreen)) == lane * (q.green + q.intergreen)
                else:
                    allowed = lane < 0 or label[_STATE + lanes + lane] <= t
                if not allowed:
                    continue
                if lane < 0:  # one idle step
                    _copy(label, out[0])
                    made, ends[0] = 1, t + 1
                else:
                    made = _extend(q, label, lane, t, out, ends, work)
                for k in range(made):
                    step = int(min(max(ends[k], t + 1), q.horizon + q.early))
                    if step > last_step:
                        continue
                    if free < 0:
                        if used == len(pool):
                            pool = _doubled(pool)
                        pool[used, columns], free, used = -1, used, used + 1
                    row, free = free, int(pool[free, columns])
                    _copy(out[k], pool[row])
                    pool[row, columns], heads[step] = heads[step], row
                    alive += 1
    count, node = 0, best_node
    while node >= 0:
        count, node = count + 1, int(history[node, _PARENT])
    greens, node = np.empty((count, 5)), best_node
    for k in range(count - 1, -1, -1):
        _copy(history[node], greens[k])
        node = int(history[node, _PARENT])
    return greens, best, min(bound, best), kept_in_all


@kernel
def line_times_of(q: Queues, greens: Floats) -> Floats:
    """Each car's x under `greens`, which has no two rows for one unbroken green."""
    label, times = _first_label(q), np.zeros(len(q.cars))
    for k in range(len(greens)):
        lane = int(greens[k, LANE])
        while -label[_STATE + lane] < greens[k, GONE]:
            c = q.lanes_at[lane] - int(label[_STATE + lane])
            times[c] = _serve(q, label, lane, greens[k, START] - q.early, True)[0]
    _close(q, label, label.copy(), times)
    return times
