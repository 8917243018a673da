from dataclasses import replace

import numpy as np
import pytest

from sumo_opt import junction, optimize, simulate
from sumo_opt.model.plan import kept_positions
from sumo_opt.runs.files import write_whole
from sumo_opt.runs.plan_files import read_trajectories, trajectories_text


@pytest.mark.parametrize("options", [{"step": 0.05}, {"step": 0.333}, {"step": 2}, {"horizon": 20}])
def test_a_stored_plan_is_short_and_valid_and_replays_the_same(tmp_path, options):
    scenario = junction(6, minutes=0.25, **options)
    plan, path = optimize(scenario, "fix"), tmp_path / "trajectories.csv"
    write_whole(path, trajectories_text(scenario, plan.trajectories, is_plan=True))
    stored = replace(plan, trajectories=read_trajectories(path, scenario))
    before, after = simulate(scenario, plan), simulate(scenario, stored)  # which checks it
    assert (after.waits, after.fuel_l_100km) == (before.waits, before.fuel_l_100km)
    assert any((t.v != u.v).any() for t, u in zip(plan.trajectories, stored.trajectories, strict=True))
    rates = [cell for line in path.read_text().splitlines()[1:] for cell in line.split(",")[3:]]
    assert max(map(len, rates)) <= len("-7.1234567")


def test_rounding_does_not_carry_a_car_to_its_end_a_step_early():
    s = np.array([1 / 3, 100 - 2e-9, 100 - 1e-9, 107 + 1 / 3])
    assert kept_positions(s).tolist() == [0.33333333, *s[1:]]
