"""One group of links by itself: its cars as jobs in queues, and what passing later costs each of them.

A job is a chain of passages, and its time is when it passes the line of the main one.
"""

import math
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints, Record, Rows, zeroed
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.motion.extremes import DECEL
from sumo_opt.solvers.journeys import NEVER, NONE, Journeys
from sumo_opt.solvers.permits import GREEN
from sumo_opt.solvers.rolling.timetable.forecast import free_time, speed_at
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans, next_chance

_ONWARD_SHARE = 0.5  # of a wait at the next lights, which may yet adapt
_COMMITTED_WEIGHT = 3.0  # for a car that can no longer stop
_LONGEST_CLEARING = 60  # steps, as far as the timetable believes
_FIRST_OF_TWO = 0.2  # its delay is counted at the second job
_PATIENCE = 240  # steps of standing after which a car counts double, so that none is put off for good


class QueuedJob(Record):
    passage: int
    signal: int
    signal_index: int
    release: float
    lit_crossing: float  # for how long the lights must let it clear
    headway: float  # to the job before it in its queue
    weight: float
    follows: int  # the same car's job before this one, if that is in this group
    lag: float  # after that one
    needs_at: int  # the links that must be open for it,
    needs_stop: int
    closes_stop: int  # and after those in `uses`, the links that it closes
    time: float


_JOB = QueuedJob.layout


class Queues(NamedTuple):
    """Queue q has the jobs from at[q] to at[q + 1]. One that cannot pass by `stop` passes then."""

    jobs: Rows[QueuedJob]
    at: Ints
    uses: Ints  # links, numbered afresh
    offsets: Floats  # from the job's time until it needs that link, or opens it again
    opens: Floats  # by link: when the foes that are inside now have left
    onward: FloatTable  # by job and step from `now`: what it would wait at its next lights
    now: int
    stop: int


@routine
def queues_of(j: Journeys, plans: SignalPlans, mains: Ints, now: int, stop: int) -> Queues:
    mains = _in_queue_order(j, mains, now)
    jobs: Rows[QueuedJob] = zeroed(len(mains), _JOB)
    at, onward = [0], np.zeros((len(mains), stop + 1 - now))
    for k in range(len(mains)):
        passage, job = j.passages[mains[k]], jobs[k]
        link = j.links[passage.link]
        job.passage, job.signal, job.signal_index = mains[k], link.signal, link.signal_index
        job.lit_crossing = passage.crossing if passage.timely else 0.0
        job.release, job.weight = min(release_of(j, mains[k]), stop), _weight(j, mains[k], now)
        if k and j.links[j.passages[mains[k - 1]].link].queue == link.queue:
            job.headway = _headway(j, mains[k - 1], mains[k])
        elif k:
            at.append(k)
        _onward_waits(j, plans, mains[k], now, onward[k])
    at.append(len(mains))
    _link_jobs_of_one_car(j, jobs)
    uses, offsets, opens = _conflicts(j, jobs, now)
    return Queues(jobs, np.array(at, np.int64), uses, offsets, opens, onward, now, stop)


@routine
def members(j: Journeys, main: int) -> range:
    """The passages of a job."""
    passage = j.passages[main]
    return range(max(passage.chain_at, j.cars[passage.car].next_passage), passage.chain_stop)


@routine
def _soonest(j: Journeys, main: int) -> float:
    time = alone = j.passages[main].alone
    for p in members(j, main):
        time = max(time, j.passages[p].not_before + alone - j.passages[p].alone)
    return float(time)


@leaf
def release_of(j: Journeys, main: int) -> float:
    """How soon the car can be at this line, as the timetable has it at the one before."""
    passage = j.passages[main]
    late = 0.0
    if passage.previous_job != NONE:
        late = j.passages[passage.previous_job].planned - j.passages[passage.previous_job].alone
    return max(passage.alone + late, _soonest(j, main))


@routine
def set_time(j: Journeys, main: int, time: float) -> None:
    for p in members(j, main):
        j.passages[p].planned = time + j.passages[p].alone - j.passages[main].alone


