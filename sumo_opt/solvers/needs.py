"""Which kernels each way of planning needs, and how much it can do sooner than they are compiled."""

from contextlib import AbstractContextManager

from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.exact.queues import layout_of

_FOR_ANY_PLAN = ("check.spacing", "solvers.journey_layout", "solvers.smoothing.leeway")
_FOR_THE_SEARCH = (*_FOR_ANY_PLAN, "solvers.exact")
FOR_THE_BOUND = ("solvers.bounds",)
FOR_THE_PLANNER = (*_FOR_ANY_PLAN, *FOR_THE_BOUND, "solvers.journeys", "solvers.rolling", "solvers.smoothing")
FOR_THE_PRIORITY_PLANNER = ("solvers.priority", "solvers.path_pairs")
_FEW_CARS = 60  # for the exact search
_FEW_STEPS = 1200  # of all free runs, for the planners


def first_needs(scenario: Scenario) -> tuple[str, ...]:
    """What every plan for it needs, whatever comes of that."""
    return (*FOR_THE_PLANNER, "check") if layout_of(scenario) is None else _FOR_THE_SEARCH


def ready_to_search(scenario: Scenario, is_timed: bool) -> AbstractContextManager[None]:
    """Under a time limit, Python's pace would make the plan worse."""
    return kernels_ready(_FOR_THE_SEARCH, len(scenario.cars) <= _FEW_CARS and not is_timed)


def ready_to_plan(scenario: Scenario, parts: tuple[str, ...], is_timed: bool) -> AbstractContextManager[None]:
    return kernels_ready(parts, scenario.car_steps <= _FEW_STEPS and not is_timed)
