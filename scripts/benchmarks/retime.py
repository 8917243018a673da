"""`retime` on real scenarios: in plain SUMO beside SUMO's own tools, and what it does to other road users."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

import sumolib
from lxml import etree

import sumo_opt
from benchmarks.junction import Table
from benchmarks.networks import picked, scenarios
from sumo_opt.check.lights import check_lights
from sumo_opt.controllers.classic import actuated_programs
from sumo_opt.retiming.find import FRESH_SEEDS, RETIMED, Retiming
from sumo_opt.retiming.trials import CARS
from sumo_opt.runs.folder import StoredRun
from sumo_opt.sumo.programs import environment, run_tool, sumo_home

_HOURS = ("ingolstadt1", "ingolstadt7", "ingolstadt21")
_HOUR_BEGINS, _GREEN = 57_600, 5
_AMBER = 3  # the networks' shortest; tlsCycleAdaptation.py would make them all 4 s
_MIXED = {"doerpfeldstr": 51_200, "acosta": 600}  # and their ends


def retimed(out: Path, **arguments: Any) -> tuple[Retiming, float, str]:
    """Also its seconds, loading and SUMO included, and what the checker says of the lights shown."""
    start = time.perf_counter()
    retiming = sumo_opt.retime(sumo_opt.load(green=_GREEN, **arguments), out=out)
    seconds, run = time.perf_counter() - start, StoredRun(out)
    faults = check_lights(run.scenario, sumo_opt.Plan("min", (), run.signals(RETIMED), 0.0, None))
    return retiming, seconds, str(next(faults, "passed")) if retiming.timings else "own plan kept"


def plain_time_loss(config: Path, seed: int, added: str, folder: Path) -> float:
    """timeLoss and departDelay a car, with the run going on until all have arrived."""
    trips = folder / f"trips-{seed}.xml"
    options = ["-c", str(config), "--seed", str(seed), "--end", "-1", "--tripinfo-output", str(trips)]
    run_tool("sumo", options + ["-a", added] * bool(added), folder)
    return mean(
        float(t.get("timeLoss")) + float(t.get("departDelay")) for t in etree.parse(trips).iter("tripinfo")
    )


def tools_plans(config: Path, folder: Path) -> list[str]:
    """The additional files of tlsCycleAdaptation.py, and of it with one cycle and then tlsCoordinator.py."""

    def tool(name: str, *options: object) -> None:
        files = ["-n", config.with_suffix(".net.xml"), "-r", "routes.xml"]
        command = [sys.executable, sumo_home() / "tools" / name, *files, *options]
        subprocess.run(
            list(map(str, command)), cwd=folder, env=environment(), check=True, capture_output=True
        )

    settings = "--begin", _HOUR_BEGINS, "--min-green", _GREEN, "--yellow-time", _AMBER
    signals = sumolib.net.readNet(str(config.with_suffix(".net.xml"))).getTrafficLights()
    # The tool crashes on a signal whose link indices have gaps, so such a signal keeps its own plan.
    if gappy := [each.getID() for each in signals if max(each.getLinks()) >= len(each.getLinks())]:
        settings += "--skip", ",".join(gappy)
    routes = ["--vehroute-output", "routes.xml", "--vehroute-output.sorted", "--vehroute-output.last-route"]
    run_tool("sumo", ["-c", str(config), "--end", "-1", *routes], folder)
    tool("tlsCycleAdaptation.py", *settings, "-o", "adapted.xml")
    tool("tlsCycleAdaptation.py", *settings, "-u", "-o", "unified.xml")
    tool("tlsCoordinator.py", "-a", "unified.xml", "-o", "offsets.xml")
    return ["adapted.xml", "unified.xml,offsets.xml"]


def _hour(config: Path, folder: Path) -> list[str]:
    retiming, seconds, checked = retimed(folder / "out", sumocfg=config)
    if retiming.verdict is None or retiming.interval_s is None:
        return [str(retiming)]
    (folder / "actuated.xml").write_text(actuated_programs(StoredRun(folder / "out").scenario), "utf-8")
    peers = [*tools_plans(config, folder), "actuated.xml"]
    seeds = range(retiming.verdict.new[0].seed, retiming.verdict.new[0].seed + FRESH_SEEDS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        own, *tools, new = (
            mean(pool.map(lambda seed, added=added: plain_time_loss(config, seed, added, folder), seeds))
            for added in ("", *peers, "out/signals.add.xml")
        )
    losses = [*(f"{loss:.1f}" for loss in (own, *tools)), f"{new:.1f} ({1 - new / own:.0%} less)"]
    return [*losses, "{:.1f} to {:.1f}".format(*retiming.interval_s), f"{seconds:.0f}", checked]


def hours(options: Namespace) -> Table:
    tools = "tlsCycleAdaptation.py", "with `-u`, then tlsCoordinator.py", "`actuated`"
    yield "scenario", "own plan", *tools, "`retime`", "its interval for the saving", "run, s", "checker"
    for name in picked(options, _HOURS):
        with tempfile.TemporaryDirectory() as folder:
            yield name, *_hour(scenarios(options.scenarios.resolve())[name]["sumocfg"], Path(folder))


def others(options: Namespace) -> Table:
    yield "scenario", "who", "how many", "own plan", "best plan", "taken", "checker"
    for name in picked(options, _MIXED):
        end = _MIXED[name]
        with tempfile.TemporaryDirectory() as folder:
            retiming, _, checked = retimed(Path(folder), **scenarios(options.scenarios)[name] | {"end": end})
        if (verdict := retiming.verdict) is None:
            yield name, CARS, "", "", "none beat them", "no", checked
            continue
        for group in verdict.groups:
            means = (f"{loss:.1f}" for loss in verdict.means(group))
            yield (
                name,
                group,
                verdict.own[0].counts[group],
                *means,
                "yes" if retiming.timings else "no",
                checked,
            )
