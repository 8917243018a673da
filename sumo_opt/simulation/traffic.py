"""The files for one simulation, and stepping the scenario's own cars where there is no user's run."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from lxml import etree
from traci import constants as tc

from sumo_opt.model.limits import OVERTIME_S, STANDSTILL_S
from sumo_opt.model.scenario import UserRun
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.metrics import STANDING
from sumo_opt.simulation.sumo_files import PROGRAMMES, scenario_files
from sumo_opt.sumo.session import Sumo
from sumo_opt.sumo.traffic import Traffic
from sumo_opt.sumo.user_run import UserTraffic, for_every_vehicle, loaded_last, user_files, with_patient_cars
from sumo_opt.sumo.xml import NO_VALIDATION, from_text

TRIPINFO, STATISTICS = "tripinfo.xml", "statistic.xml"
_PROGRAMS_FILE = "programs.add.xml"
_OPTIONS = NO_VALIDATION | {
    "tripinfo-output": TRIPINFO,
    "tripinfo-output.write-unfinished": "true",
    "statistic-output": STATISTICS,
    "no-step-log": "true",
    "no-warnings": "true",
    "duration-log.disable": "true",
}
WITH_THE_WAITING = {"tripinfo-output.write-undeparted": "true"}


def files_for(
    driver: Driver, options: Mapping[str, str], devices: Iterable[str] = (), added: Mapping[str, str] = {}
) -> dict[str, str]:
    """Of a quiet run that writes TRIPINFO and STATISTICS, and in which every vehicle carries the `devices`.

    `added` are additional files, by name.
    """
    scenario, run = driver.scenario, driver.user_run
    options, devices = {**_OPTIONS, **options, **driver.options}, (*devices, *driver.devices)
    extra = {} if driver.programmes is None else {_PROGRAMS_FILE: driver.programmes}
    extra |= added
    if extra:
        options |= loaded_last(run.options.get("additional-files") if run else PROGRAMMES, ",".join(extra))
    if run:
        run = _without_timed_switches(run, driver.spared_signals) if driver.sets_lights else run
        run = with_patient_cars(run) if driver.cars_only else run
        measuring = ("tripinfo", "fcd") if "fcd-output" in options else ("tripinfo",)
        return extra | user_files(scenario.source.net, run, options, (*devices, *measuring))
    for device in devices:
        options |= for_every_vehicle(device, {})
    return extra | scenario_files(scenario, driver.entries, options)


def traffic_of(sumo: Sumo, driver: Driver) -> Traffic:
    if driver.user_run:
        return UserTraffic(sumo, driver.user_run, driver.scenario.begin, driver.cars_only)
    return _ScenarioTraffic(sumo, driver)


def _without_timed_switches(run: UserRun, spared: Collection[str]) -> UserRun:
    files = dict(run.files)
    for name, text in run.files.items():
        if "WAUT" in text and name.endswith(".xml"):
            root = from_text(text)
            for switch in list(root.iter("{*}wautJunction")):
                if switch.get("junctionID") not in spared:
                    switch.getparent().remove(switch)
            if not spared:
                etree.strip_elements(root, "{*}WAUT")
            files[name] = etree.tostring(root, encoding="unicode")
    options = {name: value for name, value in run.options.items() if name != "tls.all-off"}
    return replace(run, files=files, options=options)


class _ScenarioTraffic(Traffic):
    """The scenario's own cars. A replay is over when its plan is."""

    def __init__(self, sumo: Sumo, driver: Driver) -> None:
        self.sumo, scenario = sumo, driver.scenario
        self.time, self.left = scenario.begin, len(scenario.cars)
        due = [car.arrival for car in scenario.cars] + [entry or 0 for entry in driver.entries or ()]
        self._last_move = scenario.time(max(due, default=0))
        self._patience, self._latest = float(STANDSTILL_S), self._last_move + OVERTIME_S
        if (last_step := scenario.rules.last_step or driver.last_step) is not None:
            self._patience, self._latest = float("inf"), scenario.time(last_step)
        sumo.simulation.subscribe((tc.VAR_TIME, tc.VAR_DEPARTED_VEHICLES_IDS, tc.VAR_ARRIVED_VEHICLES_NUMBER))

    def _advance(self) -> list[str]:
        self.sumo.simulationStep()
        news = self.sumo.simulation.getSubscriptionResults()
        self.time = news[tc.VAR_TIME]
        self.left -= news[tc.VAR_ARRIVED_VEHICLES_NUMBER]
        return list(news[tc.VAR_DEPARTED_VEHICLES_IDS])

    def _is_over(self) -> bool:
        vehicles = self.sumo.vehicle
        may_give_up = self._patience < float("inf")
        if may_give_up and self._last_move < self.time < self._last_move + self._patience:
            moving = any(vehicles.getSpeed(id) > STANDING for id in vehicles.getIDList())
            self._last_move = self.time if moving else self._last_move
        return self.left == 0 or self.time > min(self._latest, self._last_move + self._patience)
