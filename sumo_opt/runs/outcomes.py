"""Carrying out cases. One that fails does not stop the others."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import TypeVar

from sumo_opt.controllers.online import plan_online
from sumo_opt.errors import SumoOptError
from sumo_opt.measures.results import Outcome, shown_reference
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import PLANNED_CASES, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import Status, heartbeat, listening
from sumo_opt.runs.cases import Case, Method
from sumo_opt.runs.own_plans import checked_plan
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.simulate import replay, replay_fault
from sumo_opt.solvers.bound_only import delay_bound
from sumo_opt.solvers.optimize import no_worse_than, plan_case
from sumo_opt.sumo.session import WindowClosed
from sumo_opt.wording import counted

log = logging.getLogger(__name__)

Result = TypeVar("Result")
PLANNING, CHECKING, BOUNDING, SIMULATING = "planning", "checking", "finding its bound", "simulating"
_WEIGHTS = {PLANNING: 2.0, CHECKING: 0.2, BOUNDING: 0.5, SIMULATING: 1.0}  # roughly as their times


def run_cases(scenario: Scenario, cases: Sequence[Case], method: Method) -> Iterator[Outcome]:
    """In this process: the cases in order, and then, unlisted, each bound that they are measured against."""
    outcomes: list[Outcome] = []
    run_in_turn(scenario, cases, method, outcomes.append)
    return iter(outcomes)


def run_in_turn(
    scenario: Scenario, cases: Sequence[Case], method: Method, finished: Callable[[Outcome], None]
) -> None:
    with heartbeat("starting") as status:
        runner = CaseRunner(scenario, cases, method, status, finished)
        for case in runner.cases:
            runner.carry_out(case)


class CaseRunner:
    """Hands each outcome to `finished`. Each of its `cases` may be carried out on a thread of its own."""

    def __init__(
        self,
        scenario: Scenario,
        cases: Sequence[Case],
        method: Method,
        status: Status,
        finished: Callable[[Outcome], None],
    ) -> None:
        self.scenario, self.method, self.finished, self.gui = scenario, method, finished, method.gui
        needed = _references(cases, method) - {case.name for case in cases}
        self.only_bounded = [rule for rule in SignalRule if rule in needed]
        self.cases = [*cases, *(Case(rule.value, rule, listed=False) for rule in self.only_bounded)]
        self.plans: dict[str, Future[Plan | None]] = {
            case.name: Future() for case in cases if case.kind in PLANNED_CASES and not case.plan
        }
        self.tally = _Tally(
            status, sum(_WEIGHTS[doing] for case in self.cases for doing in self._steps(case))
        )

    def carry_out(self, case: Case) -> None:
        if case.name in self.only_bounded:
            try:
                bound_s = self._bound(case)
            except SumoOptError as error:
                log.warning(
                    "the regret is left empty, since the bound of %s was not found: %s", case.name, error
                )
            else:
                self.finished(Outcome(case.name, case.lights, listed=False, bound_s=bound_s))
            return
        outcome = replace(
            self._outcome(case),
            listed=case.listed,
            effort=self.method.effort,
            time_limit=self.method.time_limit,
        )
        if outcome.error:
            log.error("%s failed: %s", case.name, outcome.error)
        elif outcome.metrics and not case.measured and (unfinished := outcome.metrics.unfinished):
            cars = counted(unfinished, "cars")
            log.warning("%s: %s never finished, in a jam or for lack of a green", case.name, cars)
        self.finished(outcome)

    def step(self, case: Case, doing: str, work: Callable[[Scenario], Result]) -> Result:
        """Every piece of heavy work goes through here, so that it can be done elsewhere."""
        with self.announced(case, doing):
            return work(self.scenario)

    @contextmanager
    def announced(self, case: Case, doing: str) -> Iterator[None]:
        cars = f" {counted(len(self.scenario.cars), 'cars')}" * (doing == PLANNING)
        log.info("%s: %s%s", case.name, doing, cars)
        with self.tally.step(f"{case.name}: {doing}", _WEIGHTS[doing]):
            yield

    def _steps(self, case: Case) -> list[str]:
        if case.name in self.only_bounded:
            return [BOUNDING] * ((case.name, self.method.planner) not in self.scenario.known_bounds)
        simulated = self.method.simulate and not case.measured
        return [CHECKING if case.plan else PLANNING] * case.is_planned + [SIMULATING] * simulated

    def _outcome(self, case: Case) -> Outcome:
        outcome = Outcome(case.name, case.lights, metrics=case.measured)
        if case.measured:
            return outcome
        try:
            if case.drive:
                return replace(outcome, metrics=self._simulate(case, case.drive))
            if case.plan:
                plan, decision = self.step(case, CHECKING, partial(checked_plan, case.plan)), None
            elif case.kind in PLANNED_CASES:
                plan, decision = self._optimum(case), None
            else:
                plan, decision = self.step(case, PLANNING, partial(_plan_online, case.kind))
            outcome = replace(outcome, plan=plan, decision_p99_s=decision)
            if not self.method.simulate:
                return outcome
            metrics = self._simulate(case, partial(replay, plan=plan))
            return replace(
                outcome, metrics=metrics, error=replay_fault(metrics) if self.scenario.rules.safe else None
            )
        except SumoOptError as error:
            return replace(outcome, error=str(error))

    def _bound(self, case: Case) -> float:
        known, settings = self.scenario.known_bounds, self.method.planner
        if (case.name, settings) not in known:
            work = partial(delay_bound, case=case.lights, settings=settings)
            known[case.name, settings] = self.step(case, BOUNDING, work)
        return known[case.name, settings]

    def _optimum(self, case: Case) -> Plan:
        """No worse than the plan of any stricter case that was asked for before it."""
        earlier = list(takewhile(lambda other: other.name != case.name, self.cases))
        plan = None
        work = partial(plan_case, case=case.lights, settings=self.method.planner)
        try:
            plan = self.step(case, PLANNING, work)
            for stricter in PLANNED_CASES[: PLANNED_CASES.index(case.kind)]:
                for name in (each.name for each in earlier if each.kind == stricter and not each.plan):
                    plan = no_worse_than(self.scenario, plan, self.plans[name].result() or plan)
            return plan
        finally:
            self.plans[case.name].set_result(plan)

    def _simulate(self, case: Case, simulate: Callable[..., Metrics]) -> Metrics:
        try:
            return self.step(case, SIMULATING, partial(simulate, gui=self.gui))
        except WindowClosed:
            log.info("the window was closed; finishing without it")
            self.gui = False
            return self.step(case, SIMULATING, partial(simulate, gui=False))


def _references(cases: Sequence[Case], method: Method) -> set[str | None]:
    """The cases whose bounds the rows need: a plan's own bound, and those for the regrets."""
    own = {case.lights for case in cases if case.is_planned or method.regret == "auto"}
    shown = shown_reference({case.name: case.lights for case in cases}, method.regret)
    return {*own, shown if method.simulate else None}


def _plan_online(name: str, scenario: Scenario) -> tuple[Plan, float]:
    return plan_online(scenario, name)


class _Tally:
    """Adds the steps' progress up to the run's."""

    def __init__(self, status: Status, total: float) -> None:
        self.status, self.total = status, total
        self.done: dict[str, float] = {}
        self.under_way: list[str] = []

    @contextmanager
    def step(self, text: str, weight: float) -> Iterator[None]:
        def reach(fraction: float) -> None:
            self.done[text] = weight * fraction
            self.status.reach(sum(self.done.copy().values()) / self.total)

        self.under_way.append(text)
        self.status.text = ", ".join(self.under_way)
        reach(0)
        try:
            with listening(reach):
                yield
        finally:
            self.under_way.remove(text)
            self.status.text = ", ".join(self.under_way) or "writing"
            reach(1)
