"""Retiming a scenario's signals, and the folder that the user takes home."""

import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.street_names import StreetNames
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.measures.results import Outcome, rows_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import job_count, jobs_limited, result_of
from sumo_opt.progress import heartbeat, listening, progress_span
from sumo_opt.report.verdict_table import VERDICT_COLUMNS, verdict_rows
from sumo_opt.retiming.find import RETIMED, Retiming, drive_under, find_retiming, threads
from sumo_opt.retiming.options import KEEP, MAX_CYCLE_S, RetimingOptions, cycle_range
from sumo_opt.retiming.restaging import with_signal_options
from sumo_opt.retiming.sheet import SHEET_COLUMNS, timing_sheet
from sumo_opt.retiming.splits import SPLIT_COLUMNS, Line, signal_sheets, split_lines
from sumo_opt.retiming.timings import has_programme
from sumo_opt.retiming.trials import TrialsStopped
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import MANIFEST, REPORT, RunWriter, read_manifest
from sumo_opt.runs.report_files import write_movements
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.simulate import simulate

log = logging.getLogger(__name__)

SIGNALS, TIMINGS, SPLITS = "signals.add.xml", "timings.csv", "splits.csv"
_VERDICT, _TRIALS = "verdict.txt", "verdict.csv"
_FILES = SIGNALS, TIMINGS, SPLITS, _VERDICT, _TRIALS
_BEFORE_THE_REPORT = 0.9  # of the work


def retime(
    scenario: Scenario,
    *,
    max_cycle: float = MAX_CYCLE_S,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    cycle: float | str | Sequence[float] | None = None,
    control: str = KEEP,
    lead_lag: bool = False,
    warm_up: float = 0,
    limits: str | os.PathLike[str] | None = None,
    signals: str | Sequence[str] | None = None,
) -> Retiming:
    """Find better cycles, splits and offsets for the scenario's human drivers, and judge them on other days.

    With `out`, writes the plan, its sheets and report.html there. `jobs` is the number of SUMO runs at a
    time, by default one for each core. `cycle` is seconds, or a pair for a range. The arguments are the
    command line's options; `limits` and `signals` replace any that the scenario was loaded with.
    """
    options = RetimingOptions(max_cycle, cycle_range(cycle), control, lead_lag, warm_up, time_limit)
    scenario = with_signal_options(scenario, limits, signals)
    with jobs_limited(jobs):
        if out is not None:
            return stored_retiming(
                scenario, options, Path(out), overwrite, {"limits": limits, "signals": signals}
            )
        with heartbeat("retiming") as status, listening(status.reach):
            return find_retiming(scenario, options)


def stored_retiming(
    scenario: Scenario,
    options: RetimingOptions,
    out: Path | None,
    overwrite: bool,
    given: Mapping[str, object],
    show: Callable[[Retiming], None] = lambda _: None,
) -> Retiming:
    """A verdict is written as soon as it is reached, and goes to `show` even if the rest is cut short."""
    options.require_fit(scenario)
    if out and overwrite and (out / MANIFEST).exists():
        _require_replaceable(scenario, out)
    folder = _RetimingFolder(RunWriter(out, "retime", scenario, {**given, **options.as_given}, overwrite))
    log.info("writing to %s", folder.path)
    try:
        with heartbeat("retiming") as status, listening(status.reach):
            with progress_span(0, _BEFORE_THE_REPORT):
                folder.keep(retiming := find_retiming(scenario, options, folder.keep))
            status.text = "running the plans for the report"
            with progress_span(_BEFORE_THE_REPORT, 1):
                folder.report(retiming)
    finally:
        if folder.retiming:
            show(folder.retiming)
            log.info("%s", folder.whereabouts)
    return retiming


