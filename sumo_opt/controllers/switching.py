"""One signal under a controller. Times are SUMO's milliseconds, so no state is cut whatever its step is."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sumo_opt.controllers.timing import Timing


class Switch:
    """Shows a stage, and changes to another once the rules of `min` allow it, or a `max_green` demands it."""

    def __init__(self, timing: Timing, stage: int = 0) -> None:
        self.timing, self.stage = timing, stage  # the one shown, or being changed to
        self.ended: dict[int, int] = {}  # by stage, when its last green did
        self._change: deque[tuple[str, int]] = deque()
        self.now = self._since = 0
        self._green_since: dict[int, int] = {}  # by place in `timing.max_greens`, of those that are green
        self._note_greens()

    @property
    def state(self) -> str:
        return self._change[0][0] if self._change else self.timing.signal.stages[self.stage].state

    @property
    def green_time(self) -> int:
        return 0 if self._change else self.now - self._since

    @property
    def green_start(self) -> int:
        """When the stage's green began, or will."""
        return self._since + sum(self.timing.in_ticks(time) for _, time in self._change)

    @property
    def can_switch(self) -> bool:
        return self.green_time >= self.timing.min_greens[self.stage]

    def advance(self, now: int) -> None:
        self.now = now
        if self._change and now >= self._since + self._change[0][1]:
            self._change.popleft()
            self._since = now
            self._note_greens()

    def ask_for(self, stage: int) -> None:
        if self.timing.max_greens and self.can_switch:
            if stage != self.stage and self._green_slack((stage, *self._round_after(stage))) < 0:
                stage = self.stage
            if stage == self.stage and self._green_slack(self._round_after(stage)) < self.timing.tick:
                stage = self.timing.following(stage)
        self._change_to(stage)

    def _change_to(self, stage: int) -> None:
        may_leave = stage != self.stage and self.can_switch
        if may_leave and self.now >= self._rested(self.stage, stage, self.ended):
            self._begin_change(stage)

    def _begin_change(self, stage: int) -> None:
        self._change = deque(self.timing.changes[self.stage][stage])
        self.ended[self.stage] = self._since = self.now
        self.stage = stage
        self._note_greens()

    def _note_greens(self) -> None:
        green = (k for k, limit in enumerate(self.timing.max_greens) if self.state in limit.states)
        self._green_since = {k: self._green_since.get(k, self.now) for k in green}

    def _green_slack(self, way: Sequence[int]) -> float:
        ages = {k: self.now - since for k, since in self._green_since.items()}
        return self.timing.green_slack(self.stage, ages, way)

    def _round_after(self, stage: int) -> tuple[int, ...]:
        return tuple(self.timing.following(stage + k) for k in self.timing.numbers)

    def _rested(self, old: int, new: int, ended: dict[int, int]) -> int:
        """From when on the change may begin, for the new stage's minimum red."""
        if new not in ended:
            return 0
        return ended[new] + self.timing.min_red - sum(time for _, time in self.timing.changes[old][new])


class _StageSequence(NamedTuple):
    """Stages to show from now on, each for its minimum, and by how much they could all come later."""

    slack: int
    stages: tuple[int, ...]


class FairSwitch(Switch):
    """Leaves no stream without a green for longer than `max_red`, whether or not anybody is seen to wait.

    It always knows a way through the stages that keeps that limit and every `max_green`, and grants a wish
    that leaves it one.
    """

    def __init__(self, timing: Timing, max_red_s: float, stage: int = 0) -> None:
        super().__init__(timing, stage)
        self.max_red = timing.reachable_red(max_red_s)
        self._way = self._round_after(stage)
        self._may_stay_until = 0

    def ask_for(self, stage: int) -> None:
        if not self.can_switch or (stage == self.stage and self._may_stay()):
            return
        way = self._best([]) if stage == self.stage else self._best([stage])
        if way.slack < 0:
            way = self._best([])
        self._change_to(way.stages[0])
        if self.stage == way.stages[0]:
            self._way = (*way.stages[1:], self.timing.following(way.stages[-1]))
            self._may_stay_until = 0

    def red_left(self, stream: Sequence[int]) -> int:
        """How much longer a stream that has no green may go without."""
        return _red_since(stream, self.ended) + self.max_red - self.now

    def _may_stay(self) -> bool:
        next_look = self.now + self.timing.tick
        if next_look > self._may_stay_until:
            way = self._best([])
            self._way, self._may_stay_until = way.stages, self.now + way.slack
        return next_look <= self._may_stay_until

    def _best(self, first: list[int]) -> _StageSequence:
        """Of a few ways that begin with `first`. Each ends with a whole round, which can go on for ever."""
        starts = [[*first, *self._most_urgent(first)], first]
        ways = [(*start, *self._round_after([self.stage, *start][-1])) for start in starts]
        if list(self._way[: len(first)]) == first:
            ways.append(self._way)
        return max((_StageSequence(self._slack(way), way) for way in ways), key=lambda way: way.slack)

    def _most_urgent(self, first: list[int]) -> Iterator[int]:
        """Stages for the streams that are red, the longest first, each serving as many of them as can be."""
        red = [stream for stream in self.timing.streams if {self.stage, *first}.isdisjoint(stream)]
        red.sort(key=lambda stream: _red_since(stream, self.ended))
        while red:
            stage = max(red[0], key=lambda k: sum(k in stream for stream in red))
            yield stage
            red = [stream for stream in red if stage not in stream]

    def _slack(self, way: Sequence[int]) -> int:
        timing, ended = self.timing, dict(self.ended)
        old, clock, longest = self.stage, self.now, 0
        for new in way:
            clock += timing.at_most(wait) if (wait := self._rested(old, new, ended) - clock) > 0 else 0
            ended[old] = clock
            clock += sum(timing.at_most(time) for _, time in timing.changes[old][new])
            starting = (stream for stream in timing.streams if new in stream)
            longest = max([longest, *(clock - _red_since(stream, ended) for stream in starting)])
            old, clock = new, clock + timing.at_most(timing.min_greens[new])
        slack = self.max_red - longest
        return int(min(slack, self._green_slack(way))) if timing.max_greens else slack


def _red_since(stream: Sequence[int], ended: dict[int, int]) -> int:
    return max(ended.get(stage, 0) for stage in stream)
