"""What the search and the sheets know of a signal's program, whatever its kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from lxml.builder import E

from sumo_opt.controllers.timing import ms
from sumo_opt.model.network import Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.xml import Element

UNLIMITED = 10**6  # ticks
_AT_ITS_LEAST = 0.7  # on the weight of a green that the search has cut to the bone


class Mode(StrEnum):
    """How a timing is run."""

    FIXED = "fixed time"
    PRETIMED = "every phase on max recall"  # a NEMA controller's way to run fixed time
    COORDINATED = "coordinated"  # greens may end early, and the main street gets what they leave
    FREE = "free"  # the greens are maxima, and there is no cycle to keep


class FixedTiming(NamedTuple):
    """In ticks. The first phase starts `offset` after the scenario's begin.

    A ring's `greens` are splits, with their yellows and reds. `swapped` numbers the pairs of its phases
    that run the other way round.
    """

    greens: tuple[int, ...]
    offset: int
    swapped: tuple[int, ...] = ()
    mode: Mode = Mode.FIXED


Timings = Mapping[str, FixedTiming]  # by signal; one that is not named keeps its own program
Interval = tuple[str, int]  # a state, and its milliseconds


@dataclass(frozen=True)
class PhaseSetting:
    """A green phase and its interstage, in milliseconds. `start` counts from the start of the cycle."""

    phase: str
    ring: str
    state: str
    start: int
    green: int
    least: int | None
    yellow: int
    red: int
    recall: str = ""

    @property
    def split(self) -> int:
        return self.green + self.yellow + self.red


@dataclass(frozen=True)
class ControllerSettings:
    """What a technician enters. `offset` counts from SUMO's time 0 to the `reference`.

    Where it `varies`, traffic decides the cycle, and `cycle` is the longest.
    """

    control: str
    cycle: int
    offset: int | None
    reference: str
    phases: list[PhaseSetting]
    varies: bool = False


def sumo_step_ms(scenario: Scenario) -> int:
    return ms(scenario.sumo_step)


def tick_ms(scenario: Scenario) -> int:
    """Greens, cycles and offsets are whole ticks: a second, or the fewest of SUMO's steps that fill one."""
    return rounded_up(1000, sumo_step_ms(scenario))


def rounded_up(duration: int, unit: int) -> int:
    return math.ceil(duration / unit) * unit


def in_seconds(milliseconds: float) -> str:
    return f"{milliseconds / 1000:.3f}".rstrip("0").rstrip(".")


def weights_of(greens: Sequence[int], least: Sequence[int]) -> list[float]:
    """For another cycle, in which a green that was at its least stays near it."""
    return [g if g > low + 1 else _AT_ITS_LEAST * g for g, low in zip(greens, least, strict=True)]


def shared_out(total: int, weights: Sequence[float], least: Sequence[int], most: Sequence[int]) -> list[int]:
    """In proportion to `weights`, as far as the limits allow."""
    shares = list(least)
    for _ in range(min(total, sum(most)) - sum(least)):
        growing = (k for k in range(len(shares)) if shares[k] < most[k])
        shares[max(growing, key=lambda k: weights[k] / (shares[k] + 0.5))] += 1
    return shares


class Retimable(ABC):
    """`kind` is SUMO's type of the user's program. A new timing may be run in any of the `modes`, of
    which the first shows it exactly. A program with an `obstacle` cannot be retimed, for that reason.
    """

    kind: str
    modes: tuple[Mode, ...]
    own_mode = Mode.FIXED
    gaps_out = True  # a green may end before its maximum
    obstacle = ""
    why_fixed = ""  # a program that responds to traffic can only be given fixed times
    shortest_cycle: int
    longest_cycle: int
    own: FixedTiming  # the nearest to the user's program. Its greens may be shorter than the least
    own_is_fixed: bool  # so the fast model can show it
    states: Sequence[str]  # all that any timing shows

    def __init__(self, scenario: Scenario, signal: Signal) -> None:
        self.signal, self.tick_ms, self.begin_ms = signal, tick_ms(scenario), ms(scenario.begin)
        self.junction: tuple[str, ...] = (signal.id,)  # the signals that get one timing, this among them

    @abstractmethod
    def cycle(self, timing: FixedTiming) -> int: ...

    @abstractmethod
    def intervals(self, timing: FixedTiming) -> Sequence[Interval]:
        """One cycle in fixed time."""

    @abstractmethod
    def stretched(self, timing: FixedTiming, cycle: int) -> FixedTiming:
        """To that cycle, or the nearest allowed. Platoons take as long as before, so the offset stays."""

    @abstractmethod
    def transfers(self, timing: FixedTiming, step: int, random: np.random.Generator) -> Iterator[FixedTiming]:
        """One phase gives up to `step` ticks to another."""

    def reorders(self, timing: FixedTiming) -> Iterator[FixedTiming]:
        """The same greens in the other orders that are allowed."""
        return iter(())

    @abstractmethod
    def settings(self, timing: FixedTiming | None) -> ControllerSettings:
        """The user's own, for None."""

    @abstractmethod
    def _responsive_logic(self, timing: FixedTiming) -> Element: ...

    def logic(self, timing: FixedTiming, name: str) -> Element:
        if timing.mode is not Mode.FIXED:
            logic = self._responsive_logic(timing)
        else:
            phases = (E.phase(duration=in_seconds(time), state=x) for x, time in self.intervals(timing))
            offset = in_seconds(self.offset_ms(timing))
            logic = E.tlLogic(*phases, id=self.signal.id, type="static", programID=name, offset=offset)
        logic.set("programID", name)
        return logic

    def offset_ms(self, timing: FixedTiming, reference_ms: int = 0) -> int:
        """From SUMO's time 0 to that moment of the cycle."""
        start = self.begin_ms + timing.offset * self.tick_ms
        return (start + reference_ms) % (self.cycle(timing) * self.tick_ms)

    def ticks(self, seconds: float) -> int:
        return math.ceil(ms(seconds) / self.tick_ms)
