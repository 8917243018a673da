"""A lower bound on the weighted delay at one junction, over all orders in which foes may pass it.

A label has served as many jobs as its layer counts, each as early as the fixed lights and its foes allow.
Take the next job that can be out soonest. Either it goes next, or a foe enters before it would be out, and
then the head of that foe's queue may as well go next. So only those are tried.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Bools, BoolTable, Floats, Ints, Rows
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.solvers.bounds.labels import FoundBound, Labels, add_spare, copy_label, found, make_labels
from sumo_opt.solvers.bounds.queues import RelaxedJob, RelaxedQueues
from sumo_opt.solvers.bounds.windows import CLEAR_SLACK, NEVER, GreenWindow, next_green
from sumo_opt.solvers.deadline import GO_ON

_PRICE = 4.0  # steps that a job served for nothing is taken to cost the bound


class Conflicts(NamedTuple):
    foes: BoolTable  # by two movements
    windows: Rows[GreenWindow]
    early: int  # 1 under the paper's rules, where a car may pass the line in the step in which a foe leaves


@leaf
def _head_time(jobs: Rows[RelaxedJob], labels: Labels, row: int, q: int) -> float:
    return float(labels.earliest[row, jobs[labels.head[row, q]].movement])


@leaf
def _out(junction: Conflicts, job: RelaxedJob, time: float) -> float:
    """From when a foe may pass the line."""
    return float(np.ceil(time + job.crossing - CLEAR_SLACK)) - junction.early


@leaf
def _hold(queues: RelaxedQueues, junction: Conflicts, labels: Labels, row: int, q: int, time: float) -> None:
    """The head of queue q passes no sooner than `time`, and nobody behind it does."""
    job = queues.jobs[labels.head[row, q]]
    time = max(time, job.release, labels.earliest[row, job.movement])
    time = next_green(junction.windows, job.first_window, job.last_window, time, job.lit)
    for movement in range(queues.first_movement[q], queues.first_movement[q + 1]):
        labels.earliest[row, movement] = max(labels.earliest[row, movement], time)


@leaf
def _serve(queues: RelaxedQueues, junction: Conflicts, labels: Labels, row: int, q: int) -> None:
    jobs = queues.jobs
    job, time = jobs[labels.head[row, q]], _head_time(jobs, labels, row, q)
    labels.cost[row] += job.weight * max(time - job.due, 0.0)
    labels.head[row, q] += 1
    _hold(queues, junction, labels, row, q, time + jobs[labels.head[row, q]].headway)
    out = _out(junction, job, time)
    for other in range(labels.head.shape[1]):
        for movement in range(queues.first_movement[other], queues.first_movement[other + 1]):
            if junction.foes[job.movement, movement] and labels.earliest[row, movement] < out:
                labels.earliest[row, movement] = out
                _hold(queues, junction, labels, row, other, -NEVER)


@leaf
def _soonest_out(jobs: Rows[RelaxedJob], junction: Conflicts, labels: Labels, row: int) -> tuple[int, float]:
    chosen, soonest = 0, np.inf
    for q in range(labels.head.shape[1]):
        out = _out(junction, jobs[labels.head[row, q]], _head_time(jobs, labels, row, q))
        if out < soonest:
            chosen, soonest = q, out
    return chosen, soonest


@leaf
def _has_foe(
    queues: RelaxedQueues, junction: Conflicts, labels: Labels, row: int, q: int, movement: int, until: float
) -> bool:
    """Whether a foe of `movement` in queue q could enter before `until`."""
    jobs, head = queues.jobs, labels.head[row, q]
    time = _head_time(jobs, labels, row, q)
    has_one_movement = queues.first_movement[q + 1] - queues.first_movement[q] == 1
    while time < until:
        if junction.foes[movement, jobs[head].movement]:
            return True
        if has_one_movement:
            break
        head += 1
        time = max(time + jobs[head].headway, jobs[head].release)
    return False


@leaf
def _note_arrivals(jobs: Rows[RelaxedJob], arrived: Ints, now: float) -> None:
    for q in range(len(arrived)):
        while jobs[arrived[q]].release < min(now, NEVER):
            arrived[q] += 1


@leaf
def _choices(queues: RelaxedQueues, junction: Conflicts, labels: Labels, row: int, tried: Bools) -> None:
    """Mark the queues whose heads may have to go next."""
    chosen, soonest = _soonest_out(queues.jobs, junction, labels, row)
    movement = queues.jobs[labels.head[row, chosen]].movement
    for q in range(len(tried)):
        tried[q] = q == chosen or _has_foe(queues, junction, labels, row, q, movement, soonest)


@routine
def _search(
    queues: RelaxedQueues, junction: Conflicts, labels: Labels, width: int, flag: Ints
) -> tuple[int, list[tuple[int, int, float]]]:
    """The cheapest label, and the history: (node before, job, its time). Two buckets take turns."""
    jobs, spare, count = queues.jobs, len(labels.cost) - 1, labels.head.shape[1]
    history = [(0, 0, 0.0)]
    arrived, tried = labels.head[0].copy(), np.zeros(count, np.bool_)
    rows = np.zeros(1, np.int64)
    for sum_of_heads in range(arrived.sum(), arrived.sum() + len(jobs) - count):
        if flag[0] != GO_ON:
            break
        first = stop = width + 1 if rows[0] <= width else 0
        _note_arrivals(jobs, arrived, _soonest_out(jobs, junction, labels, rows[0])[1])
        for k in range(len(rows)):
            row = rows[k]
            if labels.head[row].sum() > sum_of_heads:  # merging took it ahead, so it waits for its layer
                copy_label(labels, row, spare)
                stop = add_spare(queues, labels, first, stop, width, arrived, _PRICE)[0]
                continue
            _choices(queues, junction, labels, row, tried)
            for q in range(count):
                if tried[q]:
                    copy_label(labels, row, spare)
                    labels.node[spare] = len(history)
                    _serve(queues, junction, labels, spare, q)
                    stop, is_kept = add_spare(queues, labels, first, stop, width, arrived, _PRICE)
                    if is_kept:
                        history.append(
                            (labels.node[row], labels.head[row, q], _head_time(jobs, labels, row, q))
                        )
        rows = sorted_by(np.arange(first, stop), labels.key[first:stop])
    return rows[0], history


@kernel
def _best_order(
    queues: RelaxedQueues, junction: Conflicts, labels: Labels, width: int, flag: Ints
) -> tuple[int, Floats]:
    row, history = _search(queues, junction, labels, width, flag)
    times, node = np.full(len(queues.jobs), np.nan), labels.node[row]
    while node > 0:
        node, job, time = history[node]
        times[job] = time
    return row, times


def least_in_any_order(queues: RelaxedQueues, junction: Conflicts, width: int, flag: Ints) -> FoundBound:
    """`width` is the most labels of one layer."""
    labels = make_labels(queues, 2 * (width + 1) + 1)
    return found(labels, *_best_order(queues, junction, labels, width, flag))
