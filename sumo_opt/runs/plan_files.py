"""trajectories.csv and signals.csv."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from sumo_opt.errors import SumoOptError
from sumo_opt.model.plan import Timeline, Trajectory, kept_positions
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.files import csv_line, csv_text, read_csv

TRAJECTORIES, SIGNALS = "trajectories.csv", "signals.csv"
_TRAJECTORY_COLUMNS = ("id", "time", "s", "v", "a")
_SIGNAL_COLUMNS = ("time", "junction", "state")
_MEASURED_DECIMALS = 6  # as SUMO writes them
_RATE_DECIMALS = 7  # at the shortest step, a jerk is then off by a fiftieth of the checker's tolerance


def trajectories_text(scenario: Scenario, trajectories: Sequence[Trajectory], is_plan: bool) -> Iterator[str]:
    """Car by car. The numbers go through a JSON writer, which is as exact as `csv` and much faster."""
    times = [scenario.time(step) for step in range(max((t.stop for t in trajectories), default=0))]
    decimals = _RATE_DECIMALS if is_plan else _MEASURED_DECIMALS
    yield csv_line(_TRAJECTORY_COLUMNS)
    for car, t in zip(scenario.cars, trajectories, strict=True):
        if len(t.s):
            start = csv_line((car.id, "")).removesuffix("\n")
            s = kept_positions(t.s) if is_plan else t.s.round(decimals)
            columns = np.array([s, t.v.round(decimals), t.a.round(decimals)]) + 0.0  # without -0.0
            rows = list(zip(times[t.entry : t.stop], *columns.tolist(), strict=True))
            yield (start + to_json(rows)[2:-2].decode().replace("],[", "\n" + start) + "\n")


def signals_text(scenario: Scenario, signals: Mapping[str, Timeline]) -> str:
    rows = ((scenario.time(step), id, state) for id, timeline in signals.items() for step, state in timeline)
    return csv_text(_SIGNAL_COLUMNS, sorted(rows))


def read_trajectories(path: Path, scenario: Scenario) -> tuple[Trajectory, ...]:
    rows: dict[str, list[list[float]]] = {car.id: [] for car in scenario.cars}
    for line, (id, time, *values) in read_csv(path, _TRAJECTORY_COLUMNS):
        if id not in rows:
            raise SumoOptError(f"{path}, line {line}: the scenario has no car {id!r}")
        rows[id].append(
            [_step(scenario, time, path, line), *(_number(value, path, line) for value in values)]
        )
    trajectories = []
    for car in scenario.cars:
        steps, s, v, a = np.array(sorted(rows[car.id])).reshape(-1, 4).T
        if len(jumps := np.flatnonzero(np.diff(steps) != 1)):
            raise SumoOptError(
                f"{path}: car {car.id!r} lacks or repeats a row after {scenario.time(steps[jumps[0]]):g} s"
            )
        trajectories.append(Trajectory(int(steps[0]) if len(steps) else car.arrival, s, v, a))
    return tuple(trajectories)


def read_signals(path: Path, scenario: Scenario) -> dict[str, Timeline]:
    rows = defaultdict(list)
    for line, (time, id, state) in read_csv(path, _SIGNAL_COLUMNS):
        if id not in scenario.network.signals:
            raise SumoOptError(f"{path}, line {line}: the network has no signal {id!r}")
        rows[id].append((_step(scenario, time, path, line), state))
    return {id: tuple(sorted(timeline)) for id, timeline in rows.items()}


def _number(text: str, path: Path, line: int) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise SumoOptError(f"{path}, line {line}: {text!r} is not a number")


def _step(scenario: Scenario, text: str, path: Path, line: int) -> int:
    steps = (_number(text, path, line) - scenario.begin) / scenario.rules.step
    if abs(steps - round(steps)) > 1e-4 or not 0 <= steps <= 10_000_000:
        raise SumoOptError(f"{path}, line {line}: {text} s is not one of the scenario's steps")
    return round(steps)
