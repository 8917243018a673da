"""Cars' tracks from SUMO's floating car data, where nobody needs to watch them step by step."""

from array import array
from pathlib import Path

import numpy as np

from sumo_opt.simulation.driver import Driver

_FILE = "floating-cars.csv"
_TEXTS, _NUMBERS = (
    ("vehicle_id", "vehicle_lane"),
    ("timestep_time", "vehicle_odometer", "vehicle_x", "vehicle_y"),
)


def floating_car_options(driver: Driver) -> dict[str, str]:
    scenario, run = driver.scenario, driver.user_run
    options = {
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


def read_tracks(folder: Path, driver: Driver) -> list["array[float]"]:
    import pandas as pd  # slow to import, and the paper's junction does without

    scenario = driver.scenario
    tracks = [array("d") for _ in scenario.cars]
    with (folder / _FILE).open(encoding="utf-8") as file:
        if "vehicle_id" not in file.readline():
            return tracks
    columns = [*_TEXTS, *_NUMBERS, "vehicle_pos"]
    empty = {name: [""] for name in (*_NUMBERS, "vehicle_pos")}
    table = pd.read_csv(
        folder / _FILE,
        sep=";",
        usecols=columns,
        dtype=dict.fromkeys(_TEXTS, str),  # as categories, ids that look like numbers would become numbers
        keep_default_na=False,
        na_values=empty,
    )
    rows_by_id, numbers = table.groupby("vehicle_id").indices, table[list(_NUMBERS)].to_numpy()
    for c, car in enumerate(scenario.cars):
        if (rows := rows_by_id.get(car.id)) is not None:
            samples, first = numbers[rows], rows[0]
            start = driver.first_position(c, table.vehicle_lane.iat[first], table.vehicle_pos.iat[first])
            samples[:, 0] = (samples[:, 0] - scenario.begin) / scenario.rules.step
            samples[:, 1] += start - samples[0, 1]
            tracks[c].frombytes(np.ascontiguousarray(samples).tobytes())
    return tracks
