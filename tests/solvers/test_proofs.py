"""What `optimal` rests on: the free run as a limit, and the MILP as a relaxation of the checker's rules."""

import csv
from dataclasses import replace

import pytest
from instances import TOP, cars, steady_plan

from sumo_opt import optimize
from sumo_opt.check.verdict import violations
from sumo_opt.measures.results import Outcome, rows_of
from sumo_opt.model.cars import Crossing, Limits
from sumo_opt.model.network import Link
from sumo_opt.model.plan import ON_TIME_NOTE
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.milp.solve import solve_milp
from sumo_opt.solvers.schedule import schedule_of

GENTLE = Limits(jerk=0.5, brake_jerk=0.5)


def north_is_green(scenario):
    (signal,) = scenario.network.signals.values()
    return {0: signal.stages[0].state}


@pytest.mark.parametrize("options", [{"arm_length": 25}, {"horizon": 6}])
def test_a_car_that_does_not_ease_off_may_not_lead_its_free_run(options):
    scenario = cars((0, "N", "right", 0.0, GENTLE), **options)
    flat_out = [2.9] * 5 + [2.87 - 0.25 * k for k in range(11)]
    plan = steady_plan(scenario, "free", north_is_green(scenario), {0: flat_out})
    assert plan.delay_s < 0
    assert [violation.rule for violation in violations(scenario, plan)] == ["free run"]


def test_the_milps_bound_holds_for_a_late_car_that_does_not_ease_off():
    scenario = cars((0, "E", "right", 0.0, GENTLE), arm_length=20, green=5)
    plan = optimize(scenario, "fix", solver="milp")
    (run,) = plan.trajectories
    # Easing off from a at 0.5 m/s3 would add about a^2 m/s to its speed.
    assert run.v[-1] + run.a[-2] ** 2 - run.a[-2] > TOP
    assert plan.bound_s <= plan.delay_s


def test_the_milp_lets_a_car_brake_without_easing_off_before_the_horizon():
    slower = replace(GENTLE, max_speed=14)
    scenario = cars((0, "N", "straight"), (0, "E", "straight", None, slower), arm_length=21, horizon=2)
    by_hand = steady_plan(scenario, "free", north_is_green(scenario), {1: [-4.7] * 5})
    assert violations(scenario, by_hand) == []
    # It is cheapest to hold the slower car at its line, 7 m behind its free run.
    bound = solve_milp(scenario, "free", schedule_of(by_hand, 0.5), Deadline()).bound_s
    assert bound == pytest.approx(7 / 14, abs=1e-5)


def test_no_car_beats_the_bound_by_driving_through_another_in_one_long_step():
    scenario = cars((0, "N", "right", None, Limits(max_speed=4)), (14, "N", "right"), arm_length=72.5, step=2)
    plan = steady_plan(scenario, "free", north_is_green(scenario))
    assert plan.delay_s == pytest.approx(0)
    assert list(map(str, violations(scenario, plan))) == [
        "spacing: car 'c1' at 20 s: drives through car 'c0' on N_in_0"
    ]


def with_shared_road(scenario, foes, *spans):
    """Every car also has a crossing for each of `spans`, on new links whose foes count from the first."""
    first = len(scenario.network.links)
    links = [Link("road", "", "", (), "s", tuple(first + k for k in each), None, -1, True) for each in foes]
    more = tuple(Crossing(first + k, *span) for k, span in enumerate(spans))
    changed = [
        replace(car, path=replace(car.path, crossings=car.path.crossings + more)) for car in scenario.cars
    ]
    network = replace(scenario.network, links=(*scenario.network.links, *links))
    return replace(scenario, network=network, cars=tuple(changed))


def milp_bound(scenario, spaced):
    start = schedule_of(steady_plan(scenario, "free", north_is_green(scenario), entries=spaced), 0.5)
    return solve_milp(scenario, "free", start, Deadline()).bound_s


def test_in_the_milp_a_car_is_not_its_own_foe():
    scenario = with_shared_road(cars((0, "N", "straight"), arm_length=60), [(1,), (0,)], (20, 40), (30, 50))
    assert milp_bound(scenario, [0]) == pytest.approx(0, abs=1e-5)
    solved = solve_milp(scenario, "free", schedule_of(steady_plan(scenario, "free", {}), 0.5), Deadline())
    assert solved.schedule is not None


def test_in_the_milp_a_link_may_be_its_own_foe():
    scenario = cars((0, "N", "straight"), (1, "N", "straight"), arm_length=160)
    # The first is out at 154.3 m, after 10.1 s, so the second passes 120 m at 10.5 s.
    bound = milp_bound(with_shared_road(scenario, [(0,)], (120, 150)), [0, 2])
    assert bound == pytest.approx(10.5 - 1 - 120 / TOP, abs=1e-4)


def test_an_on_time_bound_is_named_in_python():
    scenario = cars((0, "E", "straight"), arm_length=30)
    plan, searched = optimize(scenario, "fix"), optimize(scenario, "fix", solver="search")
    assert "status='optimal'" in repr(plan)
    assert ON_TIME_NOTE in repr(plan)
    assert ON_TIME_NOTE not in repr(searched)
    rows = rows_of(
        scenario, [Outcome("rw", "fix"), Outcome("fix", "fix", plan), Outcome("min", "min", searched)]
    )
    assert [row["note"] for row in rows] == [None, ON_TIME_NOTE, None]


def test_an_on_time_bound_is_named_by_every_verb(cli, tmp_path):
    (tmp_path / "cars.csv").write_text("id,time,approach,turn\na,0,E,straight\n")
    options = "--arrivals", "cars.csv", "--arm-length", 30
    assert ON_TIME_NOTE in cli("optimize", *options, "--cases", "fix", "--out", "o").out
    assert ON_TIME_NOTE in cli("check", "o").err
    assert ON_TIME_NOTE in cli("replay", "o", "--case", "fix").out
    assert ON_TIME_NOTE in cli("pareto", *options, "--case", "fix", "--weights", 0, "--out", "p").out
    (row,) = csv.DictReader((tmp_path / "p/pareto.csv").read_text().splitlines())
    assert (row["holds"], row["note"]) == ("proven", ON_TIME_NOTE)
