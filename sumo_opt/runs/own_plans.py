"""Other people's trajectories as a plan, and the checker's verdict on it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from sumo_opt.check import verdict
from sumo_opt.check.violation import RATE_TOLERANCE, Violation
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car, Limits
from sumo_opt.model.plan import Plan, Timeline, Trajectory, delays, mean, timeline_of
from sumo_opt.model.rules import PLANNED_CASES, Rules, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.plan_files import read_signals
from sumo_opt.runs.trajectory_table import CarRows, rows_by_car
from sumo_opt.solvers.lights import free_lights
from sumo_opt.solvers.schedule import Motion

_VIOLATIONS_SHOWN = 3
# How far v and a in our own files are from what the rounded positions give, at the shortest step.
_V_ROUNDING, _A_ROUNDING = 1e-6, 1e-5
_HURT_BY_ROUNDING = ("entry", "speed", "acceleration", "jerk", "speed limit", "free run")


def plan_from(
    scenario: Scenario,
    trajectories: Any,
    *,
    case: str = "free",
    signals: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Plan:
    """A plan from a table with the columns id, time and s, or from such a file. It is not checked yet.

    `case` names the rules for the signals. `min` needs `signals`: each signal's (step, state) changes, or
    the path of a signals.csv. Under `fix` and `free` they are worked out.
    """
    if case not in PLANNED_CASES:
        raise InputError(f"case {case!r} is not one of {', '.join(PLANNED_CASES)}")
    rows = rows_by_car(scenario, trajectories)
    with np.errstate(all="ignore"):  # absurd positions are for the checker to name
        driven = tuple(
            _trajectory(car, own, scenario.rules) for car, own in zip(scenario.cars, rows, strict=True)
        )
        delay = mean(delays(scenario.cars, driven, scenario.rules))
    shown = _worked_out(scenario, case, driven) if signals is None else _given(scenario, signals)
    return Plan(str(case), driven, shown, delay, None)


def violations(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks, earliest first. Each has its `rule`, `who`, `time` and `detail`."""
    with np.errstate(all="ignore"):
        found = verdict.violations(scenario, plan)
    if plan.case == SignalRule.FREE and any(each.rule == "conflict" for each in found):
        # These signals follow the cars, so a red only repeats that two of them met.
        met = {each.time for each in found if each.rule == "conflict"}
        found = [each for each in found if each.rule != "light" or each.time not in met]
    return sorted(found, key=lambda each: each.time)


def checked_plan(plan: Plan, scenario: Scenario) -> Plan:
    """Without the bound that it claims, since only our own bounds are known to be proven."""
    plan = replace(plan, bound_s=None, on_time=False)
    require_valid_plan(scenario, plan)
    return plan


def require_valid_plan(scenario: Scenario, plan: Plan) -> None:
    if found := violations(scenario, plan):
        more = len(found) - _VIOLATIONS_SHOWN
        told = [*map(str, found[:_VIOLATIONS_SHOWN]), *[f"and {more:,} more"] * (more > 0)]
        told += (
            _on_rounding(plan, scenario.rules.step) if any(v.rule in _HURT_BY_ROUNDING for v in found) else []
        )
        raise SumoOptError(f"the plan fails its check: {'; '.join(told)}")


def _on_rounding(plan: Plan, dt: float) -> list[str]:
    """A jerk is a third difference, so it has four times the error of a last digit, over the step cubed."""
    s = np.concatenate([t.s for t in plan.trajectories])
    needed = int(np.ceil(np.log10(4 / (RATE_TOLERANCE * dt**3))))
    cause = "may be the cause"
    with np.errstate(all="ignore"):
        for decimals in range(needed):
            if np.allclose(s, s.round(decimals), rtol=0, atol=1e-12):
                return [f"rounding {cause}: positions have {decimals} decimals, and this step needs {needed}"]
        is_single = (s == s.astype(np.float32)).all()
    return [f"rounding {cause}: positions have single precision, and need double"] * bool(is_single)


