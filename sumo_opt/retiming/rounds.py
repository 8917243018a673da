"""Searching on the fast model and confirming in SUMO, in turns. Each trial corrects the model."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from operator import itemgetter

from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import result_of
from sumo_opt.progress import report_progress
from sumo_opt.retiming.fast_model import FastModel
from sumo_opt.retiming.journeys import demand_of
from sumo_opt.retiming.modes import best_of_each, in_modes, preferring_the_own_mode, shown_exactly
from sumo_opt.retiming.objective import Standing, Tried, model_cost, standing
from sumo_opt.retiming.roads import Roads
from sumo_opt.retiming.search import (
    CYCLE_STEP,
    CycleRange,
    Plan,
    Search,
    Sweep,
    common_cycle,
    cycles_to_try,
    race,
)
from sumo_opt.retiming.timings import Programs, signals_file
from sumo_opt.retiming.trials import CARS, Trial, run_trial
from sumo_opt.sumo.saved_state import in_force_from_the_start

log = logging.getLogger(__name__)

_CANDIDATES = 2  # of a round, which two cores confirm at once
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 6
_PASSAGES_IN_ALL = 150_000  # of one trial from each round, so a large scenario gets fewer rounds
_PATIENCE = 2 * _CANDIDATES  # trials without a better plan, after which the rounds end
_FITTED_TO = 6  # trials: the latest
_HOPELESS = 2.0, 1e4  # a trial is given up at this factor on the own lights' vehicle seconds, and these more

# The heats of a race: how many plans are still in it, and the sweep that each gets.
_OPENING = (None, Sweep(5, widely=True)), (3, Sweep(3, widely=True))
_REOPENING = ((None, Sweep(3)),)
_FINISH = (_CANDIDATES, Sweep(3, widely=True, cycles=True)), (_CANDIDATES, Sweep(2)), (_CANDIDATES, Sweep(1))


class Rounds:
    """`best` is the plan to judge, whenever this stops. It is empty if the own lights beat all in SUMO."""

    def __init__(
        self,
        scenario: Scenario,
        programmes: Programs,
        cycles: CycleRange,
        pool: Executor,
        must_stop: Callable[[], bool],
        warm_up: float = 0.0,
    ) -> None:
        self.scenario, self.programmes, self.cycles = scenario, programmes, cycles
        self.pool, self.must_stop, self.warm_up = pool, must_stop, warm_up
        self.retimable = {
            id: each
            for id, each in programmes.items()
            if not (each.obstacle or each.signal.keeps_own_program)
        }
        self.roads, self.model = Roads(scenario), FastModel(programmes, scenario.sumo_step)
        self.own: dict[int, Tried] = {}  # by seed
        self.tried: list[Tried] = []
        self.best: Plan = {}

    def try_own_lights(self, seeds: Sequence[int]) -> None:
        trials = self._confirm([({}, seed) for seed in seeds], watched=True)
        self.own = {trial.seed: self._with_demand({}, trial) for trial in trials}

    def run(self) -> None:
        """All candidates meet on the first seed, and the best of them again on the last."""
        first, *_, last = self.own
        passages = len(self.own[first].demand.traffic.passages)
        count = min(max(_PASSAGES_IN_ALL // max(passages, 1), _FEWEST_ROUNDS), _MOST_ROUNDS)
        for number in range(count):
            report_progress((number + 0.5) / (count + 1))
            if not (plans := self._candidates(number)):
                break
            trials = self._confirm([(plan, first) for plan in plans], watched=True)
            self.tried += map(self._with_demand, plans, trials)
            self._choose([(each.plan, [each.trial]) for each in self.tried])
            leader = self._ranked()[0]
            if leader.is_large and not any(each is leader for each in self.tried[-_PATIENCE:]):
                break
        finalists = self._ranked()[:_CANDIDATES]
        trials = self._confirm([(each.plan, last) for each in finalists], watched=False)
        results = [(each.plan, [each.trial, again]) for each, again in zip(finalists, trials, strict=True)]
        self._choose(results)
        if results:
            self._try_modes(min(results, key=lambda each: standing(each[1], self.own))[0])

    def _try_modes(self, plan: Plan) -> None:
        """The best plan in fixed time, in each way that its controllers can run it.

        It may have lost to the user's plan, which actuation can still turn round.
        """
        first, *_, last = self.own
        if (plans := in_modes(self.programmes, plan, self.cycles)) == [plan]:
            return
        tried = [each for each in self.tried if each.plan == plan and plan in plans]
        others = [each for each in plans if each != plan]
        tried += map(
            self._with_demand, others, self._confirm([(each, first) for each in others], watched=True)
        )
        if (mixed := best_of_each(tried)) not in plans:
            tried.append(self._with_demand(mixed, *self._confirm([(mixed, first)], watched=True)))

        def rank(plan: Plan, trials: Sequence[Trial]) -> Standing:
            cars = sum(trial.counts[CARS] for trial in trials)
            return preferring_the_own_mode(self.programmes, plan, standing(trials, self.own), cars)

        finalists = sorted(tried, key=lambda each: rank(each.plan, [each.trial]))[:_CANDIDATES]
        seconds = self._confirm([(each.plan, last) for each in finalists], watched=False)
        results = [(each.plan, [each.trial, again]) for each, again in zip(finalists, seconds, strict=True)]
        winners = [each for each in results if standing(each[1], self.own) < Standing()]
        self.best = min(winners, key=lambda each: rank(*each))[0] if winners else {}

    def signals_of(self, plan: Plan) -> str:
        """The file that runs it."""
        return in_force_from_the_start(self.scenario, signals_file(self.scenario, self.programmes, plan))

    def _confirm(self, runs: Sequence[tuple[Plan, int]], watched: bool) -> list[Trial]:
        def run(plan: Plan, seed: int) -> Trial:
            signals = self.signals_of(plan) if plan else None
            most = _HOPELESS[0] * self.own[seed].trial.vehicle_s + _HOPELESS[1] if plan else math.inf
            trial = run_trial(self.scenario, signals, seed, self.must_stop, watched, most, self.warm_up)
            log.debug(
                "seed %d, cycle %s: %s", seed, plan and common_cycle(self.programmes, plan), trial.losses
            )
            return trial

        return [result_of(each) for each in [self.pool.submit(run, plan, seed) for plan, seed in runs]]

    def _with_demand(self, plan: Plan, trial: Trial) -> Tried:
        assert trial.sightings
        demand = demand_of(self.scenario, self.roads, trial.sightings)
        return Tried(plan, replace(trial, sightings=None), demand)

    def _ranked(self) -> list[Tried]:
        return sorted(self.tried, key=lambda each: standing([each.trial], self.own))

    def _choose(self, results: Sequence[tuple[Plan, Sequence[Trial]]]) -> None:
        standings = [(standing(trials, self.own), plan) for plan, trials in results]
        self.best = shown_exactly(self.programmes, min([(Standing(), {}), *standings], key=itemgetter(0))[1])

    def _candidates(self, number: int) -> list[Plan]:
        """Plans that have not been tried yet."""
        starts = self._near_the_best() if self.tried else self._at_every_cycle()
        if not starts:
            return []
        self._correct_the_model()
        own = list(self.own.values())
        sources = [*self._ranked()[:2], own[-1]] if self.tried else own
        cost = model_cost(self.model, sources, self.own, self.must_stop)
        searches = [
            Search(self.programmes, cost, self.cycles, plan, (number, k)) for k, plan in enumerate(starts)
        ]
        for left, sweep in (*(_REOPENING if self.tried else _OPENING), *_FINISH):
            searches = race(searches[:left], sweep, self.pool)
            if not self.tried:
                self.best = shown_exactly(self.programmes, searches[0].plan)
        plans, seen = [search.plan for search in searches], [each.plan for each in self.tried]
        return [plan for k, plan in enumerate(plans) if plan not in seen + plans[:k]]

    def _correct_the_model(self) -> None:
        """The own lights serve until there are trials nearer the goal, if the model can show them."""
        are_fixed = all(programme.own_is_fixed for programme in self.programmes.values())
        known = self.tried or [each for each in self.own.values() if are_fixed]
        self.model.fit([(each.demand, each.plan) for each in known[-_FITTED_TO:]])

    def _at_every_cycle(self) -> list[Plan]:
        """A signal that nobody passes is left alone. Those that are not retimed offer their cycle."""
        used = {line.signal for each in self.own.values() for line in each.demand.lines}
        if not (own := {id: each.own for id, each in self.retimable.items() if used & set(each.junction)}):
            return []
        others = [each.cycle(each.own) for id, each in self.programmes.items() if id in used - own.keys()]
        cycles = cycles_to_try((self.programmes[id] for id in own), self.cycles)
        cycles += [cycle for cycle, _ in Counter(others).most_common(1) if self.cycles.allows(cycle)]
        return [self._with_cycle(own, each) for each in dict.fromkeys(cycles)]

    def _near_the_best(self) -> list[Plan]:
        best, *others = (each.plan for each in self._ranked())
        cycle = common_cycle(self.programmes, best)
        near = {self.cycles.nearest(cycle * CYCLE_STEP**power) for power in (-1, 1)} - {cycle}
        return [best, *others[:1], *(self._with_cycle(best, each) for each in sorted(near))]

    def _with_cycle(self, plan: Plan, cycle: int) -> Plan:
        return {id: self.programmes[id].stretched(timing, cycle) for id, timing in plan.items()}
