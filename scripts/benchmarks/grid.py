"""The same three cars on a small and on a large network."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path

from benchmarks.junction import Table
from benchmarks.timing import median_time
from sumo_opt.sumo.programs import run_tool

_SIDES = (5, 25)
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
