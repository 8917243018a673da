import math
from itertools import permutations

import numpy as np
import pytest
from instances import TOP, cars

from sumo_opt import SumoOptError, junction, optimize
from sumo_opt.inputs.demand import ARMS, TURNS

FREE_TIME = 200 / TOP  # to the stop line: 13.098 s


@pytest.mark.parametrize(
    ("rows", "case", "rules", "total"),
    [
        # E is green from 10 to 20 s, and N again from 40 s.
        ([(0, "E", "straight")], "fix", {}, 0),
        ([(0, "N", "straight")], "fix", {}, 40 - FREE_TIME),
        ([(0, "N", "straight")], "fix", {"name": "paper"}, 39.5 - FREE_TIME),
        ([(0, "N", "straight")], "fix", {"intergreen": 2}, 48 - FREE_TIME),
        # The second passes the line 6.8 m behind the first.
        ([(0, "N", "left"), (1, "N", "right")], "fix", {}, 40 - FREE_TIME + 40 + 6.8 / TOP - 1 - FREE_TIME),
        # The first is inside until 211.3 m, at 13.84 s, so the second passes the line at 14 s.
        ([(0, "N", "straight"), (0, "E", "straight")], "free", {}, 14 - FREE_TIME),
        ([(0, "N", "straight"), (0, "E", "straight")], "free", {"name": "paper"}, 13.5 - FREE_TIME),
        ([(0, "N", "straight"), (0, "E", "straight")], "min", {"intergreen": 2}, 16 - FREE_TIME),
        # The second green is from 14 to 24 s.
        ([(0, a, "straight") for a in "NES"], "min", {}, 14 + 24 - 2 * FREE_TIME),
        ([(0, a, "straight") for a in "NES"], "free", {}, 14 + 15 - 2 * FREE_TIME),
        # At the horizon it stands at the line, 200 m on, where its free run is 30 s x top speed on.
        ([(0, "N", "straight")], "fix", {"horizon": 30}, 30 - FREE_TIME),
    ],
)
def test_cases_worked_by_hand(rows, case, rules, total):
    plan = optimize(cars(*rows, **rules), case, solver="search")
    assert plan.status == "optimal"
    assert plan.delay_s * len(rows) == pytest.approx(total, abs=1e-6)


def test_a_merge_holds_the_second_car_back():
    # Both leave to the west, the first by 8.02 m and the second by 2.82 m. Going second, the left turn
    # would lose 13.5 - 13.098 s; the right turn would have to be 6.8 + 5.2 m behind at the line.
    plan = optimize(cars((0, "S", "left"), (0.5, "N", "right"), name="paper"), "free")
    assert 2 * plan.delay_s == pytest.approx(12 / TOP - 0.5, abs=1e-6)


def enumerate_orders(scenario, green):
    """The least total delay over every crossing order, each with its greens as early as can be."""
    early, pace, best = 0 if scenario.rules.safe else 1, TOP / 2, math.inf
    entry, last = {}, {}
    for car in scenario.cars:
        entry[car.id] = last[car.entrance] = max(car.arrival, last.get(car.entrance, -1) + 1)
    for order in permutations(scenario.cars):
        if any(
            a.entrance == b.entrance and entry[a.id] > entry[b.id]
            for k, a in enumerate(order)
            for b in order[k:]
        ):
            continue
        lane, start, end, total, passed, joined = None, 0, 0, 0, {}, {}
        for car in order:
            if car.entrance != lane:
                lane, start, end = car.entrance, end, end + green
            exit, crossing = car.path.segments[-1], car.path.crossings[0]
            through = (exit.origin - 200) / pace
            behind = max(passed.get(lane, -9), joined.get(exit.lane, -9) - through) + 6.8 / pace
            passed[lane] = x = max(entry[car.id] + 200 / pace, start - early, behind)
            joined[exit.lane] = x + through
            end = max(end, math.ceil(x + (crossing.clear - 200 + 4.3) / pace - 1e-9))
            total += x - car.arrival - 200 / pace
        best = min(best, total / 2)
    return best


@pytest.mark.parametrize("seed", range(30))
def test_search_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    rows = [
        (random.integers(7) / 2, random.choice(ARMS[: 2 + seed % 3]), random.choice(TURNS)) for _ in range(7)
    ]
    scenario = cars(*rows, name=("safe", "paper")[seed % 2], green=2)
    for case, green in (("min", 4), ("free", 1)):
        plan = optimize(scenario, case, solver="search")
        assert plan.status == "optimal"
        assert 7 * plan.delay_s == pytest.approx(enumerate_orders(scenario, green), abs=1e-6)


@pytest.mark.parametrize("rules", ["safe", "paper"])
@pytest.mark.parametrize("horizon", [None, 60])
@pytest.mark.parametrize("density", [5, 13, 21])
def test_the_papers_densities_are_solved_exactly(density, horizon, rules):
    scenario = junction(density, seed=density, rules=rules, horizon=horizon)
    plans = [optimize(scenario, case) for case in ("fix", "min", "free")]
    assert [plan.status for plan in plans] == ["optimal"] * 3
    assert all(plan.delay_s == pytest.approx(plan.bound_s, abs=1e-6) for plan in plans)
    assert plans[0].delay_s >= plans[1].delay_s >= plans[2].delay_s


def test_two_cars_that_clear_in_one_step_do_not_lengthen_the_green():
    assert optimize(junction(21), "free").delay_s == pytest.approx(1.4722, abs=1e-4)


def test_smoothing_leaves_an_undisturbed_car_alone_and_does_not_stop_a_slightly_late_one():
    plan = optimize(cars((0, "N", "straight"), (0, "E", "straight")), "free")
    first, second = sorted(plan.trajectories, key=lambda trajectory: trajectory.a @ trajectory.a)
    assert np.abs(first.a).max() < 1e-9
    # Losing d metres in T seconds costs 12 d^2 / T^3 in the integral of a^2; (29) sums over half seconds.
    assert second.a @ second.a == pytest.approx(2 * 12 * (TOP * (14 - FREE_TIME)) ** 2 / 14**3, rel=0.02)


def test_a_green_too_short_for_any_car_has_no_plan():
    with pytest.raises(SumoOptError, match="no green long enough"):
        optimize(cars((0, "N", "left"), green=0.5), "fix")
