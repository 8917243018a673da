"""The paper's four cases under other engines."""

from argparse import Namespace

import numpy as np
from scipy import stats

import sumo_opt
from benchmarks.junction import Table
from sumo_opt.inputs.emissions import with_emissions
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.simulation.simulate import replay_fault

ENGINES = (
    "HBEFA3/PC_G_EU4",
    "HBEFA4/PC_petrol_Euro-4",
    "HBEFA4/PC_petrol_Euro-6d",
    "PHEMlight5/PC_EU4_G",
    "HBEFA4/PC_BEV",
    "MMPEVEM/default",
)
DENSITIES, SEEDS = (5, 10), range(1, 11)


def _energies(density: float, seed: int) -> list[list[float]]:
    """By engine and case. The plans are the same under every engine."""
    scenario = sumo_opt.junction(density, seed=seed)
    plans = [None, *(sumo_opt.optimize(scenario, case) for case in PLANNED_CASES)]
    runs = [[sumo_opt.simulate(with_emissions(scenario, name), plan) for plan in plans] for name in ENGINES]
    assert not any(replay_fault(run) for by_case in runs for run in by_case[1:])
    return [[run.energy_kwh_100km for run in by_case] for by_case in runs]


def engines(_: Namespace) -> Table:
    """A minute of arrivals. Each saving is the mean of the seeds' own, with its 95% interval."""
    yield "cars per lane per minute", "engine", "`rw` kWh/100 km", *(f"`{c}` saves" for c in PLANNED_CASES)
    for density in DENSITIES:
        by_engine = np.array([_energies(density, seed) for seed in SEEDS]).swapaxes(0, 1)
        for name, energy in zip(ENGINES, by_engine, strict=True):
            savings = 100 * (1 - energy[:, 1:] / energy[:, :1])
            margins = stats.t.ppf(0.975, len(SEEDS) - 1) * stats.sem(savings)
            cells = (f"{m:.0f} ± {e:.0f}%" for m, e in zip(savings.mean(0), margins, strict=True))
            yield density, f"`{name}`", f"{energy[:, 0].mean():.1f}", *cells