class _RetimingFolder:
    def __init__(self, writer: RunWriter) -> None:
        self.writer, self.path, self.scenario = writer, writer.path, writer.scenario
        self.retiming: Retiming | None = None
        self._splits: list[Line] = []
        for name in _FILES:  # an earlier run's must not pass for this one's
            (self.path / name).unlink(missing_ok=True)

    @property
    def whereabouts(self) -> str:
        report = self.path / REPORT
        rest = f"the report is {report}" if report.exists() else "there is no report"
        if self.retiming and self.retiming.timings:
            return f"the plan is {self.path / SIGNALS}, its sheet is {self.path / SPLITS}, and {rest}"
        return f"there is no new plan to run, and {rest}"

    def keep(self, retiming: Retiming) -> None:
        """The verdict comes last, so that where it stands, the plan does too."""
        scenario, timings, verdict = self.scenario, retiming.timings, retiming.verdict
        if self.retiming is None:
            shown = verdict.new[0].shown if verdict else {}
            sheets = signal_sheets(scenario, retiming.programs, timings, shown)
            self._splits = list(split_lines(scenario, StreetNames(scenario), sheets))
            lines = timing_sheet(scenario, timings, retiming.programs, shown)
            write_whole(self.path / SIGNALS, retiming.signals)
            write_whole(self.path / TIMINGS, csv_text(SHEET_COLUMNS, lines))
            write_whole(self.path / SPLITS, csv_text(SPLIT_COLUMNS, self._splits))
        write_whole(self.path / _TRIALS, csv_text(VERDICT_COLUMNS, verdict_rows(verdict) if verdict else ()))
        write_whole(self.path / _VERDICT, f"{retiming}\n")
        self.retiming = retiming

    def report(self, retiming: Retiming) -> None:
        scenario, writer, runs = self.scenario, self.writer, _runs(self.scenario, retiming)
        outcomes = [
            Outcome("rw", SignalRule.FIX, metrics=runs["rw"]),
            Outcome(RETIMED, SignalRule.MIN, metrics=runs.get(RETIMED, runs["rw"])),
        ]
        for outcome in outcomes:
            writer.add(outcome, outcomes)
        from sumo_opt.report.retiming_report import retiming_report

        movements, rows = write_movements(self.path, scenario, runs), rows_of(scenario, outcomes)
        options = writer.manifest["options"]
        page = retiming_report(scenario, retiming, self._splits, rows, runs, movements, options)
        write_whole(self.path / REPORT, page)
        writer.finish()


def _runs(scenario: Scenario, retiming: Retiming) -> dict[str, Metrics]:
    """On the scenario's own seed. A user's run has a SUMO process of its own, so two can go side by side."""
    cases = {"rw": partial(simulate, scenario), RETIMED: partial(drive_under, scenario, retiming)}
    if not retiming.timings:
        del cases[RETIMED]
    if scenario.source.user_run is None:
        return {name: drive() for name, drive in cases.items()}
    with threads(job_count()) as (pool, is_over):

        def stop_if_over(_: float) -> None:
            if is_over():
                raise TrialsStopped

        def until_over(drive: Callable[[], Metrics]) -> Metrics:
            with listening(stop_if_over):
                return drive()

        started = {name: pool.submit(until_over, drive) for name, drive in cases.items()}
        import_module("sumo_opt.report.retiming_report")  # matplotlib is slow to import
        return {name: result_of(each) for name, each in started.items()}


def _require_replaceable(scenario: Scenario, folder: Path) -> None:
    """An earlier plan may since have become one of the user's own files."""
    there = [folder / name for name in _FILES if (folder / name).exists()]
    if there and read_manifest(folder / MANIFEST).get("verb") != "retime":
        raise InputError(
            f"{there[0]} is not from the last run in that folder; move it, or choose another --out"
        )
    if folder / SIGNALS in there:
        names = re.findall('programID="([^"]*)"', read_bytes(folder / SIGNALS).decode(errors="replace"))
        if any(has_programme(scenario, name) for name in set(names)):
            raise InputError(
                f"{folder / SIGNALS} holds programs that your scenario uses; choose another --out"
            )
