"""Each car's earliest time at each line on its route, and the least delay that follows.

These times hold in every plan. They count the car's entry, the fixed lights, and the cars that it cannot
pass: those from its own entrance that have come by the same lanes. So what a queue loses at one junction is
carried on to the next. Times count steps.
"""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from sumo_opt.jit import kernel
from sumo_opt.kernels.arrays import Floats, Ints, Rows
from sumo_opt.model.cars import Car, Crossing
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.headways import LeastSpacing, headway
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.travel_time import HAIR, Road, least_steps_between, road_of
from sumo_opt.solvers.bounds.windows import GreenWindow, Windows, next_green
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.entries import earliest_entries
from sumo_opt.solvers.schedule import passing_time

NO_WAY = -1
_NO_LIMIT = Deadline()
_LONG_LEG = 4  # lines; a time over several is longer than the sum, since a step cannot be cut at each


@dataclass(frozen=True)
class Earliest:
    """`visits` are in order of car and then of line."""

    visits: Rows[LineVisit]
    least_delays: Floats


def earliest_times(scenario: Scenario, windows: Windows, deadline: Deadline = _NO_LIMIT) -> Earliest:
    """Cars that it has not reached by the `deadline` have no visits, and lose only their wait to enter."""
    cars, entries = scenario.cars, np.array(earliest_entries(scenario))
    journeys = _SharedJourneys(scenario)
    by_car = [journeys.visits(car) for car in takewhile(lambda _: not deadline.passed, cars)]
    # numpy's own concatenation compares the fields of each two arrays, which takes far longer.
    visits = LineVisit.rows_of(
        np.frombuffer(bytearray().join(np.asarray(each).tobytes() for each in by_car), LineVisit.layout)
    )
    visits.car = np.repeat(np.arange(len(by_car)), [len(each) for each in by_car])
    visits.first_window, visits.last_window = (
        windows.first[visits.link],
        windows.last[visits.link],
    )
    visits.release += entries[visits.car]
    _push_back(visits, windows.rows, np.full(len(journeys.ways), -1))
    free_steps = np.array([car.free_steps for car in cars])
    ends = entries + free_steps
    np.maximum.at(ends, visits.car, visits.release + visits.tail)
    visits.due = ends[visits.car] - visits.tail
    return Earliest(visits, ends - free_steps - [car.arrival for car in cars])


@kernel
def _push_back(visits: Rows[LineVisit], windows: Rows[GreenWindow], last_of_way: Ints) -> None:
    for k in range(len(visits)):
        visit = visits[k]
        time = visit.release
        if k > 0 and visits[k - 1].car == visit.car:
            time = max(time, visits[k - 1].release + visit.leg)
        if visit.way != NO_WAY:
            ahead = last_of_way[visit.way]
            if ahead >= 0:
                time = max(time, visits[ahead].release + headway(visits[ahead], visit))
            last_of_way[visit.way] = k
        visit.release = next_green(windows, visit.first_window, visit.last_window, time, visit.lit)


class _SharedJourneys:
    """Works out once what cars with the same journey share. `release` counts from the car's entry."""

    def __init__(self, scenario: Scenario) -> None:
        self.links, self.dt = scenario.network.links, scenario.rules.step
        self.spacing = LeastSpacing(scenario)
        self.known: dict[tuple[object, ...], Rows[LineVisit]] = {}
        self.ways: dict[tuple[object, ...], int] = {}

    def visits(self, car: Car) -> Rows[LineVisit]:
        key = car.path, car.start, car.end, car.speed, car.limits
        if key not in self.known:
            self.known[key] = self._describe(car)
        return self.known[key]

    def _describe(self, car: Car) -> Rows[LineVisit]:
        crossings = sorted((x for x in car.path.crossings if _is_driven(car, x)), key=lambda x: x.line)
        road, run = road_of(car, self.dt), np.array(car.free_run)
        lines = np.array([max(x.line, car.start) for x in crossings], float)
        outs = np.array([min(x.clear + car.limits.length, car.end) for x in crossings], float)
        visits = LineVisit.rows(len(crossings))
        visits.link = [x.link for x in crossings]
        visits.release = [passing_time(run, line) for line in lines]
        visits.leg[1:], visits.tail = _legs_and_tails(road, lines, car.end)
        visits.crossing = least_steps_between(road, lines, outs)
        visits.lit = visits.crossing * [x.timely for x in crossings]
        visits.way = NO_WAY
        at_lane_end = np.flatnonzero([not self.links[x.link].is_overlap for x in crossings])
        visits[at_lane_end] = self._in_lane(
            visits[at_lane_end], car, road, lines[at_lane_end], outs[at_lane_end]
        )
        return visits

    def _in_lane(
        self, visits: Rows[LineVisit], car: Car, road: Road, lines: Floats, outs: Floats
    ) -> Rows[LineVisit]:
        """Stop lines have a lane before them, on which cars queue. Shared road has none."""
        segments = car.path.segments
        last = np.searchsorted([segment.end for segment in segments], lines - HAIR)
        self.spacing.describe(visits, car, road, [segments[k] for k in last], outs)
        if not self.spacing.can_overtake(car, road):
            visits.way = np.array(self._ways_along(car))[last]
        return visits

    def _ways_along(self, car: Car) -> list[int]:
        """For each segment, a number for the car's entrance and the lanes up to there."""
        way = self.ways.setdefault(car.entrance, len(self.ways))
        return [
            way := self.ways.setdefault((way, segment.lane, segment.start), len(self.ways))
            for segment in car.path.segments
        ]


def _is_driven(car: Car, crossing: Crossing) -> bool:
    return crossing.line < car.end - HAIR and crossing.clear + car.limits.length > car.start + HAIR


def _legs_and_tails(road: Road, lines: Floats, end: float) -> tuple[Floats, Floats]:
    places = np.append(lines, end)
    far = np.minimum(np.arange(len(lines)) + _LONG_LEG, len(lines))
    legs = least_steps_between(road, lines, places[1:])
    long_legs = least_steps_between(road, lines, places[far])
    tails = np.zeros(len(places))
    for k in reversed(range(len(lines))):
        tails[k] = max(legs[k] + tails[k + 1], long_legs[k] + tails[far[k]])
    return legs[:-1], tails[:-1]
