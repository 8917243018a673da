"""A whole study."""

import json
import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.inputs.choice import build_scenario, report_left_out
from sumo_opt.model.limits import require_range
from sumo_opt.model.scenario import Scenario
from sumo_opt.results import COLUMNS, Outcome, Row, rows_of
from sumo_opt.runs.cases import BUILT_IN, Case, Method, parse_cases
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import REPORT, RESULTS
from sumo_opt.runs.outcomes import run_cases
from sumo_opt.study.cluster import on_cluster
from sumo_opt.study.design import Run, design, follows_the_paper
from sumo_opt.study.page import study_report
from sumo_opt.study.store import open_study
from sumo_opt.study.tables import Table, beside_the_paper, grouped, summary
from sumo_opt.study.workers import on_cores

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """All that the results depend on. `options` are the scenario options that were given."""

    options: Mapping[str, Any]
    densities: Sequence[float] | None
    seeds: int
    cases: str
    method: Method


def run_study(
    request: Request, jobs: int | None, scheduler: str | None, out: Path | None, overwrite: bool
) -> tuple[list[Table], list[str]]:
    """The tables to print, and a line for each case of a run that failed."""
    if jobs is not None:
        require_range("--jobs", jobs, 1, 1024)
    with_the_paper = follows_the_paper(request.options, request.cases)
    runs = design(request.options, request.densities, request.seeds, with_the_paper)
    scenarios = {run: build_scenario(run.options(request.options)) for run in runs}
    report_left_out(scenarios[runs[0]])
    cases = parse_cases(request.cases, scenarios[runs[0]], request.method)
    identities = [case.name if case.name in BUILT_IN else case.drive for case in cases]
    with open_study(out, _as_stored(request), overwrite) as folder:
        places = {run: folder.place(scenarios[run], identities, request.method) for run in runs}
        done = {run: kept for run in runs if (kept := folder.load(places[run]))}
        log.info("writing to %s; %d of %d runs are done already", folder.path, len(done), len(runs))
        tasks = {
            run: partial(_rows, scenarios[run], cases, request.method) for run in runs if run not in done
        }
        results = on_cluster(tasks, scheduler) if scheduler else on_cores(tasks, jobs or _cores())
        try:
            with closing(results):
                for run, result in results:
                    done[run] = _rows_or_failure(scenarios[run], cases, result)
                    write_whole(places[run], json.dumps(done[run]))
                    failed = ": FAILED" * bool(_failures(run, done[run]))
                    log.info("[%d/%d] %s%s", len(done), len(runs), run.name, failed)
        except SumoOptError as error:
            if isinstance(error, InputError) or not done:
                raise
            _write_results(folder.path, [run for run in runs if run in done], done)
            kept_runs = f"{len(done)} of {len(runs)} runs are kept in {folder.path}"
            raise SumoOptError(f"{error}. {kept_runs}, and the same command goes on from there") from None
        rows = _write_results(folder.path, runs, done)
        failures = [line for run in runs for line in _failures(run, done[run])]
        paper_tables = list(beside_the_paper(rows)) if with_the_paper else []
        write_whole(folder.path / REPORT, study_report(rows, paper_tables, failures))
        folder.mark(complete=True)
    return paper_tables or [summary(group) for group in grouped(rows, "rules", "horizon").values()], failures


def _rows_or_failure(
    scenario: Scenario, cases: Sequence[Case], result: list[Row] | BaseException
) -> list[Row]:
    if not isinstance(result, BaseException):
        return result
    error = str(result) or repr(result)
    return rows_of(scenario, [Outcome(case.name, case.lights, error=error) for case in cases])


def _write_results(folder: Path, runs: Sequence[Run], done: Mapping[Run, Sequence[Row]]) -> list[Row]:
    rows: list[Row] = [
        {**row, "density": run.density_text, "seed": run.seed, "rules": run.rules, "horizon": run.horizon}
        for run in runs
        for row in done[run]
    ]
    released = COLUMNS.index("note") + 1  # columns that came later go last
    header = [*COLUMNS[:released], "density", "seed", "rules", "horizon", *COLUMNS[released:]]
    write_whole(folder / RESULTS, csv_text(header, ([row.get(name) for name in header] for row in rows)))
    return rows


def _as_stored(request: Request) -> dict[str, Any]:
    """A later option is left out at its default, so that an earlier release's study is still the same one."""
    stored = asdict(request)
    for name in ("max_red", "automated"):
        if stored["method"][name] == getattr(Method, name):
            del stored["method"][name]
    return stored


def _rows(scenario: Scenario, cases: Sequence[Case], method: Method) -> list[Row]:
    return rows_of(scenario, list(run_cases(scenario, cases, method)))


def _failures(run: Run, rows: Sequence[Row]) -> list[str]:
    return [f"{run.name}, case {row['case']}: {row['note']}" for row in rows if row["status"] == "failed"]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
