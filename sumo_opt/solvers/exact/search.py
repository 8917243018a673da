"""The label-setting search over greens, step by step. docs/model.md has the proof that it is exact."""

from typing import NamedTuple

import numpy as np
from numba.extending import overload
from numba.misc.quicksort import make_py_quicksort

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.solvers.deadline import ABORT, HURRY
from sumo_opt.solvers.exact.labels import (
    COST,
    NEW_LANE,
    NEW_START,
    NODE,
    OPEN_LANE,
    STATE,
    ArmQueues,
    cars_left,
    charge,
    close,
    copy_row,
    dominates,
    extend,
    first_label,
    forget,
    gone,
    owed_by,
    state_of,
)

_BEAM, _BEAM_IN_A_HURRY = 200, 8  # labels per step once the proof is lost
_NONE = -1

_History = list[tuple[int, int, int, int, int]]  # a green's lane, start, end and cars gone; the node before


class _Pool(NamedTuple):
    """The labels of the coming steps, as a linked list for each step, and one of the free rows."""

    rows: FloatTable
    following: Ints  # by row
    first: Ints  # by step, and last for the free rows


@routine
def _larger(pool: _Pool) -> _Pool:
    """With new rows, which are then the only free ones."""
    old = len(pool.rows)
    rows, following = np.empty((2 * old + 512, pool.rows.shape[1])), np.arange(1, 2 * old + 513)
    for row in range(old):
        copy_row(pool.rows[row], rows[row])
        following[row] = pool.following[row]
    following[-1], pool.first[-1] = _NONE, old
    return _Pool(rows, following, pool.first)


@leaf
def _put(pool: _Pool, label: Floats, step: int) -> None:
    row = pool.first[-1]
    copy_row(label, pool.rows[row])
    pool.first[-1] = pool.following[row]
    pool.following[row], pool.first[step] = pool.first[step], row


@routine
def _take(pool: _Pool, step: int) -> Floats:
    count, row = 0, pool.first[step]
    while row != _NONE:
        count, row = count + 1, pool.following[row]
    labels = np.empty((count, pool.rows.shape[1]))
    for k in range(count):
        row = pool.first[step]
        copy_row(pool.rows[row], labels[k])
        pool.first[step] = pool.following[row]
        pool.following[row], pool.first[-1] = pool.first[-1], row
    return labels


@routine
def _charged_costs(q: ArmQueues, labels: FloatTable, t: int, owed: Floats) -> Floats:
    """Among equal costs, a label comes after those that beat it."""
    lanes = len(q.lanes_at) - 1
    least_gone = np.full(lanes, len(q.cars))
    for label in labels:
        for lane in range(lanes):
            least_gone[lane] = min(least_gone[lane], gone(label, lane))
    charge(q, t, owed, least_gone)
    costs = np.empty(len(labels))
    for i, label in enumerate(labels):
        forget(q, label, t)
        costs[i] = label[COST]
        for lane in range(lanes):
            costs[i] += owed_by(q, label, owed, lane)
        for k, value in enumerate(label[STATE:]):
            costs[i] += 1e-11 * (value - t * (k >= lanes))  # all but the counts of cars are times
    return costs


def _cheapest_first(costs: Floats) -> Ints:
    """Ties choose among equally good greens, so plain Python must break them as numba's argsort does."""
    return np.asarray(make_py_quicksort(is_argsort=True).run_quicksort(costs))


overload(_cheapest_first)(lambda costs: lambda costs: np.argsort(costs))


@routine
def _survivors(
    q: ArmQueues, labels: FloatTable, t: int, owed: Floats, room: int, best: float
) -> tuple[Floats, float]:
    """Those that may beat `best` and that no other beats; and a bound for any that there was no room for."""
    costs = _charged_costs(q, labels, t, owed)
    survivors, kept, bound = np.empty((min(len(labels), room), labels.shape[1])), 0, np.inf
    for i in _cheapest_first(costs):
        sure = costs[i] - 1e-6
        if labels[i, OPEN_LANE] >= 0:
            sure -= owed_by(q, labels[i], owed, int(labels[i, OPEN_LANE]))
        if kept >= room:
            bound = min(bound, sure)
        elif sure < best:
            copy_row(labels[i], survivors[kept])
            other = kept - 1
            while other >= 0 and not dominates(survivors, other, kept):
                other -= 1
            kept += other < 0
    return survivors[:kept], bound


