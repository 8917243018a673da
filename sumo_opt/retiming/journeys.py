"""The fast model's traffic, from the lanes that everybody took in a trial."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Floats, Ints, Rows
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import sumo_step_ms
from sumo_opt.retiming.human_traffic import (
    NONE,
    HumanJourney,
    HumanLane,
    HumanLine,
    HumanPassage,
    HumanTraffic,
)
from sumo_opt.retiming.roads import Line, Roads, SumoLane
from sumo_opt.retiming.sightings import LaneStay, Sightings, Vehicle, sighting_period
from sumo_opt.retiming.trials import GROUPS, PEDESTRIANS, group_of

_BRAKING = 4.5  # m/s2, before a turn
_LOOKING_SPEED = 6.0  # m/s, at which a driver on a minor road sees that the way is free
_CLEARING_S = 1.5  # for which a vehicle is in the way of its foes
_IN_THE_WAY_S = 5.0  # and a pedestrian
_PARKED_S = 120.0  # a stop as long ends one journey, and another starts after it
_CRAWL = 0.5  # m/s


class SeenPassage(NamedTuple):
    """`seen` is when it passed the line in the trial."""

    line: Line
    seconds: float
    metres: float
    top_speed: float
    line_speed: float
    holds_up: bool
    seen: float


@dataclass
class Journey:
    group: str
    start: float
    speed: float = 1.0
    accel: float = 1e3  # these are a pedestrian's, who never queues
    spacing: float = 0.0
    reaction: float = 0.0
    passages: list[SeenPassage] = field(default_factory=list)


@dataclass(frozen=True)
class SeenDemand:
    """`lost` is what SUMO had the same journeys lose, and `users` their number, by group and approach.

    `lines` has the lines of `traffic`, in its order.
    """

    traffic: HumanTraffic
    lines: list[Line]
    lost: Floats
    users: Ints


def demand_of(scenario: Scenario, roads: Roads, sightings: Sightings) -> SeenDemand:
    journeys = [each for vehicle in sightings.vehicles for each in _drives(scenario, roads, vehicle)]
    journeys += [_walk(roads, visits) for visits in sightings.walks]
    journeys = [journey for journey in journeys if journey.passages]
    numbers = {line: k for k, line in enumerate(dict.fromkeys(p.line for j in journeys for p in j.passages))}
    lanes = {lane: k for k, lane in enumerate(dict.fromkeys(line.lane for line in numbers))}
    lines, foes = _lines(scenario, roads, numbers, lanes)
    is_control = ((lines.signal != NONE) | (lines.foes_stop > lines.foes_at)) & ~lines.is_inside
    rows, cars = list[tuple[float, ...]](), HumanJourney.rows(len(journeys))
    lost, users = np.zeros((len(GROUPS), len(lines))), np.zeros((len(GROUPS), len(lines)), np.int64)
    for car, journey in zip(cars, journeys, strict=True):
        group, passed = GROUPS.index(journey.group), journey.start
        approaches = _approaches([numbers[passage.line] for passage in journey.passages], lines, is_control)
        car.group, car.passage, car.time = group, len(rows), max(journey.start - scenario.begin, 0)
        for approach, passage in zip(approaches, journey.passages, strict=True):
            rows.append((numbers[passage.line], approach, *passage[1:-1]))
            lost[group, approach] += passage.seen - passed - passage.seconds
            passed = passage.seen
        users[group, list(set(approaches))] += 1
        car.stop = len(rows)
        car.speed, car.accel = journey.speed, journey.accel
        car.spacing, car.reaction = journey.spacing, journey.reaction
    passages = HumanPassage.rows_of(rows)
    counts = np.bincount(passages.line, minlength=len(lines))
    lines.arrivals_at = np.cumsum(counts) - counts
    traffic = HumanTraffic(_lanes(list(lanes), lines, passages, cars), lines, foes, passages, cars)
    return SeenDemand(traffic, list(numbers), lost, users)


def _drives(scenario: Scenario, roads: Roads, vehicle: Vehicle) -> list[Journey]:
    """One, unless the vehicle was parked or teleported on its way."""
    kind, first = vehicle.kind, vehicle.visits[0]
    accel, lag = kind.accel * (1 - kind.sigma / 2), sighting_period(scenario) / 2
    dawdling = (kind.accel - accel) * sumo_step_ms(scenario) / 1000

    def speed_on(lane: SumoLane) -> float:
        limit = min(lane.getSpeed() * vehicle.speed_factor, kind.max_speed)
        return float(max(limit - dawdling, limit / 2, _CRAWL))

    def journey(start: float, speed: float) -> Journey:
        return Journey(group_of(kind.vehicle_class), start, speed, accel, kind.spacing, kind.tau)

    journeys = [journey(first.time - vehicle.entry_wait, vehicle.entry_speed)]
    metres = -first.position
    seconds = metres / speed_on(roads.lane(first.place))
    for before, visit in pairwise(vehicle.visits):
        way = roads.way(before.place, visit.place)
        stopped = sum(length for _, start, length in vehicle.stops if before.time <= start < visit.time)
        if way is None or stopped > _PARKED_S:
            journeys.append(journey(visit.time, 0.0))
            metres, seconds = -visit.position, -visit.position / speed_on(roads.lane(visit.place))
            continue
        seconds += stopped
        for connection in way:
            lane, line = connection.getFromLane(), roads.line(connection)
            top = speed_on(lane)
            metres, seconds = metres + lane.getLength(), seconds + lane.getLength() / top
            if line:
                at_line = min(top, speed_on(roads.next_lane(connection)))
                at_line = min(at_line, _LOOKING_SPEED) if line.must_look else at_line
                seconds = max(seconds, 0.0) + (top - at_line) ** 2 / (2 * _BRAKING * top)
                holds_up = not stopped and lane.getEdge().getLaneNumber() == 1
                passage = SeenPassage(line, seconds, max(metres, 0), top, at_line, holds_up, visit.time - lag)
                journeys[-1].passages.append(passage)
                metres = seconds = 0.0
    return journeys


def _walk(roads: Roads, visits: list[LaneStay]) -> Journey:
    """From crossing to crossing, in the time that it took less that spent standing."""
    journey, last = Journey(PEDESTRIANS, visits[0].time), visits[0]
    for visit in visits[1:]:
        if line := roads.crossing(visit.place):
            walking = max(visit.time - last.time - (visit.stood - last.stood), 0.0)
            journey.passages.append(SeenPassage(line, walking, 0.0, 1.0, 1.0, False, visit.time))
            last = visit
    return journey


def _lines(
    scenario: Scenario, roads: Roads, numbers: dict[Line, int], lanes: dict[SumoLane, int]
) -> tuple[Rows[HumanLine], Ints]:
    """The lines that anybody passed, and their foes among them."""
    rows, signals, foes = HumanLine.rows(len(numbers)), list(scenario.network.signals), list[int]()
    for row, line in zip(rows, numbers, strict=True):
        row.lane, row.is_inside, row.foes_at = lanes[line.lane], line.is_inside, len(foes)
        foes += [numbers[foe] for foe in map(roads.line, line.foes) if foe in numbers]
        row.foes_stop, row.clearing = len(foes), _IN_THE_WAY_S if line.is_crossing else _CLEARING_S
        if line.signal:
            row.signal, row.head = signals.index(line.signal), line.index
    return rows, np.array(foes, np.int64)


def _approaches(passed: list[int], lines: Rows[HumanLine], is_control: Ints) -> list[int]:
    """For each line of a journey, the next with a light or a foe. One inside goes with the line before it."""
    approaches, ahead = [], passed[-1]
    for line in reversed(passed):
        ahead = line if is_control[line] else ahead
        approaches.append(ahead)
    approaches.reverse()
    inside = lines.is_inside[passed]
    return [approaches[max(k - 1, 0)] if inside[k] else approach for k, approach in enumerate(approaches)]


def _lanes(
    lanes: list[SumoLane], lines: Rows[HumanLine], passages: Rows[HumanPassage], cars: Rows[HumanJourney]
) -> Rows[HumanLane]:
    rows, lane_of = HumanLane.rows(len(lanes)), lines.lane[passages.line]
    counts = np.bincount(lane_of, minlength=len(lanes))
    spacings = np.bincount(lane_of, np.repeat(cars.spacing, cars.stop - cars.passage), len(lanes))
    rows.exits_at = np.cumsum(counts) - counts
    longest = np.zeros(len(lanes))
    np.maximum.at(longest, lane_of, passages.metres)
    for row, lane, count, spacing, metres in zip(rows, lanes, counts, spacings, longest, strict=True):
        per_metre = count / spacing if spacing else count / lane.getLength()  # no crossing is ever full
        row.standing_room = max(round(lane.getLength() * per_metre), 1)
        row.room = max(math.ceil(metres * per_metre), row.standing_room)
    return rows
