"""Running the user's simulation once, to learn who was due, where they went and what the lights showed."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from traci import constants as tc

from sumo_opt.errors import InputError
from sumo_opt.inputs.user_scenario.programmes import Logic, Shown, ask_logics
from sumo_opt.model.cars import Body, Limits
from sumo_opt.model.limits import MAX_CARS, WINDOW_ADVICE
from sumo_opt.model.network import RED
from sumo_opt.model.scenario import UserRun
from sumo_opt.progress import Status
from sumo_opt.sumo.outputs import (
    DRIVEN_ROUTES,
    LOG_SWITCHES,
    ROUTE_OPTIONS,
    SWITCH_LOGGER,
    read_output,
    read_switches,
)
from sumo_opt.sumo.programs import errors_in
from sumo_opt.sumo.session import LOG, Sumo, folder_with, open_sumo
from sumo_opt.sumo.tripinfo import Trip, read_tripinfo
from sumo_opt.sumo.user_run import UserTraffic, loaded_last, user_files, with_patient_cars
from sumo_opt.sumo.vehicle_classes import NOT_CARS
from sumo_opt.sumo.xml import Element, from_text
from sumo_opt.wording import counted

_OUTPUTS = {
    "tripinfo-output": "tripinfo.xml",
    "tripinfo-output.write-unfinished": "true",
    **ROUTE_OPTIONS,
    "vehroute-output.incomplete": "true",
    "precision": "6",
    "no-step-log": "true",
}
_OUT_OF_ORDER = re.compile(r"sorted by departure time, ignoring '(.*)'")
_LEAST_RUN_ON_S, _MOST_RUN_ON_S = 300, 6 * 3600
_SHARE_OF_LOADING, _EMPTYING_S = 0.6, 200  # guesses, for the progress bar
_SETTLING_S = 300  # for lights that respond to traffic

_ARTICULATED = ("bus/flexible", "truck/semitrailer", "truck/trailer", "rail")  # SUMO bends these shapes


@dataclass(frozen=True)
class VehicleType:
    vehicle_class: str
    speed_factor: float  # its mean
    limits: Limits
    body: Body


@dataclass(frozen=True)
class DueVehicle:
    """A motor vehicle that was due. Of one that never entered, `lane`, `position` and `speed` are None."""

    id: str
    type: str
    due: float
    edges: tuple[str, ...]
    lane: int | None = None
    position: float | None = None
    speed: float | None = None
    arrival_position: float | None = None
    stops: int = 0


@dataclass(frozen=True)
class LaneState:
    """From `time` on, as a speed sign or a closure has left it."""

    time: float
    speed: float
    classes: frozenset[str]


@dataclass
class Recording:
    """`others` counts pedestrians and vehicles that are no cars. `end` is the last step's time.

    `drivers` are the persons that a car waits for. SUMO passed over what is `out_of_order` in its file.
    """

    trips: list[DueVehicle] = field(default_factory=list)
    types: dict[str, VehicleType] = field(default_factory=dict)
    others: Counter[str] = field(default_factory=Counter)
    logics: dict[str, dict[str, Logic]] = field(default_factory=dict)
    shown: dict[str, list[Shown]] = field(default_factory=dict)
    lane_states: dict[str, list[LaneState]] = field(default_factory=dict)
    drivers: list[str] = field(default_factory=list)
    out_of_order: list[str] = field(default_factory=list)
    errors: str = ""  # that did not stop SUMO
    begin: float = 0.0
    end: float = 0.0
    lights_end: float = 0.0


def record(
    net: str, run: UserRun, begin: float, variable_lanes: Collection[str], cars_only: bool, status: Status
) -> Recording:
    run = with_patient_cars(run) if cars_only else run
    additional = loaded_last(run.options.get("additional-files"), SWITCH_LOGGER)
    files = user_files(net, run, _OUTPUTS | additional, ("tripinfo", "vehroute"))
    recording = Recording()
    with folder_with(files | LOG_SWITCHES) as folder:
        # In a process of its own: libsumo would print the cause of an error, and could not be interrupted.
        with open_sumo(folder, in_process=False) as sumo:
            traffic = UserTraffic(sumo, run, begin, cars_only)
            _follow(sumo, traffic, variable_lanes, recording, status)
            waiting = [_waiting_trip(sumo, traffic, id) for id in sumo.simulation.getPendingVehicles()]
            _run_on(sumo, traffic, waiting, recording)
            recording.types = {id: _ask_type(sumo, id) for id in traffic.classes}
        _read_trips(folder, traffic, recording)
        _read_lights(folder, recording)
        if "no-internal-links" in run.options:
            _restore_crossings(net, recording)
        said = (folder / LOG).read_text("utf-8", "replace")
        recording.out_of_order, recording.errors = _OUT_OF_ORDER.findall(said), errors_in(said)
    recording.trips += [trip for trip in waiting if traffic.classes[trip.type] not in NOT_CARS]
    recording.trips.sort(key=lambda trip: trip.due)
    return recording


def _follow(
    sumo: Sumo, traffic: UserTraffic, variable_lanes: Collection[str], recording: Recording, status: Status
) -> None:
    for lane in set(variable_lanes) & set(sumo.lane.getIDList() if variable_lanes else ()):
        sumo.lane.subscribe(lane, (tc.VAR_MAXSPEED, tc.LANE_ALLOWED))
    recording.begin, entered = traffic.time, 0
    window = max(traffic.run.last_departure - recording.begin, 0.0) + _EMPTYING_S
    for time, entering in traffic.steps():
        recording.end = time
        entered += sum(traffic.vehicle_class(id) not in NOT_CARS for id in entering)
        if entered > MAX_CARS:
            raise InputError(f"more cars depart than the limit of {MAX_CARS:,}; {WINDOW_ADVICE}")
        for lane, seen in sumo.lane.getAllSubscriptionResults().items():
            state = LaneState(time, seen[tc.VAR_MAXSPEED], frozenset(seen[tc.LANE_ALLOWED]))
            states = recording.lane_states.setdefault(lane, [state])
            if (state.speed, state.classes) != (states[-1].speed, states[-1].classes):
                states.append(state)
        status.reach(_SHARE_OF_LOADING * min((traffic.time - recording.begin) / window, 1.0))
        status.text = f"recording your run: at {traffic.time:g} s, {counted(entered, 'cars')} so far"


def _waiting_trip(sumo: Sumo, traffic: UserTraffic, id: str) -> DueVehicle:
    traffic.vehicle_class(id)
    due = traffic.time - sumo.vehicle.getDepartDelay(id)
    return DueVehicle(id, sumo.vehicle.getTypeID(id), due, tuple(sumo.vehicle.getRoute(id)))


def _run_on(sumo: Sumo, traffic: UserTraffic, waiting: list[DueVehicle], recording: Recording) -> None:
    """Let the lights go on with nobody else entering, for long enough to show how they repeat."""
    recording.logics = {id: ask_logics(sumo, id) for id in sumo.trafficlight.getIDList()}
    logics = [logic for by_id in recording.logics.values() for logic in by_id.values()]
    seconds = [3 * logic.cycle_s + (0 if logic.is_static else _SETTLING_S) for logic in logics]
    sumo.simulation.setScale(0)
    for trip in waiting:
        traffic.remove(trip.id)
    for jammed in sumo.vehicle.getIDList():
        sumo.vehicle.remove(jammed)
    recording.lights_end = traffic.time + min(max([_LEAST_RUN_ON_S, *seconds]), _MOST_RUN_ON_S)
    if recording.logics:
        sumo.simulationStep(float(recording.lights_end))


def _ask_type(sumo: Sumo, id: str) -> VehicleType:
    types = sumo.vehicletype
    id = id.partition("@")[0] if id not in types.getIDList() else id  # one vehicle's own, gone with it
    limits = Limits(
        max_speed=types.getMaxSpeed(id),
        accel=types.getAccel(id),
        decel=types.getDecel(id),
        length=types.getLength(id),
        gap=types.getMinGap(id),
    )
    body = Body(types.getWidth(id), types.getShapeClass(id).startswith(_ARTICULATED))
    return VehicleType(types.getVehicleClass(id), types.getSpeedFactor(id), limits, body)


def _read_trips(folder: Path, traffic: UserTraffic, recording: Recording) -> None:
    def has_set_off(depart: float | None) -> bool:
        return depart is not None and depart <= recording.end

    routes = {vehicle.get("id"): vehicle for vehicle in read_output(folder / DRIVEN_ROUTES).iter("vehicle")}
    tripinfo = read_tripinfo((folder / "tripinfo.xml").read_bytes())
    due = tripinfo.without(traffic.removed, traffic.removed_persons)
    for trip in (trip for trip in due.trips.values() if has_set_off(trip.depart)):
        if (kind := trip.by_type(traffic.classes)) in NOT_CARS:
            recording.others[f"{kind} trips"] += 1
        else:
            recording.trips.append(_trip(trip, routes.get(trip.id)))
    waits_for_persons = {id for id, vehicle in routes.items() if vehicle.get("depart") == "triggered"}
    waits_for_persons |= {id for id, trip in due.trips.items() if "taxi" in trip.devices}
    waits_for_persons &= {trip.id for trip in recording.trips}
    drivers = {each.id for each in tripinfo.travellers if waits_for_persons.intersection(each.rides)}
    recording.drivers = sorted(drivers)
    recording.others += Counter(
        "pedestrians" if each.is_person else "containers"
        for each in due.travellers
        if has_set_off(each.depart) and not (each.is_person and each.id in drivers)
    )


def _trip(driven: Trip, vehicle: Element | None) -> DueVehicle:
    route = None if vehicle is None else vehicle.find("route")
    edges = () if route is None else tuple(route.get("edges").split())
    if vehicle is not None:
        first, last = (vehicle.get(name, "") for name in ("departEdge", "arrivalEdge"))
        edges = edges[int(first) if first.isdigit() else 0 : int(last) + 1 if last.isdigit() else None]
    return DueVehicle(
        driven.id,
        driven.type,
        round(driven.due or 0.0, 3),
        edges,
        int(driven.first_lane.rpartition("_")[2] or 0),
        driven.first_position,
        driven.first_speed,
        driven.last_position if driven.has_arrived else None,
        0 if vehicle is None else len(vehicle.findall("stop")),
    )


def _read_lights(folder: Path, recording: Recording) -> None:
    shown = defaultdict(list)
    if recording.logics:
        for id, time, programme, state in read_switches(folder):
            shown[id].append(Shown(time, programme, state))
    recording.shown = dict(shown)


def _restore_crossings(net: str, recording: Recording) -> None:
    """Without internal links a dark signal has no letters for its crossings, and a replay needs them."""
    root = from_text(net)
    widths = {phase.getparent().get("id"): len(phase.get("state")) for phase in root.iter("{*}phase")}
    for id in widths.keys() & recording.shown.keys():
        recording.shown[id] = [replace(s, state=s.state.ljust(widths[id], RED)) for s in recording.shown[id]]
        for name, logic in recording.logics[id].items():
            phases = tuple(replace(p, state=p.state.ljust(widths[id], RED)) for p in logic.phases)
            recording.logics[id][name] = replace(logic, phases=phases)
