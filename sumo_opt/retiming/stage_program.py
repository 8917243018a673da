"""A program that shows one phase after another: in fixed time, or actuated."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import accumulate, permutations, takewhile
from operator import le

import numpy as np
from lxml.builder import E

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.cycle import Cycle
from sumo_opt.inputs.user_scenario.nema import settings_of
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import AMBER, Phase, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import (
    UNLIMITED,
    ControllerSettings,
    FixedTiming,
    Interval,
    Mode,
    PhaseSetting,
    Retimable,
    in_seconds,
    rounded_up,
    shared_out,
    sumo_step_ms,
    weights_of,
)
from sumo_opt.retiming.declared import is_on, offset_of, order_in, set_param
from sumo_opt.sumo.xml import Element

_RESPONSIVE = ("actuated", "delay_based")


class StageProgram(Retimable):
    """A signal's `phases`, of which only the `stages` may be given other lengths, from `least` to `most`.

    The other phases take `lost` ticks in all. `declared` is the user's tlLogic.
    """

    def __init__(
        self, scenario: Scenario, signal: Signal, declared: Element | None = None, keeps_kind: bool = True
    ) -> None:
        super().__init__(scenario, signal)
        self._declared: Element = E.tlLogic() if declared is None else declared
        self.kind = self._declared.get("type", "static")
        self._order = range(len(signal.phases)) if declared is None else order_in(declared, signal)
        stages_of = _papers_stages if signal.exclusive else _users_stages
        self.phases, self._places, least_s = stages_of(scenario, signal)
        self.stages, self.states = list(least_s), [phase.state for phase in self.phases]
        self.least = tuple(max(self.ticks(seconds), 1) for seconds in least_s.values())
        self._fixed_ms = [
            0 if k in least_s else rounded_up(ms(max(p.duration, self._least_s(k))), sumo_step_ms(scenario))
            for k, p in enumerate(self.phases)
        ]
        self.lost = math.ceil(sum(self._fixed_ms) / self.tick_ms)
        if self.stages:  # so that the cycle is whole ticks too
            self._fixed_ms[self.stages[0]] = self.lost * self.tick_ms - sum(self._fixed_ms)
        else:
            self.obstacle = "it has no green phase whose length could change"
        self.most = tuple(max(self._most(k), low) for k, low in zip(self.stages, self.least, strict=True))
        self.shortest_cycle, self.longest_cycle = self.lost + sum(self.least), self.lost + sum(self.most)
        self.own_is_fixed = self.own_offset_ms is not None
        greens = tuple(max(round(ms(self.phases[k].duration) / self.tick_ms), 1) for k in self.stages)
        offset = round(((self.own_offset_ms or 0) - self.begin_ms) / self.tick_ms)
        self.own = FixedTiming(greens, offset % max(self.lost + sum(greens), 1))
        if self.responds:
            keeps_a_cycle = is_on(settings_of(declared).get("coordinated"))
            self.own_mode = Mode.COORDINATED if keeps_a_cycle else Mode.FREE
        self.modes = (Mode.FIXED, *(self._responsive_modes() if keeps_kind and self.responds else ()))

    @property
    def responds(self) -> bool:
        return self.kind in _RESPONSIVE and any(map(_is_extensible, self._elements))

    @property
    def own_offset_ms(self) -> int | None:
        """From time 0, if the signal ran these phases as a fixed cycle all through the user's run."""
        cycle_ms = sum(ms(phase.duration) for phase in self.phases)
        if self.signal.exclusive:
            return 0
        if sum(ms(phase.duration) for phase in self.signal.repeating) != cycle_ms:
            return None
        clock, starts = self.begin_ms, set()
        for phase in self.signal.lead_in + self.signal.repeating:
            if phase == self.phases[0]:
                starts.add(clock % cycle_ms)
            clock += ms(phase.duration)
        return min(starts) if 0 < len(starts) <= self.phases.count(self.phases[0]) else None

    def switches_with(self, other: "StageProgram") -> bool:
        """Whether both run in fixed time with the same switches, and some timing keeps the limits of both."""
        return (
            all(each.own_is_fixed and not each.responds for each in (self, other))
            and (self.own, self.stages, self._fixed_ms) == (other.own, other.stages, other._fixed_ms)
            and all(map(le, self.least + other.least, other.most + self.most))
        )

    def join(self, junction: Sequence["StageProgram"]) -> None:
        """From now on it has one timing with these, within the limits of all."""
        self.junction = tuple(each.signal.id for each in junction)
        self.least = tuple(map(max, zip(*(each.least for each in junction), strict=True)))
        self.most = tuple(map(min, zip(*(each.most for each in junction), strict=True)))
        self.shortest_cycle, self.longest_cycle = self.lost + sum(self.least), self.lost + sum(self.most)

    def cycle(self, timing: FixedTiming) -> int:
        return self.lost + sum(timing.greens)

    def durations_ms(self, timing: FixedTiming) -> list[int]:
        durations = list(self._fixed_ms)
        for stage, green in zip(self.stages, timing.greens, strict=True):
            durations[stage] += green * self.tick_ms
        return durations

    def intervals(self, timing: FixedTiming) -> list[Interval]:
        return list(zip(self.states, self.durations_ms(timing), strict=True))

    def stretched(self, timing: FixedTiming, cycle: int) -> FixedTiming:
        greens = shared_out(cycle - self.lost, weights_of(timing.greens, self.least), self.least, self.most)
        return timing._replace(greens=tuple(greens), offset=timing.offset % (self.lost + sum(greens)))

    def transfers(self, timing: FixedTiming, step: int, random: np.random.Generator) -> Iterator[FixedTiming]:
        """Either the phases between the two move, or all the others."""
        for giver, taker in permutations(range(len(timing.greens)), 2):
            greens = list(timing.greens)
            if moved := min(step, greens[giver] - self.least[giver], self.most[taker] - greens[taker]):
                greens[giver] -= moved
                greens[taker] += moved
                shift = (moved if giver < taker else -moved) * int(random.integers(2))
                yield FixedTiming(tuple(greens), (timing.offset + shift) % self.cycle(timing))

    def settings(self, timing: FixedTiming | None) -> ControllerSettings:
        least: dict[int, int | None]
        if timing:
            times, varies = self.durations_ms(timing), timing.mode is Mode.FREE
            least = {k: ticks * self.tick_ms for k, ticks in zip(self.stages, self.least, strict=True)}
            first = self._after_the_main(timing) if timing.mode is Mode.COORDINATED else 0
            offset = None if varies else self.offset_ms(timing, sum(times[:first]))
            control = timing.mode.value if timing.mode is Mode.FIXED else f"{self.kind}, {timing.mode}"
        else:
            times, varies = [self._own_longest_ms(k) for k in range(len(self.phases))], self.responds
            least = {k: self._own_least_ms(k) for k in self.stages}
            first, offset, control = 0, self.own_offset_ms, Mode.FIXED.value
            if varies:
                control = f"{self.kind}, {self.own_mode}"
                offset = None if self.own_mode is Mode.FREE else offset_of(self._declared, self.begin_ms)
        starts, phases = list(accumulate(times, initial=0)), []
        for k in self.stages:
            following = (n % len(times) for n in range(k + 1, k + len(times)))
            change = list(takewhile(lambda n: n not in self.stages, following))
            yellow = sum(times[n] for n in change if set(self.states[n]) & set(AMBER))
            start, red = (starts[k] - starts[first]) % starts[-1], sum(times[n] for n in change) - yellow
            phases.append(
                PhaseSetting(self._index(k), "", self.states[k], start, times[k], least[k], yellow, red)
            )
        reference = "" if offset is None else f"start of phase {self._index(first)}"
        return ControllerSettings(control, sum(times), offset, reference, phases, varies)

    def logic(self, timing: FixedTiming, name: str) -> Element:
        """A fixed program keeps its phases' names and `minDur`, which the next retiming must honour too."""
        logic = super().logic(timing, name)
        for k, phase in enumerate(logic if timing.mode is Mode.FIXED and self._elements else ()):
            if label := self._elements[self._written(k)[0]].get("name"):
                phase.set("name", label)
            if k in self.stages and (least := self._own_least_ms(k)):
                phase.set("minDur", in_seconds(least))
        return logic

    def _least_s(self, k: int) -> float:
        return sum(
            own.least_green for own in self.signal.limits if set(own.places or ()) & set(self._places[k])
        )

    def _most(self, k: int) -> int:
        limits = [own for own in self.signal.limits if set(own.places or ()) & set(self._places[k])]
        longest = [ms(own.max_green) for own in limits if own.max_green is not None]
        return (sum(longest) - self._fixed_ms[k]) // self.tick_ms if longest else UNLIMITED

    @property
    def _elements(self) -> list[Element]:
        return list(self._declared.findall("phase"))

    def _written(self, k: int) -> list[int]:
        """The indices in the user's program of the phases that make up that one."""
        return [self._order[place] for place in self._places[k]]

    def _index(self, k: int) -> str:
        return str(self._written(k)[0])

    def _own_least_ms(self, k: int) -> int | None:
        given = [self._elements[n].get("minDur") for n in self._written(k)] if self._elements else []
        return sum(ms(max(parse_time(text), 0)) for text in given if text) or None

    def _own_longest_ms(self, k: int) -> int:
        if not self.responds:
            return ms(self.phases[k].duration)
        elements = (self._elements[n] for n in self._written(k))
        return sum(ms(max(_time(each, "maxDur"), _time(each, "minDur"))) for each in elements)

    def _responsive_modes(self) -> list[Mode]:
        elements = self._elements
        if any(_time(each, name) < 0 for each in elements for name in ("minDur", "maxDur")):
            self.why_fixed = "conditions, and not times, set the lengths of its greens"
            return []
        has_own_logic = any(child.tag not in ("phase", "param") for child in self._declared) or any(
            name in each.attrib for each in elements for name in ("next", "earlyTarget", "finalTarget")
        )
        keeps_a_cycle = any(name in each.attrib for each in elements for name in ("earliestEnd", "latestEnd"))
        # Spare time would break a max_green, and SUMO's delay_based drops its cycle when the road is empty.
        has_maxima = any(own.max_green is not None for own in self.signal.limits)
        can_keep_one = self.kind == "actuated" and not (has_own_logic or has_maxima)
        modes = [Mode.COORDINATED] * can_keep_one + [Mode.FREE] * (not keeps_a_cycle)
        if not modes:
            self.why_fixed = "its own rules for keeping a cycle would not hold with other greens"
        return modes

    def _responsive_logic(self, timing: FixedTiming) -> Element:
        return self._free(timing) if timing.mode is Mode.FREE else self._coordinated(timing)

    def _free(self, timing: FixedTiming) -> Element:
        """The user's own program, with the greens as its maxima. A green of fixed length stays one."""
        logic, times = deepcopy(self._declared), self.durations_ms(timing)
        elements, least = logic.findall("phase"), dict(zip(self.stages, self.least, strict=True))
        for k in range(len(self.phases)):
            written = [elements[n] for n in self._written(k)]
            main = max(written, key=_is_extensible)
            rest = sum(ms(_time(each, "minDur")) for each in written if each is not main)
            if k in least:
                low = max(least[k] * self.tick_ms - rest, ms(_time(main, "minDur")) * _is_extensible(main), 1)
                high = max(times[k] - rest, low)
                _set_times(main, high, low if _is_extensible(main) else high, high)
            elif (low := ms(self._least_s(k)) - rest) > ms(_time(main, "minDur")):
                _set_times(main, low, low, max(low, ms(_time(main, "maxDur"))))
        return logic

    def _coordinated(self, timing: FixedTiming) -> Element:
        """The longest green ends at one moment of each cycle, and starts when the others have gapped out.

        SUMO's clock for this must not wrap during that green, so the cycle starts just after it.
        """
        times, first = self.durations_ms(timing), self._after_the_main(timing)
        least = {k: ticks * self.tick_ms for k, ticks in zip(self.stages, self.least, strict=True)}
        varying = [k for k in self.stages if any(_is_extensible(self._elements[n]) for n in self._written(k))]
        logic, clock = deepcopy(self._declared), 0
        logic[:] = logic.findall("param")
        for k in [*range(first, len(times)), *range(first)]:
            logic.append(phase := E.phase(duration=in_seconds(times[k]), state=self.states[k]))
            own = self._elements[self._written(k)[0]]
            phase.attrib.update({name: own.get(name) for name in ("name", "vehext") if name in own.attrib})
            clock += times[k]
            if k == self._main(timing):
                _set_times(phase, times[k], least[k], times[k] + sum(times[n] - least[n] for n in varying))
                phase.attrib.update({"earliestEnd": in_seconds(clock), "latestEnd": in_seconds(clock)})
            elif k in varying:
                _set_times(phase, times[k], least[k], times[k])
        set_param(logic, "coordinated", "true")
        set_param(logic, "cycleTime", in_seconds(clock))
        logic.set("offset", in_seconds(self.offset_ms(timing, sum(times[:first]))))
        return logic

    def _main(self, timing: FixedTiming) -> int:
        return self.stages[int(np.argmax(timing.greens))]

    def _after_the_main(self, timing: FixedTiming) -> int:
        return self.stages[(self.stages.index(self._main(timing)) + 1) % len(self.stages)]


