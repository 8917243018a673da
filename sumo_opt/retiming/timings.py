"""What may be changed in a signal's programme, and the file that tells SUMO of it."""

import math
from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import NamedTuple

from lxml import etree
from lxml.builder import E

from sumo_opt.inputs.cycle import Cycle
from sumo_opt.model.network import Phase, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.xml import to_text

MAX_CYCLE_S = 120.0
_PROGRAMME = "retimed"


class FixedTiming(NamedTuple):
    """In ticks. The first phase starts `offset` after the scenario's begin."""

    greens: tuple[int, ...]
    offset: int


Timings = Mapping[str, FixedTiming]  # by signal; one that is not named keeps its own programme


def ms(seconds: float) -> int:
    return round(1000 * seconds)


def sumo_step_ms(scenario: Scenario) -> int:
    return ms(scenario.sumo_step)


def tick_ms(scenario: Scenario) -> int:
    """Greens, cycles and offsets are whole ticks: a second, or the fewest of SUMO's steps that fill one."""
    return _rounded_up(1000, sumo_step_ms(scenario))


def _rounded_up(duration: int, unit: int) -> int:
    return math.ceil(duration / unit) * unit


class RetimedProgram:
    """A signal's `phases`, of which only the `stages` may be given other lengths, from `least` ticks up.

    The other phases take `lost` ticks in all.
    """

    def __init__(self, scenario: Scenario, signal: Signal) -> None:
        self.signal, self.tick_ms, self._begin_ms = signal, tick_ms(scenario), ms(scenario.begin)
        self.phases, least_s = (_papers_stages if signal.exclusive else _users_stages)(scenario, signal)
        self.stages = list(least_s)
        self.least = tuple(max(math.ceil(ms(seconds) / self.tick_ms), 1) for seconds in least_s.values())
        step = sumo_step_ms(scenario)
        self._fixed_ms = [
            0 if k in least_s else _rounded_up(ms(phase.duration), step)
            for k, phase in enumerate(self.phases)
        ]
        self.lost = math.ceil(sum(self._fixed_ms) / self.tick_ms)
        if self.stages:  # so that the cycle is whole ticks too
            self._fixed_ms[self.stages[0]] = self.lost * self.tick_ms - sum(self._fixed_ms)

    @property
    def shortest_cycle(self) -> int:
        return self.lost + sum(self.least)

    def cycle(self, timing: FixedTiming) -> int:
        return self.lost + sum(timing.greens)

    def durations_ms(self, timing: FixedTiming) -> list[int]:
        durations = list(self._fixed_ms)
        for stage, green in zip(self.stages, timing.greens, strict=True):
            durations[stage] += green * self.tick_ms
        return durations

    def offset_ms(self, timing: FixedTiming) -> int:
        """SUMO's, which counts from time 0."""
        return (self._begin_ms + timing.offset * self.tick_ms) % (self.cycle(timing) * self.tick_ms)

    @property
    def own_offset_ms(self) -> int | None:
        """From time 0, if the signal ran these phases as a fixed cycle all through the user's run."""
        cycle_ms = sum(ms(phase.duration) for phase in self.phases)
        if self.signal.exclusive:
            return 0
        if sum(ms(phase.duration) for phase in self.signal.repeating) != cycle_ms:
            return None
        clock, starts = self._begin_ms, set()
        for phase in self.signal.lead_in + self.signal.repeating:
            if phase == self.phases[0]:
                starts.add(clock % cycle_ms)
            clock += ms(phase.duration)
        return min(starts) if 0 < len(starts) <= self.phases.count(self.phases[0]) else None

    @property
    def own(self) -> FixedTiming:
        """The nearest to the user's programme. Its greens may be shorter than `least`."""
        greens = tuple(max(round(ms(self.phases[k].duration) / self.tick_ms), 1) for k in self.stages)
        offset = round(((self.own_offset_ms or 0) - self._begin_ms) / self.tick_ms)
        return FixedTiming(greens, offset % max(self.lost + sum(greens), 1))

    def shared_out(self, cycle: int, weights: Sequence[float]) -> tuple[int, ...]:
        """Greens in proportion to `weights`, as far as the least ones allow."""
        greens = list(self.least)
        for _ in range(cycle - self.shortest_cycle):
            greens[max(range(len(greens)), key=lambda k: weights[k] / (greens[k] + 0.5))] += 1
        return tuple(greens)


def _papers_stages(scenario: Scenario, signal: Signal) -> tuple[list[Phase], dict[int, float]]:
    rules, lit = scenario.rules, [k for k, phase in enumerate(signal.phases) if phase.state != signal.all_red]
    all_red_s = sum(phase.duration for phase in signal.phases if phase.state == signal.all_red)
    for_red = (rules.steps(rules.min_red) * rules.step - all_red_s) / (len(lit) - 1)
    return list(signal.phases), dict.fromkeys(lit, max(rules.steps(rules.green) * rules.step, for_red))


def _users_stages(scenario: Scenario, signal: Signal) -> tuple[list[Phase], dict[int, float]]:
    """The phases, and the least seconds of each stage. One that flashes or has a yellow keeps its length."""
    cars = {link.signal_index for link in scenario.network.links if link.signal == signal.id}
    cycle = Cycle(signal.phases, cars, {other.index for other in signal.others or ()})
    least_s = {}
    for k, (phase, stage) in enumerate(zip(cycle.stages, signal.stages, strict=True)):
        change = signal.changes[k][(k + 1) % len(signal.stages)]
        clearing = len(list(takewhile(stage.state.__eq__, change)))  # for a green from before this stage
        if cycle.is_steady(phase) and not cycle.is_flashing(phase) and len(cycle.phases) > 1:
            least_s[phase] = max(stage.min_steps + clearing, stage.walk_steps) * scenario.rules.step
    return cycle.phases, least_s


def programmes_of(scenario: Scenario) -> dict[str, RetimedProgram]:
    return {id: RetimedProgram(scenario, signal) for id, signal in scenario.network.signals.items()}


def signals_file(scenario: Scenario, programmes: Mapping[str, RetimedProgram], timings: Timings) -> str:
    """An additional file. Of several programmes for a signal, SUMO runs the one that it loads last."""
    root, name = E.additional(), _unused_name(scenario)
    for id, timing in timings.items():
        programme = programmes[id]
        rows = zip(programme.phases, programme.durations_ms(timing), strict=True)
        phases = (E.phase(duration=_seconds(duration), state=phase.state) for phase, duration in rows)
        offset = _seconds(programme.offset_ms(timing))
        root.append(E.tlLogic(*phases, id=id, type="static", programID=name, offset=offset))
    if not timings:
        root.append(etree.Comment(" Nothing better was found, so every signal keeps its own programme. "))
    return to_text(root)


def _seconds(milliseconds: int) -> str:
    return f"{milliseconds / 1000:.3f}".rstrip("0").rstrip(".")


def _unused_name(scenario: Scenario) -> str:
    """The scenario may hold an earlier retiming, and SUMO refuses a second programme of the same name."""
    names = (_PROGRAMME if k == 1 else f"{_PROGRAMME}-{k}" for k in count(1))
    return next(name for name in names if not has_programme(scenario, name))


def has_programme(scenario: Scenario, name: str) -> bool:
    run = scenario.source.user_run
    texts = [scenario.source.net, *(run.files.values() if run else ())]
    return any(f'programID="{name}"' in text for text in texts)
