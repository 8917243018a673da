"""What cars on one lane leave each other, from positions and an order that are set by hand."""

import numpy as np
import pytest
from corridors import MAIN, car, corridor, with_cars

from sumo_opt.motion.interior_point import CEILING
from sumo_opt.solvers.journey_layout import build_journeys
from sumo_opt.solvers.journeys import NONE, with_room_until
from sumo_opt.solvers.rolling.timetable.orders import list_visit
from sumo_opt.solvers.rolling.timetable.signal_plans import PlannedLights
from sumo_opt.solvers.rolling.trajectories.room import room_of
from sumo_opt.solvers.schedule import Motion, Schedule
from sumo_opt.solvers.smoothing.leeway import Keep, leeway_of, positions_of

LEADER, FOLLOWER, JOINERS, STEPS = 0, 1, 20, 90
DISTANCE = 8  # a car's length and gap


def ceiling_of(j, plans, order, first):
    """Of the last car in the lane's order, from step `first` on."""
    for c in order:
        list_visit(j.visits, j.last_on_lane, j.cars[c].visits_at, NONE)
    return room_of(j, plans, order[-1], j.cars[order[-1]].start, first, STEPS)[CEILING]


def test_cars_that_join_the_lane_later_do_not_hide_two_neighbours_from_each_other():
    """The follower stands at 10 m and its leader at 30 m, until that drives off and others enter at 60 m."""
    road = corridor(None, lane=900)
    joiners = [car(road, 30 + 2 * k, MAIN, start=60) for k in range(JOINERS)]
    scenario = with_cars(road, car(road, 0, MAIN, start=30), car(road, 0, MAIN, start=10), *joiners)
    cars = np.arange(len(scenario.cars))
    j = with_room_until(build_journeys(scenario, []), cars, STEPS)
    for c, row in enumerate(j.cars):
        row.entry, row.stop = row.arrival, STEPS
        leaves = {LEADER: 20, FOLLOWER: STEPS}.get(c, row.entry)
        steps = np.arange(row.entry, STEPS)
        j.positions[row.at + steps] = row.start + 10 * np.maximum(steps - leaves, 0)
    order = np.array([LEADER, *cars[2:], FOLLOWER])
    ceiling = ceiling_of(j, PlannedLights(scenario, "free").plans, order, 0)
    assert ceiling[5] == pytest.approx(30 - DISTANCE)
    motions = [Motion(row.entry, j.positions[row.at + row.entry : row.at + STEPS]) for row in j.cars]
    _, gaps, _ = leeway_of(j, positions_of(Schedule(motions, {})), Keep.ORDER)
    behind_it = gaps.follower == STEPS + 5
    assert (gaps.leader[behind_it].tolist(), gaps.distance[behind_it].tolist()) == ([5], [DISTANCE])
