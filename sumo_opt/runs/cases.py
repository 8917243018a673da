"""Which cases there are, and carrying one out."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.model.scenario import Scenario
from sumo_opt.results import Outcome
from sumo_opt.engine.session import WindowClosed
from sumo_opt.simulation.simulate import replay_fault, simulate
from sumo_opt.solvers.optimize import no_worse_than, optimize, require_solvable

log = logging.getLogger(__name__)

DEFAULT_CASES = ("rw", *PLANNED_CASES)


@dataclass(frozen=True)
class Method:
    """How cases are carried out."""

    solver: str = "auto"
    time_limit: float | None = None
    simulate: bool = True
    gui: bool = False


def parse_cases(cases: str | Iterable[str], scenario: Scenario, method: Method) -> list[str]:
    """Refuses, before any work is done, whatever could not be carried out."""
    names = [name.strip() for name in (cases.split(",") if isinstance(cases, str) else cases)]
    known = DEFAULT_CASES if method.simulate else PLANNED_CASES
    if not names:
        raise InputError("--cases is empty")
    for name in names:
        if name not in known:
            raise InputError(f"--cases: {name!r} is not one of {', '.join(known)}")
        if names.count(name) > 1:
            raise InputError(f"--cases: {name!r} is given twice")
        require_solvable(
            scenario, name if name in PLANNED_CASES else "free", method.solver, method.time_limit
        )
    return names


def run_cases(scenario: Scenario, cases: Sequence[str], method: Method) -> Iterator[Outcome]:
    """A case that fails does not stop the others. Once the window is closed, the rest run without it."""
    gui = method.gui
    plans: dict[str, Plan] = {}
    for case in cases:
        plan = metrics = error = None
        try:
            if case in PLANNED_CASES:
                log.info("%s: planning %d cars", case, len(scenario.cars))
                plan = optimize(scenario, case, solver=method.solver, time_limit=method.time_limit)
                for stricter in PLANNED_CASES[: PLANNED_CASES.index(case)]:
                    plan = no_worse_than(scenario, plan, plans.get(stricter, plan))
                plans[case] = plan
            if method.simulate:
                log.info("%s: simulating", case)
                try:
                    metrics = simulate(scenario, plan, gui=gui)
                except WindowClosed:
                    log.info("the window was closed; finishing without it")
                    gui, metrics = False, simulate(scenario, plan)
                error = replay_fault(metrics) if plan and scenario.rules.safe else None
        except SumoOptError as failure:
            error = str(failure)
        if error:
            log.error("%s failed: %s", case, error)
        yield Outcome(case, plan, metrics, error)
