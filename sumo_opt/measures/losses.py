"""Where cars lose their time. docs/report.md has the rule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sumo_opt.kernels.arrays import Floats
from sumo_opt.measures.approaches import ApproachVisit, SiteLayout, layout_of
from sumo_opt.measures.detours import cars_as_driven
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Trajectory
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics

COLUMNS = (
    "junction",
    "streets",
    "lights",
    "approach",
    "street",
    "from",
    "case",
    "cars",
    "lost_s",
    "waiting_s",
)

_PASSES_M = 25  # so near a stop line, a car has passed it: on any lane, and between two looks
_DRIFT_M = 150  # the most by which other lanes make a driver's odometer differ from the planned path


@dataclass(frozen=True)
class CaseLosses:
    """`lost_s`, summed over cars, and `cars` are by approach. With `elsewhere_s`, they are all the waiting.

    `visits` are by car. `stop_lines` has, for each of them, the `s` of the car's trajectory at that stop
    line, or NaN if it never came there. `driven` are the cars on the paths that they took.
    """

    lost_s: Floats
    cars: NDArray[np.int64]
    elsewhere_s: float
    all_cars: int
    visits: list[tuple[ApproachVisit, ...]]
    stop_lines: list[Floats]
    driven: Sequence[Car] = ()

    @property
    def total_s(self) -> float:
        return float(self.lost_s.sum()) + self.elsewhere_s


@dataclass(frozen=True)
class Losses:
    layout: SiteLayout
    cases: dict[str, CaseLosses]

    def by_junction(self, case: str) -> Floats:
        junctions = np.array([approach.junction for approach in self.layout.approaches], int)
        return np.bincount(junctions, self.cases[case].lost_s, len(self.layout.junctions)).astype(float)

    def gains(self, before: str, after: str) -> Floats:
        """By junction, in seconds a car. Compared with itself, a case could gain all that it loses."""
        old, new = (self.by_junction(case) / max(self.cases[case].all_cars, 1) for case in (before, after))
        return old if after == before else old - new


def locate_losses(scenario: Scenario, cases: Mapping[str, Metrics]) -> Losses:
    """For those of the cases that have their cars' tracks."""
    tracked = {name: case for name, case in cases.items() if any(len(places) for places in case.places)}
    cars = {name: cars_as_driven(scenario, case) for name, case in tracked.items()}
    layout = layout_of(scenario, (cars[name][c].path for name in cars for c in cases[name].other_routes))
    return Losses(layout, {name: _case_losses(scenario, layout, cars[name], cases[name]) for name in cars})


def loss_rows(losses: Losses, ranking: Sequence[int]) -> Iterator[tuple[object, ...]]:
    """The lines of junctions.csv, under COLUMNS. What belongs to no junction comes last."""
    for number in ranking:
        junction = losses.layout.junctions[number]
        for k, approach in enumerate(losses.layout.approaches):
            place = junction.id, junction.streets, int(junction.has_lights), approach.edge, approach.street
            for name, case in losses.cases.items() if approach.junction == number else ():
                lost = float(case.lost_s[k])
                yield *place, approach.side, name, int(case.cars[k]), lost, lost / max(case.all_cars, 1)
    for name, case in losses.cases.items():
        yield *[None] * 6, name, None, case.elsewhere_s, case.elsewhere_s / max(case.all_cars, 1)


