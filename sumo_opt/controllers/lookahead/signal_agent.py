"""One signal that looks ahead: it plans its greens for what it senses, is told and has come to expect."""

import math
from collections.abc import Sequence

from sumo_opt.controllers.lane_queues import WEIGHTS, LaneQueues, Passings, in_order
from sumo_opt.controllers.lookahead.rolling_greens import Call, RollingGreens
from sumo_opt.controllers.sensors import Sighting, StopLine
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.yielding import yielding_share

_MEMORY_S = 300.0
_EMPTY_AT_FIRST_S = 30.0  # so that the first car is not taken for a stream
_EXPECTED_WEIGHT = 0.5  # of a car that is not in view yet, since the plan can still adapt to it
_HEADWAY_S = 2.0
_CALL_WEIGHT, _PROMISE_WEIGHT = 20.0, 1000.0  # in cars
_CALL_FROM_S = 45.0  # before a red would be too long
_CALL_MARGIN_S = 2.0


class FlowMeter:
    """By group of links: how many vehicles have lately come into view, and how long before the line."""

    def __init__(self, groups: Sequence[int]) -> None:
        self.groups = groups
        self._counts, self._notices = [0.0] * (max(groups) + 1), [0.0] * (max(groups) + 1)
        self._watched_s, self._now = _EMPTY_AT_FIRST_S, 0.0
        self._known: set[int] = set()

    def count(self, timed: Sequence[tuple[float, Sighting]], now: float) -> list[tuple[float, float]]:
        """Vehicles a second, and their mean seconds of notice."""
        fading = math.exp((self._now - now) / _MEMORY_S)
        self._watched_s, self._now = self._watched_s * fading + now - self._now, now
        self._counts = [count * fading for count in self._counts]
        self._notices = [notice * fading for notice in self._notices]
        for release, each in timed:
            if each.car not in self._known:
                self._counts[self.groups[each.line.signal_index]] += 1
                self._notices[self.groups[each.line.signal_index]] += release
        self._known = {each.car for _, each in timed}
        return [
            (count / self._watched_s, notice / count if count else 0.0)
            for count, notice in zip(self._counts, self._notices, strict=True)
        ]


class SignalAgent:
    """`passings` is what it tells its neighbours. `promises` say by when each car has a green."""

    def __init__(self, switch: FairSwitch) -> None:
        timing, signal = switch.timing, switch.timing.signal
        min_greens = [timing.in_ticks(green) / 1000 for green in timing.min_greens]
        changes = [
            [[(state, timing.in_ticks(time) / 1000) for state, time in change] for change in row]
            for row in timing.changes
        ]
        self.switch, self.greens = switch, RollingGreens(signal, min_greens, changes)
        self.passings: Passings = {}
        self.promises: dict[int, float] = {}
        self._queues, self._meter = LaneQueues(self.greens), FlowMeter(self.greens.groups)
        self._streams = {
            signal.stages_serving(index): group for index, group in enumerate(self.greens.groups)
        }

    def decide(
        self, sightings: Sequence[Sighting], crossings: Sequence[StopLine], told: Passings, searches: bool
    ) -> int:
        """The stage that it wants now. Unless it `searches`, it keeps the greens that it has planned."""
        switch, greens, now = self.switch, self.greens, self.switch.now / 1000
        timed = in_order(sightings, told, now)
        flows = self._meter.count(timed, now)
        jobs = self._queues.jobs(timed, switch.state, self._gap_waits(flows), now)
        jobs += [
            Call(greens.groups[line.signal_index], 1.0, 1.0, WEIGHTS["pedestrian"]) for line in crossings
        ]
        jobs += self._calls() + self._promised(timed, now)
        expected = [(_EXPECTED_WEIGHT * rate, notice) for rate, notice in flows]
        times = greens.plan(now, switch.stage, switch.green_start / 1000, jobs, expected, searches)
        self.passings = {(s.car, s.line): now + time for (_, s), time in zip(timed, times, strict=False)}
        return greens.stage_within(switch.timing.tick / 2000)

    def _gap_waits(self, flows: Sequence[tuple[float, float]]) -> list[float]:
        return [
            _HEADWAY_S * (1 / yielding_share(sum(flows[group][0] for group in foes)) - 1) if foes else 0.0
            for foes in self.greens.foe_groups
        ]

    def _promised(self, timed: Sequence[tuple[float, Sighting]], now: float) -> list[Call]:
        """An earlier green keeps a promise too, if the car can reach it."""
        return [
            Call(self.greens.groups[each.line.signal_index], min(release, due), due, _PROMISE_WEIGHT)
            for release, each in timed
            if each.lane and (due := self.promises.get(each.car, -math.inf) - now) >= 0
        ]

    def _calls(self) -> list[Call]:
        """The switch would keep the limit on reds by itself, but at a moment that suits nobody."""
        switch = self.switch
        red = (stream for stream in switch.timing.streams if switch.stage not in stream)
        dues = ((stream, switch.red_left(stream) / 1000 - _CALL_MARGIN_S) for stream in red)
        return [
            Call(self._streams[stream], 0.0, due, _CALL_WEIGHT) for stream, due in dues if due < _CALL_FROM_S
        ]
