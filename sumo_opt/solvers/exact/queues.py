"""Turning a scenario into the search's queues, either as a relaxation or as real cars can drive."""

import math
from dataclasses import dataclass

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car
from sumo_opt.model.network import Signal
from sumo_opt.model.plan import car_delay, finish_step
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.entries import earliest_entries
from sumo_opt.solvers.exact import labels as col
from sumo_opt.solvers.exact.labels import ArmQueues


@dataclass(frozen=True)
class Arms:
    """One junction with one queue per light. `lanes[k]` numbers the cars that stage k lets in."""

    signal: Signal
    lanes: list[list[int]]
    entries: list[int]

    @property
    def order(self) -> list[int]:
        return [c for lane in self.lanes for c in lane]


def layout_of(scenario: Scenario) -> Arms | None:
    """None where the search does not apply."""
    signals = list(scenario.network.signals.values())
    has_the_papers_lights = len(signals) == 1 and signals[0].exclusive
    if not has_the_papers_lights or any(len(car.path.crossings) != 1 for car in scenario.cars):
        return None
    lanes: list[list[int]] = [[] for _ in signals[0].stages]
    for c, car in enumerate(scenario.cars):
        index = scenario.network.links[car.path.crossings[0].link].signal_index
        lanes[signals[0].stages_for(index)[0]].append(c)
    return Arms(signals[0], lanes, earliest_entries(scenario))


def can_skip_junction(scenario: Scenario) -> bool:
    """Under the paper's rules a long step lets a car pass a red light between two steps."""
    return not scenario.rules.safe and any(
        car.limits.max_speed * scenario.rules.step >= _area(car) for car in scenario.cars
    )


def is_uniform(scenario: Scenario) -> bool:
    """Whether the relaxed and the drivable queues are the same."""
    return scenario.rules.time_gap == 0 and len({car.limits.max_speed for car in scenario.cars}) <= 1


def build_queues(scenario: Scenario, layout: Arms, case: SignalRule, relaxed: bool) -> ArmQueues:
    rules = scenario.rules
    cars = [scenario.cars[c] for c in layout.order]
    top = max(car.limits.max_speed for car in cars) * rules.step
    exits = sorted({car.path.segments[-1].lane for car in cars})
    held, merge_held = _provable_time_gap(scenario, top) if relaxed else (0, 0)
    table = np.zeros((len(cars), col.COLUMNS))
    for row, car, c in zip(table, cars, layout.order, strict=True):
        _describe(
            row, car, layout.entries[c], scenario, top if relaxed else car.limits.max_speed * rules.step
        )
        row[col.EXIT] = exits.index(car.path.segments[-1].lane)
        if relaxed:
            row[col.GAP] += _time_gap_steps(car, held, rules.step, top)
            row[col.END_GAP] = row[col.GAP]
            row[col.MERGE_GAP] += _time_gap_steps(car, merge_held, rules.step, top)
        else:
            row[[col.GAP, col.MERGE_GAP, col.END_GAP]] += rules.time_gap / rules.step
    lanes_at = np.cumsum([0, *map(len, layout.lanes)], dtype=np.int64)
    for lane in np.split(table, lanes_at[1:-1]):
        lane[:, col.EARLIEST] = np.maximum.accumulate(lane[:, col.EARLIEST])
    return ArmQueues(
        table,
        lanes_at,
        len(exits),
        int(not rules.safe),
        1 if case == SignalRule.FREE else rules.steps(rules.green),
        rules.steps(rules.min_red) if case == SignalRule.MIN else 0,
        0 if case == SignalRule.FREE else rules.steps(rules.intergreen),
        case == SignalRule.FIX,
        math.inf if rules.last_step is None else float(rules.last_step),
        float((table[:, col.TO_EXIT] - table[:, col.MERGE_GAP]).min()),
        float((table[:, col.TO_END] - table[:, col.END_GAP]).min()),
        float(-table[:, col.GAP].max()),
    )


def _area(car: Car) -> float:
    crossing = car.path.crossings[0]
    return crossing.clear - crossing.line + car.limits.length


def _describe(row: Floats, car: Car, entry: int, scenario: Scenario, pace: float) -> None:
    """`pace` is the speed, per step, at which the car's x stands for a straight run."""
    rules, line = scenario.rules, car.path.crossings[0].line
    own = car.limits.max_speed * rules.step
    run = np.array(car.free_run)
    # The straight run through the last point before the line bounds all later ones; at a horizon it
    # must bound the earlier ones too.
    anchor = int(np.searchsorted(run, line, "right")) - 1 if rules.last_step is None or pace == own else 0
    if rules.last_step is not None:
        anchor = min(anchor, max(rules.last_step - entry, 0))
    row[col.EARLIEST] = entry + anchor + (line - run[anchor]) / pace
    row[col.BODY] = car.limits.length / pace
    row[[col.GAP, col.MERGE_GAP, col.END_GAP]] = car.limits.gap / pace
    row[col.TO_EXIT] = (car.path.segments[-1].origin - line) / pace
    row[col.TO_CLEAR] = _area(car) / own
    row[col.TO_END] = (car.end - line) / own
    row[col.EARLIEST_CLEAR] = entry + np.searchsorted(run, line + _area(car) - 1e-9)
    row[col.EARLIEST_END] = finish_step(car, entry, run)
    row[col.FREE_END] = car.arrival + car.free_steps
    row[col.LEAST_COST] = (
        car_delay(car, entry, run, rules.step, rules.last_step or entry + len(run)) / rules.step
    )
    if rules.last_step is not None:
        free = car.free_position(rules.last_step, rules.step)
        row[col.TRAIL_SLOPE] = pace / own
        row[col.TRAIL_BASE] = (free - line - pace * rules.last_step) / own
        row[col.TRAIL_CAP] = (free - car.start) / own


def _overtaken(car: Car, steps: int, dt: float) -> float:
    """Metres that accelerating for `steps` adds to driving on at a steady speed."""
    return car.limits.accel * dt**2 * steps * (steps - 1) / 2


def _time_gap_steps(car: Car, steps: int, dt: float, top: float) -> float:
    return steps - _overtaken(car, steps, dt) / top


def _provable_time_gap(scenario: Scenario, top: float) -> tuple[int, int]:
    """Whole steps of the time gap that the bound may count on a lane, and at a merge (docs/model.md)."""
    rules, cars = scenario.rules, scenario.cars
    if rules.last_step is not None:
        return 0, 0
    shortest = min(car.limits.length for car in cars)
    steps = math.floor(rules.time_gap / rules.step + 1e-9)
    while steps and any(
        _overtaken(car, steps, rules.step) > shortest + car.limits.gap
        or car.limits.gap + steps * top > car.path.crossings[0].line
        for car in cars
    ):
        steps -= 1
    through = [car.path.segments[-1].origin - car.path.crossings[0].line for car in cars]
    room = min(through) + shortest
    room += min(
        car.limits.gap + _area(car) - own - _overtaken(car, steps, rules.step)
        for car, own in zip(cars, through, strict=True)
    )
    one_speed = len({car.limits.max_speed for car in cars}) == 1
    return steps, steps if one_speed and room >= top else 0
