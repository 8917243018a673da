"""What a study is asked for, and the scenario and cases of each of its runs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any

from sumo_opt.controllers.users import UsersController
from sumo_opt.errors import InputError
from sumo_opt.inputs.choice import build_scenario
from sumo_opt.inputs.emissions import require_emission_class, with_emissions
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import heartbeat
from sumo_opt.runs.cases import Case, Method, named_items, parse_named, with_yardstick
from sumo_opt.study.case_files import file_digests, items_by_run
from sumo_opt.study.code import UsersCode, users_code
from sumo_opt.study.design import Run
from sumo_opt.study.varied import OF_THE_METHOD, Varied, flag


@dataclass(frozen=True)
class Request:
    """All that the results depend on. `options` are the scenario options that were given."""

    options: Mapping[str, Any]
    densities: Sequence[float] | None
    seeds: int
    cases: str | Sequence[str] | Mapping[str, str]
    method: Method
    varied: Varied = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = {name for name in OF_THE_METHOD if getattr(self.method, name) != getattr(Method, name)}
        if clash := sorted(set(self.varied) & (given | set(self.options))):
            raise InputError(f"--vary {flag(clash[0])} does not go with --{flag(clash[0])}")
        if self.densities is not None and "density" in self.varied:
            raise InputError("--vary density does not go with --densities")

    def as_stored(self) -> dict[str, Any]:
        """A later option is left out at its default, so that an earlier release's study is still the same."""
        stored = asdict(self)
        for name in ("max_red", "automated", "regret", "effort"):
            if stored["method"][name] == getattr(Method, name):
                del stored["method"][name]
        if isinstance(self.cases, Mapping):  # their order counts too
            stored["cases"] = list(self.cases.items())
        if not self.varied:
            del stored["varied"]
        return stored


@dataclass(frozen=True)
class RunInputs:
    """All that a worker needs for one run."""

    scenario: Scenario
    cases: list[Case]
    method: Method
    code: list[UsersCode]
    files: list[str]  # digests of the cases that are files


def prepare(request: Request, runs: Sequence[Run]) -> dict[Run, RunInputs]:
    """Refuses whatever could not be carried out, before any run starts."""
    scenarios, work, code_of = _Scenarios(), {}, cache(users_code)
    items = items_by_run(named_items(request.cases), runs)
    with heartbeat("making the scenarios") as status:
        for run in runs:
            options = run.options(request.options)
            method = replace(request.method, **{n: options.pop(n) for n in OF_THE_METHOD if n in options})
            scenario = scenarios.build(options)
            files = file_digests(items[run])  # first, so that a file written meanwhile counts as changed
            cases = parse_named(items[run], scenario, method, one_run=True)
            _require_an_effect(request.varied, cases)
            cases = with_yardstick(cases, scenario, method) if request.varied else cases
            code = [code_of(case.drive) for case in cases if isinstance(case.drive, UsersController)]
            work[run] = RunInputs(scenario, cases, method, code, files)
            status.reach(len(work) / len(runs))
    return work


def _require_an_effect(varied: Varied, cases: Sequence[Case]) -> None:
    if "automated" in varied and not any(case.takes_share for case in cases):
        raise InputError("--vary automated changes none of the cases; add one that gives advice to --cases")
    controlled = [
        case for case in cases if case.drive and case.lights == SignalRule.MIN and not case.is_users
    ]
    if "max_red" in varied and not controlled:
        raise InputError("--vary max-red changes none of the cases; add a built-in controller to --cases")


class _Scenarios:
    """Loading a user's scenario takes a whole simulation, which another engine does not change."""

    def __init__(self) -> None:
        self.built: dict[str, Scenario] = {}
        self.known_classes: set[str | None] = set()

    def build(self, options: dict[str, Any]) -> Scenario:
        emissions = options.pop("emissions", None)
        key = json.dumps(options, default=str)
        if key not in self.built:
            self.built[key] = build_scenario(options)
        scenario, run = self.built[key], self.built[key].source.user_run
        if emissions not in self.known_classes:
            require_emission_class(emissions, run.options.get("phemlight-path") if run else None)
            self.known_classes.add(emissions)
        return with_emissions(scenario, emissions)
