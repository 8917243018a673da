"""Which cases there are, and what the user's list of them means."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from sumo_opt.controllers import classic
from sumo_opt.controllers.automation import advised, cooperative
from sumo_opt.controllers.foresight import foresight
from sumo_opt.controllers.lookahead.controller import lookahead
from sumo_opt.controllers.max_pressure import max_pressure
from sumo_opt.controllers.protocol import Controller
from sumo_opt.controllers.users import UsersController, users_controller
from sumo_opt.errors import InputError
from sumo_opt.measures.results import CARS_ALONE, REGRETS
from sumo_opt.model.limits import MAX_DURATION_S, MAX_RED_S, require_range
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import ONLINE_CASES, PLANNED_CASES, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.find import RETIMED, retimed
from sumo_opt.runs import trajectory_table
from sumo_opt.runs.case_names import case_name_from, folded, require_case_name
from sumo_opt.runs.own_plans import plan_from
from sumo_opt.runs.tripinfo_case import is_tripinfo, measure_tripinfo, tripinfo_name
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.solvers.optimize import require_solvable
from sumo_opt.solvers.settings import PlannerSettings

Item = str | os.PathLike[str] | Controller | Plan
Cases = Item | Iterable[Item] | Mapping[str, Item]
NamedItem = tuple[str | None, Item]
DEFAULT_CASES = ("rw", *PLANNED_CASES)


@dataclass(frozen=True)
class Case:
    """`lights` is the planned case with the same rule for the lights. `drive` runs human drivers.

    `drive` takes the scenario and `gui`, and a built-in controller's also `max_red`.
    With `takes_share` it takes `automated` too. One that is not `listed` is shown, and has no row
    in results.csv. A built-in `drive` must pickle, since it may run in another process.

    `kind` is the built-in case that it runs as, whatever its name. For somebody else's `plan`, that is
    the case whose rules it must keep.
    """

    name: str
    lights: SignalRule
    drive: Callable[..., Metrics] | None = None
    listed: bool = True
    takes_share: bool = False
    measured: Metrics | None = None  # from somebody else's tripinfo, so that there is nothing to run
    kind: str = ""
    plan: Plan | None = None

    @property
    def is_planned(self) -> bool:
        return not (self.drive or self.measured)

    @property
    def is_users(self) -> bool:
        return isinstance(self.drive, UsersController)


@dataclass(frozen=True)
class Method:
    """How cases are carried out."""

    solver: str = "auto"
    time_limit: float | None = None
    simulate: bool = True
    gui: bool = False
    max_red: float = MAX_RED_S  # seconds, under the built-in controllers
    automated: float = 1.0  # the share of cars that follow advice
    regret: str = "auto"  # the case that all are measured against; under auto, each has its own
    effort: str = "normal"

    @property
    def planner(self) -> PlannerSettings:
        return PlannerSettings(self.solver, self.time_limit, self.effort)


def _own_lights(scenario: Scenario, gui: bool) -> Metrics:
    return run(Driver(scenario), gui)


def _cars_alone(scenario: Scenario, gui: bool) -> Metrics:
    driver = Driver(scenario)
    driver.cars_only = True
    return run(driver, gui)


BUILT_IN = {
    case.name: replace(case, kind=case.name)
    for case in (
        Case("rw", SignalRule.FIX, _own_lights),
        Case(CARS_ALONE, SignalRule.FIX, _cars_alone),
        *(Case(rule.value, rule) for rule in SignalRule),
        Case("webster", SignalRule.MIN, classic.webster),
        Case(RETIMED, SignalRule.MIN, retimed),
        Case("actuated", SignalRule.MIN, classic.actuated),
        Case("delay-based", SignalRule.MIN, classic.delay_based),
        Case("max-pressure", SignalRule.MIN, max_pressure),
        Case("lookahead", SignalRule.MIN, lookahead),
        Case("glosa", SignalRule.FIX, classic.glosa, takes_share=True),
        Case("advised", SignalRule.FIX, advised, takes_share=True),
        Case("cooperative", SignalRule.MIN, cooperative, takes_share=True),
        Case("foresight", SignalRule.MIN, foresight),
        *(Case(name, SignalRule.FREE) for name in ONLINE_CASES),
    )
}


def parse_cases(cases: Cases, scenario: Scenario, method: Method, one_run: bool = False) -> list[Case]:
    """Refuses, before any work is done, whatever could not be carried out. A file fits only `one_run`."""
    return parse_named(named_items(cases), scenario, method, one_run)


def named_items(cases: Cases) -> list[NamedItem]:
    """Each case with the name that the user gave it, if any."""
    pairs: Any
    if isinstance(cases, Mapping):
        for name in cases:
            require_case_name(name)
        pairs = cases.items()
    elif isinstance(cases, Iterable) and not _is_a_table(cases):
        pairs = ((None, item) for item in (_split(cases) if isinstance(cases, str) else cases))
    else:
        pairs = [(None, cases)]
    return [(name, os.fspath(item) if isinstance(item, os.PathLike) else item) for name, item in pairs]


def is_file_case(item: str) -> bool:
    return is_tripinfo(item) or bool(trajectory_table.ENDING.search(item))


def parse_named(
    items: Iterable[NamedItem], scenario: Scenario, method: Method, one_run: bool = False
) -> list[Case]:
    require_range("--max-red", method.max_red, 1, MAX_DURATION_S, "s")
    require_range("--automated", method.automated, 0, 1)
    if method.regret not in REGRETS:
        raise InputError(f"--regret must be one of {', '.join(REGRETS)}, not {method.regret!r}")
    chosen = [_named(name, item, _case(item, scenario, method, one_run)) for name, item in items]
    if not chosen:
        raise InputError("--cases is empty")
    for case in chosen:
        if case.drive and not method.simulate:
            raise InputError(f"--cases: {case.name} needs a simulation; use evaluate")
        if sum(folded(other.name) == folded(case.name) for other in chosen) > 1:
            remedy = '; rename a file, or in Python name the cases, as in {"one": ..., "other": ...}'
            raise InputError(f"--cases: {case.name!r} is given twice{remedy * (case.name not in BUILT_IN)}")
    needed = {case.lights for case in chosen if case.is_planned or method.regret == "auto"} | {method.regret}
    planner = method.planner
    for rule in needed.intersection(SignalRule):
        require_solvable(scenario, rule, planner)
    if any(case.is_planned for case in chosen):
        scenario.require_plannable()
    return chosen


def with_yardstick(cases: list[Case], scenario: Scenario, method: Method) -> list[Case]:
    """Planned cases that leave traffic out are compared with `rw-cars`, so it follows `rw`."""
    names = [case.name for case in cases]
    needed = scenario.leaves_traffic_out and method.simulate and any(case.is_planned for case in cases)
    if not needed or CARS_ALONE in names or "rw" not in names:
        return cases
    after = names.index("rw") + 1
    return [*cases[:after], replace(BUILT_IN[CARS_ALONE], listed=False), *cases[after:]]


def _split(text: str) -> list[str]:
    """At the commas, except those inside the path of a file that exists."""
    parts, items = text.split(","), []
    while parts:
        joined = (",".join(parts[:count]).strip() for count in range(1, len(parts) + 1))
        item = next((each for each in joined if each in ("", *BUILT_IN) or _names_a_file(each)), parts[0])
        items.append(item.strip())
        del parts[: item.count(",") + 1]
    return [item for item in items if item]


def _names_a_file(item: str) -> bool:
    return os.path.isfile(item if is_file_case(item) else item.rpartition(":")[0])  # noqa: PTH113 never raises


def _is_a_table(item: object) -> bool:
    return hasattr(item, "columns") and not callable(item)


def _named(name: str | None, item: object, case: Case) -> Case:
    """Savings and regrets find their yardsticks by name, so a built-in name means that case alone."""
    case = case if name is None else replace(case, name=name)
    if folded(case.name) in BUILT_IN and (case.plan or case.name != case.kind):
        whose = "your controller" if case.is_users else item if name is None else "your case"
        raise InputError(f"--cases: {case.name!r} is a built-in case; give {whose} another name")
    return case


def _case(item: object, scenario: Scenario, method: Method, one_run: bool) -> Case:
    if _is_a_table(item):
        raise InputError("a table cannot be a case; turn it into a plan with plan_from(scenario, table)")
    if isinstance(item, Plan):
        return _given_plan("plan", item)
    if isinstance(item, str) and is_file_case(item):
        return _from_file(Path(item), scenario, method, one_run)
    if isinstance(item, str) and ":" not in item:
        return _built_in(item, method)
    controller = users_controller(item)
    return Case(controller.name, SignalRule.MIN, controller)


def _given_plan(name: str, plan: Plan) -> Case:
    if plan.case not in (*PLANNED_CASES, *ONLINE_CASES):
        raise InputError(f"a plan's case must be one of {', '.join(PLANNED_CASES)}, not {plan.case!r}")
    return Case(name, BUILT_IN[plan.case].lights, kind=str(plan.case), plan=plan)


def _from_file(path: Path, scenario: Scenario, method: Method, one_run: bool) -> Case:
    if is_tripinfo(path.name):
        if not (one_run and method.simulate):
            raise InputError(f"--cases: {path} is the tripinfo of one simulation; use evaluate")
        return Case(tripinfo_name(path), SignalRule.MIN, measured=measure_tripinfo(scenario, path))
    if not one_run:
        raise InputError(f"--cases: {path} is a plan for the cars of one run; use evaluate")
    return _given_plan(case_name_from(trajectory_table.ENDING.sub("", path.name)), plan_from(scenario, path))


def _built_in(name: str, method: Method) -> Case:
    if name not in BUILT_IN:
        near = get_close_matches(name.casefold(), BUILT_IN, 1)
        raise InputError(
            f"--cases: {name!r} is not file.py:name, tripinfo.xml, trajectories.csv or one of"
            f" {', '.join(BUILT_IN)}" + (f"; did you mean {near[0]}?" if near else "")
        )
    case = BUILT_IN[name]
    if case.name == RETIMED:
        case = replace(case, drive=partial(retimed, time_limit=method.time_limit))
    if case.drive and case.takes_share:
        case = replace(case, drive=partial(case.drive, automated=method.automated))
    if case.drive and case.lights == SignalRule.MIN:
        return replace(case, drive=partial(case.drive, max_red=method.max_red))
    return case
