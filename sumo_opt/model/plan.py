"""What the solvers return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, repeat

import numpy as np
from numpy.typing import NDArray

from sumo_opt.model.cars import Car
from sumo_opt.model.rules import Rules

OPTIMALITY_TOLERANCE_S = 1e-5  # per car
ON_TIME_NOTE = "the bound is the MILP's, for plans in which every car enters on time"

Timeline = tuple[tuple[int, str], ...]  # (step, state): a state holds from its step on


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A value per step from `entry` until the car has reached its end. Empty if it never entered."""

    entry: int
    s: NDArray[np.float64]
    v: NDArray[np.float64]
    a: NDArray[np.float64]

    @property
    def stop(self) -> int:
        """One past the last step."""
        return self.entry + len(self.s)


@dataclass(frozen=True, eq=False)
class Plan:
    """`trajectories` is in the order of the scenario's cars. `delay_s` and `bound_s` are means per car.

    `bound_s` is proven to be no more than the delay of any plan for the case; None where nothing is proven.
    Where `on_time`, that is any plan in which no car waits outside needlessly, as in the paper's model.
    `rough_cars` are those that smoothing did not reach, and `rough_reason` says why.
    `last_resort` says, in a short phrase, why the planner gave its last resort; it is empty for other plans.
    """

    case: str
    trajectories: tuple[Trajectory, ...]
    signals: dict[str, Timeline]
    delay_s: float
    bound_s: float | None
    schedule_time_s: float = 0.0
    smooth_time_s: float = 0.0
    on_time: bool = False
    rough_cars: int = 0
    rough_reason: str = ""
    last_resort: str = ""

    def __repr__(self) -> str:
        shown = ("case", "status", "delay_s", "bound_s", "schedule_time_s", "smooth_time_s", "on_time")
        rough = ("rough_cars", "rough_reason") if self.rough_cars else ()
        resort = ("last_resort",) if self.last_resort else ()
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in (*shown, *rough, *resort))
        return f"Plan({values}, note={ON_TIME_NOTE!r})" if self.on_time else f"Plan({values})"

    @property
    def status(self) -> str:
        proven = self.bound_s is not None and self.delay_s <= self.bound_s + OPTIMALITY_TOLERANCE_S
        return "optimal" if proven else "feasible"

    @property
    def accel_sq(self) -> float:
        """Objective (29)."""
        return float(sum(trajectory.a @ trajectory.a for trajectory in self.trajectories))


def kept_positions(s: NDArray[np.float64]) -> NDArray[np.float64]:
    """As they are stored and replayed: to a thousandth of the checker's tolerance.

    The last move decides the car's end and its delay, so it stays exact.
    """
    return np.where(s < s[-2:].min(initial=np.inf) - 1e-8, s.round(8), s)


def finish_step(car: Car, entry: int, s: NDArray[np.float64]) -> float | None:
    """When, between two steps, the front reaches the car's end."""
    after = int(np.searchsorted(s, car.end))
    if not 0 < after < len(s):
        return None
    return entry + after - 1 + float((car.end - s[after - 1]) / (s[after] - s[after - 1]))


def car_delay(car: Car, entry: int, s: NDArray[np.float64], step: float, last_step: int) -> float:
    """Seconds by which the car ends later than its free run or, if still under way, trails it."""
    finish = finish_step(car, entry, s[: max(last_step + 1 - entry, 0)])
    if finish is not None:
        return (finish - car.arrival - car.free_steps) * step
    position = float(s[min(last_step - entry, len(s) - 1)]) if len(s) and entry <= last_step else car.start
    return (car.free_position(last_step, step) - position) / car.limits.max_speed


def delays(cars: Sequence[Car], trajectories: Sequence[Trajectory], rules: Rules) -> list[float]:
    last = rules.last_step or max((trajectory.stop for trajectory in trajectories), default=0)
    return [car_delay(car, t.entry, t.s, rules.step, last) for car, t in zip(cars, trajectories, strict=True)]


def mean(values: Sequence[float]) -> float:
    """The arithmetic mean, which for no cars is 0."""
    return float(np.mean(values)) if len(values) else 0.0


def timeline_of(states: Iterable[str]) -> Timeline:
    rows: list[tuple[int, str]] = []
    step = 0
    for state, run in groupby(states):
        rows.append((step, state))
        step += len(list(run))
    return tuple(rows)


def states_of(timeline: Timeline, count: int) -> list[str]:
    """The state at each of the first `count` steps."""
    ends = [step for step, _ in timeline[1:]] + [count]
    spans = zip(timeline, ends, strict=True)
    return list(chain.from_iterable(repeat(state, min(end, count) - step) for (step, state), end in spans))
