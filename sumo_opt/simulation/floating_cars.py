"""Cars' tracks from SUMO's floating car data, where nobody needs to watch them step by step."""

from pathlib import Path

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.simulation.driver import Driver
from sumo_opt.sumo.outputs import TABLE_OPTIONS, read_table

_FILE = "floating-cars.csv"
_SAMPLED = ("time", "odometer", "x", "y")


def floating_car_options(driver: Driver) -> dict[str, str]:
    scenario, run = driver.scenario, driver.user_run
    options = TABLE_OPTIONS | {
        "fcd-output": _FILE,
        "fcd-output.attributes": "x,y,odometer,lane,pos",
        "device.fcd.period": "0",
    }
    if run and round(1000 * scenario.rules.step) % round(1000 * run.step) == 0:
        options["device.fcd.period"] = str(scenario.rules.step)
    if run and "person-device.fcd.probability" not in run.options:
        options["person-device.fcd.deterministic"] = "true"  # draws nothing at random
    options |= {"person-device.fcd.probability": "0", "device.fcd.radius": "0"}
    return options | {"device.fcd.begin": str(scenario.begin), "fcd-output.skip-empty": "true"}


def read_tracks(folder: Path, driver: Driver) -> list[Floats]:
    scenario = driver.scenario
    tracks = [np.empty((0, 4)) for _ in scenario.cars]
    table = read_table(folder / _FILE, ("id", "lane"), (*_SAMPLED, "pos"))
    rows_by_id, numbers = table.groupby("id").indices, table[list(_SAMPLED)].to_numpy()
    for c, car in enumerate(scenario.cars):
        if (rows := rows_by_id.get(car.id)) is not None:
            samples, first = numbers[rows], rows[0]
            start = driver.first_position(c, table.lane.iat[first], table.pos.iat[first])
            samples[:, 0] = (samples[:, 0] - scenario.begin) / scenario.rules.step
            samples[:, 1] += start - samples[0, 1]
            tracks[c] = samples
    return tracks
