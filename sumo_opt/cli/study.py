"""The verb `study`."""

import logging
from dataclasses import asdict
from typing import Annotated

import typer
from typer import Option

from sumo_opt.cli.options import (
    CASES_HELP,
    Automated,
    MaxRed,
    Out,
    Overwrite,
    ScenarioOptions,
    SolverOptions,
    numbers,
    with_groups,
)
from sumo_opt.model.limits import MAX_RED_S

log = logging.getLogger(__name__)


@with_groups
def study(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    densities: Annotated[str | None, Option(metavar="LIST", help="By default the paper's four.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many, counting up from --seed.")] = 5,
    cases: Annotated[str, Option(metavar="LIST", help=CASES_HELP)] = "rw,fix,min,free",
    jobs: Annotated[int | None, Option(metavar="N", help="Runs at a time; by default one per core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    max_red: MaxRed = MAX_RED_S,
    automated: Automated = 1.0,
) -> None:
    """Run densities x seeds x cases in parallel, by default the paper's experiment. Resumes if stopped."""
    from sumo_opt.cli.output import print_table
    from sumo_opt.runs.cases import Method
    from sumo_opt.study.run import Request, run_study

    rates = None if densities is None else numbers("--densities", densities)
    method = Method(**asdict(solver), max_red=max_red, automated=automated)
    request = Request(scenario.given(), rates, seeds, cases, method)
    tables, failures = run_study(request, jobs, scheduler, out, overwrite)
    for title, header, lines, notes in tables:
        print(title)
        print_table(header, lines, [*notes, ""])
    for failure in failures:
        log.error("failed: %s", failure)
    if failures:
        raise typer.Exit(1)
