"""One signal's greens for its queues, by simulated annealing from the greens that it has."""

import math

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, Ints, IntTable
from sumo_opt.solvers.permits import GREEN
from sumo_opt.solvers.rolling.timetable.queues import Queues, first_come
from sumo_opt.solvers.rolling.timetable.signal_plans import END, MOST_GREENS, STAGE, SignalPlans, show

_HOTTEST, _COLDEST = 12.0, 0.3  # steps of delay
_NO_DELAY = 0.5  # steps, for all jobs together: not worth a search
_SWITCH_COST = 0.3  # steps; among equal plans, the calmer

_SHIFT_END, _SHIFT_ENDS, _INSERT, _DELETE, _CHANGE_STAGE, _SWAP_WITH_NEXT, _SERVE_A_JOB = range(7)
# Each as often as it is to be drawn. One that does not apply gives way to _SERVE_A_JOB.
_MOVES = np.repeat(
    [_SHIFT_END, _SHIFT_ENDS, _INSERT, _DELETE, _CHANGE_STAGE, _SWAP_WITH_NEXT, _SERVE_A_JOB],
    [2, 2, 1, 1, 1, 1, 2],
)


@leaf
def _draw(random: Ints, count: int) -> int:
    """From 0 to count - 1, by a stream of our own, so that no other search can disturb it."""
    random[0] = (random[0] * 48271) % 2147483647
    return int(random[0] % count)


@leaf
def _copy(source: IntTable, count: int, target: IntTable) -> None:
    for k in range(count):
        target[k, STAGE], target[k, END] = source[k, STAGE], source[k, END]


@leaf
def _insert(greens: IntTable, count: int, k: int, stage: int, end: int) -> int:
    for later in range(count, k, -1):
        greens[later, STAGE], greens[later, END] = greens[later - 1, STAGE], greens[later - 1, END]
    greens[k, STAGE], greens[k, END] = stage, end
    return count + 1


@leaf
def _delete(greens: IntTable, count: int, k: int) -> int:
    for later in range(k, count - 1):
        greens[later, STAGE], greens[later, END] = greens[later + 1, STAGE], greens[later + 1, END]
    return count - 1


@leaf
def _serve_a_job(
    plans: SignalPlans,
    signal: int,
    queues: Queues,
    greens: IntTable,
    count: int,
    open_from: int,
    random: Ints,
) -> int:
    """Switch to one of a job's stages just as it comes, and perhaps back again."""
    job, stages = queues.jobs[_draw(random, len(queues.jobs))], plans.signals[signal].stages
    stage = _draw(random, stages)
    for _ in range(stages if job.signal == signal else 0):
        if plans.permits[plans.stage_states[signal, stage], job.signal_index] == GREEN:
            break
        stage = (stage + 1) % stages
    k = open_from
    while k < count - 1 and greens[k, END] < job.release:
        k += 1
    old, old_end = greens[k, STAGE], greens[k, END]
    greens[k, END] = int(job.release) - plans.change_steps[signal, old, stage]
    if _draw(random, 2):
        return _insert(greens, count, k + 1, stage, old_end)
    count = _insert(greens, count, k + 1, stage, int(job.release) + 2)
    return _insert(greens, count, k + 2, old, old_end)


@leaf
def _move(
    plans: SignalPlans,
    signal: int,
    queues: Queues,
    greens: IntTable,
    count: int,
    open_from: int,
    random: Ints,
) -> int:
    """Change the greens at random. Green `open_from` keeps its stage, and those before it their ends too."""
    move, k = _MOVES[_draw(random, len(_MOVES))], open_from + _draw(random, count - open_from)
    shift = (1 + _draw(random, 1 << _draw(random, 6))) * (2 * _draw(random, 2) - 1)
    stage, has_room = _draw(random, plans.signals[signal].stages), count + 2 <= MOST_GREENS
    if move == _SHIFT_END:
        greens[k, END] += shift
    elif move == _SHIFT_ENDS:
        for later in range(k, k + 1 + _draw(random, count - k)):
            greens[later, END] += shift
    elif move == _INSERT and has_room:
        count = _insert(greens, count, k + 1, stage, greens[k, END])
        greens[k, END] -= abs(shift) * _draw(random, 3)
    elif move == _DELETE and k > open_from:
        greens[k - 1, END] = greens[k - _draw(random, 2), END]
        count = _delete(greens, count, k)
    elif move == _CHANGE_STAGE and k > open_from:
        greens[k, STAGE] = stage
    elif move == _SWAP_WITH_NEXT and open_from < k < count - 1:
        greens[k, STAGE], greens[k + 1, STAGE] = greens[k + 1, STAGE], greens[k, STAGE]
        greens[k, END] = greens[k - 1, END] + greens[k + 1, END] - greens[k, END]
    elif has_room:
        count = _serve_a_job(plans, signal, queues, greens, count, open_from, random)
    return count


