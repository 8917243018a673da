"""Local search for cycles, greens and offsets, one signal at a time, on the fast model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from sumo_opt.processes import result_of
from sumo_opt.retiming.controls import FixedTiming, Retimable
from sumo_opt.retiming.timings import Programs

Plan = dict[str, FixedTiming]
Cost = Callable[[Plan, int], float]  # of a plan on one of the DAYS, which differ by chance

DAYS = 12
CYCLE_STEP = 1.15  # between two cycles worth trying; at first every other one is
_OFFSETS = 6  # tried round a cycle
_DAYS_OF_A_MOVE = 3


class CycleRange(NamedTuple):
    """In ticks. `shortest` is 0 unless the user has asked for a cycle."""

    shortest: int
    longest: int

    def allows(self, cycle: int) -> bool:
        return self.shortest <= cycle <= self.longest

    def nearest(self, cycle: float) -> int:
        """An even one, so that a small junction can go round twice in it."""
        return min(max(2 * round(cycle / 2), self.shortest), self.longest)


class Sweep(NamedTuple):
    """Switches move by `step` ticks, offsets by that or `widely`, and with `cycles` those change too."""

    step: int
    widely: bool = False
    cycles: bool = False


class Search:
    """A move is chosen on one day, and made only if it holds on others."""

    def __init__(
        self,
        programmes: Programs,
        cost: Cost,
        cycles: CycleRange,
        plan: Plan,
        seed: Sequence[int],
    ) -> None:
        self.programmes, self.cost, self.cycles, self.plan = programmes, cost, cycles, plan
        self._random, self._days = np.random.default_rng(seed), list[int]()
        self._known: dict[tuple[int, tuple[FixedTiming, ...]], float] = {}

    def mean_cost(self, plan: Plan, days: Sequence[int]) -> float:
        keys = [(day, tuple(plan.values())) for day in days]
        self._known |= {key: self.cost(plan, key[0]) for key in keys if key not in self._known}
        return sum(self._known[key] for key in keys) / len(keys)

    def sweep(self, sweep: Sweep) -> float:
        """Every junction once. Returns the plan's cost, on days that are the same for every search."""
        step, widely, cycles = sweep
        self._days = self._random.permutation(DAYS)[:_DAYS_OF_A_MOVE].tolist()
        junctions = [id for id in self.plan if id == self.programmes[id].junction[0]]
        for id in self._random.permutation(junctions).tolist():
            if cycles:
                self._take_best(id, self._other_cycles(id))
            if widely:
                self._take_best(id, self.programmes[id].reorders(self.plan[id]))
            self._take_best(id, self._shifts(id, step, widely))
            while self._take_best(id, self.programmes[id].transfers(self.plan[id], step, self._random)):
                pass
        return self.mean_cost(self.plan, range(DAYS // 2))

    def _take_best(self, id: str, timings: Iterable[FixedTiming]) -> bool:
        first, plan = self._days[:1], self.plan
        plans = (plan | dict.fromkeys(self.programmes[id].junction, each) for each in timings)
        best = min(plans, key=lambda each: self.mean_cost(each, first), default=plan)
        if all(self.mean_cost(best, days) < self.mean_cost(plan, days) for days in (first, self._days)):
            self.plan = best
        return self.plan is not plan

    def _shifts(self, id: str, step: int, widely: bool) -> Iterator[FixedTiming]:
        timing, cycle = self.plan[id], self.programmes[id].cycle(self.plan[id])
        shifts = [round(k * cycle / _OFFSETS) for k in range(1, _OFFSETS)] if widely else [-step, step]
        return (timing._replace(offset=(timing.offset + shift) % cycle) for shift in shifts)

    def _other_cycles(self, id: str) -> Iterator[FixedTiming]:
        """The common one, half or twice that, or else out of step with the rest and near its own."""
        programme, timing = self.programmes[id], self.plan[id]
        own, common = programme.cycle(timing), common_cycle(self.programmes, self.plan)
        alone = {round(own * CYCLE_STEP**power) for power in (-2, -1, 1)}
        for cycle in sorted(({common, common // 2, common * 2} | alone) - {own}):
            if programme.shortest_cycle <= cycle <= programme.longest_cycle and self.cycles.allows(cycle):
                yield (new := programme.stretched(timing, cycle))
                if cycle not in alone:
                    yield new._replace(offset=(new.offset + cycle // 2) % cycle)


def race(searches: Sequence[Search], sweep: Sweep, pool: Executor) -> list[Search]:
    """Each makes a sweep. Returns them with the best first."""
    costs = [result_of(each) for each in [pool.submit(search.sweep, sweep) for search in searches]]
    return [searches[k] for k in np.argsort(costs, kind="stable")]


def common_cycle(programmes: Programs, plan: Plan) -> int:
    cycles = sorted((programmes[id].cycle(timing) for id, timing in plan.items()), reverse=True)
    return max(cycles, key=cycles.count)


def cycles_to_try(programmes: Iterable[Retimable], allowed: CycleRange) -> list[int]:
    """From the longest down to one that half of the signals cannot go below."""
    shortest = sorted(programme.shortest_cycle for programme in programmes)
    cycles, cycle = {allowed.longest}, float(allowed.longest)
    while (cycle := cycle / CYCLE_STEP**2) >= shortest[len(shortest) // 2]:
        cycles.add(allowed.nearest(cycle))
    return sorted(cycles, reverse=True)
