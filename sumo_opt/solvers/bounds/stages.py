"""A lower bound on the weighted delay at one signal, under any run of its stages.

A label stands for a stage that has had its minimum green by step t. It goes on for a step, or changes to
another stage and runs that for its minimum. Foes do not wait for each other. A job is served once it is
sure to get out in time; until then it stays at the head of its queue, with the time at which it entered.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Floats, Ints, IntTable
from sumo_opt.model.network import Signal
from sumo_opt.solvers.bounds.allowed import PermitRule
from sumo_opt.solvers.bounds.labels import FoundBound, Labels, add_spare, copy_label, found, make_labels
from sumo_opt.solvers.bounds.queues import RelaxedJob, RelaxedQueues
from sumo_opt.solvers.bounds.windows import CLEAR_SLACK, NEVER
from sumo_opt.solvers.deadline import GO_ON
from sumo_opt.solvers.permits import CLEARING, GREEN, RED, Permits

_PRICE = 15.0  # steps that a job served for nothing is taken to cost the bound


class Stages(NamedTuple):
    min_steps: Ints
    spans: IntTable  # by old and new stage: the change and the new stage's minimum, or 1 for going on
    # By old stage, new stage, movement and step: the old stage, the change, the new stage.
    permits: Annotated[Permits, 4]
    to_green: IntTable  # by stage and movement: the least steps from the stage's end to a green
    to_red: IntTable  # and to a step at which nobody may be inside
    early: int  # 1 under the paper's rules, where a car may pass the line in the step before its green

    def of_columns(self, columns: Ints) -> "Stages":
        """With these of its movements."""
        return self._replace(
            permits=self.permits.take(columns, axis=2),
            to_green=self.to_green.take(columns, axis=1),
            to_red=self.to_red.take(columns, axis=1),
        )


def _permit_table(signal: Signal, indices: list[int], permit: PermitRule) -> Permits:
    count, longest = len(signal.stages), max(len(change) for row in signal.changes for change in row)
    table = np.zeros((count, count, len(indices), longest + 2), np.uint8)
    known: dict[str, list[int]] = {}
    for old, new in np.ndindex(count, count):
        states = [signal.stages[old].state, *signal.changes[old][new]]
        states += [signal.stages[new].state] * (longest + 2 - len(states))
        for step, state in enumerate(states):
            if state not in known:
                known[state] = [permit(signal.id, state, index) for index in indices]
            table[old, new, :, step] = known[state]
    return table


def stages_of(signal: Signal, indices: list[int], permit: PermitRule, early: int) -> Stages:
    """With a movement for each of the state `indices`."""
    permits = _permit_table(signal, indices, permit)
    min_steps = np.array([stage.min_steps for stage in signal.stages], np.int64)
    changes = np.array([[len(change) for change in row] for row in signal.changes], np.int64)
    spans = changes + min_steps
    np.fill_diagonal(spans, 1)

    def least_steps_to(level: int) -> Ints:
        is_shown = permits[..., 1:] == level
        steps = np.where(is_shown.any(-1), is_shown.argmax(-1), NEVER).astype(np.int64)
        for _ in signal.stages:  # by way of other stages
            steps = np.minimum(steps, spans[..., None] + steps.min(1))
        return np.asarray(steps.min(1))

    to_red = np.minimum(least_steps_to(RED), spans.max())
    return Stages(min_steps, spans, permits, least_steps_to(GREEN), to_red, early)


def separations_of(stages: Stages) -> Floats:
    """By two movements, the least steps from the end of a green of the first to a green of the second."""
    is_green, count = stages.permits == GREEN, len(stages.min_steps)
    greens, length = is_green.astype(np.float32), is_green.shape[-1]
    # Greens that no one change has both of are parted by the rest of a change, a stage, and the way on.
    left = (stages.spans - stages.min_steps)[..., None, None] - np.arange(length)
    is_before = is_green & (left >= 0) & ~np.eye(count, dtype=bool)[..., None, None]
    to_stage_end = np.where(is_before, left, NEVER).min(axis=(0, 3)) + stages.min_steps[:, None]
    separations: Floats = (to_stage_end[:, :, None] + stages.to_green[:, None, :]).min(axis=0)
    for apart in range(length):
        follows = np.tensordot(greens[..., : length - apart], greens[..., apart:], ([0, 1, 3], [0, 1, 3]))
        separations[follows > 0] = np.minimum(separations[follows > 0], max(apart - 1, 0))
    return separations


@leaf
def _next_chance(stages: Stages, job: RelaxedJob, time: float, old: int, new: int, t: int) -> float:
    """The first time from `time` on at which the job may pass, as far as this span's lights tell.

    Of the lights before t, only the old stage's minimum green is known. Earlier ones count as green.
    """
    stop, last = t + stages.spans[old, new], stages.permits.shape[3] - 1
    first = int(np.floor(time + 1e-9)) + stages.early
    step = max(first, t - stages.min_steps[old])
    while step < stop and (step == first or step < time + job.lit - CLEAR_SLACK):
        shown = stages.permits[old, new, job.movement, min(max(step - t + 1, 0), last)]
        is_refused = shown < (GREEN if step == first else CLEARING)
        step += 1
        if is_refused:
            first, time = step, float(step - stages.early)
    return time


@leaf
def _advance(
    queues: RelaxedQueues, stages: Stages, labels: Labels, row: int, old: int, new: int, t: int, times: Floats
) -> None:
    """Serve whom the span from t lets through, and note their `times`."""
    jobs, stop = queues.jobs, t + stages.spans[old, new]
    for q in range(labels.head.shape[1]):
        head = labels.head[row, q]
        time = labels.earliest[row, jobs[head].movement]
        while time + stages.early < stop:
            job = jobs[head]
            time = _next_chance(stages, job, time, old, new, t)
            if time + stages.early >= stop or time + job.lit > stop + stages.to_red[new, job.movement]:
                break
            labels.cost[row] += job.weight * max(time - job.due, 0.0)
            times[head] = time
            head += 1
            time = max(time + jobs[head].headway, jobs[head].release)
        if time + stages.early >= stop:
            time = max(time, stop + stages.to_green[new, jobs[head].movement] - stages.early)
        labels.head[row, q] = head
        for movement in range(queues.first_movement[q], queues.first_movement[q + 1]):
            labels.earliest[row, movement] = min(time, NEVER)


class _Buckets(NamedTuple):
    """The labels of each stage at the coming steps. Step t has place t % len(first)."""

    first: IntTable  # by place and stage
    stop: IntTable
    width: int
    begin: int
    arrived: IntTable  # by steps since `begin` and by queue, the first job that is not yet released


@leaf
def _extend(
    queues: RelaxedQueues,
    stages: Stages,
    labels: Labels,
    buckets: _Buckets,
    row: int,
    old: int,
    new: int,
    t: int,
    times: Floats,
) -> bool:
    """Add the label that `row` leads to, unless it is not needed. It has the spare row's node."""
    spare, stop = len(labels.cost) - 1, t + stages.spans[old, new]
    node = labels.node[spare]
    copy_label(labels, row, spare)
    labels.node[spare] = node
    _advance(queues, stages, labels, spare, old, new, t, times)
    arrived = buckets.arrived[min(stop - buckets.begin, len(buckets.arrived) - 1)]
    place = stop % len(buckets.first)
    first, end = buckets.first[place, new], buckets.stop[place, new]
    buckets.stop[place, new], is_kept = add_spare(queues, labels, first, end, buckets.width, arrived, _PRICE)
    return is_kept


