"""A plan as an order of cars: each takes its best trajectory around those before it.

Any order gives a valid plan, since a car can always wait outside. After a change, only the cars that it
touches are planned again.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.errors import SumoOptError
from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.model.plan import timeline_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers.lights import Lights, free_lights
from sumo_opt.solvers.path_pairs import Fleet
from sumo_opt.solvers.priority.clashes import Trajectories
from sumo_opt.solvers.priority.one_car import STUCK, TOO_SHORT, plan_car, still_fits
from sumo_opt.solvers.schedule import Motion, Schedule, passing_time, trimmed

_BLOCKERS = 6
_LONGEST_WAIT_S = 2 * 3600
_CALL_WORK = 250  # what Python adds to each call of the kernel, in its units of about 0.1 microseconds
_NOT_DRIVEN = np.empty(0)


@dataclass(frozen=True)
class _Saved:
    entry: int
    s: Floats
    delay: float
    blockers: Ints


class Ranking:
    """`now` is for planning online: what cars have driven until that step stays as it is."""

    def __init__(self, scenario: Scenario, fleet: Fleet, lights: Lights) -> None:
        cars = len(scenario.cars)
        self.scenario, self.fleet, self.lights = scenario, fleet, lights
        self.order: list[int] = []
        self.delay = np.zeros(cars)  # in steps
        self.blockers = np.full((cars, _BLOCKERS), -1)
        self.work = np.zeros(1, np.int64)
        self.now = 0
        entry, at, count = (np.zeros(cars, np.int64) for _ in range(3))
        self.planned = Trajectories(
            entry, at, count, np.full(cars, cars), np.empty(4096), lights.row, lights.permits
        )
        self._used = 0

    @property
    def total(self) -> float:
        return float(self.delay.sum())

    def positions(self, c: int) -> Floats:
        return self.planned.pool[self.planned.at[c] : self.planned.at[c] + self.planned.size[c]]

    def passing(self, c: int, position: float) -> float:
        """The time, between steps, at which the car's front passes `position`."""
        return float(self.planned.entry[c]) + passing_time(self.positions(c), position)

    def in_queue_order(self, order: Sequence[int]) -> list[int]:
        """The nearest order in which no car comes before one that must enter before it."""
        result: list[int] = []
        waiting = set(order)
        for c in order:
            chain = []
            while c in waiting:
                waiting.remove(c)
                chain.append(c)
                c = int(self.fleet.ahead[c])
            result += reversed(chain)
        return result

    def plan_all(self, order: Sequence[int]) -> None:
        self.order = []
        self.planned.size[:], self.planned.rank[:], self._used = 0, len(self.delay), 0
        for c in self.in_queue_order(order):
            self.append(c)

    def adopt(self, order: Sequence[int], motions: Sequence[Motion]) -> None:
        """Take another planner's trajectories, as far as they fit these signals."""
        for c in self.in_queue_order(order):
            self.append(c)  # which also finds the cars that it yields to
            own = self._saved(c)
            if len(motions[c].s) < 3 or motions[c].s[-2] < self.fleet.end[c]:  # cut off by the horizon
                continue
            self._store(c, motions[c].entry, motions[c].s)
            if not self._still_fits(c):
                self._store(c, own.entry, own.s)
            self._count_delay(c)

    def _still_fits(self, c: int) -> bool:
        self._reach(int(self.planned.entry[c] + self.planned.size[c]))
        return still_fits(self.fleet, self.planned, c, self.work)

    def _reach(self, step: int) -> None:
        self.lights.reach(step + 1)
        if self.planned.permits is not self.lights.permits:
            self.planned = self.planned._replace(permits=self.lights.permits)

    def _saved(self, c: int) -> _Saved:
        return _Saved(
            int(self.planned.entry[c]), self.positions(c).copy(), self.delay[c], self.blockers[c].copy()
        )

    def _count_delay(self, c: int) -> None:
        s, end = self.positions(c), self.fleet.end[c]
        finish = self.planned.entry[c] + len(s) - 3 + (end - s[-3]) / (s[-2] - s[-3])
        self.delay[c] = finish - self.fleet.free_finish[c]

    def append(self, c: int) -> None:
        self.planned.rank[c] = len(self.order)
        self.order.append(c)
        self._plan(c)

    def attempt(self, first: int, cars: Sequence[int], touched: Collection[int], patience: int) -> bool:
        """Give `cars` the ranks from `first` on, which they hold now, and plan the `touched` ones again.

        Keeps the change if the total delay falls. Gives up after `patience` cars that bring no gain.
        """
        old_order, rank = self.order[first : first + len(cars)], self.planned.rank
        self.order[first : first + len(cars)] = cars
        rank[list(cars)] = range(first, first + len(cars))
        saved: dict[int, _Saved] = {}
        if self._follow_up(first, set(touched), patience, saved):
            return True
        self.order[first : first + len(cars)] = old_order
        rank[old_order] = range(first, first + len(cars))
        for c, old in saved.items():
            self._store(c, old.entry, old.s)
            self.delay[c], self.blockers[c] = old.delay, old.blockers
        return False

    def _follow_up(self, first: int, touched: set[int], patience: int, saved: dict[int, _Saved]) -> bool:
        planned, gain, moved = self.planned, 0.0, set[int]()
        left = len(touched)
        until = -1  # no car that enters later can meet one that has moved
        entries = np.minimum.accumulate(planned.entry[self.order[first:]][::-1])[::-1].tolist()
        for c, soonest in zip(self.order[first:], entries, strict=True):
            if not left and soonest > until:
                break
            left -= c in touched
            freed = len(saved) < 2 * patience and not moved.isdisjoint(self.blockers[c].tolist())
            self.work += 10
            if not (c in touched or freed) and (
                self.planned.entry[c] > until or still_fits(self.fleet, self.planned, c, self.work)
            ):
                continue
            old = saved[c] = self._saved(c)
            if not self._plan(c):
                return False
            gain += old.delay - self.delay[c]
            s = self.positions(c)
            if planned.entry[c] != old.entry or len(s) != len(old.s) or np.abs(s - old.s).max() > TOUCH / 4:
                moved.add(c)
                until = max(until, old.entry + len(old.s), int(planned.entry[c]) + len(s))
            else:
                self._store(c, old.entry, old.s)
            if gain < 1e-3 and len(saved) >= patience + len(touched):
                return False
        return gain > 1e-3

    def _plan(self, c: int) -> bool:
        fleet, car, driven = self.fleet, self.scenario.cars[c], _NOT_DRIVEN
        origin = max(int(fleet.arrival[c]), self.now)
        if self.planned.size[c] and self.planned.entry[c] < self.now:
            origin = int(self.planned.entry[c])
            driven = self.positions(c)[: self.now - origin + 2]
            if len(driven) >= self.planned.size[c] - 1:  # too near its end to do anything else
                return still_fits(fleet, self.planned, c, self.work)
        elif fleet.ahead[c] >= 0:
            origin = max(origin, int(self.planned.entry[fleet.ahead[c]]))
        span = 2 * len(car.free_run) + int(self.delay[c]) + 128
        while True:
            self._reach(origin + span)
            self.work += _CALL_WORK
            entry, s = plan_car(fleet, self.planned, c, origin, driven, span, self.blockers[c], self.work)
            if entry != TOO_SHORT:
                break
            longest = 2 * len(car.free_run) + self.scenario.rules.steps(_LONGEST_WAIT_S)
            if span >= longest:
                raise SumoOptError(f"no plan: car {car.id!r} gets no green long enough in two hours")
            span = min(3 * span, longest)
        if entry == STUCK:
            return False
        self._store(c, entry, s)
        self._count_delay(c)
        return True

    def _store(self, c: int, entry: int, s: Floats) -> None:
        planned = self.planned
        if self._used + len(s) > len(planned.pool):
            pool = np.empty(4 * (int(planned.size.sum()) + len(s)))
            self._used = 0
            for other in np.flatnonzero(planned.size).tolist():
                pool[self._used : self._used + planned.size[other]] = self.positions(other)
                planned.at[other], self._used = self._used, self._used + int(planned.size[other])
            planned = self.planned = planned._replace(pool=pool)
        planned.pool[self._used : self._used + len(s)] = s
        planned.entry[c], planned.at[c], planned.size[c] = entry, self._used, len(s)
        self._used += len(s)

    def schedule(self) -> Schedule:
        scenario, planned = self.scenario, self.planned
        motions = [
            trimmed(car, int(planned.entry[c]), self.positions(c).copy(), scenario.rules.last_step)
            for c, car in enumerate(scenario.cars)
        ]
        if self.lights.case == SignalRule.FREE:
            return Schedule(motions, free_lights(scenario, motions))
        steps = int((planned.entry + planned.size).max(initial=1))
        return Schedule(
            motions, {id: timeline_of(self.lights.states(id, steps)) for id in self.lights.signals}
        )
