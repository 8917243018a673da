"""Delay, level of service, v/c and queues by movement. docs/report.md defines them."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sumo_opt.controllers.saturation import measure_saturation
from sumo_opt.errors import SumoOptError
from sumo_opt.kernels.arrays import Floats
from sumo_opt.measures.approaches import SiteLayout
from sumo_opt.measures.capacity import (
    ShownSignal,
    ShownSignals,
    nearest_lanes,
    queue_headways,
    saturation_headway,
)
from sumo_opt.measures.control_delay import JoinedTracks, Numbers
from sumo_opt.measures.lane_groups import MeasuredMovement, QueueLanes, SiteMovements, movements_of
from sumo_opt.measures.losses import CaseLosses, Losses
from sumo_opt.measures.queues import longest_queues, queue95, queued
from sumo_opt.measures.results import CARS_ALONE
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics

log = logging.getLogger(__name__)

COLUMNS = (
    "junction",
    "approach",
    "street",
    "movement",
    "case",
    "volume_veh_h",
    "delay_s",
    "los",
    "v_c",
    "queue95_m",
    "storage_m",
    "stops",
)
_LEVELS_S = {True: (10, 20, 35, 55, 80), False: (10, 15, 25, 35, 50)}  # with signals, and without
_LEAST_HEADWAYS = 15
_MOST_GIVING_WAY = 0.2  # of a lane group's cars, for its capacity to depend on its green
_NO_CYCLE_S = 60
_LEAST_PERIOD_S = 60  # two cars in a second are no flow of 7,200 an hour


@dataclass(frozen=True)
class Performance:
    """Of one movement in one case. Queue and v/c are its lane group's."""

    cars: int
    volume_veh_h: float
    delay_s: float
    los: str
    v_c: float | None
    queue95_m: float
    stops: float


@dataclass(frozen=True)
class MovementResults:
    """`cases` have a performance for each movement that any of their cars made.

    `longest_queues` has the step and the metres, by case and then by each approach that had a queue.
    """

    layout: SiteLayout
    site: SiteMovements
    cases: dict[str, dict[int, Performance]]
    longest_queues: dict[str, dict[int, tuple[int, float]]]

    def name(self, movement: MeasuredMovement) -> str:
        return f"{self.layout.approaches[movement.approach].heading} {movement.turn}"

    def in_order(self) -> list[int]:
        """The movements' numbers: by junction along the busiest routes, by heading, and left to right."""
        approaches = [self.layout.approaches[movement.approach] for movement in self.site.movements]
        return sorted(range(len(approaches)), key=lambda m: (approaches[m].junction, approaches[m].heading))


def measure_movements(scenario: Scenario, cases: Mapping[str, Metrics], losses: Losses) -> MovementResults:
    site = movements_of(scenario.network, losses.layout)
    traffic: dict[str, _CaseTraffic] = {}
    for name in sorted(losses.cases, key=lambda name: name != "rw") if site.movements else ():
        # A driver who is advised to glide has not chosen that speed, so it is taken from rw.
        cruise = traffic["rw"].cruise if "rw" in traffic and name != CARS_ALONE else None
        traffic[name] = _CaseTraffic(scenario, site, cases[name], losses.cases[name], cruise)
    flows = _SaturationFlows(scenario, list(traffic.values()))
    performances = {name: traffic[name].performances(flows) for name in losses.cases if name in traffic}
    return MovementResults(
        losses.layout, site, performances, {name: traffic[name].longest_queues for name in traffic}
    )


def movement_rows(results: MovementResults) -> Iterator[tuple[object, ...]]:
    """The lines of movements.csv, under COLUMNS."""
    for m in results.in_order():
        movement = results.site.movements[m]
        approach, group = results.layout.approaches[movement.approach], results.site.groups[movement.group]
        place = results.layout.junctions[approach.junction].id, approach.edge, approach.street
        for case, performances in results.cases.items():
            if own := performances.get(m):
                figures = own.volume_veh_h, own.delay_s, own.los, own.v_c, own.queue95_m
                yield *place, results.name(movement), case, *figures, round(group.storage_m, 1), own.stops


def level_of_service(delay_s: float, v_c: float | None, has_signal: bool) -> str:
    return "F" if (v_c or 0) > 1 else "ABCDEF"[np.searchsorted(_LEVELS_S[has_signal], delay_s)]


def demand_seconds(scenario: Scenario) -> float:
    """How long cars arrive: the scenario's window if they fill it, and else their own span and a mean gap."""
    count, run = len(scenario.cars), scenario.source.user_run
    span = (scenario.cars[-1].arrival - scenario.cars[0].arrival) * scenario.rules.step
    span *= count / max(count - 1, 1)
    window = run.closing - scenario.begin if run else 0.0
    return window if 0.9 * span < window <= span * (1.1 + 5 / count) else max(span, _LEAST_PERIOD_S)


