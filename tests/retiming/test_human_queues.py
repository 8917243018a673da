"""The timetable of human drivers, on cases worked by hand."""

import numpy as np
import pytest

from sumo_opt.model.rights import GIVES_WAY, HAS_PRIORITY, MUST_STOP, STOPS_IF_ABLE
from sumo_opt.retiming import human_traffic as q
from sumo_opt.retiming.human_queues import lose_time

AT_ONCE = 1e9  # m/s2, so that no time is lost in speeding up


def losses(starts, rights, room=9, foe=False):
    """Lines 0 and 1 lie in a row, and line 2 beside them. Each is 10 s along its lane, and 1 has the light.

    `starts` are a time and the lines passed for each car. Returns the seconds lost, by car and line.
    """
    lanes, lines, cars = q.HumanLane.rows(3), q.HumanLine.rows(3), q.HumanJourney.rows(len(starts))
    rows = [(line, line, 10.0, 100.0, 10.0, 10.0, False) for _, passed in starts for line in passed]
    counts = np.bincount([row[0] for row in rows], minlength=3)
    lanes.room = lanes.standing_room = 9, room, 9
    lanes.exits_at = lines.arrivals_at = np.cumsum(counts) - counts
    lines.lane, lines.signal, lines.foes_stop = range(3), (q.NONE, 0, q.NONE), (0, foe, 0)
    cars.time, cars.group = [time for time, _ in starts], range(len(starts))
    cars.stop = np.cumsum([len(passed) for _, passed in starts])
    cars.passage[1:] = cars.stop[:-1]
    cars.speed, cars.accel, cars.spacing, cars.reaction, lines.clearing = 10, AT_ONCE, 6, 1, 2
    traffic = q.HumanTraffic(lanes, lines, np.array([2]), q.HumanPassage.rows_of(rows), cars)
    cycles = q.Cycles(np.array(rights), np.array([0, len(rights)]), np.arange(4).reshape(4, 1), 1.0)
    lost = np.zeros((len(starts), 3))
    lose_time(traffic, cycles, np.ones(3), lost)
    return lost.round(3)


def test_a_queue_leaves_at_green_with_a_longer_first_headway():
    lost = losses([(0, [1]), (2, [1]), (4, [1])], [MUST_STOP] * 30 + [HAS_PRIORITY] * 30)
    # The first creeps over at 2 m/s, so the second takes 1 + 6 / 6 s, and the third 1 + 6 / 10 s.
    assert lost[:, 1].tolist() == [30 - 10, 32 - 12, pytest.approx(33.6 - 14)]


@pytest.mark.parametrize(("start", "lost"), [(10.25, 0), (12, 18)])
def test_only_a_car_too_near_to_stop_takes_the_amber(start, lost):
    assert losses([(start, [1])], [HAS_PRIORITY] * 20 + [STOPS_IF_ABLE] * 3 + [MUST_STOP] * 17)[0, 1] == lost


@pytest.mark.parametrize(("room", "lost"), [(2, 0), (1, pytest.approx(41.3 - 15))])
def test_a_full_lane_holds_up_the_one_before(room, lost):
    assert losses([(0, [0, 1]), (5, [0, 1])], [MUST_STOP] * 40 + [HAS_PRIORITY] * 40, room)[1, 0] == lost


@pytest.mark.parametrize(
    ("colour", "later", "lost"), [(GIVES_WAY, 3, 5), (GIVES_WAY, 6, 0), (HAS_PRIORITY, 3, 0)]
)
def test_a_yielding_car_waits_for_a_foe_that_is_near(colour, later, lost):
    assert losses([(0, [1]), (later, [2])], [colour], foe=True).sum(axis=1).tolist() == [lost, 0]
