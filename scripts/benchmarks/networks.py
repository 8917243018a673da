"""Ten minutes of real scenarios, and whole hours of two."""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any

import psutil

import sumo_opt
from benchmarks.junction import Table
from benchmarks.large_junction import large_junction
from benchmarks.plain_sumo import plain_tripinfo
from benchmarks.timing import timed
from sumo_opt.measures.results import CARS_ALONE
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.sumo.programs import sumo_home


def scenarios(folder: Path | None) -> dict[str, dict[str, Any]]:
    """Arguments of `load`. Those outside the SUMO package need `folder`."""
    game = sumo_home() / "tools" / "game"
    found: dict[str, dict[str, Any]] = {
        "cross": {"sumocfg": game / "cross.sumocfg", "end": 600},
        "grid6": {"sumocfg": game / "grid6.sumocfg", "end": 600},
        "fokr_bs_demo": {"sumocfg": game / "fokr_bs_demo.sumocfg", "end": "15:10:00"},
        "fkk_in": {"sumocfg": game / "fkk_in.sumocfg", "end": 600},
        "A10KW": {"sumocfg": game / "A10KW.sumocfg", "end": 600},
    }
    if folder is None:
        return found
    single, two_way = (
        folder / "single-intersection/single-intersection",
        folder / "2way-single-intersection/single-intersection",
    )
    return found | {
        "single-intersection": {"sumocfg": f"{single}.sumocfg", "end": 600},
        "2way-single-intersection": {
            "net": f"{two_way}.net.xml",
            "routes": f"{two_way}-vhvh.rou.xml",
            "end": 600,
        },
        "2x2grid": {
            "net": folder / "2x2grid/2x2.net.xml",
            "routes": folder / "2x2grid/2x2.rou.xml",
            "end": 600,
        },
        "roundabout": {"sumocfg": folder / "roundabout/roundabout.sumocfg"},
        "ingolstadt1": {"sumocfg": folder / "ingolstadt1/ingolstadt1.sumocfg", "end": 58_200},
        "ingolstadt7": {"sumocfg": folder / "ingolstadt7/ingolstadt7.sumocfg", "end": 58_200},
        "ingolstadt21": {"sumocfg": folder / "ingolstadt21/ingolstadt21.sumocfg", "end": 58_200},
        "acosta": {"sumocfg": folder / "acosta/run.sumocfg", "end": 600},
        "doerpfeldstr": {"sumocfg": folder / "doerpfeldstr/all_modes.sumocfg", "end": 50_900},
    }


def picked(options: Namespace, names: Collection[str]) -> list[str]:
    """Those of the scenarios in `--scenarios` that `--only` leaves."""
    return [name for name in names if options.scenarios and name in (options.only or names)]


