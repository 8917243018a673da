"""report.html of an `evaluate` run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from sumo_opt.measures.losses import Losses
from sumo_opt.measures.movements import MovementResults
from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.comparison import comparison, footnotes, splits
from sumo_opt.report.movement_table import movement_table
from sumo_opt.report.page import render
from sumo_opt.report.page_data import page_data
from sumo_opt.report.summary import bars, compared_cases, headline
from sumo_opt.simulation.metrics import Metrics


def run_report(
    scenario: Scenario,
    rows: Sequence[Row],
    cases: Mapping[str, Metrics],
    losses: Losses,
    by_movement: MovementResults,
) -> str:
    compared = compared_cases(rows, list(losses.cases)) if losses.cases else None
    movements = movement_table(by_movement, *compared) if compared else None
    return render(
        "run.html",
        scenario=scenario,
        headline=headline(rows, losses, *compared) if compared else [],
        bars=bars(rows),
        cases=list(losses.cases),
        compared=compared,
        table=comparison(rows, scenario.source.user_run is not None),
        splits=splits(rows),
        notes=footnotes(rows),
        movements=movements,
        data=page_data(scenario, cases, losses) | {"movements": movements and asdict(movements)},
    )
