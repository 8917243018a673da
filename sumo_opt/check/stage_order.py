"""`min` is the best of those plans that show only a signal's stages and changes; its bound covers no others.

This says nothing on whether those changes are safe. lights.py sees to that, from the programme alone.
"""

from collections.abc import Iterator

from sumo_opt.check.lights import Fault, states_shown
from sumo_opt.check.violation import Violation
from sumo_opt.model.network import Signal
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario


def check_stage_order(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    for id, signal in scenario.network.signals.items():
        if plan.case == SignalRule.MIN and not signal.exclusive:
            for rule, step, detail in _stage_sequence(signal, states_shown(scenario, plan, id)):
                yield Violation(rule, f"signal {id!r}", scenario.time(step), detail)


def _stage_sequence(signal: Signal, states: list[str]) -> Iterator[Fault]:
    """Stages, each for its minimum, joined by their changes. The first and the last may be cut."""
    stages, changes = signal.stages, signal.changes
    # A reading is (stage, target, steps so far): in the stage if target is None, else in the change.
    readings: set[tuple[int, int | None, int]] = {
        (i, None, stage.min_steps) for i, stage in enumerate(stages)
    }
    readings |= {
        (i, j, k) for i, row in enumerate(changes) for j, change in enumerate(row) for k in range(len(change))
    }
    is_settled = False
    for t, state in enumerate(states):
        if is_settled and state == states[t - 1]:  # it would lead to the same readings again
            continue
        following: set[tuple[int, int | None, int]] = set()
        for i, target, steps in readings:
            if target is None and state == stages[i].state:
                following.add((i, None, min(steps + 1, stages[i].min_steps)))
            if target is not None:
                moves = [(target, steps)]
            else:
                moves = [(j, 0) for j in range(len(stages)) if j != i and steps >= stages[i].min_steps]
            for j, done in moves:
                if done < len(changes[i][j]) and state == changes[i][j][done]:
                    following.add((i, j, done + 1))
                elif done == len(changes[i][j]) and state == stages[j].state:
                    following.add((j, None, 1))
        if not following:
            early = all(target is None and steps < stages[i].min_steps for i, target, steps in readings)
            yield "minimum green" if early else "intergreen", t, f"{state} may not follow {states[t - 1]} yet"
            return
        is_settled, readings = following == readings, following
