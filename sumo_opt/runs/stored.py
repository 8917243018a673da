"""Checking and replaying what a run folder holds."""

from pathlib import Path

from sumo_opt.check.verdict import violations
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.results import Outcome, Row, rows_of
from sumo_opt.runs.folder import StoredRun
from sumo_opt.simulation.simulate import replay_fault, simulate


def check_run(path: Path) -> dict[str, list[str]]:
    """What is wrong with each stored plan. A planned case that has none is wrong too."""
    run = StoredRun(path)
    faults: dict[str, list[str]] = {}
    for case, (status, *_) in run.rows.items():
        if run.has_plan(case):
            try:
                faults[case] = [str(violation) for violation in violations(run.scenario, run.plan(case))]
            except SumoOptError as error:
                faults[case] = [str(error)]
        elif status != "simulated":
            faults[case] = ["it failed, and no plan is stored"]
    return faults


def replay_case(path: Path, case: str, gui: bool) -> Row:
    run = StoredRun(path)
    if case not in run.rows:
        raise InputError(f"{path} has no case {case!r}; it has {', '.join(run.rows)}")
    if not run.has_plan(case) and run.rows[case][0] != "simulated":
        raise SumoOptError(f"case {case} failed in {path}, so there is nothing to replay")
    plan = run.plan(case) if run.has_plan(case) else None
    metrics = simulate(run.scenario, plan, gui=gui)
    error = replay_fault(metrics) if plan and run.scenario.rules.safe else None
    return rows_of(run.scenario, [Outcome(case, plan, metrics, error)])[0]