def _time(phase: Element, name: str) -> float:
    return parse_time(phase.get(name, phase.get("duration")))


def _is_extensible(phase: Element) -> bool:
    """A `minDur` with no `maxDur` leaves the green open-ended."""
    is_open = "minDur" in phase.attrib and "maxDur" not in phase.attrib
    return is_open or _time(phase, "minDur") != _time(phase, "maxDur") or _time(phase, "minDur") < 0


def _set_times(phase: Element, duration: int, least: int, most: int) -> None:
    times = {"duration": duration, "minDur": least, "maxDur": most}
    phase.attrib.update({name: in_seconds(time) for name, time in times.items()})


_Stages = tuple[list[Phase], Sequence[Sequence[int]], dict[int, float]]


def _papers_stages(scenario: Scenario, signal: Signal) -> _Stages:
    rules, lit = scenario.rules, [k for k, phase in enumerate(signal.phases) if phase.state != signal.all_red]
    all_red_s = sum(phase.duration for phase in signal.phases if phase.state == signal.all_red)
    for_red = (rules.steps(rules.min_red) * rules.step - all_red_s) / (len(lit) - 1)
    least_s = dict.fromkeys(lit, max(rules.steps(rules.green) * rules.step, for_red))
    return list(signal.phases), [[k] for k in range(len(signal.phases))], least_s


def _users_stages(scenario: Scenario, signal: Signal) -> _Stages:
    """The phases, their places in the signal's, and the least seconds of each stage.

    One that flashes or has a yellow keeps its length.
    """
    cars = {link.signal_index for link in scenario.network.links_of(signal.id)}
    cycle = Cycle(signal.phases, cars, {other.index for other in signal.others or ()})
    least_s = {}
    for k, (phase, stage) in enumerate(zip(cycle.stages, signal.stages, strict=True)):
        change = signal.changes[k][(k + 1) % len(signal.stages)]
        clearing = len(list(takewhile(stage.state.__eq__, change)))  # for a green from before this stage
        if cycle.is_steady(phase) and not cycle.is_flashing(phase) and len(cycle.phases) > 1:
            least_s[phase] = max(stage.min_steps + clearing, stage.walk_steps) * scenario.rules.step
    return cycle.phases, cycle.places, least_s
