"""The best order in which jobs pass a junction without lights: a beam search."""

import numpy as np

from sumo_opt.compiled import Floats, Ints, kernel
from sumo_opt.solvers.deadline import GO_ON
from sumo_opt.solvers.priority.jobs import Jobs

_EPS = 1e-9
# A label is a row: these columns, each queue's next job, then the time from which each link is open.
_KEY, _COST, _HASH, _PARENT, _JOB, _TIME, _HEADS = range(7)


@kernel
def _head_time(jobs: Jobs, label: Floats, q: int) -> float:
    job = int(label[_HEADS + q])
    if job == jobs.queues_at[q + 1]:
        return np.inf
    return float(max(jobs.release[job], label[_HEADS + len(jobs.queues_at) - 1 + jobs.link[job]]))


@kernel
def _pass(jobs: Jobs, label: Floats, q: int) -> None:
    """Let the head of queue q pass, and estimate from below what the label will cost."""
    queues, job, x = len(jobs.queues_at) - 1, int(label[_HEADS + q]), _head_time(jobs, label, q)
    opens = label[_HEADS + queues :]
    label[_COST] += max(x - jobs.due[job], 0.0)
    label[_HEADS + q], label[_JOB], label[_TIME] = job + 1, job, x
    label[_HASH] += (q * 7919 + 1) ** 2 % 1000003
    cleared = np.ceil(x + jobs.crossing[job] - _EPS) - jobs.early
    for link in range(len(opens)):
        if jobs.foes[jobs.link[job], link]:
            opens[link] = max(opens[link], cleared)
        if jobs.link_queue[link] == q and job + 1 < jobs.queues_at[q + 1]:
            opens[link] = max(opens[link], x + jobs.headway[job + 1])
    latest = opens.max()
    label[_KEY] = label[_COST]
    for other in range(queues):
        x = head = _head_time(jobs, label, other)
        first = int(label[_HEADS + other])
        for job in range(first, jobs.queues_at[other + 1]):
            if job > first:
                x = max(x + jobs.headway[job], opens[jobs.link[job]])
            if x <= jobs.release[job] and jobs.release[job] > latest:
                break
            x = max(x, jobs.release[job])
            label[_KEY] += max(x - jobs.due[job], 0.0)
        for link in range(len(opens)):  # what cannot matter any more is made equal, so that labels compare
            if jobs.link_queue[link] == other:
                opens[link] = max(opens[link], head) if head < np.inf else 0.0


@kernel
def _dominates(a: Floats, b: Floats, queues: int) -> bool:
    if a[_HASH] != b[_HASH] or a[_COST] > b[_COST] + _EPS:
        return False
    for k in range(_HEADS, len(a)):
        if a[k] > b[k] + _EPS or (k < _HEADS + queues and a[k] != b[k]):
            return False
    return True


@kernel
def best_sequence(jobs: Jobs, opens: Floats, width: int, flag: Ints) -> tuple[float, Floats]:
    """The least total delay found and each job's time, with links closed until `opens`."""
    queues, count = len(jobs.queues_at) - 1, len(jobs.release)
    labels = np.zeros((width, _HEADS + queues + len(opens)))
    made = np.empty((width * queues, labels.shape[1]))
    history = np.empty((count, width, 3))
    for k in range(queues + len(opens)):
        labels[0, _HEADS + k] = jobs.queues_at[k] if k < queues else opens[k - queues]
    alive, times = 1, np.zeros(count)
    for layer in range(count):
        size = 0
        for i in range(alive):
            soonest, chosen = np.inf, 0
            for q in range(queues):
                x = _head_time(jobs, labels[i], q)
                if x < np.inf:
                    cleared = np.ceil(x + jobs.crossing[int(labels[i, _HEADS + q])] - _EPS) - jobs.early
                    if cleared < soonest:
                        soonest, chosen = cleared, q
            for q in range(queues):  # a job that could wait for another to clear, at no cost, does
                if q == chosen or _head_time(jobs, labels[i], q) < soonest:
                    for k in range(labels.shape[1]):
                        made[size, k] = labels[i, k]
                    made[size, _PARENT] = i
                    _pass(jobs, made[size], q)
                    size += 1
        alive = 0
        for i in np.argsort(made[:size, _KEY].copy()):
            other = 0
            while other < alive and not (
                labels[other, _HASH] == made[i, _HASH] and _dominates(labels[other], made[i], queues)
            ):
                other += 1
            if other < alive:
                continue
            if alive == (width if flag[0] == GO_ON else 1):
                break
            for k in range(labels.shape[1]):
                labels[alive, k] = made[i, k]
            for k in range(3):
                history[layer, alive, k] = made[i, _PARENT + k]
            alive += 1
            if flag[0] != GO_ON:
                break
    i = 0
    for layer in range(len(history) - 1, -1, -1):
        times[int(history[layer, i, 1])] = history[layer, i, 2]
        i = int(history[layer, i, 0])
    return float(labels[0, _COST]), times
