"""A NEMA controller's two rings, what SUMO shows for them, and a cycle with a stage for each pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise, permutations, product

from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import PERMISSIVE, PROTECTED, RED, TRUE_GREEN, YELLOW, Phase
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
    or else the one that changes first. If the rings' own times avoid that trap, so does the order."""
    one, other = side
    if [phase.name for phase in one] == [phase.name for phase in other]:
        return list(zip(one, other, strict=True))

    def changes_twice(ring: Sequence[RingPhase]) -> tuple[bool, float]:
        return PERMISSIVE in ring[0].state, -(ring[0].max_green + ring[0].yellow + ring[0].red)

    pairs = list(product(one, other))
    if changes_twice(one) > changes_twice(other):
        pairs = [(a, b) for b, a in product(other, one)]
    invented = {*_avoided_traps(one, other), *_avoided_traps(other, one)}

    def invents(order: Sequence[tuple[RingPhase, RingPhase]]) -> int:
        return sum(
            (old[ring], new[1 - ring]) in invented
            and old[ring] != new[ring]
            and old[1 - ring] == new[1 - ring]
            for old, new in pairwise(order)
            for ring in (0, 1)
        )

    return list(min(permutations(pairs), key=invents))


def _avoided_traps(
    ring: Sequence[RingPhase], other: Sequence[RingPhase]
) -> list[tuple[RingPhase, RingPhase]]:
    """The ring's first phase and the oncoming one, if that is not green as the first ends at its maximum.

    The other ring has the oncoming phase, and one that protects the first phase's permissive turn.
    """
    if len(ring) < _PLACES_ON_A_SIDE or len(other) < _PLACES_ON_A_SIDE:
        return []
    phase, (first, second) = ring[0], other
    turns = [link for link, letter in enumerate(phase.state) if letter == PERMISSIVE]
    goes_on = {
        first: phase.max_green < first.max_green,
        second: phase.max_green > first.max_green + first.yellow + first.red,
    }
    return [
        (phase, oncoming)
        for oncoming, protecting in (other, other[::-1])
        if not goes_on[oncoming]
        and any(protecting.state[k] == PROTECTED and oncoming.state[k] not in TRUE_GREEN for k in turns)
    ]


def _stage(pair: Sequence[RingPhase], following: Sequence[RingPhase], red: Aspect) -> list[Phase]:
    """The pair's green, and the yellows and reds of those of its phases that end with it.

    The reds end together, so that the cycle promises no more than each phase's own clearance. But no green
    outlasts a permissive one that ends too, which would be a yellow trap: SUMO ends them together.
    """
    ending = [phase for phase, after in zip(pair, following, strict=True) if phase != after]
    green_state = shown_by([(phase, Aspect.GREEN) for phase in pair])
    permissive = [p for p in ending if (PERMISSIVE, PERMISSIVE) in zip(p.state, green_state, strict=False)]
    clearance = {phase: max(p.yellow + p.red for p in (phase, *permissive)) for phase in ending}
    red_s = {phase: round(clearance[phase] - phase.yellow, 3) for phase in ending}

    def aspect(phase: RingPhase, left_s: float) -> Aspect:
        if phase not in ending or left_s > clearance[phase]:
            return Aspect.GREEN
        return Aspect.YELLOW if left_s > red_s[phase] else red

    def state(left_s: float) -> str:
        return shown_by([(phase, aspect(phase, left_s)) for phase in pair])

    times = {0.0, *(time for phase in ending for time in (red_s[phase], clearance[phase]))}
    spells = [(round(a - b, 3), state(a)) for a, b in pairwise(sorted(times, reverse=True))]
    green = min(phase.max_green for phase in pair), green_state
    return [Phase(seconds, shown) for seconds, shown in (green, *spells) if seconds > 0]