@leaf
def _cheapest(labels: Labels, buckets: _Buckets) -> int:
    best = -1
    for place in range(buckets.first.shape[0]):
        for stage in range(buckets.first.shape[1]):
            for row in range(buckets.first[place, stage], buckets.stop[place, stage]):
                if best < 0 or labels.key[row] < labels.key[best]:
                    best = row
    return best


@routine
def _is_done(labels: Labels, row: int) -> bool:
    """Whether each queue is served, or can never be."""
    return bool(labels.earliest[row].min() >= NEVER)


@routine
def _search(
    queues: RelaxedQueues,
    stages: Stages,
    labels: Labels,
    buckets: _Buckets,
    last_step: int,
    times: Floats,
    flag: Ints,
) -> tuple[int, list[tuple[int, int, int, int]]]:
    """The cheapest label, and the history: (node before, old stage, new stage, step of the change)."""
    history = [(0, 0, 0, 0)]
    spare, count = len(labels.cost) - 1, len(stages.min_steps)
    for t in range(buckets.begin, last_step):
        is_over = t >= buckets.begin + len(buckets.arrived)
        if flag[0] != GO_ON or (is_over and _is_done(labels, _cheapest(labels, buckets))):
            break
        place = t % len(buckets.first)
        for old in range(count):
            for row in range(buckets.first[place, old], buckets.stop[place, old]):
                for new in range(count):
                    labels.node[spare] = labels.node[row] if new == old else len(history)
                    if _extend(queues, stages, labels, buckets, row, old, new, t, times) and new != old:
                        history.append((labels.node[row], old, new, t))
            buckets.stop[place, old] = buckets.first[place, old]
    return _cheapest(labels, buckets), history


@kernel
def _best_stages(
    queues: RelaxedQueues, stages: Stages, labels: Labels, buckets: _Buckets, last_step: int, flag: Ints
) -> tuple[int, Floats]:
    times = np.empty(len(queues.jobs))
    unused = len(labels.cost) - 2
    row, history = _search(queues, stages, labels, buckets, last_step, times, flag)
    changes = [history[labels.node[row]]]
    while changes[-1][0] > 0:
        changes.append(history[changes[-1][0]])
    times[:] = np.nan
    t, stage = buckets.begin, changes[-1][1]
    end = max(changes[0][3], buckets.begin + len(buckets.arrived)) + 2 * len(buckets.first)
    while t < end:
        new = changes.pop()[2] if len(changes) and changes[-1][3] <= t else stage
        _advance(queues, stages, labels, unused, stage, new, t, times)
        t, stage = t + stages.spans[stage, new], new
    return row, times


def least_under_stages(queues: RelaxedQueues, stages: Stages, width: int, flag: Ints) -> FoundBound:
    """`width` is the most labels of one stage and step."""
    jobs, count, places = queues.jobs, len(stages.min_steps), int(stages.spans.max()) + 1
    releases = jobs.release[jobs.release < NEVER]
    begin = int(releases.min()) - places - 1  # soon enough for any plan's first change
    steps = np.arange(begin, int(releases.max()) + 2)
    by_queue = np.split(jobs.release, queues.first_job[1:-1])
    arrived = np.column_stack([np.searchsorted(each, steps) for each in by_queue]) + queues.first_job[:-1]
    first = np.arange(places * count).reshape(places, count) * (width + 1)
    buckets = _Buckets(first, first.copy(), width, begin, arrived)
    buckets.stop[begin % places] += 1
    labels = make_labels(queues, first.size * (width + 1) + 2)
    turn = count * places + jobs.lit.max() + jobs.headway.max()
    last_step = int(steps[-1] + len(jobs) * turn)
    return found(labels, *_best_stages(queues, stages, labels, buckets, last_step, flag))
