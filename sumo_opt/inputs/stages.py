"""A signal programme's green stages, and the changes between any two of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from sumo_opt.inputs.changes import ChangeMaker
from sumo_opt.inputs.cycle import Cycle
from sumo_opt.inputs.intergreens import Pair, intergreens
from sumo_opt.model.network import GREEN, Link, Network, OtherLink, Phase, Signal, Stage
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
    id: str,
    phases: Sequence[Phase],
    foes: Mapping[int, Collection[int]],
    others: Sequence[OtherLink],
    rules: Rules,
    links: Sequence[Link],
) -> Signal:
    """`foes` maps each state index that has a link to its foes'. `links` are all the network's, for cars."""
    by_index = tuple(tuple(sorted(foes.get(index, ()))) for index in range(len(phases[0].state)))
    signal = Signal(id, tuple(phases), 0.0, (), (), (), by_index, False, others=tuple(others))
    return _with_stages(signal, links, rules)


def with_changes_for_foes(network: Network, rules: Rules) -> Network:
    """The same stages, with changes that also clear the foes that links have gained since."""
    signals = {id: _with_stages(signal, network.links, rules) for id, signal in network.signals.items()}
    return replace(network, signals=signals)


def _with_stages(signal: Signal, links: Sequence[Link], rules: Rules) -> Signal:
    own = [link for link in links if link.signal == signal.id]
    walk_s = {other.index: other.walk_s for other in signal.others or ()}
    cycle = Cycle(signal.phases, {link.signal_index for link in own}, walk_s)
    pairs = {(index, foe) for index, foes in enumerate(signal.foes) for foe in foes}
    for link in own:
        foes = (links[number] for number in link.foes)
        pairs |= {(link.signal_index, foe.signal_index) for foe in foes if foe.signal == signal.id}
    least_s = intergreens(cycle, [(a, b) for a, b in pairs if a != b], walk_s)
    stages = tuple(
        Stage(
            cycle.held_state(p),
            max(rules.steps(min(rules.green, cycle[p].duration)), 1),
            rules.steps(_green_to_cross(cycle[p], walk_s, least_s)),
        )
        for p in cycle.stages
    )
    changes = ChangeMaker(cycle, stages, least_s, rules).table()
    states = {state for row in changes for change in row for state in change}
    states |= {phase.state for phase in signal.phases}
    changing = {state for state in states if not cycle.is_stage(state)}
    return replace(signal, stages=stages, changes=changes, changing=tuple(sorted(changing)))


def _green_to_cross(phase: Phase, walk_s: Mapping[int, float], least_s: Mapping[Pair, float]) -> float:
    """The whole walk where the programme's phase is as long, and at least what the clearance leaves of it."""
    needs = [0.0]
    for index, seconds in walk_s.items():
        if phase.state[index] in GREEN:
            clearance = min((least for (link, _), least in least_s.items() if link == index), default=0.0)
            needs += [min(seconds, phase.duration), seconds - clearance]
    return max(needs)
