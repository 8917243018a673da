"""The ambers and intergreens that a programme gives, in seconds. docs/lights.md has the rules."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import takewhile

from sumo_opt.inputs.cycle import Cycle, Ranking
from sumo_opt.model.network import AMBER, FLASHING, STOP_THEN_GO

Pair = tuple[int, int]  # the state index whose green ends, and that of a foe whose green begins


@dataclass(frozen=True)
class _Gap:
    """From the end of a green to the start of a foe's. A stage may lie between, from `to_stage` on."""

    seconds: float
    to_stage: float | None


def longest_amber(cycle: Cycle, link: int) -> float:
    def amber_after(p: int) -> float:
        phases = takewhile(lambda phase: phase.state[link] in AMBER, (cycle[q] for q in cycle.after(p)))
        return sum(phase.duration for phase in phases)

    return max((amber_after(p) for p in cycle.numbers if cycle.rank(p, link)), default=0.0)


def yields_at_once(cycle: Cycle, link: int) -> bool:
    """Whether the programme turns the link's protected green into a yielding one with no amber."""
    return any(cycle.rank(p - 1, link) > cycle.rank(p, link) > 0 for p in cycle.numbers)


def intergreens(
    cycle: Cycle, foes: Collection[Pair], walk_s: Mapping[int, float], ranking: Ranking
) -> dict[Pair, float]:
    """The programme's shortest gap for each pair. One that a stage fills counts as long as clearing takes.

    The `ranking` says which letters count as greens.
    """
    gaps = {pair: _gaps(cycle, *pair, ranking) for pair in foes}
    leaving, entering = defaultdict(list), defaultdict(list)
    for (link, foe), found in gaps.items():
        if direct := [gap.seconds for gap in found if gap.to_stage is None]:
            leaving[link].append(min(direct))
            if link in cycle.cars:
                entering[foe].append(min(direct))
    ambers = {link: longest_amber(cycle, link) for link in cycle.links}
    longest = max((ambers[link] for link in cycle.cars), default=0.0)
    for link in cycle.cars:  # these letters need no yellow, but their cars need time to clear
        if any(phase.state[link] in (STOP_THEN_GO, FLASHING) for phase in cycle.phases):
            ambers[link] = ambers[link] or longest

    def intergreen(link: int, foe: int) -> float:
        clearing = max(ambers[link], walk_s.get(link, 0.0), *leaving[link], min(entering[foe], default=0.0))
        needs = (
            gap.seconds if gap.to_stage is None else min(gap.seconds, max(gap.to_stage, clearing))
            for gap in gaps[link, foe]
        )
        return min(needs, default=clearing)

    return {pair: intergreen(*pair) for pair in foes}


def _gaps(cycle: Cycle, link: int, foe: int, ranking: Ranking) -> list[_Gap]:
    """One for each start of the foe's green or protection, unless the link stays green through it."""
    gaps = []
    for start in cycle.numbers:
        begins = cycle.rank(start, foe, ranking) > cycle.rank(start - 1, foe, ranking)
        stays = cycle.rank(start - 1, link, ranking) and cycle.rank(start, link, ranking)
        last = next((p for p in cycle.before(start) if cycle.rank(p, link, ranking)), None)
        if begins and not stays and last is not None:
            stage = _first_stage_between(cycle, last, start)
            to_stage = None if stage is None else cycle.seconds(last + 1, stage)
            gaps.append(_Gap(cycle.seconds(last + 1, start), to_stage))
    return gaps


def _first_stage_between(cycle: Cycle, last: int, start: int) -> int | None:
    """One that shows cars nothing new does not count: a crossing may be clearing beside it."""
    stages = (p for p in range(last + 1, start) if p % len(cycle.phases) in cycle.stages)
    return next((p for p in stages if not cycle.same_for_cars(p, last)), None)
