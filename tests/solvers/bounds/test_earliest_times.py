"""Entries, headways and fixed lights, worked by hand on the corridor."""

from dataclasses import replace

import numpy as np
import pytest
from corridors import ACROSS, MAIN, TURN, car, corridor, two_stages, with_cars, with_trips

from sumo_opt.model.cars import Crossing
from sumo_opt.model.network import Link, Phase
from sumo_opt.solvers.bounds.headways import LeastSpacing, headways_in_order, least_headway
from sumo_opt.solvers.bounds.visits import NO_WAY, earliest_times
from sumo_opt.solvers.bounds.windows import next_green, windows_of
from sumo_opt.solvers.entries import earliest_entries

OPEN = corridor(None)


def earliest(scenario, is_fixed=True):
    return earliest_times(scenario, windows_of(scenario, is_fixed))


def with_crossings(one, crossings):
    return replace(one, path=replace(one.path, crossings=tuple(crossings)))


@pytest.mark.parametrize(
    ("leader", "follower", "time_gap", "entry"),
    [
        ({}, {}, 0, 1),
        ({"length": 7}, {}, 0, 1),  # exactly 10 m
        ({"length": 7.000005}, {}, 0, 1),  # within the checker's tolerance
        ({"length": 7.001}, {}, 0, 2),
        ({}, {"gap": 16}, 0, 3),
        ({}, {"speed": 7}, 2, 3),
        ({"speed": 0}, {}, 0, 4),  # it is at 0, 0, 2, 6 and 12 m
        ({"start": 20}, {"start": 20}, 0, 1),
        ({"start": 20}, {}, 0, 0),  # another entrance
        ({"start": 97}, {"start": 97, "gap": 30}, 0, 1),  # its rear has left the lane after 8 m
        ({"start": 94}, {"start": 94, "gap": 30}, 0, 2),
        ({"short_of_end": 215}, {"gap": 30}, 0, 1),  # it ends after 10 m
    ],
)
def test_a_car_enters_once_there_is_room(leader, follower, time_gap, entry):
    scenario = corridor(None, time_gap=time_gap)
    scenario = with_cars(scenario, car(scenario, 3, MAIN, **leader), car(scenario, 3, MAIN, **follower))
    assert earliest_entries(scenario) == [3, 3 + entry]


@pytest.mark.parametrize("changing", [0, 1])
def test_a_car_that_changes_lanes_makes_room_sooner(changing):
    pair = [car(OPEN, 0, MAIN), car(OPEN, 0, MAIN, gap=30)]
    first, *rest = pair[changing].path.segments
    path = replace(pair[changing].path, segments=(replace(first, end=15), *rest))
    pair[changing] = replace(pair[changing], path=path)
    assert earliest_entries(with_cars(OPEN, *pair)) == [0, 2]


def test_waiting_outside_adds_up_and_is_delay():
    scenario = with_trips(OPEN, (0, MAIN), (0, MAIN), (0, ACROSS), (1, MAIN), (9, MAIN))
    assert earliest_entries(scenario) == [0, 1, 0, 2, 9]
    assert earliest(scenario).least_delays.tolist() == pytest.approx([0, 1, 0, 1, 0])


@pytest.mark.parametrize(
    ("link", "time", "lit", "passes"),
    [
        # The main road is green in [0, 10) and must be clear at 12 s; the side road in [12, 18), and at 20 s.
        (MAIN, 0, 3, 0),
        (MAIN, 9, 3, 9),
        (MAIN, 9.00001, 3, 9.00001),
        (MAIN, 9.01, 3, 20),
        (MAIN, 9.99, 0, 9.99),
        (MAIN, 10, 0, 20),
        (MAIN, 1011, 3, 1020),
        (ACROSS, 0, 8, 12),
        (ACROSS, 17.5, 3, 32),
        (ACROSS, 17.5, 2, 17.5),
        (ACROSS, 1e6, 3, 1e6),  # beyond what is known of the lights
    ],
)
def test_the_next_green(link, time, lit, passes):
    windows = windows_of(with_trips(corridor(two_stages(10, 6)), (0, MAIN), (0, ACROSS)), is_fixed=True)
    assert next_green(windows.rows, windows.first[link], windows.last[link], time, lit) == passes


@pytest.mark.parametrize(("name", "early"), [("safe", 0), ("paper", 1)])
def test_windows_open_and_close_a_step_early_under_the_papers_rules(name, early):
    scenario = with_trips(corridor(two_stages(10, 6), name=name), (7, ACROSS))
    windows = windows_of(scenario, is_fixed=True)
    rows = windows.rows[windows.first[ACROSS] : windows.last[ACROSS] + 1].tolist()
    assert rows[0] == (12 - early, 18 - early, 20)
    assert rows[-1] == (7 + len(scenario.cars[0].free_run) + 4 * 3600 - early, np.inf, np.inf)


