"""Demand in all its forms, expanded once by duarouter into single cars with routes."""

import math
import re
import tempfile
from collections.abc import Collection, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from lxml.builder import E

from sumo_opt.engine.programs import RefusedBySumo, run_tool
from sumo_opt.engine.xml import Element, to_text
from sumo_opt.errors import InputError
from sumo_opt.inputs.own.config import Item
from sumo_opt.inputs.own.demand import DEMAND, Demand
from sumo_opt.inputs.xml_file import read_xml
from sumo_opt.model.limits import MAX_CARS

_ROUTES = ("route", "routeDistribution")
_PLACES = ("taz", "busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")


@dataclass(frozen=True)
class Trip:
    """`vehicle` is duarouter's element, and `source` the user's item that it came from."""

    vehicle: Element
    source: Item
    depart: float
    edges: tuple[str, ...]


def expand(demand: Demand, net_text: str, edges: Collection[str], seed: int) -> list[Trip]:
    if not demand.cars:
        return []
    named = [item for item in demand.items if item.element.tag in _ROUTES]
    for item in (*named, *demand.cars):
        _require_known_edges(item, edges)
    routes = E.routes(*demand.types.for_routing(), *(deepcopy(item.element) for item in named))
    for item in demand.cars:
        routes.append(element := deepcopy(item.element))
        element.set("type", demand.types.routing_name(element.get("type")))
        if element.get("depart") in ("begin", "now"):
            element.set("depart", str(demand.begin))
    places = E.additional(*(deepcopy(item.element) for item in demand.items if item.element.tag in _PLACES))
    options = "-n net.xml -r in.xml -a places.xml -o out.xml --alternatives-output NUL --skip-new-routes"
    options += f" --unsorted-input --no-step-log --precision 6 --seed {seed} --begin {demand.begin}"
    options += (
        f" --end {demand.end}" * (demand.end < math.inf) + f" --scale {demand.config.options.get('scale', 1)}"
    )
    options += " --junction-taz" * any(
        name.endswith("Junction") for car in demand.cars for name in car.element.attrib
    )
    sources = {item.element.get("id"): item for item in demand.cars}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in (
            ("net.xml", net_text),
            ("in.xml", to_text(routes)),
            ("places.xml", to_text(places)),
        ):
            (folder / file).write_text(text, encoding="utf-8")
        try:
            run_tool("duarouter", options.split(), folder)
        except RefusedBySumo as error:
            raise _placed(demand, str(error), sources) from None
        vehicles = list(read_xml(folder / "out.xml").iter("vehicle"))
    return _trips(demand, vehicles, sources)


def _placed(demand: Demand, message: str, sources: dict[str, Item]) -> InputError:
    for name in re.findall(r"'([^']*)'", message):
        if item := _source(name, sources):
            return item.error(message)
    return InputError(f"{', '.join(dict.fromkeys(str(item.path) for item in demand.cars))}: {message}")


def _trips(demand: Demand, vehicles: Sequence[Element], sources: dict[str, Item]) -> list[Trip]:
    trips = []
    for vehicle in vehicles:
        source, depart = _source(vehicle.get("id"), sources) or demand.cars[0], float(vehicle.get("depart"))
        if not demand.begin <= depart < demand.end:
            continue
        if kind := demand.types.unplanned_class(Item(vehicle, source.path)):
            demand.left_out[f"{kind} trips"] += 1
            continue
        demand.left_out["stops"] += len(list(vehicle.iter("stop")))
        edges = vehicle.find("route").get("edges").split()
        first, last = (vehicle.get(name, "") for name in ("departEdge", "arrivalEdge"))
        edges = edges[int(first) if first.isdigit() else 0 : int(last) + 1 if last.isdigit() else None]
        trips.append(Trip(vehicle, source, depart, tuple(edges)))
    if len(trips) > MAX_CARS:
        raise demand.cars[-1].error(f"{len(trips):,} cars depart, and the limit is {MAX_CARS:,}; use --end")
    return sorted(trips, key=lambda trip: trip.depart)


def _source(name: str, sources: dict[str, Item]) -> Item | None:
    """The cars of flow f are f.0, f.1 and so on."""
    while name not in sources and "." in name:
        name = name.rpartition(".")[0]
    return sources.get(name)


def _require_known_edges(item: Item, edges: Collection[str]) -> None:
    for element in item.element.iter("route", *DEMAND):
        for edge in (name for key in ("edges", "from", "via", "to") for name in element.get(key, "").split()):
            if edge not in edges:
                raise item.error(f"the network has no edge {edge!r}")
