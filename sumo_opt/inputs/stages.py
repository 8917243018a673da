"""A signal programme's green stages, and the changes between any two of them."""

from collections.abc import Collection, Mapping, Sequence

from sumo_opt.inputs.changes import ChangeMaker
from sumo_opt.inputs.cycle import Cycle, rank
from sumo_opt.inputs.intergreens import Pair, intergreens
from sumo_opt.inputs.ring_minima import RingMinima
from sumo_opt.model.network import GREEN, RED, OtherLink, Phase, PhaseLimits, Signal, Stage
from sumo_opt.model.rules import Rules


def exclusive_signal(id: str, states: Sequence[str], rules: Rules) -> Signal:
    """The paper's lights: one state at a time, in the given order under `fix`."""
    all_red = RED * len(states[0])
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
    id: str,
    phases: Sequence[Phase],
    foes: Mapping[int, Collection[int]],
    cars: Collection[int],
    others: Sequence[OtherLink],
    rules: Rules,
    oncoming: Sequence[Pair] = (),
    limits: Sequence[PhaseLimits] = (),
) -> Signal:
    """`foes` has every state index with a link. Those of motor traffic are `cars`."""
    walk_s = {other.index: other.walk_s for other in others}
    cycle = Cycle(phases, cars, walk_s)
    pairs = [(a, b) for a in foes for b in foes[a] if a != b]
    least_s = {ranking: intergreens(cycle, pairs, walk_s, ranking) for ranking in cycle.rankings}
    minima = [
        sum(own.least_green for own in limits for k in own.places or () if k in run) for run in cycle.places
    ]
    stages = [
        Stage(
            cycle.held_state(p),
            rules.steps(max(_least_green(cycle, p, rules), minima[p])),
            rules.steps(_green_to_cross(cycle[p], walk_s, least_s[rank])),
        )
        for p in cycle.stages
    ]
    made = ChangeMaker(cycle, stages, least_s, rules, oncoming, minima).table()
    rings = RingMinima(stages, made, [cycle[p].duration for p in cycle.stages])
    rings.keep([(own, rules.steps(own.least_green)) for own in limits if own.places is None])
    changes = tuple(map(tuple, rings.changes))
    states = {state for row in changes for change in row for state in change}
    states |= {phase.state for phase in phases}
    changing = tuple(sorted(state for state in states if not cycle.is_stage(state)))
    by_index = tuple(tuple(sorted(foes.get(index, ()))) for index in range(len(phases[0].state)))
    return Signal(
        id,
        tuple(phases),
        0.0,
        tuple(rings.stages),
        changes,
        changing,
        by_index,
        False,
        others=tuple(others),
        s_and_o_are_greens=False,
        oncoming=tuple(oncoming),
        limits=tuple(limits),
    )


def _least_green(cycle: Cycle, p: int, rules: Rules) -> float:
    return cycle[p].duration if cycle.is_flashing(p) else min(rules.green, cycle[p].duration)


def _green_to_cross(phase: Phase, walk_s: Mapping[int, float], least_s: Mapping[Pair, float]) -> float:
    """The whole walk where the programme's phase is as long, and at least what the clearance leaves of it."""
    needs = [0.0]
    for index, seconds in walk_s.items():
        if phase.state[index] in GREEN:
            clearance = min((least for (link, _), least in least_s.items() if link == index), default=0.0)
            needs += [min(seconds, phase.duration), seconds - clearance]
    return max(needs)
