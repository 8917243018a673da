"""The paper's four cases, and speed advice, under other emission classes."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
from scipy import stats

import sumo_opt
from benchmarks.junction import Table
from sumo_opt.controllers.automation import advised
from sumo_opt.inputs.emissions import with_emissions
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.simulation.simulate import replay_fault

ENGINES = (
    "HBEFA3/PC_G_EU4",
    "HBEFA4/PC_petrol_Euro-4",
    "HBEFA4/PC_petrol_Euro-6d",
    "PHEMlight5/PC_EU4_G",
    "HBEFA4/PC_BEV",
    "Energy/default",
    "MMPEVEM/default",
)
DENSITIES, SEEDS = (5, 10), range(1, 11)


def _energies(density: float, seed: int) -> list[list[float]]:
    """By engine and case. The plans are the same under every engine."""
    scenario = sumo_opt.junction(density, seed=seed)
    plans = [None, *(sumo_opt.optimize(scenario, case) for case in PLANNED_CASES)]
    energies = []
    for name in ENGINES:
        fleet = with_emissions(scenario, name)
        runs = [sumo_opt.simulate(fleet, plan) for plan in plans]
        assert not any(map(replay_fault, runs[1:]))
        runs += [advised(fleet, False), sumo_opt.simulate(_steady(fleet))]
        energies.append([run.energy_kwh_100km for run in runs])
    return energies


def _steady(scenario: sumo_opt.Scenario) -> sumo_opt.Scenario:
    """The same human drivers, without SUMO's random dawdling."""
    types = scenario.source.types.replace('sigma="0.5"', 'sigma="0"')
    assert types != scenario.source.types
    return replace(scenario, source=replace(scenario.source, types=types))


def engines(_: Namespace) -> Table:
    """A minute of arrivals. Each saving is the mean of the seeds' own, with its 95% interval."""
    savers = (*(f"`{case}` saves" for case in (*PLANNED_CASES, "advised")), "not dawdling alone saves")
    yield "cars per lane per minute", "engine", "`rw` kWh/100 km", *savers
    for density in DENSITIES:
        by_engine = np.array([_energies(density, seed) for seed in SEEDS]).swapaxes(0, 1)
        for name, energy in zip(ENGINES, by_engine, strict=True):
            savings = 100 * (1 - energy[:, 1:] / energy[:, :1])
            margins = stats.t.ppf(0.975, len(SEEDS) - 1) * stats.sem(savings)
            cells = (f"{m:z.0f} ± {e:.0f}%" for m, e in zip(savings.mean(0), margins, strict=True))
            yield density, f"`{name}`", f"{energy[:, 0].mean():.1f}", *cells
