"""A ring-barrier controller's phases in one order, with their limits, and what they show in fixed time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from sumo_opt.inputs.user_scenario.nema import Aspect, RingPhase, shown_by
from sumo_opt.retiming.controls import Interval, shared_out, weights_of

RINGS = 2


@dataclass(frozen=True)
class Slot:
    """A phase in one ring. `number` is the place of its split in a timing's greens.

    Its split is from `least` to `most` ticks. The other times are milliseconds, in whole steps of SUMO.
    """

    phase: RingPhase
    number: int
    min_green: int
    yellow: int
    clearance: int  # yellow and red
    least: int
    most: int


Row = tuple[Slot, ...]  # one ring's phases between two barriers, in the order in which they run


@dataclass(frozen=True)
class RingSide:
    """Both rings between two barriers. Those of a `tied` side change phases at the same moment."""

    rows: tuple[Row, ...]
    tied: bool

    @property
    def least(self) -> int:
        return max(sum(slot.least for slot in row) for row in self.rows)

    @property
    def most(self) -> int:
        return max(min(sum(slot.most for slot in row) for row in self.rows), self.least)

    def length(self, splits: Sequence[int]) -> int:
        return max(sum(splits[slot.number] for slot in row) for row in self.rows)

    def weight(self, splits: Sequence[int]) -> float:
        return max(sum(_weights(row, splits)) for row in self.rows)

    def fill(self, splits: list[int], length: int) -> None:
        """Give both rings that length, in the proportions that they have."""
        for row in self.rows:
            least, most = [slot.least for slot in row], [slot.most for slot in row]
            most[-1] += max(length - sum(most), 0)  # the other ring needs more, so a maximum must give
            for slot, split in zip(row, shared_out(length, _weights(row, splits), least, most), strict=True):
                splits[slot.number] = split
        self.keep_tied(splits)

    def resize(self, splits: list[int], ticks: int, turns_first: bool) -> None:
        """Add those ticks to each ring, or take them: first at its longest phase, or at its shortest."""
        for row in self.rows:
            left = ticks
            for slot in sorted(row, key=lambda slot: splits[slot.number], reverse=not turns_first):
                split = min(max(splits[slot.number] + left, slot.least), max(slot.most, splits[slot.number]))
                left, splits[slot.number] = left - (split - splits[slot.number]), split
        self.keep_tied(splits)

    def keep_tied(self, splits: list[int]) -> None:
        for leader, follower in zip(*self.rows, strict=True) if self.tied else ():
            splits[follower.number] = splits[leader.number]


def _weights(row: Row, splits: Sequence[int]) -> list[float]:
    return weights_of([splits[slot.number] for slot in row], [slot.least for slot in row])


def move_change(row: Row, splits: list[int], ticks: int) -> None:
    """The change from the row's first phase to its second comes that much later, as far as may be."""
    first, second = row
    a, b = splits[first.number], splits[second.number]
    later, earlier = min(first.most - a, b - second.least), min(a - first.least, second.most - b)
    moved = min(ticks, max(later, 0)) if ticks > 0 else -min(-ticks, max(earlier, 0))
    splits[first.number], splits[second.number] = a + moved, b - moved


def starts_of(sides: Sequence[RingSide], splits: Sequence[int]) -> Iterator[tuple[int, Slot, int]]:
    """Each slot with its ring, and the ticks from the start of the cycle to its own."""
    barrier = 0
    for side in sides:
        for ring, row in enumerate(side.rows):
            start = barrier
            for slot in row:
                yield ring, slot, start
                start += splits[slot.number]
        barrier += side.length(splits)


def intervals_of(sides: Sequence[RingSide], splits: Sequence[int], tick_ms: int) -> list[Interval]:
    intervals: list[Interval] = []
    for side in sides:
        rings = [list(_aspects(row, splits, tick_ms)) for row in side.rows]
        for start, stop in pairwise(sorted({0, *(end for ring in rings for end, _ in ring)})):
            state = state_of(tuple(next(shown for end, shown in ring if end > start) for ring in rings))
            earlier = intervals.pop()[1] if intervals and intervals[-1][0] == state else 0
            intervals.append((state, earlier + stop - start))
    return intervals


state_of = cache(shown_by)


def _aspects(row: Row, splits: Sequence[int], tick_ms: int) -> Iterator[tuple[int, tuple[RingPhase, Aspect]]]:
    """What the ring shows, and until when."""
    end = 0
    for slot in row:
        end += splits[slot.number] * tick_ms
        yield end - slot.clearance, (slot.phase, Aspect.GREEN)
        yield end - slot.clearance + slot.yellow, (slot.phase, Aspect.YELLOW)
        yield end, (slot.phase, Aspect.RED if slot is row[-1] else Aspect.CHANGING)
