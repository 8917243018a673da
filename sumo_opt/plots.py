"""Plots as plain functions that draw on a matplotlib axis."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442",
)  # fmt: skip

_PARETO_LABELS = {
    "accel_sq": "sum of squared accelerations (m²/s⁴)",
    "fuel_l_100km": "fuel in SUMO (l/100 km)",
}


def plot_pareto(axis: Axes, rows: Sequence[Mapping[str, Any]], measure: str = "accel_sq") -> None:
    """Delay against `accel_sq` or `fuel_l_100km`, from the rows of pareto.csv."""
    axis.plot([row[measure] for row in rows], [row["delay_s"] for row in rows], color="0.7", zorder=1)
    for holds, marker, fill in (("proven", "s", BLUE), ("fixed order", "o", "white")):
        if points := [(row[measure], row["delay_s"]) for row in rows if row["holds"] == holds]:
            xs, ys = zip(*points, strict=True)
            axis.scatter(xs, ys, marker=marker, facecolor=fill, edgecolor=BLUE, label=holds, zorder=2)
    for place, weight in {(row[measure], row["delay_s"]): row["weight"] for row in reversed(rows)}.items():
        axis.annotate(
            f"{weight:g}", place, xytext=(3, 5), textcoords="offset points", fontsize=8, rotation=40
        )
    axis.set(xlabel=_PARETO_LABELS[measure], ylabel="mean delay (s)")
    axis.margins(0.08)
    axis.legend(frameon=False)
