"""Local search over the order of the cars and, under `min`, over the greens."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from sumo_opt.model.rules import SignalRule
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Green
from sumo_opt.solvers.priority.jobs import visits_by_place
from sumo_opt.solvers.priority.ranking import Ranking
from sumo_opt.solvers.priority.starts import free_passing

log = logging.getLogger(__name__)

_PATIENCE = 12
_A_GAIN = 0.01  # of the total delay
_LEAST_DELAY = 0.05  # steps; a car with less is left alone
# Steps by which a green's end moves, sweep by sweep.
_SHIFTS = ((2, -2), (1, -1), (6, -6), (3, -3), (12, -12))

_Move = Callable[[], bool]


@dataclass
class Budget:
    """Stop at this much work, at the deadline, at a total delay of `enough` steps, or once so much work as
    `patience` has gained next to nothing."""

    work: float
    deadline: Deadline
    enough: float = 0.0
    patience: float = math.inf
    _last_gain: tuple[float, float] = (0.0, math.inf)  # the work and the total delay then

    def spent(self, ranking: Ranking) -> bool:
        work, total = float(ranking.work[0]), ranking.total
        if total < (1 - _A_GAIN) * self._last_gain[1]:
            self._last_gain = work, total
        has_dried_up = work > self._last_gain[0] + self.patience
        return work >= self.work or self.deadline.passed or total <= self.enough or has_dried_up


def improve(ranking: Ranking, budget: Budget) -> None:
    """Sweep through time until the budget is spent or a round of all kinds of move brings nothing."""
    moves = _Moves(ranking)
    idle, sweep, next_message = 0, 0, time.monotonic() + 5
    while idle < len(_SHIFTS):
        idle += 1
        for move in moves.sweep(sweep):
            if budget.spent(ranking):
                return
            if move():
                idle = 0
            if time.monotonic() > next_message:
                log.info(
                    "  mean delay %.2f s", ranking.total * ranking.scenario.rules.step / len(ranking.delay)
                )
                next_message += 5
        sweep += 1


def promote(ranking: Ranking, c: int, blocker: int, company: int) -> bool:
    """Give a car, and up to `company` cars that follow it, their ranks before one that it yields to."""
    first, last = int(ranking.planned.rank[blocker]), int(ranking.planned.rank[c])
    if first >= last:
        return False
    movers = [c]
    for other in ranking.order[last + 1 : last + 1 + 8 * company]:
        if (
            len(movers) <= company
            and movers[-1] in ranking.blockers[other]
            and _same_approach(ranking, c, other)
        ):
            movers.append(other)
    window = ranking.order[first : ranking.planned.rank[movers[-1]] + 1]
    leaders = [
        other for other in ranking.blockers[c] if other in window and _same_approach(ranking, c, other)
    ]
    order = ranking.in_queue_order([*dict.fromkeys([*sorted(leaders, key=window.index), *movers, *window])])
    promoted = order[: order.index(movers[-1]) + 1]
    return blocker not in promoted and ranking.attempt(first, order, promoted, _PATIENCE)


def _same_approach(ranking: Ranking, a: int, b: int) -> bool:
    return ranking.scenario.cars[a].entrance == ranking.scenario.cars[b].entrance


class _Moves:
    def __init__(self, ranking: Ranking) -> None:
        self.ranking = ranking
        self.visits = {
            id: (visits, np.array([free_passing(ranking.scenario, c, x) for c, x in visits]))
            for (kind, id), visits in visits_by_place(ranking.scenario, lit=True).items()
            if kind == "signal" and ranking.lights.case == SignalRule.MIN
        }

    def sweep(self, number: int) -> Iterator[_Move]:
        for id in self.visits:
            yield from self._green_moves(id, _SHIFTS[number % len(_SHIFTS)])
        ranking = self.ranking
        for c in (
            sorted(ranking.order, key=lambda c: -ranking.delay[c]) if number % 2 == 0 else list(ranking.order)
        ):
            if ranking.delay[c] > _LEAST_DELAY:
                yield partial(ranking.attempt, int(ranking.planned.rank[c]), [], [c], _PATIENCE)
                for blocker in dict.fromkeys(ranking.blockers[c].tolist()):
                    if blocker >= 0 and not _same_approach(ranking, c, blocker):
                        yield partial(promote, ranking, c, blocker, (0, 3, 1, 8, 2)[number % 5])

    def _green_moves(self, id: str, shifts: tuple[int, ...]) -> Iterator[_Move]:
        lights, planned = self.ranking.lights, self.ranking.planned
        stop = int((planned.entry + planned.size).max())
        lights.greens[id] = list(takewhile(lambda green: green.start < stop, lights.endless(id)))
        k = 0
        while k < len(lights.greens[id]):
            for shift in shifts:
                yield partial(self._shift_end, id, k, shift)
            k += 1

    def _shift_end(self, id: str, k: int, shift: int) -> bool:
        """Move the end of green k. A green that has only its minimum moves whole, with those before it."""
        lights = self.ranking.lights
        old = lights.greens[id]
        ends = [green.end for green in old]
        ends[k] += shift
        while shift < 0 and k > 0:
            length = ends[k] - old[k].start
            missing = lights.signals[id].stages[old[k].stage].min_steps - length
            if missing <= 0:
                break
            ends[k - 1] -= missing
            k -= 1
        new = lights.legal(id, [Green(green.stage, 0, end) for green, end in zip(old, ends, strict=True)])
        return self._try_greens(id, new)

    def _try_greens(self, id: str, new: list[Green]) -> bool:
        ranking, lights = self.ranking, self.ranking.lights
        old, before = lights.greens[id], lights.permits.copy()
        lights.show(id, new)
        ranking.work += lights.permits.shape[1]
        gained, lost = lights.permits > before, lights.permits < before
        (visits, free), touched = self.visits[id], set()
        if len(changed := np.flatnonzero((gained | lost).any(axis=0))):
            planned = ranking.planned
            for k in np.flatnonzero(free <= changed[-1] + 1):
                c, x = visits[k]
                if planned.entry[c] + planned.size[c] >= changed[0]:
                    row, passes = lights.row[x.link], int(ranking.passing(c, x.line))
                    out = int(ranking.passing(c, x.clear + ranking.fleet.length[c])) + 2
                    may_pass_sooner = gained[row, int(free[k]) : passes + 2].any()
                    if may_pass_sooner or lost[row, max(passes - 1, 0) : out].any():
                        touched.add(c)
        if touched and ranking.attempt(
            int(min(ranking.planned.rank[c] for c in touched)), [], touched, _PATIENCE
        ):
            return True
        lights.show(id, old)
        return False
