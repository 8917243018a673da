"""Smoothing, held against one QP over all cars that a general solver is given."""

from dataclasses import replace
from itertools import pairwise

import clarabel
import numpy as np
import pytest
from plain_sumo import CASES
from random_networks import random_scenario
from scipy import sparse

from sumo_opt import evaluate, junction, load, optimize
from sumo_opt.check.verdict import require_valid
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journey_layout import journeys_under
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import first_come_first_served
from sumo_opt.solvers.schedule import Motion, plan_of, schedule_of
from sumo_opt.solvers.smoothing import checked, joint, platoons
from sumo_opt.solvers.smoothing.checked import smooth_plan
from sumo_opt.solvers.smoothing.leeway import Keep


def rough_plan(scenario, case="fix"):
    return plan_of(scenario, case, first_come_first_served(scenario, build_fleet(scenario), case), None)


def smoothed(scenario, rough, deadline=None):
    plan = smooth_plan(scenario, rough, deadline or Deadline())
    require_valid(scenario, plan)
    assert (plan.delay_s, plan.signals) == (rough.delay_s, rough.signals)
    return plan


def least_squares(accel, now, rows, room):
    """The least |now + accel move|^2 with rows move <= room."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    squares, cones = sparse.csc_matrix(sparse.triu(accel.T @ accel)), [clarabel.NonnegativeConeT(len(room))]
    found = clarabel.DefaultSolver(
        squares, accel.T @ now, sparse.csc_matrix(rows), room, cones, settings
    ).solve()
    assert "Solved" in str(found.status)
    return float(np.square(now + accel @ np.array(found.x)).sum())


def least_for_straight_traffic(scenario, plan):
    """(29) under (6) to (10) and the gaps, written from the paper for cars that all go straight on."""
    dt, cars, tracks = scenario.rules.step, scenario.cars, plan.trajectories
    x, at = np.concatenate([t.s for t in tracks]), np.cumsum([0, *(len(t.s) for t in tracks)])
    position, limits, accels, lanes = sparse.eye_array(len(x), format="csr"), [], [], {}
    for c, (car, track) in enumerate(zip(cars, tracks, strict=True)):
        s, own, (crossing,) = position[at[c] : at[c + 1]], car.limits, car.path.crossings
        v = (s[1:] - s[:-1]) / dt
        a = (v[1:] - v[:-1]) / dt
        jerk, kept = (a[1:] - a[:-1]) / dt, [0, 1, -2, -1]
        enters, left = np.searchsorted(track.s, [crossing.line + 1e-5, crossing.clear + own.length - 1e-5])
        limits += [(v, own.max_speed), (-v, 0), (a, own.accel), (-a, own.decel)]
        limits += [
            (jerk, own.jerk),
            (-jerk, own.brake_jerk),
            (s[kept], track.s[kept]),
            (-s[kept], -track.s[kept]),
        ]
        limits += [(s[[enters - 1]], crossing.line), (-s[[left]], -crossing.clear - own.length)]
        accels.append(a)
        lanes.setdefault(car.entrance, []).append((car, track, s, v))
    for lane in lanes.values():
        for (leader, ahead, front, _), (car, behind, back, speed) in pairwise(lane):
            steps = np.arange(behind.entry, min(ahead.stop, behind.stop - 1))
            mine = steps - behind.entry
            row = back[mine] + scenario.rules.time_gap * speed[mine] - front[steps - ahead.entry]
            limits.append((row, -leader.limits.length - car.limits.gap))
    rows, accel = sparse.vstack([row for row, _ in limits]), sparse.vstack(accels)
    bounds = np.concatenate([np.broadcast_to(bound, row.shape[0]) for row, bound in limits])
    return least_squares(accel, accel @ x, rows, np.maximum(bounds - rows @ x, 0) + 1e-6)


ONE_LONG_QUEUE = {"density": (0, 0, 0, 24), "minutes": 1.2, "green": 25, "step": 1, "arm_length": 400}


@pytest.mark.parametrize("traffic", [{"density": 9}, ONE_LONG_QUEUE], ids=["short queues", "one long queue"])
@pytest.mark.parametrize("time_gap", [0, 1])
def test_platoons_at_a_red_light_are_as_smooth_as_the_papers_qp(time_gap, traffic):
    scenario = junction(**traffic, turns=(0, 1, 0), time_gap=time_gap)
    rough = rough_plan(scenario)
    plan, least = smoothed(scenario, rough), least_for_straight_traffic(scenario, rough)
    assert plan.rough_cars == 0
    assert plan.accel_sq == pytest.approx(least, rel=0.01)
    assert least < 0.7 * rough.accel_sq


@pytest.mark.parametrize("seed", range(6))
def test_on_random_networks_it_is_as_smooth_as_one_joint_qp(tmp_path, seed):
    scenario, case = random_scenario(tmp_path, seed, cars=12, time_gap=seed % 2), ("fix", "free")[seed // 4]
    rough = rough_plan(scenario, case)
    plan = smoothed(scenario, rough)
    qp = joint._build(journeys_under(scenario, case), schedule_of(rough, scenario.rules.step), Keep.ENDS)
    room = np.maximum(qp.bounds - qp.rows @ qp.x, 0) + 1e-7
    least = least_squares(qp.accel[:, qp.free], qp.accel @ qp.x, qp.rows[:, qp.free], room)
    moves = (np.diff(motion.s, 2) for motion in schedule_of(plan, scenario.rules.step).motions)
    assert plan.rough_cars == 0
    assert sum(a @ a for a in moves) == pytest.approx(least, rel=0.05)


@pytest.mark.parametrize(("case", "seed", "joint_qp"), [("min", 1, 2955), ("fix", 1, 3174)])
def test_a_time_gap_leaves_no_car_rough(case, seed, joint_qp):
    plan = optimize(junction(seed=seed, time_gap=1), case)
    assert plan.rough_cars == 0
    assert plan.accel_sq <= 1.02 * joint_qp


@pytest.mark.parametrize(
    "rules",
    [{"step": 0.1}, {"step": 1.5}, {"time_gap": 0.2}, {"time_gap": 3}, {"horizon": 40}, {"rules": "paper"}],
)
def test_it_finishes_under_any_rules(rules):
    scenario = junction(6, 0.5, **rules)
    rough = rough_plan(scenario)
    plan = smoothed(scenario, rough)
    assert plan.rough_cars == 0
    assert plan.accel_sq < 0.8 * rough.accel_sq


def test_rounding_does_not_put_a_car_ahead_of_its_free_run():
    scenario = load(CASES / "smoothing-rounding/x.sumocfg")
    rough = rough_plan(scenario, "min")
    plan = smoothed(scenario, rough)
    assert plan.rough_cars == 0
    assert plan.accel_sq < 0.9 * rough.accel_sq


@pytest.fixture(scope="module")
def queue():
    scenario = junction(9, time_gap=1)
    return scenario, rough_plan(scenario)


def changed(plan, other):
    pairs = enumerate(zip(plan.trajectories, other.trajectories, strict=True))
    return {c for c, (one, two) in pairs if not np.allclose(one.s, two.s, rtol=0, atol=1e-9)}


def test_the_cars_that_a_time_limit_leaves_rough_are_counted(queue):
    scenario, rough = queue
    stopped, finished = smoothed(scenario, rough, Deadline.after(0)), smoothed(scenario, rough)
    assert not changed(stopped, rough)
    assert stopped.rough_cars == len(changed(finished, rough)) > 0
    assert stopped.rough_reason == "the time limit stopped the smoothing"


def test_a_car_that_fails_the_check_is_left_rough_alone(queue, monkeypatch):
    scenario, rough = queue
    everyone = changed(smoothed(scenario, rough), rough)
    spoilt = min(everyone)

    def spoiling(journeys, schedule, deadline, held):
        found = platoons.smooth(journeys, schedule, deadline, held)
        if spoilt not in held:
            entry, s = found.schedule.motions[spoilt].entry, found.schedule.motions[spoilt].s
            found.schedule.motions[spoilt] = Motion(entry, s + 0.2 * (np.arange(len(s)) == 4))
        return found

    monkeypatch.setattr(checked, "smooth", spoiling)
    plan = smoothed(scenario, rough)
    assert (plan.rough_cars, changed(plan, rough)) == (1, everyone - {spoilt})
    assert "failed the check" in plan.rough_reason


def test_a_qp_with_no_answer_leaves_one_car_rough_and_not_its_platoon(queue, monkeypatch):
    scenario, rough = queue
    everyone, solve = changed(smoothed(scenario, rough), rough), platoons.smooth_platoon
    stuck = sorted(everyone)[len(everyone) // 2]
    monkeypatch.setattr(
        platoons,
        "smooth_platoon",
        lambda qp, pieces, gaps: stuck not in pieces[:, 0] and solve(qp, pieces, gaps),
    )
    plan = smoothed(scenario, rough)
    assert (plan.rough_cars, changed(plan, rough)) == (1, everyone - {stuck})
    assert "did not converge" in plan.rough_reason


def test_a_plan_that_was_never_valid_is_not_passed_off_as_rough(queue):
    scenario, rough = queue
    assert smooth_plan(scenario, replace(rough, delay_s=0.0), Deadline()) is None


def test_an_online_plan_says_that_its_delayed_cars_are_rough():
    row = evaluate(junction(12, 0.5), "fcfs").iloc[0]
    assert 0 < row.rough_cars < row.cars
    assert "an online plan is not smoothed" in row.note