@leaf
def _make_legal(
    plans: SignalPlans, signal: int, greens: IntTable, count: int, open_from: int, fixed_until: int, stop: int
) -> int:
    """Join equal stages, and put ends off as far as the minimum greens demand. Returns the new count."""
    row = plans.signals[signal]
    start, kept = row.start, 0
    for k in range(count):
        stage, end = greens[k, STAGE], greens[k, END]
        if kept and stage == greens[kept - 1, STAGE]:
            greens[kept - 1, END] = max(greens[kept - 1, END], end)
            continue
        if kept:
            if greens[kept - 1, END] >= stop:
                break
            start = greens[kept - 1, END] + plans.change_steps[signal, greens[kept - 1, STAGE], stage]
        least = 0 if row.may_be_cut and not kept else plans.min_steps[signal, stage]
        end = max(end, start + least, fixed_until if k >= open_from else 0)
        greens[kept, STAGE], greens[kept, END], kept = stage, end, kept + 1
    return kept


@leaf
def _cost(
    plans: SignalPlans,
    signal: int,
    queues: Queues,
    greens: IntTable,
    heads: Ints,
    ready: Floats,
    opens: Floats,
    most: float,
) -> float:
    """Or anything over `most`, if it is."""
    show(plans, signal, greens, max(queues.now, 0), queues.stop)
    switches = _SWITCH_COST * len(greens)
    return first_come(queues, plans, heads, ready, opens, most - switches) + switches


@leaf
def _show_the_same(one: IntTable, other: IntTable, count: int) -> bool:
    """The last green is held, whatever its end."""
    for k in range(count):
        if one[k, STAGE] != other[k, STAGE] or (k < count - 1 and one[k, END] != other[k, END]):
            return False
    return True


@routine
def search_greens(
    plans: SignalPlans, signal: int, queues: Queues, fixed_until: int, moves: int, random: Ints
) -> None:
    """The lights before step `fixed_until` stay as they are."""
    row, best = plans.signals[signal], plans.greens[signal]
    heads, ready = np.empty(len(queues.at) - 1, np.int64), np.empty(len(queues.at) - 1)
    opens, current, tried = queues.opens.copy(), best.copy(), best.copy()
    open_from = 0
    while open_from < row.greens - 1 and best[open_from, END] < fixed_until:
        open_from += 1
    count = row.greens
    least = cost = _cost(plans, signal, queues, current[:count], heads, ready, opens, np.inf)
    heat, cooling = _HOTTEST, math.exp(math.log(_COLDEST / _HOTTEST) / max(moves, 1))
    for _ in range(moves if row.stages > 1 else 0):
        if least < _SWITCH_COST * row.greens + _NO_DELAY:
            break
        heat *= cooling
        _copy(current, count, tried)
        size = _move(plans, signal, queues, tried, count, open_from, random)
        if fixed_until <= 0 and _draw(random, 8) == 0:  # the first stage is free too
            tried[0, STAGE] = _draw(random, row.stages)
        size = _make_legal(plans, signal, tried, size, open_from, fixed_until, queues.stop)
        most, new = cost - heat * math.log((1 + _draw(random, 1000)) / 1000), cost
        if size != count or not _show_the_same(current, tried, count):
            new = _cost(plans, signal, queues, tried[:size], heads, ready, opens, most)
        if new <= most:
            current, tried, count, cost = tried, current, size, new
            if cost < least - 1e-9:
                least, row.greens = cost, count
                _copy(current, count, best)
    _cost(plans, signal, queues, best[: row.greens], heads, ready, opens, np.inf)
