"""The counts beside what one run of plain SUMO makes of them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from sumo_opt.sites.demand import CountedTrip
from sumo_opt.sites.description import HEADINGS, Movement
from sumo_opt.sites.roads import SiteRoads
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.session import CONFIG, folder_with

GOOD_GEH = 5
RUN_OUT_S = 300  # after the last departure. Whoever has not passed a line by then is missing from its count.


class MovementFit(NamedTuple):
    """A row of fit.csv, in motor vehicles an hour."""

    junction: str
    approach: str
    movement: str
    counted: int
    simulated: int
    geh: float


@dataclass(frozen=True)
class SiteFit:
    rows: tuple[MovementFit, ...]
    minutes: float
    teleports: int


def geh(simulated: float, counted: float) -> float:
    return math.sqrt(2 * (simulated - counted) ** 2 / (simulated + counted)) if simulated + counted else 0.0


def measure_fit(
    roads: SiteRoads, trips: Sequence[CountedTrip], files: Mapping[str, str], minutes: float
) -> SiteFit:
    """`files` are the scenario's, with `trips` as its demand. Junctions without counts have no rows."""
    site, passed = roads.site, Counter[Movement]()
    approaches = {road.pieces[-1].id for road in roads.inbound.values()}
    options = [
        "-c",
        CONFIG,
        "--end",
        f"{minutes * 60 + RUN_OUT_S:.1f}",
        "--statistic-output",
        "statistics.xml",
    ]
    options += ["--vehroute-output", "driven.xml", "--vehroute-output.exit-times", "--no-warnings"]
    with folder_with(files) as folder:
        run_tool("sumo", [*options, "--vehroute-output.write-unfinished", "--no-step-log"], folder)
        teleports = int(etree.parse(folder / "statistics.xml").find("teleports").get("total"))
        for vehicle in etree.parse(folder / "driven.xml").iter("vehicle"):
            route = vehicle.find("route")
            left = zip(route.get("edges").split(), route.get("exitTimes", "").split(), strict=False)
            lines = sum(edge in approaches and float(time) >= 0 for edge, time in left)
            passed.update(trips[int(vehicle.get("id").rpartition(".")[2])].movements[:lines])
    rows = []
    for name, junction in site.junction.items():
        for move in site.movements(name) if junction.is_counted else ():
            counted, simulated = site.turn(move).volume, round(passed[move] * 60 / minutes)
            cells = name, HEADINGS[move.side], move.turn, counted, simulated
            rows.append(MovementFit(*cells, round(geh(simulated, counted), 2)))
    return SiteFit(tuple(rows), minutes, teleports)
