"""What one signal's greens cost human drivers: jobs in lane queues, with start-up, amber and yielding.

Times are seconds from now. A group is the links that have the same lights in every stage and change.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import BoolTable, Floats, FloatTable, IntTable, Record, Rows, RowTable
from sumo_opt.model.rights import GIVES_WAY, HAS_PRIORITY, MUST_STOP

NOBODY = -1
HORIZON_S = 120  # a job that cannot pass by then is charged until then
EXPECTED_S = 60.0  # how far ahead traffic that is not yet in view is charged
_GAP_BEFORE_S, _GAP_AFTER_S = 4, 2  # round a car with priority, in which no foe starts across
_FULL_STOP_S = 3.0  # of delay, from which on a driver has lost all of the run-up
_EXPECTED_STOP_S = 2.0


class SensedJob(Record):
    group: int
    release: float  # the earliest time at the line
    due: float  # each second after it costs `weight`
    weight: float
    start_up: float  # from the start of a green until it can be at the line
    run_up: float  # the seconds that it loses past the line, if it has to stop
    ahead: int  # the job before it at the line, which is listed earlier
    headway: float
    blocker: int  # a job of another queue that stands in its way on the road
    link: int  # its state index, or NOBODY if it is in no foe's way
    foes: int  # how many links it lets go first on a permissive green
    gap_wait: float  # that it expects on a yielding green, for foes not yet in view
    time: float  # the result


class UnseenFlow(Record):
    rate: float
    unseen_from: float


class PlannedGreen(Record):
    stage: int
    length: float


class PassingWindow(Record):
    opens: float
    closes: float
    right: int
    is_new: bool


class StageTimes(NamedTuple):
    """`lasts` is by old stage, new stage and group: how far into the change a driver still passes."""

    min_greens: Floats
    changes: FloatTable
    rights: IntTable  # by stage and group
    lasts: Annotated[Floats, 3]


class SensedDemand(NamedTuple):
    """The first green runs from `begin` on. `windows` and `taken` are room to work in."""

    jobs: Rows[SensedJob]
    flows: Rows[UnseenFlow]
    begin: float
    windows: RowTable[PassingWindow]  # by group
    taken: BoolTable  # by link and second
    foes: IntTable  # by link, those that it lets go first


@leaf
def _lay_windows(
    times: StageTimes, greens: Rows[PlannedGreen], count: int, begin: float, windows: RowTable[PassingWindow]
) -> None:
    """Each group's windows in order, and then one at the horizon. The last green is held."""
    for group in range(len(windows)):
        start, found, closed = begin, 0, min(begin, 0.0)
        for k in range(count):
            stage, following = greens[k].stage, greens[min(k + 1, count - 1)].stage
            end = start + greens[k].length if k < count - 1 else HORIZON_S
            if times.rights[stage, group] != MUST_STOP and start < HORIZON_S:
                window = windows[group, found]
                window.opens, window.right, window.is_new = start, times.rights[stage, group], start > closed
                window.closes = closed = end + times.lasts[stage, following, group]
                found += 1
            start = end + times.changes[stage, following]
        last = windows[group, found]
        last.opens, last.closes, last.right, last.is_new = HORIZON_S, np.inf, HAS_PRIORITY, False


@leaf
def _expected_cost(flows: Rows[UnseenFlow], windows: RowTable[PassingWindow]) -> float:
    """Of cars that come evenly, and wait for the end of each red."""
    cost = 0.0
    for group in range(len(flows)):
        red_from, k = flows[group].unseen_from, 0
        while red_from < EXPECTED_S:
            red = max(min(windows[group, k].opens, EXPECTED_S) - red_from, 0.0)
            cost += flows[group].rate * red * (red / 2 + _EXPECTED_STOP_S)
            red_from, k = max(red_from, windows[group, k].closes), k + 1
    return cost


@leaf
def _is_taken(demand: SensedDemand, job: SensedJob, second: int) -> bool:
    k = 0
    while k < job.foes and not demand.taken[demand.foes[job.link, k], second]:
        k += 1
    return k < job.foes


@leaf
def _pass_jobs(demand: SensedDemand, gives_way: bool) -> tuple[float, bool]:
    """Sets their times. Returns the cost, and whether any has a yielding green."""
    jobs, windows, cost, any_yields = demand.jobs, demand.windows, 0.0, False
    for job in jobs:
        time, k = job.release, 0
        if job.ahead != NOBODY:
            time = max(time, jobs[job.ahead].time + job.headway)
        if job.blocker != NOBODY:
            time = max(time, jobs[job.blocker].time)
        while windows[job.group, k].closes <= time:
            k += 1
        window = windows[job.group, k]
        time = max(time, window.opens + job.start_up * window.is_new)
        if window.right == GIVES_WAY and job.foes:
            any_yields = True
            time = max(min(time + job.gap_wait, window.closes), time)
            # Without a gap, a driver who has pulled into the junction goes as the green ends.
            while gives_way and time < min(window.closes, HORIZON_S) and _is_taken(demand, job, int(time)):
                time += 1.0
        job.time = time = min(time, HORIZON_S)
        late = max(time - job.due, 0.0)
        cost += job.weight * (late + job.run_up * min(late / _FULL_STOP_S, 1.0))
    return cost, any_yields


@leaf
def cost_of(
    times: StageTimes, demand: SensedDemand, greens: Rows[PlannedGreen], count: int, enough: float
) -> float:
    """The weighted seconds lost under the first `count` greens, or any figure over `enough` if they are."""
    windows, taken = demand.windows, demand.taken
    _lay_windows(times, greens, count, demand.begin, windows)
    expected = _expected_cost(demand.flows, windows)
    cost, any_yields = _pass_jobs(demand, False)
    if not any_yields or expected + cost > enough:
        return expected + cost
    for link in range(len(taken)):
        for second in range(HORIZON_S):
            taken[link, second] = False
    for job in demand.jobs:
        if job.link != NOBODY:
            passes = int(job.time)
            for second in range(max(passes - _GAP_BEFORE_S, 0), min(passes + _GAP_AFTER_S, HORIZON_S)):
                taken[job.link, second] = True
    return expected + _pass_jobs(demand, True)[0]
