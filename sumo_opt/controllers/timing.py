"""A signal's least times as human drivers get them, in SUMO's milliseconds and at SUMO's step."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from sumo_opt.check.yellow_traps import new_yellow_traps
from sumo_opt.errors import SumoOptError
from sumo_opt.model.network import PhaseLimits, Signal
from sumo_opt.model.scenario import Scenario

log = logging.getLogger(__name__)

_SHORTEST_GREEN_S = 5.0  # in which a standing queue gets going

_Shown = tuple[str, int, int | None]  # a state, its time, and its stage unless it is part of a change


def ms(seconds: float) -> int:
    return round(seconds * 1000)


def tick_ms(scenario: Scenario) -> int:
    """A whole number of SUMO's steps, and the longest time between two looks at lights or vehicles."""
    sumo_step = ms(scenario.sumo_step)
    return math.ceil(ms(scenario.rules.step) / sumo_step) * sumo_step


class MaxGreen(NamedTuple):
    """A phase with a `max_green`: the states in which it is green, and for how long it may be."""

    states: frozenset[str]
    longest: int


class Timing:
    """A `built_in` controller lets pedestrians cross and queues get going, where `min` may be quicker."""

    def __init__(self, scenario: Scenario, signal: Signal, built_in: bool = True) -> None:
        rules = scenario.rules
        self.signal, self.numbers = signal, range(len(signal.stages))
        self._step, self._sumo_step = ms(rules.step), ms(scenario.sumo_step)
        self.tick = tick_ms(scenario)
        self.min_red = rules.steps(rules.min_red) * self._step
        shortest = rules.steps(min(rules.green, _SHORTEST_GREEN_S))
        self.min_greens = [
            self._step * (max(stage.min_steps, stage.walk_steps, shortest) if built_in else stage.min_steps)
            for stage in signal.stages
        ]
        self.changes = [
            [[(state, len(list(run)) * self._step) for state, run in groupby(change)] for change in row]
            for row in signal.changes
        ]
        indices = [link.signal_index for link in scenario.network.links if link.signal == signal.id]
        indices += [other.index for other in signal.others or ()]
        # For each set of links that are green together, on foot or on wheels, the stages that serve it.
        self.streams = sorted({signal.stages_serving(index) for index in indices} - {()})
        self._indices = indices
        self._require_no_yellow_trap()

    def _require_no_yellow_trap(self) -> None:
        """Controllers show only these stages and changes, so the checker sees them all here."""
        stages = self.signal.stages
        for old, row in zip(stages, self.changes, strict=True):
            for new, change in zip(stages, row, strict=True):
                states = [old.state, *(state for state, _ in change), new.state]
                for trap in new_yellow_traps(self.signal, states):
                    raise SumoOptError(
                        f"signal {self.signal.id!r}: the interstage from {old.state} to {new.state} has a"
                        f" yellow trap: {trap}"
                    )

    def in_ticks(self, duration: int) -> int:
        return math.ceil(duration / self.tick) * self.tick

    def at_most(self, duration: int) -> int:
        """How long a state stays on that is ended at the first look after `duration`."""
        looks_are_even = self._step % self._sumo_step == 0 or self._sumo_step % self._step == 0
        return self.in_ticks(duration) if looks_are_even else duration + self.tick

    def following(self, stage: int) -> int:
        return (stage + 1) % len(self.numbers)

    def phases_after(self, stage: int) -> list[tuple[str, int]]:
        """The change to the following stage, for a programme that SUMO runs."""
        return [(state, self.in_ticks(time)) for state, time in self.changes[stage][self.following(stage)]]

    @cached_property
    def cycle_changes(self) -> list[int]:
        return [sum(time for _, time in self.phases_after(stage)) for stage in self.numbers]

    @cached_property
    def cycle_greens(self) -> list[int]:
        """The least greens of a programme that shows the stages in order, and keeps the minimum red."""
        for_red = math.ceil((self.min_red - sum(self.cycle_changes)) / max(len(self.numbers) - 1, 1))
        return [self.in_ticks(max(green, for_red)) for green in self.min_greens]

    def longest_red(self, greens: Sequence[int]) -> int:
        """That any stream has, amber included, when the stages are shown in order for `greens`."""
        longest = 0
        for stream in self.streams:
            for stage in stream:
                red = self.cycle_changes[stage]
                while (stage := self.following(stage)) not in stream:
                    red += greens[stage] + self.cycle_changes[stage]
                longest = max(longest, red)
        return longest

    def reachable_red(self, max_red_s: float) -> int:
        """The limit on reds, or the least that the minimum greens and changes allow."""
        least = self.longest_red(self.cycle_greens)
        if least > ms(max_red_s):
            message = "signal %r: minimum greens and interstages make a red of %g s, over --max-red %g"
            log.warning(message, self.signal.id, least / 1000, max_red_s)
        return max(least, ms(max_red_s))

    @cached_property
    def max_greens(self) -> list[MaxGreen]:
        """Those of `--limits`, or the least that the stages in their order allow."""
        maxima = []
        for limits in (limits for limits in self.signal.limits if limits.max_green):
            states, asked = self._states_of(limits), ms(limits.max_green or 0)
            least = max((time for time, _ in self._cycle_runs(states, self.cycle_greens)), default=None)
            place = f"signal {self.signal.id!r}, phase {limits.phase}: max_green {limits.max_green:g} s"
            if least is not None:
                maxima.append(MaxGreen(states, max(asked, least)))
                if least > asked:
                    message = "%s cannot be kept: with --green and the other minima, its green takes %g s"
                    log.warning(message, place, least / 1000)
            elif self.signal.stages[0].state in states:
                log.warning("%s cannot be kept: the signal has no other stage to change to", place)
        return maxima

    def green_slack(self, stage: int, ages: Mapping[int, int], way: Sequence[int]) -> float:
        """By how much a way from `stage` could come later and keep `max_greens`; under 0 if it breaks one.

        `ages` says how long those that are green have been so, by their place in `max_greens`.
        """
        slack, shown = math.inf, list(self._along(stage, way, self.min_greens))
        for k, (states, longest) in enumerate(self.max_greens):
            runs = _runs([(self.signal.stages[stage].state, ages.get(k, 0), None), *shown], states)
            left = [longest - time for time, _ in runs]
            slack = min([slack, *left[: k in ages], *(time for time in left if time < 0)])
        return slack

    def within_max_greens(self, greens: Sequence[int]) -> list[int]:
        """For a program that shows the stages in order. The greens with most to spare give it up."""
        greens = list(greens)
        for states, longest in self.max_greens:
            while over := [stages for time, stages in self._cycle_runs(states, greens) if time > longest]:
                greens[max(over[0], key=lambda k: greens[k] - self.cycle_greens[k])] -= self.tick
        return greens

    def _states_of(self, limits: PhaseLimits) -> frozenset[str]:
        states = {stage.state for stage in self.signal.stages}
        states |= {state for row in self.changes for change in row for state, _ in change}
        if limits.places is None:
            return frozenset(filter(limits.is_green_in, states))
        return frozenset(s for s in states if all(s[k] == limits.state[k] for k in self._indices))

    def _cycle_runs(self, states: frozenset[str], greens: Sequence[int]) -> list[tuple[int, list[int]]]:
        """The greens of one round, from a moment at which there is none."""
        shown = list(self._along(self.numbers[-1], self.numbers, greens))
        first = next((k for k, (state, _, _) in enumerate(shown) if state not in states), None)
        return [] if first is None else _runs(shown[first:] + shown[:first], states)

    def _along(self, old: int, way: Sequence[int], greens: Sequence[int]) -> Iterator[_Shown]:
        for new in way:
            yield from ((state, self.at_most(time), None) for state, time in self.changes[old][new])
            yield self.signal.stages[new].state, self.at_most(greens[new]), new
            old = new


def _runs(shown: Sequence[_Shown], states: frozenset[str]) -> list[tuple[int, list[int]]]:
    """The length and the stages of each unbroken run of those states."""
    runs = [list(run) for is_green, run in groupby(shown, lambda each: each[0] in states) if is_green]
    return [(sum(time for _, time, _ in run), [k for *_, k in run if k is not None]) for run in runs]
