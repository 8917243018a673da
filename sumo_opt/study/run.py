"""A whole study."""

import json
import logging
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.inputs.choice import report_left_out
from sumo_opt.kernels.ahead import compile_ahead
from sumo_opt.measures.results import COLUMNS, Outcome, Row, shown_rows
from sumo_opt.processes import Workers, as_finished, job_count
from sumo_opt.progress import heartbeat
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import REPORT, RESULTS
from sumo_opt.runs.outcomes import run_cases
from sumo_opt.solvers.needs import first_needs
from sumo_opt.study.cluster import on_cluster
from sumo_opt.study.design import Run, design, follows_the_paper
from sumo_opt.study.page import about_study, sensitivity_report, study_report
from sumo_opt.study.paired import differences
from sumo_opt.study.request import Request, RunInputs, prepare
from sumo_opt.study.sensitivity import sweeps
from sumo_opt.study.store import StudyFolder, open_study
from sumo_opt.study.tables import TitledTable, beside_the_paper, grouped, summary

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Findings:
    """The rows of results.csv, the tables to print, and a line for each case of a run that failed."""

    rows: list[Row]
    tables: list[TitledTable]
    failures: list[str]


def carry_out(request: Request, scheduler: str | None, out: Path | None, overwrite: bool) -> Findings:
    varied = request.varied
    with_the_paper = follows_the_paper(request.options, request.cases) and not varied
    runs = design(request.options, request.densities, request.seeds, with_the_paper, varied)
    work = prepare(request, runs)
    report_left_out(work[runs[0]].scenario)
    with open_study(out, request.as_stored(), overwrite) as folder:
        done = _do_the_rest(folder, work, scheduler)
        rows = [row | run.columns for run in runs for row in done[run]]
        failures = [line for run in runs for line in _failures(run, done[run])]
        about = about_study(work[runs[0]].scenario, request, rows)
        if varied:
            page = sensitivity_report(rows, varied, failures, about)
            tables = [table for sweep in sweeps(rows, varied, next(iter(varied))) for table in sweep.tables()]
        else:
            tables = list(beside_the_paper(rows)) if with_the_paper else []
            groups = list(grouped(rows, "rules", "horizon").values())
            paired = [table for group in groups for table in differences(group) if not with_the_paper]
            page = study_report(rows, [*tables, *paired], failures, about)
            tables = tables or [*map(summary, groups), *paired]
        listed = _write_results(folder.path, work, done)
        write_whole(folder.path / REPORT, page)
        folder.mark(complete=True)
        log.info("the report is %s", folder.path / REPORT)
    return Findings(listed, tables, failures)


def _do_the_rest(
    folder: StudyFolder, work: Mapping[Run, RunInputs], scheduler: str | None
) -> dict[Run, list[Row]]:
    """The rows of every run. Each is stored as soon as it is known."""
    places = {run: folder.place(each.scenario, _identities(each), each.method) for run, each in work.items()}
    done = {run: kept for run in work if (kept := folder.load(places[run]))}
    log.info("writing to %s; %d of %d runs are done already", folder.path, len(done), len(work))
    tasks = {run: partial(_rows, work[run]) for run in work if run not in done}
    results = on_cluster(tasks, scheduler) if scheduler else _on_cores(tasks)
    try:
        with closing(results), heartbeat(f"{len(tasks)} runs") as status:
            if tasks and not scheduler and any(case.is_planned for case in work[next(iter(tasks))].cases):
                compile_ahead(first_needs(work[next(iter(tasks))].scenario))  # many small runs add up
            status.reach(0)
            for count, (run, result) in enumerate(results, 1):
                done[run] = _rows_or_failure(work[run], result)
                write_whole(places[run], json.dumps(done[run]))
                failed = ": FAILED" * bool(_failures(run, done[run]))
                log.info("[%d/%d] %s%s", len(done), len(work), run.name, failed)
                status.reach(count / len(tasks))
    except SumoOptError as error:
        if isinstance(error, InputError) or not done:
            raise
        _write_results(folder.path, work, done)
        kept_runs = f"{len(done)} of {len(work)} runs are kept in {folder.path}"
        raise SumoOptError(f"{error}. {kept_runs}, and the same command resumes from there") from None
    return done


def _on_cores(
    tasks: Mapping[Run, Callable[[], list[Row]]],
) -> Generator[tuple[Run, list[Row] | BaseException], None, None]:
    """A run that dies loses no other."""
    with ThreadPoolExecutor(job_count()) as threads, Workers() as workers:
        futures = {threads.submit(workers.call, partial(_quietly, task)): run for run, task in tasks.items()}
        for future in as_finished(futures):
            yield futures[future], future.exception() or future.result()


def _quietly(task: Callable[[], list[Row]]) -> list[Row]:
    logging.getLogger("sumo_opt").setLevel(logging.CRITICAL)
    return task()


def _identities(work: RunInputs) -> list[object]:
    """The user may give an old name to another case, or write a file anew."""
    return [*((case.name, case.kind) for case in work.cases), *work.code, *work.files]


def _rows(work: RunInputs) -> list[Row]:
    for code in work.code:
        code.require_here()
    outcomes = list(run_cases(work.scenario, work.cases, work.method))
    return shown_rows(work.scenario, outcomes, work.method.regret, always_regret=True)


def _rows_or_failure(work: RunInputs, result: list[Row] | BaseException) -> list[Row]:
    if not isinstance(result, BaseException):
        return result
    error = str(result) or repr(result)
    return shown_rows(work.scenario, [Outcome(case.name, case.lights, error=error) for case in work.cases])


def _write_results(
    folder: Path, work: Mapping[Run, RunInputs], done: Mapping[Run, Sequence[Row]]
) -> list[Row]:
    second, third = COLUMNS.index("time_loss_s"), COLUMNS.index("gap")
    of_the_run = list(next(iter(work)).columns)
    # Columns that came later go last.
    header = [*COLUMNS[:second], *of_the_run[:4], *COLUMNS[second:third], *of_the_run[4:], *COLUMNS[third:]]
    rows = [
        {name: (row | run.columns).get(name) for name in header}
        for run in work
        for row in done.get(run, ())
        if any(case.listed and case.name == row["case"] for case in work[run].cases)
    ]
    write_whole(folder / RESULTS, csv_text(header, (row.values() for row in rows)))
    return rows


def _failures(run: Run, rows: Sequence[Row]) -> list[str]:
    return [f"{run.name}, case {row['case']}: {row['note']}" for row in rows if row["status"] == "failed"]
