"""No plan that the checker passes is under the bound."""

from pathlib import Path

import pytest
from random_networks import random_scenario

from sumo_opt import load, optimize
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline

CASES = Path(__file__).parents[2] / "cases"


def test_a_slow_trailer_that_is_still_clearing_has_entered():
    plan = optimize(load(CASES / "slow-trailer/x.sumocfg", green=2), "min")
    assert (plan.status, plan.delay_s) == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("seed", range(4))
def test_dense_traffic_on_random_networks(tmp_path, seed):
    scenario = random_scenario(tmp_path, 1000 + seed, cars=14)
    for case in PLANNED_CASES:
        plan = optimize(scenario, case, solver="search")
        assert 0 <= lower_bound(scenario, case, Deadline()) <= 14 * (plan.delay_s + 1e-5)
