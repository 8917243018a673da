"""What the signals showed, from SUMO's own log of their switches. Asking at each step costs far more."""

import math
from pathlib import Path

from sumo_opt.model.plan import Timeline
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.outputs import read_switches


def read_timelines(folder: Path, scenario: Scenario, first_time: float) -> dict[str, Timeline]:
    """From `first_time` on. Of several switches between two of the scenario's steps, the last counts."""
    timelines: dict[str, list[tuple[int, str]]] = {id: [] for id in scenario.network.signals}
    for id, time, _, state in read_switches(folder) if timelines else ():
        if (rows := timelines.get(id)) is None:
            continue
        moment = (time - scenario.begin) / scenario.rules.step
        step = math.ceil(moment - 1e-6) if time > first_time + 1e-6 else 0
        if rows and rows[-1][0] == step:
            rows.pop()
        if not rows or rows[-1][1] != state:
            rows.append((step if rows else 0, state))
    return {id: tuple(rows) for id, rows in timelines.items()}
