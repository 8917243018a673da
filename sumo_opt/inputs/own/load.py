"""The user's files as a Scenario."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from sumo_opt.engine.programs import RefusedBySumo
from sumo_opt.engine.xml import to_text
from sumo_opt.errors import InputError
from sumo_opt.inputs.net_file import parse_net, read_network
from sumo_opt.inputs.own.config import Config, Item, read_config, read_items
from sumo_opt.inputs.own.demand import Demand
from sumo_opt.inputs.own.lanes import LaneChooser
from sumo_opt.inputs.own.signals import choose_programmes
from sumo_opt.inputs.own.trips import Trip, expand
from sumo_opt.inputs.own.vehicle_types import DEFAULT, VehicleTypes, ask_limits
from sumo_opt.inputs.paths import excuse_late_clearing, lay_path
from sumo_opt.inputs.xml_file import parse_time, read_xml
from sumo_opt.model import cars
from sumo_opt.model.limits import require_seed
from sumo_opt.model.network import Network
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource
from sumo_opt.motion.free_run import make_car

File = str | os.PathLike[str]
_SHORTEST_TRIP_M = 0.5
_REACTION_S = 1.0


def load(
    sumocfg: File | None = None,
    *,
    net: File | None = None,
    routes: File | Iterable[File] | None = None,
    begin: float | str | None = None,
    end: float | str | None = None,
    seed: int = 1,
    horizon: float | None = None,
    green: float = 10,
    time_gap: float = 0,
    step: float = 0.5,
) -> Scenario:
    """Your own SUMO scenario: a .sumocfg, or a network and routes, which may also replace its own.

    Cars that depart in [begin, end) are followed to their end. The arguments are the command line's options.
    """
    require_seed(seed)
    rules = Rules("safe", step, green, time_gap=time_gap, horizon=horizon)
    config = _configuration(sumocfg, net, routes, _time("--begin", begin), _time("--end", end))
    root = read_xml(config.net)
    if root.tag != "net":
        raise InputError(f"{config.net}: not a SUMO network: its root is <{root.tag}>")
    items, left_out = read_items(config.additionals + config.routes), Counter[str]()
    types = VehicleTypes(items)
    demand = Demand(items, config, types, left_out)
    programmes, additional = choose_programmes(root, items, left_out)
    net_text = to_text(root)
    sumo_net = parse_net(net_text, str(config.net))
    trips = expand(demand, net_text, {edge.getID() for edge in sumo_net.getEdges()}, seed)
    used = {trip.vehicle.get("type", DEFAULT) for trip in trips}
    source = SumoSource(net_text, types.text(used), additional)
    try:
        network = read_network(sumo_net, programmes, rules, demand.begin)
        limits = ask_limits(
            {"net.xml": source.net, "types.xml": source.types, "lights.xml": additional}, used
        )
    except (InputError, RefusedBySumo) as error:
        raise InputError(f"{sumocfg or config.net}: {error}") from None
    maker = _CarMaker(network, LaneChooser(network, sumo_net), config, rules, seed, left_out)
    made = []
    for trip in trips:
        type_id, arrival = trip.vehicle.get("type", DEFAULT), rules.steps(trip.depart - demand.begin)
        if rules.last_step is not None and arrival > rules.last_step:
            left_out["cars after the horizon"] += 1
            continue
        try:
            made.append(maker.car(trip, arrival, type_id, types.vehicle_class(type_id), limits[type_id]))
        except InputError as error:
            raise trip.source.error(str(error)) from None
    return Scenario(network, tuple(made), rules, source, seed, demand.begin, dict(+left_out))


def _time(option: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    with suppress(ValueError):
        if 0 <= (seconds := parse_time(str(value))) <= 1e9:
            return seconds
    raise InputError(f"{option} must be from 0 to 1e9 seconds, or H:MM:SS, not {value!r}")


def _configuration(
    sumocfg: File | None,
    net: File | None,
    routes: File | Iterable[File] | None,
    begin: float | None,
    end: float | None,
) -> Config:
    if isinstance(routes, str | os.PathLike):
        routes = [routes] if Path(routes).exists() else str(routes).split(",")
    given = {
        "net": net and Path(net),
        "routes": routes and [Path(name) for name in routes],
        "begin": begin,
        "end": end,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if sumocfg is not None:
        return replace(read_config(Path(sumocfg), replaced=given), **given)  # type: ignore[arg-type]
    if net is None or routes is None:
        raise InputError("--net and --routes go together, or else use --sumocfg")
    return Config(**given)  # type: ignore[arg-type]


class _CarMaker:
    """Settles what SUMO would leave to the moment of departure, so that all cases get the same cars."""

    def __init__(
        self,
        network: Network,
        chooser: LaneChooser,
        config: Config,
        rules: Rules,
        seed: int,
        left_out: Counter[str],
    ) -> None:
        self.network, self.chooser, self.options, self.rules = network, chooser, config.options, rules
        self.random, self.left_out = np.random.default_rng(seed), left_out
        self.paths: dict[cars.Path, cars.Path] = {}

    def car(self, trip: Trip, arrival: int, type_id: str, kind: str, limits: cars.Limits) -> cars.Car:
        first = trip.vehicle.get("departLane", self.options.get("default.departlane", "best"))
        base = limits.length + 0.1  # SUMO's default: the whole car is on the lane
        edges = self.chooser.with_room(trip.edges, kind, base + _SHORTEST_TRIP_M)
        moved = len(edges) > len(trip.edges)
        self.left_out["entries on an edge shorter than the car (moved back to the edge before)"] += moved
        lane, links = self.chooser.choose(edges, kind, "best" if moved else first, trip.depart)
        start = lane.length - base if moved else self._place(trip, "departPos", lane.length, base)
        start = max(start, base) if self.chooser.into[lane.id] else start
        start = max(min(start, lane.length - _SHORTEST_TRIP_M), 0.0)
        path = lay_path(self.network, lane.id, links, start)
        path = excuse_late_clearing(self.network, path, limits, self.rules.step)
        path = self.paths.setdefault(path, path)
        last = path.segments[-1]
        length = last.end - last.origin
        end = last.origin + max(
            self._place(trip, "arrivalPos", length, length), min(_SHORTEST_TRIP_M, length)
        )
        if end < start + min(_SHORTEST_TRIP_M, length):
            end = last.end
        speed = self._speed(trip, min(lane.speed, limits.max_speed), self._stoppable(path, start, limits))
        return make_car(
            trip.vehicle.get("id"), type_id, arrival, path, (start, end), speed, limits, self.rules.step
        )

    @staticmethod
    def _place(trip: Trip, attribute: str, length: float, usual: float) -> float:
        if trip.vehicle.get(attribute, "base")[0].isalpha():
            return usual
        place = Item(trip.vehicle, trip.source.path).number(attribute, usual)
        return min(max(place if place >= 0 else length + place, 0.0), length)

    def _stoppable(self, path: cars.Path, start: float, limits: cars.Limits) -> float:
        """The highest entry speed from which a driver can stop at the first place that may demand it."""
        links = self.network.links
        lines = [x.line for x in path.crossings if links[x.link].signal or links[x.link].foes]
        lines += [s.end for s in path.segments[1:] if s.start > s.origin]
        room, slowing = max(min(lines, default=math.inf) - start - 1, 0.0), limits.decel * _REACTION_S
        return math.sqrt(slowing**2 + 2 * limits.decel * room) - slowing

    def _speed(self, trip: Trip, top: float, stoppable: float) -> float:
        text = trip.vehicle.get("departSpeed", self.options.get("default.departspeed", "max"))
        if text[0].isalpha():
            return min(top, stoppable) * (round(self.random.random(), 1) if text == "random" else 1.0)
        if float(text) > min(top, stoppable) + 0.01:
            self.left_out["entry speeds over the limit or too high to stop from (lowered)"] += 1
        return min(float(text), top, stoppable)
