"""A lower bound for a signal with more traffic than it serves, which counts the time that each change takes.

A car *holds* the signal from the step in which it passes the line until a rival may pass: for the interstage,
or until it is out. The holds of a platoon overlap, so the platoon pays for one change. Of queues that are all
rivals, at most one holds any step. Give each such set a price for each step, and let each queue by itself pay
for the steps that it holds. No plan pays more than the sum of all prices, so the queues' least costs less
that sum are a bound. Any prices are valid, and they are tuned. docs/bounds.md has the argument.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import BoolTable, Floats, FloatTable, Ints, Record, Rows
from sumo_opt.solvers.bounds.places import SignalPlace
from sumo_opt.solvers.bounds.queues import Groups
from sumo_opt.solvers.deadline import GO_ON

_SATURATED = 0.75  # the share of the time that rivals need for their headways alone
_LEAST_CARS = 20  # fewer are left to the searches
_MOST_SETS = 100
_PRICED = 1.5  # times the steps that the cars take to come, or their headways to pass
_KNOTS = 12  # prices are straight between them
_FIRST_PRICE = 0.2  # for each car, of all sets together at the first step
_FAVOUR = 8  # the power of its load by which a set's first price goes
_STRIDE = 1.2  # the longest, in the logarithm of a price
_LONGER, _SHORTER = 1.05, 0.8  # the stride, after a round that rose or fell
_LEAST_ROUNDS, _MOST_ROUNDS, _PATIENCE = 5, 150, 20
_A_GAIN = 1.002
_LAGS_PER_WORK, _WORK_PER_QUEUE = 2, 5000

# What is noted of a job and a lag, to trace the best lags back.
_BEST_PAID, _BEST_OWING, _WAS_OWING = 1, 2, 4


class HeldJob(Record):
    """A job whose *lag* is n passes the line in [ahead + n, ahead + n + 1). Lags never fall along a queue."""

    ahead: float  # the sum of the headways up to it
    release: float
    due: float
    least_lag: int
    holds: bool
    # It surely holds the steps in [first + lag, stop + lag).
    first: int
    stop: int


class Rivals(NamedTuple):
    """A signal's queues, with times that count from its first release."""

    queues: list[Rows[HeldJob]]
    sets: BoolTable  # by set and queue
    loads: Floats  # by set, the steps of its queues' headways
    span: float  # of the releases


def least_when_saturated(places: Sequence[SignalPlace], budget: float, flag: Ints) -> tuple[float, float]:
    """A bound in steps, from the busiest signals that have no car in common, and the work that it took."""
    busy = [(place, rivals_of(place)) for place in places if flag[0] == GO_ON and _may_be_saturated(place)]
    chosen, charged = [], set[int]()
    for place, rivals in sorted(busy, key=lambda each: -_load(each[1])):
        if _load(rivals) >= _SATURATED and charged.isdisjoint(place.visits.car.tolist()):
            chosen.append(rivals)
            charged.update(place.visits.car.tolist())
    cost = work = 0.0
    for k, rivals in enumerate(chosen):
        more, spent = tuned(rivals, (budget - work) / (len(chosen) - k), flag)
        cost, work = cost + more, work + spent
    return cost, work


def _may_be_saturated(place: SignalPlace) -> bool:
    jobs = place.groups.jobs
    return len(jobs) >= _LEAST_CARS and bool(jobs.headway.sum() >= _SATURATED * np.ptp(jobs.release))


def _load(rivals: Rivals) -> float:
    return float(rivals.loads.max(initial=0.0) / rivals.span)


