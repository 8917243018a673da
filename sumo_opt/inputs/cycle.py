"""A signal programme as a ring of phases, and which of them are stages. docs/lights.md has the rules."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import groupby

from sumo_opt.model.network import (
    AMBER,
    FLASHING,
    GREEN,
    PERMISSIVE,
    PROTECTED,
    RED,
    RED_YELLOW,
    TRUE_GREEN,
    Phase,
)

_STAGE_S = 5.0  # a shorter phase is only a staggered start
_CLEARING_S = 10.0  # a green that runs on alone for longer is there for its traffic
_PASSING = AMBER + RED_YELLOW  # letters that only lead to another


def rank(letter: str) -> int:
    """0 if it lets nobody in, 1 if they must yield, 2 if they are protected."""
    return (letter in GREEN) + (letter == PROTECTED)


def green_rank(letter: str) -> int:
    """The same, but `s` and `o` are no greens."""
    return rank(letter) if letter in TRUE_GREEN else 0


Ranking = Callable[[str], int]


class Cycle:
    """`cars` and `others` are the state indices of motor traffic, and of those on foot, bicycle or rail.

    Phases are counted round and round, and neighbours that no link tells apart are one. `places` has
    the numbers that each had before.
    """

    def __init__(self, phases: Sequence[Phase], cars: Collection[int], others: Collection[int]) -> None:
        self.cars, self.links = sorted(cars), sorted({*cars, *others})
        runs = [list(run) for _, run in groupby(range(len(phases)), lambda k: self._letters(phases[k].state))]
        if len(runs) > 1 and self._letters(phases[0].state) == self._letters(phases[-1].state):
            runs[0] += runs.pop()
        self.places = runs
        self.phases = [Phase(sum(phases[k].duration for k in run), phases[run[0]].state) for run in runs]
        self.numbers = range(len(self.phases))

    def __getitem__(self, p: int) -> Phase:
        return self.phases[p % len(self.phases)]

    def after(self, p: int) -> range:
        """Once round, ending with `p` again."""
        return range(p + 1, p + len(self.phases) + 1)

    def before(self, p: int) -> range:
        """Once round backwards, ending with `p` again."""
        return range(p - 1, p - len(self.phases) - 1, -1)

    def rank(self, p: int, link: int, ranking: Ranking = rank) -> int:
        return ranking(self[p].state[link])

    @cached_property
    def rankings(self) -> list[Ranking]:
        """Those that tell something apart in this programme."""
        letters = {letter for phase in self.phases for letter in phase.state}
        return [rank] if all(rank(x) == green_rank(x) for x in letters) else [rank, green_rank]

    def seconds(self, first: int, stop: int) -> float:
        return sum(self[p].duration for p in range(first, stop))

    def is_steady(self, p: int) -> bool:
        return all(self[p].state[link] not in _PASSING for link in self.links)

    def is_flashing(self, p: int) -> bool:
        """Whether a link flashes that does not always, and no car has a green but on a free turn."""
        state = self[p].state
        flashing = (link for link in self.links if state[link] == FLASHING)
        if not any(phase.state[link] != FLASHING for link in flashing for phase in self.phases):
            return False
        return not any(state[link] in PROTECTED + PERMISSIVE for link in self._stopping if link in self.cars)

    def same_for_cars(self, p: int, q: int) -> bool:
        return all(self.rank(p, link) == self.rank(q, link) for link in self.cars)

    def held_state(self, p: int) -> str:
        """The phase's state as a stage, which cannot hold an amber."""
        if self.is_steady(p):
            return self[p].state
        return "".join(RED if letter in _PASSING else letter for letter in self[p].state)

    @cached_property
    def stages(self) -> list[int]:
        """The phases that serve traffic. Every link that is ever green, or else let in, is so in one."""
        chosen = [p for p in self.numbers if self._opens(p) or self._runs_on(p)]
        for ranking in (green_rank, rank):
            while unserved := self._greens(self.numbers, ranking) - self._greens(chosen, ranking):
                chosen.append(self._best_for(unserved, ranking))
        return sorted(chosen) or [0]

    def is_stage(self, state: str) -> bool:
        return any(self._letters(state) == self._letters(self.held_state(p)) for p in self.stages)

    def _letters(self, state: str) -> list[str]:
        return [state[link] for link in self.links]

    def _greens(self, phases: Collection[int], ranking: Ranking) -> set[int]:
        return {link for p in phases for link in self.links if self.rank(p, link, ranking)}

    @cached_property
    def _stopping(self) -> list[int]:
        """The links that are no free turns."""
        return [link for link in self.links if not all(self.rank(p, link, green_rank) for p in self.numbers)]

    def _has_more(self, p: int, q: int, link: int) -> bool:
        return self.rank(p, link, green_rank) > self.rank(q, link, green_rank)

    def _is_held(self, p: int) -> bool:
        return self.is_steady(p) and self[p].duration >= _STAGE_S and not self.is_flashing(p)

    def _lead_up(self, p: int) -> Iterator[int]:
        """The phases before `p`, back to the last one that is held."""
        for q in self.before(p):
            yield q
            if self._is_held(q):
                return

    def _opens(self, p: int) -> bool:
        """Whether it gives a link a green, or a protection, that is new. A free turn does not count."""
        gains = (self._has_more(p, q, link) for q in self._lead_up(p) for link in self._stopping)
        return self._is_held(p) and any(gains)

    def _runs_on(self, p: int) -> bool:
        """Whether some cars' lights have changed, and a green that is about to end goes on for long."""
        if not self._is_held(p) or self[p].duration <= _CLEARING_S:
            return False
        previous, following = (next(filter(self.is_steady, way)) for way in (self.before(p), self.after(p)))
        ends = any(self._has_more(p, following, link) for link in self.links)
        return ends and not self.same_for_cars(p, previous)

    def _best_for(self, links: set[int], ranking: Ranking) -> int:
        """The phase with most green time for those links, without an amber if there is one."""
        green_s = {p: len(self._greens([p], ranking) & links) * self[p].duration for p in self.numbers}
        serving = [p for p in self.numbers if self._greens([p], ranking) & links]
        return max(serving, key=lambda p: (self.is_steady(p), green_s[p]))
