"""A NEMA controller's two rings, what SUMO shows for them, and a cycle with a stage for each pair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise, product

from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import PERMISSIVE, PROTECTED, RED, YELLOW, Phase
from sumo_opt.sumo.xml import Element

_PRECEDENCE = "GgyuOs"  # SUMO's, of the letters that two rings give one link
_PLACES_ON_A_SIDE = 2  # SUMO puts a barrier after every second place in a ring, whatever is named there


@dataclass(frozen=True)
class RingPhase:
    """Times are in seconds. `name` is its NEMA number."""

    name: str
    state: str
    min_green: float
    max_green: float
    yellow: float
    red: float


Side = tuple[tuple[RingPhase, ...], tuple[RingPhase, ...]]  # each ring's phases between two barriers


class Aspect(Enum):
    """A ring that is `CHANGING` shows red, but leaves turns on red alone: the other ring goes on."""

    GREEN, YELLOW, CHANGING, RED = range(4)


def settings_of(program: Element) -> dict[str, str]:
    return {param.get("key"): param.get("value", "") for param in program.iterchildren("{*}param")}


def phase_numbers(text: str) -> list[str]:
    """SUMO reads each digit as a phase."""
    return [letter for letter in text if letter in "0123456789"]


def read_sides(program: Element) -> list[Side]:
    """SUMO has accepted `program`, and does not tell its rings, yellows and reds."""
    phases: dict[str, RingPhase] = {}
    for phase in program.iter("{*}phase"):
        name, duration = str(int(phase.get("name"))), phase.get("duration")
        times = [phase.get("minDur", duration), phase.get("maxDur", duration)]
        times += [phase.get("yellow", "0"), phase.get("red", "0")]
        phases.setdefault(name, RingPhase(name, phase.get("state"), *map(parse_time, times)))
    first, second = (phase_numbers(settings_of(program).get(key, "")) for key in ("ring1", "ring2"))

    def on_side(ring: Sequence[str], start: int) -> tuple[RingPhase, ...]:
        return tuple(phases[n] for n in ring[start : start + _PLACES_ON_A_SIDE] if n != "0" and n in phases)

    starts = range(0, max(len(first), len(second)), _PLACES_ON_A_SIDE)
    sides = ((on_side(first, start), on_side(second, start)) for start in starts)
    return [(one or other, other or one) for one, other in sides if one or other]


def shown_by(active: Sequence[tuple[RingPhase, Aspect]]) -> str:
    """As SUMO composes it: a link follows the last ring whose phase protects it, even into its red."""

    def letter(link: int) -> str:
        offered = [(phase.state[link], _in_aspect(phase.state[link], aspect)) for phase, aspect in active]
        protecting = [shown for own, shown in offered if own == PROTECTED]
        letters = {shown for _, shown in offered}
        return protecting[-1] if protecting else next((x for x in _PRECEDENCE if x in letters), RED)

    return "".join(map(letter, range(len(active[0][0].state))))


def _in_aspect(letter: str, aspect: Aspect) -> str:
    if aspect is Aspect.GREEN:
        return letter
    if letter in PROTECTED + PERMISSIVE:
        return YELLOW if aspect is Aspect.YELLOW else RED
    return RED if aspect is Aspect.RED else letter


def nema_cycle(programme: Element) -> list[Phase]:
    """Every pair of phases that may run together, in an order that invents no yellow trap."""
    pairs = [(number, pair) for number, side in enumerate(read_sides(programme)) for pair in _pairs(side)]
    return [
        phase
        for (side, pair), (next_side, following) in zip(pairs, pairs[1:] + pairs[:1], strict=True)
        for phase in _stage(pair, following, Aspect.CHANGING if side == next_side else Aspect.RED)
    ]


def _pairs(side: Side) -> list[tuple[RingPhase, RingPhase]]:
    """As 1+5, 1+6, 2+5, 2+6. The ring that changes twice is the one whose lagging turn makes a trap anyway,
    or else the one that changes first."""
    one, other = side
    if [phase.name for phase in one] == [phase.name for phase in other]:
        return list(zip(one, other, strict=True))

    def changes_twice(ring: Sequence[RingPhase]) -> tuple[bool, float]:
        return PERMISSIVE in ring[0].state, -(ring[0].max_green + ring[0].yellow + ring[0].red)

    if changes_twice(one) > changes_twice(other):
        return [(a, b) for b, a in product(other, one)]
    return list(product(one, other))


def _stage(pair: Sequence[RingPhase], following: Sequence[RingPhase], red: Aspect) -> list[Phase]:
    """The pair's green, and the yellows and reds of those of its phases that end with it.

    The reds end together, so that the cycle promises no more than each phase's own clearance.
    """
    ending = [phase for phase, after in zip(pair, following, strict=True) if phase != after]

    def aspect(phase: RingPhase, left_s: float) -> Aspect:
        if phase not in ending or left_s > phase.yellow + phase.red:
            return Aspect.GREEN
        return Aspect.YELLOW if left_s > phase.red else red

    def state(left_s: float) -> str:
        return shown_by([(phase, aspect(phase, left_s)) for phase in pair])

    times = {0.0, *(time for phase in ending for time in (phase.red, phase.yellow + phase.red))}
    spells = [(round(a - b, 3), state(a)) for a, b in pairwise(sorted(times, reverse=True))]
    green = min(phase.max_green for phase in pair), state(math.inf)
    return [Phase(seconds, shown) for seconds, shown in (green, *spells) if seconds > 0]
