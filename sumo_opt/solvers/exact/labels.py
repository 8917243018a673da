"""The labels of the search over greens, and how a green extends one. docs/model.md has the proof.

Times count steps. A car is summed up by x: its front is never beyond the straight run at top speed that
passes the stop line at time x.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import inlined, kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints

_EPS = 1e-9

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

# A label is a row: these columns, then its `State`. The new green is not yet in the history.
COST, OPEN_LANE, NODE, NEW_LANE, NEW_START, STATE = range(6)
# Columns of the result: a green, and how many of its lane's cars are gone after it.
LANE, START, END, GONE = range(4)


class ArmQueues(NamedTuple):
    cars: FloatTable  # lane by lane, in order of arrival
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


class State(NamedTuple):
    """Views of a label's last columns, in each of which less is better."""

    minus_gone: Floats  # by lane: minus the number of its cars that have passed
    next_green: Floats  # by lane: the first step at which it may turn green
    lane_blocked: Floats  # by lane: x of its last car, plus that car's body
    merge_blocked: Floats  # by exit: the same, at its start
    end_blocked: Floats  # and at its end


@inlined
def state_of(q: ArmQueues, label: Floats) -> State:
    lanes = len(q.lanes_at) - 1
    by_lane, by_exit = label[STATE : STATE + 3 * lanes], label[STATE + 3 * lanes :]
    return State(
        by_lane[:lanes],
        by_lane[lanes : 2 * lanes],
        by_lane[2 * lanes :],
        by_exit[: q.exits],
        by_exit[q.exits :],
    )


@leaf
def gone(label: Floats, lane: int) -> int:
    return -int(label[STATE + lane])


@leaf
def _next_car(q: ArmQueues, label: Floats, lane: int) -> int:
    return int(q.lanes_at[lane] + gone(label, lane))


@leaf
def _cost(cars: FloatTable, c: int, x: float, end: float, horizon: float) -> float:
    trailing = min(cars[c, TRAIL_SLOPE] * x + cars[c, TRAIL_BASE], cars[c, TRAIL_CAP])
    return float(
        max(trailing, min(end, horizon) - cars[c, FREE_END], cars[c, LEAST_COST]) - cars[c, LEAST_COST]
    )


@leaf
def _serve(q: ArmQueues, label: Floats, lane: int, start: float, crosses: bool) -> tuple[float, int]:
    """Move the lane's next car past the line, not before `start`. Returns its x and its clearing step."""
    cars, state, c = q.cars, state_of(q, label), _next_car(q, label, lane)
    exit = int(cars[c, EXIT])
    x = max(start, cars[c, EARLIEST], state.lane_blocked[lane] + cars[c, GAP])
    x = max(x, state.merge_blocked[exit] + cars[c, MERGE_GAP] - cars[c, TO_EXIT])
    end = max(x + cars[c, TO_END], cars[c, EARLIEST_END], state.end_blocked[exit] + cars[c, END_GAP])
    label[COST] += _cost(cars, c, x, end, q.horizon)
    state.minus_gone[lane] -= 1
    state.lane_blocked[lane] = x + cars[c, BODY]
    if crosses:
        state.merge_blocked[exit] = x + cars[c, TO_EXIT] + cars[c, BODY]
        state.end_blocked[exit] = end + cars[c, BODY]
    return x, int(np.ceil(max(x + cars[c, TO_CLEAR], cars[c, EARLIEST_CLEAR]) - _EPS))


@leaf
def cars_left(q: ArmQueues, label: Floats, lane: int) -> int:
    return int(q.lanes_at[lane + 1] - _next_car(q, label, lane))


