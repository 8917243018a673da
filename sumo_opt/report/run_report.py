"""report.html of an `evaluate` run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from sumo_opt.measures.losses import Losses
from sumo_opt.measures.movements import MovementResults
from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.about import about_run
from sumo_opt.report.comparison import LOST_TIME_NOTE, comparison, footnotes, splits
from sumo_opt.report.movement_table import movement_table
from sumo_opt.report.page import render
from sumo_opt.report.page_data import page_data
from sumo_opt.report.summary import bars, compared_cases, headline
from sumo_opt.report.terms import explained
from sumo_opt.simulation.metrics import Metrics


def run_report(
    scenario: Scenario,
    options: Mapping[str, object],
    rows: Sequence[Row],
    cases: Mapping[str, Metrics],
    losses: Losses,
    by_movement: MovementResults,
) -> str:
    drawn = list(losses.cases)
    compared = compared_cases(rows, drawn or [str(row["case"]) for row in rows])
    movements = movement_table(by_movement, *compared)
    table = comparison(rows, scenario.source.user_run is not None)
    headlines = [[" ".join(headline(rows, losses, before, after)) for after in drawn] for before in drawn]
    return render(
        "run.html",
        scenario=scenario,
        about=about_run(scenario, options),
        is_from_osm='="highway.' in scenario.source.net,  # netconvert's types for OpenStreetMap's roads
        headline=headline(rows, losses, *compared),
        bars=bars(rows),
        cases=drawn,
        compared=compared if drawn else None,
        table=table,
        terms=explained(rows, table[0]),
        splits=splits(rows),
        notes=[note for note in footnotes(rows) if note != LOST_TIME_NOTE],  # the terms say it in full
        movements=movements,
        data=page_data(scenario, cases, losses, by_movement)
        | {"headlines": headlines, "movements": movements and asdict(movements)},
    )
