"""`fcfs` and `rolling`, mostly on the corridor, where a car is at its first stop line after 10 s."""

import random

import pytest
from corridors import ACROSS, MAIN, TURN, corridor, with_trips

from sumo_opt import junction
from sumo_opt.controllers.online import _best_times, plan_online
from sumo_opt.model.plan import delays
from sumo_opt.model.rules import SignalRule
from sumo_opt.solvers.lights import Lights
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.ranking import Ranking

THROUGH = MAIN, 3 + MAIN


def trips(*each):
    return with_trips(corridor(None, None), *each)


def delayed(scenario, case):
    plan, _ = plan_online(scenario, case)
    return [delay > 0.01 for delay in delays(scenario.cars, plan.trajectories, scenario.rules)]


def test_fcfs_keeps_a_lone_cars_turn_and_rolling_gives_it_to_a_platoon():
    scenario = trips((0, ACROSS), *((step, *THROUGH) for step in (0, 1, 2, 3)))
    assert delayed(scenario, "fcfs") == [False, True, True, True, True]
    assert delayed(scenario, "rolling") == [True, False, False, False, False]


def test_cars_that_never_meet_drive_freely():
    plan, _ = plan_online(trips((0, ACROSS), (5, *THROUGH), (30, TURN)), "rolling")
    assert (plan.delay_s, plan.rough_cars) == (pytest.approx(0, abs=1e-6), 0)


def test_rolling_lets_a_delayed_car_go_before_the_one_that_holds_it_up():
    """A new order at each junction alone gains nothing on this traffic."""
    draw, ways = random.Random(2), [THROUGH, (ACROSS,), (TURN, 3 + MAIN), (3 + ACROSS,)]
    scenario = trips(*((draw.randrange(20), *draw.choice(ways)) for _ in range(12)))
    assert plan_online(scenario, "rolling")[0].delay_s < 0.6 * plan_online(scenario, "fcfs")[0].delay_s


def test_rolling_orders_a_crowded_junction_anew():
    # fcfs has 3.4 s. Moving one car at a time gets no further than 2.8 s.
    assert plan_online(junction(25, 0.5, seed=5, step=1, arm_length=100), "rolling")[0].delay_s < 2.6


def first_come(scenario, now):
    ranking = Ranking(scenario, build_fleet(scenario), Lights(scenario, SignalRule.FREE))
    ranking.plan_all(range(len(scenario.cars)))
    ranking.now = now
    return ranking


@pytest.mark.parametrize(("now", "times"), [(0, {0: 10}), (12, {0: 10}), (13, {0: 22.5}), (26, {})])
def test_a_cars_next_junction_is_the_first_that_its_rear_has_not_left(now, times):
    assert _best_times(first_come(trips((0, *THROUGH)), now), [0]) == pytest.approx(times, abs=0.51)


def test_a_car_that_was_held_up_is_expected_as_much_later_at_the_next_junction():
    ranking = first_come(trips((0, ACROSS), (0, *THROUGH)), 20)
    assert ranking.delay[1] > 2
    assert _best_times(ranking, [1]) == pytest.approx({1: 22.5 + ranking.delay[1]}, abs=0.51)


def test_a_car_that_waits_to_enter_has_its_place_in_the_order():
    ranking = first_come(trips((0, MAIN), (0, MAIN)), 0)
    assert ranking.planned.entry[1] > 0
    assert _best_times(ranking, [0, 1]) == pytest.approx({0: 10, 1: 10.8}, abs=0.51)


@pytest.mark.parametrize("case", ["fcfs", "rolling"])
def test_a_decision_is_all_that_is_planned_in_one_step(case):
    plan, slowest = plan_online(trips((2, MAIN), (2, ACROSS)), case)
    assert slowest == pytest.approx(plan.schedule_time_s)
    plan, slowest = plan_online(trips((2, MAIN), (2, ACROSS), (7, MAIN)), case)
    assert plan.schedule_time_s / 2 <= slowest <= 0.99 * plan.schedule_time_s + 1e-12
    assert plan_online(trips(), case)[1] == 0
