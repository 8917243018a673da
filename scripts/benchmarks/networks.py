"""Ten minutes of real scenarios, and whole hours of two."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path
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


def _gap_row(name: str, scenario: sumo_opt.Scenario) -> tuple[object, ...]:
    """Where the plans leave cars out, the drivers to compare with are those of `rw-cars`."""
    started, humans = sum(os.times()[:4]), CARS_ALONE if scenario.leaves_traffic_out else "rw"
    rows = sumo_opt.evaluate(scenario, [humans, *PLANNED_CASES]).set_index("case")
    waiting = rows.waiting_s[humans]
    plans = rows.loc[list(PLANNED_CASES)]
    cells = (
        f"{p.delay_s:.2f} ({p.bound_s:.2f}), {p.gap:.0%}, {(p.delay_s - p.bound_s) / waiting:.0%}"
        for p in plans.itertuples()
    )
    faults = "; ".join(f"{case}: {note}" for case, note in plans.note[plans.status == "failed"].items())
    seconds, rough = f"{sum(os.times()[:4]) - started:.0f}", int(plans.rough_cars.sum())
    return name, len(scenario.cars), f"{waiting:.2f} `{humans}`", *cells, seconds, rough, faults or "clean"


def networks(options: Namespace) -> Table:
    cases = (f"`{case}`" for case in PLANNED_CASES)
    yield "scenario", "cars", "drivers' waiting s", *cases, "CPU s", "rough cars", "replays"
    with tempfile.TemporaryDirectory() as scratch:
        loads = scenarios(options.scenarios) | {"large junction": large_junction(Path(scratch))}
        makers = {
            name: partial(sumo_opt.load, **arguments, time_gap=options.time_gap)
            for name, arguments in loads.items()
        }
        makers["paper, dense"] = partial(sumo_opt.junction, 15, time_gap=1, intergreen=3)
        for name, make in makers.items():
            if not options.only or name in options.only:
                yield _gap_row(name, make())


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


def _whole_run(*arguments: object) -> tuple[float, float, list[dict[str, str]]]:
    """Seconds, the most memory in MB of all its processes together, and results.csv."""
    with tempfile.TemporaryDirectory() as scratch:
        out, started, peak = Path(scratch, "run"), time.perf_counter(), 0
        command = [sys.executable, "-m", "sumo_opt.evaluate", *map(str, arguments), "--out", str(out)]
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(recursive=True))))
            time.sleep(0.5)
        seconds = time.perf_counter() - started
        return seconds, peak / 2**20, list(csv.DictReader((out / "results.csv").read_text().splitlines()))


def network_hour(options: Namespace) -> Table:
    yield (
        "scenario",
        "minutes",
        "cars",
        *(f"`{c}`" for c in PLANNED_CASES),
        "run, s",
        "plain SUMO, s",
        "MB",
        "replays",
    )
    for name in picked(options, ("ingolstadt7", "ingolstadt21")):
        arguments = scenarios(options.scenarios)[name]
        for minutes in (10, 60):
            end = arguments["end"] + 60 * (minutes - 10)
            plain, _ = timed(partial(plain_tripinfo, name, arguments | {"end": end}))
            seconds, peak, rows = _whole_run("--sumocfg", arguments["sumocfg"], "--end", end)
            plans = [row for row in rows if row["case"] in PLANNED_CASES]
            cells = (f"{float(row['delay_s']):.2f} ({float(row['bound_s']):.2f})" for row in plans)
            faults = "; ".join(row["note"] for row in plans if row["status"] == "failed")
            times = f"{seconds:.0f}", f"{plain:.1f}"
            yield name, minutes, rows[0]["cars"], *cells, *times, f"{peak:.0f}", faults or "clean"