@pytest.mark.parametrize(("programme", "is_fixed"), [(None, True), (two_stages(10, 6), False)])
def test_without_fixed_lights_a_link_is_always_open(programme, is_fixed):
    windows = windows_of(with_trips(corridor(programme), (0, ACROSS)), is_fixed)
    assert next_green(windows.rows, windows.first[ACROSS], windows.last[ACROSS], -3.0, 50.0) == -3


def test_a_car_may_clear_through_all_red():
    phases = [Phase(10, "Grr"), Phase(1, "yrr"), Phase(3, "rrr"), Phase(6, "rGG"), Phase(2, "ryy")]
    windows = windows_of(with_trips(corridor(phases), (0, MAIN)), is_fixed=True)
    assert windows.rows[windows.first[MAIN]].tolist() == (0, 10, 14)


def test_a_lone_cars_visits():
    found = earliest(with_trips(corridor(None, None), (4, MAIN, 3 + MAIN)))
    expected = {
        "link": [0, 3],
        "release": [14, 26.5],
        "due": [14, 26.5],
        "leg": [0, 12.5],
        "tail": [25, 12.5],
    }
    expected |= {"crossing": [3, 3], "lit": [3, 3], "leads_by": [0.8, 0.8], "follows_by": [0.8, 0.8]}
    assert {name: found.visits[name].round(9).tolist() for name in expected} == expected


def test_a_queue_carries_its_loss_to_the_next_lights():
    # All three wait until 20 s and leave 0.8 s apart. 12.5 s on, the third misses the green, at 34 s.
    scenario = corridor(two_stages(8, 8), two_stages(34, 6, amber=4))
    found = earliest(with_trips(scenario, *((k, MAIN, 3 + MAIN) for k in range(3))))
    assert found.visits.release.tolist() == pytest.approx([20, 32.5, 20.8, 33.3, 21.6, 48])
    assert found.least_delays.tolist() == pytest.approx([10, 9.8, 23.5])
    assert found.visits.due.tolist() == pytest.approx([20, 32.5, 20.8, 33.3, 35.5, 48])


def test_cars_that_came_by_other_ways_are_not_put_in_order():
    scenario = with_trips(corridor(None, two_stages(8, 20)), (0, MAIN, 3), (1, TURN, 3), (2, MAIN, 3))
    assert earliest(scenario).visits.release[1::2].tolist() == pytest.approx([32, 32, 32.8])


def test_a_car_that_need_only_enter_on_green_is_not_held_to_clearing():
    scenario = corridor(two_stages(11, 6, amber=1))
    timely = car(scenario, 0, MAIN)
    late = with_crossings(timely, (replace(x, timely=False) for x in timely.path.crossings))
    delays = [earliest(with_cars(scenario, each)).least_delays[0] for each in (timely, late)]
    assert delays == pytest.approx([9, 0])


def test_only_what_a_car_drives_of_a_crossing_counts():
    shared = Link("road", "main0_0", "", (), "s", (3,), None, -1, is_overlap=True)
    scenario = replace(OPEN, network=replace(OPEN.network, links=(*OPEN.network.links, shared)))
    one = car(scenario, 2, MAIN, start=20, short_of_end=25)
    spans = (190, 300), (200, 210), (0, 15), (0, 16), (110, 120)
    one = with_crossings(one, (*one.path.crossings, *(Crossing(3, *span) for span in spans)))
    visits = earliest(with_cars(scenario, one)).visits
    assert visits.release.tolist() == pytest.approx([2, 10, 11, 19])
    assert visits.crossing.tolist() == pytest.approx([0.1, 3, 1.5, 1])
    assert (visits.way == NO_WAY).tolist() == [True, False, True, True]
    assert visits.leads_by.tolist() == pytest.approx([0, 0.8, 0, 0])


def test_a_car_with_no_junction_has_no_visits():
    found = earliest(with_cars(OPEN, car(OPEN, 0, MAIN, short_of_end=150), car(OPEN, 0, MAIN)))
    assert (found.visits.car.tolist(), found.least_delays.tolist()) == ([1], pytest.approx([0, 1]))


def test_the_time_to_the_end_is_taken_over_several_lines_at_once():
    scenario = corridor(*[None] * 6, turn_speed=3)
    route = car(scenario, 0, TURN, *range(3, 18, 3), accel=0.2)
    visits = earliest(with_cars(scenario, route)).visits
    assert visits.tail[0] > visits.leg.sum() + visits.tail[-1] + 0.01
    assert (np.abs(visits.due - visits.release) < 1).all()


@pytest.mark.parametrize("slow", range(1, 6))
def test_the_time_to_the_end_is_at_least_that_to_the_next_line_and_on_from_there(slow):
    scenario = corridor(*[None] * 6)
    lanes = scenario.network.lanes
    lanes = lanes | {f"main{slow}_0": replace(lanes[f"main{slow}_0"], speed=3)}
    scenario = replace(scenario, network=replace(scenario.network, lanes=lanes))
    visits = earliest(with_cars(scenario, car(scenario, 0, *range(0, 18, 3), accel=0.2))).visits
    assert (visits.tail[:-1] >= visits.leg[1:] + visits.tail[1:]).all()


