import random

import numpy as np
import pytest
from corridors import ACROSS, TURN, car, corridor

from sumo_opt.solvers.bounds.travel_time import Road, least_steps, least_steps_between, road_of, speeds_over

SHORT_BY = 1 / 32 + 1e-4  # of a step, at most


def road(*zones, start=-500.0, entry_speed=10.0, accel=2.0, decel=4.0):
    return Road(start, entry_speed, 10.0, accel, decel, np.array(zones, float).reshape(-1, 3))


def test_a_road_has_the_slow_zones_that_the_car_drives():
    scenario = corridor(None, turn_speed=4, step=0.5)
    turning = road_of(car(scenario, 0, TURN, start=7, speed=6), 0.5)
    assert turning[:5] == (7, 3, 5, 0.5, 1)
    assert turning.zones.tolist() == [[100, 125, 2]]
    assert not len(road_of(car(scenario, 0, ACROSS), 0.5).zones)
    assert not len(road_of(car(scenario, 0, TURN, short_of_end=125), 0.5).zones)
    assert len(road_of(car(scenario, 0, TURN, short_of_end=124.5), 0.5).zones) == 1


def test_one_limit_throughout_is_exact():
    starts, stops = np.array([3.0, 101, 7, 9, 0, 110]), np.array([40.0, 118, 7, 7, 0.5, 110.1])
    steps = least_steps_between(road((100, 120, 4)), starts, stops)
    assert steps.tolist() == pytest.approx([3.7, 4.25, 0, 0, 0.05, 0.025], abs=1e-12)
    assert least_steps(road((100, 120, 4), (125, 130, 5)), 101.0, 118.0) == 4.25


@pytest.mark.parametrize(
    ("given", "start", "stop", "steps"),
    [
        # Steps of 2, 4, 6, 8 and 10 m after the one at the limit, and then at top speed.
        (road((-100, 0, 2)), -2, 28, 5),
        (road((-100, 0, 2)), -2, 53, 7.5),
        (road((-100, 0, 2)), -4, 33, 6.5),
        (road((-100, 0, 2)), -2.7, 28, 5.35),
        (road((-100, 0, 2)), -0.03, 28, 4.015),
        (road((0, 2, 2)), 0, 30, 5),
        (road((0, 1, 1), decel=9.0), 0, 25, 5),
        # Steps of 10 and 6 m before those at the limit.
        (road((0, 100, 2)), -16, 4, 4),
        (road((0, 100, 2)), -46, 3, 6.5),
        (road((0, 100, 2)), -13, 0, 1.7),
        (road((0, 100, 2)), -3, 0, 0.5),
        (road(start=0.0, entry_speed=4.0), 0, 33, 4.5),
    ],
)
def test_speeding_up_and_braking_worked_by_hand(given, start, stop, steps):
    assert steps - 3 * SHORT_BY <= least_steps(given, start, stop) <= steps + 1e-9


def test_speeds_over_places_worked_by_hand():
    given = road((0, 20, 2), (200, 210, 3), start=-100.0, entry_speed=4.0)
    places = np.array([-100, -96, -90, -50, -6, 0, 0.01, 19.99, 20, 24, 30, 38, 100, 193, 205, 215])
    speeds = [4, 6, 8, 10, 10, 2, 2, 2, 2, 6, 8, 10, 10, 10, 3, 7]
    assert speeds_over(given, places).tolist() == pytest.approx(speeds)
    assert speeds_over(road((0, 20, 2), decel=1.0), np.array([-3.0, -25, -42])).tolist() == [4, 8, 10]
    # The furthest that a zone can be felt is from one in which cars all but stand.
    assert speeds_over(road((0, 1, 0)), np.array([-5.625, 16.75])).tolist() == [9, 9]
    assert speeds_over(road((0, 1, 0)), np.array([20.0]))[0] < 10


def drive(given, draw):
    """Positions of a run that keeps the limits, mostly as fast as it can."""

    def can_go(place, speed):
        while speed > 0:
            if any(place < end and place + speed > start and speed > cap for start, end, cap in given.zones):
                return False
            place, speed = place + speed, speed - given.decel
        return True

    s, speed = [given.start], given.entry_speed
    while s[-1] < 150:
        s.append(s[-1] + speed)
        low = max(speed - given.decel, 0)
        high = min(speed + given.accel, given.top)
        wanted = [cap for cap in given.zones[:, 2] if low <= cap <= high] + list(np.linspace(low, high, 25))
        allowed = [each for each in wanted if can_go(s[-1], each)]
        speed = max(allowed) if draw.random() < 0.9 else draw.choice(allowed)
    return s


def test_a_zone_that_whole_steps_miss_only_by_the_checkers_tolerance_takes_no_further_step():
    exactly, nearly = (least_steps(road((0, end, 5)), -40.0, 60.0) for end in (24.999, 25.00002))
    assert nearly == pytest.approx(exactly, abs=1e-3)


def test_the_slower_of_two_zones_counts_whichever_comes_first():
    both = road((-30, -20, 9), (-20, 0, 2), (0, 9, 9.9))
    assert least_steps(both, -2.0, 28.0) == pytest.approx(5, abs=2 * SHORT_BY)


def test_a_limit_that_the_car_cannot_reach_hides_none_after_it():
    without, with_it = (
        least_steps(road(*zones, (12, 99, 1), start=0.0, entry_speed=0.0, decel=1.0), 0.0, 14.0)
        for zones in ([], [(0, 12, 9.9)])
    )
    assert with_it == pytest.approx(without)


@pytest.mark.parametrize("seed", range(6))
def test_no_run_is_faster_and_the_best_comes_near(seed):
    draw = random.Random(seed)
    zones = (40, draw.choice([41, 48, 60]), draw.choice([2, 3.3, 7])), (draw.choice([60, 75]), 90, 4.5)
    given = road(*zones, start=0.0, entry_speed=draw.choice([0.0, 0.6, 10.0]), accel=draw.choice([0.7, 2.0]))
    runs = [drive(given, draw) for _ in range(6)]
    for start, stop in ((1, 30), (15, 140), (40, 65), (39, 41), (50, 100), (92, 120), (70, 76)):
        best = min(np.diff(np.interp([start, stop], s, range(len(s))))[0] for s in runs)
        assert best - 2 < least_steps(given, start, stop) <= best + 1e-9
