"""The best order in which jobs pass a junction without lights: a beam search."""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, IntTable, Record, Rows, zeroed
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.solvers.deadline import GO_ON
from sumo_opt.solvers.priority.jobs import EPS, Jobs, cleared_at


class _SequenceRow(Record):
    cost: float  # the delay of the jobs that have passed
    key: float  # with what the waiting jobs must lose
    served: int  # a hash of the heads
    parent: int
    job: int  # that passed last
    time: float


_ROW = _SequenceRow.layout


class _SequenceLabels(NamedTuple):
    """Each row is a way to let some jobs pass."""

    rows: Rows[_SequenceRow]
    heads: IntTable  # by queue: its next job
    opens: FloatTable  # by link


@routine
def _labels(jobs: Jobs, count: int) -> _SequenceLabels:
    queues, links = len(jobs.queues_at) - 1, len(jobs.link_queue)
    return _SequenceLabels(zeroed(count, _ROW), np.zeros((count, queues), np.int64), np.zeros((count, links)))


@leaf
def _copy(old: _SequenceLabels, i: int, new: _SequenceLabels, n: int) -> None:
    new.rows[n] = old.rows[i]
    for q in range(old.heads.shape[1]):
        new.heads[n, q] = old.heads[i, q]
    for link in range(old.opens.shape[1]):
        new.opens[n, link] = old.opens[i, link]


@leaf
def _head_time(jobs: Jobs, heads: Ints, opens: Floats, q: int) -> float:
    job = heads[q]
    if job == jobs.queues_at[q + 1]:
        return np.inf
    return float(max(jobs.release[job], opens[jobs.link[job]]))


@leaf
def _pass(jobs: Jobs, row: _SequenceRow, heads: Ints, opens: Floats, q: int) -> None:
    """Let the head of queue q pass, and estimate from below what the label will cost."""
    job, time = heads[q], _head_time(jobs, heads, opens, q)
    row.cost += max(time - jobs.due[job], 0.0)
    row.served += (q * 7919 + 1) ** 2 % 1000003
    heads[q], row.job, row.time = job + 1, job, time
    cleared, latest = cleared_at(jobs, job, time), 0.0
    for link in range(len(opens)):
        if jobs.foes[jobs.link[job], link]:
            opens[link] = max(opens[link], cleared)
        if jobs.link_queue[link] == q and job + 1 < jobs.queues_at[q + 1]:
            opens[link] = max(opens[link], time + jobs.headway[job + 1])
        latest = max(latest, opens[link])
    row.key = row.cost
    for other in range(len(heads)):
        time = head_time = _head_time(jobs, heads, opens, other)
        for job in range(heads[other], jobs.queues_at[other + 1]):
            if job > heads[other]:
                time = max(time + jobs.headway[job], opens[jobs.link[job]])
            if time <= jobs.release[job] and jobs.release[job] > latest:
                break
            time = max(time, jobs.release[job])
            row.key += max(time - jobs.due[job], 0.0)
        for link in range(len(opens)):  # what cannot matter any more is made equal, so that labels compare
            if jobs.link_queue[link] == other:
                opens[link] = max(opens[link], head_time) if head_time < np.inf else 0.0


@leaf
def _branch(jobs: Jobs, kept: _SequenceLabels, i: int, made: _SequenceLabels, count: int) -> int:
    """A job that could wait for another to clear, at no cost, does. Returns how many are made by now."""
    heads, opens = kept.heads[i], kept.opens[i]
    soonest, first = np.inf, 0
    for q in range(len(heads)):
        time = _head_time(jobs, heads, opens, q)
        if time < np.inf and cleared_at(jobs, heads[q], time) < soonest:
            soonest, first = cleared_at(jobs, heads[q], time), q
    for q in range(len(heads)):
        if q == first or _head_time(jobs, heads, opens, q) < soonest:
            _copy(kept, i, made, count)
            made.rows[count].parent = i
            _pass(jobs, made.rows[count], made.heads[count], made.opens[count], q)
            count += 1
    return count


@leaf
def _is_beaten(kept: _SequenceLabels, count: int, made: _SequenceLabels, n: int) -> bool:
    """By a label that is no dearer, with the same jobs passed, whose links open no later."""
    for i in range(count):
        if kept.rows[i].served != made.rows[n].served or kept.rows[i].cost > made.rows[n].cost + EPS:
            continue
        beats = True
        for q in range(kept.heads.shape[1]):
            beats = beats and kept.heads[i, q] == made.heads[n, q]
        for link in range(kept.opens.shape[1]):
            beats = beats and kept.opens[i, link] <= made.opens[n, link] + EPS
        if beats:
            return True
    return False


@kernel
def best_sequence(jobs: Jobs, width: int, flag: Ints) -> Floats:
    """Each job's time in the order with the least total delay found."""
    queues, layers = len(jobs.queues_at) - 1, len(jobs.release)
    kept, made = _labels(jobs, width), _labels(jobs, width * queues)
    numbers, keys = np.arange(width * queues), np.empty(width * queues)
    history = np.empty((layers, width), _ROW)
    for q in range(queues):
        kept.heads[0, q] = jobs.queues_at[q]
    alive = 1
    for layer in range(layers):
        count = 0
        for i in range(alive):
            count = _branch(jobs, kept, i, made, count)
        for n in range(count):
            keys[n] = made.rows[n].key
        alive, room = 0, width if flag[0] == GO_ON else 1
        for n in sorted_by(numbers, keys[:count]):
            if alive < room and not _is_beaten(kept, alive, made, n):
                _copy(made, n, kept, alive)
                history[layer, alive] = made.rows[n]
                alive += 1
    times, i = np.zeros(layers), 0
    for layer in range(layers - 1, -1, -1):
        row = history[layer, i]
        times[row.job], i = row.time, row.parent
    return times
