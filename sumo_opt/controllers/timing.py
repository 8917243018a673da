"""A signal's least times as human drivers get them, in SUMO's milliseconds and at SUMO's step."""

import logging
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

from sumo_opt.model.network import Signal
from sumo_opt.model.scenario import Scenario

log = logging.getLogger(__name__)

_SHORTEST_GREEN_S = 5.0  # in which a standing queue gets going


def ms(seconds: float) -> int:
    return round(seconds * 1000)


def tick_ms(scenario: Scenario) -> int:
    """A whole number of SUMO's steps, and the longest time between two looks at lights or vehicles."""
    sumo_step = ms(scenario.sumo_step)
    return math.ceil(ms(scenario.rules.step) / sumo_step) * sumo_step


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
            message = "signal %r: minimum greens and changes make a red of %g s, over --max-red %g"
            log.warning(message, self.signal.id, least / 1000, max_red_s)
        return max(least, ms(max_red_s))
