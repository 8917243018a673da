"""The timetable as controllers use it: one signal's next greens for human drivers, planned anew each step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_opt.controllers.lookahead import approach_queues as model
from sumo_opt.controllers.lookahead.green_descent import MOST_GREENS, improve_greens
from sumo_opt.model.network import AMBER, GREEN, PROTECTED, RED, Signal
from sumo_opt.model.rights import GIVES_WAY, HAS_PRIORITY, MUST_STOP

NOBODY = model.NOBODY
_INTO_AMBER_S = 0.3  # drivers who are that near cannot stop

Change = Sequence[tuple[str, float]]  # states and their seconds


class Call(NamedTuple):
    """Somebody who needs a green. Times are seconds from now; the fields are as in `SensedJob`."""

    group: int
    release: float
    due: float
    weight: float
    start_up: float = 0.0
    run_up: float = 0.0
    ahead: int = NOBODY
    headway: float = 0.0
    blocker: int = NOBODY
    link: int = NOBODY
    foes: int = 0
    gap_wait: float = 0.0
    time: float = 0.0


class RollingGreens:
    """`groups`, `links` and `foes` are a job's fields by state index. `foe_groups` are those of the foes."""

    def __init__(
        self, signal: Signal, min_greens: Sequence[float], changes: Sequence[Sequence[Change]]
    ) -> None:
        stages = [_as_served(signal, stage.state) for stage in signal.stages]
        changes = [
            [[(_as_served(signal, state), time) for state, time in change] for change in row]
            for row in changes
        ]
        states = stages + [state for row in changes for change in row for state, _ in change]
        columns = ["".join(letters) for letters in zip(*states, strict=True)]
        distinct = list(dict.fromkeys(columns))
        self.groups = [distinct.index(column) for column in columns]
        self.links = list(range(len(columns)))
        foes = [_priority_foes(signal, stages, index) for index in range(len(columns))]
        self.foes = [len(each) for each in foes]
        self._foes = np.array([each + [NOBODY] * (max(self.foes) - len(each)) for each in foes], np.int64)
        self.foe_groups = [{self.groups[foe] for foe in each} for each in foes]
        indices = [columns.index(column) for column in distinct]
        self._times = model.StageTimes(
            np.array(min_greens, float),
            np.array([[sum(time for _, time in change) for change in row] for row in changes], float),
            np.array([[_right(state[index]) for index in indices] for state in stages]),
            np.array(
                [[[_lasts(change, index) for index in indices] for change in row] for row in changes], float
            ),
        )
        self._windows = model.PassingWindow.table(len(distinct), MOST_GREENS + 1)
        self._taken = np.zeros((len(columns), model.HORIZON_S), bool)
        self._plans, self._count = model.PlannedGreen.table(4, MOST_GREENS), 1
        self._begin = 0.0  # of the first green, on the caller's clock

    def plan(
        self,
        now: float,
        stage: int,
        start: float,
        jobs: Sequence[Call],
        flows: Sequence[tuple[float, float]],
        searches: bool,
    ) -> list[float]:
        """Returns the seconds until each job passes. `stage` is green from `start` on.

        `flows` are by group: how many come a second beyond the jobs, and from when on.
        """
        greens, begin = self._plans[0], max(start, now)
        if stage == greens.stage[0]:
            greens.length[0] -= begin - self._begin
        elif self._count > 1 and stage == greens.stage[1]:
            greens[:-1], self._count = greens[1:], self._count - 1
        else:  # the switch has overruled the plan
            greens.stage[0], greens.length[0] = stage, 0.0
        self._begin, least = begin, max(start + self._times.min_greens[stage] - begin, 0.0)
        greens.length[0] = max(greens.length[0], least)
        rows = model.SensedJob.rows_of(jobs)
        demand = model.SensedDemand(
            rows, model.UnseenFlow.rows_of(flows), float(begin - now), self._windows, self._taken, self._foes
        )
        starts = (len(self._times.min_greens) + 1) * searches
        self._count = improve_greens(self._times, demand, self._plans, self._count, float(least), starts)
        return list(rows.time.tolist())

    def stage_within(self, seconds: float) -> int:
        """The next stage if the plan ends the present green that soon, and else the present one."""
        greens = self._plans[0]
        return int(greens.stage[int(self._count > 1 and greens.length[0] < seconds)])

    def windows(self, index: int) -> list[tuple[float, float]]:
        """The seconds from now between which the plan lets that state index pass."""
        found = []
        for opens, closes, *_ in self._windows[self.groups[index]].tolist():
            if opens >= model.HORIZON_S:
                break
            found.append((opens, closes))
        return found


def _as_served(signal: Signal, state: str) -> str:
    """With red for each letter that lets a car in and yet is no green to plan for."""
    return "".join(
        RED if letter in GREEN and letter not in signal.serving_letters(index) else letter
        for index, letter in enumerate(state)
    )


def _right(letter: str) -> int:
    return HAS_PRIORITY if letter == PROTECTED else GIVES_WAY if letter in GREEN else MUST_STOP


def _lasts(change: Change, index: int) -> float:
    seconds = 0.0
    for state, time in change:
        if state[index] not in GREEN:
            return seconds + min(_INTO_AMBER_S, time) * (state[index] in AMBER)
        seconds += time
    return seconds


def _priority_foes(signal: Signal, stages: Sequence[str], index: int) -> list[int]:
    """Those that have a protected green beside its yielding one."""
    yielding = [state for state in stages if _right(state[index]) == GIVES_WAY]
    foes = signal.foes[index] if index < len(signal.foes) else ()
    return [foe for foe in foes if any(state[foe] == PROTECTED for state in yielding)]
