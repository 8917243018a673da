"""Local search over the order of the cars and, under `min`, over the greens."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.general.starts import free_passing
from sumo_opt.solvers.general.turns import Turns
from sumo_opt.solvers.lights import Green
from sumo_opt.solvers.points.jobs import visits_by_place

log = logging.getLogger(__name__)

_PATIENCE = 12
_LEAST_DELAY = 0.05  # steps; a car with less is left alone
# Steps by which a green's end moves, sweep by sweep.
_SHIFTS = ((2, -2), (1, -1), (6, -6), (3, -3), (12, -12))

_Move = Callable[[], bool]


@dataclass(frozen=True)
class Budget:
    """Stop at this much work, at the deadline, or at a total delay of `enough` steps."""

    work: float
    deadline: Deadline
    enough: float = 0.0

    def spent(self, turns: Turns) -> bool:
        return turns.work[0] >= self.work or self.deadline.passed or turns.total <= self.enough


def improve(turns: Turns, budget: Budget) -> None:
    """Sweep through time until the budget is spent or a round of all kinds of move brings nothing."""
    moves = _Moves(turns)
    idle, sweep, next_message = 0, 0, time.monotonic() + 5
    while idle < len(_SHIFTS):
        idle += 1
        for move in moves.sweep(sweep):
            if budget.spent(turns):
                return
            if move():
                idle = 0
            if time.monotonic() > next_message:
                log.info("  mean delay %.2f s", turns.total * turns.scenario.rules.step / len(turns.delay))
                next_message += 5
        sweep += 1


def promote(turns: Turns, c: int, blocker: int, company: int) -> bool:
    """Give a car, and up to `company` cars that follow it, their turns before one that it yields to."""
    first, last = int(turns.board.rank[blocker]), int(turns.board.rank[c])
    if first >= last:
        return False
    movers = [c]
    for other in turns.order[last + 1 : last + 1 + 8 * company]:
        if len(movers) <= company and movers[-1] in turns.blockers[other] and _same_approach(turns, c, other):
            movers.append(other)
    window = turns.order[first : turns.board.rank[movers[-1]] + 1]
    leaders = [other for other in turns.blockers[c] if other in window and _same_approach(turns, c, other)]
    order = turns.in_queue_order([*dict.fromkeys([*sorted(leaders, key=window.index), *movers, *window])])
    promoted = order[: order.index(movers[-1]) + 1]
    return blocker not in promoted and turns.attempt(first, order, promoted, _PATIENCE)


def _same_approach(turns: Turns, a: int, b: int) -> bool:
    return turns.scenario.cars[a].entrance == turns.scenario.cars[b].entrance


class _Moves:
    def __init__(self, turns: Turns) -> None:
        self.turns = turns
        self.visits = {
            id: (visits, np.array([free_passing(turns.scenario, c, x) for c, x in visits]))
            for (kind, id), visits in visits_by_place(turns.scenario, lit=True).items()
            if kind == "signal" and turns.lights.case == "min"
        }

    def sweep(self, number: int) -> Iterator[_Move]:
        for id in self.visits:
            yield from self._green_moves(id, _SHIFTS[number % len(_SHIFTS)])
        turns = self.turns
        for c in sorted(turns.order, key=lambda c: -turns.delay[c]) if number % 2 == 0 else list(turns.order):
            if turns.delay[c] > _LEAST_DELAY:
                yield partial(turns.attempt, int(turns.board.rank[c]), [], [c], _PATIENCE)
                for blocker in dict.fromkeys(turns.blockers[c].tolist()):
                    if blocker >= 0 and not _same_approach(turns, c, blocker):
                        yield partial(promote, turns, c, blocker, (0, 3, 1, 8, 2)[number % 5])

    def _green_moves(self, id: str, shifts: tuple[int, ...]) -> Iterator[_Move]:
        lights, board = self.turns.lights, self.turns.board
        stop = int((board.entry + board.size).max())
        lights.greens[id] = list(takewhile(lambda green: green.start < stop, lights.endless(id)))
        k = 0
        while k < len(lights.greens[id]):
            for shift in shifts:
                yield partial(self._shift_end, id, k, shift)
            k += 1

    def _shift_end(self, id: str, k: int, shift: int) -> bool:
        """Move the end of green k. A green that has only its minimum moves whole, with those before it."""
        lights = self.turns.lights
        old = lights.greens[id]
        ends = [green.end for green in old]
        ends[k] += shift
        while (
            shift < 0 < k
            and (short := lights.signals[id].stages[old[k].stage].min_steps - (ends[k] - old[k].start)) > 0
        ):
            ends[k - 1] -= short
            k -= 1
        new = lights.legal(id, [Green(green.stage, 0, end) for green, end in zip(old, ends, strict=True)])
        return self._try_greens(id, new)

    def _try_greens(self, id: str, new: list[Green]) -> bool:
        turns, lights = self.turns, self.turns.lights
        old, before = lights.greens[id], lights.permits.copy()
        lights.show(id, new)
        turns.work += lights.permits.shape[1]
        gained, lost = lights.permits > before, lights.permits < before
        (visits, free), touched = self.visits[id], set()
        if len(changed := np.flatnonzero((gained | lost).any(axis=0))):
            board = turns.board
            for k in np.flatnonzero(free <= changed[-1] + 1):
                c, x = visits[k]
                if board.entry[c] + board.size[c] >= changed[0]:
                    row, passes = lights.row[x.link], int(turns.passing(c, x.line))
                    out = int(turns.passing(c, x.clear + turns.fleet.length[c])) + 2
                    if (
                        gained[row, int(free[k]) : passes + 2].any()
                        or lost[row, max(passes - 1, 0) : out].any()
                    ):
                        touched.add(c)
        if touched and turns.attempt(int(min(turns.board.rank[c] for c in touched)), [], touched, _PATIENCE):
            return True
        lights.show(id, old)
        return False
