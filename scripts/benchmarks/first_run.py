"""Runs with an empty cache, as a new user meets them."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

from benchmarks.junction import Table

_TWO_JUNCTIONS = Path(__file__).parents[2] / "networks/two-junctions/scenario.sumocfg"
_RUNS = {
    "`evaluate`": [],
    "`evaluate` on networks/two-junctions to 45 s": ["--sumocfg", _TWO_JUNCTIONS, "--end", 45],
}


def _run(folder: str, *arguments: object, **variables: str) -> tuple[float, list[str]]:
    """Seconds, and the table."""
    command, started = [sys.executable, "-m", "sumo_opt", *map(str, arguments)], time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, check=True, capture_output=True, encoding="utf-8"
    )
    return time.perf_counter() - started, done.stdout.splitlines()[:6]


def first_run(_: Namespace) -> Table:
    yield "command", "empty cache, s", "compiled, s", "the same table"
    for name, arguments in _RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            first, table = _run(folder, "evaluate", *arguments, NUMBA_CACHE_DIR=folder)
            later, compiled_table = _run(folder, "evaluate", *arguments)
        yield name, f"{first:.1f}", f"{later:.1f}", "yes" if table == compiled_table else "no"
    with tempfile.TemporaryDirectory() as folder:
        first, later = (_run(folder, "compile", NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    yield "`compile`", f"{first:.1f}", f"{later:.1f}", ""
