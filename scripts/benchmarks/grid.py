"""Square grids: the same three cars on a small and on a large one, and a gridlock under a time limit."""

import random
import subprocess
import sys
import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path

import sumo_opt
from benchmarks.junction import Table
from benchmarks.timing import median_time, timed
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.sumo.programs import run_tool

_SIDES = (5, 25)
_JAMMED_CARS, _JAMMED_S = 2000, 600
_TRIPS = (("0/1", "1/1", "3/1", "4/1"), ("1/0", "1/1", "1/3", "1/4"), ("4/2", "3/2", "1/2", "0/2"))


def three_cars(folder: Path, side: int) -> list[str]:
    """The options for a square grid with a signal at each junction. The cars stay in one corner."""
    options = f"--grid --grid.number {side} --default-junction-type traffic_light --alphanumerical-ids false"
    run_tool("netgenerate", [*options.split(), "-o", "grid.net.xml"], folder)
    trips = (
        f'<trip id="{k}" depart="{k}" from="{a}to{b}" to="{c}to{d}"/>'
        for k, (a, b, c, d) in enumerate(_TRIPS)
    )
    (folder / "grid.rou.xml").write_text(f"<routes>{''.join(trips)}</routes>")
    return ["-n", "grid.net.xml", "-r", "grid.rou.xml"]


def grid(_: Namespace) -> Table:
    yield "grid", "signals", "`evaluate`, s", "plain SUMO, s"
    command = [sys.executable, "-m", "sumo_opt", "evaluate", "--out", "run", "--overwrite"]
    command += ["--net", "grid.net.xml", "--routes", "grid.rou.xml"]
    for side in _SIDES:
        with tempfile.TemporaryDirectory() as folder:
            plain = median_time(partial(run_tool, "sumo", three_cars(Path(folder), side), Path(folder)), 3)
            ours = median_time(
                partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 3
            )
        yield f"{side} x {side}", side**2, f"{ours:.1f}", f"{plain:.2f}"


def gridlock(folder: Path) -> sumo_opt.Scenario:
    """Trips between random points on the rim of a 5 x 5 grid, more than its drivers can finish."""
    options = "--grid --grid.number 5 --grid.attach-length 100 --tls.guess --no-turnarounds"
    run_tool("netgenerate", [*options.split(), "--tls.guess.threshold", "0", "-o", "grid.net.xml"], folder)
    rim = [
        (f"{side}{k}", f"{'ABCDE'[k]}{row}") for k in range(5) for side, row in (("bottom", 0), ("top", 4))
    ]
    rim += [
        (f"{side}{k}", f"{column}{k}") for k in range(5) for side, column in (("left", "A"), ("right", "E"))
    ]
    draw, trips = random.Random(1), []
    for k in range(_JAMMED_CARS):
        (start, first), (end, last) = draw.sample(rim, 2)
        depart = k * _JAMMED_S / _JAMMED_CARS
        trips.append(f'<trip id="{k}" depart="{depart:.1f}" from="{start}{first}" to="{last}{end}"/>')
    (folder / "grid.rou.xml").write_text(f"<routes>{''.join(trips)}</routes>")
    return sumo_opt.load(net=folder / "grid.net.xml", routes=folder / "grid.rou.xml")


def time_limit(_: Namespace) -> Table:
    """A cell is the seconds that `optimize` took, and its plan's delay."""
    yield "`--time-limit`", *(f"`{case}`" for case in PLANNED_CASES)
    with tempfile.TemporaryDirectory() as folder:
        scenario = gridlock(Path(folder))
    for limit in (2, 10):
        runs = (timed(partial(sumo_opt.optimize, scenario, case, time_limit=limit)) for case in PLANNED_CASES)
        yield limit, *(f"{seconds:.1f} s ({plan.delay_s:.0f} s)" for seconds, plan in runs)