@routine
def _note_green(history: _History, label: Floats, t: int) -> None:
    lane = int(label[NEW_LANE])
    if lane != _NONE:
        history.append((lane, int(label[NEW_START]), t, gone(label, lane), int(label[NODE])))
        label[NODE], label[NEW_LANE] = len(history) - 1, _NONE


@leaf
def _is_over(q: ArmQueues, label: Floats, t: int) -> bool:
    left = 0
    for lane in range(len(q.lanes_at) - 1):
        left += cars_left(q, label, lane)
    return left == 0 or t >= q.horizon + q.early


@leaf
def _successors(
    q: ArmQueues, label: Floats, lane: int, t: int, out: FloatTable, ends: Ints, work: Floats
) -> int:
    """As `extend`, where the rules allow that green. No lane stands for one idle step."""
    if label[OPEN_LANE] >= 0:
        is_allowed = lane == label[OPEN_LANE]
    elif lane == _NONE:
        copy_row(label, out[0])
        ends[0] = t + 1
        return 1
    elif q.fixed:
        turn = q.green + q.intergreen
        is_allowed = t % ((len(q.lanes_at) - 1) * turn) == lane * turn
    else:
        is_allowed = state_of(q, label).next_green[lane] <= t
    return extend(q, label, lane, t, out, ends, work) if is_allowed else 0


@routine
def _greens_up_to(history: _History, node: int) -> Floats:
    nodes = []
    while node != _NONE:
        nodes.append(node)
        node = history[node][4]
    greens = np.empty((len(nodes), 4))
    for green in greens:
        green[0], green[1], green[2], green[3], _ = history[nodes.pop()]
    return greens


@kernel
def search(q: ArmQueues, last_step: int, width: int, flag: Ints) -> tuple[Floats, float, float, int]:
    """The best greens found, their cost, a lower bound on any greens' cost, and the labels kept.

    At most `width` labels live at a step. Cost and bound differ only if that dropped some.
    """
    work, cars = first_label(q), len(q.cars)
    pool = _larger(_Pool(np.empty((0, len(work))), np.empty(0, np.int64), np.full(last_step + 2, _NONE)))
    _put(pool, work, 0)
    history = [(0, 0, 0, 0, 0) for _ in range(0)]
    out, ends = np.empty((cars + 2, len(work))), np.empty(cars + 2, np.int64)
    owed, line_times = np.zeros(cars), np.zeros(cars)
    best, best_node, bound, kept, latest = np.inf, _NONE, np.inf, 0, 0
    for t in range(last_step + 1):
        if t > latest or flag[0] == ABORT:
            break
        room = _BEAM_IN_A_HURRY if flag[0] == HURRY else _BEAM if bound < np.inf else width
        survivors, dropped = _survivors(q, _take(pool, t), t, owed, min(room, width), best)
        bound, kept = min(bound, dropped), kept + len(survivors)
        for label in survivors:
            _note_green(history, label, t)
            if _is_over(q, label, t):
                cost = close(q, label, work, line_times)
                if cost < best:
                    best, best_node = cost, int(label[NODE])
                continue
            for lane in range(_NONE, len(q.lanes_at) - 1):
                for k in range(_successors(q, label, lane, t, out, ends, work)):
                    step = int(min(max(ends[k], t + 1), q.horizon + q.early))
                    if step > last_step:
                        continue
                    if pool.first[-1] == _NONE:
                        pool = _larger(pool)
                    _put(pool, out[k], step)
                    latest = max(latest, step)
    return _greens_up_to(history, best_node), best, min(bound, best), kept
