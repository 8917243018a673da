"""Which kind of scenario a set of options asks for."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from sumo_opt.errors import InputError
from sumo_opt.inputs.junction import junction
from sumo_opt.model.scenario import Scenario

log = logging.getLogger(__name__)


def build_scenario(options: Mapping[str, Any]) -> Scenario:
    """`options` are the ones that the user gave. One that would be ignored is refused."""
    if "arrivals" in options:
        _refuse(options, ("density", "minutes", "turns"), "does not go with --arrivals")
    else:
        _refuse(options, ("encoding",), "goes only with --arrivals")
    return junction(**options)


def report_left_out(scenario: Scenario) -> None:
    if scenario.left_out:
        log.warning(
            "left out of every case: %s", "; ".join(f"{n} {what}" for what, n in scenario.left_out.items())
        )


def _refuse(options: Mapping[str, Any], names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in options:
            raise InputError(f"--{name.replace('_', '-')} {reason}")
