"""Checking and replaying what a run folder holds."""

import logging
from dataclasses import replace
from pathlib import Path

from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.measures.results import Outcome, Row, rows_of
from sumo_opt.model.plan import ON_TIME_NOTE, Plan
from sumo_opt.model.rules import SignalRule
from sumo_opt.progress import report_progress
from sumo_opt.runs.cases import BUILT_IN, Case, Method, parse_cases
from sumo_opt.runs.folder import MANIFEST, StoredRun
from sumo_opt.runs.own_plans import require_valid_plan, violations
from sumo_opt.simulation import loop
from sumo_opt.simulation.replay import ForcedLights
from sumo_opt.simulation.simulate import replay, replay_fault

log = logging.getLogger(__name__)

RUN_AS = "run_as"  # in run.json: the built-in case behind each name that the user chose


def kind_of(run: StoredRun, case: str) -> str:
    """The built-in case that it ran as, or whose rules its plan keeps. Empty for the user's controllers."""
    kinds = run.manifest.get(RUN_AS, {})
    if not isinstance(kinds, dict) or not all(kind in list(BUILT_IN) for kind in kinds.values()):
        raise InputError(f"{run.path / MANIFEST} is damaged: {RUN_AS!r} cannot be read")
    return case if case in BUILT_IN else str(kinds.get(case, ""))


def stored_plan(run: StoredRun, case: str) -> Plan:
    return replace(run.plan(case), case=kind_of(run, case) or case)


def warn_if_unfinished(run: StoredRun) -> None:
    if not run.manifest.get("complete"):
        log.warning("%s was stopped before its end, so cases may be missing", run.path)


def check_run(path: Path) -> dict[str, list[str]]:
    """What is wrong with each stored plan. A planned case that has none is wrong too."""
    run = StoredRun(path)
    warn_if_unfinished(run)
    faults: dict[str, list[str]] = {}
    for done, (case, (status, *_)) in enumerate(run.rows.items()):
        report_progress(done / len(run.rows))
        if run.has_plan(case):
            try:
                faults[case] = [
                    str(violation) for violation in violations(run.scenario, stored_plan(run, case))
                ]
            except SumoOptError as error:
                faults[case] = [str(error)]
            if case in run.on_time:
                log.warning("%s: %s", case, ON_TIME_NOTE)
        elif status == "failed" and (kind := kind_of(run, case)) and BUILT_IN[kind].is_planned:
            faults[case] = ["it failed, and no plan is stored"]
    if any(bound for _, _, bound in run.rows.values()):
        log.info(
            "a stored bound is not verified: the check only makes sure that it is not above its plan's delay"
        )
    return faults


def replay_case(run: StoredRun, case: str, gui: bool) -> Row:
    path = run.path
    if case not in run.rows:
        raise InputError(f"{path} has no case {case!r}; it has {', '.join(run.rows)}")
    if case in run.manifest.get("from_files", ()):
        raise InputError(f"case {case} was read from a tripinfo file, which has no signals to replay")
    if not run.has_plan(case) and run.rows[case][0] != "simulated":
        raise SumoOptError(f"case {case} failed in {path}, so there is nothing to replay")
    scenario, known = run.scenario, BUILT_IN.get(kind_of(run, case), Case(case, SignalRule.MIN))
    plan = stored_plan(run, case) if run.has_plan(case) else None
    if plan:
        require_valid_plan(scenario, plan)
        metrics = replay(scenario, plan, gui)
    elif known.drive and (
        known.lights == SignalRule.FIX or known.takes_share
    ):  # lights alone would not repeat advice
        (known,) = parse_cases(known.kind, scenario, _method(run))
        assert known.drive
        metrics = known.drive(scenario, gui)
    else:  # a folder never makes us run anybody's code
        log.info("replaying the stored signal states, without any speeds that the controller advised")
        metrics = loop.run(ForcedLights(scenario, run.signals(case)), gui)
    error = replay_fault(metrics) if plan and scenario.rules.safe else None
    return rows_of(scenario, [Outcome(case, known.lights, plan, metrics, error)])[0]


def _method(run: StoredRun) -> Method:
    """As far as it bears on human drivers."""
    try:
        options = run.manifest.get("options", {})
        return Method(
            max_red=float(options.get("max_red", Method.max_red)),
            automated=float(options.get("automated", Method.automated)),
            regret="none",
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{run.path / MANIFEST} is damaged: its options cannot be read") from None
