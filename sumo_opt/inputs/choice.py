"""Which kind of scenario a set of options asks for."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from sumo_opt.errors import InputError
from sumo_opt.inputs.junction import junction
from sumo_opt.inputs.user_scenario.load import load
from sumo_opt.model.scenario import Scenario

log = logging.getLogger(__name__)


def build_scenario(options: Mapping[str, Any], for_planning: bool = False) -> Scenario:
    """`options` are the ones that the user gave. One that would be ignored is refused."""
    if {"sumocfg", "net", "routes"} & set(options):
        junction_only = ("density", "minutes", "turns", "arrivals", "arm_length")
        _refuse(
            options, junction_only, "is for the built-in junction, and does not go with your own scenario"
        )
        if "limits" not in options:
            _refuse(options, ("encoding",), "goes only with --arrivals or --limits")
        set_rules = {name: value for name, value in options.items() if value not in (0, "safe")}
        _refuse(
            set_rules,
            ("rules",),
            "paper is for the built-in junction; your own scenario is planned under safe",
        )
        _refuse(
            set_rules,
            ("min_red", "intergreen"),
            "does not go with your own scenario, whose signal programs set those times",
        )
        left_at_defaults = ("rules", "min_red", "intergreen")
        given = {name: value for name, value in options.items() if name not in left_at_defaults}
        return load(**given, for_planning=for_planning)
    _refuse(options, ("begin", "end", "limits", "signals"), "goes only with --sumocfg or --net")
    _refuse(options, ("scale",), "goes only with --sumocfg or --net; the built-in junction has --density")
    if "arrivals" in options:
        _refuse(options, ("density", "minutes", "turns"), "does not go with --arrivals")
    else:
        _refuse(options, ("encoding",), "goes only with --arrivals or --limits")
    return junction(**options)


def report_left_out(scenario: Scenario) -> None:
    for remark in scenario.remarks:
        log.warning("%s", remark)


def _refuse(options: Mapping[str, Any], names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in options:
            raise InputError(f"--{name.replace('_', '-')} {reason}")
