"""The fixed lights, as the windows of steps in which each link lets cars in."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import Ints, Record, Rows
from sumo_opt.model.limits import OVERTIME_S
from sumo_opt.model.plan import timeline_of
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.allowed import checkers_permits
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.permits import GREEN, RED

NEVER = 1e9  # steps
CLEAR_SLACK = 1e-4  # steps; a car that is out to within the checker's tolerance counts as out

_NO_LIMIT = Deadline()
_ALWAYS = (-NEVER, np.inf, np.inf)


class GreenWindow(Record):
    """A car that passes the line at a time in [opens, closes) must be out by `out_by`."""

    opens: float
    closes: float
    out_by: float


@dataclass(frozen=True)
class Windows:
    """Link k has rows[first[k] : last[k] + 1], and the last of them never closes."""

    rows: Rows[GreenWindow]
    first: Ints
    last: Ints


def windows_of(scenario: Scenario, is_fixed: bool, deadline: Deadline = _NO_LIMIT) -> Windows:
    """Unless `is_fixed`, every link is always open. So are those not reached by the `deadline`."""
    links, rules = scenario.network.links, scenario.rules
    rows = [_ALWAYS]
    first, last = np.zeros((2, len(links)), np.int64)
    if is_fixed:
        steps = max(car.arrival + len(car.free_run) for car in scenario.cars) + rules.steps(OVERTIME_S)
        signals, permit = scenario.network.signals, cache(checkers_permits(scenario.network))
        shown = cache(lambda id: timeline_of(signals[id].programme(scenario.begin, rules.step, steps)))
        for k in sorted({crossing.link for car in scenario.cars for crossing in car.path.crossings}):
            if (id := links[k].signal) is not None and not deadline.passed:
                permits = [(step, permit(id, state, links[k].signal_index)) for step, state in shown(id)]
                first[k] = len(rows)
                rows += _greens(permits, steps, early=int(not rules.safe))
                last[k] = len(rows) - 1
    return Windows(GreenWindow.rows_of(rows), first, last)


def _greens(permits: list[tuple[int, int]], steps: int, early: int) -> list[tuple[float, float, float]]:
    """After `steps` the light counts as green. Under the paper's rules, cars pass a step `early`."""
    greens = [(float(steps - early), np.inf, np.inf)]
    end, out_by = steps, np.inf
    for start, permit in reversed(permits):
        if permit == GREEN:
            greens.append((start - early, end - early, out_by))
        elif permit == RED:
            out_by = start
        end = start
    return greens[::-1]


@leaf
def next_green(windows: Rows[GreenWindow], first: int, last: int, time: float, lit: float) -> float:
    """The first time from `time` on at which a car may pass the line, if it must be out `lit` later."""
    while first < last:
        middle = (first + last) // 2
        if windows[middle].closes > time + 1e-9:
            last = middle
        else:
            first = middle + 1
    while max(time, windows[first].opens) + lit > windows[first].out_by + CLEAR_SLACK:
        first += 1
    return float(max(time, windows[first].opens))
