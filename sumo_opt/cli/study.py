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
    Regret,
    ScenarioOptions,
    SolverOptions,
    numbers,
    with_groups,
)
from sumo_opt.model.limits import MAX_RED_S

log = logging.getLogger(__name__)

_VARY_HELP = (
    "Try these values of a numeric option or of emissions, such as green=10,20,30."
    " Give it several times to try every combination."
)
_CASES_HELP = (
    f"{CASES_HELP} Or your agent's tripinfo files, or your plans, with one for each seed:"
    " agent_{seed}.xml, plan_{seed}.csv."
)
_DENSITIES_HELP = "Flows at the built-in junction, in cars per lane and minute. By default the paper's four."


@with_groups
def study(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    vary: Annotated[list[str] | None, Option(metavar="NAME=V1,V2,...", help=_VARY_HELP)] = None,
    densities: Annotated[str | None, Option(metavar="LIST", help=_DENSITIES_HELP)] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many seeds, counting up from --seed.")] = 5,
    cases: Annotated[str, Option(metavar="LIST", help=_CASES_HELP)] = "rw,fix,min,free",
    jobs: Annotated[int | None, Option(metavar="N", help="Runs at a time; by default one per core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the dask cluster of this scheduler.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    max_red: MaxRed = MAX_RED_S,
    automated: Automated = 1.0,
    regret: Regret = "auto",
) -> None:
    """Compare cases over many seeds and option values, with confidence intervals. Resumes if stopped."""
    from sumo_opt.cli.output import print_table
    from sumo_opt.processes import jobs_limited
    from sumo_opt.runs.cases import Method
    from sumo_opt.study.request import Request
    from sumo_opt.study.run import carry_out
    from sumo_opt.study.varied import checked_varied, split_varied

    rates = None if densities is None else numbers("--densities", densities)
    method = Method(**asdict(solver), max_red=max_red, automated=automated, regret=regret)
    request = Request(scenario.given(), rates, seeds, cases, method, checked_varied(split_varied(vary or ())))
    with jobs_limited(jobs):
        findings = carry_out(request, scheduler, out, overwrite)
    for title, header, lines, notes in findings.tables:
        print(title)
        print_table(header, lines, [*notes, ""])
    for failure in findings.failures:
        log.error("failed: %s", failure)
    if findings.failures:
        raise typer.Exit(1)
