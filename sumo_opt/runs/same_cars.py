"""Whether somebody else's tripinfo is of the scenario's cars and, if it is not, why that may be."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from sumo_opt.errors import InputError
from sumo_opt.inputs.remarks import share
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.cars import Car
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.declared_demand import DeclaredDemand
from sumo_opt.simulation.charges import last_due
from sumo_opt.simulation.sumo_files import NOBODY_IS_REMOVED, sumo_id
from sumo_opt.sumo.saved_state import starts_from_state
from sumo_opt.sumo.tripinfo import BY_A_SCRIPT, Trip, Tripinfo
from sumo_opt.sumo.vehicle_classes import NOT_CARS

_MOST_STRANGERS = 0.02  # of the file's cars
_SUMOS_DEFAULTS = {
    "seed": "23423",
    "scale": "1",
    "step-length": "1",
    "step-method.ballistic": "false",
    "no-internal-links": "false",
    "time-to-teleport": "300",
    "time-to-teleport.remove": "false",
    "collision.action": "teleport",
    "max-depart-delay": "-1",
    "max-num-vehicles": "-1",
}
_RULES_OF_REMOVAL = {
    "teleport": {"time-to-teleport", "time-to-teleport.remove"},
    "collision": {"collision.action"},
}
_SWITCHES = dict.fromkeys(("true", "yes", "on", "x", "t"), 1.0)  # as SUMO reads them
_SWITCHES |= dict.fromkeys(("false", "no", "off", "-", "f"), 0.0)


class Match:
    """`sumo_ids` are by the scenario's cars, and `counted` is the part of the file that is the scenario's.

    Of its cars, the file lacks those that are `missing`, and those that a calibrator has `never_made`.
    The file's `unknown` vehicles are not the scenario's, and those `outside` were due at other times.
    Vehicles that cannot be planned and are not in the file are `untold`.
    """

    def __init__(self, scenario: Scenario, path: Path, file: Tripinfo) -> None:
        self.scenario, self.path, self.file, run = scenario, path, file, scenario.source.user_run
        self.demand, self.options = DeclaredDemand(scenario), file.options or {}
        self.rounding_s = 1.1 * 0.1 ** min(max(self._number("precision", 2), 0), 2)
        self.sumo_ids = [car.id if run else sumo_id(car.id) for car in scenario.cars]
        entered = {id: trip for id, trip in file.trips.items() if trip.due is not None}
        absent = {id for id in self.sumo_ids if id not in entered}
        self.never_made = set(filter(self.demand.is_calibrators, absent))
        self.missing = absent - self.never_made
        cars = zip(scenario.cars, self.sumo_ids, strict=True)
        self.pairs = [(car, entered[id]) for car, id in cars if id in entered]
        unplanned = set(run.unplanned if run else ())
        self.untold = {id for id in unplanned - file.trips.keys() if not self.demand.is_calibrators(id)}
        known = unplanned.union(self.sumo_ids)
        rest = [trip for id, trip in file.trips.items() if id not in known]
        end = max((trip.last_seen for trip in entered.values()), default=0.0)
        dues = {trip.id: end - trip.entry_wait if trip.due is None else trip.due for trip in rest}
        self.outside = {id for id, due in dues.items() if not self._is_in_the_window(due)}
        self.unknown = [trip.id for trip in rest if trip.id not in self.outside and self._is_unknown(trip)]
        late = {each.id for each in file.travellers if not self._is_in_the_window(each.depart)}
        self.counted = self._with_foreign_removals(file.without({*self.outside, *self.unknown}, late))

    def _is_in_the_window(self, due: float | None) -> bool:
        run = self.scenario.source.user_run
        first = -math.inf if starts_from_state(self.scenario) else self.scenario.begin
        return due is not None and first <= due + self.rounding_s < (run.closing if run else math.inf)

    def _is_unknown(self, trip: Trip) -> bool:
        is_car = trip.by_type(self.demand.classes) not in NOT_CARS
        return is_car and not self.demand.may_come_in_other_traffic(trip.id)

    def _with_foreign_removals(self, file: Tripinfo) -> Tripinfo:
        """A removal by other rules than the scenario's counts as one by the script, or it would pay."""
        foreign = [how for how, rules in _RULES_OF_REMOVAL.items() if rules & self.other_settings().keys()]
        removed = {
            id: replace(t, removal=BY_A_SCRIPT) for id, t in file.trips.items() if t.removal in foreign
        }
        return replace(file, trips=file.trips | removed)

    def require_the_same_cars(self) -> None:
        path, pairs = self.path, self.pairs
        if reason := self._why_it_cannot_be_scored():
            raise InputError(f"{path}: {reason}")
        strangers = [f"{car.id!r} {how}" for car, trip in pairs if (how := self._difference(car, trip))]
        strangers += [f"the scenario has no {id!r}" for id in self.unknown]
        total = len(pairs) + len(self.unknown)
        if len(strangers) > _MOST_STRANGERS * total:
            found = f"{share(len(strangers), total, 'cars')} are not the scenario's: {strangers[0]}"
            raise InputError(f"{path}: {found}. {self._likely_cause()}")
        if self.scenario.cars and not pairs:
            cause = self._likely_cause() if self.file.trips else "Its run was stopped before any had arrived"
            raise InputError(f"{path}: it has none of the scenario's cars. {cause}")
        stopped, due_until = self._stopped_at(), last_due(self.scenario)
        if stopped is not None and stopped < due_until - self.scenario.rules.step - self.rounding_s:
            remedy = f", or give --end {stopped:g}" * bool(self.scenario.source.user_run)
            raise InputError(
                f"{path}: its run stops at {stopped:g} s, and cars are due until {due_until:g} s;"
                f" run it for longer{remedy}"
            )

    def _why_it_cannot_be_scored(self) -> str | None:
        """As far as the options at the top of the file, and the scenario's parameters, show it."""
        settings, scenario = self.other_settings(), self.scenario
        if self._number("mesosim", 0):
            return "it was run with --mesosim, which has no lanes and another time loss; run it without"
        for name in ("scale", "no-internal-links"):
            if name in settings:
                return "it was run with --{} {}, and the scenario has {}".format(name, *settings[name])
        if "load-state" in self.options and not starts_from_state(scenario):
            return "it starts from a saved state (--load-state), and the scenario does not"
        if reason := self._left_out_by_a_parameter():
            return reason
        if not self.missing:
            return None
        is_by_name = "device.tripinfo.explicit" in self.options
        if 0 <= self._number("device.tripinfo.probability", 0 if is_by_name else 1) < 1:
            option = "explicit" if is_by_name else "probability"
            return (
                f"it has only a sample of the cars, by --device.tripinfo.{option};"
                " run it with --device.tripinfo.probability 1"
            )
        begin, first = self._number("begin", 0), scenario.time(scenario.cars[0].arrival)
        if begin > first + self.rounding_s:
            remedy = f", or give --begin {begin:g}" * bool(scenario.source.user_run)
            return (
                f"its run begins at {begin:g} s, and cars are due from {first:g} s; start it earlier{remedy}"
            )
        return None

    def _left_out_by_a_parameter(self) -> str | None:
        types = {id: car.type for id, car in zip(self.sumo_ids, self.scenario.cars, strict=True)}
        for id in sorted((self.missing | self.untold) - self.file.trips.keys()):
            key, value = self.demand.tripinfo_parameter(id, types.get(id)) or ("", "")
            if isinstance(chance := _value(value), float) and chance < 1:
                return (
                    f"it has only a sample of the cars: {id!r} is missing, and it or its type has the"
                    f" parameter {key}={value}; take that out of the scenario, and run it again"
                )
        return None

    def _number(self, option: str, default: float) -> float:
        value = _value(self.options.get(option, ""))
        return value if isinstance(value, float) else default

    def other_settings(self, unless_stricter: bool = False) -> dict[str, tuple[str, str]]:
        """SUMO's options that differ, as the file has them and as the scenario has.

        To do without teleports, as sumo-rl does, is stricter: it cannot flatter the file.
        """
        if (options := self.file.options) is None:
            return {}
        run, rules = self.scenario.source.user_run, self.scenario.rules
        junction = {"seed": str(self.scenario.seed), "step-length": str(rules.step)} | NOBODY_IS_REMOVED
        ours, theirs = _SUMOS_DEFAULTS | (run.options if run else junction), _SUMOS_DEFAULTS | options
        if self._number("random", 0):
            theirs["seed"] = "random"
        differing = [name for name in _SUMOS_DEFAULTS if _value(theirs[name]) != _value(ours[name])]
        if unless_stricter and self._number("time-to-teleport", 1) <= 0:
            differing = [name for name in differing if name != "time-to-teleport"]
        return {name: (theirs[name], ours[name]) for name in differing}

    def _difference(self, car: Car, trip: Trip) -> str | None:
        assert trip.due is not None
        demand, id = self.demand, trip.id
        due, edges = self.scenario.time(car.arrival), car.path.edges  # rounded up to a step
        if demand.is_calibrators(id):
            return None
        is_on_time = -self.rounding_s <= due - trip.due < self.scenario.rules.step + self.rounding_s
        if not is_on_time and demand.has_fixed_time(id):
            return f"is due at {trip.due:g} s, not {due:g} s"
        if car.type not in (trip.type, trip.declared_type):
            return f"is of type {trip.declared_type!r}, not {car.type!r}"
        is_drawn = demand.has_drawn_route(id) and "seed" not in self.other_settings()
        may_start_elsewhere = is_drawn or not demand.has_fixed_start(id)
        may_end_elsewhere = is_drawn or not demand.has_fixed_end(id) or "taxi" in trip.devices
        if _starts_elsewhere(car, trip) and not (may_start_elsewhere and self._has_lane(trip.first_lane)):
            return f"starts on edge {_edge(trip.first_lane)!r}, not {edges[0]!r}"
        if _ends_elsewhere(car, trip) and not (may_end_elsewhere and self._has_lane(trip.last_lane)):
            return f"ends on edge {_edge(trip.last_lane)!r}, not {edges[-1]!r}"
        return None

    @property
    def elsewhere(self) -> int:
        """How many of the cars start or end on other edges than in `rw`."""
        return sum(_starts_elsewhere(*pair) or _ends_elsewhere(*pair) for pair in self.pairs)

    def _has_lane(self, id: str) -> bool:
        return id in self.scenario.network.lanes

    def _stopped_at(self) -> float | None:
        """None where the file does not tell. A script may step on beyond SUMO's own `end`."""
        trips, end = self.file.trips.values(), self._number("end", -1)
        latest = max((trip.last_seen for trip in trips), default=0.0)
        if any(trip.is_under_way for trip in trips):
            return latest
        return end if end >= latest else None

    def _likely_cause(self) -> str:
        settings, lanes = self.other_settings(), self.scenario.network.lanes.values()
        starts = {_edge(trip.first_lane) for trip in self.file.trips.values() if trip.first_lane}
        if not self.scenario.source.user_run and not starts <= {lane.edge for lane in lanes}:
            return "It is from another network than the built-in junction: give its --sumocfg"
        if starts and starts.isdisjoint(lane.edge for lane in lanes):
            return "It is from another network"
        if self.outside and not self.pairs and not self.unknown:
            return "Its cars are due at other times: see --begin and --end"
        if settings.get("seed", ("",))[0] == "random":
            return f"It was run with --random: run it with --seed {self.scenario.seed} instead"
        if "seed" in settings:
            return "It was run with --seed {}, and the scenario has {}".format(*settings["seed"])
        routes = self.options.get("route-files")
        theirs = ", ".join(PureWindowsPath(name).name for name in routes.split(",")) if routes else ""
        return (
            f"Check that its demand{theirs and f' ({theirs})'}, its seed and its --begin are the scenario's"
        )


def _starts_elsewhere(car: Car, trip: Trip) -> bool:
    return _edge(trip.first_lane) not in car.path.edges


def _ends_elsewhere(car: Car, trip: Trip) -> bool:
    return trip.has_arrived and _edge(trip.last_lane) != car.path.edges[-1]


def _edge(lane: str) -> str:
    return lane.rpartition("_")[0]


def _value(text: str) -> float | str:
    with suppress(ValueError):
        return float(parse_time(text))
    return _SWITCHES.get(text.lower(), text)