@routine
def _in_queue_order(j: Journeys, passages: Ints, now: int) -> Ints:
    """Queue by queue. Cars whose next junction this is go by their distance, which no run-up can upset."""
    keys = np.empty(len(passages))
    for k in range(len(passages)):
        passage = j.passages[passages[k]]
        car, time = j.cars[passage.car], release_of(j, passages[k])
        if car.entry != NEVER:
            free = j.free[car.free_at : car.free_stop]
            run_up = (
                passage.alone
                - now
                - free_time(free, passage.line)
                + free_time(free, j.positions[car.at + now])
            )
            time = (passage.alone if passage.previous_job == NONE else time) - run_up
        keys[k] = j.links[passage.link].queue * 1e6 + min(time - now, 1e5)
    return sorted_by(passages, keys)


@leaf
def _link_jobs_of_one_car(j: Journeys, jobs: Rows[QueuedJob]) -> None:
    """Where a car has two jobs here, as at joined lights, the second follows the first."""
    for job in jobs:
        passage, job.follows = j.passages[job.passage], NONE
        previous = passage.previous_job
        if previous == NONE or j.links[j.passages[previous].link].group != j.links[passage.link].group:
            continue
        for k in range(len(jobs)):
            if jobs[k].passage == previous:
                job.follows, job.lag = k, passage.alone - j.passages[previous].alone
                job.release = min(job.release, _soonest(j, job.passage))
                jobs[k].weight *= _FIRST_OF_TWO


@leaf
def _weight(j: Journeys, p: int, now: int) -> float:
    passage = j.passages[p]
    car = j.cars[passage.car]
    if car.entry == NEVER:
        return 1.0
    speed = speed_at(car, j.positions, now)
    braking = speed * speed / (2 * j.limits[passage.car, DECEL]) + speed
    if passage.turn != NEVER or (
        speed > 1 and j.positions[car.at + now] + braking > j.passages[passage.chain_at].line
    ):
        return _COMMITTED_WEIGHT
    stood = (now - car.standing_since) / _PATIENCE
    return 1 + (stood * stood) * (stood * stood)


@leaf
def _headway(j: Journeys, ahead: int, behind: int) -> float:
    """The gap must hold from the approach until the leader has left the junction."""
    first, second = j.passages[ahead], j.passages[behind]
    leader, follower = j.cars[first.car], j.cars[second.car]
    theirs, mine = j.free[leader.free_at : leader.free_stop], j.free[follower.free_at : follower.free_stop]
    distance, headway = leader.length + follower.gap, 0.0
    for share in (0.0, 0.5, 1.0):
        past = share * (min(first.out, leader.end) - first.line)
        leading = free_time(theirs, first.line + past) - free_time(theirs, first.line)
        place = max(second.line + past - distance, follower.start)
        headway = max(headway, leading - free_time(mine, place) + free_time(mine, second.line))
    return float(headway + j.spacing.headway)


@leaf
def _onward_waits(j: Journeys, plans: SignalPlans, p: int, now: int, waits: Floats) -> None:
    passage = j.passages[p]
    for later in range(passage.chain_stop, j.cars[passage.car].passages_stop):
        link = j.links[j.passages[later].link]
        if j.passages[later].alone == 0 or link.group == j.links[passage.link].group:
            return
        if link.signal != NONE:
            shown, lag = plans.shown[link.signal], int(j.passages[later].alone - passage.alone + 0.5)
            wait, share = 0, _ONWARD_SHARE if plans.are_planned else 0.9
            most = plans.signals[link.signal].span if plans.are_planned else NEVER
            for step in range(len(waits) - 1 - lag, -1, -1):
                wait = 0 if plans.permits[shown[now + step + lag], link.signal_index] == GREEN else wait + 1
                waits[step] = share * min(wait, most)
            return


@routine
def _conflicts(j: Journeys, jobs: Rows[QueuedJob], now: int) -> tuple[Ints, Floats, Floats]:
    """`uses`, `offsets` and `opens` of Queues."""
    numbers, opens = np.full(len(j.links), NONE), [0.0][:0]
    for job in jobs:
        for p in members(j, job.passage):
            link = j.passages[p].link
            if numbers[link] == NONE and j.links[link].foes_stop > j.links[link].foes_at:
                numbers[link] = len(opens)
                opens.append(_opens_at(j, link, now))
    uses, offsets = [0][:0], [0.0][:0]
    for job in jobs:
        job.needs_at, main = len(uses), j.passages[job.passage]
        for p in members(j, job.passage):
            if numbers[j.passages[p].link] != NONE:
                uses.append(numbers[j.passages[p].link])
                offsets.append(j.passages[p].alone - main.alone)
        job.needs_stop = len(uses)
        for p in members(j, job.passage):
            passage = j.passages[p]
            for k in range(j.links[passage.link].foes_at, j.links[passage.link].foes_stop):
                if numbers[j.foes[k]] != NONE:
                    uses.append(numbers[j.foes[k]])
                    offsets.append(passage.alone + passage.crossing - main.alone)
        job.closes_stop = len(uses)
    return np.array(uses, np.int64), np.array(offsets), np.array(opens)


