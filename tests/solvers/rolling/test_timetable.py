"""The planner for any network, by itself: `optimize` would hide its faults behind the other planners."""

import numpy as np
import pytest
from plain_sumo import CASES

from networks import grid, random_trips, routes
from sumo_opt import junction, load, optimize, simulate
from sumo_opt.check.verdict import require_valid
from sumo_opt.simulation.simulate import replay_fault
from sumo_opt.solvers import optimize as optimizing
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.rolling.horizon import RollingHorizon, RoundSettings
from sumo_opt.solvers.rolling.planner import plan_on_timetables
from sumo_opt.solvers.schedule import plan_of, total_delay
from sumo_opt.solvers.settings import EFFORTS
from sumo_opt.solvers.smoothing.checked import smooth_plan


@pytest.fixture(autouse=True)
def _one_way(monkeypatch):
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._MOST_VARIANTS", 1)


def three_lights(folder, cars):
    net = grid(folder / "x.net.xml", 3)
    return load(net=net, routes=routes(folder / "x.rou.xml", random_trips(net, cars)))


@pytest.fixture(scope="module")
def row(tmp_path_factory):
    return three_lights(tmp_path_factory.mktemp("row"), 22)


def checked(horizon):
    plan = plan_of(horizon.scenario, horizon.case, horizon.schedule(), None)
    require_valid(horizon.scenario, plan)
    return plan


def planned(scenario, case, deadline=None):
    return plan_on_timetables(scenario, case, 0.0, deadline or Deadline(), EFFORTS["thorough"])


def roughness(plan):
    return sum(np.square(trajectory.a).sum() for trajectory in plan.trajectories)


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_it_comes_near_the_exact_search_and_is_nearly_as_smooth(case):
    scenario = junction(12, 2, seed=2)
    exact, found = optimize(scenario, case), planned(scenario, case)
    rough = checked(found)
    smooth = smooth_plan(scenario, rough, Deadline())
    require_valid(scenario, smooth)
    assert exact.delay_s - 1e-5 <= rough.delay_s <= max(1.1 * exact.delay_s, exact.delay_s + 0.2)
    assert smooth.delay_s == pytest.approx(rough.delay_s, abs=1e-6)
    assert roughness(smooth) < min(1.2 * roughness(exact), 0.7 * roughness(rough))


def test_a_car_may_go_first_at_one_place_and_second_at_the_next():
    """One order of all cars cannot say so, and makes each of these wait a whole cycle more: 56 s."""
    assert optimize(load(CASES / "ring/x.sumocfg"), "fix", solver="search").delay_s < 36


def test_at_joined_lights_it_beats_the_drivers():
    scenario = load(CASES / "joined-lights/x.sumocfg")
    assert checked(planned(scenario, "fix")).delay_s < simulate(scenario).waiting_s


def test_freer_lights_give_less_delay_and_every_plan_replays(row):
    plans = [checked(planned(row, case)) for case in ("fix", "min", "free")]
    assert plans[0].delay_s > plans[1].delay_s > plans[2].delay_s
    assert [replay_fault(simulate(row, plan)) for plan in plans] == [None] * 3


def test_the_same_scenario_gives_the_same_plan(row):
    one, other = (checked(planned(row, "min")) for _ in range(2))
    assert one.signals == other.signals
    assert all(np.array_equal(a.s, b.s) for a, b in zip(one.trajectories, other.trajectories, strict=True))


def test_with_no_time_left_it_still_finishes(row):
    assert checked(planned(row, "min", Deadline.after(0))).delay_s > 0


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_rounds_can_be_undone_and_cars_kept_outside(row, case):
    horizon = RollingHorizon(row, case, RoundSettings())
    while horizon.now < row.rules.steps(45):
        assert horizon.plan_round(horizon.unfinished())
    kept = np.array([12, 20])
    entries = horizon.journeys.cars.entry[kept]
    horizon.keep_outside(kept, 40)
    assert horizon.now < entries.min()
    horizon.settings = RoundSettings(kept_s=7)
    while len(unfinished := horizon.unfinished()):
        assert horizon.plan_round(unfinished)
        assert horizon.now < row.rules.steps(600)
    plan = checked(horizon)
    assert all(plan.trajectories[c].entry >= entry + 40 for c, entry in zip(kept, entries, strict=True))


def finished(horizon):
    assert horizon.plan_until(horizon.scenario.rules.steps(900))
    return checked(horizon)


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_what_a_fork_plans_leaves_the_horizon_as_it_was(row, case):
    untouched, forked = (RollingHorizon(row, case, RoundSettings()) for _ in range(2))
    assert untouched.plan_until(40)
    assert forked.plan_until(40)
    other = forked.fork()
    other.settings, other.random = RoundSettings(kept_s=5, moves=5), np.array([7])
    finished(other)
    one, two = finished(untouched), finished(forked)
    assert one.signals == two.signals
    assert all(np.array_equal(a.s, b.s) for a, b in zip(one.trajectories, two.trajectories, strict=True))


def test_the_loss_that_ways_are_judged_by_ends_as_the_delay(row):
    horizon, cars = planned(row, "fix"), np.arange(len(row.cars))
    lost = [horizon.lost_by(step, cars) * row.rules.step for step in (0, 60, horizon.now + 100)]
    assert lost[0] < 1 < lost[1] < lost[2]
    assert lost[2] == pytest.approx(total_delay(row, horizon.schedule()), rel=0.01)


