"""What `lookahead` makes of the vehicles that it senses, by the model in docs/controllers.md."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from sumo_opt.controllers.lane_queues import LaneQueues, in_order
from sumo_opt.controllers.lookahead.rolling_greens import NOBODY, Call
from sumo_opt.controllers.sensors import SensedType, Sighting, StopLine

CAR = SensedType("passenger", 7.5, 2.5, 50.0, 1.0)
GREENS = SimpleNamespace(groups=[4, 5], links=[1, 2], foes=[2, 1])


def sighting(car, index, distance, speed, turn=10.0, **more):
    line = StopLine("S", index, f"in{index}", "", f"out{index}", 10.0, turn)
    return replace(Sighting(car, CAR, line, distance, speed, line.lane), **more)


def jobs_of(*sightings, state="rr", times=(100,)):
    """At the last of `times`. Each could be at the line in 7 s."""
    queues = LaneQueues(GREENS)
    return [queues.jobs([(7.0, each) for each in sightings], state, [0.25, 0.5], now) for now in times][-1]


@pytest.mark.parametrize(
    ("speed", "turn", "start_up", "run_up"),
    [(0, 10, 1, 0), (5, 4, 1.25, 0.2), (10, 10, 1.5, 1), (20, 10, 1.5, 1)],
)
def test_a_red_costs_a_start_up_and_a_moving_car_half_its_run_up(speed, turn, start_up, run_up):
    (job,) = jobs_of(sighting(0, 1, 9, speed, turn))
    assert job == pytest.approx(Call(5, 7, 7, 1, start_up, run_up, link=2, foes=1, gap_wait=0.5))


def test_weights():
    kinds = [CAR._replace(vehicle_class=name) for name in ("truck", "bicycle", "bus", "tram")]
    assert [job.weight for job in jobs_of(*(sighting(0, 0, 9, 5, kind=kind) for kind in kinds))] == [
        1,
        2,
        4,
        5,
    ]


def test_a_lanes_cars_pass_in_order_and_a_headway_apart():
    lorry = sighting(0, 0, 10, 5, kind=CAR._replace(space=18, reaction_s=2))
    jobs = jobs_of(lorry, sighting(1, 1, 20, 5), sighting(2, 0, 30, 5), sighting(3, 0, 40, 5, turn=5))
    assert [(job.ahead, job.headway) for job in jobs] == [(NOBODY, 0), (NOBODY, 0), (0, 3), (2, 2.5)]


@pytest.mark.parametrize(("speed", "lane", "blocker"), [(0.9, "up", 0), (1, "up", NOBODY), (0, None, NOBODY)])
def test_a_standing_car_blocks_those_behind_it_that_want_another_lane(speed, lane, blocker):
    jobs = jobs_of(sighting(0, 0, 9, speed, lane=lane), sighting(1, 1, 20, 5, lane=lane))
    assert [job.blocker for job in jobs] == [NOBODY, blocker]


@pytest.mark.parametrize(
    ("cars", "state", "seconds", "later"),
    [
        ([(1, 0)], "Gr", 3, 0),
        ([(1, 0)], "Gr", 3.5, 3.5),
        ([(1, 0)], "Gr", 40, 15),
        ([(1, 1)], "Gr", 9, 0),
        ([(1, 0)], "gr", 9, 0),  # it may be waiting for a gap
        ([(15, 0)], "rr", 9, 0),
        ([(15.5, 0)], "rr", 9, 9),  # an empty road ahead
        ([(1, 0), (23.5, 0)], "Gr", 9, 0),
        ([(1, 0), (24, 0)], "rr", 9, 9),
    ],
)
def test_a_stalled_car_is_expected_to_stand_as_long_again(cars, state, seconds, later):
    sightings = [sighting(c, 0, *each) for c, each in enumerate(cars)]
    assert jobs_of(*sightings, state=state, times=(100, 100 + seconds))[-1].release == 7 + later


@pytest.mark.parametrize(("distance", "ahead"), [(1, 0), (50, NOBODY)])
def test_a_car_that_is_stalled_far_from_the_line_is_not_waited_for_there(distance, ahead):
    cars = sighting(0, 0, distance, 0), sighting(1, 0, 60, 5, lane="beside")
    assert jobs_of(*cars, state="Gr", times=(0, 9))[1].ahead == ahead


def test_cars_on_the_approach_come_first_and_the_rest_by_their_times():
    cars = [sighting(0, 0, 80, 10, gives_way=True), sighting(1, 0, 90, 10)]
    cars += [sighting(2, 0, 50, 10, lane=None), sighting(3, 0, 20, 10, lane=None)]
    assert [(time, each.car) for time, each in in_order(cars, {}, 100)] == [(9.5, 0), (9, 1), (2, 3), (5, 2)]


@pytest.mark.parametrize(
    ("before", "passing", "release"),
    [
        ((50, 10, 10), 6, 15),  # it is not held up there
        # It leaves those lights at 9 m/s, at the turn's 4 m/s, or at what it gains on its way to them.
        ((50, 10, 10), 6.5, 6.5 + 10.025),
        ((50, 10, 4), 30, 30 + 10.9),
        ((3.5, 6, 10), 30, 30 + 10.9),
    ],
)
def test_a_car_that_other_lights_hold_up_comes_on_from_there(before, passing, release):
    there = sighting(0, 1, *before)
    here = sighting(0, 0, there.distance + 100, there.speed, lane=None, before=there)
    ((found, _),) = in_order([here], {(0, there.line): 100 + passing}, 100)
    assert found == pytest.approx(release)
