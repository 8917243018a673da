"""Labels, which the searches over stages and over orders share.

A label *covers* a plan if its cost is at most what its served jobs cost in that plan, and its earliest times
are at most the plan's. A search keeps, for every plan, some label that covers it. A label is dropped only for
one that covers all that it does, and where there are too many, two are merged into one that covers both. So
the least cost at the end is a lower bound at any width, and is exact if nothing was merged.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, IntTable, Rows
from sumo_opt.solvers.bounds.queues import RelaxedJob, RelaxedQueues

_EPS = 1e-9
_WORK, _MERGES = range(2)
_ONE_BY_ONE = 4  # jobs; any further ones are taken to follow at their headways


class Labels(NamedTuple):
    """A row for each label. A bucket is a run of rows, and the last row is the spare one, for work."""

    cost: Floats
    key: Floats  # the cost, and what the jobs that have come by now will cost at least
    node: Ints  # in the search's history
    head: IntTable  # by queue, the next job
    earliest: FloatTable  # by movement, the time from which it is open
    tally: Ints  # the work and the merges so far


class FoundBound(NamedTuple):
    """A search's bound, and each job's time in a solution that comes near it: NaN where that has none."""

    cost: float
    times: Floats
    work: int
    is_exact: bool


def make_labels(queues: RelaxedQueues, count: int) -> Labels:
    """Each row has served nobody."""
    heads = queues.first_job[:-1]
    earliest = np.repeat(queues.jobs.release[heads], np.diff(queues.first_movement))
    cost, key, node = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    tally = np.zeros(2, np.int64)
    return Labels(cost, key, node, np.tile(heads, (count, 1)), np.tile(earliest, (count, 1)), tally)


def found(labels: Labels, row: int, times: Floats) -> FoundBound:
    return FoundBound(float(labels.key[row]), times, int(labels.tally[_WORK]), not labels.tally[_MERGES])


@leaf
def copy_label(labels: Labels, source: int, target: int) -> None:
    labels.cost[target] = labels.cost[source]
    labels.key[target] = labels.key[source]
    labels.node[target] = labels.node[source]
    for q in range(labels.head.shape[1]):
        labels.head[target, q] = labels.head[source, q]
    for movement in range(labels.earliest.shape[1]):
        labels.earliest[target, movement] = labels.earliest[source, movement]


@leaf
def _skip(jobs: Rows[RelaxedJob], head: int, time: float, stop: int) -> tuple[float, float]:
    """The least cost of the jobs from `head`, which passes at `time`, up to `stop`; and when that passes."""
    cost = 0.0
    for _ in range(min(stop - head, _ONE_BY_ONE)):
        cost += jobs[head].weight * max(time - jobs[head].due, 0.0)
        head += 1
        time = max(time + jobs[head].headway, jobs[head].release)
    if head < stop:
        first, last = jobs[head], jobs[stop]
        time -= first.headways
        cost += max(time * (last.weights - first.weights) + last.lateness - first.lateness, 0.0)
        time = max(time + last.headways, last.release)
    return cost, time


@leaf
def _skip_to(jobs: Rows[RelaxedJob], labels: Labels, row: int, q: int, stop: int) -> tuple[float, float]:
    head = labels.head[row, q]
    return _skip(jobs, head, labels.earliest[row, jobs[head].movement], stop)


@leaf
def _set_key(jobs: Rows[RelaxedJob], labels: Labels, row: int, arrived: Ints) -> None:
    """`arrived` is, by queue, the first job that has not come yet."""
    key = labels.cost[row]
    for q in range(len(arrived)):
        if labels.head[row, q] < arrived[q]:
            key += _skip_to(jobs, labels, row, q, arrived[q])[0]
    labels.key[row] = key


@leaf
def _dominates(queues: RelaxedQueues, labels: Labels, a: int, b: int) -> bool:
    for q in range(labels.head.shape[1]):
        if labels.head[a, q] < labels.head[b, q]:
            return False
    allowed = labels.cost[b]
    for q in range(labels.head.shape[1]):
        cost, time = _skip_to(queues.jobs, labels, b, q, labels.head[a, q])
        allowed += cost
        for movement in range(queues.first_movement[q], queues.first_movement[q + 1]):
            if labels.earliest[a, movement] > max(labels.earliest[b, movement], time) + _EPS:
                return False
    return bool(labels.cost[a] <= allowed + _EPS)


@leaf
def _merge(queues: RelaxedQueues, labels: Labels, into: int, other: int) -> None:
    ours, theirs = labels.cost[into], labels.cost[other]
    for q in range(labels.head.shape[1]):
        head = max(labels.head[into, q], labels.head[other, q])
        our_cost, our_time = _skip_to(queues.jobs, labels, into, q, head)
        their_cost, their_time = _skip_to(queues.jobs, labels, other, q, head)
        ours, theirs = ours + our_cost, theirs + their_cost
        labels.head[into, q] = head
        for movement in range(queues.first_movement[q], queues.first_movement[q + 1]):
            labels.earliest[into, movement] = min(
                max(labels.earliest[into, movement], our_time),
                max(labels.earliest[other, movement], their_time),
            )
    labels.cost[into] = min(ours, theirs)


@leaf
def _partner(jobs: Rows[RelaxedJob], labels: Labels, first: int, stop: int, row: int, price: float) -> int:
    """A dear label that gains little from `row`, so that merging the two costs the bound little."""
    best, highest = first, -np.inf
    for other in range(first, stop):
        worth = labels.key[other]
        for q in range(labels.head.shape[1]):
            ours, theirs = jobs[labels.head[row, q]], jobs[labels.head[other, q]]
            if ours.weights > theirs.weights:
                worth -= price * (ours.weights - theirs.weights)
        if worth > highest:
            best, highest = other, worth
    return best


@leaf
def _merge_dearest(
    queues: RelaxedQueues, labels: Labels, first: int, stop: int, arrived: Ints, price: float
) -> None:
    """Free the bucket's last row."""
    dearest, spare = first, len(labels.cost) - 1
    labels.tally[_WORK] += len(arrived) * (stop - first) // 4
    labels.tally[_MERGES] += 1
    for row in range(first, stop):
        if labels.key[row] > labels.key[dearest]:
            dearest = row
    copy_label(labels, dearest, spare)
    copy_label(labels, stop - 1, dearest)
    partner = _partner(queues.jobs, labels, first, stop - 1, spare, price)
    _merge(queues, labels, partner, spare)
    _set_key(queues.jobs, labels, partner, arrived)


@leaf
def add_spare(
    queues: RelaxedQueues, labels: Labels, first: int, stop: int, width: int, arrived: Ints, price: float
) -> tuple[int, bool]:
    """Add the spare label to the bucket of rows [first, stop). Returns the new stop, and whether it was kept.

    The bucket has room for `width` + 1. `price` is what a job served for nothing is taken to cost the bound.
    """
    spare = len(labels.cost) - 1
    _set_key(queues.jobs, labels, spare, arrived)
    key = labels.key[spare]
    labels.tally[_WORK] += 3 * len(arrived) + stop - first
    for row in range(first, stop):
        if labels.key[row] <= key + _EPS and _dominates(queues, labels, row, spare):
            return stop, False
    for row in range(stop - 1, first - 1, -1):
        if key <= labels.key[row] + _EPS and _dominates(queues, labels, spare, row):
            stop -= 1
            copy_label(labels, stop, row)
    copy_label(labels, spare, stop)
    if stop < first + width:
        return stop + 1, True
    _merge_dearest(queues, labels, first, stop + 1, arrived, price)
    return stop, True