@leaf
def copy_row(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@routine
def first_label(q: ArmQueues) -> Floats:
    lanes = len(q.lanes_at) - 1
    label = np.zeros(STATE + 3 * lanes + 2 * q.exits)
    label[OPEN_LANE] = label[NODE] = label[NEW_LANE] = -1
    state = state_of(q, label)
    state.lane_blocked[:] = state.merge_blocked[:] = state.end_blocked[:] = -1e6
    return label


@leaf
def forget(q: ArmQueues, label: Floats, t: int) -> None:
    """Raise whatever can no longer hold a car up to one common value, so that more labels compare."""
    state, now, open_lane = state_of(q, label), t - q.early, int(label[OPEN_LANE])
    for lane in range(len(q.lanes_at) - 1):
        state.next_green[lane] = max(state.next_green[lane], t)
        if lane != open_lane:
            state.lane_blocked[lane] = max(state.lane_blocked[lane], now + q.lane_floor)
    if open_lane >= 0:  # its next car may have passed the line already
        now = int(np.floor(min(now, state.lane_blocked[open_lane])))
    for exit in range(q.exits):
        state.merge_blocked[exit] = max(state.merge_blocked[exit], now + q.merge_floor)
        state.end_blocked[exit] = max(state.end_blocked[exit], now + q.end_floor)


@leaf
def dominates(pool: FloatTable, a: int, b: int) -> bool:
    if pool[a, OPEN_LANE] != pool[b, OPEN_LANE]:
        return False
    for k in range(STATE, pool.shape[1]):
        if pool[a, k] > pool[b, k] + _EPS:
            return False
    open_lane = int(pool[a, OPEN_LANE])
    return open_lane < 0 or gone(pool[a], open_lane) == gone(pool[b], open_lane)


@leaf
def _blocks(q: ArmQueues, label: Floats, lane: int, exit: int, now: int) -> bool:
    """Whether the car last served could hold up one that passes the line from `now` on."""
    state = state_of(q, label)
    return bool(
        state.merge_blocked[exit] > now + q.merge_floor
        or state.end_blocked[exit] > now + q.end_floor
        or state.lane_blocked[lane] > now + q.lane_floor
    )


@leaf
def extend(q: ArmQueues, label: Floats, lane: int, t: int, out: FloatTable, ends: Ints, work: Floats) -> int:
    """Write the labels that a green for `lane` leads to, and their steps. Returns how many."""
    lanes = len(q.lanes_at) - 1
    going_on = label[OPEN_LANE] == lane
    start = -1e6 if going_on else float(t - q.early)
    least_end = end = t if going_on else t + q.green
    copy_row(label, work)
    work[NEW_LANE], work[NEW_START] = lane, t
    count = 0
    while cars_left(q, work, lane):
        c = _next_car(q, work, lane)
        x, clear = _serve(q, work, lane, start, True)
        cut = end >= q.horizon + q.early
        if x >= q.horizon - _EPS or (q.fixed and clear > end and not cut):
            break
        if count == 0 and not (q.fixed or going_on) and x >= start + 1 and clear > end:
            break  # the same green may start a step later
        if clear > end > least_end and not cut:
            # The green may go on, as an open label, unless a new green would do just the same.
            if q.green > 1 or q.min_red > 0 or q.cars[c, EARLIEST] + q.early < end:
                copy_row(out[count - 1], out[count])
                out[count, OPEN_LANE], ends[count] = lane, end
                count += 1
            break
        if count and clear <= end and not _blocks(q, work, lane, int(q.cars[c, EXIT]), end - q.early):
            count -= 1  # leaving this car behind would help nobody
        end = max(end, clear)
        copy_row(work, out[count])
        out[count, OPEN_LANE], ends[count] = -1, end
        next_green = state_of(q, out[count]).next_green
        for other in range(lanes):
            wait = q.min_red if other == lane else q.intergreen
            next_green[other] = max(next_green[other], end + wait)
        count += 1
    return count


@leaf
def close(q: ArmQueues, label: Floats, work: Floats, line_times: Floats) -> float:
    """The label's whole cost, with the cars that are left queueing at the horizon."""
    copy_row(label, work)
    for lane in range(len(q.lanes_at) - 1):
        while cars_left(q, work, lane):
            c = _next_car(q, work, lane)
            line_times[c] = _serve(q, work, lane, q.horizon, False)[0]
    return float(work[COST])


@leaf
def charge(q: ArmQueues, t: int, owed: Floats, least_gone: Ints) -> None:
    """owed[c]: the delay that car c and those behind it have for sure if they still wait at step t."""
    for lane in range(len(q.lanes_at) - 1):
        first, stop = q.lanes_at[lane] + least_gone[lane], q.lanes_at[lane + 1]
        last, x, total = first, float(t - q.early), 0.0
        while last < stop and q.cars[last, EARLIEST] < x:
            last += 1
        for c in range(last - 1, first - 1, -1):
            total += _cost(q.cars, c, x, x + q.cars[c, TO_END], q.horizon)
            owed[c] = total


@leaf
def owed_by(q: ArmQueues, label: Floats, owed: Floats, lane: int) -> float:
    return float(owed[_next_car(q, label, lane)]) if cars_left(q, label, lane) else 0.0


@kernel
def line_times_of(q: ArmQueues, greens: FloatTable) -> Floats:
    """Each car's x under `greens`, which has no two rows for one unbroken green."""
    label, times = first_label(q), np.zeros(len(q.cars))
    for k in range(len(greens)):
        lane = int(greens[k, LANE])
        while gone(label, lane) < greens[k, GONE]:
            c = _next_car(q, label, lane)
            times[c] = _serve(q, label, lane, greens[k, START] - q.early, True)[0]
    close(q, label, label.copy(), times)
    return times
