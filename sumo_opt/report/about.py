"""What a page is about: its scenario, its window and its options."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.wording import clock_time

_NAMING = ("sumocfg", "net", "arrivals")
_SHOWN_ELSEWHERE = (*_NAMING, "begin", "end", "cases")
_NOT_CHOSEN = {"solver": "auto", "regret": "auto", "max_red": MAX_RED_S, "automated": 1}


@dataclass(frozen=True)
class About:
    """`options` are written as on the command line."""

    scenario: str
    window: str
    options: list[str]


def about_run(scenario: Scenario, options: Mapping[str, object]) -> About:
    """The rules are named even where they were left at their defaults, unless `options` has None for one."""
    rules, run = scenario.rules, scenario.source.user_run
    known: dict[str, object] = {"seed": scenario.seed, "rules": rules.name, "step": rules.step}
    known |= {name: getattr(rules, name) or None for name in ("green", "min_red", "intergreen", "time_gap")}
    known |= {"horizon": rules.horizon, "emissions": run and run.car_emissions}
    shown = [
        f"--{name.replace('_', '-')} {option_text(value)}".removesuffix(" True")
        for name, value in (known | dict(options)).items()
        if name not in _SHOWN_ELSEWHERE and value is not False and value not in (None, _NOT_CHOSEN.get(name))
    ]
    return About(_name(scenario, options), _window(scenario), shown)


def option_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(option_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _name(scenario: Scenario, options: Mapping[str, object]) -> str:
    """A file is named with its folder, since many are called scenario.sumocfg."""
    path = next((PurePath(str(options[name])) for name in _NAMING if options.get(name)), None)
    file = path and str(PurePath(path.parent.name, path.name))
    if scenario.source.user_run:
        return file or scenario.name or "Your SUMO scenario"
    return "The built-in junction" + (f" with {file}" if file else "")


def _window(scenario: Scenario) -> str:
    if not scenario.cars:
        return "no departures"
    run, last = scenario.source.user_run, scenario.time(scenario.cars[-1].arrival)
    end = run.closing if run and run.has_end else last
    return f"departures from {clock_time(scenario.begin)} to {clock_time(end)}"
