"""Kernels are compiled ahead for the types in their annotations, so runs must use those and no others."""

from collections import defaultdict
from pathlib import Path

import numba
import numpy as np
from instances import cars
from main_road import CARS, main_road

from sumo_opt import load, optimize, retime
from sumo_opt.controllers.online import plan_online
from sumo_opt.jit import Kernel
from sumo_opt.kernels.signatures import declared_signature, kernels_in
from sumo_opt.model.rules import SignalRule
from sumo_opt.motion.free_run import _free_run
from sumo_opt.retiming import find, judge, rounds
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.solvers.bounds.places import places_of
from sumo_opt.solvers.bounds.saturation import at_prices, rivals_of
from sumo_opt.solvers.bounds.visits import earliest_times
from sumo_opt.solvers.bounds.windows import windows_of
from sumo_opt.solvers.deadline import GO_ON

PACKAGES = "motion", "inputs", "check", "solvers", "controllers", "retiming"
NETWORK = Path(__file__).parents[2] / "networks" / "two-junctions" / "scenario.sumocfg"


def test_every_kernel_is_called_with_its_declared_types_alone(monkeypatch, tmp_path):
    seen, call = defaultdict(set), Kernel.__call__

    def noting(kernel, *arguments):
        seen[kernel].add(tuple(map(numba.typeof, arguments)))
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", noting)
    monkeypatch.setattr("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 3000)
    monkeypatch.setattr(rounds, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(find, "FRESH_SEEDS", 2)
    monkeypatch.setattr(judge, "MOST_DAYS", 1)
    monkeypatch.setattr(judge, "BASELINES", {})
    _free_run.cache_clear()

    # Whole numbers, as users write them.
    rows = (0, "N", "left"), (0, "E", "straight", 8), (1, "N", "right"), (1, "S", "straight")
    junction = cars(*rows, arm_length=90, step=1, time_gap=1, green=3)
    network = load(NETWORK, end=30, step=1, time_gap=0)
    for scenario in junction, network:
        for case in "fix", "min", "free":
            optimize(scenario, case, solver="search")
        BUILT_IN["lookahead"].drive(scenario, False)
        plan_online(scenario, "fcfs")
    retime(load(main_road(tmp_path, CARS), end=40))

    # Only a search that is too narrow turns to the bound from capacity.
    windows = windows_of(network, is_fixed=False)
    for place in places_of(network, SignalRule.MIN, earliest_times(network, windows).visits, windows):
        place.least_cost(np.ones(len(place.visits)), 1, np.array([GO_ON]))
    # Only a saturated signal is priced. The last place is a signal.
    rivals = rivals_of(place)
    at_prices(rivals, np.ones((len(rivals.sets), 9)), np.array([GO_ON]))

    declared = {kernel: {declared_signature(kernel)} for kernel in kernels_in(PACKAGES)}
    assert [kernel.__name__ for kernel in declared if seen[kernel] != declared[kernel]] == []
    assert seen.keys() == declared.keys()
