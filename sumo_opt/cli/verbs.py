"""The verbs."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from sumo_opt import __version__
from sumo_opt.cli.compile import compile_kernels
from sumo_opt.cli.headings import Verbs
from sumo_opt.cli.options import (
    CASES_HELP,
    Automated,
    Gui,
    Jobs,
    MaxRed,
    Out,
    Overwrite,
    Regret,
    ScenarioOptions,
    SolverOptions,
    numbers,
    with_groups,
)
from sumo_opt.cli.retime import retime
from sumo_opt.cli.study import study
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.rules import ONLINE_CASES, PLANNED_CASES
from sumo_opt.progress import heartbeat, listening

if TYPE_CHECKING:
    from sumo_opt.measures.results import Row

log = logging.getLogger(__name__)
app: typer.Typer = Verbs(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Folder = Annotated[
    Path,
    Argument(metavar="DIR", help="A folder that evaluate, optimize or retime wrote.", show_default=False),
]
_FAULTS_SHOWN = 20
_CASES_OR_FILES = (
    f"{CASES_HELP} A file that ends in .xml or .xml.gz is the tripinfo of a run of your own, and one that"
    " ends in .csv holds your own trajectories, with the columns id, time and s."
)
_PLANS_OR_FILES = "Any of fix, min, free, fcfs and rolling, and .csv files of your own trajectories to check."


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sumo-opt {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """How good could traffic at your junctions be? Optimal trajectories and signals, replayed in SUMO."""


def _conclude(rows: Sequence["Row"], own_scenario: bool) -> None:
    from sumo_opt.cli.output import print_table
    from sumo_opt.report.comparison import comparison, footnotes

    print_table(*comparison(rows, own_scenario), footnotes(rows))
    if any(row["status"] == "failed" for row in rows):
        raise typer.Exit(1)


def _run(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    cases: str,
    out: Path | None,
    overwrite: bool,
    jobs: int | None,
    **how: Any,
) -> None:
    from sumo_opt.cli.next_steps import next_steps
    from sumo_opt.measures.results import shown_rows
    from sumo_opt.processes import jobs_limited
    from sumo_opt.runs.cases import Method
    from sumo_opt.runs.evaluation import stored_run

    options = {**scenario.given(), **asdict(solver), "cases": cases}
    options |= {name: how[name] for name in ("max_red", "automated", "regret") if name in how}
    is_planning = not {name.strip() for name in cases.split(",")}.isdisjoint(PLANNED_CASES + ONLINE_CASES)
    built, method = scenario.build(is_planning), Method(**asdict(solver), **how)
    with jobs_limited(jobs):
        outcomes = stored_run(built, cases, method, out, overwrite, options)
    _conclude(shown_rows(built, outcomes, method.regret), built.source.user_run is not None)
    if built.source.user_run and method.simulate:
        asked = [outcome.case for outcome in outcomes if outcome.listed]
        log.info("\n%s", "\n".join(next_steps(options, asked, bool(built.network.signals))))


@app.command()
@with_groups
def evaluate(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    cases: Annotated[str, Option(metavar="LIST", help=_CASES_OR_FILES)] = "rw,fix,min,free",
    out: Out = None,
    overwrite: Overwrite = False,
    gui: Gui = False,
    max_red: MaxRed = MAX_RED_S,
    automated: Automated = 1.0,
    jobs: Jobs = None,
    regret: Regret = "auto",
) -> None:
    """Compare human drivers, signal controllers and planned automated cars in SUMO."""
    how = {"gui": gui, "max_red": max_red, "automated": automated, "regret": regret}
    _run(scenario, solver, cases, out, overwrite, jobs, **how)


@app.command()
@with_groups
def optimize(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    cases: Annotated[str, Option(metavar="LIST", help=_PLANS_OR_FILES)] = "fix,min,free",
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
) -> None:
    """Plan and check the cars' trajectories, without replaying them in SUMO."""
    _run(scenario, solver, cases, out, overwrite, jobs, simulate=False)


@app.command()
def replay(
    folder: Folder,
    case: Annotated[str, Option(metavar="C", help="The case, as results.csv names it.")],
    gui: Gui = False,
) -> None:
    """Run one case of a stored run in SUMO again, to watch it or to measure it anew."""
    from sumo_opt.runs.folder import StoredRun
    from sumo_opt.runs.stored import replay_case
    from sumo_opt.sumo.session import WindowClosed

    try:
        with heartbeat(f"{case}: replaying") as status, listening(status.reach):
            run = StoredRun(folder)
            row = replay_case(run, case, gui)
        _conclude([row], run.scenario.source.user_run is not None)
    except WindowClosed as closed:
        log.info("%s", closed)


@app.command()
def check(folder: Folder) -> None:
    """Check a stored run's plans against the rules again. Its lower bounds are not proven again."""
    from sumo_opt.runs.stored import check_run

    with heartbeat("checking") as status, listening(status.reach):
        faults = check_run(folder)
    for case, found in faults.items():
        print(f"{case}: {'FAILED' if found else 'passed'}")
        for fault in found[:_FAULTS_SHOWN]:
            print(f"  {fault}")
        if len(found) > _FAULTS_SHOWN:
            print(f"  and {len(found) - _FAULTS_SHOWN} more")
    if not faults:
        log.info("%s holds no plans", folder)
    if any(faults.values()):
        raise typer.Exit(1)


@app.command()
@with_groups
def generate(scenario: ScenarioOptions, out: Out = None, overwrite: Overwrite = False) -> None:
    """Write the network, routes and .sumocfg, for use with plain SUMO."""
    from sumo_opt.runs.generate import write_sumo_files

    print(write_sumo_files(scenario.build(), out, overwrite))


@app.command()
@with_groups
def pareto(
    scenario: ScenarioOptions,
    solver: SolverOptions,
    case: Annotated[str, Option("--case", "--cases", metavar="C", help="fix, min or free.")] = "min",
    weights: Annotated[
        str,
        Option(
            metavar="LIST",
            help="The points of the curve: seconds of delay that 1 m2/s4 of squared acceleration is worth.",
        ),
    ] = "0,0.02,0.05,0.1,0.2,0.5,1",
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw how delay trades against smooth driving, as the sum of squared accelerations."""
    from sumo_opt.cli.output import print_table
    from sumo_opt.runs.pareto import pareto_run, pareto_table
    from sumo_opt.solvers.settings import PlannerSettings

    rows = pareto_run(
        scenario.build(for_planning=True),
        case,
        numbers("--weights", weights),
        PlannerSettings(**asdict(solver)),
        out=out,
        overwrite=overwrite,
    )
    print_table(*pareto_table(rows))


@app.command()
@with_groups
def export(
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .lp or .mps.", show_default=False)],
    scenario: ScenarioOptions,
    case: Annotated[str, Option(metavar="C", help="fix, min or free.")] = "min",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write the problem as a mixed-integer linear program, for a solver of your own."""
    from sumo_opt.runs.export import export_model

    export_model(scenario.build(for_planning=True), case, file, overwrite)


app.command()(retime)
app.command()(study)
app.command("compile")(compile_kernels)
