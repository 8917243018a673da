"""The best run of stages for the jobs at one signal: a beam search.

A label stands for a stage that has had its minimum green by step t. It goes on for a step, or changes to
another stage and runs that for its minimum. A job counts as served once it is out of the junction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_opt.compiled import Floats, Ints, kernel
from sumo_opt.model.network import Network, Signal
from sumo_opt.solvers.deadline import ABORT, GO_ON
from sumo_opt.solvers.permits import CLEARING, GREEN, Permits, permit
from sumo_opt.solvers.priority.jobs import Jobs

_EPS = 1e-9
# A label is a row: these columns, each queue's next job, its earliest time, and when each link is open.
_KEY, _COST, _NODE, _SWITCHED, _HEADS = range(5)


class Stages(NamedTuple):
    min_steps: Ints
    change_steps: Ints  # by old and new stage
    permits: Permits  # by old stage, new stage, link and step: the old stage, the change, the new stage
    start_up: float  # steps that a queue needs to get going


def pack_stages(signal: Signal, links: Sequence[int], network: Network, start_up: float = 0.0) -> Stages:
    count, longest = len(signal.stages), max(len(change) for row in signal.changes for change in row)
    permits = np.zeros((count, count, len(links), longest + 2), np.uint8)
    for i, j in np.ndindex(count, count):
        states = [signal.stages[i].state, *signal.changes[i][j]]
        states += [signal.stages[j].state] * (longest + 2 - len(states))
        for k, link in enumerate(links):
            permits[i, j, k] = [permit(signal, state, network.links[link].signal_index) for state in states]
    changes = np.array([[len(change) for change in row] for row in signal.changes], np.int64)
    return Stages(
        np.array([stage.min_steps for stage in signal.stages], np.int64), changes, permits, start_up
    )


@kernel
def _next_chance(
    jobs: Jobs, permits: Permits, job: int, x: float, t: int, stop: int, start_up: float
) -> float:
    """The first time from x on at which the job may pass, as far as the lights until `stop` tell."""
    link, last = jobs.link[job], permits.shape[1] - 1
    first = step = int(np.floor(x + _EPS)) + jobs.early
    while step < min(stop, np.ceil(x + jobs.crossing[job] - _EPS)) or step == first < stop:
        if permits[link, min(max(step - t + 1, 0), last)] < (GREEN if step == first else CLEARING):
            first = max(step + 1, t)
            while first < stop and permits[link, min(first - t + 1, last)] != GREEN:
                first += 1
            x = first - jobs.early + start_up
            first = step = int(np.floor(x + _EPS)) + jobs.early
        else:
            step += 1
    return x


@kernel
def _advance(jobs: Jobs, permits: Permits, label: Floats, t: int, stop: int, start_up: float) -> int:
    """Serve whatever is out by `stop`, earliest first. Returns how many jobs are left."""
    queues = len(jobs.queues_at) - 1
    earliest, opens = label[_HEADS + queues : _HEADS + 2 * queues], label[_HEADS + 2 * queues :]
    stale = -1  # the queue whose head has changed; at first all
    while True:
        chosen, left = -1, 0
        for q in range(queues):
            job = int(label[_HEADS + q])
            left += jobs.queues_at[q + 1] - job
            if job == jobs.queues_at[q + 1] or earliest[q] >= stop:
                continue
            if stale < 0 or q == stale or opens[jobs.link[job]] > earliest[q]:
                earliest[q] = _next_chance(
                    jobs, permits, job, max(earliest[q], opens[jobs.link[job]]), t, stop, start_up
                )
            out = earliest[q] + jobs.crossing[job] <= stop + _EPS and earliest[q] + jobs.early < stop
            if out and (chosen < 0 or earliest[q] < earliest[chosen]):
                chosen = q
        if chosen < 0:
            return left
        job, x, stale = int(label[_HEADS + chosen]), earliest[chosen], chosen
        label[_COST] += max(x - jobs.due[job], 0.0)
        label[_HEADS + chosen] += 1
        following = job + 1 < jobs.queues_at[chosen + 1]
        earliest[chosen] = max(jobs.release[job + 1], x + jobs.headway[job + 1]) if following else 0.0
        for link in range(len(opens)):
            if jobs.foes[jobs.link[job], link]:
                opens[link] = max(opens[link], np.ceil(x + jobs.crossing[job] - _EPS) - jobs.early)


@kernel
def _dominates(jobs: Jobs, a: Floats, b: Floats) -> bool:
    if a[_KEY] > b[_KEY] + _EPS:
        return False
    queues = len(jobs.queues_at) - 1
    for q in range(queues):
        job, theirs = int(a[_HEADS + q]), b[_HEADS + queues + q]
        if job < b[_HEADS + q]:
            return False
        if job < jobs.queues_at[q + 1]:
            if job > b[_HEADS + q]:
                theirs = max(jobs.release[job], theirs + jobs.headway[job])
            if a[_HEADS + queues + q] > theirs + _EPS:
                return False
    return True


@kernel
def _owed(jobs: Jobs, label: Floats, now: float) -> float:
    """What the waiting jobs have lost by `now`. A label's key is its cost plus this."""
    total = 0.0
    for q in range(len(jobs.queues_at) - 1):
        for job in range(int(label[_HEADS + q]), jobs.queues_at[q + 1]):
            if jobs.release[job] >= now:
                break
            total += max(now - jobs.due[job], 0.0)
    return total


