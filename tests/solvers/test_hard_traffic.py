import csv

import numpy as np
import pytest
from instances import buses_and_cars, cars

from sumo_opt import junction, optimize, simulate
from sumo_opt.simulation.simulate import replay_fault
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import plan_by_priority
from sumo_opt.solvers.schedule import total_delay
from sumo_opt.solvers.settings import EFFORTS, PlannerSettings
from sumo_opt.solvers.smoothing.tradeoff import trade_off


def test_full_lanes_make_cars_wait_outside_only_behind_a_queue(monkeypatch):
    scenario = junction(35, 3)
    plan = optimize(scenario, "fix")
    metrics = simulate(scenario, plan)
    assert replay_fault(metrics) is None
    assert metrics.waiting_s == pytest.approx(plan.delay_s, abs=0.05)
    assert metrics.entry_wait_s > 0
    # Entries are decided before the smoothing, which may then move a queue's tail forward.
    entries = [trajectory.entry for trajectory in plan.trajectories]
    monkeypatch.setattr("sumo_opt.solvers.optimize.smooth_plan", lambda scenario, rough, deadline: rough)
    plan = optimize(scenario, "fix")
    assert [trajectory.entry for trajectory in plan.trajectories] == entries
    for car, trajectory in zip(scenario.cars, plan.trajectories, strict=True):
        if trajectory.entry > car.arrival:
            step = trajectory.entry - 1
            lane = [
                t
                for other, t in zip(scenario.cars, plan.trajectories, strict=True)
                if other.entrance == car.entrance
            ]
            ahead = lane[lane.index(trajectory) - 1]
            # Stopping from top speed takes under 30 m.
            assert ahead.entry >= step or ahead.s[step - ahead.entry] < 30 + 6.8


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_buses_with_a_time_gap(case):
    scenario = buses_and_cars(1, time_gap=1, intergreen=3)
    plan = optimize(scenario, case)
    assert 0.9 * plan.delay_s < plan.bound_s <= plan.delay_s
    assert replay_fault(simulate(scenario, plan)) is None


@pytest.mark.parametrize("case", ["fix", "min", "free"])
@pytest.mark.parametrize(("density", "rules"), [(8, "safe"), (15, "paper"), (21, "safe")])
def test_the_general_planner_comes_near_the_exact_search(density, rules, case):
    scenario = junction(density, seed=2, rules=rules)
    exact, count = optimize(scenario, case).delay_s, len(scenario.cars)
    bound = lower_bound(scenario, case, Deadline())
    general = (
        total_delay(
            scenario,
            plan_by_priority(scenario, build_fleet(scenario), case, bound, Deadline(), EFFORTS["thorough"]),
        )
        / count
    )
    assert bound / count - 1e-6 <= exact <= general + 1e-5
    assert general <= max(1.05 * exact, exact + 0.2)


@pytest.mark.parametrize("width", [4, 16, 64])
@pytest.mark.parametrize("seed", range(3))
def test_merging_labels_keeps_the_bound_valid(monkeypatch, seed, width):
    scenario = junction(18, 2, seed, green=4, intergreen=1)
    exact = optimize(scenario, "min").delay_s * len(scenario.cars)
    monkeypatch.setattr("sumo_opt.solvers.bounds.sharing._NARROW", width)
    monkeypatch.setattr("sumo_opt.solvers.bounds.sharing._LEAST_WIDENING", 1e9)
    assert (0.5 * exact if width == 64 else 0) <= lower_bound(scenario, "min", Deadline()) <= exact + 1e-6


def test_pareto_trades_delay_for_smoothness(cli, tmp_path):
    assert cli("pareto", "--density", 5, "--weights", "0,0.1,1", "--out", "front").status == 0
    rows = list(csv.DictReader((tmp_path / "front/pareto.csv").read_text().splitlines()))
    assert [row["holds"] for row in rows] == ["proven", "fixed order", "fixed order"]
    assert (np.diff([float(row["delay_s"]) for row in rows]) > 0).all()
    assert (np.diff([float(row["accel_sq"]) for row in rows]) < 0).all()
    assert (tmp_path / "front/pareto.png").read_bytes().startswith(b"\x89PNG")


def test_the_milp_proves_a_point_of_the_front():
    scenario = cars((0, "N", "left"), (0, "E", "straight"), arm_length=60, horizon=7)
    (quick,), (proven,) = (
        trade_off(scenario, "free", [0.2], PlannerSettings(solver)) for solver in ("search", "milp")
    )
    assert not quick.proven
    assert proven.proven
    assert proven.objective <= quick.objective + 1e-6
