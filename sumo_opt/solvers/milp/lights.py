"""Section 2.2: the lights of each case, and who may be inside a junction."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Any

import pyomo.environ as pyo

from sumo_opt.model.network import Signal
from sumo_opt.model.rules import SignalRule
from sumo_opt.solvers.bounds.allowed import checkers_permits
from sumo_opt.solvers.milp.frame import Frame, Term, constraints, is_constant, require
from sumo_opt.solvers.milp.motion import on_road
from sumo_opt.solvers.milp.triggers import Triggers
from sumo_opt.solvers.permits import CLEARING, GREEN

Shown = list[list[tuple[str, Term]]]  # by step, the states that may be shown, each with its indicator
_Inside = dict[int, dict[int, list[tuple[int, Term]]]]  # by link and step: a car, and 1 if it is inside


def add_lights(model: Any, frame: Frame, case: SignalRule) -> dict[str, Shown]:
    scenario = frame.scenario
    steps = max(frame.last) + 1
    for name in ("chi", "y_on", "y_off", "change"):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, domain=pyo.Binary))
    shown: dict[str, Shown] = {}
    for n, (id, signal) in enumerate(scenario.network.signals.items()):
        if case == SignalRule.FIX:
            shown[id] = [
                [(state, 1)] for state in signal.programme(scenario.begin, scenario.rules.step, steps)
            ]
        elif signal.exclusive:
            shown[id] = _paper_lights(model, frame, n, signal, steps, timed=case == SignalRule.MIN)
        else:
            shown[id] = (
                _stage_lights(model, n, signal, steps)
                if case == SignalRule.MIN
                else [[(signal.off, 1)]] * steps
            )
    return shown


def _paper_lights(model: Any, frame: Frame, n: int, signal: Signal, steps: int, timed: bool) -> Shown:
    rules, chi, lights = frame.scenario.rules, model.chi, range(len(signal.stages))

    def recent(switch: Any, k: int, t: int, seconds: float) -> Term:
        return sum(switch[n, k, i] for i in range(max(t - max(rules.steps(seconds), 1) + 1, 0), t + 1))

    for t in range(steps):
        constraints(model, "eq11").add(sum(chi[n, k, t] for k in lights) <= 1)
        for k in lights if timed else ():
            before = chi[n, k, t - 1] if t else 0  # so the first green has its minimum too
            constraints(model, "eq12").add(
                chi[n, k, t] == before + model.y_on[n, k, t] - model.y_off[n, k, t]
            )
            constraints(model, "eq13").add(recent(model.y_on, k, t, rules.green) <= chi[n, k, t])
            constraints(model, "eq14").add(recent(model.y_off, k, t, rules.min_red) <= 1 - chi[n, k, t])
            for earlier in range(max(t - rules.steps(rules.intergreen), 0), t):
                others = sum(chi[n, other, earlier] for other in lights if other != k)
                constraints(model, "intergreen").add(chi[n, k, t] + others <= 1)
    return [[(signal.stages[k].state, chi[n, k, t]) for k in lights] for t in range(steps)]


def _stage_lights(model: Any, n: int, signal: Signal, steps: int) -> Shown:
    """(11) to (13) for a programme's stages, with a binary for the start of each change between two."""
    chi, stages = model.chi, range(len(signal.stages))
    pairs = [(i, j) for i in stages for j in stages if i != j]
    # The lights were running before the first step, so the first stage or change may be cut.
    start = -max(len(change) for row in signal.changes for change in row) - 1

    def begun(i: int, j: int, t: int) -> Term:
        return model.change[n, i, j, t] if t > start else 0

    def turned_on(k: int, t: int) -> Term:
        return sum(begun(i, k, t - len(signal.changes[i][k])) for i in stages if i != k)

    constraints(model, "eq11").add(sum(chi[n, k, start] for k in stages) == 1)
    for t in range(start + 1, steps):
        for k in stages:
            turned_off = sum(begun(k, j, t) for j in stages if j != k)
            constraints(model, "eq12").add(chi[n, k, t] == chi[n, k, t - 1] + turned_on(k, t) - turned_off)
            recent = sum(turned_on(k, i) for i in range(t - signal.stages[k].min_steps + 1, t + 1))
            constraints(model, "eq13").add(recent <= chi[n, k, t])
    return [
        [(signal.stages[k].state, chi[n, k, t]) for k in stages]
        + [(state, begun(i, j, t - age)) for i, j in pairs for age, state in enumerate(signal.changes[i][j])]
        for t in range(steps)
    ]


def add_right_of_way(model: Any, frame: Frame, triggers: Triggers, shown: dict[str, Shown]) -> None:
    network, lookahead = frame.scenario.network, frame.fleet.lookahead
    permit = checkers_permits(network)
    inside: _Inside = defaultdict(lambda: defaultdict(list))
    for c, car in enumerate(frame.scenario.cars):
        for crossing in car.path.crossings:
            link = network.links[crossing.link]
            signal = network.signals.get(link.signal or "")
            if signal and not signal.exclusive:
                triggers.make_exact(c, crossing.line)
            entered = triggers.chi_in(c, crossing.line)
            for t, here in triggers.inside(
                c, crossing.line, crossing.clear + car.limits.length, lookahead
            ).items():
                if is_constant(here, 0) or is_constant(here, -1):
                    continue
                # A car that waits outside stands at its start, which may lie within the crossing.
                outside = 1 - on_road(model, frame, c, t) if crossing.line < car.start else 0
                inside[crossing.link][t].append((c, here - outside))
                if signal is None:
                    continue
                permits = [
                    (permit(signal.id, state, link.signal_index), on) for state, on in shown[signal.id][t]
                ]
                if crossing.timely:
                    allowed = sum(on for level, on in permits if level >= CLEARING)
                    require(constraints(model, "eq19"), here <= allowed)
                if not signal.exclusive:
                    entering = entered[t + lookahead] - entered.get(t + lookahead - 1, 0)
                    require(
                        constraints(model, "enter_on_green"),
                        entering <= sum(on for level, on in permits if level == GREEN),
                    )
    _add_conflicts(model, frame, inside)


def _add_conflicts(model: Any, frame: Frame, inside: _Inside) -> None:
    """Foes are never inside together. The paper's lights see to that by (11)."""
    network, rows = frame.scenario.network, constraints(model, "conflict")
    model.busy = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))

    def busy(number: int, t: int) -> Term:
        if (number, t) not in model.busy:
            for _, here in inside[number][t]:
                rows.add(here <= model.busy[number, t])
        return model.busy[number, t]

    for number, by_step in inside.items():
        link = network.links[number]
        if link.signal and network.signals[link.signal].exclusive:
            continue
        for t, foe in product(by_step, link.foes):
            if foe > number or t not in inside.get(foe, ()):
                continue
            ours, theirs = by_step[t], inside[foe][t]
            if {c for c, _ in ours}.isdisjoint(c for c, _ in theirs):
                rows.add(busy(number, t) + busy(foe, t) <= 1)
                continue
            for (a, one), (b, other) in product(ours, theirs):
                if a != b:  # a car is not its own foe
                    require(rows, one + other <= 1)


def states_shown(signal: Signal, shown: Shown, value: Callable[[Term], float]) -> list[str]:
    return [next((state for state, on in options if value(on) > 0.5), signal.all_red) for options in shown]