def tuned(rivals: Rivals, budget: float, flag: Ints) -> tuple[float, float]:
    """The highest bound, and the work. A price rises where several queues hold, and falls where none does."""
    steps = int(_PRICED * max(rivals.span, rivals.loads.max()))
    lags = sum(int(np.maximum(steps - queue.least_lag, 1).sum()) for queue in rivals.queues)
    work = lags / _LAGS_PER_WORK + _WORK_PER_QUEUE * len(rivals.queues)
    if budget < _LEAST_ROUNDS * work:
        return 0.0, 0.0
    hats = np.maximum(1 - np.abs(np.linspace(0, _KNOTS, steps) - np.arange(_KNOTS)[:, None]), 0.0)
    favours = (rivals.loads / rivals.loads.max()) ** _FAVOUR
    first_price = _FIRST_PRICE * sum(map(len, rivals.queues))
    knots = np.outer(first_price * favours / favours.sum(), 1 - np.arange(_KNOTS) / _KNOTS)
    best, best_at, count, trend = 0.0, 0, 0, np.zeros(knots.shape)
    stride, last = _STRIDE, -np.inf
    while count < min(int(budget / work), _MOST_ROUNDS, best_at + _PATIENCE) and flag[0] == GO_ON:
        # einsum, unlike a matrix product, adds in one order whatever the number of threads.
        cost, holders = at_prices(rivals, np.einsum("sk,kt->st", knots, hats), flag)
        count += 1
        if cost > best * _A_GAIN:
            best_at = count
        best = max(best, cost)
        trend = (trend + np.einsum("st,kt->sk", holders - 1, hats) / np.maximum(hats.sum(axis=1), 1)) / 2
        stride, last = min(stride * (_LONGER if cost > last else _SHORTER), _STRIDE), cost
        knots *= np.exp(stride * np.minimum(trend, 1))
    return best, count * work


@leaf
def _sum_before(sums: Floats, step: int) -> float:
    return float(sums[min(max(step, 0), len(sums) - 1)])


@kernel
def _cheapest_lags(jobs: Rows[HeldJob], sums: Floats, held: Floats) -> float:
    """One queue's least lateness plus prices. `sums` has the prices before each step; later steps are free.

    Marks the steps that it then holds. A job pays up to its hold's end or the next hold's start, whichever is
    less. So each lag, or a lower one, has two costs: with the end paid, and with the next start owing.
    """
    low = jobs[0].least_lag
    count = max(len(sums), jobs[len(jobs) - 1].least_lag + 1) - low
    paid, owing = np.zeros(count), np.full(count, np.inf)
    notes = np.empty((len(jobs), count), np.uint8)
    for k in range(len(jobs)):
        job = jobs[k]
        ahead, release, due, first, stop, holds = (
            job.ahead,
            job.release,
            job.due,
            job.first,
            job.stop,
            job.holds,
        )
        least_paid = least_owing = np.inf
        for n in range(job.least_lag - low, count):
            lag, note = n + low, 0
            late = max(max(ahead + lag, release) - due, 0.0)
            if_paid, if_owing = paid[n] + late, owing[n] + late
            if holds:
                if_paid -= _sum_before(sums, first + lag)
                if if_owing < if_paid:
                    note = _WAS_OWING
                else:
                    if_owing = if_paid
                if_paid = if_owing + _sum_before(sums, stop + lag)
            if if_paid < least_paid:
                least_paid, note = if_paid, note | _BEST_PAID
            if if_owing < least_owing:
                least_owing, note = if_owing, note | _BEST_OWING
            paid[n], owing[n], notes[k, n] = least_paid, least_owing, note
    n, wanted = count - 1, _BEST_PAID
    for k in range(len(jobs) - 1, -1, -1):
        while not notes[k, n] & wanted:
            n -= 1
        if jobs[k].holds:
            for step in range(max(jobs[k].first + n + low, 0), min(jobs[k].stop + n + low, len(held))):
                held[step] = 1.0
            wanted = _BEST_OWING if notes[k, n] & _WAS_OWING else _BEST_PAID
    return float(paid[count - 1])


