"""Whether somebody else's tripinfo is of the scenario's cars and, if it is not, why that may be."""

from contextlib import suppress
from pathlib import PureWindowsPath

from lxml import etree

from sumo_opt.engine.vehicle_classes import BUILT_IN_TYPES, NOT_CARS
from sumo_opt.errors import InputError
from sumo_opt.inputs.remarks import share
from sumo_opt.inputs.tripinfo_file import RecordedTrip, TripinfoFile
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.cars import Car
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.sumo_files import sumo_id

_MOST_STRANGERS = 0.02  # of the file's cars; rerouters and calibrators make a few depend on the traffic
_ROUNDING_S = 0.011  # the file has two decimals
_SUMOS_DEFAULTS = {"seed": "23423", "scale": "1", "step-length": "1", "time-to-teleport": "300"}


class Match:
    """`trips` has one for each of the scenario's cars, or None where the file lacks it.

    `unplanned` are the scenario's other motor vehicles, and `others` its bicycles and trains.
    `outside` counts those that were due before or after the scenario's time.
    """

    def __init__(self, scenario: Scenario, file: TripinfoFile) -> None:
        self.scenario, self.file, run = scenario, file, scenario.source.user_run
        self.last_due = scenario.time(max((car.arrival for car in scenario.cars), default=0))
        left = {id: trip for id, trip in file.trips.items() if trip.due is not None}
        self.trips = [left.pop(car.id if run else sumo_id(car.id), None) for car in scenario.cars]
        self.unplanned = [left.pop(id) for id in (run.unplanned if run else ()) if id in left]
        first, last = scenario.begin - _ROUNDING_S, (run.closing if run else float("inf")) - _ROUNDING_S
        inside = [trip for trip in left.values() if first <= (trip.due or 0.0) < last]
        not_cars = _types_of_others(scenario)
        self.outside = len(left) - len(inside)
        self.others = [trip for trip in inside if trip.type in not_cars]
        self.unknown = [trip for trip in inside if trip.type not in not_cars]

    def require_the_same_cars(self) -> None:
        pairs = [(car, trip) for car, trip in zip(self.scenario.cars, self.trips, strict=True) if trip]
        strangers = [f"{car.id!r} {how}" for car, trip in pairs if (how := self._difference(car, trip))]
        strangers += [f"the scenario has no {trip.id!r}" for trip in self.unknown]
        path, total = self.file.path, len(pairs) + len(self.unknown)
        if len(strangers) > _MOST_STRANGERS * total:
            found = f"{share(len(strangers), total, 'cars')} are not the scenario's: {strangers[0]}"
            raise InputError(f"{path}: {found}. {self._likely_cause()}")
        if self.scenario.cars and not pairs:
            cause = self._likely_cause() if self.file.trips else "Its run was stopped before any had arrived"
            raise InputError(f"{path}: it has none of the scenario's cars. {cause}")
        stopped = self._stopped_at()
        if stopped is not None and stopped < self.last_due - self.scenario.rules.step - _ROUNDING_S:
            remedy = f", or give --end {stopped:g}" * bool(self.scenario.source.user_run)
            raise InputError(
                f"{path}: its run stops at {stopped:g} s, and cars are due until {self.last_due:g} s;"
                f" run it for longer{remedy}"
            )

    def other_settings(self) -> dict[str, tuple[str, str]]:
        """SUMO's options that differ, as the file has them and as the scenario has."""
        if (options := self.file.options) is None:
            return {}
        run, rules = self.scenario.source.user_run, self.scenario.rules
        junction = {"seed": str(self.scenario.seed), "step-length": str(rules.step), "time-to-teleport": "-1"}
        ours, theirs = _SUMOS_DEFAULTS | (run.options if run else junction), _SUMOS_DEFAULTS | options
        if options.get("random", "false").lower() != "false":
            theirs["seed"] = "random"
        differing = [name for name in _SUMOS_DEFAULTS if _value(theirs[name]) != _value(ours[name])]
        return {name: (theirs[name], ours[name]) for name in differing}

    def _difference(self, car: Car, trip: RecordedTrip) -> str | None:
        assert trip.due is not None
        due, edges = self.scenario.time(car.arrival), car.path.edges  # rounded up to a step
        if not -_ROUNDING_S <= due - trip.due < self.scenario.rules.step + _ROUNDING_S:
            return f"is due at {trip.due:g} s, not {due:g} s"
        if trip.type != car.type.partition("@")[0]:
            return f"is of type {trip.type!r}, not {car.type!r}"
        if trip.first_edge not in edges:
            return f"starts on edge {trip.first_edge!r}, not {edges[0]!r}"
        if trip.last_edge and trip.last_edge != edges[-1]:
            return f"ends on edge {trip.last_edge!r}, not {edges[-1]!r}"
        return None

    def _stopped_at(self) -> float | None:
        """None where the file does not tell. A script may step on beyond SUMO's own `end`."""
        trips, end = self.file.trips.values(), _value((self.file.options or {}).get("end", "-1"))
        latest = max((trip.last_seen for trip in trips), default=0.0)
        if any(trip.was_under_way for trip in trips):
            return latest
        return end if isinstance(end, float) and end >= latest else None

    def _likely_cause(self) -> str:
        settings, lanes = self.other_settings(), self.scenario.network.lanes.values()
        starts = {trip.first_edge for trip in self.file.trips.values() if trip.first_edge}
        if not self.scenario.source.user_run and not starts <= {lane.edge for lane in lanes}:
            return "It is from another network than the paper's junction: give its --sumocfg"
        if starts and starts.isdisjoint(lane.edge for lane in lanes):
            return "It is from another network"
        if self.outside and not any(self.trips) and not self.unknown:
            return "Its cars are due at other times: see --begin and --end"
        if "scale" in settings:
            return "It was run with --scale {}, and the scenario has {}".format(*settings["scale"])
        if settings.get("seed", ("",))[0] == "random":
            return f"It was run with --random: run it with --seed {self.scenario.seed} instead"
        if "seed" in settings:
            return "It was run with --seed {}, and the scenario has {}".format(*settings["seed"])
        routes = (self.file.options or {}).get("route-files")
        theirs = ", ".join(PureWindowsPath(name).name for name in routes.split(",")) if routes else ""
        return f"Likely its demand{theirs and f' ({theirs})'}, its seed or its --begin is another"


def _value(text: str) -> float | str:
    with suppress(ValueError):
        return parse_time(text)
    return text


def _types_of_others(scenario: Scenario) -> set[str]:
    run, classes = scenario.source.user_run, dict(BUILT_IN_TYPES)
    for name, text in run.files.items() if run else ():
        if name.endswith(".xml") and "vType" in text:
            root = etree.fromstring(text, etree.XMLParser(resolve_entities=False))
            for kind in root.iter("{*}vType"):
                classes[kind.get("id")] = kind.get("vClass", classes.get(kind.get("refId"), "passenger"))
    return {id for id, vehicle_class in classes.items() if vehicle_class in NOT_CARS}