@dataclass(frozen=True)
class _Run:
    """Of `python -m sumo_opt.evaluate`. `megabytes` is the most that all its processes had together."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    rows: dict[str, dict[str, str]]
    printed: str

    @property
    def plans(self) -> list[dict[str, str]]:
        return [self.rows[case] for case in PLANNED_CASES]

    @property
    def faults(self) -> str:
        return (
            "; ".join(f"{p['case']}: {p['note']}" for p in self.plans if p["status"] == "failed") or "clean"
        )


def _whole_run(options: dict[str, Any], checkout: Path | None = None) -> _Run:
    """`checkout` has other code to run than this."""
    with tempfile.TemporaryDirectory() as scratch:
        flags = [
            str(each) for name, value in options.items() for each in (f"--{name}".replace("_", "-"), value)
        ]
        command = [sys.executable, "-m", "sumo_opt.evaluate", *flags, "--out", "run"]
        variables = os.environ | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
        started, cpu_before, peak = time.perf_counter(), sum(os.times()[2:4]), 0
        run = psutil.Popen(command, cwd=scratch, env=variables, stdout=PIPE, stderr=DEVNULL, encoding="utf-8")
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(recursive=True))))
            time.sleep(0.2)
        seconds, cpu_seconds = time.perf_counter() - started, sum(os.times()[2:4]) - cpu_before
        rows = csv.DictReader(Path(scratch, "run/results.csv").read_text(encoding="utf-8").splitlines())
        return _Run(seconds, cpu_seconds, peak / 2**20, {row["case"]: row for row in rows}, run.stdout.read())


def _gap_row(name: str, arguments: dict[str, Any], options: Namespace) -> tuple[object, ...]:
    """Where the plans leave cars out, the drivers to compare with are those of `rw-cars`."""
    run = _whole_run(arguments | {"effort": options.effort})
    alone = re.search(rf"^{CARS_ALONE} +\w+ +([\d.]+)", run.printed, re.MULTILINE)
    waiting = float(alone[1] if alone else run.rows["rw"]["waiting_s"])
    figures = ([float(p[name] or "nan") for name in ("delay_s", "bound_s", "gap")] for p in run.plans)
    cells = [f"{d:.2f} ({b:.2f}), {gap:.0%}, {(d - b) / waiting:.0%}" for d, b, gap in figures]
    cells += [f"{run.seconds:.0f} ({run.cpu_seconds:.0f})", sum(int(p["rough_cars"] or 0) for p in run.plans)]
    cells.append(run.faults)
    if options.beside:
        other = _whole_run(arguments, options.beside)
        cells += [", ".join(f"{float(p['delay_s']):.2f}" for p in other.plans), f"{other.seconds:.0f}"]
    return name, run.rows["fix"]["cars"], f"{waiting:.2f}" + f" (`{CARS_ALONE}`)" * bool(alone), *cells


def networks(options: Namespace) -> Table:
    cases = (f"`{case}`" for case in PLANNED_CASES)
    beside = ("the other code's delays", "its s") if options.beside else ()
    yield "scenario", "cars", "drivers' waiting s", *cases, "s (CPU s)", "rough cars", "replays", *beside
    with tempfile.TemporaryDirectory() as scratch:
        loads = scenarios(options.scenarios) | {"large junction": large_junction(Path(scratch))}
        runs = {name: arguments | {"time_gap": options.time_gap} for name, arguments in loads.items()}
        runs["paper, dense"] = {"density": 15, "time_gap": 1, "intergreen": 3}
        for name, arguments in runs.items():
            if not options.only or name in options.only:
                yield _gap_row(name, arguments, options)


def windows(options: Namespace) -> Table:
    yield "minutes of ingolstadt7", "cars", "run, s"
    for name in picked(options, ["ingolstadt7"]):
        arguments = scenarios(options.scenarios)[name]
        for minutes in (2, 5, 10, 20, 40):
            run = _whole_run(arguments | {"end": arguments["end"] + 60 * (minutes - 10)})
            yield minutes, run.rows["rw"]["cars"], f"{run.seconds:.0f}"


def oversaturated(options: Namespace) -> Table:
    yield "the large junction", "cars", "`min` delay s", "bound s", "gap", "planned in s"
    with tempfile.TemporaryDirectory() as scratch:
        scenario = sumo_opt.load(**large_junction(Path(scratch), traffic=2))
    seconds, plan = timed(partial(sumo_opt.optimize, scenario, "min", effort=options.effort))
    figures = f"{plan.delay_s:.1f}", f"{plan.bound_s:.1f}", f"{1 - plan.bound_s / plan.delay_s:.0%}"
    yield "with twice the traffic", len(scenario.cars), *figures, f"{seconds:.0f}"


def time_gaps(options: Namespace) -> Table:
    """A cell is waiting in seconds and fuel in l/100 km."""
    yield "scenario", "time gap s", *(f"`{case}`" for case in ("rw", *PLANNED_CASES))
    makers = {"the paper's junction": sumo_opt.junction}
    for name in picked(options, ["ingolstadt7"]):
        makers[name] = partial(sumo_opt.load, **scenarios(options.scenarios)[name])
    for name, make in makers.items():
        for time_gap in (0, 0.6, 1.1):
            rows = sumo_opt.evaluate(make(time_gap=time_gap))
            yield (
                name,
                time_gap,
                *(f"{row.waiting_s:.2f} s, {row.fuel_l_100km:.2f} l" for row in rows.itertuples()),
            )


def one_arm_at_a_time(_: Namespace) -> Table:
    """`free` on the paper's junction, and on its own export, where only foes exclude each other."""
    yield "straight traffic at density 20", "`free` delay s", "bound s"
    scenario = sumo_opt.junction(20, turns=(0, 1, 0))
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "sumo_opt", "generate", "--density", "20", "--turns", "0,1,0"]
        subprocess.run([*command, "--out", Path(scratch, "own")], check=True, capture_output=True)
        own = sumo_opt.load(next(Path(scratch, "own").glob("*.sumocfg")))
    for name, each in (("the paper's junction", scenario), ("the same as an own network", own)):
        plan = sumo_opt.optimize(each, "free")
        yield name, f"{plan.delay_s:.2f}", f"{plan.bound_s:.2f}"


def network_hour(options: Namespace) -> Table:
    yield (
        "scenario",
        "cars",
        *(f"`{c}`" for c in PLANNED_CASES),
        "run, s",
        "plain SUMO, s",
        "MB",
        "replays",
    )
    for name in picked(options, ("ingolstadt7", "ingolstadt21")):
        arguments = scenarios(options.scenarios)[name]
        arguments |= {"end": arguments["end"] + 3000}
        plain, _ = timed(partial(plain_tripinfo, name, arguments))
        run = _whole_run(arguments | {"effort": options.effort})
        cells = (f"{float(row['delay_s']):.2f} ({float(row['bound_s']):.2f})" for row in run.plans)
        times = f"{run.seconds:.0f}", f"{plain:.1f}"
        yield name, run.rows["rw"]["cars"], *cells, *times, f"{run.megabytes:.0f}", run.faults
