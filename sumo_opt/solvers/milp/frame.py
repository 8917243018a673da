"""What is known before any variable is made: each car's steps, and how far it can be at each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.scenario import Scenario
from sumo_opt.motion.extremes import DECEL, MAX_SPEED, MIN_SPEED
from sumo_opt.solvers.entries import earliest_entries
from sumo_opt.solvers.path_pairs import Fleet, build_fleet

Term = Any  # a number, or a Pyomo variable or expression


@dataclass(frozen=True)
class Frame:
    """Car c has the steps T_c = first[c] to last[c]. With `waiting`, it may enter later than the first."""

    scenario: Scenario
    fleet: Fleet
    waiting: bool
    first: list[int]
    last: list[int]
    lows: list[Floats]
    highs: list[Floats]

    def steps(self, c: int) -> range:
        return range(self.first[c], self.last[c] + 1)

    def low(self, c: int, t: int) -> float:
        return float(self.lows[c][t - self.first[c]])

    def high(self, c: int, t: int) -> float:
        return float(self.highs[c][t - self.first[c]])


def make_frame(scenario: Scenario, spare_steps: int, waiting: bool) -> Frame:
    """Without a horizon, a car is followed for `spare_steps` beyond its free run.

    One that has not ended by then is let off the rest, so the model's bound holds for any `spare_steps`.
    """
    fleet, horizon = build_fleet(scenario), scenario.rules.last_step
    first = earliest_entries(scenario)
    last = [
        horizon or t + len(car.free_run) + spare_steps for t, car in zip(first, scenario.cars, strict=True)
    ]
    lows, highs = [], []
    for c, car in enumerate(scenario.cars):
        count, free = max(last[c] + 1 - first[c], 0), np.array(car.free_run)
        free = free[: np.searchsorted(free, car.end) + 1]  # no rule holds a car to it after its end
        beyond = free[-1] + fleet.limits[c, MAX_SPEED] * np.arange(1, count + 1)
        highs.append(np.concatenate([free, beyond])[:count])
        lows.append(car.start + (np.zeros(count) if waiting else _braking_way(fleet, c, count)))
    return Frame(scenario, fleet, waiting, first, last, lows, highs)


def _braking_way(fleet: Fleet, c: int, count: int) -> Floats:
    """Flat out, whatever the jerk: near its last step a car need not ease off for a standstill."""
    limits = fleet.limits[c]
    speeds = np.maximum(fleet.speed[c] - limits[DECEL] * np.arange(count), limits[MIN_SPEED])
    return np.asarray(np.cumsum(speeds) - speeds)


def is_constant(term: Term, value: float) -> bool:
    return isinstance(term, int | float) and term == value


def require(rows: Any, condition: Term) -> None:
    """Add a constraint, unless constants have decided it. One decided against makes the model infeasible."""
    if condition is not True:
        rows.add(rows.model().zero >= 1 if condition is False else condition)


def constraints(model: Any, name: str) -> Any:
    """The list of constraints that exported files show under `name`."""
    if model.component(name) is None:
        model.add_component(name, pyo.ConstraintList())
    return model.component(name)
