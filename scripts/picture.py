"""Draws the README's picture, docs/picture.png, with the product's own plots."""

from pathlib import Path

from matplotlib.figure import Figure

import sumo_opt
from sumo_opt.report.plots import plot_time_space

scenario = sumo_opt.junction()
results = {
    "rw: human drivers, fixed lights": sumo_opt.simulate(scenario),
    "min: optimal, greens of 10 s or more": sumo_opt.optimize(scenario, "min"),
    "free: optimal, any lights": sumo_opt.optimize(scenario, "free"),
}
figure = Figure(figsize=(11, 2.5), layout="constrained")
for axis, (title, result) in zip(figure.subplots(1, 3, sharey=True), results.items(), strict=True):
    plot_time_space(axis, scenario, result, "W_in", (0, 125))
    axis.set_title(title, fontsize="medium")
    axis.label_outer()
figure.savefig(Path(__file__).parent.parent / "docs" / "picture.png", dpi=100)
