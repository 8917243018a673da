"""The verb `retime`."""

from typing import Annotated

from typer import Option

from sumo_opt.cli.options import Jobs, Out, Overwrite, ScenarioOptions, with_groups


@with_groups
def retime(
    scenario: ScenarioOptions,
    max_cycle: Annotated[float, Option(metavar="S", help="The longest cycle.")] = 120,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="For the search and its verdict; then the best plan so far.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
) -> None:
    """Find a better fixed-time plan for human drivers, as a file that plain SUMO runs."""
    from sumo_opt.cli.output import print_table
    from sumo_opt.processes import jobs_limited
    from sumo_opt.report.retiming_report import seeds_table
    from sumo_opt.runs.retime import stored_retiming

    with jobs_limited(jobs):
        retiming = stored_retiming(scenario.build(), max_cycle, time_limit, out, overwrite, scenario.given())
    if retiming.verdict:
        print_table(*seeds_table(retiming.verdict))
    print(retiming)
