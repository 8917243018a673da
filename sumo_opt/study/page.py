"""report.html of a study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumo_opt.measures.results import Row
from sumo_opt.report.comparison import telling_measures
from sumo_opt.report.page import image_source, render
from sumo_opt.report.plots import MARKERS, PALETTE, plot_intervals
from sumo_opt.study.sensitivity import Reading, VariedRuns, sweeps
from sumo_opt.study.tables import TitledTable, grouped, interval, marked, summary, values
from sumo_opt.study.varied import OPTIONS, Varied, flag

_NAMES = {
    "waiting_s": ("waiting", "s"),
    "travel_s": ("travel time", "s"),
    "fuel_l_100km": ("fuel", "l/100 km"),
    "co2_g_km": ("CO₂", "g/km"),
    "energy_kwh_100km": ("energy", "kWh/100 km"),
}
_MOST_SWEEPS = 8  # for each option; each takes seconds to draw


def study_report(rows: Sequence[Row], paper_tables: Sequence[TitledTable], failures: Sequence[str]) -> str:
    groups = sorted(
        grouped(rows, "rules", "horizon").values(),
        key=lambda g: (g[0]["rules"] != "safe", bool(g[0]["horizon"])),
    )
    figures = [(summary(group), _figure(group)) for group in groups] + [(t, []) for t in paper_tables]
    sections = [(table.title, images, [table._replace(title="")]) for table, images in figures]
    return render("study.html", sections=sections, failures=failures, notes=[])


def sensitivity_report(rows: Sequence[Row], varied: Varied, failures: Sequence[str]) -> str:
    sections, notes = [], []
    for option in varied:
        found = sweeps(rows, varied, option)
        if len(found) > _MOST_SWEEPS:
            shown = f"{_MOST_SWEEPS} of {len(found)} combinations of the other options"
            notes.append(f"Against {flag(option)}, {shown} are shown; results.csv has them all.")
        for sweep in found[:_MOST_SWEEPS]:
            titled = zip(sweep.tables(), sweep.readings, strict=True)
            tables = [table._replace(title=reading.title.capitalize()) for table, reading in titled]
            sections.append((sweep.title, [_sweep_figure(sweep, name) for name in sweep.measures], tables))
    return render("study.html", sections=sections, failures=failures, notes=notes)


def _figure(rows: Sequence[Row]) -> list[str]:
    measures = [name for name in telling_measures(rows) if name != "co2_g_km" and values(rows, name)]
    if not measures:
        return []
    label = {case: marked(str(case), runs, "fuel_l_100km") for (case,), runs in grouped(rows, "case").items()}
    figure = Figure(figsize=(1.5 + 3.5 * len(measures), 3.4), layout="constrained")
    for axis, name in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        series: dict[str, dict[str, tuple[float, float]]] = {}
        for (case, density), runs in grouped(rows, "case", "density").items():
            if sample := values(runs, name):
                series.setdefault(label[case], {})[str(density)] = interval(sample)
        plot_intervals(axis, series, "{} ({})".format(*_NAMES[name]))
        axis.set_xlabel(OPTIONS["density"] if rows[0]["density"] else "your demand")
    _add_legend(figure, loc="outside right upper")
    return [image_source(figure)]


def _sweep_figure(sweep: VariedRuns, measure: str) -> str:
    """A column with an axis for each reading, so that a narrow screen can take one at a time."""
    count, (name, unit) = len(sweep.readings), _NAMES[measure]
    figure = Figure(
        figsize=(3.6, 1.4 + 2.3 * count + 1.2 * (sweep.option == "emissions")), layout="constrained"
    )
    axes = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axis, reading in zip(axes, sweep.readings, strict=True):
        _plot_reading(axis, sweep, reading, measure)
        axis.set_ylabel(f"{reading.label.format(name)} ({'%' if reading.in_per_cent else unit})")
        axis.grid(color="0.92")
    axes[-1].set_xlabel(OPTIONS[sweep.option])
    if sweep.option == "emissions":
        labels = [str(value).replace("/", "/\n", 1) for value in sweep.values]
        axes[-1].set_xticks(range(len(labels)), labels, parse_math=False, fontsize="small", rotation=90)
        axes[-1].set_xlim(-0.5, len(labels) - 0.5)
    _add_legend(figure, loc="outside upper center", ncols=2)
    return image_source(figure)


def _plot_reading(axis: Axes, sweep: VariedRuns, reading: Reading, measure: str) -> None:
    cases, is_numeric = list(dict.fromkeys(case for case, _ in sweep.runs)), sweep.option != "emissions"
    for k, case in enumerate(cases):
        aside = 0.6 * ((k + 0.5) / len(cases) - 0.5)
        points = [
            (float(value) if is_numeric else n + aside, *interval(sample))
            for n, value in enumerate(sweep.values)
            if (sample := reading.samples.get((case, value), {}).get(measure))
        ]
        if points and is_numeric and (case, sweep.values[0]) not in reading.samples:
            points.append((float(sweep.values[0]), 0.0, 0.0))  # where a change starts
        places, means, halves = np.array(sorted(points)).reshape(-1, 3).T
        style = MARKERS[k % len(MARKERS)] + "-" * is_numeric
        label = marked(
            f" {case}", [row for value in sweep.values for row in sweep.runs[case, value]], measure
        )
        axis.errorbar(places, means, halves, fmt=style, color=PALETTE[k % 7], ms=4, capsize=2, label=label)
    axis.axhline(0, color="0.5", linewidth=0.8)


def _add_legend(figure: Figure, **layout: Any) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    for text in figure.legend(*entries, frameon=False, **layout).get_texts():
        text.set_parse_math(False)