@kernel
def _insert(jobs: Jobs, bucket: Floats, size: int, label: Floats, width: int) -> int:
    """The bucket's new size. If it is full, the worst label goes."""
    worst, k = 0, 0
    while k < size:
        if bucket[k, _KEY] <= label[_KEY] + _EPS and _dominates(jobs, bucket[k], label):
            return size
        if label[_KEY] <= bucket[k, _KEY] + _EPS and _dominates(jobs, label, bucket[k]):
            size -= 1
            for column in range(len(label)):
                bucket[k, column] = bucket[size, column]
        else:
            worst = k if bucket[k, _KEY] > bucket[worst, _KEY] else worst
            k += 1
    full = size >= width
    if not full or label[_KEY] < bucket[worst, _KEY]:
        for column in range(len(label)):
            bucket[worst if full else size, column] = label[column]
    return size + (not full)


@kernel
def best_stages(jobs: Jobs, stages: Stages, begin: int, width: int, flag: Ints) -> tuple[float, Ints]:
    """The least total delay found, and rows (stage, step at which the change to it begins)."""
    queues, count = len(jobs.queues_at) - 1, len(stages.min_steps)
    ring = stages.change_steps.max() + stages.min_steps.max() + 1
    label = np.zeros(_HEADS + 2 * queues + len(jobs.link_queue))
    buckets, sizes = np.empty((ring, count, width, len(label))), np.zeros((ring, count), np.int64)
    history = [(0, 0, 0)]  # (stage, step, parent)
    # A job that is not yet out may have passed the line this long ago.
    lookback = np.ceil(jobs.crossing.max()) + 1 + jobs.early
    best, best_node, alive = np.inf, 0, count
    for stage in range(count):
        row = buckets[begin % ring, stage, 0]
        row[:] = 0.0
        for q in range(queues):
            row[_HEADS + q], row[_HEADS + queues + q] = jobs.queues_at[q], jobs.release[jobs.queues_at[q]]
        row[_SWITCHED], sizes[begin % ring, stage] = begin, 1
    t = begin
    while alive and t < jobs.release.max() + len(jobs.release) * count * (
        ring + lookback + jobs.headway.max()
    ):
        if flag[0] == ABORT:
            break
        for stage in range(count):
            for i in range(sizes[t % ring, stage]):
                parent = buckets[t % ring, stage, i]
                if parent[_KEY] >= best:
                    continue
                if parent[_SWITCHED] > -np.inf:
                    history.append((stage, int(parent[_SWITCHED]), int(parent[_NODE])))
                    parent[_NODE], parent[_SWITCHED] = len(history) - 1, -np.inf
                for new in range(count):
                    stop = t + stages.change_steps[stage, new] + stages.min_steps[new]
                    if new == stage and t > begin:
                        stop = t + 1
                    elif new != stage and t == begin:
                        continue
                    for column in range(len(label)):
                        label[column] = parent[column]
                    label[_SWITCHED] = -np.inf if new == stage else t
                    left = _advance(jobs, stages.permits[stage, new], label, t, stop, stages.start_up)
                    if left == 0:
                        if label[_COST] < best:
                            history.append((new, t, int(label[_NODE])))
                            best, best_node = label[_COST], len(history) - 1
                        continue
                    label[_KEY] = label[_COST] + _owed(jobs, label, stop)
                    size, room = sizes[stop % ring, new], width if flag[0] == GO_ON else 1
                    bucket = buckets[stop % ring, new]
                    sizes[stop % ring, new] = _insert(jobs, bucket, size, label, room)
                    alive += sizes[stop % ring, new] - size
            alive -= sizes[t % ring, stage]
            sizes[t % ring, stage] = 0
        t += 1
    rows, node = 0, best_node
    while node:
        rows, node = rows + 1, history[node][2]
    switches, node = np.empty((rows, 2), np.int64), best_node
    for k in range(rows - 1, -1, -1):
        switches[k, 0], switches[k, 1], node = history[node]
    return best, switches
