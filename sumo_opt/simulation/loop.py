"""Running one case in SUMO, and watching it while somebody, or nobody, drives."""

import math
import tempfile
from array import array
from dataclasses import replace
from types import ModuleType
from typing import Any

from lxml import etree
from traci import constants as tc

from sumo_opt.errors import SumoOptError
from sumo_opt.progress import report_progress
from sumo_opt.simulation.driver import GETTERS, Driver, Seen
from sumo_opt.simulation.floating_cars import floating_car_options, read_tracks
from sumo_opt.simulation.metrics import Metrics, Observed, measure
from sumo_opt.simulation.other_routes import read_other_routes
from sumo_opt.simulation.traffic import TRIPINFO, WITH_THE_WAITING, files_for, traffic_of
from sumo_opt.simulation.window import window_files
from sumo_opt.sumo.outputs import ROUTE_OPTIONS
from sumo_opt.sumo.session import Sumo, folder_with, open_sumo
from sumo_opt.sumo.user_run import UserTraffic

_COLLISIONS, _STATISTICS = "collision.xml", "statistic.xml"
_OPTIONS = {
    "collision-output": _COLLISIONS,
    "statistic-output": _STATISTICS,
    "emissions.volumetric-fuel": "true",
    "precision": "6",
}
_STEPPING = 0.9  # of the time; measuring takes the rest


def run(driver: Driver, gui: bool = False) -> Metrics:
    scenario = driver.scenario
    extra, options = window_files(scenario) if gui else ({}, {})
    driver.start()
    options |= floating_car_options(driver) if driver.runs_apart else {}
    if driver.user_run:  # of its unplanned vehicles that still wait, only the tripinfo tells
        options |= ROUTE_OPTIONS | WITH_THE_WAITING
    with folder_with(extra | files_for(driver, _OPTIONS | options, ["emissions"])) as folder:
        with open_sumo(folder, gui, in_process=not driver.runs_apart) as sumo:
            observed = _Watcher(sumo, driver).step_to_the_end()
        if driver.runs_apart:
            observed = replace(observed, tracks=read_tracks(folder, driver))
        outputs = [(folder / name).read_bytes() for name in (TRIPINFO, _COLLISIONS, _STATISTICS)]
        try:
            metrics = measure(scenario, observed, *outputs)
            other_routes = read_other_routes(folder, scenario) if driver.user_run else {}
        except etree.XMLSyntaxError:
            raise SumoOptError(f"SUMO's output is cut short; is {tempfile.gettempdir()} full?") from None
    return replace(metrics, other_routes=other_routes)


class _Watcher:
    """SUMO's steps may be the user's own. Cars are looked at once for each of the scenario's, at most."""

    def __init__(self, sumo: Sumo, driver: Driver) -> None:
        self.sumo, self.driver, self.scenario = sumo, driver, driver.scenario
        self.traffic = traffic_of(sumo, driver)
        self.step, self.is_new_step = -1, False  # the scenario's
        self.numbers = {id: c for c, id in enumerate(driver.sumo_ids)}
        self.tracks = [array("d") for _ in self.scenario.cars]
        self.signals: dict[str, list[tuple[int, str]]] = {id: [] for id in self.scenario.network.signals}
        self.on_road: dict[int, Seen] = {}
        self.is_stale = False
        # Over a socket each question is a round trip. In one process, it is subscriptions that are slow.
        self.asks_directly = isinstance(sumo, ModuleType)
        for id in self.signals:
            sumo.trafficlight.subscribe(id, (tc.TL_RED_YELLOW_GREEN_STATE,))

    def step_to_the_end(self) -> Observed:
        traffic, driver, last_step = self.traffic, self.driver, self.scenario.rules.last_step
        entered, cars = 0, max(len(self.tracks), 1)
        for time, entering in traffic.steps(before=self._prepare):
            self.is_stale, moment = True, self._moment(time)
            for id in entering:
                self._follow(id)
                entered += self.numbers[id] < len(self.tracks)
            if self.is_new_step:
                self._look_at_cars(self.step, moment)
            self._look_at_lights(math.ceil(moment - 1e-6))
            if last_step is not None and self.step >= last_step:
                break
            report_progress(_STEPPING * entered / cars)
        types = self.sumo.vehicletype
        return Observed(
            self.tracks,
            driver.sumo_ids[: len(self.tracks)],
            {id: tuple(rows) for id, rows in self.signals.items()},
            self.step,
            driver.replay_error_m,
            traffic if isinstance(traffic, UserTraffic) else None,
            {id: types.getEmissionClass(id) for id in types.getIDList()},
        )

    def _moment(self, time: float) -> float:
        return (time - self.scenario.begin) / self.scenario.rules.step

    def _prepare(self) -> None:
        step = math.floor(self._moment(self.traffic.time) + 1e-6)
        self.step, self.is_new_step = step, step > self.step
        if self.is_new_step:
            self._find_vehicles()
            self.driver.prepare(self.sumo, step, self.on_road)

    def _follow(self, id: str) -> None:
        if id not in self.numbers:
            self.numbers[id] = len(self.numbers)
            self.driver.names.append(id)
            self.driver.sumo_ids.append(id)
        if not (self.driver.runs_apart or self.asks_directly):
            self.sumo.vehicle.subscribe(id, self.driver.watched)

    def _find_vehicles(self) -> None:
        if self.is_stale:
            results = self._ask() if self.asks_directly else self.sumo.vehicle.getAllSubscriptionResults()
            # A vehicle that is parked or being teleported has no lane.
            self.on_road = {self.numbers[id]: seen for id, seen in results.items() if seen[tc.VAR_LANE_ID]}
            self.is_stale = False

    def _ask(self) -> dict[str, Seen]:
        vehicles = self.sumo.vehicle
        results: dict[str, Any] = {id: {} for id in vehicles.getIDList() if id in self.numbers}
        for variable in self.driver.watched:
            get = getattr(vehicles, GETTERS[variable])
            for id, seen in results.items():
                seen[variable] = get(id)
        return results

    def _look_at_cars(self, step: int, moment: float) -> None:
        self._find_vehicles()
        for c, seen in self.on_road.items():
            if c < len(self.tracks):
                position = self.driver.position(self.sumo, step, c, seen)
                self.tracks[c].extend((moment, position, *seen[tc.VAR_POSITION]))

    def _look_at_lights(self, step: int) -> None:
        """Of several switches between two of the scenario's steps, the last one counts."""
        for id, seen in self.sumo.trafficlight.getAllSubscriptionResults().items():
            rows, state = self.signals[id], seen[tc.TL_RED_YELLOW_GREEN_STATE]
            if rows and rows[-1][0] == step:
                rows.pop()
            if not rows or rows[-1][1] != state:
                rows.append((step if rows else 0, state))
