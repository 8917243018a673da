"""How good could traffic at your junctions be? Optimal trajectories and signals, replayed in SUMO."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sumo_opt.controllers.protocol import Controller, View
    from sumo_opt.errors import InputError, SumoOptError
    from sumo_opt.inputs.junction import junction
    from sumo_opt.inputs.user_scenario.load import load
    from sumo_opt.model.plan import Plan
    from sumo_opt.model.scenario import Scenario
    from sumo_opt.runs.evaluation import evaluate
    from sumo_opt.runs.one_case import simulate
    from sumo_opt.runs.own_plans import plan_from, violations
    from sumo_opt.runs.read_run import read_run
    from sumo_opt.runs.retime import retime
    from sumo_opt.simulation.metrics import Metrics
    from sumo_opt.sites.build import build
    from sumo_opt.solvers.optimize import optimize
    from sumo_opt.study.api import run_study

__version__ = "0.1.0"
__all__ = [
    "Controller",
    "InputError",
    "Metrics",
    "Plan",
    "Scenario",
    "SumoOptError",
    "View",
    "build",
    "evaluate",
    "junction",
    "load",
    "optimize",
    "plan_from",
    "read_run",
    "retime",
    "run_study",
    "simulate",
    "violations",
]

# Imported on first use, so that `--help` does not wait for numba and SUMO.
_HOMES = {
    "Controller": "controllers.protocol",
    "InputError": "errors",
    "Metrics": "simulation.metrics",
    "Plan": "model.plan",
    "Scenario": "model.scenario",
    "SumoOptError": "errors",
    "View": "controllers.protocol",
    "build": "sites.build",
    "evaluate": "runs.evaluation",
    "junction": "inputs.junction",
    "load": "inputs.user_scenario.load",
    "optimize": "solvers.optimize",
    "plan_from": "runs.own_plans",
    "read_run": "runs.read_run",
    "retime": "runs.retime",
    "run_study": "study.api",
    "simulate": "runs.one_case",
    "violations": "runs.own_plans",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _public(name)

    @cache
    def _public(name: str) -> object:
        """A function's arguments are checked here, at the edge, so that the code inside can trust them."""
        from sumo_opt.model.arguments import checked

        found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        if isinstance(found, type):
            return found
        function = checked(found, [_public("junction"), _public("load")] if name == "run_study" else ())
        function.__module__ = __name__  # where pickle will find it
        return function

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
