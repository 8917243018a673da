"""What must hold on any network. RANDOM_NETWORKS=100:700 runs those seeds instead of the usual few."""

import os
import random
import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from lxml import etree
from random_networks import random_scenario

from sumo_opt import optimize, simulate
from sumo_opt.check.bodies import check_bodies, check_two_way_lanes
from sumo_opt.check.junctions import check_junctions
from sumo_opt.check.spacing import check_spacing
from sumo_opt.check.verdict import require_valid, violations
from sumo_opt.model.plan import OPTIMALITY_TOLERANCE_S, Plan, Trajectory, states_of
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.simulation.simulate import replay, replay_fault
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Lights, greens_of
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.ranking import Ranking
from sumo_opt.solvers.rolling.planner import plan_on_timetables
from sumo_opt.solvers.schedule import plan_of, schedule_of, waits_outside
from sumo_opt.solvers.settings import EFFORTS
from sumo_opt.solvers.smoothing.checked import smooth_plan

SEEDS = range(*map(int, os.environ.get("RANDOM_NETWORKS", "0:24").split(":")))
CLOSE_BEHIND_AT_A_FORK = 1122  # two cars pass one line in one step, and the second has two links to one edge


@pytest.fixture(autouse=True)
def _little_work(monkeypatch):
    monkeypatch.setattr("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 30_000)


def ranked_plans(scenario, found, seed):
    """The plan for each order of the cars, or for some, under the lights of the plan `found`."""
    fleet, lights = build_fleet(scenario), Lights(scenario, found.case)
    for id, signal in scenario.network.signals.items() if found.case == "min" else ():
        timeline = found.signals[id]
        lights.show(id, lights.legal(id, greens_of(signal, states_of(timeline, timeline[-1][0] + 1))))
    cars, draw = range(len(scenario.cars)), random.Random(seed)
    orders = permutations(cars) if len(cars) <= 4 else (draw.sample(cars, len(cars)) for _ in range(6))
    for order in orders:
        ranking = Ranking(scenario, fleet, lights)
        ranking.plan_all(order)
        yield plan_of(scenario, found.case, ranking.schedule(), None)


def assert_bounds_hold(scenario, bounded, plans):
    """A plan of one case counts against the bound of another wherever the checker passes it as that."""
    for claim in bounded:
        for plan in plans:
            if claim.bound_s > plan.delay_s + OPTIMALITY_TOLERANCE_S:
                is_exempt = claim.on_time and waits_outside(scenario, schedule_of(plan, scenario.rules.step))
                signals = claim.signals if claim.case == "free" else plan.signals
                as_that_case = replace(plan, case=claim.case, signals=signals, bound_s=None)
                assert is_exempt or violations(scenario, as_that_case), (claim, plan)


def assert_clean_replay(scenario, plan):
    metrics = simulate(scenario, plan)
    assert replay_fault(metrics) is None, plan
    assert metrics.waiting_s == pytest.approx(plan.delay_s, abs=0.1)


@pytest.mark.parametrize("seed", sorted({*SEEDS, CLOSE_BEHIND_AT_A_FORK}))
def test_no_bound_is_above_a_checked_plan_and_no_checked_plan_collides(tmp_path, seed):
    scenario = random_scenario(tmp_path, seed)
    found = [optimize(scenario, case, solver="search") for case in PLANNED_CASES]
    assert [plan.rough_cars for plan in found] == [0, 0, 0]
    ranked = [list(ranked_plans(scenario, plan, seed)) for plan in found]
    for plans in ranked:
        for plan in plans:
            require_valid(scenario, plan)
    assert_bounds_hold(scenario, found, [*found, *(plan for plans in ranked for plan in plans)])
    slowest = max(ranked[seed % 3], key=lambda plan: plan.delay_s)  # in which cars stand about most
    for plan in (*found, slowest):
        assert_clean_replay(scenario, plan)


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_timetables_give_valid_plans_in_dense_traffic(tmp_path, monkeypatch, seed):
    """`optimize` would hide an invalid one behind its last resort."""
    monkeypatch.setattr("sumo_opt.solvers.rolling.planner._MOST_VARIANTS", 1)
    scenario, case = random_scenario(tmp_path, seed, cars=30), PLANNED_CASES[seed % 3]
    bound = lower_bound(scenario, case, Deadline())
    found = plan_on_timetables(scenario, case, bound, Deadline(), EFFORTS["normal"])
    if found is None:
        lanes, longest = scenario.network.lanes.values(), max(car.limits.length for car in scenario.cars)
        roads = [lane for lane in lanes if not lane.id.startswith(":")]
        assert any(lane.twin or lane.length < longest for lane in roads)
        pytest.skip("gridlock on two-way or very short lanes, which is left to the priority planner")
    rough = plan_of(scenario, case, found.schedule(), bound)
    smooth = smooth_plan(scenario, rough, Deadline())
    assert smooth.rough_cars == 0
    require_valid(scenario, rough)
    require_valid(scenario, smooth)
    assert smooth.bound_s <= smooth.delay_s == pytest.approx(rough.delay_s, abs=1e-6)
    assert_clean_replay(scenario, smooth)


@pytest.mark.parametrize("seed", SEEDS[::8])
def test_the_milp_and_the_search_keep_each_others_bounds(tmp_path, seed):
    scenario = random_scenario(tmp_path, seed, cars=3, junctions=1, step=1)
    case = PLANNED_CASES[seed % 3]
    exact = optimize(scenario, case, solver="milp", time_limit=20)
    found = optimize(scenario, case, solver="search")
    assert_bounds_hold(scenario, [exact, found], [exact, found, *ranked_plans(scenario, found, seed)])
    assert_clean_replay(scenario, exact)


def heedless_plan(scenario, seed):
    """Each car creeps along its free run and halts now and then, whoever is in its way."""
    draw, trajectories = np.random.default_rng(seed), []
    for car in scenario.cars:
        paces = np.repeat(draw.choice([0, 0.1, 0.3, 0.8], 20 * len(car.free_run)), 3)
        s = np.interp(np.cumsum([0, *paces]), np.arange(len(car.free_run)), car.free_run)
        s = s[: np.searchsorted(s, car.end) + 1]
        v = np.diff(s, append=s[-1]) / scenario.rules.step
        trajectories.append(Trajectory(car.arrival + int(draw.integers(40)), s, v, np.zeros(len(s))))
    signals = {id: ((0, signal.off),) for id, signal in scenario.network.signals.items()}
    return Plan("free", tuple(trajectories), signals, 0.0, None)


def pairs(scenario, plan, *checks):
    found = (violation for check in checks for violation in check(scenario, plan))
    return {frozenset(re.findall(r"car '(.+?)'", str(violation))) for violation in found}


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_rectangles_see_what_sumo_sees_and_the_foes_forbid_it(tmp_path, seed):
    scenario = random_scenario(tmp_path, seed, cars=14, time_gap=0)
    plan = heedless_plan(scenario, seed)
    too_close = pairs(scenario, plan, check_spacing)
    touching = pairs(scenario, plan, check_bodies, check_two_way_lanes)
    forbidden = too_close | pairs(scenario, plan, check_junctions)
    assert touching | too_close
    assert touching <= forbidden
    for crash in etree.fromstring(replay(scenario, plan, gui=False).collision_file).iter("collision"):
        pair = frozenset((crash.get("collider"), crash.get("victim")))
        assert pair in forbidden
        # After a change to a lane that nothing leads into, SUMO has no place for the rear.
        has_no_rear = any(
            crash.get(f"{role}Back").startswith("-1073741824") for role in ("collider", "victim")
        )
        assert pair in touching | too_close or has_no_rear


@pytest.mark.parametrize("seed", SEEDS[1:9:2])
def test_long_vehicles_that_must_change_lanes_on_short_edges_replay_cleanly(tmp_path, seed):
    scenario = random_scenario(tmp_path, seed, cars=30, cramped=True)
    assert len(scenario.cars) == 30
    ranking = Ranking(scenario, build_fleet(scenario), Lights(scenario, "free"))
    ranking.plan_all(range(len(scenario.cars)))
    plan = plan_of(scenario, "free", ranking.schedule(), lower_bound(scenario, "free", Deadline()))
    require_valid(scenario, plan)
    assert plan.bound_s <= plan.delay_s
    assert_clean_replay(scenario, plan)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_under_the_same_signals_a_plan_is_no_worse_than_both_the_drivers_and_its_bound(tmp_path, seed):
    scenario = random_scenario(tmp_path, seed, cramped=seed % 4 == 0)
    plan = optimize(scenario, "fix")
    assert plan.delay_s <= 1.05 * max(simulate(scenario).waiting_s, plan.bound_s)
