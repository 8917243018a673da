import highspy
import pytest
from instances import TOP, cars, crowded

from sumo_opt import junction, optimize
from sumo_opt.check.verdict import violations
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.milp.solve import solve_milp
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import first_come_first_served
from sumo_opt.solvers.schedule import plan_of


@pytest.mark.parametrize("seed", range(16))
def test_search_and_milp_agree(seed):
    scenario = crowded(seed, varied=seed % 3 > 0)
    for case in ("fix", "min", "free"):
        searched = optimize(scenario, case, solver="search")
        start = first_come_first_served(scenario, build_fleet(scenario), case)
        solved = solve_milp(scenario, case, start, Deadline())
        exact = plan_of(scenario, case, solved.schedule, solved.bound_s)
        assert violations(scenario, exact) == []
        assert exact.delay_s >= searched.bound_s - 1e-5
        assert exact.delay_s >= lower_bound(scenario, case, Deadline()) / len(scenario.cars) - 1e-5
        if searched.status == "optimal":
            assert exact.status == "optimal"
            assert exact.delay_s == pytest.approx(searched.delay_s, abs=2e-5)


def test_milp_alone_proves_a_case_worked_by_hand(monkeypatch):
    monkeypatch.setattr("sumo_opt.solvers.optimize.search_greens", None)
    monkeypatch.setattr("sumo_opt.solvers.optimize.plan_by_priority", None)
    plan = optimize(cars((0, "N", "straight"), (0, "E", "straight")), "free", solver="milp")
    assert (plan.status, 2 * plan.delay_s) == ("optimal", pytest.approx(14 - 200 / TOP, abs=1e-5))


def test_auto_closes_the_gap_that_a_short_arm_leaves():
    scenario = cars((0, "E", "straight"), arm_length=30)
    searched, closed = optimize(scenario, "fix", solver="search"), optimize(scenario, "fix")
    assert searched.status == "feasible"
    assert (closed.status, closed.on_time, searched.on_time) == ("optimal", True, False)
    assert (
        closed.trajectories[0].entry == 0
    )  # a flying start from outside would be quicker, and is not allowed
    assert closed.bound_s > searched.bound_s + 0.3


def test_a_car_that_cannot_stop_in_time_waits_outside():
    plan = optimize(cars((0, "E", "straight"), arm_length=20, time_gap=0, green=5), "fix", solver="milp")
    assert plan.status == "optimal"
    assert plan.trajectories[0].entry > 0


def test_a_time_limit_gives_a_checked_plan_with_its_gap():
    plan = optimize(junction(15), "min", solver="milp", time_limit=3)
    assert plan.status == "feasible"
    assert 0 <= plan.bound_s < optimize(junction(15), "min").delay_s <= plan.delay_s


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(cli, tmp_path, ending):
    (tmp_path / "cars.csv").write_text("id,time,approach,turn\na,0,N,straight\nb,0,E,straight\n")
    assert cli("export", f"model.{ending}", "--arrivals", "cars.csv", "--case", "free").status == 0
    assert "eq19" in (tmp_path / f"model.{ending}").read_text()
    highs = highspy.Highs()
    highs.readModel(f"model.{ending}")
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(14 - 200 / TOP, abs=1e-3)
