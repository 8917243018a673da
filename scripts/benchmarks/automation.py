"""From no automated car to all of them, on the paper's junction and on a real corridor."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import sumo_opt
from benchmarks.junction import Table
from benchmarks.networks import scenarios
from sumo_opt.controllers.automation import Steady, advised, chosen_cars, cooperative
from sumo_opt.controllers.classic import glosa
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.study.tables import interval

JUNCTION, CORRIDOR = "the paper's junction", "ingolstadt7"
_SEEDS = range(1, 11)
_DRIVES: dict[str, Callable[..., Metrics]] = {
    "advised": advised,
    "cooperative": cooperative,
    "glosa": glosa,
    "no dawdling": lambda scenario, _, automated: run(Steady(scenario, automated)),
}
_SHARES: dict[str, dict[str, tuple[float, ...]]] = {
    JUNCTION: {"advised": (0.3, 0.6, 1), "cooperative": (0, 0.3, 1), "glosa": (1,)},
    CORRIDOR: {"advised": (0.3, 1), "cooperative": (0, 1), "glosa": (1,)},
}
_COLOURS = {"advised": "#0072b2", "cooperative": "#009e73", "glosa": "#d55e00", "no dawdling": "#cc79a7"}


def measure(name: str, scenario: sumo_opt.Scenario) -> Iterator[dict[str, Any]]:
    """A row for each case and share, with its differences from `rw` on the same seed."""
    humans = sumo_opt.simulate(scenario)

    def row(case: str, share: float, metrics: Metrics) -> dict[str, Any]:
        assert metrics.co2_g_km
        assert humans.co2_g_km
        chosen, waits = set(chosen_cars(scenario, share)), zip(metrics.waits, humans.waits, strict=True)
        rest = [
            new - old for car, (new, old) in zip(scenario.cars, waits, strict=True) if car.id not in chosen
        ]
        return {
            "scenario": name,
            "case": case,
            "share": share,
            "saved": 100 * (1 - metrics.co2_g_km / humans.co2_g_km),
            "waiting": metrics.waiting_s,
            "change": metrics.waiting_s - humans.waiting_s,
            "rest": sum(rest) / len(rest) if rest and share else None,
            "collisions": metrics.collisions,
        }

    yield row("rw", 0, humans)
    for case, shares in (_SHARES[name] | {"no dawdling": (1,)}).items():
        for share in shares:
            yield row(case, share, _DRIVES[case](scenario, False, automated=share))
    for case in ("min", "free") if name == JUNCTION else ():
        yield row(case, 1, sumo_opt.simulate(scenario, sumo_opt.optimize(scenario, case)))


def table(runs: pd.DataFrame) -> Table:
    def cell(sample: pd.Series) -> str:
        return "{:.1f} ± {:.1f}".format(*interval(sample.tolist())) if sample.fillna(0).any() else ""

    yield "scenario", "case", "share", "CO2 saved, %", "waiting s", "less `rw`'s", "other cars", "collisions"
    for (name, case, share), rows in runs.groupby(["scenario", "case", "share"], sort=False):
        cells = (cell(rows[column]) for column in ("saved", "waiting", "change", "rest"))
        yield name, case if " " in case else f"`{case}`", f"{share:g}", *cells, rows.collisions.sum()


def draw(runs: pd.DataFrame, path: Path) -> None:
    runs = runs[runs.scenario == JUNCTION]
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    labels = {"saved": "CO$_2$ saved against rw, %", "waiting": "waiting, s per car"}
    for axis, (column, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        for case, colour in _COLOURS.items():
            rows = runs[runs.case == case]
            rows = rows if rows.share.min() == 0 else pd.concat([runs[runs.case == "rw"], rows])
            points = {100 * share: interval(each.tolist()) for share, each in rows.groupby("share")[column]}
            means, errors = zip(*points.values(), strict=True)
            axis.errorbar(list(points), means, errors, color=colour, marker="o", ms=4, capsize=2, label=case)
        for case in ("min", "free"):
            level = runs[runs.case == case][column].mean()
            axis.axhline(level, color="0.4", linestyle="--", linewidth=1)
            axis.annotate(
                f"{case}: all cars planned", (0, level), (0, 3), textcoords="offset points", color="0.3"
            )
        axis.set(xlabel="automated cars, %", ylabel=label)
        axis.margins(y=0.09)
        axis.spines[["top", "right"]].set_visible(False)
    figure.legend(*axis.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def automation(options: Namespace) -> Table:
    """Also draws automation.png, in the present folder."""
    rows = [row for seed in _SEEDS for row in measure(JUNCTION, sumo_opt.junction(5, 15, seed))]
    for seed in _SEEDS if options.scenarios else ():
        rows += measure(CORRIDOR, sumo_opt.load(**scenarios(options.scenarios)[CORRIDOR], seed=seed))
    draw(pd.DataFrame(rows), Path("automation.png"))
    yield from table(pd.DataFrame(rows))