def _case_losses(
    scenario: Scenario, layout: SiteLayout, driven: Sequence[Car], metrics: Metrics
) -> CaseLosses:
    lost, cars = np.zeros(len(layout.approaches)), np.zeros(len(layout.approaches), np.int64)
    was_cut_short = scenario.rules.horizon is not None or metrics.unfinished > 0
    stop_lines = []
    is_human = metrics.replay_error_m is None and scenario.source.user_run is not None
    landmarks = _landmarks(scenario, layout) if is_human else {}
    all_visits = [layout.visits[car.path] for car in driven]
    for c, (car, visits) in enumerate(zip(driven, all_visits, strict=True)):
        trajectory, planned = metrics.trajectories[c], np.array([visit.crossing.line for visit in visits])
        lines = np.full(len(visits), np.nan)
        if visits and len(trajectory.s):
            lines = planned
            if is_human:
                marks = np.array([landmarks[visit.crossing.link] for visit in visits])
                lines = _stop_lines_as_driven(trajectory.s, metrics.places[c], planned, marks)
                if was_cut_short:  # it may be on its way to the next
                    lines = np.where(np.isnan(lines) & (planned > trajectory.s[-1]), planned, lines)
            counted, shares = _shares(car, trajectory, visits, lines, metrics.waits[c], scenario.rules.step)
            for k, share in zip(counted, shares, strict=True):
                lost[visits[k].approach] += share
                cars[visits[k].approach] += 1
        elif visits and was_cut_short:  # it still waits to enter
            lost[visits[0].approach] += metrics.waits[c]
            cars[visits[0].approach] += 1
        stop_lines.append(lines)
    elsewhere = round(metrics.waiting_s * metrics.cars - float(lost.sum()), 6) + 0.0
    return CaseLosses(lost, cars, elsewhere, metrics.cars, all_visits, stop_lines, driven)


def _landmarks(scenario: Scenario, layout: SiteLayout) -> dict[int, Floats]:
    """For each link of an approach, its stop line's x and y, and the direction in which cars cross that."""
    network, links = scenario.network, [k for approach in layout.approaches for k in approach.links]
    ends = [network.lanes[network.links[k].from_lane].shape[-2:] for k in links]
    before, line = np.array(ends).reshape(-1, 2, 2).transpose(1, 0, 2)
    length = np.maximum(np.linalg.norm(line - before, axis=1, keepdims=True), 1e-9)
    return dict(zip(links, np.hstack([line, (line - before) / length]), strict=True))


def _stop_lines_as_driven(s: Floats, places: Floats, planned: Floats, marks: Floats) -> Floats:
    """Human drivers take other lanes than the planned path's, and may be teleported.

    So each stop line is looked for on the map, and is NaN if the track does not pass it.
    """
    s = s[: len(places)]
    x, y = places[:, 0] - marks[:, :1], places[:, 1] - marks[:, 1:2]
    squares = np.where(np.abs(s - planned[:, None]) < _DRIFT_M, x * x + y * y, np.inf)
    nearest = np.arange(len(planned)), squares.argmin(axis=1)
    beyond = x[nearest] * marks[:, 2] + y[nearest] * marks[:, 3]
    return np.where(squares[nearest] < _PASSES_M**2, s[nearest[1]] - beyond, np.nan)


def _shares(
    car: Car,
    trajectory: Trajectory,
    visits: Sequence[ApproachVisit],
    lines: Floats,
    waiting: float,
    step: float,
) -> tuple[list[int], list[float]]:
    """The visits that the car made or was about to make, and its seconds lost on the way to each."""
    s, seen = trajectory.s, np.flatnonzero(~np.isnan(lines)).tolist()
    if not seen:
        return [], []
    drift = lines[seen] - [visits[k].crossing.line for k in seen]
    exits = np.array([visits[k].crossing.clear for k in seen])
    count = min(int(np.sum(exits + drift < s[-1])) + 1, len(seen))
    exits, drift = np.append(exits[: count - 1], s[-1] - drift[count - 1]), drift[:count]
    steps = np.interp(exits + drift, s, np.arange(len(s)))
    steps[-1] = len(s) - 1
    free_steps = np.interp(exits, car.free_run, np.arange(len(car.free_run)))
    lost_so_far = (trajectory.entry - car.arrival + steps - free_steps) * step
    shares = np.diff(lost_so_far, prepend=0)
    excess, losing = lost_so_far[-1] - waiting, np.maximum(shares, 0)
    if losing.any():  # time at scheduled stops is no waiting, and that of a longer route is
        shares -= excess * losing / losing.sum()
    else:
        shares[-1] -= excess
    return seen[:count], shares.tolist()
