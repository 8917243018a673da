"""report.html of a study."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sumo_opt.report.page import image_source, render
from sumo_opt.report.plots import plot_intervals
from sumo_opt.results import Row
from sumo_opt.study.tables import Table, grouped, interval, summary, values

_PLOTTED = {"waiting_s": "waiting (s)", "travel_s": "travel time (s)", "fuel_l_100km": "fuel (l/100 km)"}


def study_report(rows: Sequence[Row], paper_tables: Sequence[Table], failures: Sequence[str]) -> str:
    groups = sorted(
        grouped(rows, "rules", "horizon").values(),
        key=lambda g: (g[0]["rules"] != "safe", bool(g[0]["horizon"])),
    )
    sections = [(summary(group), _figure(group)) for group in groups] + [
        (table, None) for table in paper_tables
    ]
    return render("study.html", sections=sections, failures=failures)


def _figure(rows: Sequence[Row]) -> str | None:
    measures = [name for name in _PLOTTED if values(rows, name)]
    if not measures:
        return None
    figure = Figure(figsize=(1.5 + 3.5 * len(measures), 3.4), layout="constrained")
    for axis, name in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        series: dict[str, dict[str, tuple[float, float]]] = {}
        for (case, density), runs in grouped(rows, "case", "density").items():
            if sample := values(runs, name):
                series.setdefault(str(case), {})[str(density)] = interval(sample)
        plot_intervals(axis, series, _PLOTTED[name])
        axis.set_xlabel("density (cars per lane per minute)" if rows[0]["density"] else "your demand")
    legend = figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return image_source(figure)
