"""The rules on the lights themselves, which are what sets the cases apart."""

from collections.abc import Iterator
from itertools import groupby

from sumo_opt.check.violation import Violation
from sumo_opt.model.network import Signal
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario

_Fault = tuple[str, int, str]


def check_lights(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    rules = scenario.rules
    count = max((trajectory.stop for trajectory in plan.trajectories), default=0)
    for id, signal in scenario.network.signals.items():
        timeline = plan.signals[id]
        if plan.case == "fix":
            faults = _programme(
                signal.programme(scenario.begin, rules.step, count), states_of(timeline, count)
            )
        else:
            steps = (
                max(count, timeline[-1][0] + 1)
                if rules.last_step is None
                else rules.last_step + (not rules.safe)
            )
            states = states_of(timeline, steps)
            if signal.exclusive:
                faults = _paper_lights(signal, states, rules, timed=plan.case == "min")
            else:
                faults = _stage_sequence(signal, states) if plan.case == "min" else iter(())
        for rule, step, detail in faults:
            yield Violation(rule, f"signal {id!r}", scenario.time(step), detail)


def _programme(expected: list[str], states: list[str]) -> Iterator[_Fault]:
    for t, (want, have) in enumerate(zip(expected, states, strict=True)):
        if want != have:
            yield "programme", t, f"it shows {have}, and the fixed programme {want}"
            return


def _paper_lights(signal: Signal, states: list[str], rules: Rules, timed: bool) -> Iterator[_Fault]:
    """(11), and where `timed` also (12) to (14) and the intergreen."""
    lights = {stage.state for stage in signal.stages}
    ended: dict[str, int] = {}
    end = 0
    for state, run in groupby(states):
        start, end = end, end + len(list(run))
        if state == signal.all_red:
            continue
        if state not in lights:
            yield "one green", start, f"{state} is neither all-red nor one arm's green"
        elif timed:
            if end - start < rules.steps(rules.green) and end < len(states):
                yield "minimum green", start, f"a green of {(end - start) * rules.step:g} s"
            for other, when in ended.items():
                rule, least = (
                    ("minimum red", rules.min_red) if other == state else ("intergreen", rules.intergreen)
                )
                if start - when < rules.steps(least):
                    yield rule, start, f"only {(start - when) * rules.step:g} s of {least:g} s"
            ended[state] = end


def _stage_sequence(signal: Signal, states: list[str]) -> Iterator[_Fault]:
    """Stages, each for its minimum, joined by their changes. The first and the last may be cut."""
    stages, changes = signal.stages, signal.changes
    # A reading is (stage, target, steps so far): in the stage if target is None, else in the change.
    readings: set[tuple[int, int | None, int]] = {
        (i, None, stage.min_steps) for i, stage in enumerate(stages)
    }
    readings |= {
        (i, j, k) for i, row in enumerate(changes) for j, change in enumerate(row) for k in range(len(change))
    }
    for t, state in enumerate(states):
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
        readings = following
