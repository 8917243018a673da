"""Remarks on what the cases do with the user's signal programs and limits."""

from collections.abc import Callable, Iterator
from itertools import groupby

from sumo_opt.inputs.remarks import Remarks, named, share
from sumo_opt.model.network import Network, Phase, PhaseLimits, Signal
from sumo_opt.model.rules import Rules

_PLACEHOLDER_S = 600  # no real phase lasts as long


def remark_on_signals(network: Network, rules: Rules, sumo_step: float, remarks: Remarks) -> None:
    def remark(applies: Callable[[Signal], bool], sentence: str) -> None:
        if ids := [id for id, signal in network.signals.items() if applies(signal)]:
            where = f"{share(len(ids), len(network.signals), 'signals')}, {named(ids)}"
            remarks.sentences.append(sentence.format(where=where))

    step_ms = round(1000 * rules.step)
    remark(
        lambda s: len(s.phases) > 1 and max(phase.duration for phase in s.phases) >= _PLACEHOLDER_S,
        "the program looks like a placeholder, with a phase of ten minutes or more, at {where}",
    )
    remark(
        lambda s: any(round(1000 * phase.duration) % step_ms for phase in _switching_phases(s)),
        "some phases end between two time steps, and fix ends them at the next, at {where}; a --step that"
        " divides their durations avoids it",
    )
    remark(
        lambda s: any(limits.min_dur > rules.green for limits in s.limits),
        "min, retime and the controllers keep a phase's minDur where it is longer than the"
        f" {rules.green:g} s of --green, at {{where}}",
    )
    remark(
        lambda s: any(_is_broken(s, limits, sumo_step) for limits in s.limits),
        "your own program shows a green that breaks its minDur or --limits, at {where}; rw and fix run it as"
        " it is, so they can do what min and the controllers may not",
    )
    remark(
        lambda s: any(limits.max_green for limits in s.limits),
        "min and its bound keep the minimum greens of --limits but not max_green, at {where}",
    )
    remark(
        lambda s: not s.keeps_own_program and len(network.chosen_signals) < len(network.signals),
        "--signals: the controllers and retime change only {where}. min and free still change all signals,"
        " so a regret against them includes what could be gained at the others",
    )


def _switching_phases(signal: Signal) -> tuple[Phase, ...]:
    return signal.lead_in + (signal.repeating if len(signal.repeating) > 1 else ())


def _is_broken(signal: Signal, limits: PhaseLimits, sumo_step: float) -> bool:
    """SUMO may miss a time by less than its step."""
    most = limits.max_green or float("inf")
    return any(
        not limits.least_green - sumo_step + 1e-6 < seconds < most + sumo_step - 1e-6
        for seconds in _greens_shown(signal, limits)
    )


def _greens_shown(signal: Signal, limits: PhaseLimits) -> Iterator[float]:
    """Where the program has the same state twice, only its own durations tell the two phases apart."""
    if limits.places is not None and sum(p.state == limits.state for p in signal.phases) > len(limits.places):
        yield from (signal.phases[place].duration for place in limits.places)
        return
    shown = groupby(signal.lead_in + signal.repeating * 3, lambda phase: limits.is_green_in(phase.state))
    runs = [(is_green, sum(phase.duration for phase in run)) for is_green, run in shown]
    yield from (seconds for is_green, seconds in runs[1:-1] if is_green)
