"""The `pareto` run: a checked and replayed plan per weight, as a table and a plot."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from sumo_opt.errors import SumoOptError
from sumo_opt.measures.results import Row, joined_notes, rough_note
from sumo_opt.model.plan import ON_TIME_NOTE
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import heartbeat
from sumo_opt.report.comparison import ROUGH_MARK, number, rough_mark
from sumo_opt.report.page import png_bytes
from sumo_opt.report.plots import plot_pareto
from sumo_opt.runs.files import csv_text, make_folder, refuse_to_replace, write_whole
from sumo_opt.simulation.simulate import replay_fault, simulate
from sumo_opt.solvers.optimize import require_solvable
from sumo_opt.solvers.settings import PlannerSettings
from sumo_opt.solvers.smoothing.tradeoff import Point, trade_off

log = logging.getLogger(__name__)

_TABLE, _PLOT = "pareto.csv", "pareto.png"


def pareto_run(
    scenario: Scenario,
    case: str,
    weights: Sequence[float],
    settings: PlannerSettings,
    out: Path | None,
    overwrite: bool,
) -> list[Row]:
    rule = require_solvable(scenario, case, settings)
    if out is not None:
        refuse_to_replace((out / _TABLE, out / _PLOT), overwrite)
    with heartbeat(f"{case}: trading delay against smoothness"):
        rows = [_row(scenario, point) for point in trade_off(scenario, rule, weights, settings)]
    folder = make_folder(out, "pareto")
    write_whole(folder / _TABLE, csv_text(list(rows[0]), (row.values() for row in rows)))
    measures = ["accel_sq", "fuel_l_100km"] if rows[0]["fuel_l_100km"] is not None else ["accel_sq"]
    figure = Figure(figsize=(5.5 * len(measures), 4.2), layout="constrained")
    for axis, measure in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        plot_pareto(axis, rows, measure)
    title = f"Case {case}, {len(scenario.cars)} cars; labels are weights"
    figure.suptitle("\n".join([title, *_notes(rows)]), wrap=True)
    write_whole(folder / _PLOT, png_bytes(figure, dpi=130))
    log.info("wrote %s and %s", folder / _TABLE, folder / _PLOT)
    return rows


def _row(scenario: Scenario, point: Point) -> Row:
    metrics = simulate(scenario, point.plan)
    if scenario.rules.safe and (fault := replay_fault(metrics)):
        raise SumoOptError(f"weight {point.weight:g}: {fault}")
    return {
        "weight": point.weight,
        "case": point.plan.case,
        "delay_s": point.plan.delay_s,
        "accel_sq": point.plan.accel_sq,
        "fuel_l_100km": metrics.fuel_l_100km,
        "co2_g_km": metrics.co2_g_km,
        "objective_s": point.objective,
        "bound_s": point.bound,
        "holds": "proven" if point.proven else "fixed order",
        "note": joined_notes([ON_TIME_NOTE if point.on_time else None, rough_note(point.plan)]),
        "rough_cars": point.plan.rough_cars,
    }


def pareto_table(rows: Sequence[Row]) -> tuple[list[str], list[list[str]], list[str]]:
    columns = {"delay_s": 2, "accel_sq": 1, "fuel_l_100km": 2, "objective_s": 3, "bound_s": 3}
    lines = [
        [
            f"{row['weight']:g}",
            *(number(row[n], d) + rough_mark([row], n) for n, d in columns.items()),
            str(row["holds"]),
        ]
        for row in rows
    ]
    header = ["weight", "delay s", "sum of a2", "fuel l/100km", "objective s", "bound s", "holds"]
    notes = [
        "The objective is the delay plus the weight times the sum of squared accelerations (a2), per car.",
        "proven: no plan has a lower objective. fixed order: the best found without reordering the cars.",
    ]
    return header, lines, notes + _notes(rows)


def _notes(rows: Sequence[Row]) -> list[str]:
    weights = defaultdict(list)
    for row in rows:
        if row["note"]:
            weights[f"{ROUGH_MARK} " * bool(row["rough_cars"]), row["note"]].append(f"{row['weight']:g}")
    return [f"{mark}weight {', '.join(same)}: {note}" for (mark, note), same in weights.items()]
