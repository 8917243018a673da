"""The counts beside what one run of plain SUMO makes of them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from lxml import etree

from sumo_opt.sites.demand import CountedTrip
from sumo_opt.sites.description import HEADINGS, Movement, Site
from sumo_opt.sites.roads import LegKey, SiteRoads
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.session import CONFIG, folder_with

GOOD_GEH = 5
RUN_OUT_S = 300  # from the demand's end until a vehicle is late at a line, beside its way there at the limit
_MOST_DRIVEN_S = 800_000  # by all vehicles together
_JUNCTION_S = 25  # about what one costs
_FEWEST_MINUTES = 5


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
    """`underserved` has the rows with a poor fit for which vehicles came late, the worst first."""

    rows: tuple[MovementFit, ...]
    underserved: tuple[MovementFit, ...]
    minutes: float
    teleports: int


def geh(simulated: float, counted: float) -> float:
    return math.sqrt(2 * (simulated - counted) ** 2 / (simulated + counted)) if simulated + counted else 0.0


def fit_minutes(site: Site, trips: Sequence[CountedTrip]) -> float:
    """How much of the traffic SUMO can run in about half a minute."""
    times = _free_times(site)
    driven = sum(times[move[:2]] + _JUNCTION_S for trip in trips for move in trip.movements)
    affordable = math.floor(site.minutes * _MOST_DRIVEN_S / max(driven, 1))
    return min(max(affordable, _FEWEST_MINUTES), site.minutes)


def _free_times(site: Site) -> dict[LegKey, float]:
    return {(name, side): site.free_time(name, side) for name, side, _ in site.legs()}


def measure_fit(
    roads: SiteRoads, trips: Sequence[CountedTrip], files: Mapping[str, str], minutes: float
) -> SiteFit:
    """`files` are the scenario's, with `trips` as its demand. Junctions without counts have no rows.

    A vehicle counts at a stop line if it passes in time, so a queue that keeps growing shows as a shortfall.
    """
    site, passed, times = roads.site, Counter[Movement](), _free_times(roads.site)
    approaches = {road.pieces[-1].id for road in roads.inbound.values()}
    in_time = [
        list(accumulate((times[move[:2]] for move in trip.movements), initial=minutes * 60 + RUN_OUT_S))[1:]
        for trip in trips
    ]
    end = math.ceil(max((each[-1] for each in in_time), default=1))
    options = ["-c", CONFIG, "--end", str(end), "--statistic-output", "statistics.xml", "--no-warnings"]
    options += ["--vehroute-output", "driven.xml", "--vehroute-output.exit-times"]
    with folder_with(files) as folder:
        run_tool("sumo", [*options, "--vehroute-output.write-unfinished", "--no-step-log"], folder)
        teleports = int(etree.parse(folder / "statistics.xml").find("teleports").get("total"))
        for vehicle in etree.parse(folder / "driven.xml").iter("vehicle"):
            route, k = vehicle.find("route"), int(vehicle.get("id").rpartition(".")[2])
            left = zip(route.get("edges").split(), route.get("exitTimes", "").split(), strict=False)
            lines = (float(time) for edge, time in left if edge in approaches)
            crossed = zip(trips[k].movements, lines, in_time[k], strict=False)
            passed.update(move for move, time, latest in crossed if 0 <= time <= latest)
    rows, underserved, sent = [], [], Counter(move for trip in trips for move in trip.movements)
    for name, junction in site.junction.items():
        for move in site.movements(name) if junction.is_counted else ():
            counted, simulated = site.turn(move).volume, round(passed[move] * 60 / minutes)
            cells = name, HEADINGS[move.side], move.turn, counted, simulated
            rows.append(MovementFit(*cells, round(geh(simulated, counted), 2)))
            if rows[-1].geh >= GOOD_GEH and passed[move] < sent[move]:
                underserved.append(rows[-1])
    return SiteFit(tuple(rows), tuple(sorted(underserved, key=lambda row: -row.geh)), minutes, teleports)
