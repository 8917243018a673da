"""Controllers beside the optimum."""

from argparse import Namespace

import pandas as pd

import sumo_opt
from benchmarks.junction import SEEDS, Table
from benchmarks.networks import scenarios
from sumo_opt.study.tables import interval

_CASES = "rw,glosa,webster,actuated,delay-based,max-pressure,lookahead,foresight,min"


def _with_interval(sample: pd.Series) -> str:
    return "{:.2f} ± {:.2f}".format(*interval(sample.tolist()))


def human(options: Namespace) -> Table:
    columns = {}
    for density in (3, 6):
        runs = [sumo_opt.evaluate(sumo_opt.junction(density, 10, seed), _CASES) for seed in range(1, 11)]
        columns[f"density {density}"] = pd.concat(runs).groupby("case").waiting_s.apply(_with_interval)
    if options.scenarios:
        table = sumo_opt.evaluate(
            sumo_opt.load(**scenarios(options.scenarios)["ingolstadt1"]), _CASES
        ).set_index("case")
        columns["ingolstadt1"] = table.waiting_s.map("{:.2f}".format)
        columns["its regret"] = table.regret_s.map("{:.2f}".format) + " to `" + table.regret_against + "`"
    yield "case", *columns
    for case in _CASES.split(","):
        yield f"`{case}`", *(column[case] for column in columns.values())


def online(_: Namespace) -> Table:
    yield "case", "waiting s", "worst regret s", "worst 99th percentile of a decision, s"
    runs = pd.concat(
        sumo_opt.evaluate(sumo_opt.junction(15, 10, seed), "free,rolling,fcfs") for seed in SEEDS
    )
    for case, rows in runs.groupby("case", sort=False):
        decision = "" if case == "free" else f"{rows.decision_p99_s.max():.3f}"
        yield f"`{case}`", _with_interval(rows.waiting_s), f"{abs(rows.regret_s.max()):.3f}", decision