def at_prices(rivals: Rivals, prices: FloatTable, flag: Ints) -> tuple[float, FloatTable]:
    """The bound that `prices` by set and step give, and how many of each set's queues then hold each step."""
    cost, holders = -float(prices.sum()), np.zeros(prices.shape)
    for jobs, sets in zip(rivals.queues, rivals.sets.T, strict=True):
        if flag[0] == GO_ON:  # no queue costs less than nothing
            held = np.zeros(prices.shape[1])
            cost += _cheapest_lags(jobs, np.append(0.0, prices[sets].sum(axis=0).cumsum()), held)
            holders[sets] += held
    return cost, holders


def rivals_of(place: SignalPlace) -> Rivals:
    groups, waits = place.groups, place.waits()
    links = np.searchsorted(place.used, place.visits.link[groups.jobs.visit])  # not their stand-ins
    jobs, parts = groups.jobs, list(map(slice, groups.first, groups.first[1:]))
    holding = _holding_links(groups, links, waits)
    between = np.array([waits[own].min(axis=0) for own in holding])
    between = np.column_stack([between[:, own].min(axis=1) for own in holding])
    are_rivals = (np.minimum(between, between.T) > 0) & ~np.eye(len(parts), dtype=bool)
    begin, queues, loads = np.floor(jobs.release.min()), [], []
    for q, part in enumerate(parts):
        own, queue = jobs[part], HeldJob.rows(part.stop - part.start)
        queue.ahead = np.append(0.0, own.headway[1:].cumsum())
        queue.release = own.release - begin
        queue.due = (own.due if groups.is_ordered[q] else np.sort(own.due)) - begin
        queue.least_lag = np.maximum.accumulate(np.floor(queue.release - queue.ahead))
        if are_rivals[q].any():
            queue.holds = np.isin(links[part], holding[q])
            queue.first = np.ceil(queue.ahead)
            queue.stop = np.maximum(np.floor(queue.ahead + between[q, are_rivals[q]].min()) + 1, queue.first)
            loads.append(np.minimum(np.append(own.headway[1:], 0.0), queue.stop - queue.first).sum())
        else:
            loads.append(0.0)
        queues.append(queue)
    sets = _sets_of(are_rivals, np.array(loads))
    return Rivals(queues, sets, (sets * loads).sum(axis=1), float(jobs.release.max() - begin + 1))


def _holding_links(groups: Groups, links: Ints, waits: FloatTable) -> list[Ints]:
    """By queue: its busiest link, and those that are rivals of all the busiest links that that one is."""
    counts = [np.bincount(links[part]) for part in map(slice, groups.first, groups.first[1:])]
    busiest = np.array([each.argmax() for each in counts])
    are_rivals = (np.minimum(waits, waits.T) > 0)[:, busiest]
    holding = []
    for q, own in enumerate(map(np.flatnonzero, counts)):
        needed = are_rivals[busiest[q]] & (np.arange(len(counts)) != q)
        # Where cars are made alike, any may be the one that passes.
        holding.append(own[are_rivals[own][:, needed].all(axis=1)] if groups.is_ordered[q] else own)
    return holding


def _sets_of(are_rivals: BoolTable, loads: Floats) -> BoolTable:
    """Each two rivals, with the busiest queues that are rivals of all so far. The busiest sets come first."""
    order, sets = np.argsort(-loads, kind="stable"), set()
    for pair in combinations(order.tolist(), 2):
        if are_rivals[pair]:
            members, fitting = list(pair), are_rivals[pair[0]] & are_rivals[pair[1]]
            while fitting.any():
                members.append(int(order[fitting[order].argmax()]))
                fitting &= are_rivals[members[-1]]
            sets.add(tuple(sorted(members)))
    busiest = sorted(sets, key=lambda members: (-loads[list(members)].sum(), members))[:_MOST_SETS]
    table = np.zeros((len(busiest), len(loads)), bool)
    for row, own in zip(table, busiest, strict=True):
        row[list(own)] = True
    return table
