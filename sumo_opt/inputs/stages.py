"""A signal programme's green stages, and the changes between any two of them."""

from collections.abc import Collection, Mapping, Sequence

from sumo_opt.model.network import GREEN, Phase, Signal, Stage
from sumo_opt.model.rules import Rules


def exclusive_signal(id: str, states: Sequence[str], rules: Rules) -> Signal:
    """The paper's lights: one state at a time, in the given order under `fix`."""
    all_red = "r" * len(states[0])
    green, intergreen = rules.steps(rules.green), rules.steps(rules.intergreen)
    phases = [
        Phase(steps * rules.step, state)
        for lit in states
        for steps, state in ((green, lit), (intergreen, all_red))
        if steps
    ]
    changes = tuple(tuple(() if a == b else (all_red,) * intergreen for b in states) for a in states)
    return Signal(
        id, tuple(phases), 0.0, tuple(Stage(state, green) for state in states), changes, (), (), True
    )


def programme_signal(
    id: str, phases: Sequence[Phase], offset: float, used: Mapping[int, Collection[int]], rules: Rules
) -> Signal:
    """`used` maps each state index of a link for cars to its foes'. Other indices make no stage."""
    greens = [frozenset(i for i in used if phase.state[i] in GREEN) for phase in phases]
    runs = _stage_runs(phases, greens, used)
    stages = tuple(
        Stage(phases[run[0]].state, rules.steps(min(rules.green, sum(phases[p].duration for p in run))))
        for run in runs
    )
    own = [_between(run[-1], runs[(k + 1) % len(runs)][0], len(phases)) for k, run in enumerate(runs)]
    timings = {index: _clearing_time(index, phases, greens, [run[0] for run in runs]) for index in used}

    def change(i: int, j: int) -> tuple[str, ...]:
        if i == j:
            return ()
        if j == (i + 1) % len(runs):
            return _per_step([phases[p] for p in own[i]], rules)
        return _made_change(stages[i].state, stages[j].state, timings, rules)

    changes = tuple(tuple(change(i, j) for j in range(len(runs))) for i in range(len(runs)))
    between = {state for row in changes for states in row for state in states}
    between |= {phases[p].state for gap in own for p in gap}
    foes = tuple(tuple(sorted(used.get(index, ()))) for index in range(len(phases[0].state)))
    changing = between - {phases[p].state for run in runs for p in run}
    return Signal(id, tuple(phases), offset, stages, changes, tuple(sorted(changing)), foes, False)


def _stage_runs(
    phases: Sequence[Phase], greens: list[frozenset[int]], used: Collection[int]
) -> list[list[int]]:
    """A stage starts at a phase with greens and no amber, and lasts while the same links are green."""
    starts = {
        p for p, phase in enumerate(phases) if greens[p] and all(phase.state[i] not in "yYu" for i in used)
    }
    for index in sorted(used):  # a link that is green only beside an amber still needs a stage
        lit = [p for p in range(len(phases)) if index in greens[p]]
        if lit and starts.isdisjoint(lit):
            starts.add(max(lit, key=lambda p: phases[p].duration))
    runs: list[list[int]] = []
    for p in range(len(phases)):
        if runs and runs[-1][-1] == p - 1 and greens[p] == greens[p - 1]:
            runs[-1].append(p)
        elif p in starts:
            runs.append([p])
    if len(runs) > 1 and runs[0][0] == 0 and runs[-1][-1] == len(phases) - 1 and greens[0] == greens[-1]:
        runs[0] = runs.pop() + runs[0]
    return runs or [list(range(len(phases)))]


def _between(last: int, first: int, count: int) -> list[int]:
    return [(last + 1 + k) % count for k in range((first - last - 1) % count)]


def _per_step(phases: Sequence[Phase], rules: Rules) -> tuple[str, ...]:
    states: list[str] = []
    elapsed = 0.0
    for phase in phases:
        elapsed += phase.duration
        states += [phase.state] * (rules.steps(elapsed) - len(states))
    return tuple(states)


def _clearing_time(
    index: int, phases: Sequence[Phase], greens: list[frozenset[int]], starts: list[int]
) -> tuple[float, float]:
    """The longest amber of a link, and the longest time from its green's end to the next stage."""
    amber = total = 0.0
    for p in range(len(phases)):
        if index in greens[p - 1] and index not in greens[p]:
            gap = min((_between(p - 1, start, len(phases)) for start in starts), key=len)
            amber = max(amber, sum(phases[q].duration for q in gap if phases[q].state[index] in "yY"))
            total = max(total, sum(phases[q].duration for q in gap))
    return amber, total


def _made_change(
    old: str, new: str, timings: dict[int, tuple[float, float]], rules: Rules
) -> tuple[str, ...]:
    """A change that the programme lacks: each link that loses its green gets its own amber and red."""
    losing = {i: timing for i, timing in timings.items() if old[i] in GREEN and new[i] not in GREEN}

    def letter(i: int, t: int) -> str:
        if i in losing:
            return "y" if t < rules.steps(losing[i][0]) else "r"
        return old[i] if old[i] in GREEN and new[i] in GREEN else "r"

    steps = rules.steps(max((total for _, total in losing.values()), default=0.0))
    return tuple("".join(letter(i, t) for i in range(len(old))) for t in range(steps))
