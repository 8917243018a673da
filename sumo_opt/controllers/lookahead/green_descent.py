"""One signal's next greens for human drivers, by descent from its last plan and from each switch now."""

import numpy as np

from sumo_opt.controllers.lookahead.approach_queues import (
    HORIZON_S,
    PlannedGreen,
    SensedDemand,
    StageTimes,
    cost_of,
)
from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Rows, RowTable

MOST_GREENS = 8
_SHIFTS_S = (1.0, -1.0, 3.0, -3.0, 8.0, -8.0)
_SWITCH_COST = 0.5  # seconds; of two plans that are nearly as good, the calmer
_SWEEPS = 3
# The moves at one green. A shift of its end takes all later ends along, or leaves them.
_SHIFT_ALL_ENDS, _SHIFT_ONE_END, _INSERT_NEXT, _REPLACE_NEXT = range(4)


@leaf
def _copy(source: Rows[PlannedGreen], count: int, target: Rows[PlannedGreen]) -> None:
    for k in range(count):
        target[k].stage, target[k].length = source[k].stage, source[k].length


@leaf
def _insert(greens: Rows[PlannedGreen], count: int, k: int, stage: int) -> int:
    count = min(count + 1, MOST_GREENS)
    for later in range(count - 1, k, -1):
        greens[later].stage, greens[later].length = greens[later - 1].stage, greens[later - 1].length
    greens[k].stage, greens[k].length = stage, 0.0
    return count


@leaf
def _vary(greens: Rows[PlannedGreen], count: int, k: int, move: int, choice: int) -> int:
    """A move at green k, with a `choice` of shift or stage. Returns the new count, or 0 if it cannot be."""
    if move <= _SHIFT_ONE_END:
        keeps_next_end = move == _SHIFT_ONE_END
        if k + keeps_next_end >= count - 1:
            return 0
        greens[k].length += _SHIFTS_S[choice]
        greens[k + 1].length -= _SHIFTS_S[choice] * keeps_next_end
        return count
    stage, is_last = choice, k == count - 1
    if k + 1 >= MOST_GREENS or (not is_last and stage == greens[k + 1].stage):
        return 0
    if move == _INSERT_NEXT:
        return 0 if stage == greens[k].stage else _insert(greens, count, k + 1, stage)
    if is_last:
        return 0
    if stage == greens[k].stage:  # which drops the next green
        greens[k + 1].length = 0.0
    greens[k + 1].stage = stage
    return count


@leaf
def _make_legal(times: StageTimes, greens: Rows[PlannedGreen], count: int, least: float) -> int:
    """Join equal stages, and keep the minimum greens. The first has `least` left of its own."""
    kept = 0
    for k in range(count):
        stage, length = greens[k].stage, greens[k].length
        if kept and stage == greens[kept - 1].stage:
            greens[kept - 1].length += length
        else:
            greens[kept].stage = stage
            greens[kept].length = max(length, times.min_greens[stage] if kept else least)
            kept += 1
    return kept


@leaf
def _fit_last(times: StageTimes, demand: SensedDemand, greens: Rows[PlannedGreen], count: int) -> None:
    """The last green is held. Give it the length that its jobs need, for when another is put after it."""
    start, last = demand.begin, count - 1
    for k in range(last):
        start += greens[k].length + times.changes[greens[k].stage, greens[k + 1].stage]
    greens[last].length = 0.0
    for job in demand.jobs:
        if job.time < HORIZON_S:
            greens[last].length = max(greens[last].length, np.ceil(job.time - start))


@leaf
def _descend(
    times: StageTimes,
    demand: SensedDemand,
    greens: Rows[PlannedGreen],
    count: int,
    least: float,
    tried: Rows[PlannedGreen],
) -> tuple[int, float]:
    stages, count = len(times.min_greens), _make_legal(times, greens, count, least)
    cost = cost_of(times, demand, greens, count, np.inf) + _SWITCH_COST * count
    _fit_last(times, demand, greens, count)
    for _ in range(_SWEEPS):
        before, k = cost, 0
        while k < count:
            for move in (_SHIFT_ALL_ENDS, _SHIFT_ONE_END, _INSERT_NEXT, _REPLACE_NEXT):
                for choice in range(len(_SHIFTS_S) if move <= _SHIFT_ONE_END else stages):
                    _copy(greens, count, tried)
                    size = _make_legal(times, tried, _vary(tried, count, k, move, choice), least)
                    if size == 0 or (size == count and _are_same(tried, greens, count)):
                        continue
                    new = cost_of(times, demand, tried, size, cost) + _SWITCH_COST * size
                    if new < cost - 1e-6:
                        count, cost = size, new
                        _copy(tried, count, greens)
                        _fit_last(times, demand, greens, count)
            k += 1
        if cost == before:
            break
    return count, cost


@leaf
def _are_same(one: Rows[PlannedGreen], other: Rows[PlannedGreen], count: int) -> bool:
    k = 0
    while k < count and one[k].stage == other[k].stage and one[k].length == other[k].length:
        k += 1
    return bool(k >= count - 1 and one[count - 1].stage == other[count - 1].stage)


@kernel
def improve_greens(
    times: StageTimes,
    demand: SensedDemand,
    plans: RowTable[PlannedGreen],
    count: int,
    least: float,
    starts: int,
) -> int:
    """Improves `plans[0]`, returns its count and leaves its times in the jobs. Three more rows are room.

    The first of the `starts` is that plan, and each further one switches to a stage as soon as it may.
    """
    best, last, current, tried = plans[0], plans[1], plans[2], plans[3]
    _copy(best, count, last)
    best_count, best_cost = count, np.inf
    for start in range(starts):
        _copy(last, count, current)
        size, stage = count, start - 1
        if start and stage == last[0].stage:  # or plans afresh, from the present green alone
            size = 1
        elif start:
            size, current[0].length = _insert(current, count, 1, stage), least
            if size < MOST_GREENS:  # so that those whom it cuts off have a green to come
                size = _insert(current, size, size, last[0].stage)
        size, cost = _descend(times, demand, current, size, least, tried)
        if cost < best_cost - 1e-6:
            best_count, best_cost = size, cost
            _copy(current, size, best)
    cost_of(times, demand, best, best_count, np.inf)
    return best_count
