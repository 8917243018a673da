"""The change from each stage to each other one, as a state for each step."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, permutations

from sumo_opt.inputs.cycle import Cycle, Ranking, green_rank, rank
from sumo_opt.inputs.intergreens import Pair, longest_amber, yields_at_once
from sumo_opt.model.network import RED, YELLOW, Stage
from sumo_opt.model.rules import Rules

Change = tuple[str, ...]
_Changes = dict[tuple[int, int], Change]  # by the stage left and the stage reached


class ChangeMaker:
    """`stages` are those of `cycle`, in its order. `intergreens` are in seconds.

    They are kept under each ranking: between all that lets cars in, and between true greens.
    """

    def __init__(
        self,
        cycle: Cycle,
        stages: Sequence[Stage],
        intergreens: Mapping[Ranking, Mapping[Pair, float]],
        rules: Rules,
    ) -> None:
        self.cycle, self.stages, self.rules = cycle, stages, rules
        self.ambers = {link: rules.steps(longest_amber(cycle, link)) for link in cycle.links}
        self.intergreens: dict[tuple[int, Ranking], dict[int, int]] = {
            (link, ranking): {} for link in cycle.links for ranking in intergreens
        }
        for ranking, least_s in intergreens.items():
            for (link, foe), seconds in least_s.items():
                self.intergreens[link, ranking][foe] = rules.steps(seconds)

    def table(self) -> tuple[tuple[Change, ...], ...]:
        """Made-up changes allow for the programme's own that may follow, so those can stay as they are."""
        numbers = range(len(self.stages))
        pairs = list(permutations(numbers, 2))
        own = {(i, j): self._own(i, j) for i, j in pairs if self._follows(i, j)}
        own = self._held_back(own, history=own, onward={})
        made_up = {(i, j): self._made_up(i, j, own) for i, j in pairs if (i, j) not in own}
        changes = own | self._held_back(made_up, history=own | made_up, onward=own)
        return tuple(tuple(changes.get((i, j), ()) for j in numbers) for i in numbers)

    def _follows(self, i: int, j: int) -> bool:
        as_written = all(self.cycle.is_steady(self.cycle.stages[k]) for k in (i, j))
        return as_written and j == (i + 1) % len(self.stages)

    def _own(self, i: int, j: int) -> Change:
        """Each phase is rounded up to whole steps by itself, so that none is cut."""
        old, new = self.cycle.stages[i], self.cycle.stages[j]
        phases = [self.cycle[p] for p in range(old + 1, new if new > old else new + len(self.cycle.phases))]
        return tuple(phase.state for phase in phases for _ in range(self.rules.steps(phase.duration)))

    def _made_up(self, i: int, j: int, own: _Changes) -> Change:
        """Each green that ends does so as late as its amber and its intergreens allow."""
        old, new = self.stages[i].state, self.stages[j].state
        ending = [link for link in self.cycle.links if self._ends(link, old, new)]
        cleared = "".join(RED if link in ending else letter for link, letter in enumerate(old))
        following = [cleared, *self._onward(j, own)]
        clearing = {link: self.ambers[link] for link in ending}
        for link, ranking in self.intergreens:
            if link in clearing and ranking(old[link]):
                clearing[link] = max(clearing[link], self._lead(link, ranking, following))
        length = max(clearing.values(), default=0)

        def letter(link: int, step: int) -> str:
            if link not in clearing or step < length - clearing[link]:
                return old[link]
            return YELLOW if step < length - clearing[link] + self.ambers[link] else RED

        return tuple("".join(letter(link, step) for link in range(len(old))) for step in range(length))

    def _ends(self, link: int, old: str, new: str) -> bool:
        if green_rank(old[link]) and not green_rank(new[link]):
            return True
        if rank(old[link]) <= rank(new[link]):
            return False
        return not (rank(new[link]) and yields_at_once(self.cycle, link))

    def _held_back(self, changes: _Changes, history: _Changes, onward: _Changes) -> _Changes:
        """After a short stage, a green from before it may still be clearing. The stage then stays on."""
        ages = {key: self._least_ages(*key, history) for key in self.intergreens}
        held = {}
        for (i, j), change in changes.items():
            states = [self.stages[i].state, *change, *self._onward(j, onward)]
            wait = max(0, *(self._lead(*key, states) - ages[key][i] for key in ages))
            held[i, j] = (states[0],) * int(wait) + change
        return held

    def _onward(self, stage: int, own: _Changes) -> list[str]:
        """The states from a stage's start on, at the quickest, as far as `own` leads in one round."""
        states: list[str] = []
        for _ in self.stages:
            states += [self.stages[stage].state] * self.stages[stage].min_steps
            following = (stage + 1) % len(self.stages)
            if (stage, following) not in own:
                break
            states += own[stage, following]
            stage = following
        return states

    def _least_ages(self, link: int, ranking: Ranking, changes: _Changes) -> list[float]:
        """For each stage, the fewest steps that the link has been without a green when the stage may end."""
        ages = [0.0 if ranking(stage.state[link]) else math.inf for stage in self.stages]
        for _ in self.stages:  # no shortest way passes a stage twice
            for (i, j), change in changes.items():
                age = ages[i]
                for state in change:
                    age = 0 if ranking(state[link]) else age + 1
                ages[j] = min(ages[j], age + self.stages[j].min_steps)
        return ages

    def _lead(self, link: int, ranking: Ranking, states: Sequence[str]) -> int:
        """For how many steps the link's green must be over by the end of the first of `states`."""
        least = self.intergreens[link, ranking]
        lead, longest = 0, max(least.values(), default=0)
        for step, (before, state) in enumerate(pairwise(states[: longest + 1])):
            if ranking(before[link]):
                break
            starting = (foe for foe in least if ranking(state[foe]) > ranking(before[foe]))
            lead = max([lead, *(least[foe] - step for foe in starting)])
        return lead
