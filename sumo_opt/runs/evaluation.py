"""A whole run: every case, stored as it finishes."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_opt.engine.session import require_display
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.results import COLUMNS, Outcome, rows_of, shown_rows
from sumo_opt.runs.cases import DEFAULT_CASES, Cases, Method, parse_cases, with_yardstick
from sumo_opt.runs.files import write_whole
from sumo_opt.runs.folder import REPORT, RunWriter
from sumo_opt.runs.outcomes import run_cases

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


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
) -> "pd.DataFrame":
    """Plan, check, simulate and compare. Returns the table of results.csv; with `out`, writes a run folder.

    A case that fails has the status `failed` and the reason in `note`.
    """
    import pandas as pd  # slow to import, and the command line does without

    method = Method(solver, time_limit, gui=gui, max_red=max_red, automated=automated)
    if out is None:
        rows = rows_of(scenario, list(run_cases(scenario, parse_cases(cases, scenario, method), method)))
    else:
        options = {"solver": solver, "time_limit": time_limit, "max_red": max_red, "automated": automated}
        rows = rows_of(scenario, stored_run(scenario, cases, method, Path(out), overwrite, options))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.astype({name: float for name in COLUMNS[3:] if name not in ("note", "regret_against")})


def stored_run(
    scenario: Scenario,
    cases: Cases,
    method: Method,
    out: Path | None,
    overwrite: bool,
    options: Mapping[str, object],
) -> list[Outcome]:
    chosen = with_yardstick(parse_cases(cases, scenario, method), scenario, method)
    if method.gui:
        require_display()
    writer = RunWriter(out, "evaluate" if method.simulate else "optimize", scenario, options, overwrite)
    log.info("writing to %s", writer.path)
    outcomes: list[Outcome] = []
    for outcome in run_cases(scenario, chosen, method):
        outcomes.append(outcome)
        writer.add(outcomes)
    if method.simulate:
        from sumo_opt.report.run_report import run_report  # matplotlib is slow to import

        simulated = {outcome.case: outcome.metrics for outcome in outcomes if outcome.metrics}
        write_whole(writer.path / REPORT, run_report(scenario, shown_rows(scenario, outcomes), simulated))
        log.info("the report is %s", writer.path / REPORT)
    writer.finish()
    return outcomes
