"""Other people's trajectories as a plan, and the checker's verdict on it."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from sumo_opt.check import verdict
from sumo_opt.check.spacing import check_spacing
from sumo_opt.check.violation import RATE_TOLERANCE, Violation, named
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car, Limits
from sumo_opt.model.plan import Plan, Timeline, Trajectory, delays, mean, timeline_of
from sumo_opt.model.rules import PLANNED_CASES, Rules, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.plan_files import read_signals
from sumo_opt.runs.trajectory_table import CarRows, last_step_of_any_plan, rows_by_car
from sumo_opt.solvers.lights import free_lights
from sumo_opt.solvers.schedule import Motion
from sumo_opt.wording import counted

_VIOLATIONS_SHOWN = 3
# How far v and a in our own files are from what the rounded positions give, at the shortest step.
_V_ROUNDING, _A_ROUNDING = 1e-6, 1e-5
_DIGITS_IN_A_JERK = 4  # a third difference can be off by so many of the positions' last digit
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
        driven = _with_last_time_gaps(scenario, driven) if scenario.rules.time_gap else driven
        delay = mean(delays(scenario.cars, driven, scenario.rules))
    shown = _worked_out(scenario, case, driven) if signals is None else _given(scenario, signals)
    return Plan(str(case), driven, shown, delay, None)


def violations(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks, earliest first. Each has its `rule`, `who`, `time` and `detail`."""
    if malformed := [
        Violation("form", who, scenario.begin, fault) for who, fault in _malformed(scenario, plan)
    ]:
        return malformed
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
        if any(each.rule in _HURT_BY_ROUNDING for each in found):
            with np.errstate(all="ignore"):
                told += filter(None, [_on_rounding(scenario, plan)])
        raise SumoOptError(f"the plan fails its check: {'; '.join(told)}")


def _malformed(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, str]]:
    """What the checker takes for granted of our solvers, and a plan made by hand may lack."""
    if not isinstance(plan.trajectories, Sequence) or not all(
        isinstance(t, Trajectory) for t in plan.trajectories
    ):
        yield "the plan", "its trajectories are not those of a plan; make it with plan_from()"
        return
    steps = range(last_step_of_any_plan(scenario) + 1)
    for car, t in zip(scenario.cars, plan.trajectories, strict=False):
        if not all(type(x) is np.ndarray and x.ndim == 1 and x.dtype == float for x in (t.s, t.v, t.a)):
            yield named(car.id), "s, v and a must be plain numpy arrays, with a float64 for each step"
        elif not len(t.s) == len(t.v) == len(t.a):
            yield named(car.id), f"s, v and a differ in length: {len(t.s)}, {len(t.v)} and {len(t.a)} values"
        elif not all(np.isfinite(x).all() for x in (t.s, t.v, t.a)):
            yield named(car.id), "s, v or a has a value that is not a finite number"
        elif not (isinstance(t.entry, Integral) and int(t.entry) in steps):
            yield named(car.id), f"its entry, {t.entry!r}, is not one of the scenario's steps"
    if not isinstance(plan.signals, Mapping):
        yield "the plan", "its signals must be a dictionary"
        return
    for id, timeline in plan.signals.items():
        if id not in scenario.network.signals:
            yield f"signal {id!r}", "the network has no such signal"
        elif not _is_timeline(timeline) or not all(
            isinstance(each, tuple) and int(each[0]) in steps for each in timeline
        ):
            yield f"signal {id!r}", "it needs (step, state) tuples, at the scenario's steps"
    if not isinstance(plan.delay_s, Real) or not isinstance(plan.bound_s, Real | None):
        yield "the plan", "its delay or its bound is not a number"


def _is_timeline(changes: object) -> bool:
    return isinstance(changes, Sequence) and all(
        isinstance(each, Sequence)
        and len(each) == 2
        and isinstance(each[0], Integral)
        and isinstance(each[1], str)
        for each in changes
    )


def _on_rounding(scenario: Scenario, plan: Plan) -> str | None:
    """A hint, where positions are coarse, and no entry, speed or jerk is further off than that explains."""
    dt, excess_m = scenario.rules.step, 0.0
    for car, t in zip(scenario.cars, plan.trajectories, strict=True):
        jerks, limits = np.diff(t.a) / dt, car.limits
        too_jerky = np.maximum(jerks - limits.jerk, -jerks - limits.brake_jerk).max(initial=0)
        too_fast = (t.v - limits.max_speed).max(initial=0)
        entering = [*np.abs(t.s[:1] - car.start), *np.abs(t.v[:1] - car.speed) * dt]
        excess_m = max(excess_m, *entering, too_fast * dt, too_jerky * dt**3 / _DIGITS_IN_A_JERK)
    s = np.concatenate([t.s for t in plan.trajectories])
    needed = math.ceil(math.log10(_DIGITS_IN_A_JERK / (RATE_TOLERANCE * dt**3)))
    decimals = next((k for k in range(needed) if np.allclose(s, s.round(k), rtol=0, atol=1e-12)), needed)
    if decimals < needed and excess_m <= 1.01 * 10.0**-decimals:
        given = counted(decimals, "decimals")
        return f"rounding may be the cause: positions have {given}, and this step needs {needed}"
    if (s == s.astype(np.float32)).all() and excess_m <= np.spacing(np.float32(s.max())):
        return "rounding may be the cause: positions have single precision, and need double"
    return None


