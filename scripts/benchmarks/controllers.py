"""Controllers beside the optimum."""

from argparse import Namespace
from collections.abc import Mapping

import pandas as pd
from lxml import etree

import sumo_opt
from benchmarks.junction import SEEDS, Table
from benchmarks.networks import picked, scenarios
from sumo_opt.check.lights import check_lights
from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.lookahead.controller import Lookahead
from sumo_opt.controllers.max_pressure import MaxPressure
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.plan import Plan
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.simulation.driver import Seen
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.study.tables import interval
from sumo_opt.sumo.session import Sumo

_CASES = "rw,glosa,webster,actuated,delay-based,max-pressure,lookahead,foresight,min"
_RESCO_DECISION_S = 10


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
    drive = BUILT_IN[case].drive
    assert drive
    metrics = drive(scenario, False)
    return metrics if case == "rw" else _checked(scenario, metrics)


def _checked(scenario: sumo_opt.Scenario, metrics: Metrics) -> Metrics:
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


def _is_time_to_decide(seconds_from_begin: float) -> bool:
    return round(1000 * seconds_from_begin) % (1000 * _RESCO_DECISION_S) == 0


def _max_pressure_at_intervals(scenario: sumo_opt.Scenario) -> Metrics:
    rule = MaxPressure(scenario.network)

    def controller(view: sumo_opt.View) -> int:
        return rule(view) if _is_time_to_decide(view.time - scenario.begin) else view.stage

    return run(Enforcer(scenario, controller, MAX_RED_S), False)


class _LookaheadAtIntervals(Lookahead):
    """It plans only when it may decide, and ends a green at the decision that is nearest to its plan."""

    def wishes(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> dict[str, int]:
        if not _is_time_to_decide(sumo.simulation.getTime() - self.scenario.begin):
            return {id: switch.stage for id, switch in self.switches.items()}
        super().wishes(sumo, step, on_road)
        return {id: agent.greens.stage_within(_RESCO_DECISION_S / 2) for id, agent in self.agents.items()}


def resco(options: Namespace) -> Table:
    """As RESCO's agents do, the controllers look and decide only every 10 s."""
    yield "time loss, s", "`rw`", "`max-pressure`", "`lookahead`", "their shares of `rw`"
    for name in picked(options, ("ingolstadt1", "ingolstadt7", "ingolstadt21")):
        rows = []
        for seed in range(1, 6):
            scenario = sumo_opt.load(scenarios(options.scenarios)[name]["sumocfg"], seed=seed, green=7)
            runs = (
                _drive(scenario, "rw"),
                _checked(scenario, _max_pressure_at_intervals(scenario)),
                _checked(scenario, _LookaheadAtIntervals(scenario, MAX_RED_S).run()),
            )
            rows.append([metrics.time_loss_s for metrics in runs])
        losses = pd.DataFrame(rows)
        own, *controlled = losses.mean()
        yield name, *losses.apply(_with_interval), ", ".join(f"{loss / own:.2f}" for loss in controlled)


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
