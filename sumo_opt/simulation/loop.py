"""Stepping SUMO while somebody, or nobody, drives."""

import logging
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lxml import etree
from traci import constants as tc

from sumo_opt.engine.session import Sumo, open_sumo
from sumo_opt.errors import SumoOptError
from sumo_opt.model.plan import timeline_of
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics, Recording, Track, measure
from sumo_opt.simulation.sumo_files import scenario_files, sumo_id
from sumo_opt.simulation.window import window_files

log = logging.getLogger(__name__)

_STANDSTILL_S = 900  # with every car due and none moving for this long, the run is over
_OVERTIME_S = 4 * 3600
_OUTPUTS = ("tripinfo", "collision", "statistic")
_OPTIONS = {
    **{f"{name}-output": f"{name}.xml" for name in _OUTPUTS},
    "tripinfo-output.write-unfinished": "true",
    "device.emissions.probability": "1",
    "emissions.volumetric-fuel": "true",
    "precision": "6",
    "xml-validation": "never",
    "xml-validation.net": "never",
    "xml-validation.routes": "never",
    "no-step-log": "true",
    "no-warnings": "true",
    "duration-log.disable": "true",
}
_WATCHED = (tc.VAR_LANE_ID, tc.VAR_LANEPOSITION, tc.VAR_DISTANCE, tc.VAR_POSITION, tc.VAR_SPEED)

Seen = Mapping[int, Any]  # the watched variables of one car


class Driver:
    """Leaves everything to SUMO's own drivers and lights. Subclasses take over parts."""

    entries: Sequence[int | None] | None = None
    options: Mapping[str, str] = {}
    replay_error_m: float | None = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def position(self, sumo: Sumo, step: int, c: int, seen: Seen) -> float:
        """Called for each car on the road after each step; returns its position along its path."""
        return self.scenario.cars[c].start + float(seen[tc.VAR_DISTANCE])

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        """Called before SUMO computes `step`."""


def run(driver: Driver, gui: bool = False) -> Metrics:
    scenario = driver.scenario
    extra, options = window_files(scenario) if gui else ({}, {})
    with tempfile.TemporaryDirectory(prefix="sumo-opt-") as name:
        folder = Path(name)
        files = scenario_files(scenario, driver.entries, {**_OPTIONS, **options, **driver.options})
        for file, text in {**files, **extra}.items():
            (folder / file).write_text(text, encoding="utf-8")
        with open_sumo(folder, gui) as sumo:
            tracks, states, last_step = _step_to_the_end(sumo, driver)
        tripinfo, collisions, statistics = ((folder / f"{output}.xml").read_bytes() for output in _OUTPUTS)
    signals = {id: timeline_of(shown) for id, shown in states.items()}
    try:
        return measure(
            scenario,
            Recording(tracks, signals, last_step, tripinfo, collisions, statistics),
            driver.replay_error_m,
        )
    except etree.XMLSyntaxError:
        raise SumoOptError(f"SUMO's output is cut short; is {tempfile.gettempdir()} full?") from None


def _step_to_the_end(sumo: Sumo, driver: Driver) -> tuple[list[Track], dict[str, list[str]], int]:
    scenario, rules = driver.scenario, driver.scenario.rules
    numbers = {sumo_id(car.id): c for c, car in enumerate(scenario.cars)}
    tracks = [Track() for _ in scenario.cars]
    states: dict[str, list[str]] = {id: [] for id in scenario.network.signals}
    sumo.simulation.subscribe((tc.VAR_DEPARTED_VEHICLES_IDS, tc.VAR_ARRIVED_VEHICLES_NUMBER))
    for id in states:
        sumo.trafficlight.subscribe(id, (tc.TL_RED_YELLOW_GREEN_STATE,))
    due = [car.arrival for car in scenario.cars] + [entry or 0 for entry in driver.entries or ()]
    last_move = max(due, default=0)
    last_step = rules.last_step or last_move + rules.steps(_OVERTIME_S)
    on_road: dict[int, Seen] = {}
    arrived, next_message = 0, time.monotonic() + 5
    for step in range(last_step + 1):
        driver.prepare(sumo, step, on_road)
        sumo.simulationStep()
        news = sumo.simulation.getSubscriptionResults()
        arrived += news[tc.VAR_ARRIVED_VEHICLES_NUMBER]
        for id in news[tc.VAR_DEPARTED_VEHICLES_IDS]:
            sumo.vehicle.subscribe(id, _WATCHED)
            tracks[numbers[id]].entry = step
        on_road = {numbers[id]: seen for id, seen in sumo.vehicle.getAllSubscriptionResults().items()}
        for c, seen in on_road.items():
            tracks[c].s.append(driver.position(sumo, step, c, seen))
            tracks[c].xy.append(seen[tc.VAR_POSITION])
            if step > last_move and seen[tc.VAR_SPEED] > 0.1:
                last_move = step
        for id, seen in sumo.trafficlight.getAllSubscriptionResults().items():
            states[id].append(seen[tc.TL_RED_YELLOW_GREEN_STATE])
        if arrived == len(tracks) or (
            rules.horizon is None and step > last_move + rules.steps(_STANDSTILL_S)
        ):
            break
        if time.monotonic() > next_message:
            log.info("  %d of %d cars have arrived", arrived, len(tracks))
            next_message += 5
    return tracks, states, step