@pytest.mark.parametrize(("top", "is_ordered"), [(20.9, True), (21, False)])
def test_a_step_long_enough_to_pass_a_car_unseen_leaves_the_order_open(top, is_ordered):
    scenario = corridor(None, step=2)
    lanes = {id: replace(lane, speed=top / 2) for id, lane in scenario.network.lanes.items()}
    scenario = replace(scenario, network=replace(scenario.network, lanes=lanes))
    visits = earliest(with_cars(scenario, car(scenario, 0, MAIN, max_speed=20))).visits
    assert (visits.way[0] != NO_WAY) == is_ordered


def headway(scenario, leader, follower):
    """At the last line of both."""
    visits = earliest(with_cars(scenario, leader, follower)).visits
    last = [np.flatnonzero(visits.car == c)[-1] for c in (0, 1)]
    first, second = headways_in_order(visits[last])
    assert first == 0
    return second


@pytest.mark.parametrize(
    ("options", "leader", "follower", "steps"),
    [
        ({}, {}, {}, 0.8),
        ({}, {"length": 12}, {}, 1.5),
        ({}, {}, {"gap": 6}, 1.1),
        ({}, {}, {"length": 12}, 0.8),
        ({}, {"max_speed": 4}, {}, 2),
        ({}, {}, {"max_speed": 4}, 2),
        ({}, {}, {"start": 96}, 0.8),
        ({"time_gap": 1.5}, {}, {}, 1.8),
        ({"time_gap": 2}, {}, {}, 2.6),  # it may gain 2 m by accelerating
        ({"time_gap": 2}, {"max_speed": 4}, {}, 3.5),
        ({"time_gap": 1}, {}, {"start": 71}, 1.8),
        ({"time_gap": 1}, {}, {"start": 72}, 0.8),  # it may enter too late for the time gap to hold it back
        ({"time_gap": 1}, {"start": 72}, {}, 0.8),
        ({"time_gap": 1, "through": 7}, {}, {}, 1.8),
        # The leader may be out of the junction, and no longer followed, within a step.
        ({"through": 1.4}, {}, {}, 0.8 - 0.2**2),
        ({"through": 5}, {"start": 90}, {}, 0),
        ({"through": 5.1}, {"start": 90}, {}, 0.8),
        ({"through": 5.1}, {"start": 90, "length": 12}, {}, 0.8),
        ({"through": 13}, {"start": 90, "length": 12}, {}, 0.8),
        ({"through": 13.1}, {"start": 90, "length": 12}, {}, 1.5),
        ({"through": 5.1}, {"start": 90}, {"start": 96}, 0.4),
    ],
)
def test_headways(options, leader, follower, steps):
    scenario = corridor(None, **options)
    pair = car(scenario, 0, MAIN, **leader), car(scenario, 0, MAIN, **follower)
    assert headway(scenario, *pair) == pytest.approx(steps)


@pytest.mark.parametrize(("claimed", "steps"), [(2, 0), (2.1, 0.8), (10, 0.8), (10.1, 1.1)])
def test_a_lane_that_a_step_can_jump_gives_no_headway(claimed, steps):
    def claiming(one):
        first, *rest = one.path.segments
        return replace(one, path=replace(one.path, segments=(replace(first, claim=100 - claimed), *rest)))

    pair = claiming(car(OPEN, 0, MAIN, start=85)), claiming(car(OPEN, 0, MAIN, start=85, gap=6))
    assert headway(OPEN, *pair) == pytest.approx(steps)


@pytest.mark.parametrize(("options", "link"), [({"lane": 9}, MAIN), ({"through": 1, "turn_speed": 4}, TURN)])
def test_a_short_first_lane_or_a_short_slow_turn_still_holds_a_follower_back(options, link):
    scenario = corridor(None, **options)
    assert earliest(with_trips(scenario, (0, link))).visits.holds_back.all()


def test_the_least_headway_is_that_of_the_closest_pair():
    cars = car(OPEN, 0, MAIN, length=12), car(OPEN, 0, MAIN, gap=6), car(OPEN, 0, MAIN, max_speed=5)
    visits = earliest(with_cars(OPEN, *cars)).visits
    assert [least_headway(visits[k:]) for k in range(3)] == pytest.approx([0.8, 1.1, 1.6])


@pytest.mark.parametrize(("seconds", "steps", "gained"), [(0.4, 0, 0), (1.5, 3, 1.5), (9, 6, 7.5)])
def test_a_time_gap_counts_only_while_accelerating_cannot_make_it_up(seconds, steps, gained):
    scenario = corridor(None, step=0.5, time_gap=seconds)
    spacing = LeastSpacing(with_cars(scenario, car(scenario, 0, MAIN), car(scenario, 0, MAIN, accel=1)))
    assert (spacing.time_gap, spacing.gained, spacing.top) == (steps, gained, 5)
