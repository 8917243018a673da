"""Yellow traps: the permissive green of a turn across oncoming traffic ends, and that traffic keeps its own.

The driver who waits in the junction takes the yellow to be everybody's, and turns in front of moving traffic.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sumo_opt.model.network import PERMISSIVE, TRUE_GREEN, Signal


class YellowTrap(NamedTuple):
    """`place` numbers the first state without the turn's green. Links go by their state indices."""

    place: int
    turn: int
    oncoming: int
    is_new: bool  # the user's program has none between these two links

    def __str__(self) -> str:
        return (
            f"the permissive green of link {self.turn} ends while oncoming link {self.oncoming} stays green"
        )


def yellow_traps(signal: Signal, states: Sequence[str]) -> list[YellowTrap]:
    """In any sequence of the signal's states: one for each step, each phase or each switch."""
    found = list(_traps(signal, states))
    own = own_traps(signal) if found else frozenset()
    return [YellowTrap(place, turn, foe, (turn, foe) not in own) for place, turn, foe in found]


def new_yellow_traps(signal: Signal, states: Sequence[str]) -> list[YellowTrap]:
    return [trap for trap in yellow_traps(signal, states) if trap.is_new]


def own_traps(signal: Signal) -> frozenset[tuple[int, int]]:
    """In its cycle, and in what it showed in the user's run, where it may have skipped phases."""
    runs = signal.phases + signal.phases[:1], signal.lead_in + signal.repeating + signal.repeating[:1]
    return frozenset(trap[1:] for run in runs for trap in _traps(signal, [phase.state for phase in run]))


def _traps(signal: Signal, states: Sequence[str]) -> Iterator[tuple[int, int, int]]:
    for place, (before, state) in enumerate(pairwise(states), 1):
        for turn, foe in signal.oncoming if state != before else ():
            ends = before[turn] == PERMISSIVE and state[turn] not in TRUE_GREEN
            if ends and before[foe] in TRUE_GREEN and state[foe] in TRUE_GREEN:
                yield place, turn, foe
