"""What a signal's programme promises, read off its phases and foes alone. docs/lights.md has the rules."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

from sumo_opt.check.yellow_traps import own_traps
from sumo_opt.model.network import AMBER, FLASHING, GREEN, TRUE_GREEN, Network, Phase, Signal

_SHORTEST_STAGE_S = 5.0
_LONGEST_CLEARING_S = 10.0


def priority(letter: str) -> int:
    """A protected green is more than a yielding one, which is more than none."""
    return 2 if letter == "G" else 1 if letter in GREEN else 0


class _Wait(NamedTuple):
    """Seconds from a green's end to a foe's start, and to the first stage between them, if any."""

    whole: float
    until_stage: float


class Programme:
    """Links go by their state indices."""

    def __init__(self, network: Network, signal: Signal) -> None:
        self.signal, self.network = signal, network
        self.cars = {link.signal_index for link in network.links_of(signal.id)}
        self.walk_s = {other.index: other.walk_s for other in signal.others or ()}
        self.links = sorted(self.cars | self.walk_s.keys())
        self.phases = self._distinct_phases()
        numbered = list(enumerate(self.phases))
        self._rounds = [numbered[k + 1 :] + numbered[: k + 1] for k in range(len(numbered))]

    @property
    def likeness(self) -> Hashable:
        """All that it goes by, so the same for signals that make the same promises."""
        signal = self.signal
        own = signal.phases, signal.foes, signal.others, signal.s_and_o_are_greens, signal.limits
        return own, signal.oncoming, own_traps(signal), frozenset(self.cars), tuple(self._foe_pairs())

    def lets_stay(self, state: str, link: int) -> bool:
        """Whether a car may still be inside: until a stage lets a foe in.

        A change does too, after the amber, if that foe is never green beside the link.
        """
        foes = [foe for foe in self.signal.foes[link] if state[foe] in GREEN]
        if not foes:
            return True
        if self.signal.others is None:  # in format 1, every phase without an amber was a stage
            return not self._is_steady(state) or all(state != phase.state for phase in self.signal.phases)
        if any(self._seen(state) == self._held(self.phases[k].state) for k in self.stages):
            return False
        beside = [phase.state for phase in self.phases if phase.state[link] in GREEN]
        return state[link] in AMBER or all(any(other[foe] in GREEN for other in beside) for foe in foes)

    def shows_together(self, state: str) -> bool:
        return any(not self._gains(state, phase.state) for phase in self.phases)

    def amber(self, link: int) -> float:
        return min(self._ambers(link), default=0.0)

    def yields_without_amber(self, link: int) -> bool:
        letters = [phase.state[link] for phase in self.phases]
        return any(letters[k - 1] == "G" and priority(letter) == 1 for k, letter in enumerate(letters))

    def shortest_green(self, link: int) -> float:
        """Of the link's greens, and of the stages that it is green in."""
        stages = [self.phases[k].duration for k in self.stages if self.phases[k].state[link] in GREEN]
        starts = [k for k, phase in enumerate(self.phases) if phase.state[link] not in GREEN]
        greens = [seconds for k in starts if (seconds := self._seconds_of(GREEN, link, k))]
        return min(stages + greens, default=0.0)

    def least_green_after(self, before: str, state: str) -> float:
        """What the limits promise that state. One that starts no green may be part of an interstage."""
        return self._least_by_state.get(self._seen(state), 0.0) if self._gains(state, before) else 0.0

    @cached_property
    def _least_by_state(self) -> dict[str, float]:
        """The limits of equal neighbours add up. Of two phases with one state, either may be meant."""
        given = {k: limits.least_green for limits in self.signal.limits for k in limits.places or ()}
        spells: list[tuple[str, float]] = []
        for k, phase in enumerate(self.signal.phases):
            state = self._seen(phase.state)
            earlier = spells.pop()[1] if spells and spells[-1][0] == state else 0.0
            spells.append((state, earlier + given.get(k, 0.0)))
        if len(spells) > 1 and spells[0][0] == spells[-1][0]:
            spells[0] = spells[0][0], spells[0][1] + spells.pop()[1]
        with_yellow = (self.phases[k].state for k in self.stages if not self._is_steady(self.phases[k].state))
        spells += [(self._held(state), 0.0) for state in with_yellow]
        return dict(sorted(spells, reverse=True))

    @cached_property
    def intergreens(self) -> dict[tuple[int, int], float]:
        """The least seconds from the end of a link's green to the start of a foe's."""
        waits = {pair: list(self._waits(*pair)) for pair in self._foe_pairs()}
        direct = {
            pair: min(times)
            for pair, found in waits.items()
            if (times := [wait.whole for wait in found if wait.until_stage == math.inf])
        }
        least = {}
        for (link, foe), found in waits.items():
            after_link = [seconds for (a, _), seconds in direct.items() if a == link]
            before_foe = [seconds for (a, b), seconds in direct.items() if b == foe and a in self.cars]
            clearing = max(
                self.walk_s.get(link, 0.0), min(before_foe, default=0.0), *after_link, self._run_out(link)
            )
            counted = [min(wait.whole, max(wait.until_stage, clearing)) for wait in found]
            least[link, foe] = min(counted, default=clearing)
        return least

    @cached_property
    def stages(self) -> set[int]:
        """The numbers of the phases that are there for their traffic, and not to clear the junction."""
        found = {k for k in range(len(self.phases)) if self._starts_traffic(k) or self._prolongs_traffic(k)}
        for letters in (self.signal.green_letters, GREEN):
            while offers := self._offers_to_the_unserved(found, letters):
                found.add(-max(offers)[2])
        return found

    def _offers_to_the_unserved(self, stages: set[int], letters: str) -> list[tuple[bool, float, int]]:
        served = {link for k in stages for link in self.links if self.phases[k].state[link] in letters}
        return [
            (self._is_steady(phase.state), count * phase.duration, -k)
            for k, phase in enumerate(self.phases)
            if (count := sum(phase.state[link] in letters for link in set(self.links) - served))
        ]

    def _may_be_stage(self, phase: Phase) -> bool:
        is_long = phase.duration >= _SHORTEST_STAGE_S
        return is_long and self._is_steady(phase.state) and not self._is_flashing(phase.state)

    def _is_flashing(self, state: str) -> bool:
        if self.signal.s_and_o_are_greens:
            return False
        flashes = any(state[link] == FLASHING and not self._always(FLASHING, link) for link in self.links)
        return flashes and all(self._always(TRUE_GREEN, link) for link in self.cars if state[link] in "Gg")

    def _always(self, letters: str, link: int) -> bool:
        return all(phase.state[link] in letters for phase in self.phases)

    def _starts_traffic(self, k: int) -> bool:
        gained: set[int] = set()
        for _, earlier in reversed(self._round_from(k - 1)):
            gained |= self._gains_in_green(self.phases[k].state, earlier.state)
            if self._may_be_stage(earlier):
                break
        return self._may_be_stage(self.phases[k]) and not all(
            self._always(self.signal.green_letters, link) for link in gained
        )

    def _prolongs_traffic(self, k: int) -> bool:
        phase = self.phases[k]
        steady = [other.state for _, other in self._round_from(k) if self._is_steady(other.state)]
        if not self._may_be_stage(phase) or phase.duration <= _LONGEST_CLEARING_S:
            return False
        ending = self._gains_in_green(phase.state, steady[0])
        return bool(ending) and self._differ_for_cars(phase.state, steady[-2])

    def _waits(self, link: int, foe: int) -> Iterator[_Wait]:
        """From each end of the link's green to each start of the foe's before the link has had another."""
        for k, last in enumerate(self.phases):
            if last.state[link] not in GREEN or self._round_from(k)[0][1].state[link] in GREEN:
                continue
            before, clock, until_stage = last, 0.0, math.inf
            for number, phase in self._round_from(k):
                if priority(phase.state[foe]) > priority(before.state[foe]) and foe in self.links:
                    yield _Wait(clock, until_stage)
                if phase.state[link] in GREEN:
                    break
                if number in self.stages and self._differ_for_cars(phase.state, last.state):
                    until_stage = min(until_stage, clock)
                before, clock = phase, clock + phase.duration

    def _foe_pairs(self) -> list[tuple[int, int]]:
        links, id = self.network.links, self.signal.id
        pairs = {(link, foe) for link in self.links for foe in self.signal.foes[link]}
        for link in self.network.links_of(id):
            pairs |= {(link.signal_index, links[k].signal_index) for k in link.foes if links[k].signal == id}
        return sorted((link, foe) for link, foe in pairs if link != foe)

    def _ambers(self, link: int) -> Iterator[float]:
        for k, phase in enumerate(self.phases):
            if phase.state[link] not in GREEN and self.phases[k - 1].state[link] in GREEN:
                yield self._seconds_of(AMBER, link, k - 1)

    def _run_out(self, link: int) -> float:
        """Its longest yellow. One with `s` or `o` and no yellow gets the longest of any cars."""
        own = max(self._ambers(link), default=0.0)
        has_s_or_o = any(phase.state[link] in "so" for phase in self.phases)
        if own or self.signal.s_and_o_are_greens or not (has_s_or_o and link in self.cars):
            return own
        return max((seconds for other in self.cars for seconds in self._ambers(other)), default=0.0)

    def _seconds_of(self, letters: str, link: int, after: int) -> float:
        """How long the link shows those letters from the end of that phase on."""
        seconds = 0.0
        for _, phase in self._round_from(after):
            if phase.state[link] not in letters:
                break
            seconds += phase.duration
        return seconds

    def _round_from(self, k: int) -> list[tuple[int, Phase]]:
        """The numbered phases after phase `k`, which comes last."""
        return self._rounds[k]

    def _distinct_phases(self) -> list[Phase]:
        phases: list[Phase] = []
        for phase in self.signal.phases:
            if phases and self._seen(phases[-1].state) == self._seen(phase.state):
                phase = Phase(phases.pop().duration + phase.duration, phase.state)
            phases.append(phase)
        if len(phases) > 1 and self._seen(phases[0].state) == self._seen(phases[-1].state):
            phases[0] = Phase(phases[0].duration + phases.pop().duration, phases[0].state)
        return phases

    def _seen(self, state: str) -> str:
        """Without the letters that no link has."""
        return "".join(state[link] for link in self.links)

    def _held(self, state: str) -> str:
        return self._seen(state).translate(str.maketrans("yYu", "rrr"))

    def _is_steady(self, state: str) -> bool:
        return self._seen(state) == self._held(state)

    def _gains(self, state: str, other: str) -> set[int]:
        return {link for link in self.links if priority(state[link]) > priority(other[link])}

    def _gains_in_green(self, state: str, other: str) -> set[int]:
        as_red = {} if self.signal.s_and_o_are_greens else str.maketrans("so", "rr")
        return self._gains(state.translate(as_red), other.translate(as_red))

    def _differ_for_cars(self, state: str, other: str) -> bool:
        return any(priority(state[link]) != priority(other[link]) for link in self.cars)
