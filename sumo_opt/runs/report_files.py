"""report.html, junctions.csv and movements.csv of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sumo_opt.measures import losses, movements
from sumo_opt.measures.results import Outcome, shown_rows
from sumo_opt.model.scenario import Scenario
from sumo_opt.report import run_report
from sumo_opt.report.summary import compared_cases, ranking
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import JUNCTIONS, MOVEMENTS, REPORT
from sumo_opt.simulation.metrics import Metrics


def write_report(folder: Path, scenario: Scenario, outcomes: Sequence[Outcome], regret: str = "auto") -> None:
    rows = shown_rows(scenario, outcomes, regret)
    shown = {row["case"] for row in rows}
    cases = {each.case: each.metrics for each in outcomes if each.metrics and each.case in shown}
    lost = losses.locate_losses(scenario, cases)
    order = ranking(lost, *compared_cases(rows, list(lost.cases))) if lost.cases else []
    write_whole(folder / JUNCTIONS, csv_text(losses.COLUMNS, losses.loss_rows(lost, order)))
    by_movement = write_movements(folder, scenario, cases, lost)
    write_whole(folder / REPORT, run_report.run_report(scenario, rows, cases, lost, by_movement))


def write_movements(
    folder: Path, scenario: Scenario, cases: Mapping[str, Metrics], lost: losses.Losses | None = None
) -> movements.MovementResults:
    results = movements.measure_movements(scenario, cases, lost or losses.locate_losses(scenario, cases))
    write_whole(folder / MOVEMENTS, csv_text(movements.COLUMNS, movements.movement_rows(results)))
    return results
