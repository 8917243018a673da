"""The order in which foes pass, under given lights: a beam search over the first jobs of the queues."""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.solvers.journeys import NONE
from sumo_opt.solvers.rolling.timetable.queues import Queues, after_foes, chance, close_to_foes, cost_of
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans


class _OrderLabels(NamedTuple):
    """Each row is a way to let some jobs pass."""

    heads: Ints  # by queue: its next job
    ready: Floats  # by queue: when that one can pass
    opens: Floats  # by link
    cost: Floats  # beyond what the jobs would lose without foes
    key: Floats  # with what the waiting jobs must lose
    parent: Ints
    job: Ints  # that passed last
    time: Floats


@routine
def _labels(count: int, queues: int, links: int) -> _OrderLabels:
    heads, ready, opens = (
        np.zeros((count, queues), np.int64),
        np.zeros((count, queues)),
        np.zeros((count, links)),
    )
    whole = np.zeros(count, np.int64)
    return _OrderLabels(
        heads, ready, opens, np.zeros(count), np.zeros(count), whole, whole.copy(), np.zeros(count)
    )


@routine
def _without_foes(queues: Queues, plans: SignalPlans, until: int) -> tuple[Floats, Ints]:
    """Each job's time if only the lights and its queue held it, and where `until` cuts each queue off."""
    jobs = queues.jobs
    soonest, stops = np.empty(len(jobs)), queues.at[:-1].copy()
    for q in range(len(stops)):
        time = -np.inf
        for k in range(queues.at[q], queues.at[q + 1]):
            release = jobs[k].release
            if jobs[k].follows != NONE:
                release = max(release, jobs[jobs[k].follows].time + jobs[k].lag)
            time = soonest[k] = chance(plans, jobs[k], max(release, time + jobs[k].headway), queues.stop)
            stops[q] += time < until
    return soonest, stops


@leaf
def _let_pass(
    queues: Queues,
    plans: SignalPlans,
    soonest: Floats,
    stops: Ints,
    old: _OrderLabels,
    i: int,
    q: int,
    new: _OrderLabels,
    n: int,
) -> None:
    """Row n of `new` becomes row i of `old` with the head of queue q passed."""
    jobs, uses, offsets, stop = queues.jobs, queues.uses, queues.offsets, queues.stop
    heads, ready, opens = new.heads[n], new.ready[n], new.opens[n]
    k, time = old.heads[i, q], old.ready[i, q]
    for link in range(len(opens)):
        opens[link] = old.opens[i, link]
    close_to_foes(jobs[k], uses, offsets, opens, time)
    new.cost[n] = key = old.cost[i] + cost_of(queues, k, time) - cost_of(queues, k, soonest[k])
    for other in range(len(stops)):
        head = heads[other] = old.heads[i, other] + (other == q)
        if head == stops[other]:
            ready[other] = np.inf
            continue
        x = max(soonest[head], time + jobs[head].headway) if other == q else old.ready[i, other]
        unhindered = after_foes(jobs[head], uses, offsets, opens, x)
        if other == q or unhindered > x:
            x = chance(plans, jobs[head], unhindered, stop)
        ready[other] = x
        for later in range(head, stops[other]):
            x = min(
                after_foes(jobs[later], uses, offsets, opens, x + jobs[later].headway * (later > head)), stop
            )
            if x <= soonest[later]:
                break
            key += cost_of(queues, later, x) - cost_of(queues, later, soonest[later])
    new.key[n], new.parent[n], new.job[n], new.time[n] = key, i, k, time


@leaf
def _is_beaten(kept: _OrderLabels, count: int, made: _OrderLabels, n: int) -> bool:
    """By a cheaper label with the same jobs passed, whose queues are ready no later."""
    for i in range(count):
        q = 0
        while (
            q < kept.heads.shape[1]
            and kept.heads[i, q] == made.heads[n, q]
            and kept.ready[i, q] <= made.ready[n, q]
        ):
            q += 1
        if q == kept.heads.shape[1]:
            return True
    return False


@leaf
def _keep(made: _OrderLabels, n: int, kept: _OrderLabels, i: int) -> None:
    for q in range(made.heads.shape[1]):
        kept.heads[i, q], kept.ready[i, q] = made.heads[n, q], made.ready[n, q]
    for link in range(made.opens.shape[1]):
        kept.opens[i, link] = made.opens[n, link]
    kept.cost[i] = made.cost[n]


@leaf
def _branch(
    queues: Queues,
    plans: SignalPlans,
    soonest: Floats,
    stops: Ints,
    kept: _OrderLabels,
    i: int,
    made: _OrderLabels,
    count: int,
) -> int:
    """The job that is ready first passes, or else one that it would hold up (Giffler and Thompson)."""
    first = 0
    for q in range(len(stops)):
        first = q if kept.ready[i, q] < kept.ready[i, first] else first
    _let_pass(queues, plans, soonest, stops, kept, i, first, made, count)
    after_first, count = made.ready[count], count + 1
    for q in range(len(stops)):
        if q != first and after_first[q] > kept.ready[i, q]:
            _let_pass(queues, plans, soonest, stops, kept, i, q, made, count)
            count += 1
    return count


@routine
def search_order(queues: Queues, plans: SignalPlans, until: int, width: int) -> None:
    """Improve the times of the jobs that could pass before `until`, if foes hold any of them up."""
    jobs = queues.jobs
    soonest, stops = _without_foes(queues, plans, until)
    present, layers = 0.0, 0
    for q in range(len(stops)):
        for k in range(queues.at[q], stops[q]):
            present += cost_of(queues, k, jobs[k].time) - cost_of(queues, k, soonest[k])
            layers += 1
    if present < 1e-6:
        return
    kept, made = (
        _labels(width, len(stops), len(queues.opens)),
        _labels(width * len(stops), len(stops), len(queues.opens)),
    )
    for link in range(len(queues.opens)):
        kept.opens[0, link] = queues.opens[link]
    for q in range(len(stops)):
        k = kept.heads[0, q] = queues.at[q]
        free_from = after_foes(jobs[k], queues.uses, queues.offsets, queues.opens, soonest[k])
        kept.ready[0, q] = chance(plans, jobs[k], free_from, queues.stop) if k < stops[q] else np.inf
    parents, passed = np.empty((layers, width), np.int64), np.empty((layers, width), np.int64)
    times, alive, rows = np.empty((layers, width)), 1, np.arange(len(made.key))
    for layer in range(layers):
        count = 0
        for i in range(alive):
            count = _branch(queues, plans, soonest, stops, kept, i, made, count)
        alive = 0
        for n in sorted_by(rows, made.key[:count]):
            if alive < width and not _is_beaten(kept, alive, made, n):
                _keep(made, n, kept, alive)
                parents[layer, alive], passed[layer, alive], times[layer, alive] = (
                    made.parent[n],
                    made.job[n],
                    made.time[n],
                )
                alive += 1
    i = 0
    for layer in range(layers - 1 if kept.cost[0] < present else -1, -1, -1):
        jobs[passed[layer, i]].time, i = times[layer, i], parents[layer, i]