def _trajectory(car: Car, rows: CarRows, rules: Rules) -> Trajectory:
    """Up to the first step at or past the car's end, or to the horizon. Later rows are left out."""
    dt, limits = rules.step, car.limits
    count = int(np.argmax(np.append(rows.s, np.inf) >= car.end)) + 1
    count = min(
        count, len(rows.s), len(rows.s) if rules.last_step is None else rules.last_step + 1 - rows.entry
    )
    if count <= 0:
        return Trajectory(car.arrival, *np.empty((3, 0)))
    s = rows.s[:count]
    v = np.diff(s) / dt
    a = np.diff(v) / dt
    given_v, given_a = rows.v[: len(v)], rows.a[: len(a)]
    if (np.abs(given_v - v) <= _V_ROUNDING).all() and (np.abs(given_a - a) <= _A_ROUNDING).all():
        v, a = given_v, given_a  # the same motion, and at short steps less spoilt by rounding
    if count == 1:
        return Trajectory(rows.entry, s, np.array([car.speed]), np.zeros(1))
    # Positions do not tell the speed after the last of them. Take the table's own, if the car can have it.
    told = [(rows.a[count - 2], rows.v[count - 1])] if v is given_v else []
    told += [((speed - v[-1]) / dt, speed) for speed in np.diff(rows.s[count - 1 : count + 1]) / dt]
    low, high = _next_accelerations(limits, a, dt)
    possible = (
        change
        for change, speed in told
        if max(low, -limits.decel) - RATE_TOLERANCE / 100
        <= change
        <= min(high, limits.accel) + RATE_TOLERANCE / 100
        and limits.min_speed - _V_ROUNDING <= speed <= limits.max_speed + _V_ROUNDING
        and abs(v[-1] + change * dt - speed) <= _V_ROUNDING
    )
    a = np.append(a, next(possible, np.clip(0.0, low, high)))
    last = np.clip(0.0, *_next_accelerations(limits, a, dt))
    return Trajectory(rows.entry, s, np.append(v, v[-1] + a[-1] * dt), np.append(a, last))


def _next_accelerations(limits: Limits, a: Floats, dt: float) -> tuple[float, float]:
    """The least and the most that its jerk allows. A car enters with any acceleration."""
    return (a[-1] - limits.brake_jerk * dt, a[-1] + limits.jerk * dt) if len(a) else (-np.inf, np.inf)


def _worked_out(scenario: Scenario, case: str, driven: Sequence[Trajectory]) -> dict[str, Timeline]:
    signals, dt = scenario.network.signals, scenario.rules.step
    if case == SignalRule.MIN and signals:
        raise InputError("a plan under the rules of min needs its `signals`")
    if case == SignalRule.FIX:
        count = max((t.stop for t in driven), default=0) + 1
        return {id: timeline_of(each.programme(scenario.begin, dt, count)) for id, each in signals.items()}
    motions = [Motion(t.entry, np.append(t.s, t.s[-1:])) for t in driven]
    with kernels_ready(["solvers.path_pairs"], is_small=True):
        return free_lights(scenario, motions)


def _given(scenario: Scenario, signals: str | os.PathLike[str] | Mapping[str, Any]) -> dict[str, Timeline]:
    if not isinstance(signals, Mapping):
        try:
            return read_signals(Path(signals), scenario)
        except SumoOptError as error:
            raise InputError(str(error)) from None
    timelines = {}
    for id, changes in signals.items():
        if id not in scenario.network.signals:
            raise InputError(f"signals: the network has no signal {id!r}")
        try:
            timeline = [(step, state) for step, state in changes]
        except (TypeError, ValueError):
            timeline = [(None, None)]
        if not all(isinstance(step, Integral) and isinstance(state, str) for step, state in timeline):
            raise InputError(
                f"signals: {id!r} needs (step, state) pairs, with whole steps and SUMO's letters"
            )
        timelines[id] = tuple((int(step), state) for step, state in timeline)
    return timelines
