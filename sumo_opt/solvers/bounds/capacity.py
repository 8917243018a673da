"""A lower bound from capacity alone, for more traffic than a place can serve.

There the searches must merge many labels, and each merge serves some jobs for nothing. But among movements
that shut one another out, each job takes the place for a while: until the next of its own queue or of any
other may pass. No order costs less than if a job could be interrupted for one with more weight for its time.
"""

import heapq

import numpy as np

from sumo_opt.jit import kernel
from sumo_opt.kernels.arrays import Bools, Floats, Rows
from sumo_opt.solvers.bounds.queues import RelaxedJob, RelaxedQueues
from sumo_opt.solvers.bounds.windows import NEVER


def least_by_capacity(queues: RelaxedQueues, separations: Floats) -> float:
    """`separations` has, by two movements, the least time from a job of the first to one of the second."""
    jobs = queues.jobs
    queue = np.repeat(np.arange(len(queues.first_job) - 1), np.diff(queues.first_movement))
    separations = np.where(queue[:, None] == queue, np.inf, separations)  # there the headway counts
    total, own_times = 0.0, np.append(jobs.headway[1:], 0.0)
    loads = np.bincount(jobs.movement, own_times * jobs.weight).astype(float)
    for members in _exclusive_sets(np.minimum(separations, separations.T) > 0, loads):
        shortest = np.zeros(len(separations))
        shortest[members] = separations[np.ix_(members, members)].min(axis=1)
        times = np.minimum(own_times, shortest[jobs.movement])
        chosen = np.flatnonzero((times > 0) & (jobs.weight > 0) & (jobs.release < NEVER))
        chosen = chosen[np.argsort(jobs.release[chosen], kind="stable")]
        total += max(_with_interruptions(jobs[chosen], times[chosen]), 0.0)
    return total


def _exclusive_sets(excludes: Bools, loads: Floats) -> list[list[int]]:
    """Each movement, the busiest first, joins the first set in which it shuts out all."""
    sets: list[list[int]] = []
    for movement in np.argsort(-loads, kind="stable").tolist():
        fitting = next((members for members in sets if excludes[movement, members].all()), None)
        if fitting is None:
            sets.append([movement])
        else:
            fitting.append(movement)
    return sets


@kernel
def _with_interruptions(jobs: Rows[RelaxedJob], times: Floats) -> float:
    """The least weighted lateness of jobs in order of release, where each starts half its time before the
    mean moment at which it is served."""
    left, cost, now = times.copy(), 0.0, -NEVER
    waiting = [(0.0, 0) for _ in range(0)]
    for k in range(len(jobs) + 1):
        release = jobs[k].release if k < len(jobs) else np.inf
        while waiting and now < release:
            job = waiting[0][1]
            spent = min(left[job], release - now)
            lateness = now + spent / 2 - times[job] / 2 - jobs[job].due
            cost += jobs[job].weight * lateness * spent / times[job]
            now = release if spent < left[job] else now + spent
            left[job] -= spent
            if left[job] == 0:
                heapq.heappop(waiting)
        if k < len(jobs):
            now = max(now, release)
            heapq.heappush(waiting, (-jobs[k].weight / times[k], k))
    return cost
