"""`retime` on the NEMA controllers of tempe-corridor, judged in plain SUMO on days that it never saw.

The days are drawn here, and the signals' log is read here, with no code of `retime`'s own.
"""

import os
import random
import tempfile
import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from itertools import groupby, pairwise
from pathlib import Path
from statistics import mean

import sumolib
from lxml import etree

import sumo_opt
from benchmarks.junction import Table
from sumo_opt.sumo.programs import run_tool

_WARM_UP_S, _MEASURED_S, _DAYS = 300, 900, 5
_LEVELS = 1.0, 1.2
_LOG = '<additional><timedEvent type="SaveTLSSwitchStates" dest="switches.xml"/></additional>'

_Log = dict[str, list[tuple[float, str]]]  # by signal, each switch's time and state


def _draw_day(source: Path, level: float, seed: int, path: Path) -> None:
    """Poisson arrivals, on the routes and at the flow of the first quarter of an hour."""
    cars = [car for car in etree.parse(source).iter("vehicle") if float(car.get("depart")) < _MEASURED_S]
    draw, routes, clock = random.Random(seed), etree.Element("routes"), 0.0
    while (clock := clock + draw.expovariate(level * len(cars) / _MEASURED_S)) < _WARM_UP_S + _MEASURED_S:
        routes.append(car := deepcopy(draw.choice(cars)))
        car.attrib.update({"id": str(len(routes)), "depart": f"{clock:.2f}"})
    etree.ElementTree(routes).write(path)


def one_day(scenario: Path, plan: Path | None, level: float, seed: int) -> tuple[float, _Log]:
    """The time loss of a car that is due after the warm-up, and what the signals showed."""
    with tempfile.TemporaryDirectory() as name:
        folder, log = Path(name), defaultdict(list)
        _draw_day(scenario / "am.rou.xml", level, seed, folder / "day.xml")
        (folder / "log.xml").write_text(_LOG)
        added = [scenario / "types.add.xml", scenario / "nema.add.xml", *filter(None, [plan]), "log.xml"]
        options = ["-c", scenario / "nema.sumocfg", "-r", "day.xml", "-a", ",".join(map(str, added))]
        run_tool("sumo", list(map(str, [*options, "--seed", seed, "--tripinfo-output", "trips.xml"])), folder)
        trips = [
            [float(trip.get(key)) for key in ("depart", "departDelay", "timeLoss")]
            for trip in etree.parse(folder / "trips.xml").iter("tripinfo")
        ]
        for row in etree.parse(folder / "switches.xml").iter("tlsState"):
            log[row.get("id")].append((float(row.get("time")), row.get("state")))
    return mean(wait + loss for depart, wait, loss in trips if depart - wait >= _WARM_UP_S), log


def faults(scenario: Path, log: _Log, cycles: dict[str, float]) -> Iterator[str]:
    """By the user's own phases and minimum greens."""
    net = sumolib.net.readNet(str(scenario / "corridor.net.xml"))
    for logic in etree.parse(scenario / "nema.add.xml").iter("tlLogic"):
        id, rows = logic.get("id"), log[logic.get("id")]
        links = {
            way.getTLLinkIndex(): (way.getFrom().getID()[-2:], way.getDirection())
            for lane, _, _ in net.getTLS(id).getConnections()
            for way in lane.getOutgoing()
        }
        for (_, before), (_, state) in pairwise(rows):
            for heading, turn in (links[k] for k in links if before[k] == "g" and state[k] not in "Gg"):
                opposite = {"NB": "SB", "SB": "NB", "EB": "WB", "WB": "EB"}[heading]
                if turn == "l" and any(links[k] == (opposite, "s") and state[k] in "Gg" for k in links):
                    yield "yellow trap"
        for phase in logic.iter("phase"):
            greens = _greens(rows, [k for k, letter in enumerate(phase.get("state")) if letter == "G"])
            yield from ("short green" for a, b in greens if b - a < float(phase.get("minDur")))
            if len([start for start, _ in greens if start < 10 * cycles[id]]) > 11:
                yield "phase served twice"


def _greens(rows: list[tuple[float, str]], links: list[int]) -> list[tuple[float, float]]:
    """But the first state's, which the start of the run cuts."""
    spells = groupby(rows, lambda row: all(row[1][k] == "G" for k in links))
    starts = [(next(run)[0], is_green) for is_green, run in spells]
    return [(start, stop) for (start, is_green), (stop, _) in pairwise(starts[1:]) if is_green]


def _judged(scenario: Path, plan: Path | None) -> list[str]:
    logics = etree.parse(plan or scenario / "nema.add.xml").iter("tlLogic")
    cycles = {
        logic.get("id"): float(logic.xpath("string(param[@key='total-cycle-length']/@value)") or 0)
        or sum(float(phase.get("duration")) for phase in logic.iter("phase"))
        for logic in logics
    }
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        levels = [
            list(
                pool.map(lambda seed, level=level: one_day(scenario, plan, level, seed), range(1, _DAYS + 1))
            )
            for level in _LEVELS
        ]
    found = [fault for days in levels for _, log in days for fault in faults(scenario, log, cycles)]
    return [
        ", ".join(f"{cycle:g}" for cycle in dict.fromkeys(cycles.values())),
        *(f"{mean(loss for loss, _ in days):.1f}" for days in levels),
        ", ".join(f"{found.count(fault)} x {fault}" for fault in dict.fromkeys(found)) or "none",
    ]


def tempe(options: Namespace) -> Table:
    scenario = options.scenarios.resolve() / "tempe-corridor"
    yield "plan", "cycles, s", *(f"time loss at {level:.0%}, s" for level in _LEVELS), "faults", "run, s"
    yield "its NEMA timings", *_judged(scenario, None), ""
    yield "Webster with a two-way band", *_judged(scenario, scenario / "webster-band.add.xml"), ""
    for name, arguments in {"`retime`": {}, "`retime --cycle 110`": {"cycle": 110}}.items():
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            loaded = sumo_opt.load(scenario / "nema.sumocfg", end=_MEASURED_S, green=5)
            retiming = sumo_opt.retime(loaded, out=folder, **arguments)
            seconds = f"{time.perf_counter() - start:.0f}"
            plan = Path(folder, "signals.add.xml") if retiming.timings else None
            yield name, *_judged(scenario, plan), seconds
