"""The minimum greens of NEMA phases, each of which may run through several stages.

Giving every stage the whole minimum would hold a left turn for as long as the through traffic beside it.
So stages in the rings' order share a minimum, and an interstage that leaves that order makes up the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice, permutations, takewhile

from sumo_opt.inputs.changes import Change
from sumo_opt.model.network import PhaseLimits, Stage


class RingMinima:
    """Lengthens `stages` and `changes`. `durations` are the stages' own, in the program."""

    def __init__(
        self, stages: Sequence[Stage], changes: Sequence[Sequence[Change]], durations: Sequence[float]
    ) -> None:
        self.stages, self.changes, self._durations = list(stages), [list(row) for row in changes], durations
        self._numbers = range(len(stages))

    def keep(self, minima: Sequence[tuple[PhaseLimits, int]]) -> None:
        """Each phase with its least steps. Those with fewest stages have least choice, and go first."""
        minima = sorted(minima, key=lambda pair: sum(pair[0].is_green_in(s.state) for s in self.stages))
        for phase, least in minima:
            self._within_changes(phase, least)
            self._in_order(phase, least)
        for phase, least in minima:
            self._out_of_order(phase, least)

    def _within_changes(self, phase: PhaseLimits, least: int) -> None:
        """A phase may be too short to be a stage."""
        for i, j in permutations(self._numbers, 2):
            states = self.stages[i].state, *self.changes[i][j], self.stages[j].state
            runs = [list(run) for _, run in groupby(states, phase.is_green_in)]
            for run in runs[1:-1]:
                run[:0] = run[:1] * (least - len(run)) * phase.is_green_in(run[0])
            self.changes[i][j] = tuple(state for run in runs for state in run)[1:-1]

    def _in_order(self, phase: PhaseLimits, least: int) -> None:
        """What a green lacks goes to the longest of its stages."""
        steps = [step for k in self._numbers for step in self._steps_of(k)] * 3
        greens = [list(run) for _, run in groupby(steps, lambda step: phase.is_green_in(step[1]))][1:-1]
        for stage, steps_of_green in {self._longest(green): green for green in greens}.items():
            if stage is not None and phase.is_green_in(steps_of_green[0][1]):
                lacking = max(least - len(steps_of_green), 0)
                self.stages[stage] = replace(
                    self.stages[stage], min_steps=self.stages[stage].min_steps + lacking
                )

    def _out_of_order(self, phase: PhaseLimits, least: int) -> None:
        """A green that starts further on in the order starts early, and one that ends sooner is held."""
        is_green = phase.is_green_in
        # How long the phase must have been green at each stage's start, if the rest follows in order.
        owed = [
            least - len(list(takewhile(is_green, islice(self._onward(k), least))))
            if is_green(stage.state)
            else 0
            for k, stage in enumerate(self.stages)
        ]
        for i, j in permutations(self._numbers, 2):
            old, change, new = self.stages[i], self.changes[i][j], self.stages[j]
            age = owed[i] + old.min_steps if is_green(old.state) else 0
            head, tail = (len(list(takewhile(is_green, way))) for way in (change, change[::-1]))
            goes_on = head == len(change) and is_green(new.state)
            hold = least - age - head if age and not goes_on else 0
            early = owed[j] - tail - age * goes_on
            self.changes[i][j] = (old.state,) * hold + change + (new.state,) * early

    def _steps_of(self, k: int) -> list[tuple[int | None, str]]:
        """The stage at its shortest, and its change to the next. The steps of a change have no stage."""
        stage, change = self.stages[k], self.changes[k][(k + 1) % len(self.stages)]
        return [*[(k, stage.state)] * stage.min_steps, *((None, state) for state in change)]

    def _onward(self, k: int) -> Iterator[str]:
        while True:
            yield from (state for _, state in self._steps_of(k))
            k = (k + 1) % len(self.stages)

    def _longest(self, steps: Sequence[tuple[int | None, str]]) -> int | None:
        return max((k for k, _ in steps if k is not None), key=self._durations.__getitem__, default=None)
