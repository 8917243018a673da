"""Running the search, and reading its greens as a schedule."""

import math
from dataclasses import dataclass

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.plan import Timeline, timeline_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline, run_polling
from sumo_opt.solvers.exact import labels
from sumo_opt.solvers.exact.labels import END, GONE, LANE, START, ArmQueues
from sumo_opt.solvers.exact.queues import Arms, build_queues, can_skip_junction, is_uniform
from sumo_opt.solvers.exact.search import search
from sumo_opt.solvers.schedule import Motion, Schedule, trimmed

_WIDTH = 2500  # labels per step; far more than traffic below capacity needs


@dataclass(frozen=True)
class FoundGreens:
    """`schedule` has straight runs in place of trajectories, and is None if no greens serve every car."""

    bound_s: float  # on the total delay
    schedule: Schedule | None
    order: list[int]  # the cars as they cross
    labels: int


def search_greens(scenario: Scenario, layout: Arms, case: SignalRule, deadline: Deadline) -> FoundGreens:
    uniform = is_uniform(scenario)
    queues = build_queues(scenario, layout, case, relaxed=True)
    greens, cost, bound, kept = _run(queues, deadline if uniform else deadline.share(0.5))
    if can_skip_junction(scenario):
        bound = 0.0
    bound_s = (max(bound, 0.0) + queues.cars[:, labels.LEAST_COST].sum()) * scenario.rules.step
    if not uniform:
        queues = build_queues(scenario, layout, case, relaxed=False)
        greens, cost, _, _ = _run(queues, deadline)
    if math.isinf(cost):
        return FoundGreens(bound_s, None, [], kept)
    greens = _joined(greens)
    times = np.empty(len(scenario.cars))
    times[layout.order] = labels.line_times_of(queues, greens)
    motions = [_straight_run(scenario, c, layout.entries[c], x) for c, x in enumerate(times)]
    stop = max(motion.entry + len(motion.s) for motion in motions)
    signals = {layout.signal.id: _timeline(scenario, layout, case, greens, stop)}
    return FoundGreens(bound_s, Schedule(motions, signals), np.argsort(times, kind="stable").tolist(), kept)


def _run(queues: ArmQueues, deadline: Deadline) -> tuple[Floats, float, float, int]:
    cars, lanes = queues.cars, len(queues.lanes_at) - 1
    longest = float(
        (cars[:, labels.EARLIEST_CLEAR] - cars[:, labels.EARLIEST]).max() + cars[:, labels.TO_CLEAR].max()
    )
    turn = (queues.green + queues.intergreen) * (lanes if queues.fixed else 1) + queues.min_red + longest
    turn += cars[:, labels.GAP].max() + cars[:, labels.BODY].max()
    last = min(cars[:, labels.EARLIEST].max() + (len(cars) + 2) * (turn + 2), queues.horizon + 1)
    if queues.horizon < math.inf:
        last = queues.horizon + 1
    return run_polling(lambda flag: search(queues, int(last), _WIDTH, flag), deadline)


def _joined(greens: Floats) -> Floats:
    rows: list[Floats] = []
    for green in greens:
        if rows and rows[-1][LANE] == green[LANE] and rows[-1][END] == green[START]:
            rows[-1][[END, GONE]] = green[[END, GONE]]
        else:
            rows.append(green)
    return np.array(rows).reshape(-1, greens.shape[1])


def _straight_run(scenario: Scenario, c: int, entry: int, line_time: float) -> Motion:
    car, rules = scenario.cars[c], scenario.rules
    pace, line = car.limits.max_speed * rules.step, car.path.crossings[0].line
    steps = np.arange(entry, math.ceil(line_time + (car.end - line) / pace) + len(car.free_run))
    s = line + pace * (steps - line_time)
    s[: len(car.free_run)] = np.minimum(s[: len(car.free_run)], car.free_run)
    return trimmed(car, entry, s, rules.last_step)


def _timeline(scenario: Scenario, layout: Arms, case: SignalRule, greens: Floats, stop: int) -> Timeline:
    signal, rules = layout.signal, scenario.rules
    if case == SignalRule.FIX:
        return timeline_of(signal.programme(scenario.begin, rules.step, stop))
    states = [signal.all_red] * max(stop, int(greens[:, END].max(initial=0)) + 2)
    for lane, start, end in greens[:, [LANE, START, END]].astype(int):
        cut = rules.last_step is not None and end >= rules.last_step + (not rules.safe)
        end = len(states) if cut else end
        states[start:end] = [signal.stages[lane].state] * (end - start)
    return timeline_of(states)
