"""Carrying out cases. One that fails does not stop the others."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from sumo_opt.controllers.online import plan_online
from sumo_opt.engine.session import WindowClosed
from sumo_opt.errors import SumoOptError
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.model.scenario import Scenario
from sumo_opt.results import Outcome
from sumo_opt.runs.cases import Case, Method
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.simulate import replay, replay_fault
from sumo_opt.solvers.optimize import no_worse_than, optimize

log = logging.getLogger(__name__)


def run_cases(scenario: Scenario, cases: Sequence[Case], method: Method) -> Iterator[Outcome]:
    """The cases in their order, and then, unlisted, each optimum that only a regret needs."""
    runner = _Runner(scenario, method)
    for case in cases:
        outcome = replace(runner.carry_out(case), listed=case.listed)
        if outcome.error:
            log.error("%s failed: %s", case.name, outcome.error)
        elif outcome.metrics and outcome.metrics.unfinished:
            log.warning(
                "%s: %d cars never finished; they are jammed or starved",
                case.name,
                outcome.metrics.unfinished,
            )
        yield outcome
    names = [case.name for case in cases]
    for name in PLANNED_CASES:
        if name not in names and any(case.lights == name for case in cases):
            log.info("%s is needed for the regret", name)
            try:
                yield Outcome(name, name, runner.optimum(name), listed=False)
            except SumoOptError as error:
                log.warning("no regret against %s: %s", name, error)


class _Runner:
    def __init__(self, scenario: Scenario, method: Method) -> None:
        self.scenario, self.method, self.gui = scenario, method, method.gui
        self.plans: dict[str, Plan] = {}

    def optimum(self, name: str) -> Plan:
        log.info("%s: planning %d cars", name, len(self.scenario.cars))
        plan = optimize(self.scenario, name, solver=self.method.solver, time_limit=self.method.time_limit)
        for stricter in PLANNED_CASES[: PLANNED_CASES.index(name)]:
            plan = no_worse_than(self.scenario, plan, self.plans.get(stricter, plan))
        self.plans[name] = plan
        return plan

    def carry_out(self, case: Case) -> Outcome:
        outcome = Outcome(case.name, case.lights)
        try:
            if case.drive:
                return replace(outcome, metrics=self._watch(case, partial(case.drive, self.scenario)))
            if case.name in PLANNED_CASES:
                plan, decision = self.optimum(case.name), None
            else:
                log.info("%s: planning online", case.name)
                plan, decision = plan_online(self.scenario, case.name)
            outcome = replace(outcome, plan=plan, decision_p99_s=decision)
            if not self.method.simulate:
                return outcome
            metrics = self._watch(case, partial(replay, self.scenario, plan))
            return replace(
                outcome, metrics=metrics, error=replay_fault(metrics) if self.scenario.rules.safe else None
            )
        except SumoOptError as error:
            return replace(outcome, error=str(error))

    def _watch(self, case: Case, simulate: Callable[[bool], Metrics]) -> Metrics:
        log.info("%s: simulating", case.name)
        try:
            return simulate(self.gui)
        except WindowClosed:
            log.info("the window was closed; finishing without it")
            self.gui = False
            return simulate(False)
