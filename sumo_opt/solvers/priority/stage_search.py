"""The best run of stages for the jobs at one signal: a beam search.

A label stands for a stage that has had its minimum green by step t. It goes on for a step, or changes to
another stage and runs that for its minimum. A job counts as served once it is out of the junction.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import FloatTable, Ints, IntTable, Record, Rows, zeroed
from sumo_opt.model.network import Network, Signal
from sumo_opt.solvers.deadline import ABORT, GO_ON
from sumo_opt.solvers.permits import CLEARING, GREEN, Permits, permit
from sumo_opt.solvers.priority.jobs import EPS, Jobs, cleared_at

_NO_SWITCH = -1


class _StageRow(Record):
    cost: float  # the delay of the jobs that are served
    key: float  # with what the waiting jobs have lost
    last_switch: int  # its place in the history
    switched_at: int  # the step of a switch that is not yet in the history


_ROW = _StageRow.layout


class StageRules(NamedTuple):
    min_steps: Ints
    change_steps: IntTable  # by old and new stage
    # By old stage, new stage, link and step: the old stage, the change, the new stage.
    permits: Annotated[Permits, 4]


class _StageLabels(NamedTuple):
    """Row 0 is the one being made. After it come the buckets, one for each coming step and stage."""

    rows: Rows[_StageRow]
    heads: IntTable  # by queue: its next job
    ready: FloatTable  # by queue: when that one can pass
    opens: FloatTable  # by link


class _StageSwitch(NamedTuple):
    stage: int
    step: int
    previous: int


def pack_stages(signal: Signal, links: Sequence[int], network: Network) -> StageRules:
    count, longest = len(signal.stages), max(len(change) for row in signal.changes for change in row)
    permits = np.zeros((count, count, len(links), longest + 2), np.uint8)
    for i, j in np.ndindex(count, count):
        states = [signal.stages[i].state, *signal.changes[i][j]]
        states += [signal.stages[j].state] * (longest + 2 - len(states))
        for k, link in enumerate(links):
            permits[i, j, k] = [permit(signal, state, network.links[link].signal_index) for state in states]
    changes = np.array([[len(change) for change in row] for row in signal.changes], np.int64)
    return StageRules(np.array([stage.min_steps for stage in signal.stages], np.int64), changes, permits)


@routine
def _labels(jobs: Jobs, count: int) -> _StageLabels:
    by_queue = count, len(jobs.queues_at) - 1
    opens = np.zeros((count, len(jobs.link_queue)))
    return _StageLabels(zeroed(count, _ROW), np.zeros(by_queue, np.int64), np.zeros(by_queue), opens)


@leaf
def _copy(labels: _StageLabels, source: int, target: int) -> None:
    rows, heads, ready, opens = labels
    rows[target] = rows[source]
    for q in range(heads.shape[1]):
        heads[target, q], ready[target, q] = heads[source, q], ready[source, q]
    for link in range(opens.shape[1]):
        opens[target, link] = opens[source, link]


@leaf
def _next_chance(jobs: Jobs, permits: Permits, job: int, time: float, t: int, stop: int) -> float:
    """The first moment from `time` on at which the job may pass, as far as the lights until `stop` tell."""
    link, last = jobs.link[job], permits.shape[1] - 1
    first = step = int(np.floor(time + EPS)) + jobs.early
    while step < min(stop, np.ceil(time + jobs.crossing[job] - EPS)) or step == first < stop:
        if permits[link, min(max(step - t + 1, 0), last)] < (GREEN if step == first else CLEARING):
            first = max(step + 1, t)
            while first < stop and permits[link, min(first - t + 1, last)] != GREEN:
                first += 1
            time, step = float(first - jobs.early), first
        else:
            step += 1
    return time


@leaf
def _advance(jobs: Jobs, permits: Permits, labels: _StageLabels, t: int, stop: int) -> int:
    """In row 0, serve whatever is out by `stop`, earliest first. Returns how many jobs are left."""
    heads, ready, opens = labels.heads[0], labels.ready[0], labels.opens[0]
    stale = -1  # the queue whose head has changed; at first all
    while True:
        chosen, left = -1, 0
        for q in range(len(heads)):
            job = heads[q]
            left += jobs.queues_at[q + 1] - job
            if job == jobs.queues_at[q + 1] or ready[q] >= stop:
                continue
            if stale < 0 or q == stale or opens[jobs.link[job]] > ready[q]:
                ready[q] = _next_chance(jobs, permits, job, max(ready[q], opens[jobs.link[job]]), t, stop)
            is_out = ready[q] + jobs.crossing[job] <= stop + EPS and ready[q] + jobs.early < stop
            if is_out and (chosen < 0 or ready[q] < ready[chosen]):
                chosen = q
        if chosen < 0:
            return left
        job, time, stale = heads[chosen], ready[chosen], chosen
        labels.rows[0].cost += max(time - jobs.due[job], 0.0)
        heads[chosen] += 1
        is_followed = job + 1 < jobs.queues_at[chosen + 1]
        ready[chosen] = max(jobs.release[job + 1], time + jobs.headway[job + 1]) if is_followed else 0.0
        cleared = cleared_at(jobs, job, time)
        for link in range(len(opens)):
            if jobs.foes[jobs.link[job], link]:
                opens[link] = max(opens[link], cleared)


@leaf
def _is_ahead(jobs: Jobs, labels: _StageLabels, a: int, b: int) -> bool:
    """Whether every queue has got as far in row a as in row b."""
    for q in range(labels.heads.shape[1]):
        job, theirs = labels.heads[a, q], labels.ready[b, q]
        if job < labels.heads[b, q]:
            return False
        if job < jobs.queues_at[q + 1]:
            if job > labels.heads[b, q]:
                theirs = max(jobs.release[job], theirs + jobs.headway[job])
            if labels.ready[a, q] > theirs + EPS:
                return False
    return True


@leaf
def _owed(jobs: Jobs, heads: Ints, now: float) -> float:
    """What the waiting jobs have lost by `now`."""
    total = 0.0
    for q in range(len(heads)):
        for job in range(heads[q], jobs.queues_at[q + 1]):
            if jobs.release[job] >= now:
                break
            total += max(now - jobs.due[job], 0.0)
    return total


@leaf
def _insert(jobs: Jobs, labels: _StageLabels, first: int, size: int, room: int) -> int:
    """Put row 0 into the bucket at `first`, and return its new size. If it is full, the worst label goes."""
    rows, key = labels.rows, labels.rows[0].key
    worst = k = first
    while k < first + size:
        if rows[k].key <= key + EPS and _is_ahead(jobs, labels, k, 0):
            return size
        if key <= rows[k].key + EPS and _is_ahead(jobs, labels, 0, k):
            size -= 1
            _copy(labels, first + size, k)
        else:
            worst = k if rows[k].key > rows[worst].key else worst
            k += 1
    if size < room:
        _copy(labels, 0, first + size)
        return size + 1
    if key < rows[worst].key:
        _copy(labels, 0, worst)
    return size


@routine
def _last_step(jobs: Jobs, longest_turn: int, stage_count: int) -> float:
    """By when all are served, even if each job had to wait for every stage."""
    lookback = np.ceil(jobs.crossing.max()) + 1 + jobs.early  # for a job that has passed but is not yet out
    per_job = stage_count * (longest_turn + lookback + jobs.headway.max())
    return float(jobs.release.max() + len(jobs.release) * per_job)


@routine
def _switches_up_to(history: list[_StageSwitch], last: int) -> list[tuple[int, int]]:
    switches = [(0, 0)][:0]
    while last:
        switches.append((history[last].stage, history[last].step))
        last = history[last].previous
    return switches[::-1]


@kernel
def best_stages(jobs: Jobs, stages: StageRules, width: int, flag: Ints) -> list[tuple[int, int]]:
    """For the least total delay found: each stage, and the step at which the change to it begins."""
    count, ring = len(stages.min_steps), stages.change_steps.max() + stages.min_steps.max() + 1
    labels, sizes = _labels(jobs, 1 + ring * count * width), np.zeros((ring, count), np.int64)
    firsts = (1 + width * np.arange(ring * count)).reshape(ring, count)
    for q in range(labels.heads.shape[1]):
        labels.heads[0, q], labels.ready[0, q] = jobs.queues_at[q], jobs.release[jobs.queues_at[q]]
    for stage in range(count):
        sizes[0, stage] = _insert(jobs, labels, firsts[0, stage], 0, width)
    history, made = [_StageSwitch(0, 0, 0)], labels.rows[0]
    least, best, alive, t, last_step = np.inf, 0, count, 0, _last_step(jobs, ring, count)
    while alive and t < last_step and flag[0] != ABORT:
        for stage in range(count):
            for i in range(firsts[t % ring, stage], firsts[t % ring, stage] + sizes[t % ring, stage]):
                parent = labels.rows[i]
                if parent.key >= least:
                    continue
                if parent.switched_at != _NO_SWITCH:
                    history.append(_StageSwitch(stage, parent.switched_at, parent.last_switch))
                    parent.last_switch = len(history) - 1
                for new in range(count):
                    if t == 0 and new != stage:
                        continue
                    turn = stages.change_steps[stage, new] + stages.min_steps[new]
                    stop = t + (1 if new == stage and t > 0 else turn)
                    _copy(labels, i, 0)
                    made.switched_at = _NO_SWITCH if new == stage else t
                    if _advance(jobs, stages.permits[stage, new], labels, t, stop) > 0:
                        made.key = made.cost + _owed(jobs, labels.heads[0], stop)
                        size, room = sizes[stop % ring, new], width if flag[0] == GO_ON else 1
                        sizes[stop % ring, new] = _insert(jobs, labels, firsts[stop % ring, new], size, room)
                        alive += sizes[stop % ring, new] - size
                    elif made.cost < least:
                        history.append(_StageSwitch(new, t, made.last_switch))
                        least, best = made.cost, len(history) - 1
            alive -= sizes[t % ring, stage]
            sizes[t % ring, stage] = 0
        t += 1
    return _switches_up_to(history, best)
