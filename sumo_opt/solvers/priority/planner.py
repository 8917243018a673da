"""Planning whole journeys in one order of all cars: try a few starts, then improve the best."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S, states_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Green, Lights, greens_of
from sumo_opt.solvers.path_pairs import Fleet
from sumo_opt.solvers.priority.improve import Budget, improve
from sumo_opt.solvers.priority.jobs import likely_jobs, visits_by_place
from sumo_opt.solvers.priority.ranking import Ranking
from sumo_opt.solvers.priority.starts import (
    free_passing,
    lateness,
    main_crossings,
    search_stages,
    sequence_times,
)
from sumo_opt.solvers.schedule import Schedule, passing_time
from sumo_opt.solvers.settings import Effort

# Work is counted in units of about 0.1 microseconds, so that results repeat on any machine.
_WORK_PER_CAR = 600_000
_WORK_PER_SECOND_OF_TRAFFIC = 250_000
_PATIENCE = 4_000_000  # with no gain, after which all but the most thorough effort stop
_MARGINS = (1.0, 0.0, 2.0, 4.0)  # steps added to each crossing, since real cars are slower than points


@dataclass(frozen=True)
class Hint:
    """A start from the exact search."""

    order: Sequence[int]
    schedule: Schedule


def plan_by_priority(
    scenario: Scenario,
    fleet: Fleet,
    case: SignalRule,
    bound_s: float,
    deadline: Deadline,
    effort: Effort,
    hint: Hint | None = None,
    known: Schedule | None = None,
) -> Schedule:
    """Always a valid schedule, which may be a `known` one improved. Without a deadline it counts its work."""
    cars, rules = scenario.cars, scenario.rules
    traffic_s = max((cars[-1].arrival - cars[0].arrival) * rules.step, 600)
    work = min(_WORK_PER_CAR * len(cars) * max(0.5 / rules.step, 1), _WORK_PER_SECOND_OF_TRAFFIC * traffic_s)
    work = math.inf if deadline.limited else max(effort.priority * work, min(work, _PATIENCE))
    patience = math.inf if deadline.limited or effort.is_exhaustive else _PATIENCE
    enough = (bound_s + OPTIMALITY_TOLERANCE_S * len(cars) / 2) / rules.step
    starts = _Starts(scenario, fleet, case, deadline.share(0.5))
    for_starts = Budget(min(work / 2, patience / 4) if known else work / 2, starts.deadline, enough)
    if known:
        starts.adopt(known)
    if hint or not known or not for_starts.spent(starts.best):
        for _ in starts.candidates(hint):
            if for_starts.spent(starts.best):
                break
    improve(starts.best, Budget(work, deadline, enough, patience))
    return starts.best.schedule()


def first_come_first_served(scenario: Scenario, fleet: Fleet, case: SignalRule) -> Schedule:
    """The plainest valid schedule: cars in order of arrival, under the fixed lights if there are lights."""
    starts = _Starts(scenario, fleet, case, Deadline())
    starts.try_order(np.arange(len(scenario.cars)), starts.fixed_greens())
    return starts.best.schedule()


class _Starts:
    """Keeps the best of the starts tried."""

    best: Ranking

    def __init__(self, scenario: Scenario, fleet: Fleet, case: SignalRule, deadline: Deadline) -> None:
        self.scenario, self.fleet, self.case, self.deadline = scenario, fleet, case, deadline
        self.main, self.places = main_crossings(scenario), visits_by_place(scenario, lit=True)
        self.work = np.zeros(1, np.int64)

    def candidates(self, hint: Hint | None) -> Iterator[Ranking]:
        """Yields each try, so that the caller may stop."""
        scenario = self.scenario
        signals = scenario.network.signals if self.case == SignalRule.MIN else {}
        if hint:
            yield self.try_order(np.argsort(hint.order), self._greens_in(hint.schedule))
        fixed = self.fixed_greens()
        arrivals = np.array([car.arrival for car in scenario.cars], float)
        at_main = np.array(
            [free_passing(scenario, c, x) if x else arrivals[c] for c, x in enumerate(self.main)]
        )
        if self.case == SignalRule.FREE or not scenario.network.signals:
            for margin in (0.0, 0.3, 1.0):
                yield self.try_order(sequence_times(scenario, margin, self.deadline), {})
        lit = [id for id in signals if ("signal", id) in self.places]
        lit.sort(key=lambda id: -len(self.places["signal", id]))
        if lit:
            yield self.try_order(at_main, {id: self._stages_for(id, _MARGINS[0], None) for id in lit})
        yield self.try_order(at_main, fixed)
        yield self.try_order(arrivals, self.best.lights.greens)
        for margin in _MARGINS[len(lit) == 1 :]:
            for id in lit:
                greens = self._stages_for(id, margin, self.best)
                yield self.try_order(self.keys, {**self.best.lights.greens, id: greens})
        for _ in range(2):
            best = self.best
            passed = [best.passing(c, x.line) if x else arrivals[c] for c, x in enumerate(self.main)]
            yield self.try_order(np.array(passed), best.lights.greens)

    def _stages_for(self, id: str, margin: float, known: Ranking | None) -> list[Green]:
        """For cars that come as late as the `known` plan has them, or else undisturbed."""
        scenario, visits = self.scenario, self.places["signal", id]
        late = [lateness(scenario, c, x, known.passing) if known else 0.0 for c, x in visits]
        jobs = likely_jobs(scenario, visits, late, margin)
        greens = search_stages(
            known.lights if known else Lights(scenario, SignalRule.MIN), id, jobs, self.deadline
        )
        self.work += 150 * (greens[-1].end if greens else 0) * len(scenario.network.signals[id].stages) ** 2
        return greens

    def fixed_greens(self) -> dict[str, list[Green]]:
        """The programmes as stages, which `min` may show too."""
        scenario, rules = self.scenario, self.scenario.rules
        signals = scenario.network.signals if self.case == SignalRule.MIN else {}
        steps = scenario.cars[-1].arrival + rules.steps(600)
        return {id: greens_of(s, s.programme(scenario.begin, rules.step, steps)) for id, s in signals.items()}

    def try_order(self, keys: Floats | np.typing.NDArray[np.intp], greens: dict[str, list[Green]]) -> Ranking:
        ranking = self._ranking(greens)
        ranking.plan_all(np.argsort(keys, kind="stable").tolist())
        return self._offered(ranking, keys)

    def adopt(self, known: Schedule) -> None:
        """With its signals, and its cars in the order in which they pass their main junctions."""
        mains = zip(known.motions, self.main, strict=True)
        keys = np.array([m.entry + (passing_time(m.s, x.line) if x and len(m.s) else 0) for m, x in mains])
        ranking = self._ranking(self._greens_in(known))
        ranking.adopt(np.argsort(keys, kind="stable").tolist(), known.motions)
        self._offered(ranking, keys)

    def _greens_in(self, schedule: Schedule) -> dict[str, list[Green]]:
        signals = self.scenario.network.signals if self.case == SignalRule.MIN else {}
        end = max(motion.entry + len(motion.s) for motion in schedule.motions)
        shown = {id: schedule.signals[id] for id in signals}
        return {
            id: greens_of(signals[id], states_of(rows, max(rows[-1][0] + 1, end)))
            for id, rows in shown.items()
        }

    def _ranking(self, greens: dict[str, list[Green]]) -> Ranking:
        lights = Lights(self.scenario, self.case)
        for id, wanted in greens.items():
            lights.show(id, lights.legal(id, wanted))
        ranking = Ranking(self.scenario, self.fleet, lights)
        ranking.work = self.work
        return ranking

    def _offered(self, ranking: Ranking, keys: Floats | np.typing.NDArray[np.intp]) -> Ranking:
        if not hasattr(self, "best") or ranking.total < self.best.total:
            self.best, self.keys = ranking, keys
        return ranking