@leaf
def _opens_at(j: Journeys, link: int, now: int) -> float:
    opens = 0
    for k in range(j.links[link].foes_at, j.links[link].foes_stop):
        last = j.links[j.foes[k]].last
        if last != NONE and j.passages[last].passes_at != NEVER:
            opens = max(opens, min(j.passages[last].cleared, now + _LONGEST_CLEARING))
    return float(opens)


@leaf
def after_foes(job: QueuedJob, uses: Ints, offsets: Floats, opens: Floats, time: float) -> float:
    for k in range(job.needs_at, job.needs_stop):
        time = max(time, opens[uses[k]] - offsets[k])
    return time


@leaf
def close_to_foes(job: QueuedJob, uses: Ints, offsets: Floats, opens: Floats, time: float) -> None:
    for k in range(job.needs_stop, job.closes_stop):
        opens[uses[k]] = max(opens[uses[k]], math.ceil(time + offsets[k] - 1e-9))


@leaf
def chance(plans: SignalPlans, job: QueuedJob, time: float, stop: int) -> float:
    if job.signal == NONE or time >= stop:
        return min(time, stop)
    return next_chance(plans.shown[job.signal], plans.permits, job.signal_index, time, job.lit_crossing, stop)


@leaf
def cost_of(queues: Queues, k: int, time: float) -> float:
    return float(queues.jobs[k].weight * (time + queues.onward[k, int(time) - queues.now]))


@leaf
def first_come(
    queues: Queues, plans: SignalPlans, heads: Ints, ready: Floats, opens: Floats, most: float
) -> float:
    """Set each job's time as soon as it can pass. The arrays are room to work in.

    Returns the cost beyond that of the jobs' releases, and gives up once that is over `most`.
    """
    jobs, at, uses, offsets, stop = queues.jobs, queues.at, queues.uses, queues.offsets, queues.stop
    shown, permits, onward, now = plans.shown, plans.permits, queues.onward, queues.now
    for q in range(len(heads)):
        heads[q], ready[q] = at[q], jobs[at[q]].release
    for link in range(len(opens)):
        opens[link] = queues.opens[link]
    for k in range(len(jobs)):
        jobs[k].time = np.inf
    cost, left = 0.0, len(jobs)
    while left and cost <= most:
        q = _next_queue(jobs, heads, ready)
        k = heads[q]
        job = jobs[k]
        time = after_foes(job, uses, offsets, opens, ready[q])
        if job.follows != NONE and jobs[job.follows].time < np.inf:
            time = max(time, jobs[job.follows].time + job.lag)
        if job.signal != NONE and time < stop:
            time = next_chance(shown[job.signal], permits, job.signal_index, time, job.lit_crossing, stop)
        time = min(time, stop)
        if time > ready[q]:
            ready[q] = time
            continue
        job.time, left = time, left - 1
        cost += job.weight * (time - job.release + onward[k, int(time) - now])
        close_to_foes(job, uses, offsets, opens, time)
        heads[q] += 1
        ready[q] = (
            min(max(jobs[k + 1].release, time + jobs[k + 1].headway), stop) if k + 1 < at[q + 1] else np.inf
        )
    return cost


@leaf
def _next_queue(jobs: Rows[QueuedJob], heads: Ints, ready: Floats) -> int:
    """The first that is ready. A job comes after the one that it follows, unless all wait in a ring."""
    first, soonest = 0, np.inf
    for q in range(len(heads)):
        time = ready[q]
        if time < soonest:
            follows = jobs[heads[q]].follows
            time += 1e9 * (follows != NONE and jobs[follows].time == np.inf)
            if time < soonest:
                first, soonest = q, time
    return first
