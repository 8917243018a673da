"""The report of an hour on a large network: its size, and the time to write and to open it."""

import tempfile
import time
from argparse import Namespace
from pathlib import Path

import sumo_opt
from benchmarks.junction import Table
from benchmarks.networks import scenarios
from sumo_opt.measures.losses import locate_losses
from sumo_opt.measures.results import Outcome
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.runs.report_files import write_movements, write_report

_CASES = ("rw", "webster", "actuated", "delay-based")  # human drivers' tracks are the longest and roughest


def report(options: Namespace) -> Table:
    yield (
        "scenario",
        "cars",
        "cases",
        "MB",
        "writing, CPU s",
        "of that movements",
        "opening, CPU s",
        "opening, wall s",
    )
    if not options.scenarios:
        return
    from benchmarks.browser import opened  # only this section needs selenium

    scenario = sumo_opt.load(scenarios(options.scenarios)["ingolstadt21"]["sumocfg"])
    cases = [BUILT_IN[name] for name in _CASES]
    outcomes = [Outcome(case.name, case.lights, metrics=case.drive(scenario, False)) for case in cases]
    with tempfile.TemporaryDirectory() as folder:
        page, start = Path(folder, "report.html"), time.process_time()
        write_report(page.parent, scenario, outcomes)
        writing, size = time.process_time() - start, page.stat().st_size / 1e6
        metrics_by_case = {outcome.case: outcome.metrics for outcome in outcomes}
        losses, start = locate_losses(scenario, metrics_by_case), time.process_time()
        write_movements(page.parent, scenario, metrics_by_case, losses)
        movements = time.process_time() - start
        with opened(page, 1366, 768) as browser:
            wall = browser.execute_script("return performance.now()") / 1000
            metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    opening = next(each["value"] for each in metrics if each["name"] == "ProcessTime")
    figures = (f"{value:.1f}" for value in (size, writing, movements, opening, wall))
    yield "ingolstadt21, one hour", len(scenario.cars), len(cases), *figures
