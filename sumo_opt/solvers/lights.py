"""The priority planner's lights: a list of greens per signal, and a permit per link and step."""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Ints
from sumo_opt.model.cars import seconds_from_rest
from sumo_opt.model.network import Signal
from sumo_opt.model.plan import Timeline, timeline_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.path_pairs import inside
from sumo_opt.solvers.permits import Permits, permit
from sumo_opt.solvers.schedule import Motion

_SPARE_GREEN_S = 20.0


class Green(NamedTuple):
    stage: int
    start: int
    end: int


class Lights:
    """Under `min`, each signal shows its `greens` and then all its stages in turn, for as long as needed."""

    def __init__(self, scenario: Scenario, case: SignalRule) -> None:
        self.scenario, self.case = scenario, case
        self.signals = {} if case == SignalRule.FREE else scenario.network.signals
        self.greens: dict[str, list[Green]] = {id: [] for id in self.signals}
        used = sorted({crossing.link for car in scenario.cars for crossing in car.path.crossings})
        lit = [number for number in used if scenario.network.links[number].signal in self.signals]
        self.row: Ints = np.full(len(scenario.network.links), -1)
        self.row[lit] = range(len(lit))
        self.links = {id: [k for k in lit if scenario.network.links[k].signal == id] for id in self.signals}
        self.permits: Permits = np.zeros((len(lit), 0), np.uint8)
        self._columns: dict[tuple[str, str], list[int]] = {}
        needs = [
            seconds_from_rest(car.path, x, car.limits) for car in scenario.cars for x in car.path.crossings
        ]
        self._spare_green = scenario.rules.steps(max([_SPARE_GREEN_S, *needs])) + 2

    def reach(self, steps: int) -> None:
        if steps > self.permits.shape[1]:
            self.permits = np.zeros((len(self.permits), steps + steps // 2), np.uint8)
            for id in self.signals:
                self._fill(id)

    def show(self, id: str, greens: Sequence[Green]) -> None:
        self.greens[id] = list(greens)
        self._fill(id)

    def states(self, id: str, steps: int) -> list[str]:
        signal, scenario = self.signals[id], self.scenario
        if self.case == SignalRule.FIX:
            return signal.programme(scenario.begin, scenario.rules.step, steps)
        states: list[str] = []
        before = None
        for green in self.endless(id):
            if len(states) >= steps:
                break
            states += () if before is None else signal.changes[before][green.stage]
            states += [signal.all_red] * (green.start - len(states))
            states += [signal.stages[green.stage].state] * (green.end - green.start)
            before = green.stage
        return states[:steps]

    def endless(self, id: str) -> Iterator[Green]:
        shown = list(self.greens[id])
        yield from shown
        stages = len(self.signals[id].stages)
        for stage in count(shown[-1].stage + 1 if shown else 0):
            start = self.earliest_start(id, shown, stage % stages)
            length = max(self._spare_green, self.signals[id].stages[stage % stages].min_steps)
            shown.append(Green(stage % stages, start, start + length))
            yield shown[-1]

    def earliest_start(self, id: str, shown: Sequence[Green], stage: int) -> int:
        if not shown:
            return 0
        start = shown[-1].end + len(self.signals[id].changes[shown[-1].stage][stage])
        if min_red := self.scenario.rules.steps(self.scenario.rules.min_red):
            ended = (green.end + min_red for green in reversed(shown) if green.stage == stage)
            start = max([start, *islice(ended, 1)])
        return start

    def legal(self, id: str, wanted: Sequence[Green]) -> list[Green]:
        """The same stages, ending as wanted or as much later as the rules demand."""
        signal, shown = self.signals[id], list[Green]()
        for stage, start, end in wanted:
            if shown and shown[-1].stage == stage and (not signal.exclusive or start <= shown[-1].end):
                shown[-1] = shown[-1]._replace(end=max(end, shown[-1].end))
                continue
            first = self.earliest_start(id, shown, stage)
            start = max(first, start) if signal.exclusive else first
            may_be_cut = not shown and not signal.exclusive  # it began before step 0
            shown.append(
                Green(stage, start, max(end, start + signal.stages[stage].min_steps * (not may_be_cut)))
            )
        return shown

    def _fill(self, id: str) -> None:
        numbers: dict[str, int] = {}
        shown = [numbers.setdefault(state, len(numbers)) for state in self.states(id, self.permits.shape[1])]
        table = np.array([self._column(id, state) for state in numbers], np.uint8)
        if shown:
            self.permits[self.row[self.links[id]]] = table[shown].T

    def _column(self, id: str, state: str) -> list[int]:
        if (id, state) not in self._columns:
            indices = (self.scenario.network.links[k].signal_index for k in self.links[id])
            self._columns[id, state] = [permit(self.signals[id], state, index) for index in indices]
        return self._columns[id, state]


def greens_of(signal: Signal, states: Sequence[str]) -> list[Green]:
    """Read stages from the states of each step. Of two stages with one state, the next in turn is meant."""
    greens: list[Green] = []
    for t, state in enumerate(states):
        follows_a_green = bool(greens) and greens[-1].end == t
        if follows_a_green and state not in signal.changing and _same_greens(signal, greens[-1], state):
            greens[-1] = greens[-1]._replace(end=t + 1)
            continue
        first = greens[-1].stage + 1 if greens else 0
        turn = (k % len(signal.stages) for k in range(first, first + len(signal.stages)))
        stage = next((k for k in turn if signal.stages[k].state == state), None)
        if stage is not None:
            greens.append(Green(stage, t, t + 1))
    if greens and greens[0].start and not signal.exclusive:
        opening = tuple(states[: greens[0].start])
        ended = [k for k, changes in enumerate(signal.changes) if changes[greens[0].stage] == opening]
        greens[:0] = [Green(k, 0, 0) for k in ended[:1]]
    return greens


def _same_greens(signal: Signal, green: Green, state: str) -> bool:
    """Whether `state` goes on with that stage: it is its own, or a variant that is no other stage's."""
    if state == signal.stages[green.stage].state:
        return True
    return not signal.exclusive and all(state != stage.state for stage in signal.stages)


def free_lights(scenario: Scenario, motions: Sequence[Motion]) -> dict[str, Timeline]:
    """The lights of `free`: off, or on the paper's junction green wherever a car is inside."""
    network = scenario.network
    steps = max((motion.entry + len(motion.s) for motion in motions), default=1)
    states = {
        id: [signal.all_red if signal.exclusive else signal.off] * steps
        for id, signal in network.signals.items()
    }
    for car, motion in zip(scenario.cars, motions, strict=True):
        for crossing in car.path.crossings:
            link = network.links[crossing.link]
            if link.signal and network.signals[link.signal].exclusive:
                signal = network.signals[link.signal]
                lit = signal.stages[signal.stages_for(link.signal_index)[0]].state
                end = crossing.clear + car.limits.length
                first, stop = inside(
                    int(scenario.rules.safe), motion.s[:-1], motion.entry, crossing.line, end
                )
                states[link.signal][first:stop] = [lit] * (stop - first)
    return {id: timeline_of(shown) for id, shown in states.items()}
