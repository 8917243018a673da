"""Running one case in SUMO, and watching it while somebody, or nobody, drives."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

from lxml import etree

from sumo_opt.errors import SumoOptError
from sumo_opt.progress import report_progress
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.floating_cars import floating_car_options, read_tracks
from sumo_opt.simulation.looks import Looks, OnRoad, asks_directly, look
from sumo_opt.simulation.metrics import Metrics, Observed, measure
from sumo_opt.simulation.other_routes import read_other_routes
from sumo_opt.simulation.signal_log import read_timelines
from sumo_opt.simulation.traffic import STATISTICS, TRIPINFO, WITH_THE_WAITING, files_for, traffic_of
from sumo_opt.simulation.window import window_files
from sumo_opt.sumo.outputs import LOG_SWITCHES, ROUTE_OPTIONS
from sumo_opt.sumo.session import Sumo, folder_with, open_sumo
from sumo_opt.sumo.user_run import UserTraffic

_COLLISIONS = "collision.xml"
_OPTIONS = {
    "collision-output": _COLLISIONS,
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
    with folder_with(extra | files_for(driver, _OPTIONS | options, ["emissions"], LOG_SWITCHES)) as folder:
        with open_sumo(folder, gui, in_process=not driver.runs_apart) as sumo:
            watcher = _Watcher(sumo, driver)
            watcher.step_to_the_end()
        outputs = [(folder / name).read_bytes() for name in (TRIPINFO, _COLLISIONS, STATISTICS)]
        try:
            metrics = measure(scenario, watcher.observed(folder), *outputs)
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
        self.first_time, self.looks = self.traffic.time, Looks()
        self.on_road, self.is_stale = OnRoad((), {}), False
        self.emission_classes: dict[str, str] = {}

    def step_to_the_end(self) -> None:
        last_step, cars, entered = self.scenario.rules.last_step, len(self.scenario.cars), 0
        keeps_tracks = not self.driver.runs_apart
        for time, entering in self.traffic.steps(before=self._prepare):
            self.is_stale = keeps_tracks
            for id in entering:
                self._follow(id)
                entered += self.numbers[id] < cars
            if self.is_new_step and keeps_tracks:
                self._find_vehicles()
                self.looks.add(self._moment(time), self.on_road)
            if last_step is not None and self.step >= last_step:
                break
            report_progress(_STEPPING * entered / max(cars, 1))
        types = self.sumo.vehicletype
        self.emission_classes = {id: types.getEmissionClass(id) for id in types.getIDList()}

    def observed(self, folder: Path) -> Observed:
        """Once SUMO has written its output."""
        driver = self.driver
        tracks = read_tracks(folder, driver) if driver.runs_apart else self.looks.tracks(driver)
        del self.looks  # as large as the tracks
        return Observed(
            tracks,
            driver.sumo_ids[: len(tracks)],
            read_timelines(folder, self.scenario, self.first_time),
            self.step,
            driver.replay_error_m,
            self.traffic if isinstance(self.traffic, UserTraffic) else None,
            self.emission_classes,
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
        if not (self.driver.runs_apart or asks_directly(self.sumo)):
            self.sumo.vehicle.subscribe(id, self.driver.watched)

    def _find_vehicles(self) -> None:
        if self.is_stale:
            self.on_road, self.is_stale = look(self.sumo, self.numbers, self.driver.watched), False
