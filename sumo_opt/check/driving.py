"""The rules for each car by itself: (2) to (10), its entry and its end."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sumo_opt.check.violation import POSITION_TOLERANCE, RATE_TOLERANCE, Violation, named
from sumo_opt.model.cars import Car, Segment
from sumo_opt.model.plan import Plan, Trajectory
from sumo_opt.model.scenario import Scenario


def check_driving(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    last_at: dict[tuple[str, float], tuple[Car, float]] = {}
    for car, trajectory in zip(scenario.cars, plan.trajectories, strict=True):
        entry = trajectory.entry if len(trajectory.s) else np.inf
        ahead, ahead_entry = last_at.get(car.entrance, (car, -np.inf))
        last_at[car.entrance] = car, entry
        if entry < ahead_entry:
            detail = f"it enters ahead of {named(ahead.id)}, which is due there first"
            yield Violation("entry", named(car.id), scenario.time(entry), detail)
        for rule, step, detail in _own_faults(scenario, car, trajectory):
            yield Violation(rule, named(car.id), scenario.time(step), detail)


def _own_faults(scenario: Scenario, car: Car, trajectory: Trajectory) -> Iterator[tuple[str, int, str]]:
    s, v, a, entry = trajectory.s, trajectory.v, trajectory.a, trajectory.entry
    dt, last, limits = scenario.rules.step, scenario.rules.last_step, car.limits

    def outside(
        rule: str, what: str, values: NDArray[np.float64], low: float, high: float, slack: float
    ) -> Iterator[tuple[str, int, str]]:
        wrong = np.flatnonzero(~((values >= low - slack) & (values <= high + slack)))
        if len(wrong):
            allowed = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            yield rule, entry + int(wrong[0]), f"{what} is {values[wrong[0]]:.6g}, allowed {allowed}"

    if not len(s):
        if last is None:
            yield "end", car.arrival, "it never enters"
        return
    if entry < car.arrival:
        yield "entry", entry, f"it is due to enter only at {scenario.time(car.arrival):.10g} s"
    yield from outside("entry", "its position", s[:1], car.start, car.start, POSITION_TOLERANCE)
    yield from outside("entry", "its speed", v[:1], car.speed, car.speed, RATE_TOLERANCE)
    if last is not None and trajectory.stop > last + 1:
        yield "end", last + 1, "it drives on after the horizon"
    elif not s[-1] >= car.end and trajectory.stop - 1 != last:
        yield "end", trajectory.stop - 1, f"it stops at {s[-1]:.2f} m of {car.end:.2f} m"
    elif (s[:-1] >= car.end).any():
        yield "end", trajectory.stop - 1, "it drives on after its end"
    moved, gained = np.diff(s) - v[:-1] * dt, np.diff(v) - a[:-1] * dt  # the errors in (2) and (3)
    yield from outside("motion", "its change of s less v * step", moved, 0, 0, POSITION_TOLERANCE)
    yield from outside("motion", "its change of v less a * step", gained, 0, 0, RATE_TOLERANCE)
    yield from outside("speed", "its speed", v, limits.min_speed, limits.max_speed, RATE_TOLERANCE)
    yield from outside("acceleration", "its acceleration", a, -limits.decel, limits.accel, RATE_TOLERANCE)
    yield from outside("jerk", "its jerk", np.diff(a) / dt, -limits.brake_jerk, limits.jerk, RATE_TOLERANCE)
    slow = [segment for segment in car.path.segments if segment.speed < limits.max_speed]
    yield from _speeding(slow, trajectory)
    # The rules above do not imply this one: near its last step, a car need not ease off for top speed.
    free = np.array(car.free_run[: len(s)])
    lead = np.maximum(s[: len(free)] - free, 0.0)
    yield from outside("free run", "its lead on its own free run", lead, 0, 0, POSITION_TOLERANCE)


def _speeding(segments: Sequence[Segment], trajectory: Trajectory) -> Iterator[tuple[str, int, str]]:
    """A lane's limit holds for each step in which the front touches the lane."""
    s, v = trajectory.s, trajectory.v
    starts, ends, limits = np.array([(x.start, x.end, x.speed) for x in segments]).reshape(-1, 3).T
    furthest = np.searchsorted(starts + POSITION_TOLERANCE, s[1:]) - 1
    nearest = np.searchsorted(ends - POSITION_TOLERANCE, s[:-1], "right")
    counts = np.maximum(furthest + 1 - nearest, 0)
    steps = np.repeat(np.arange(len(counts)), counts)
    touched = np.arange(len(steps)) - np.repeat(np.cumsum(counts) - counts - nearest, counts)
    for k in np.flatnonzero(v[steps] > limits[touched] + RATE_TOLERANCE)[:1]:
        step, segment = int(steps[k]), segments[touched[k]]
        detail = f"its speed on {segment.lane} is {v[step]:.6g}, allowed 0 to {segment.speed:g}"
        yield "speed limit", trajectory.entry + step, detail
