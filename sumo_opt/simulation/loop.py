"""Stepping SUMO while somebody, or nobody, drives."""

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
from sumo_opt.simulation.other_routes import ROUTE_OPTIONS, read_other_routes
from sumo_opt.simulation.traffic import ScenarioTraffic, files_for
from sumo_opt.simulation.window import window_files
from sumo_opt.sumo.session import Sumo, folder_with, open_sumo
from sumo_opt.sumo.user_run import UserTraffic

_OUTPUTS = ("tripinfo", "collision", "statistic")
_OPTIONS = {
    **{f"{name}-output": f"{name}.xml" for name in _OUTPUTS},
    "tripinfo-output.write-unfinished": "true",
    "emissions.volumetric-fuel": "true",
    "precision": "6",
    "xml-validation": "never",
    "xml-validation.net": "never",
    "xml-validation.routes": "never",
    "no-step-log": "true",
    "no-warnings": "true",
    "duration-log.disable": "true",
}
_WITH_THE_WAITING = {"tripinfo-output.write-undeparted": "true"}  # of unplanned vehicles, nothing else tells
_STEPPING = 0.9  # of the time; measuring takes the rest


def run(driver: Driver, gui: bool = False) -> Metrics:
    scenario = driver.scenario
    extra, options = window_files(scenario) if gui else ({}, {})
    driver.start()
    options |= floating_car_options(driver) if driver.runs_apart else {}
    options |= ROUTE_OPTIONS | _WITH_THE_WAITING if driver.user_run else {}
    with folder_with(extra | files_for(driver, _OPTIONS | options)) as folder:
        with open_sumo(folder, gui, in_process=not driver.runs_apart) as sumo:
            observed = _Watcher(sumo, driver).step_to_the_end()
        if driver.runs_apart:
            observed = replace(observed, tracks=read_tracks(folder, driver))
        tripinfo, collisions, statistics = ((folder / f"{output}.xml").read_bytes() for output in _OUTPUTS)
        try:
            metrics = measure(scenario, observed, tripinfo, collisions, statistics)
            other_routes = read_other_routes(folder, scenario) if driver.user_run else {}
        except etree.XMLSyntaxError:
            raise SumoOptError(f"SUMO's output is cut short; is {tempfile.gettempdir()} full?") from None
    return replace(metrics, other_routes=other_routes)


class _Watcher:
    """SUMO's steps may be the user's own. Cars are looked at once for each of the scenario's, at most."""

    def __init__(self, sumo: Sumo, driver: Driver) -> None:
        self.sumo, self.driver, self.scenario = sumo, driver, driver.scenario
        self.traffic: UserTraffic | ScenarioTraffic
        if driver.user_run:
            self.traffic = UserTraffic(sumo, driver.user_run, self.scenario.begin, driver.cars_only)
        else:
            self.traffic = ScenarioTraffic(sumo, driver)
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
        traffic, driver, rules = self.traffic, self.driver, self.scenario.rules
        step, entered, cars = -1, 0, max(len(self.tracks), 1)
        while True:
            moment = (traffic.time - self.scenario.begin) / rules.step
            is_new, step = math.floor(moment + 1e-6) > step, math.floor(moment + 1e-6)
            if is_new:
                self._find_vehicles()
                driver.prepare(self.sumo, step, self.on_road)
            self.is_stale = True
            for id in traffic.advance():
                self._follow(id)
                entered += self.numbers[id] < len(self.tracks)
            if is_new:
                self._look_at_cars(step, moment)
            self._look_at_lights(math.ceil(moment - 1e-6))
            if traffic.is_over() or (rules.last_step is not None and step >= rules.last_step):
                break
            report_progress(_STEPPING * entered / cars)
        types = self.sumo.vehicletype
        return Observed(
            self.tracks,
            driver.sumo_ids[: len(self.tracks)],
            {id: tuple(rows) for id, rows in self.signals.items()},
            step,
            driver.replay_error_m,
            traffic if isinstance(traffic, UserTraffic) else None,
            {id: types.getEmissionClass(id) for id in types.getIDList()},
        )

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
