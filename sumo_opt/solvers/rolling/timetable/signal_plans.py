"""The lights as arrays: what each signal shows at each step and, under `min`, its greens to come."""

import copy
from typing import Annotated, NamedTuple, Self

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import Ints, IntTable, Record, Rows
from sumo_opt.model.network import Signal
from sumo_opt.model.plan import Timeline
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.permits import CLEARING, GREEN, Permits, permit

MOST_GREENS = 24
STAGE, END = range(2)  # columns of a list of greens


class PlannedSignal(Record):
    stages: int
    start: int  # of its first green
    greens: int = 1  # how many are listed; the last is held for good
    span: int  # steps in which any stage can be reached and shown
    may_be_cut: bool  # its first green began before step 0


class SignalPlans(NamedTuple):
    """States are numbered through all signals. `changes` is by signal, old stage, new stage and step."""

    shown: IntTable  # by signal and step
    permits: Annotated[Permits, 2]  # by state and index
    are_planned: bool
    signals: Rows[PlannedSignal]
    greens: Annotated[Ints, 3]
    stage_states: IntTable
    min_steps: IntTable
    change_steps: Annotated[Ints, 3]
    changes: Annotated[Ints, 4]


class PlannedLights:
    """Keeps `plans`, and the letters of the states in it."""

    def __init__(self, scenario: Scenario, case: SignalRule) -> None:
        self.scenario, self.case = scenario, case
        self.signals = [] if case == SignalRule.FREE else list(scenario.network.signals.values())
        self.numbers: dict[tuple[str, str], int] = {}
        count = len(self.signals)
        most = max((len(signal.stages) for signal in self.signals), default=1)
        longest = max((len(change) for s in self.signals for row in s.changes for change in row), default=0)
        stage_states, min_steps = np.zeros((2, count, most), np.int64)
        change_steps, changes = (
            np.zeros((count, most, most), np.int64),
            np.zeros((count, most, most, longest), np.int64),
        )
        rows = PlannedSignal.rows(count)
        for k, signal in enumerate(self.signals):
            for phase in signal.lead_in + signal.fixed_cycle:
                self._number(signal, phase.state)
            for old, stage in enumerate(signal.stages):
                stage_states[k, old], min_steps[k, old] = (
                    self._number(signal, stage.state),
                    max(stage.min_steps, 1),
                )
                for new, change in enumerate(signal.changes[old]):
                    change_steps[k, old, new] = len(change)
                    changes[k, old, new, : len(change)] = [self._number(signal, state) for state in change]
            rows[k].stages, rows[k].may_be_cut = len(signal.stages), not signal.exclusive
            rows[k].span = (change_steps[k].max() + min_steps[k].max()) * (case == SignalRule.MIN)
        greens = np.zeros((count, MOST_GREENS, 2), np.int64)
        greens[:, 0, END] = np.where(rows.may_be_cut, 0, min_steps[:, 0])
        shown = np.empty((count, 0), np.int64)
        self.plans = SignalPlans(
            shown,
            self._permits(),
            case == SignalRule.MIN,
            rows,
            greens,
            stage_states,
            min_steps,
            change_steps,
            changes,
        )

    def _number(self, signal: Signal, state: str) -> int:
        return self.numbers.setdefault((signal.id, state), len(self.numbers))

    def _permits(self) -> Permits:
        permits = np.zeros(
            (len(self.numbers), max((len(state) for _, state in self.numbers), default=0)), np.uint8
        )
        for (id, state), number in self.numbers.items():
            signal = self.scenario.network.signals[id]
            permits[number, : len(state)] = [permit(signal, state, index) for index in range(len(state))]
        return permits

    def fork(self) -> Self:
        other, plans = copy.copy(self), self.plans
        other.plans = plans._replace(
            shown=plans.shown.copy(), signals=plans.signals.copy(), greens=plans.greens.copy()
        )
        return other

    def reach(self, steps: int) -> None:
        known, scenario = self.plans.shown.shape[1], self.scenario
        if steps <= known:
            return
        shown = np.zeros((len(self.signals), 2 * steps), np.int64)
        shown[:, :known] = self.plans.shown
        for k, signal in enumerate(self.signals if self.case == SignalRule.FIX else ()):
            states = signal.programme(scenario.begin, scenario.rules.step, 2 * steps)
            shown[k] = [self.numbers[signal.id, state] for state in states]
        self.plans = self.plans._replace(shown=shown)

    def timelines(self, steps: int) -> dict[str, Timeline]:
        letters = [state for _, state in self.numbers]
        return {
            signal.id: tuple((int(t), letters[row[t]]) for t in np.flatnonzero(np.diff(row, prepend=-1)))
            for signal, row in zip(self.signals, self.plans.shown[:, :steps], strict=True)
        }


@leaf
def show(plans: SignalPlans, signal: int, greens: IntTable, first: int, stop: int) -> None:
    """Fill in the steps from `first` to `stop` from the signal's list of `greens`."""
    shown, step = plans.shown[signal], plans.signals[signal].start
    for k in range(len(greens)):
        stage, is_last = greens[k, STAGE], k == len(greens) - 1
        end = stop if is_last else greens[k, END]
        shown[max(step, first) : max(min(end, stop), 0)] = plans.stage_states[signal, stage]
        if end >= stop:
            return
        following = greens[k + 1, STAGE]
        step = end + plans.change_steps[signal, stage, following]
        for t in range(max(end, first), min(step, stop)):
            shown[t] = plans.changes[signal, stage, following, t - end]


@leaf
def forget_past_greens(plans: SignalPlans, signal: int, now: int) -> None:
    """Drop the greens whose change is over, and let the last one, which was held, last until now."""
    row, greens = plans.signals[signal], plans.greens[signal]
    while row.greens > 1:
        start = greens[0, END] + plans.change_steps[signal, greens[0, STAGE], greens[1, STAGE]]
        if start > now:
            break
        row.start, row.greens, row.may_be_cut = start, row.greens - 1, False
        for k in range(row.greens):
            greens[k, STAGE], greens[k, END] = greens[k + 1, STAGE], greens[k + 1, END]
    greens[row.greens - 1, END] = max(greens[row.greens - 1, END], now)


@leaf
def lengthen_green(plans: SignalPlans, signal: int, green_end: int, steps: int, now: int, stop: int) -> bool:
    """Put off the switch that ends a link's green at `green_end`, and all later ones, unless it is past."""
    row, greens = plans.signals[signal], plans.greens[signal]
    first = row.greens - 2
    while first >= 0 and greens[first, END] > green_end:
        first -= 1
    if first < 0 or greens[first, END] < now:
        return False
    for k in range(first, row.greens):
        greens[k, END] += steps
    show(plans, signal, greens[: row.greens], max(now, 0), stop)
    return True


@leaf
def next_chance(shown: Ints, permits: Permits, index: int, time: float, crossing: float, stop: int) -> float:
    """When, from `time` to `stop`, a car may first pass the line and be out `crossing` later."""
    first = step = int(time + 1e-9)
    while step < stop and (step == first or step < time + crossing - 1e-9):
        if permits[shown[step], index] >= (GREEN if step == first else CLEARING):
            step += 1
            continue
        step += 1
        while step < stop and permits[shown[step], index] != GREEN:
            step += 1
        first, time = step, float(step)
    return time
