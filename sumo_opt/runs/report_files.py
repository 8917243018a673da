"""report.html and junctions.csv of a run."""

from collections.abc import Sequence
from pathlib import Path

from sumo_opt.measures.losses import COLUMNS, locate_losses, loss_rows
from sumo_opt.measures.results import Outcome, shown_rows
from sumo_opt.model.scenario import Scenario
from sumo_opt.report import run_report
from sumo_opt.report.summary import compared_cases, ranking
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import JUNCTIONS, REPORT


def write_report(folder: Path, scenario: Scenario, outcomes: Sequence[Outcome], regret: str = "auto") -> None:
    rows = shown_rows(scenario, outcomes, regret)
    shown = {row["case"] for row in rows}
    cases = {each.case: each.metrics for each in outcomes if each.metrics and each.case in shown}
    losses = locate_losses(scenario, cases)
    order = ranking(losses, *compared_cases(rows, list(losses.cases))) if losses.cases else []
    write_whole(folder / JUNCTIONS, csv_text(COLUMNS, loss_rows(losses, order)))
    write_whole(folder / REPORT, run_report.run_report(scenario, rows, cases, losses))
