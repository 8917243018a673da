"""A signal's programme at work, for `min`, and the lights that human drivers were shown, for `fix`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from traci import constants as tc

from sumo_opt.inputs.user_scenario.phase_order import closed_walk
from sumo_opt.model.network import GREEN, Phase, Signal
from sumo_opt.sumo.session import Sumo

_LONGEST_PERIOD = 400  # phases


@dataclass(frozen=True)
class Logic:
    """A programme as SUMO holds it. `following` has each phase's choices of a next one."""

    is_static: bool
    phases: tuple[Phase, ...]
    following: tuple[tuple[int, ...], ...]

    @property
    def cycle_s(self) -> float:
        return sum(phase.duration for phase in self.phases)

    def cycle(self) -> list[Phase]:
        return [self.phases[n] for n in self.order()]

    def order(self) -> list[int]:
        """The phases as they run in the end. Where an actuated one has a choice, it takes each in turn."""
        following = [
            [n % len(self.phases) for n in choices if n >= 0] or [(k + 1) % len(self.phases)]
            for k, choices in enumerate(self.following)
        ]
        if self.is_static:
            following = [choices[:1] for choices in following]
        passed, k = set[int](), 0
        while k not in passed:
            passed.add(k)
            k = following[k][0]
        return closed_walk(following, k)


@dataclass(frozen=True)
class Shown:
    time: float
    programme: str
    state: str


def ask_logics(sumo: Sumo, signal: str) -> dict[str, Logic]:
    return {
        logic.programID: Logic(
            logic.type == tc.TRAFFICLIGHT_TYPE_STATIC,
            tuple(Phase(phase.duration, phase.state) for phase in logic.phases),
            tuple(tuple(phase.next or ()) for phase in logic.phases),
        )
        for logic in sumo.trafficlight.getAllProgramLogics(signal)
    }


def programme_at_work(shown: Sequence[Shown], begin: float, end: float) -> str:
    """The one that runs longest from `begin` to `end`."""
    seconds = Counter[str]()
    for row, stop in zip(shown, [*(row.time for row in shown[1:]), end], strict=True):
        seconds[row.programme] += round(1000 * max(min(stop, end) - max(row.time, begin), 0.0))
    return seconds.most_common(1)[0][0]


def with_lights_shown(
    signal: Signal, shown: Sequence[Shown], begin: float, emptied: float, end: float
) -> Signal:
    """`shown` lasts until `end`, and from `emptied` on nobody was on the road."""
    lead_in, repeating = _split_at_repeat(_phases(shown, begin, end))
    if not _served(signal.phases) <= _served(repeating):
        # It has come to rest. A car that came later would call its green, so the programme goes round.
        lead_in, states = _phases(shown, begin, emptied), [phase.state for phase in signal.phases]
        first = states.index(lead_in[-1].state) if lead_in and lead_in[-1].state in states else 0
        repeating = list(signal.phases[first:] + signal.phases[:first])
    return replace(signal, lead_in=tuple(lead_in), repeating=tuple(repeating))


def _phases(shown: Sequence[Shown], begin: float, end: float) -> list[Phase]:
    phases: list[Phase] = []
    for row, following in pairwise([*shown, Shown(end, "", "")]):
        duration = round(min(following.time, end) - max(row.time, begin), 3)
        if duration > 0 and phases and phases[-1].state == row.state:
            phases[-1] = Phase(round(phases[-1].duration + duration, 3), row.state)
        elif duration > 0:
            phases.append(Phase(duration, row.state))
    return phases


def _served(phases: Sequence[Phase]) -> set[int]:
    return {index for phase in phases for index, letter in enumerate(phase.state) if letter in GREEN}


def _split_at_repeat(phases: list[Phase]) -> tuple[list[Phase], list[Phase]]:
    """The shortest lead-in after which the rest repeats. The last phase is cut short, or held for good."""
    whole, last = phases[:-1], phases[-1]
    best: tuple[list[Phase], list[Phase]] = whole, [last]
    for period in range(2, min(len(whole) // 2, _LONGEST_PERIOD) + 1):
        expected = whole[-period]
        if expected.state != last.state or expected.duration < last.duration:
            continue
        start = len(whole) - period
        while start > 0 and whole[start - 1] == whole[start - 1 + period]:
            start -= 1
        if start + 2 * period <= len(whole) and start < len(best[0]):
            best = whole[:start], whole[start : start + period]
    return best