def _trajectory(car: Car, rows: CarRows, rules: Rules) -> Trajectory:
    """Up to the first step at or past the car's end, or to the horizon. Later rows are left out."""
    dt, limits = rules.step, car.limits
    s = rows.s[: np.argmax(np.append(rows.s, np.inf) >= car.end) + 1]
    s = s if rules.last_step is None else s[: max(rules.last_step + 1 - rows.entry, 0)]
    if len(s) < 2:
        return Trajectory(
            rows.entry if len(s) else car.arrival, s, np.full(len(s), car.speed), np.zeros(len(s))
        )
    v = np.diff(s) / dt
    a = np.diff(v) / dt
    # Positions do not tell the speed after the last of them, unless a row follows.
    last_speed = (rows.s[len(s)] - s[-1]) / dt if len(s) < len(rows.s) else np.nan
    given_v, given_a = rows.v[: len(v)], rows.a[: len(a)]
    if (np.abs(given_v - v) <= _V_ROUNDING).all() and (np.abs(given_a - a) <= _A_ROUNDING).all():
        v, a, last_speed = given_v, given_a, rows.v[len(v)]  # the same motion, less spoilt by rounding
    return _finished(Trajectory(rows.entry, s, v, a), limits, (last_speed - v[-1]) / dt, dt)


def _finished(known: Trajectory, limits: Limits, wanted: float, dt: float) -> Trajectory:
    """With the last speed and the last two accelerations, which `known` lacks."""
    a = np.append(known.a, _next_acceleration(limits, known.v[-1], known.a, wanted, dt))
    v = np.append(known.v, known.v[-1] + a[-1] * dt)
    return replace(known, v=v, a=np.append(a, _next_acceleration(limits, v[-1], a, 0.0, dt)))


def _with_last_time_gaps(scenario: Scenario, driven: tuple[Trajectory, ...]) -> tuple[Trajectory, ...]:
    """A time gap rests on the speed after a car's last row too. One that is too close only then may brake."""
    with kernels_ready(["check.spacing"], is_small=True):
        close = {
            (v.who, v.time) for v in check_spacing(scenario, Plan(SignalRule.FREE, driven, {}, 0.0, None))
        }
    dt, mended = scenario.rules.step, list(driven)
    for c, (car, t) in enumerate(zip(scenario.cars, driven, strict=True)):
        if len(t.s) > 1 and (named(car.id), scenario.time(t.stop - 1)) in close:
            known, limits = replace(t, v=t.v[:-1], a=t.a[:-2]), car.limits
            hardest = max(
                -limits.decel, (limits.min_speed - t.v[-2]) / dt, *(known.a[-1:] - limits.brake_jerk * dt)
            )
            mended[c] = _finished(known, limits, hardest, dt)
    return tuple(mended)


def _next_acceleration(limits: Limits, speed: float, earlier: Floats, wanted: float, dt: float) -> float:
    """The `wanted` one if the car can have it. Else the gentlest, which keeps the limits if any does."""
    low, high = -limits.decel, limits.accel
    if len(earlier):  # a car enters with any acceleration
        low, high = max(low, earlier[-1] - limits.brake_jerk * dt), min(high, earlier[-1] + limits.jerk * dt)
    keeps_its_speeds = limits.min_speed - _V_ROUNDING <= speed + wanted * dt <= limits.max_speed + _V_ROUNDING
    is_possible = keeps_its_speeds and low - RATE_TOLERANCE <= wanted <= high + RATE_TOLERANCE
    return float(np.clip(wanted if is_possible else 0.0, low, high))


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
    for id, changes in signals.items():
        if id not in scenario.network.signals:
            raise InputError(f"signals: the network has no signal {id!r}")
        if not _is_timeline(changes):
            raise InputError(
                f"signals: {id!r} needs a list of (step, state), with whole steps and SUMO's letters"
            )
    return {id: tuple((int(step), state) for step, state in changes) for id, changes in signals.items()}
