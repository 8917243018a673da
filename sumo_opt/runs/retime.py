"""Retiming a scenario's lights, and the folder that the user takes home."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.measures.results import Outcome, rows_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import jobs_limited
from sumo_opt.progress import heartbeat, listening, progress_span
from sumo_opt.retiming.find import RETIMED, Retiming, drive_under, find_retiming, require_retimable
from sumo_opt.retiming.sheet import SHEET_COLUMNS, timing_sheet
from sumo_opt.retiming.timings import MAX_CYCLE_S, has_programme
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import MANIFEST, REPORT, RunWriter, read_manifest
from sumo_opt.simulation.simulate import simulate

log = logging.getLogger(__name__)

SIGNALS, TIMINGS = "signals.add.xml", "timings.csv"


def retime(
    scenario: Scenario,
    *,
    max_cycle: float = MAX_CYCLE_S,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
) -> Retiming:
    """Find better cycles, greens and offsets for the scenario's human drivers, and judge them on fresh seeds.

    With `out`, writes signals.add.xml, timings.csv, results.csv and report.html there. `jobs` is the
    number of SUMO runs at a time, by default one for each core.
    """
    with jobs_limited(jobs):
        if out is not None:
            return stored_retiming(scenario, max_cycle, time_limit, Path(out), overwrite, {})
        with heartbeat("retiming") as status, listening(status.reach):
            return find_retiming(scenario, max_cycle, time_limit)


def stored_retiming(
    scenario: Scenario,
    max_cycle: float,
    time_limit: float | None,
    out: Path | None,
    overwrite: bool,
    options: Mapping[str, object],
) -> Retiming:
    require_retimable(scenario, max_cycle, time_limit)
    options = {**options, "max_cycle": max_cycle, "time_limit": time_limit}
    if out and overwrite and (out / MANIFEST).exists():
        _require_replaceable(scenario, out)
    writer = RunWriter(out, "retime", scenario, options, overwrite)
    for name in (SIGNALS, TIMINGS):  # an earlier run's must not pass for this one's
        (writer.path / name).unlink(missing_ok=True)
    log.info("writing to %s", writer.path)
    with heartbeat("retiming") as status, listening(status.reach):
        with progress_span(0, 0.85):
            retiming = find_retiming(scenario, max_cycle, time_limit)
        write_whole(writer.path / SIGNALS, retiming.signals)
        write_whole(writer.path / TIMINGS, csv_text(SHEET_COLUMNS, timing_sheet(scenario, retiming.timings)))
        status.text = "running both plans for the report"
        _compare(scenario, retiming, writer)
    writer.finish()
    log.info("the plan is %s, and the report %s", writer.path / SIGNALS, writer.path / REPORT)
    return retiming


def _require_replaceable(scenario: Scenario, folder: Path) -> None:
    """An earlier plan may since have become one of the user's own files."""
    there = [path for path in (folder / SIGNALS, folder / TIMINGS) if path.exists()]
    if there and read_manifest(folder / MANIFEST).get("verb") != "retime":
        raise InputError(
            f"{there[0]} is not from the last run in that folder; move it, or choose another --out"
        )
    if folder / SIGNALS in there:
        names = re.findall('programID="([^"]*)"', read_bytes(folder / SIGNALS).decode(errors="replace"))
        if any(has_programme(scenario, name) for name in set(names)):
            raise InputError(f"{folder / SIGNALS} holds lights that your scenario uses; choose another --out")


def _compare(scenario: Scenario, retiming: Retiming, writer: RunWriter) -> None:
    from sumo_opt.report.retiming_report import retiming_report  # matplotlib is slow to import

    with progress_span(0.85, 0.92):
        own = simulate(scenario)
    with progress_span(0.92, 1):
        new = drive_under(scenario, retiming) if retiming.timings else own
    outcomes = [Outcome("rw", SignalRule.FIX, metrics=own), Outcome(RETIMED, SignalRule.MIN, metrics=new)]
    for outcome in outcomes:
        writer.add(outcome, outcomes)
    runs = {"your lights": own} | ({"retimed": new} if retiming.timings else {})
    write_whole(writer.path / REPORT, retiming_report(scenario, retiming, rows_of(scenario, outcomes), runs))
