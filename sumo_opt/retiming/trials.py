"""One run of SUMO with some lights and some seed, and the time that each kind of road user lost in it."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.plan import Timeline, mean
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.sightings import SightedType, Sightings, ask_kind, read_sightings, sighting_options
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.signal_log import read_timelines
from sumo_opt.simulation.traffic import STATISTICS, TRIPINFO, WITH_THE_WAITING, files_for, traffic_of
from sumo_opt.sumo.outputs import LOG_SWITCHES, count_teleports
from sumo_opt.sumo.session import folder_with, open_sumo
from sumo_opt.sumo.traffic import Traffic
from sumo_opt.sumo.tripinfo import HALF_TICK_S, Tripinfo, read_tripinfo
from sumo_opt.sumo.user_run import UserTraffic
from sumo_opt.sumo.vehicle_classes import NOT_CARS, UNMOTORISED

GROUPS = CARS, PEDESTRIANS, BICYCLES, TRAMS = "cars", "pedestrians", "bicycles", "trams and trains"
BUSES, BUS_CLASSES = "buses", ("bus", "coach")  # they count among the cars too

_COUNT_EVERY_S, _STRIDE_S = 60, 20


class TrialsStopped(Exception):
    """The time is up, or the user has interrupted."""


@dataclass(frozen=True)
class Trial:
    """`losses` are SUMO's timeLoss and departDelay, as a mean for each group that has anybody.

    `vehicle_s` is about the time that vehicles spent on the road or waiting to enter it. `dropped` were
    loaded and never let in: by `max-depart-delay`, or by `scale`, which drops the same under any signals.
    """

    seed: int
    losses: dict[str, float]
    counts: dict[str, int]
    unfinished: int
    vehicle_s: float
    sightings: Sightings | None
    dropped: int = 0
    shown: dict[str, Timeline] = field(default_factory=dict, repr=False)
    teleports: int = 0

    @property
    def never_arrive(self) -> int:
        """To compare with another trial of the same seed, so that starving a road cannot pay."""
        return self.unfinished + self.dropped


def group_of(vehicle_class: str) -> str:
    if vehicle_class in UNMOTORISED:
        return BICYCLES
    return TRAMS if vehicle_class == "tram" or vehicle_class in NOT_CARS else CARS


def run_trial(
    scenario: Scenario,
    signals: str | None,
    seed: int,
    must_stop: Callable[[], bool],
    watched: bool = False,
    most_vehicle_s: float = math.inf,
    warm_up: float = 0.0,
    takes_over: bool = False,
) -> Trial:
    """`signals` is added to the files, as a user would add it. A jam is given up at `most_vehicle_s`.

    Whoever is due in the `warm_up` does not count. Where it `takes_over`, timed switches are taken out.
    """
    driver = Driver(scenario)
    driver.programmes, driver.sets_lights = signals, takes_over
    driver.spared_signals = scenario.network.signals.keys() - scenario.network.chosen_signals.keys()
    options = sighting_options(scenario) if watched else {"precision": "6"}
    options |= WITH_THE_WAITING | {"seed": str(seed)}
    with folder_with(files_for(driver, options, added=LOG_SWITCHES)) as folder:
        with open_sumo(folder, in_process=False) as sumo:
            traffic = traffic_of(sumo, driver)
            vehicle_s = _vehicle_seconds(scenario, traffic, must_stop, most_vehicle_s)
            kinds = {id: ask_kind(sumo, id) for id in sumo.vehicletype.getIDList()}
        tripinfo, dropped = read_tripinfo((folder / TRIPINFO).read_bytes()), 0
        if isinstance(traffic, UserTraffic):
            tripinfo = tripinfo.without(traffic.removed, traffic.removed_persons)
            dropped = _dropped(tripinfo, traffic)
        sightings = read_sightings(folder, tripinfo, kinds, scenario.begin) if watched else None
        shown = read_timelines(folder, scenario, scenario.begin)
        teleports = count_teleports((folder / STATISTICS).read_bytes())
    losses = _losses(tripinfo, kinds, scenario.begin + warm_up if warm_up else -math.inf)
    return Trial(
        seed,
        {group: mean(losses[group]) for group in (*GROUPS, BUSES) if losses[group] or group == CARS},
        {group: len(losses[group]) for group in (*GROUPS, BUSES)},
        0 if scenario.rules.horizon else sum(not trip.is_finished for trip in tripinfo.trips.values()),
        vehicle_s,
        sightings,
        dropped,
        shown,
        teleports,
    )


def _vehicle_seconds(
    scenario: Scenario, traffic: Traffic, must_stop: Callable[[], bool], most: float
) -> float:
    """Runs the trial to its end, or until they are over the `most`."""
    sumo, end = traffic.sumo, scenario.begin + (scenario.rules.horizon or math.inf)

    def hurry() -> None:
        if must_stop():
            raise TrialsStopped
        if isinstance(traffic, UserTraffic):
            traffic.skip_towards(min(traffic.time + _STRIDE_S, end))

    vehicle_s, counted = 0.0, traffic.time
    for _ in traffic.steps(before=hurry):
        if traffic.time >= counted + _COUNT_EVERY_S:
            vehicles = sumo.vehicle.getIDCount() + len(sumo.simulation.getPendingVehicles())
            vehicle_s, counted = vehicle_s + vehicles * (traffic.time - counted), traffic.time
        if traffic.time > end or vehicle_s > most:
            break
    return vehicle_s


def _losses(tripinfo: Tripinfo, kinds: dict[str, SightedType], start: float) -> dict[str, list[float]]:
    """Of all who were due from `start` on."""
    counted = [each for each in tripinfo.travellers if each.depart is None or each.depart >= start]
    losses = defaultdict(list, {PEDESTRIANS: replace(tripinfo, travellers=counted).walking_losses})
    for trip in (
        each for each in tripinfo.trips.values() if each.due is None or each.due >= start - HALF_TICK_S
    ):
        vehicle_class = kind.vehicle_class if (kind := trip.by_type(kinds)) else ""
        losses[group_of(vehicle_class)].append(trip.time_loss)
        if vehicle_class in BUS_CLASSES:
            losses[BUSES].append(trip.time_loss)
    return losses


def _dropped(tripinfo: Tripinfo, traffic: UserTraffic) -> int:
    gives_up = parse_time(traffic.run.options.get("max-depart-delay", "-1")) >= 0
    return len(traffic.loaded - traffic.removed - tripinfo.trips.keys()) if gives_up else 0
