"""For each rule, a plan written by hand that breaks that rule and no other."""

from dataclasses import replace

import numpy as np
import pytest
from instances import TOP, cars, steady_plan

from sumo_opt.check.verdict import violations
from sumo_opt.model.cars import Limits

N, E, S, RED = "GGGrrrrrrrrr", "rrrGGGrrrrrr", "rrrrrrGGGrrr", "rrrrrrrrrrrr"
ONE = (0, "N", "straight")


def broken(scenario, plan):
    return {violation.rule for violation in violations(scenario, plan)}


def test_a_sound_plan_passes():
    scenario = cars(ONE, (1, "E", "straight"))
    assert broken(scenario, steady_plan(scenario, "min", {0: N, 28: E})) == set()


@pytest.mark.parametrize(
    ("rule", "accelerations", "limits"),
    [
        ("speed", [1], Limits()),
        ("speed", [-1, -1], Limits(min_speed=15)),
        ("acceleration", [-1, -1, 0, 1, 1], Limits(accel=0.9)),
        ("acceleration", [-1], Limits(decel=0.9)),
        ("jerk", [0, -1, -2, 0], Limits()),
        ("jerk", [0, -2, -1], Limits()),
    ],
)
def test_limits(rule, accelerations, limits):
    scenario = cars((*ONE, None, limits))
    assert broken(scenario, steady_plan(scenario, "free", {0: N}, {0: accelerations})) - {"free run"} == {
        rule
    }


def test_motion_names_car_and_time():
    scenario = cars(ONE)
    plan = steady_plan(scenario, "free", {0: N})
    plan.trajectories[0].s[10] -= 0.001
    (found,) = violations(scenario, plan)
    assert (found.rule, found.who, found.time) == ("motion", "car 'c0'", 4.5)


def test_entry_and_end():
    scenario = cars((1, "N", "straight"))
    plan = steady_plan(scenario, "free", {0: N})
    (whole,) = plan.trajectories
    assert broken(scenario, replace(plan, trajectories=(replace(whole, entry=1),))) == {"entry"}
    cut = replace(whole, s=whole.s[:-1], v=whole.v[:-1], a=whole.a[:-1])
    assert broken(scenario, replace(plan, trajectories=(cut,))) == {"end"}


def test_no_passing_outside():
    scenario = cars(ONE, (1, "N", "straight"))
    assert broken(scenario, steady_plan(scenario, "free", {0: N}, entries=[4, 2])) == {"entry"}


def dip(start):
    """Loses 1 m, beginning at step `start`, and is back at top speed five steps later."""
    return [0] * start + [-1, -1, 0, 1 / 2, 1, 1 / 2]


@pytest.mark.parametrize(
    ("start", "turn"), [(2, "right"), (25, "straight"), (40, "straight")], ids=["before", "in", "after"]
)
def test_spacing(start, turn):
    scenario = cars(ONE, (0.5, "N", turn))  # 0.835 m to spare
    assert broken(scenario, steady_plan(scenario, "free", {0: N})) == set()
    assert broken(scenario, steady_plan(scenario, "free", {0: N}, {0: dip(start)})) == {"spacing"}


def test_spacing_ends_when_the_leader_has_turned_off():
    scenario = cars(ONE, (0.5, "N", "right"))
    assert broken(scenario, steady_plan(scenario, "free", {0: N}, {0: dip(30)})) == set()


def test_spacing_after_a_merge():
    scenario = cars((0, "S", "left"), (1.5, "N", "right"))
    slow = [0] * 32 + [-1.5] * 4
    assert broken(scenario, steady_plan(scenario, "free", {0: S, 29: N})) == set()
    assert broken(scenario, steady_plan(scenario, "free", {0: S, 29: N}, {0: slow})) == {"spacing"}


@pytest.mark.parametrize(("time_gap", "rules"), [(8 / TOP, set()), (9 / TOP, {"spacing"})])
def test_time_gap(time_gap, rules):
    scenario = cars(ONE, (1, "N", "straight"), time_gap=time_gap)  # 8.47 m to spare
    assert broken(scenario, steady_plan(scenario, "free", {0: N})) == rules


@pytest.mark.parametrize(
    ("name", "lights", "rules"),
    [
        ("safe", {0: RED, 26: N, 28: RED}, set()),
        ("safe", {0: RED, 27: N, 28: RED}, {"light"}),
        ("safe", {0: N, 27: RED}, {"light"}),
        ("paper", {0: RED, 27: N, 28: RED}, set()),
        ("paper", {0: N, 27: RED}, {"light"}),
    ],
)
def test_lights(name, lights, rules):
    scenario = cars(ONE, name=name)  # past the line at step 26.2, out at 27.7
    assert broken(scenario, steady_plan(scenario, "free", lights)) == rules


def test_conflict_without_lights():
    scenario = cars(ONE, (0, "E", "straight"))
    links = tuple(replace(link, signal=None) for link in scenario.network.links)
    unlit = replace(scenario, network=replace(scenario.network, links=links, signals={}))
    assert broken(unlit, replace(steady_plan(unlit, "free", {}), signals={})) == {"conflict"}


@pytest.mark.parametrize(
    ("rule", "lights", "settings"),
    [
        ("one green", {0: N, 40: "GGGGGGrrrrrr"}, {}),
        ("minimum green", {0: E, 19: N}, {}),
        ("minimum red", {0: N, 20: RED, 23: N}, {"min_red": 2}),
        ("intergreen", {0: E, 20: RED, 23: N}, {"intergreen": 2}),
    ],
)
def test_light_rules(rule, lights, settings):
    scenario = cars(ONE, **settings)
    assert broken(scenario, steady_plan(scenario, "min", lights)) == {rule}


def test_the_horizon_may_cut_a_green():
    scenario = cars(ONE, horizon=14)
    assert broken(scenario, steady_plan(scenario, "min", {0: RED, 26: N, 28: RED})) == set()


def test_fix_must_show_the_programme():
    scenario = cars(ONE)
    assert broken(scenario, steady_plan(scenario, "fix", {0: N})) == {"programme"}


def test_false_claims():
    scenario = cars(ONE)
    plan = steady_plan(scenario, "free", {0: N})
    assert broken(scenario, replace(plan, delay_s=-1)) == {"delay"}
    assert broken(scenario, replace(plan, bound_s=1)) == {"bound"}
    plan.trajectories[0].v[3] = np.nan
    assert "speed" in broken(scenario, plan)
