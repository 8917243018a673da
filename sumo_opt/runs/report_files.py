"""report.html, junctions.csv and movements.csv of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sumo_opt.measures import losses, movements
from sumo_opt.measures.results import Outcome, shown_rows
from sumo_opt.model.scenario import Scenario
from sumo_opt.report import run_report
from sumo_opt.report.summary import compared_cases, ranking
from sumo_opt.runs.files import csv_text, write_whole
from sumo_opt.runs.folder import JUNCTIONS, MANIFEST, MOVEMENTS, REPORT, read_manifest
from sumo_opt.runs.stored import RUN_AS
from sumo_opt.simulation.metrics import Metrics


def write_report(folder: Path, scenario: Scenario, outcomes: Sequence[Outcome], regret: str = "auto") -> None:
    manifest = read_manifest(folder / MANIFEST) if (folder / MANIFEST).exists() else {}
    kinds = manifest.get(RUN_AS, {})
    rows = [row | {"kind": kinds.get(row["case"])} for row in shown_rows(scenario, outcomes, regret)]
    shown = {row["case"] for row in rows}
    cases = {each.case: each.metrics for each in outcomes if each.metrics and each.case in shown}
    lost = losses.locate_losses(scenario, cases)
    order = ranking(lost, *compared_cases(rows, list(lost.cases))) if lost.cases else []
    write_whole(folder / JUNCTIONS, csv_text(losses.COLUMNS, losses.loss_rows(lost, order)))
    by_movement = write_movements(folder, scenario, cases, lost)
    page = run_report.run_report(scenario, manifest.get("options", {}), rows, cases, lost, by_movement)
    write_whole(folder / REPORT, page)


def write_movements(
    folder: Path, scenario: Scenario, cases: Mapping[str, Metrics], lost: losses.Losses | None = None
) -> movements.MovementResults:
    results = movements.measure_movements(scenario, cases, lost or losses.locate_losses(scenario, cases))
    write_whole(folder / MOVEMENTS, csv_text(movements.COLUMNS, movements.movement_rows(results)))
    return results
