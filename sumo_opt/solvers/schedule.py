"""What passes from a scheduler to the smoothing."""

from dataclasses import dataclass

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S, Plan, Timeline, Trajectory, car_delay, delays, mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.entries import earliest_entries


@dataclass(frozen=True, eq=False)
class Motion:
    """Positions from step `entry` to the car's last step, and one more that gives its last speed."""

    entry: int
    s: Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    motions: list[Motion]
    signals: dict[str, Timeline]


def trimmed(car: Car, entry: int, s: Floats, last_step: int | None) -> Motion:
    """Cut `s` after the car's end or the horizon, whichever comes first."""
    rows = int(np.searchsorted(s, car.end)) + 1
    if last_step is not None:
        rows = min(rows, last_step + 1 - entry)
    return Motion(entry, s[: rows + 1] if rows > 0 else s[:0])


def total_delay(scenario: Scenario, schedule: Schedule) -> float:
    """In seconds."""
    rules = scenario.rules
    return sum(
        car_delay(car, motion.entry, motion.s, rules.step, rules.last_step or motion.entry + len(motion.s))
        for car, motion in zip(scenario.cars, schedule.motions, strict=True)
    )


def _trajectory(car: Car, motion: Motion, dt: float) -> Trajectory:
    v = np.diff(motion.s) / dt
    a = np.diff(v) / dt
    if len(v):  # nothing depends on the last acceleration, so it is as near 0 as (10) allows
        before = a[-1] if len(a) else 0.0
        a = np.append(a, np.clip(0.0, before - car.limits.brake_jerk * dt, before + car.limits.jerk * dt))
    return Trajectory(motion.entry, motion.s[:-1], v, a)


def passing_time(s: Floats, position: float) -> float:
    """The index, between two of `s`, at which the front moves past `position`."""
    after = min(max(int(np.searchsorted(s, position + 1e-9, "right")), 1), len(s) - 1)
    share = (position - s[after - 1]) / max(s[after] - s[after - 1], 1e-12)
    return after - 1 + float(min(max(share, 0.0), 1.0))


def waits_outside(scenario: Scenario, schedule: Schedule) -> bool:
    """Whether a car enters later than it could on an all-green road."""
    last = scenario.rules.last_step
    pairs = zip(schedule.motions, earliest_entries(scenario), strict=True)
    return any(motion.entry > earliest and (last is None or earliest <= last) for motion, earliest in pairs)


def plan_of(scenario: Scenario, case: str, schedule: Schedule, bound_s: float | None) -> Plan:
    """`bound_s` is on the total delay."""
    cars, rules = scenario.cars, scenario.rules
    trajectories = tuple(
        _trajectory(car, m, rules.step) for car, m in zip(cars, schedule.motions, strict=True)
    )
    delay = mean(delays(cars, trajectories, rules))
    bound = None if bound_s is None else float(bound_s) / max(len(cars), 1)
    if bound is not None and delay < bound <= delay + OPTIMALITY_TOLERANCE_S:
        bound = delay  # rounding only; a real excess is left for the checker to find
    return Plan(str(case), trajectories, schedule.signals, delay, bound)


def schedule_of(plan: Plan, dt: float) -> Schedule:
    motions = [Motion(t.entry, np.append(t.s, t.s[-1:] + t.v[-1:] * dt)) for t in plan.trajectories]
    return Schedule(motions, plan.signals)
