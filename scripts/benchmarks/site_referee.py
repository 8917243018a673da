"""Holds a scenario against its UTDF file in plain SUMO. It shares no code with what builds the scenario."""

import csv
import math
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import sumolib
from lxml import etree

from sumo_opt.sumo.programs import binary, environment

_LOGGER = '<additional><timedEvent type="SaveTLSSwitchStates" dest="switches.xml"/></additional>'
_COORDINATED = "3"
RUN_OUT_S = 300


@dataclass
class Driven:
    """How many passed from each edge to each next one, and each signal's times and states."""

    passed: Counter
    states: dict[str, list[tuple[float, str]]]
    teleports: int
    collisions: int


@dataclass
class Judgement:
    """By coordinated signal: the most that a coordinated green's end, and a cycle, were off the file's."""

    teleports: int
    gehs: list[float] = field(default_factory=list)
    shifts: dict[str, float] = field(default_factory=dict)
    cycle_errors: dict[str, float] = field(default_factory=dict)


def utdf_cells(path: Path) -> dict:
    """By section, node, column and record. A node has its position."""
    cells: dict = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    section, header = "", []
    for row in filter(None, csv.reader(path.read_text("latin-1").splitlines())):
        if row[0].startswith("["):
            section = row[0]
        elif row[0] == "RECORDNAME":
            header = row
        elif section == "[Nodes]" and row[0].isdigit():
            cells[section][row[0]] = float(row[2]), float(row[3])
        elif section in ("[Lanes]", "[Timeplans]", "[Phases]") and len(row) > 2:
            for column, text in zip(header[2:], row[2:], strict=False):
                if text:
                    cells[section][row[1]][column][row[0]] = text.lstrip("*")
    return cells


def run_plain(config: Path, end: float, *options: str) -> Driven:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "log.xml").write_text(_LOGGER)
        command = [binary("sumo"), "-c", str(config.resolve()), "--end", str(end), "-a", "log.xml", *options]
        command += ["--vehroute-output", "driven.xml", "--vehroute-output.exit-times"]
        command += ["--vehroute-output.write-unfinished", "--statistic-output", "all.xml"]
        subprocess.run(command, cwd=folder, env=environment(), check=True, capture_output=True)
        passed, states = Counter(), defaultdict(list)
        for route in etree.parse(folder / "driven.xml").iterfind(".//route[@exitTimes]"):
            left = zip(pairwise(route.get("edges").split()), route.get("exitTimes").split(), strict=False)
            passed.update(pair for pair, time in left if float(time) >= 0)
        switches = folder / "switches.xml"
        for row in etree.parse(switches).iter("tlsState") if switches.exists() else ():
            states[row.get("id")].append((float(row.get("time")), row.get("state")))
        totals = etree.parse(folder / "all.xml")
        counts = totals.find("teleports").get("total"), totals.find("safety").get("collisions")
        return Driven(passed, states, *map(int, counts))


def _link(
    node: sumolib.net.node.Node, column: dict, places: dict
) -> sumolib.net.connection.Connection | None:
    """A connection between the roads that point most nearly to a movement's two nodes."""

    def off(near: tuple, far: tuple, record: str) -> float:
        (x, y), (far_x, far_y) = places[node.getID()], places[column[record]]
        angle = math.atan2(far[1] - near[1], far[0] - near[0]) - math.atan2(far_y - y, far_x - x)
        return abs((angle + math.pi) % math.tau - math.pi)

    ins, outs = (
        [e for e in edges if not e.getFunction()] for edges in (node.getIncoming(), node.getOutgoing())
    )
    start = min(ins, key=lambda edge: off(*edge.getShape()[:-3:-1], "Up Node"))
    end = min(outs, key=lambda edge: off(*edge.getShape()[:2], "Dest Node"))
    return next(iter(start.getConnections(end)), None)


def judge(utdf: Path, config: Path, minutes: float) -> Judgement:
    """Signals are judged from their second cycle on, since SUMO's NEMA controller starts out of step."""
    options = {each.tag: each.get("value") for each in etree.parse(config).iter()}
    cells, net = utdf_cells(utdf), sumolib.net.readNet(str(config.parent / options["net-file"]))
    begin = float(options.get("begin", 0))
    driven = run_plain(config, begin + minutes * 60 + RUN_OUT_S)
    found = Judgement(driven.teleports)
    for node, columns in cells["[Lanes]"].items():
        if not net.hasNode(node):
            continue
        links = {
            title: _link(net.getNode(node), column, cells["[Nodes]"])
            for title, column in columns.items()
            if float(column.get("Volume", 0))
        }
        for title, link in links.items():
            passed = driven.passed[link.getFrom().getID(), link.getTo().getID()] if link else 0
            simulated, counted = passed * 60 / minutes, float(columns[title]["Volume"])
            found.gehs.append(math.sqrt(2 * (simulated - counted) ** 2 / (simulated + counted)))
        plan = cells["[Timeplans]"][node]["DATA"]
        if plan.get("Control Type") != _COORDINATED:
            continue
        cycle = float(plan["Cycle Length"])
        for phase in filter(None, divmod(int(plan["Reference Phase"]), 100)):
            own = [t for t in links if columns[t].get("Phase1") == str(phase) and "Phase2" not in columns[t]]
            if not own:
                continue
            link = links[min(own, key=lambda title: not title.endswith("T"))]
            k, switches = link.getTLLinkIndex(), pairwise(driven.states[link.getTLSID()])
            ends = [t for (_, was), (t, now) in switches if was[k] in "Gg" and now[k] not in "Gg"]
            ends = [end for end in ends if end > begin + cycle]
            wanted = float(cells["[Phases]"][node][f"D{phase}"]["Yield"])
            # The file's clock may start at midnight, or with the simulation.
            shift = min(
                max(
                    (abs((end - zero - wanted + cycle / 2) % cycle - cycle / 2) for end in ends),
                    default=math.inf,
                )
                for zero in (0, begin)
            )
            error = max((abs(later - end - cycle) for end, later in pairwise(ends)), default=math.inf)
            found.shifts[node] = max(found.shifts.get(node, 0), shift)
            found.cycle_errors[node] = max(found.cycle_errors.get(node, 0), error)
    return found


def saturation_flow(config: Path, lanes: list[str], end: float) -> float:
    """At detectors on the stop line, under standing queues: from each green's fourth car to its last."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loops = (
            f'<instantInductionLoop id="{lane}" lane="{lane}" pos="-0.1" file="loops.xml"/>' for lane in lanes
        )
        (folder / "loops.add.xml").write_text(f"<additional>{''.join(loops)}</additional>")
        command = [binary("sumo"), "-c", str(config.resolve()), "-a", "loops.add.xml", "--end", str(end)]
        subprocess.run(command, cwd=folder, env=environment(), check=True, capture_output=True)
        times = defaultdict(list)
        for event in etree.parse(folder / "loops.xml").iterfind("instantOut[@state='enter']"):
            times[event.get("id")].append(float(event.get("time")))
    queues = []
    for passings in times.values():
        starts = [k + 1 for k, (one, other) in enumerate(pairwise(passings)) if other - one > 20]
        queues += [passings[start:end] for start, end in pairwise(starts)]  # the first has not queued
    return 3600 * sum(len(queue) - 4 for queue in queues) / sum(queue[-1] - queue[3] for queue in queues)
