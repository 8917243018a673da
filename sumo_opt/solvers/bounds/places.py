"""The places at which a car's delay may be charged: junctions, and under `min` also signals."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Bools, BoolTable, Floats, FloatTable, Ints, Rows
from sumo_opt.model.network import Signal
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.allowed import PermitRule, checkers_permits
from sumo_opt.solvers.bounds.capacity import least_by_capacity
from sumo_opt.solvers.bounds.labels import FoundBound
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.orders import Conflicts, least_in_any_order
from sumo_opt.solvers.bounds.queues import Groups, Movements, RelaxedQueues, groups_of, queues_of
from sumo_opt.solvers.bounds.stages import Stages, least_under_stages, separations_of, stages_of
from sumo_opt.solvers.bounds.windows import CLEAR_SLACK, NEVER, Windows
from sumo_opt.solvers.deadline import GO_ON

_WORK_PER_MOVEMENT = 10_000  # to set up its queue


class Answer(NamedTuple):
    """`cost` bounds the weighted sum of the steps by which visits are overdue.

    `overdue` has those steps in a solution that comes near it, or NaN.
    """

    cost: float
    overdue: Floats
    work: int
    is_exact: bool


class Place(ABC):
    """`visits` has each car's first visit only. Tables are made at first use, so a deadline spares them."""

    def __init__(self, scenario: Scenario, visits: Rows[LineVisit]) -> None:
        self.early, self.visits = int(not scenario.rules.safe), visits
        self.links, self.used = scenario.network.links, np.unique(visits.link)

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.visits, self.links, self._stand_ins())

    @cached_property
    def foes(self) -> BoolTable:
        """By two used links."""
        foes = [set(self.links[k].foes) for k in self.used]
        return np.array([[link in each for link in self.used.tolist()] for each in foes])

    def _stand_ins(self) -> dict[int, int]:
        """For a link, another that the place treats alike."""
        return {}

    def least_cost(self, weights: Floats, width: int, flag: Ints) -> Answer:
        overdue = np.full(len(weights), np.nan)
        if not weights.any() or flag[0] != GO_ON:
            return Answer(0.0, overdue, 0, is_exact=True)
        queues, movements = queues_of(self.groups, weights)
        found = self._search(queues, movements, width, flag)
        is_real = queues.jobs.release < NEVER
        visit = queues.jobs.visit[is_real]
        np.fmax.at(overdue, visit, np.maximum(found.times[is_real] - self.visits.due[visit], 0.0))
        cost, work = found.cost, found.work + _WORK_PER_MOVEMENT * len(movements.link)
        if not found.is_exact:
            cost = max(cost, least_by_capacity(queues, self._separations(queues, movements)))
        return Answer(cost, overdue, work, found.is_exact)

    @abstractmethod
    def _search(self, queues: RelaxedQueues, movements: Movements, width: int, flag: Ints) -> FoundBound: ...

    @abstractmethod
    def _separations(self, queues: RelaxedQueues, movements: Movements) -> Floats: ...


class SignalPlace(Place):
    def __init__(
        self, scenario: Scenario, visits: Rows[LineVisit], signal: Signal, permit: PermitRule
    ) -> None:
        super().__init__(scenario, visits)
        self.signal, self.permit = signal, permit

    @cached_property
    def stages(self) -> Stages:
        return stages_of(
            self.signal, [self.links[k].signal_index for k in self.used], self.permit, self.early
        )

    def _stand_ins(self) -> dict[int, int]:
        first_with: dict[bytes, int] = {}
        return {
            link: first_with.setdefault(self.stages.permits[:, :, column].tobytes(), link)
            for column, link in enumerate(self.used.tolist())
        }

    def _search(self, queues: RelaxedQueues, movements: Movements, width: int, flag: Ints) -> FoundBound:
        stages = self.stages.of_columns(np.searchsorted(self.used, movements.link))
        return least_under_stages(queues, stages, max(width // len(self.signal.stages), 1), flag)

    def _separations(self, queues: RelaxedQueues, movements: Movements) -> Floats:
        columns = np.searchsorted(self.used, movements.link)
        return self._by_link[np.ix_(columns, columns)]

    @cached_property
    def _by_link(self) -> Floats:
        return separations_of(self.stages)

    def waits(self) -> FloatTable:
        """By two used links: once a car of the first passes at t, none of the second does until the step
        that t + wait is in has ended. A wait of 0 says nothing."""
        crossings = np.full(len(self.used), np.inf)
        np.minimum.at(crossings, np.searchsorted(self.used, self.visits.link), self.visits.crossing)
        clearing = (self.foes & self.foes.T) * (crossings - self.early - CLEAR_SLACK)[:, None]
        return np.asarray(np.maximum(self._by_link, clearing))


class JunctionPlace(Place):
    def __init__(self, scenario: Scenario, visits: Rows[LineVisit], windows: Windows) -> None:
        super().__init__(scenario, visits)
        self.windows = windows

    def _search(self, queues: RelaxedQueues, movements: Movements, width: int, flag: Ints) -> FoundBound:
        junction = Conflicts(self._foes(movements), self.windows.rows, self.early)
        return least_in_any_order(queues, junction, width, flag)

    def _separations(self, queues: RelaxedQueues, movements: Movements) -> Floats:
        crossings = np.full(len(movements.link), np.inf)
        np.minimum.at(crossings, queues.jobs.movement, queues.jobs.crossing)
        return np.asarray(self._foes(movements) * np.maximum(crossings - self.early, 0.0)[:, None])

    def _foes(self, movements: Movements) -> Bools:
        columns = np.searchsorted(self.used, movements.link)
        # Two queues of one link may hold the same car, which is not its own foe.
        are_other_cars = (movements.link[:, None] != movements.link) | np.diag(movements.is_spaced)
        return np.asarray(self.foes[np.ix_(columns, columns)] & are_other_cars)


def places_of(scenario: Scenario, case: SignalRule, visits: Rows[LineVisit], windows: Windows) -> list[Place]:
    links, signals = scenario.network.links, scenario.network.signals
    junctions = _first_visits(visits, [link.junction for link in links])
    places: list[Place] = [JunctionPlace(scenario, own, windows) for _, own in junctions if len(own) > 1]
    if case == SignalRule.MIN:
        lit = _first_visits(visits, [link.signal for link in links])
        permit = checkers_permits(scenario.network)
        places += [SignalPlace(scenario, own, signals[id], permit) for id, own in lit]
    return places


def _first_visits(visits: Rows[LineVisit], names: list[str | None]) -> Iterator[tuple[str, Rows[LineVisit]]]:
    """`names` has the place of each link."""
    firsts: dict[str, dict[int, int]] = defaultdict(dict)
    for k, (car, link) in enumerate(zip(visits.car.tolist(), visits.link.tolist(), strict=True)):
        if (name := names[link]) is not None:
            firsts[name].setdefault(car, k)
    for name, by_car in firsts.items():
        yield name, visits[list(by_car.values())]
