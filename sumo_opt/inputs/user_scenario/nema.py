"""A NEMA controller's two rings as one cycle of phases, with a stage for each pair that may run together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import GREEN, RED, YELLOW, Phase
from sumo_opt.sumo.xml import Element

_PRECEDENCE = GREEN + RED  # of the letters that two rings give one link


@dataclass(frozen=True)
class _RingPhase:
    state: str
    green: float
    amber: float
    red: float


def nema_cycle(programme: Element) -> list[Phase]:
    """SUMO has accepted `programme`, and does not tell its ambers and reds."""
    settings = {param.get("key"): param.get("value") for param in programme.iter("{*}param")}
    phases = {
        int(phase.get("name")): _RingPhase(
            phase.get("state"),
            parse_time(phase.get("maxDur", phase.get("duration"))),
            parse_time(phase.get("yellow", "0")),
            parse_time(phase.get("red", "0")),
        )
        for phase in programme.iter("{*}phase")
    }

    def numbers(*keys: str) -> list[int]:
        return [n for key in keys for n in map(int, re.findall(r"\d+", settings.get(key, ""))) if n in phases]

    barriers = numbers("barrierPhases", "barrier2Phases", "coordinatePhases")
    first, second = (_sides(numbers(ring), barriers) for ring in ("ring1", "ring2"))
    pairs = [
        (phases[a], phases[b])
        for one, other in zip(first, second, strict=False)
        for k, a in enumerate(one)
        for b in (other[::-1] if k % 2 else other)  # so that one ring changes at a time
    ]
    pairs = list(dict.fromkeys(pairs)) or [(phase, phase) for phase in phases.values()]
    following = pairs[1:] + pairs[:1]
    return [phase for pair, after in zip(pairs, following, strict=True) for phase in _stage(pair, after)]


def _sides(ring: Sequence[int], barriers: Sequence[int]) -> list[list[int]]:
    """The ring's phases between one barrier and the next."""
    sides: list[list[int]] = [[]]
    for number in ring:
        sides[-1].append(number)
        if number in barriers:
            sides.append([])
    rest = sides.pop()
    return [rest + sides[0], *sides[1:]] if sides else [rest]


def _together(pair: Sequence[_RingPhase]) -> str:
    return "".join(
        min(letters, key=lambda letter: _PRECEDENCE.find(letter) % len(_PRECEDENCE))
        for letters in zip(*(phase.state for phase in pair), strict=True)
    )


def _stage(pair: Sequence[_RingPhase], following: Sequence[_RingPhase]) -> list[Phase]:
    """The pair's green, and the amber and red of those of its phases that end with it."""
    state = _together(pair)
    ending = [phase for phase in pair if phase not in following]
    kept = _together([phase for phase in pair if phase in following]) or RED * len(state)
    clearing = "".join(stays if stays in GREEN else RED for stays in kept)
    amber = "".join(
        YELLOW if was in GREEN and stays != was else stays for was, stays in zip(state, clearing, strict=True)
    )
    phases = [
        Phase(min(phase.green for phase in pair), state),
        Phase(max((phase.amber for phase in ending), default=0.0), amber),
        Phase(max((phase.red for phase in ending), default=0.0), clearing),
    ]
    return [phase for phase in phases if phase.duration > 0]
