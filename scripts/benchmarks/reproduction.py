"""Experiments on why `rw` and fuel differ from the paper's Table 4."""

from argparse import Namespace
from collections import defaultdict

import numpy as np
from lxml import etree
from scipy.stats import gmean

from benchmarks.junction import SEEDS, Table
from sumo_opt import junction, optimize, simulate
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import Replay
from sumo_opt.simulation.sumo_files import sumo_id
from sumo_opt.study.published import DENSITIES, HORIZON_S, TABLE_4
from sumo_opt.study.tables import interval

_CUT_S = 110  # fitted to the paper's travel times on SEEDS
_FRESH_SEEDS = range(6, 26)


def _steps(density: float, seed: int, case: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Per car, rows of (time, metres, litres, acceleration) for each step; and the travel times."""
    scenario = junction(density, seed=seed, rules="paper")
    driver = Driver(scenario) if case == "rw" else Replay(scenario, optimize(scenario, case))
    rows, prepare, dt = defaultdict(list), driver.prepare, scenario.rules.step

    def watch(sumo, step, on_road):
        for c in on_road:
            id, vehicle = sumo_id(scenario.cars[c].id), sumo.vehicle
            litres = vehicle.getFuelConsumption(id) * dt / 1000
            rows[c].append(((step - 1) * dt, vehicle.getSpeed(id) * dt, litres, vehicle.getAcceleration(id)))
        prepare(sumo, step, on_road)

    driver.prepare = watch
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


def _journeys(density: float, seed: int) -> np.ndarray:
    """For each car of `rw`: when it arrives, its travel time, its litres and its metres."""
    scenario = junction(density, seed=seed, rules="paper")
    metrics = simulate(scenario)
    trips = {trip.get("id"): trip for trip in etree.fromstring(metrics.tripinfo).iter("tripinfo")}
    rows = []
    for car, waiting in zip(scenario.cars, metrics.waits, strict=True):
        travel, trip = waiting + car.free_steps * scenario.rules.step, trips[sumo_id(car.id)]
        litres = float(trip.find("emissions").get("fuel_abs")) / 1000
        rows.append((scenario.time(car.arrival) + travel, travel, litres, float(trip.get("routeLength"))))
    return np.array(rows)


def arrival_cut(_: Namespace) -> Table:
    """The travel time of `rw` if only the cars that arrive by some time count."""
    cuts = (np.inf, _CUT_S - 10, _CUT_S, _CUT_S + 10)
    yield (
        "density", "all cars", *(f"by {cut} s" for cut in cuts[1:]), f"by {_CUT_S} s, fresh seeds", "paper",
        "cars that count", "their l/100 km", "paper",
    )  # fmt: skip
    for density in DENSITIES:
        runs, fresh = ([_journeys(density, seed) for seed in seeds] for seeds in (SEEDS, _FRESH_SEEDS))
        travel = [gmean([cars[cars[:, 0] <= cut, 1].mean() for cars in runs]) for cut in cuts]
        mean, half = interval([cars[cars[:, 0] <= _CUT_S, 1].mean() for cars in fresh])
        counted = [cars[cars[:, 0] <= _CUT_S] for cars in runs]
        share = sum(map(len, counted)) / sum(map(len, runs))
        fuel = gmean([1e5 * cars[:, 2].sum() / cars[:, 3].sum() for cars in counted])
        _, papers_travel, papers_fuel, _ = TABLE_4[density, "rw"]
        yield (
            density, *(f"{seconds:.1f}" for seconds in travel), f"{mean:.1f} ± {half:.1f}", papers_travel,
            f"{share:.0%}", f"{fuel:.1f}", papers_fuel,
        )  # fmt: skip