def test_of_several_ways_the_one_that_loses_least_goes_on(row, monkeypatch):
    judged, lost_by = [], RollingHorizon.lost_by

    def judge(horizon, step, cars):
        horizon.winners = [*getattr(horizon, "winners", []), len(judged)]  # forks inherit the list
        judged.append(lost_by(horizon, step, cars))
        return judged[-1]

    monkeypatch.setattr(RollingHorizon, "lost_by", judge)
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._MOST_VARIANTS", 4)
    found = planned(row, "min")
    checked(found)
    ways = np.reshape(judged, (-1, 4)).argmin(axis=1)
    assert found.winners == [4 * stretch + way for stretch, way in enumerate(ways)]
    assert ways.any()


def test_a_car_hangs_back_in_a_junction_to_keep_its_run_up(tmp_path):
    scenario = three_lights(tmp_path, 30)
    eager, lingering = (finished(RollingHorizon(scenario, "free", RoundSettings(slack_s=s))) for s in (0, 10))
    assert lingering.delay_s < 0.95 * eager.delay_s


def test_it_backs_out_of_a_gridlock(tmp_path, monkeypatch):
    """Cars that turn round between the lights fill the lanes in a ring."""
    undone, go_back = [], RollingHorizon.go_back
    monkeypatch.setattr(RollingHorizon, "go_back", lambda *arguments: undone.append(go_back(*arguments)))
    checked(planned(three_lights(tmp_path, 50), "free"))
    assert undone


def test_a_large_scenario_needs_no_table_of_pairs(row, monkeypatch):
    monkeypatch.setattr(optimizing, "_SMALL_STEPS", 0)
    monkeypatch.setattr(optimizing, "build_fleet", None)
    assert optimize(row, "min", effort="thorough").delay_s == pytest.approx(
        checked(planned(row, "min")).delay_s
    )


def test_the_priority_planner_is_the_last_resort(row, monkeypatch, caplog):
    def with_a_car_too_fast(*arguments):
        found = plan_on_timetables(*arguments)
        car = found.journeys.cars[0]
        found.journeys.positions[car.at + car.entry + 1] += 2
        return found

    monkeypatch.setattr(optimizing, "_SMALL_STEPS", 0)
    monkeypatch.setattr("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 1)
    for planner in (lambda *_: None, with_a_car_too_fast):
        monkeypatch.setattr(optimizing, "plan_on_timetables", planner)
        plan = optimize(row, "free")
        require_valid(row, plan)
        assert "its usual method" in plan.last_resort
    assert "planning again" in caplog.text


@pytest.fixture(scope="module")
def saturated():
    return load(CASES / "saturated-grid/x.sumocfg")


def test_a_hurried_pass_through_saturation_is_valid_and_beats_the_drivers(saturated):
    """Cars that had ended were once planned again over the positions of others."""
    assert checked(planned(saturated, "fix", Deadline.after(0))).delay_s < simulate(saturated).waiting_s


def test_a_pass_whose_time_runs_out_in_a_gridlock_has_a_hurried_one_to_fall_back_on(saturated, monkeypatch):
    hurried = checked(planned(saturated, "fix", Deadline.after(0))).delay_s
    now, plan_round = [0.0], RollingHorizon.plan_round

    def with_trouble_at_the_deadline(horizon, unfinished):
        fits = plan_round(horizon, unfinished)
        if horizon.now > 400 and not now[0]:
            now[0], fits = 2.0, False
        return fits

    monkeypatch.setattr("sumo_opt.solvers.deadline.clock", lambda: now[0])
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner.clock", lambda: now[0])
    monkeypatch.setattr(RollingHorizon, "plan_round", with_trouble_at_the_deadline)
    assert checked(planned(saturated, "fix", Deadline.after(1))).delay_s == hurried


def test_a_plan_that_backs_out_of_trouble_does_not_depend_on_what_memory_held(saturated, monkeypatch):
    delay = checked(planned(saturated, "fix", Deadline.after(0))).delay_s
    monkeypatch.setattr(np, "empty", lambda shape, dtype=float: np.full(shape, 100, dtype))
    horizon = planned(saturated, "fix", Deadline.after(0))
    monkeypatch.undo()
    assert checked(horizon).delay_s == delay


def test_a_planner_that_is_out_of_tries_meters_the_cars_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._MOST_FAILURES", -10)
    scenario = three_lights(tmp_path, 50)
    plan = optimize(scenario, "free", effort="quick")
    assert "kept waiting outside" in plan.last_resort
    assert replay_fault(simulate(scenario, plan)) is None


@pytest.mark.parametrize("is_jammed", [False, True])
def test_past_the_deadline_failed_rounds_keep_cars_outside_only_in_a_jam(row, monkeypatch, is_jammed):
    failures, plan_round = [True, True], RollingHorizon.plan_round

    def failing_twice(horizon, unfinished):
        return plan_round(horizon, unfinished) and not (horizon.now > 60 and failures and failures.pop())

    monkeypatch.setattr(RollingHorizon, "plan_round", failing_twice)
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._LATE_CAR_TRIES", 0)
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._JAMMED", -1 if is_jammed else 1)
    horizon = planned(row, "min", Deadline.after(0))
    checked(horizon)
    assert not failures
    assert horizon.was_metered == is_jammed


def test_no_more_cars_are_on_the_road_than_are_admitted(row):
    def most_on_the_road(most_cars):
        tracks = finished(RollingHorizon(row, "free", RoundSettings(most_cars=most_cars))).trajectories
        return max(sum(t.entry <= other.entry < t.stop - 1 for t in tracks) for other in tracks)

    assert most_on_the_road(4) <= 4 < most_on_the_road(1000)
