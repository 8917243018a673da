"""The change from each stage to each other one, as a state for each step."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, permutations

from sumo_opt.inputs.cycle import Cycle, Ranking, green_rank, rank
from sumo_opt.inputs.intergreens import Pair, longest_amber, yields_at_once
from sumo_opt.model.network import PERMISSIVE, RED, YELLOW, Stage
from sumo_opt.model.rules import Rules

Change = tuple[str, ...]
_Changes = dict[tuple[int, int], Change]  # by the stage left and the stage reached

_RED_REVERT_S = 2.0  # of red before a green that was ended comes straight back, as controllers commonly give


def _has_yellow_trap(cycle: Cycle, turn: int, foe: int) -> bool:
    return any(
        cycle[p - 1].state[turn] == PERMISSIVE
        and not cycle.rank(p, turn, green_rank)
        and cycle.rank(p - 1, foe, green_rank)
        and cycle.rank(p, foe, green_rank)
        for p in cycle.numbers
    )


class ChangeMaker:
    """`stages` are those of `cycle`, in its order. `intergreens` are in seconds.

    They are kept under each ranking: between all that lets cars in, and between true greens. `oncoming`
    is as in `Signal`, and `minima` has the seconds that the user's limits give each phase of the cycle.
    """

    def __init__(
        self,
        cycle: Cycle,
        stages: Sequence[Stage],
        intergreens: Mapping[Ranking, Mapping[Pair, float]],
        rules: Rules,
        oncoming: Sequence[Pair],
        minima: Sequence[float],
    ) -> None:
        self.cycle, self.stages, self.rules, self.minima = cycle, stages, rules, minima
        self.untrapped = [pair for pair in oncoming if not _has_yellow_trap(cycle, *pair)]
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
        count = len(self.cycle.phases)
        return tuple(
            self.cycle[p].state
            for p in range(old + 1, new if new > old else new + count)
            for _ in range(self.rules.steps(max(self.cycle[p].duration, self.minima[p % count])))
        )

    def _made_up(self, i: int, j: int, own: _Changes) -> Change:
        """Each green that ends does so as late as its yellow and its intergreens allow.

        Oncoming traffic loses its green no later than a permissive turn across it, even if it gets it back.
        """
        old, new = self.stages[i].state, self.stages[j].state
        ambers = {link: self.ambers[link] for link in self.cycle.links if self._ends(link, old, new)}
        facing = [
            (turn, foe) for turn, foe in self.untrapped if old[turn] == PERMISSIVE and green_rank(old[foe])
        ]
        while stopped := [(turn, foe) for turn, foe in facing if turn in ambers and foe not in ambers]:
            # A free turn has no yellow of its own.
            ambers |= {foe: self.ambers[foe] or max(self.ambers.values()) for _, foe in stopped}
        facing = [(turn, foe) for turn, foe in facing if turn in ambers]
        cleared = "".join(RED if link in ambers else letter for link, letter in enumerate(old))
        following = [cleared, *self._onward(j, own)]
        clearing = dict(ambers)
        for link in (link for turn, foe in facing if green_rank(new[foe]) for link in (turn, foe)):
            clearing[link] = ambers[link] + self.rules.steps(_RED_REVERT_S)
        for link, ranking in self.intergreens:
            if link in clearing and ranking(old[link]):
                clearing[link] = max(clearing[link], self._lead(link, ranking, following))
        for turn, foe in facing * len(facing):  # the oncoming link may be such a turn itself
            clearing[foe] = max(clearing[foe], clearing[turn])
        length = max(clearing.values(), default=0)

        def letter(link: int, step: int) -> str:
            if link not in clearing or step < length - clearing[link]:
                return old[link]
            return YELLOW if step < length - clearing[link] + ambers[link] else RED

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
