"""Experiments on why `rw` and fuel differ from the paper's Table 4."""

from argparse import Namespace
from collections import defaultdict

import numpy as np
from scipy.stats import gmean

from benchmarks.junction import SEEDS, Table
from sumo_opt import junction, optimize
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import Replay
from sumo_opt.simulation.sumo_files import sumo_id
from sumo_opt.study.published import HORIZON_S, TABLE_4


def _steps(density: float, seed: int, case: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Per car, rows of (time, metres, litres, acceleration) for each step; and the travel times."""
    scenario = junction(density, seed=seed, rules="paper")
    driver = Driver(scenario) if case == "rw" else Replay(scenario, optimize(scenario, case))
    rows, position, dt = defaultdict(list), driver.position, scenario.rules.step

    def watch(sumo, step, c, seen):
        id, vehicle = sumo_id(scenario.cars[c].id), sumo.vehicle
        litres = vehicle.getFuelConsumption(id) * dt / 1000
        rows[c].append((step * dt, vehicle.getSpeed(id) * dt, litres, vehicle.getAcceleration(id)))
        return position(sumo, step, c, seen)

    driver.position = watch
    travel = np.array(run(driver).waits) + [car.free_steps * dt for car in scenario.cars]
    return [np.array(steps) for steps in rows.values()], travel


def _per_100_km(steps: np.ndarray, braking_is_free: bool = False) -> float:
    burning = steps[:, 3] > -1e-9 if braking_is_free else slice(None)
    return 1e5 * steps[burning, 2].sum() / steps[:, 1].sum()


def reproduction(_: Namespace) -> Table:
    yield (
        "density", "case", "travel s: ours", "geometric over cars", "paper",
        "l/100 km: ours", "geometric over cars", "cut at 60 s",
        "no fuel while slowing", "cut and no fuel", "paper",
    )  # fmt: skip
    for density in (5.11, 20.95):
        for case in ("rw", "fix", "min", "free"):
            figures = []
            for seed in SEEDS:
                cars, travel = _steps(density, seed, case)
                steps = np.concatenate(cars)
                early = steps[steps[:, 0] <= HORIZON_S]
                fuel = [_per_100_km(steps), gmean([_per_100_km(car) for car in cars]), _per_100_km(early)]
                figures.append(
                    [travel.mean(), gmean(travel), *fuel, _per_100_km(steps, True), _per_100_km(early, True)]
                )
            ours, paper = [f"{value:.1f}" for value in gmean(figures)], TABLE_4[density, case]
            yield density, case, *ours[:2], paper[1], *ours[2:], paper[2]
