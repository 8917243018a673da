"""The verb `retime`."""

from typing import Annotated

from typer import Option

from sumo_opt.cli.options import Jobs, Out, Overwrite, ScenarioOptions, with_groups


@with_groups
def retime(
    scenario: ScenarioOptions,
    cycle: Annotated[
        str | None, Option(metavar="S|MIN:MAX", help="The cycle of every retimed signal, or its range.")
    ] = None,
    max_cycle: Annotated[float, Option(metavar="S", help="The longest cycle, without --cycle.")] = 120,
    control: Annotated[
        str, Option(metavar="keep|fixed", help="Keep NEMA and actuated controllers, or write fixed time.")
    ] = "keep",
    lead_lag: Annotated[
        bool, Option("--lead-lag", help="Let a NEMA controller's protected turns lead or lag.")
    ] = False,
    warm_up: Annotated[
        float, Option(metavar="S", help="Leave the first S seconds' vehicles out of the verdict.")
    ] = 0,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="For the search and its verdict; then the best plan so far.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
) -> None:
    """Find better cycles, splits and offsets for human drivers, as a file that plain SUMO runs."""
    from sumo_opt.cli.output import print_table
    from sumo_opt.processes import jobs_limited
    from sumo_opt.report.verdict_table import verdict_table
    from sumo_opt.retiming.find import Retiming
    from sumo_opt.retiming.options import RetimingOptions, cycle_range
    from sumo_opt.runs.retime import stored_retiming

    def show(retiming: Retiming) -> None:
        if retiming.verdict:
            print_table(*verdict_table(retiming.verdict))
        print(retiming)

    options = RetimingOptions(max_cycle, cycle_range(cycle), control, lead_lag, warm_up, time_limit)
    with jobs_limited(jobs):
        stored_retiming(scenario.build(), options, out, overwrite, scenario.given(), show)
