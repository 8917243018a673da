"""Local search for cycles, greens and offsets, one signal at a time, on the fast model."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from itertools import permutations
from typing import NamedTuple

import numpy as np

from sumo_opt.processes import result_of
from sumo_opt.retiming.timings import FixedTiming, RetimedProgram

Plan = dict[str, FixedTiming]
Cost = Callable[[Plan, int], float]  # of a plan on one of the DAYS, which differ by chance

DAYS = 12
CYCLE_STEP = 1.15  # between two cycles worth trying; at first every other one is
_OFFSETS = 6  # tried round a cycle
_DAYS_OF_A_MOVE = 3


class Sweep(NamedTuple):
    """Switches move by `step` ticks, offsets by that or `widely`, and with `cycles` those change too."""

    step: int
    widely: bool = False
    cycles: bool = False


class Search:
    """A move is chosen on one day, and made only if it holds on others. `longest` cycle is in ticks."""

    def __init__(
        self,
        programmes: Mapping[str, RetimedProgram],
        cost: Cost,
        longest: int,
        plan: Plan,
        seed: Sequence[int],
    ) -> None:
        self.programmes, self.cost, self.longest, self.plan = programmes, cost, longest, plan
        self._random, self._days = np.random.default_rng(seed), list[int]()
        self._known: dict[tuple[int, tuple[FixedTiming, ...]], float] = {}

    def mean_cost(self, plan: Plan, days: Sequence[int]) -> float:
        keys = [(day, tuple(plan.values())) for day in days]
        self._known |= {key: self.cost(plan, key[0]) for key in keys if key not in self._known}
        return sum(self._known[key] for key in keys) / len(keys)

    def sweep(self, sweep: Sweep) -> float:
        """Every signal once. Returns the plan's cost, on days that are the same for every search."""
        step, widely, cycles = sweep
        self._days = self._random.permutation(DAYS)[:_DAYS_OF_A_MOVE].tolist()
        for id in self._random.permutation(list(self.plan)).tolist():
            if cycles:
                self._take_best(id, self._other_cycles(id))
            self._take_best(id, self._shifts(id, step, widely))
            while self._take_best(id, self._splits(id, step)):
                pass
        return self.mean_cost(self.plan, range(DAYS // 2))

    def _take_best(self, id: str, timings: Iterable[FixedTiming]) -> bool:
        first, plan = self._days[:1], self.plan
        best = min(
            (plan | {id: each} for each in timings), key=lambda p: self.mean_cost(p, first), default=plan
        )
        if all(self.mean_cost(best, days) < self.mean_cost(plan, days) for days in (first, self._days)):
            self.plan = best
        return self.plan is not plan

    def _shifts(self, id: str, step: int, widely: bool) -> Iterator[FixedTiming]:
        timing, cycle = self.plan[id], self.programmes[id].cycle(self.plan[id])
        shifts = [round(k * cycle / _OFFSETS) for k in range(1, _OFFSETS)] if widely else [-step, step]
        return (timing._replace(offset=(timing.offset + shift) % cycle) for shift in shifts)

    def _splits(self, id: str, step: int) -> Iterator[FixedTiming]:
        """One stage gives time to another, and either the phases between them move or all the others."""
        timing, programme = self.plan[id], self.programmes[id]
        for giver, taker in permutations(range(len(timing.greens)), 2):
            if moved := min(step, timing.greens[giver] - programme.least[giver]):
                greens = list(timing.greens)
                greens[giver] -= moved
                greens[taker] += moved
                shift = (moved if giver < taker else -moved) * int(self._random.integers(2))
                yield FixedTiming(tuple(greens), (timing.offset + shift) % programme.cycle(timing))

    def _other_cycles(self, id: str) -> Iterator[FixedTiming]:
        """The common one, half or twice that, or else out of step with the rest and near its own."""
        programme, timing = self.programmes[id], self.plan[id]
        own, common = programme.cycle(timing), common_cycle(self.programmes, self.plan)
        alone = {round(own * CYCLE_STEP**power) for power in (-2, -1, 1)}
        for cycle in sorted(({common, common // 2, common * 2} | alone) - {own}):
            if programme.shortest_cycle <= cycle <= self.longest:
                yield (new := stretched(programme, timing, cycle))
                if cycle not in alone:
                    yield new._replace(offset=(new.offset + cycle // 2) % cycle)


def race(searches: Sequence[Search], sweep: Sweep, pool: Executor) -> list[Search]:
    """Each makes a sweep. Returns them with the best first."""
    costs = [result_of(each) for each in [pool.submit(search.sweep, sweep) for search in searches]]
    return [searches[k] for k in np.argsort(costs, kind="stable")]


def common_cycle(programmes: Mapping[str, RetimedProgram], plan: Plan) -> int:
    cycles = sorted((programmes[id].cycle(timing) for id, timing in plan.items()), reverse=True)
    return max(cycles, key=cycles.count)


def cycles_to_try(programmes: Iterable[RetimedProgram], longest: int) -> list[int]:
    """From the longest down to one that half of the signals cannot go below."""
    shortest = sorted(programme.shortest_cycle for programme in programmes)
    cycles, cycle = {longest}, float(longest)
    while (cycle := cycle / CYCLE_STEP**2) >= shortest[len(shortest) // 2]:
        cycles.add(min(even(cycle), longest))
    return sorted(cycles, reverse=True)


def even(cycle: float) -> int:
    """So that a small junction can go round twice in it."""
    return 2 * round(cycle / 2)


def stretched(programme: RetimedProgram, timing: FixedTiming, cycle: int) -> FixedTiming:
    """A stage that was at its least stays near it. Platoons take as long as before, so the offset stays."""
    cycle = max(cycle, programme.shortest_cycle)
    pairs = zip(timing.greens, programme.least, strict=True)
    weights = [green if green > least + 1 else 0.7 * green for green, least in pairs]
    return FixedTiming(programme.shared_out(cycle, weights), timing.offset % cycle)