class _CaseTraffic:
    """What one case's cars did at each stop line. It keeps nothing that is as large as their tracks."""

    def __init__(
        self,
        scenario: Scenario,
        site: SiteMovements,
        metrics: Metrics,
        losses: CaseLosses,
        cruise: Floats | None,
    ) -> None:
        self._scenario, self._site, self._step = scenario, site, scenario.rules.step
        self._is_human = metrics.replay_error_m is None
        tracks, signals = (
            JoinedTracks(scenario, metrics, losses),
            ShownSignals(scenario.network, metrics.signals),
        )
        if not self._is_human:
            cruise = np.ones(len(scenario.cars))
        self.cruise = tracks.cruise() if cruise is None else cruise
        movement = np.array([site.of_link[link] for link in tracks.link.tolist()], np.intp)
        approach, group = np.array([(each.approach, each.group) for each in site.movements]).T[:, movement]
        self._halts = halts = tracks.halts()
        is_queued = queued(halts, approach[halts.visit], self._step)
        self._delays, self._stops = tracks.delays_and_stops(self.cruise, halts, is_queued)
        self.longest_queues = longest_queues(halts, approach[halts.visit], is_queued)
        self._crossed_at = tracks.crossed_at
        self._visits = _by_number(movement, np.arange(len(movement)), len(site.movements))
        self._queued = _by_number(group[halts.visit[is_queued]], np.flatnonzero(is_queued), len(site.groups))
        self._shown = [{x.from_lane: signals.of(x) for x in each.links} for each in site.movements]
        self._members: dict[int, list[int]] = defaultdict(list)
        for m, each in enumerate(site.movements):
            if len(self._visits[m]):
                self._members[each.group].append(m)
        steps = np.append(self._crossed_at[~np.isnan(self._crossed_at)], [*halts.first, *halts.last])
        self._period = (float(steps.min()), float(steps.max())) if len(steps) else (0.0, 0.0)
        self.headways = {g: self._headways(g, tracks) for g in self._members if self._has_capacity(g)}

    def performances(self, flows: "_SaturationFlows") -> dict[int, Performance]:
        found, hours = {}, demand_seconds(self._scenario) / 3600
        for g, members in self._members.items():
            group = self._site.groups[g]
            queue = round(queue95(group, self._halts, self._queued[g], self._cycles(g), self._step), 1)
            v_c = self._v_c(group, members, flows.headway_s(g), hours) if g in self.headways else None
            for m in members:
                visits = self._visits[m]
                if len(came := visits[~np.isnan(self._delays[visits])]):
                    delay = round(max(float(self._delays[came].mean()), 0.0), 1)
                    has_signal = any(link.signal for link in self._site.movements[m].links)
                    level, stops = level_of_service(delay, v_c, has_signal), float(self._stops[came].mean())
                    volume = round(len(visits) / hours, 1)
                    found[m] = Performance(len(visits), volume, delay, level, v_c, queue, round(stops, 2))
        return found

    def _signal(self, m: int) -> ShownSignal | None:
        return next(filter(None, self._shown[m].values()), None)

    def _leading_signal(self, g: int) -> ShownSignal | None:
        """That of the group's busiest movement."""
        return self._signal(max(self._members[g], key=lambda m: len(self._visits[m])))

    def _has_capacity(self, g: int) -> bool:
        """Whether green time and saturation flow decide what the group can carry."""
        leading = self._leading_signal(g)
        if not (self._is_human and leading and leading.green_share(*self._period)):
            return False
        giving_way: list[bool] = []
        for m in self._members[g]:
            steps, signal = self._crossed_at[self._visits[m]], self._signal(m)
            steps = steps[~np.isnan(steps)]
            giving_way += signal.gives_way_at(steps).tolist() if signal else [True] * len(steps)
        return sum(giving_way) <= _MOST_GIVING_WAY * len(giving_way)

    def _headways(self, g: int, tracks: JoinedTracks) -> Floats:
        """In seconds."""
        visits, signal = np.unique(self._halts.visit[self._queued[g]]), self._leading_signal(g)
        visits = visits[~np.isnan(self._crossed_at[visits])]
        assert signal
        lanes = [self._scenario.network.lanes[id] for id in self._site.groups[g].lanes]
        taken = nearest_lanes(lanes, tracks.places_at_line(visits))
        return queue_headways(
            self._crossed_at[visits] * self._step, taken, signal.starts(green=True) * self._step
        )

    def _cycles(self, g: int) -> Floats:
        """Their bounds, in steps: from the end of one green to the end of the next, or else minutes."""
        (first, last), signal = self._period, self._leading_signal(g)
        ends = signal.starts(green=False) if signal else np.empty(0)
        if not len(ends):
            ends = np.arange(first, last, _NO_CYCLE_S / self._step)
        return np.array([first, *ends[(ends > first) & (ends < last)], last])

    def _v_c(self, group: QueueLanes, members: list[int], headway_s: float, hours: float) -> float | None:
        """Each movement takes a part of its lanes' green. They may share that out in any way that suits."""
        needs = {}  # in lanes
        for m in members:
            shares = [signal.green_share(*self._period) for signal in self._shown[m].values() if signal]
            if any(shares):
                needs[m] = len(self._visits[m]) / hours * headway_s / 3600 / float(np.mean(shares))
        alone = [need / len(self._shown[m]) for m, need in needs.items()]
        return round(max(sum(needs.values()) / len(group.lanes), *alone), 2) if headway_s else None


class _SaturationFlows:
    """All cases have the same drivers, so their queues are measured together."""

    def __init__(self, scenario: Scenario, traffic: Sequence[_CaseTraffic]) -> None:
        self._scenario, self._traffic = scenario, traffic

    def headway_s(self, group: int) -> float:
        """The group's own if it had enough queued cars, and else that on a test road. 0 if unknown."""
        headways = np.concatenate([each.headways.get(group, ()) for each in self._traffic])
        return saturation_headway(headways) if len(headways) >= _LEAST_HEADWAYS else self._on_a_test_road

    @cached_property
    def _on_a_test_road(self) -> float:
        try:
            return measure_saturation(self._scenario).headway_s
        except SumoOptError as error:
            log.warning("movements.csv has no v_c where queues were too short to measure: %s", error)
            return 0.0


def _by_number(numbers: Numbers, items: Numbers, count: int) -> list[Numbers]:
    """For each number below `count`, its items."""
    return np.split(
        items[np.argsort(numbers, kind="stable")], np.bincount(numbers, None, count).cumsum()[:-1]
    )
