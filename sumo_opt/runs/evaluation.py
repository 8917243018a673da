"""A whole run: every case, stored as it finishes."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_opt.measures.results import COLUMNS, Outcome, Row, rows_of
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import jobs_limited
from sumo_opt.progress import heartbeat
from sumo_opt.runs.cases import DEFAULT_CASES, Case, Cases, Method, parse_cases, with_yardstick
from sumo_opt.runs.folder import REPORT, RunWriter
from sumo_opt.runs.report_files import write_report
from sumo_opt.runs.side_by_side import run_side_by_side
from sumo_opt.runs.stored import RUN_AS
from sumo_opt.sumo.session import require_display

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

TEXT_COLUMNS = ("case", "status", "regret_against", "note")


def evaluate(
    scenario: Scenario,
    cases: Cases = DEFAULT_CASES,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    gui: bool = False,
    max_red: float = MAX_RED_S,
    automated: float = 1.0,
    jobs: int | None = None,
    regret: str = "auto",
    effort: str = "normal",
) -> "pd.DataFrame":
    """Plan, check, simulate and compare. Returns the table of results.csv; with `out`, writes a run folder.

    `cases` is a list, or a dictionary by name. A case is a built-in one's name, a controller, a `Plan`, or
    the path of trajectories or of a tripinfo.

    A case that fails has the status `failed` and the reason in `note`. `regret` names the one case that all
    rows are measured against, or is `none`. Under `auto`, each row takes the case with its signal rules.
    """
    method = Method(
        solver, time_limit, gui=gui, max_red=max_red, automated=automated, regret=regret, effort=effort
    )
    with jobs_limited(jobs):
        if out is None:
            outcomes = _outcomes(scenario, parse_cases(cases, scenario, method, one_run=True), method)
        else:
            names = ("solver", "time_limit", "effort", "max_red", "automated", "regret")
            options = {name: getattr(method, name) for name in names}
            outcomes = stored_run(scenario, cases, method, Path(out), overwrite, options)
    return results_table(rows_of(scenario, outcomes, regret))


def results_table(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and the command line does without

    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.astype({name: float for name in COLUMNS if name not in ("cars", *TEXT_COLUMNS)})


def stored_run(
    scenario: Scenario,
    cases: Cases,
    method: Method,
    out: Path | None,
    overwrite: bool,
    options: Mapping[str, object],
) -> list[Outcome]:
    chosen = with_yardstick(parse_cases(cases, scenario, method, one_run=True), scenario, method)
    if method.gui:
        require_display()
    writer = RunWriter(out, "evaluate" if method.simulate else "optimize", scenario, options, overwrite)
    writer.manifest[RUN_AS] = {case.name: case.kind for case in chosen if case.kind not in ("", case.name)}
    log.info("writing to %s", writer.path)
    outcomes = _outcomes(scenario, chosen, method, partial(writer.add, regret=method.regret))
    if method.simulate:
        with heartbeat("writing the report"):
            write_report(writer.path, scenario, outcomes, method.regret)
        log.info("the report is %s", writer.path / REPORT)
    writer.finish()
    return outcomes


def _outcomes(
    scenario: Scenario,
    cases: Sequence[Case],
    method: Method,
    store: Callable[[Outcome, Sequence[Outcome]], None] | None = None,
) -> list[Outcome]:
    """In the order of `cases`, whichever finishes first."""
    outcomes: list[Outcome] = []
    places = {case.name: k for k, case in enumerate(cases)}

    def finished(outcome: Outcome) -> None:
        outcomes.append(outcome)
        outcomes.sort(key=lambda each: places.get(each.case, len(places)))
        if store:
            store(outcome, outcomes)

    run_side_by_side(scenario, cases, method, finished)
    return outcomes
