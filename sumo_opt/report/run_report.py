"""report.html of an `evaluate` run."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from sumo_opt.model.scenario import Scenario
from sumo_opt.report import plots
from sumo_opt.report.animation import animation_data
from sumo_opt.report.comparison import comparison, footnotes, splits
from sumo_opt.report.page import image_source, render
from sumo_opt.results import Row
from sumo_opt.simulation.metrics import Metrics

_MOST_APPROACHES = 12
_LONGEST_WINDOW_S = 300  # more than this is a blur


def run_report(scenario: Scenario, rows: Sequence[Row], cases: Mapping[str, Metrics]) -> str:
    approaches = plots.approaches(scenario)
    shown = sorted(approaches[:_MOST_APPROACHES])
    end = scenario.time(max((t.stop for metrics in cases.values() for t in metrics.trajectories), default=1))
    window = _busiest_window(scenario, end)
    return render(
        "run.html",
        scenario=scenario,
        table=comparison(rows, scenario.source.user_run is not None),
        splits=splits(rows),
        notes=footnotes(rows),
        window=window if window != (scenario.begin, end) else None,
        approaches=(len(shown), len(approaches)),
        figures={name: _case_figure(scenario, metrics, shown, window) for name, metrics in cases.items()},
        animation=animation_data(scenario, cases),
    )


def _busiest_window(scenario: Scenario, end: float) -> plots.Window:
    if end - scenario.begin <= _LONGEST_WINDOW_S:
        return scenario.begin, end
    times = np.array([scenario.time(car.arrival) for car in scenario.cars])
    start = float(times[np.argmax(np.searchsorted(times, times + _LONGEST_WINDOW_S) - np.arange(len(times)))])
    return start, start + _LONGEST_WINDOW_S


def _case_figure(
    scenario: Scenario, metrics: Metrics, approaches: Sequence[str], window: plots.Window
) -> str:
    rows = (len(approaches) + 1) // 2
    height = 2.7 * (rows + 1)
    figure = Figure(figsize=(12, height))
    # Fixed margins, since an automatic layout would draw everything twice.
    grid = figure.add_gridspec(
        rows + 1, 1, left=0.065, right=0.985, bottom=0.5 / height, top=1 - 0.3 / height, hspace=0.42
    )
    for k, approach in enumerate(approaches):
        cell = grid[k // 2].subgridspec(1, 2, wspace=0.16)[k % 2]
        plots.plot_time_space(figure.add_subplot(cell), scenario, metrics, approach, window)
    last = grid[rows].subgridspec(1, 5, width_ratios=(4, 1.5, 4, 0.9, 3), wspace=0)
    plots.plot_speeds(figure.add_subplot(last[0]), scenario, metrics, window)
    plots.plot_signals(figure.add_subplot(last[2]), scenario, metrics, window)
    plots.plot_delays(figure.add_subplot(last[4]), metrics.waits)
    return image_source(figure)
