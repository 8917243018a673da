"""Section 2.1, the motion of each car, and the objective (28)."""

import math
from typing import Any

import pyomo.environ as pyo

from sumo_opt.motion.zones import CAP, END, START
from sumo_opt.solvers.milp.frame import Frame, Term, constraints, is_constant, require
from sumo_opt.solvers.milp.triggers import Triggers


def add_variables(model: Any, frame: Frame) -> None:
    cars = frame.scenario.cars
    index = [(c, t) for c in range(len(cars)) for t in frame.steps(c)]
    model.zero = pyo.Var(bounds=(0, 0))
    model.s = pyo.Var(
        index, bounds=lambda _, c, t: (min(frame.low(c, t), frame.high(c, t)), frame.high(c, t))
    )  # (4)
    model.v = pyo.Var(
        index, bounds=lambda _, c, t: (cars[c].limits.min_speed, cars[c].limits.max_speed)
    )  # (6), (7)
    model.a = pyo.Var(index, bounds=lambda _, c, t: (-cars[c].limits.decel, cars[c].limits.accel))  # (8), (9)
    model.on_road = pyo.Var(index if frame.waiting else [], domain=pyo.Binary)
    model.excused = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)


def on_road(model: Any, frame: Frame, c: int, t: int) -> Term:
    """0 while the car waits outside. The paper has no such wait."""
    if t < frame.first[c]:
        return 0
    return (
        model.on_road[c, min(t, frame.last[c])]
        if frame.waiting and frame.steps(c)
        else int(bool(frame.steps(c)))
    )


def add_motion(model: Any, frame: Frame, triggers: Triggers, c: int) -> None:
    car, dt = frame.scenario.cars[c], frame.scenario.rules.step
    limits, s, v, a = car.limits, model.s, model.v, model.a
    steps = frame.steps(c)
    if not steps:
        return
    constraints(model, "eq5").add(v[c, steps[0]] == car.speed)
    under_way = triggers.chi_out(c, car.end)
    for t in steps[:-1]:
        outside = 1 - on_road(model, frame, c, t)
        constraints(model, "eq2").add(s[c, t + 1] == s[c, t] + (v[c, t] - car.speed * outside) * dt)
        constraints(model, "eq3").add(v[c, t + 1] == v[c, t] + a[c, t] * dt)
        change = a[c, t + 1] - a[c, t]
        # A car may end with an acceleration that it could not ease off in time.
        ended = 1 - under_way[t + 1]
        up = limits.jerk * dt + limits.accel * outside + limits.decel * ended
        down = limits.brake_jerk * dt + limits.decel * outside + limits.accel * ended
        constraints(model, "eq10").add(change <= up)
        constraints(model, "eq10").add(change >= -down)
    if frame.waiting:
        _add_waiting(model, frame, c)
    zones = frame.fleet.zones[
        frame.fleet.zones_at[frame.fleet.path[c]] : frame.fleet.zones_at[frame.fleet.path[c] + 1]
    ]
    for zone in zones.tolist():
        excess = limits.max_speed - zone[CAP] / dt
        if excess > 1e-9:
            for t, touching in triggers.inside(c, zone[START], min(zone[END], car.end), 1).items():
                if not (is_constant(touching, 0) or is_constant(touching, -1)):
                    away = 1 - touching + 1 - on_road(model, frame, c, t)
                    constraints(model, "speed_limit").add(v[c, t] <= zone[CAP] / dt + excess * away)


def _add_waiting(model: Any, frame: Frame, c: int) -> None:
    car, rows, steps = frame.scenario.cars[c], constraints(model, "waiting_outside"), frame.steps(c)
    ahead = int(frame.fleet.ahead[c])
    gains = [frame.high(c, t + 1) - frame.high(c, t) for t in steps[:-1]]
    for t in steps:
        on = on_road(model, frame, c, t)
        rows.add(model.a[c, t] <= car.limits.accel * on)
        rows.add(model.a[c, t] >= -car.limits.decel * on)
        rows.add(on >= on_road(model, frame, c, t - 1))
        if ahead >= 0 and t <= frame.last[ahead]:
            rows.add(on <= on_road(model, frame, ahead, t))
        # Never ahead of its free run from the step at which it enters.
        rows.add(
            model.s[c, t]
            <= car.start + sum(gains[t - 1 - e] * model.on_road[c, e] for e in range(steps[0], t))
        )


def delay_of(model: Any, frame: Frame, triggers: Triggers, c: int) -> Term:
    """(28) as a delay in seconds: how far the car trails its free run at its last step, over its top speed.

    What it loses once it has ended is excused. That includes all of the step in which it ends, so this
    is a lower bound for a car that ends below top speed, and exact otherwise.
    """
    car, dt, steps = frame.scenario.cars[c], frame.scenario.rules.step, frame.steps(c)
    top = car.limits.max_speed
    trailing = car.free_position(frame.last[c], dt) - (model.s[c, steps[-1]] if steps else car.start)
    under_way, rows = triggers.chi_out(c, car.end), constraints(model, "journey_end")
    lines = [x.line for x in car.path.crossings if car.start <= x.line < car.end]
    excused = []
    for t in steps[:-1]:
        if not is_constant(under_way[t + 1], 1):
            excused.append(model.excused[c, t])
            rows.add(excused[-1] <= (top - model.v[c, t]) * dt)
            rows.add(excused[-1] <= top * dt * (1 - under_way[t + 1]))
            for line in sorted(lines)[-1:]:  # a cut: ending takes this long from the last stop line
                passed = t + 2 - math.ceil((car.end - line) / (top * dt) - 1e-9)
                require(rows, 1 - under_way[t + 1] <= triggers.chi_in(c, line).get(min(passed, t + 1), 0))
    delay = (trailing - sum(excused)) / top
    if excused:
        rows.add(delay >= (frame.first[c] - car.arrival) * dt)
    return delay
