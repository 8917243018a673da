"""Which cases there are, and what the user's list of them means."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path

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
from sumo_opt.model.rules import ONLINE_CASES, PLANNED_CASES, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.find import RETIMED, retimed
from sumo_opt.runs.tripinfo_case import is_tripinfo, measure_tripinfo, tripinfo_name
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.solvers.optimize import require_solvable
from sumo_opt.solvers.settings import PlannerSettings

_Item = str | os.PathLike[str] | Controller
Cases = _Item | Iterable[_Item]
DEFAULT_CASES = ("rw", *PLANNED_CASES)


@dataclass(frozen=True)
class Case:
    """`lights` is the planned case with the same rule for the lights. `drive` runs human drivers.

    `drive` takes the scenario and `gui`, and a built-in controller's also `max_red`.
    With `takes_share` it takes `automated` too. One that is not `listed` is shown, and has no row
    in results.csv. A built-in `drive` must pickle, since it may run in another process.
    """

    name: str
    lights: SignalRule
    drive: Callable[..., Metrics] | None = None
    listed: bool = True
    takes_share: bool = False
    measured: Metrics | None = None  # from somebody else's tripinfo, so that there is nothing to run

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
    case.name: case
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
    """Refuses, before any work is done, whatever could not be carried out. A tripinfo fits only `one_run`."""
    items = (
        _split(cases) if isinstance(cases, str) else list(cases) if isinstance(cases, Iterable) else [cases]
    )
    require_range("--max-red", method.max_red, 1, MAX_DURATION_S, "s")
    require_range("--automated", method.automated, 0, 1)
    if method.regret not in REGRETS:
        raise InputError(f"--regret must be one of {', '.join(REGRETS)}, not {method.regret!r}")
    named = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    chosen = [
        _from_file(Path(item), scenario, one_run and method.simulate)
        if isinstance(item, str) and is_tripinfo(item)
        else _case(item, method)
        for item in named
    ]
    if not chosen:
        raise InputError("--cases is empty")
    for case in chosen:
        if case.drive and not method.simulate:
            raise InputError(f"--cases: {case.name} needs a simulation; use evaluate")
        if sum(other.name.casefold() == case.name.casefold() for other in chosen) > 1:
            raise InputError(f"--cases: {case.name!r} is given twice")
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
    return os.path.isfile(item if is_tripinfo(item) else item.rpartition(":")[0])  # noqa: PTH113 never raises


def _from_file(path: Path, scenario: Scenario, is_welcome: bool) -> Case:
    if not is_welcome:
        raise InputError(f"--cases: {path} is the tripinfo of one simulation; use evaluate")
    if (name := tripinfo_name(path)).casefold() in BUILT_IN:
        raise InputError(f"--cases: {name!r} is a built-in case; give {path} another name")
    return Case(name, SignalRule.MIN, measured=measure_tripinfo(scenario, path))


def _case(item: str | Controller, method: Method) -> Case:
    if isinstance(item, str) and ":" not in item:
        if item not in BUILT_IN:
            near = get_close_matches(item.casefold(), BUILT_IN, 1)
            raise InputError(
                f"--cases: {item!r} is not file.py:name, tripinfo.xml or one of {', '.join(BUILT_IN)}"
                + (f"; did you mean {near[0]}?" if near else "")
            )
        case = BUILT_IN[item]
        if case.name == RETIMED:
            case = replace(case, drive=partial(retimed, time_limit=method.time_limit))
        if case.drive and case.takes_share:
            case = replace(case, drive=partial(case.drive, automated=method.automated))
        if case.drive and case.lights == SignalRule.MIN:
            return replace(case, drive=partial(case.drive, max_red=method.max_red))
        return case
    controller = users_controller(item)
    if controller.name.casefold() in BUILT_IN:
        raise InputError(
            f"--cases: {controller.name!r} is a built-in case; give your controller another name"
        )
    return Case(controller.name, SignalRule.MIN, controller)
