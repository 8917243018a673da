"""The change from each stage to each other one, as a state for each step."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise, permutations

from sumo_opt.inputs.cycle import Cycle, rank
from sumo_opt.inputs.intergreens import Pair, intergreens, longest_amber, yields_at_once
from sumo_opt.model.network import Stage
from sumo_opt.model.rules import Rules

Change = tuple[str, ...]
_Changes = dict[tuple[int, int], Change]  # by the stage left and the stage reached


class ChangeMaker:
    """`stages` are those of `cycle`, in its order."""

    def __init__(
        self,
        cycle: Cycle,
        stages: Sequence[Stage],
        foes: Collection[Pair],
        walk_s: Mapping[int, float],
        rules: Rules,
    ) -> None:
        self.cycle, self.stages, self.rules = cycle, stages, rules
        self.ambers = {link: rules.steps(longest_amber(cycle, link)) for link in cycle.links}
        self.intergreens: dict[int, dict[int, int]] = {link: {} for link in cycle.links}
        for (link, foe), seconds in intergreens(cycle, foes, walk_s).items():
            self.intergreens[link][foe] = rules.steps(seconds)

    def table(self) -> tuple[tuple[Change, ...], ...]:
        numbers = range(len(self.stages))
        changes = {(i, j): self._change(i, j) for i, j in permutations(numbers, 2)}
        ages = {link: self._least_ages(link, changes) for link in self.cycle.links}
        for (i, j), change in changes.items():
            # After a short stage, a green from before it may still be clearing.
            wait = max(self._wait(link, ages[link][i], [*change, self.stages[j].state], i) for link in ages)
            changes[i, j] = (self.stages[i].state,) * wait + change
        return tuple(tuple(changes.get((i, j), ()) for j in numbers) for i in numbers)

    def _change(self, i: int, j: int) -> Change:
        old, new = self.cycle.stages[i], self.cycle.stages[j]
        if j == (i + 1) % len(self.stages) and self.cycle.is_steady(old) and self.cycle.is_steady(new):
            between = range(old + 1, new if new > old else new + len(self.cycle.phases))
            # Each phase is rounded up by itself, so that none is cut.
            phases = [self.cycle[p] for p in between]
            return tuple(phase.state for phase in phases for _ in range(self.rules.steps(phase.duration)))
        return self._made_up(self.stages[i].state, self.stages[j].state)

    def _made_up(self, old: str, new: str) -> Change:
        """Each green that ends does so as late as its amber and its intergreens allow."""
        ending = [link for link in self.cycle.links if self._ends(link, old, new)]
        gaining = {link for link in self.cycle.links if rank(new[link]) > rank(old[link])}
        starting = gaining | {link for link in ending if rank(new[link])}
        clearing = {link: self._clearing_steps(link, starting) for link in ending}
        length = max(clearing.values(), default=0)

        def letter(link: int, step: int) -> str:
            if link not in clearing or step < length - clearing[link]:
                return old[link]
            return "y" if step < length - clearing[link] + self.ambers[link] else "r"

        return tuple("".join(letter(link, step) for link in range(len(old))) for step in range(length))

    def _ends(self, link: int, old: str, new: str) -> bool:
        if rank(old[link]) <= rank(new[link]):
            return False
        return not (rank(new[link]) and yields_at_once(self.cycle, link))

    def _clearing_steps(self, link: int, starting: Collection[int]) -> int:
        before_foes = [steps for foe, steps in self.intergreens[link].items() if foe in starting]
        return max([self.ambers[link], *before_foes])

    def _least_ages(self, link: int, changes: _Changes) -> list[float]:
        """For each stage, the fewest steps that the link has been without a green when the stage may end."""
        ages = [0.0 if rank(stage.state[link]) else math.inf for stage in self.stages]
        for _ in self.stages:  # no shortest way passes a stage twice
            for (i, j), change in changes.items():
                age = ages[i]
                for state in change:
                    age = 0 if rank(state[link]) else age + 1
                ages[j] = min(ages[j], age + self.stages[j].min_steps)
        return ages

    def _wait(self, link: int, age: float, states: Sequence[str], stage: int) -> int:
        """How many steps later `states` must follow the stage, so that a link that is red in it clears."""
        wait = 0.0
        for step, (before, state) in enumerate(pairwise([self.stages[stage].state, *states])):
            if rank(before[link]):
                break
            for foe, steps in self.intergreens[link].items():
                if rank(state[foe]) > rank(before[foe]):
                    wait = max(wait, steps - age - step)
        return int(wait)
