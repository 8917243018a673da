"""Controllers beside the optimum."""

from argparse import Namespace

import pandas as pd
from lxml import etree

import sumo_opt
from benchmarks.junction import SEEDS, Table
from benchmarks.networks import picked, scenarios
from sumo_opt.check.lights import check_lights
from sumo_opt.model.plan import Plan
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.simulation.metrics import Metrics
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


def _drive(scenario: sumo_opt.Scenario, case: str) -> Metrics:
    """Without the optimum that `evaluate` plans for the regret. The lights must pass the checker."""
    drive = BUILT_IN[case].drive
    assert drive
    metrics = drive(scenario, False)
    if case != "rw":
        assert not list(check_lights(scenario, Plan("min", (), metrics.signals, 0, None)))
    return metrics


def lookahead(options: Namespace) -> Table:
    cases = ("rw", "actuated", "delay-based", "max-pressure", "lookahead", "foresight")
    yield "time loss, s", *(f"`{case}`" for case in cases), "worst 99th percentile of a decision, ms"
    for name in picked(options, ("ingolstadt1", "ingolstadt7", "ingolstadt21")):
        rows = []
        for seed in range(1, 6):
            scenario = sumo_opt.load(scenarios(options.scenarios)[name]["sumocfg"], seed=seed, green=7)
            for case in cases:
                metrics = _drive(scenario, case)
                rows.append({"case": case, "loss": metrics.time_loss_s, "decision": metrics.decision_p99_s})
        runs = pd.DataFrame(rows)
        losses = runs.groupby("case", sort=False).loss.apply(_with_interval)
        yield name, *losses, f"{1000 * runs.decision.max():.1f}"


def other_road_users(options: Namespace) -> Table:
    yield "time loss, s", "vehicles", "`rw`", "`lookahead`"
    groups = {"acosta": {"buses": "bus"}, "doerpfeldstr": {"bicycles": "bicycle", "trams": "pt_tram"}}
    for name in picked(options, groups):
        types = groups[name]
        losses: dict[str, dict[str, list[float]]] = {}
        for seed in range(1, 4):
            scenario = sumo_opt.load(**scenarios(options.scenarios)[name], seed=seed, green=7)
            for case in ("rw", "lookahead"):
                for trip in etree.fromstring(_drive(scenario, case).tripinfo).iter("tripinfo"):
                    group = next((k for k, type in types.items() if type == trip.get("vType")), "the rest")
                    loss = float(trip.get("timeLoss")) + float(trip.get("departDelay"))
                    losses.setdefault(group, {}).setdefault(case, []).append(loss)
        for group, by_case in sorted(losses.items()):
            means = (f"{sum(each) / len(each):.1f}" for each in by_case.values())
            yield f"{name}, {group}", len(by_case["rw"]), *means
