"""report.html of a `retime` run."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.comparison import comparison, footnotes
from sumo_opt.report.corridor import busiest_corridor, plot_corridor
from sumo_opt.report.page import image_source, render
from sumo_opt.report.plots import Window
from sumo_opt.retiming.find import Retiming
from sumo_opt.retiming.sheet import timing_sheet
from sumo_opt.retiming.verdict import Verdict
from sumo_opt.simulation.metrics import Metrics

_WINDOW_S = 270
_SHEET_HEADER = ("", "shows", "old s", "new s", "least s", "starts at s", "state", "green for")


def retiming_report(
    scenario: Scenario, retiming: Retiming, rows: Sequence[Row], runs: Mapping[str, Metrics]
) -> str:
    """`runs` are by the titles of their diagrams."""
    sheet = groupby(timing_sheet(scenario, retiming.timings), lambda line: line[0])
    return render(
        "retiming.html",
        scenario=scenario,
        retiming=retiming,
        seeds=retiming.verdict and seeds_table(retiming.verdict),
        table=comparison(rows, True),
        notes=footnotes(rows),
        diagram=_diagram(scenario, runs),
        sheet={signal: (_SHEET_HEADER, [line[1:] for line in lines]) for signal, lines in sheet},
    )


def seeds_table(verdict: Verdict) -> tuple[list[str], list[list[str]]]:
    """Time loss on each fresh seed."""
    header = ["seed", *(f"{group}, {lights} s" for group in verdict.groups for lights in ("own", "new"))]
    lines = [
        [
            str(pair[0].seed),
            *(f"{trial.losses.get(group, 0):.1f}" for group in verdict.groups for trial in pair),
        ]
        for pair in zip(verdict.own, verdict.new, strict=True)
    ]
    return header, [
        *lines,
        ["mean", *(f"{mean:.1f}" for group in verdict.groups for mean in verdict.means(group))],
    ]


def _diagram(scenario: Scenario, runs: Mapping[str, Metrics]) -> str | None:
    corridor = busiest_corridor(scenario)
    if not corridor:
        return None
    height = min(3.0 + 0.5 * len(corridor[0].crossings), 6.0)
    figure = Figure(figsize=(12, height * len(corridor)), layout="constrained")
    axes = figure.subplots(len(corridor), len(runs), squeeze=False)
    window = _busiest_window(scenario, runs)
    for row, way, direction in zip(axes, corridor, ("", ", the way back"), strict=False):
        for axis, (title, metrics) in zip(row, runs.items(), strict=True):
            plot_corridor(axis, scenario, metrics, way, window)
            axis.set_title(title + direction, fontsize="medium")
    return image_source(figure)


def _busiest_window(scenario: Scenario, runs: Mapping[str, Metrics]) -> Window:
    end = scenario.time(max(each.stop for metrics in runs.values() for each in metrics.trajectories) + 1)
    times = np.array([scenario.time(car.arrival) for car in scenario.cars])
    start = float(times[np.argmax(np.searchsorted(times, times + _WINDOW_S) - np.arange(len(times)))])
    return start, min(start + _WINDOW_S, end)
