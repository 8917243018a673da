"""What one signal's greens cost human drivers: jobs in lane queues, with start-up, amber and yielding.

Times are seconds from now. A group is the links that have the same lights in every stage and change.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import Floats, Ints, Records

NOBODY = -1
HORIZON_S = 120  # a job that cannot pass by then is charged until then
EXPECTED_S = 60.0  # how far ahead traffic that is not yet in view is charged
RED, YIELDING, PROTECTED = range(3)
_GAP_BEFORE_S, _GAP_AFTER_S = 4, 2  # round a car with priority, in which no foe starts across
_FULL_STOP_S = 3.0  # of delay, from which on a driver has lost all of the run-up
_EXPECTED_STOP_S = 2.0

JOB = np.dtype(
    [
        ("group", np.int64),
        ("release", np.float64),  # the earliest time at the line
        ("due", np.float64),  # each second after it costs `weight`
        ("weight", np.float64),
        ("start_up", np.float64),  # from the start of a green until it can be at the line
        ("run_up", np.float64),  # the seconds that it loses past the line, if it has to stop
        ("ahead", np.int64),  # the job before it at the line, which is listed earlier
        ("headway", np.float64),
        ("blocker", np.int64),  # a job of another queue that stands in its way on the road
        ("link", np.int64),  # one bit
        ("foes", np.int64),  # the bits of the links that it lets go first on a yielding green
        ("gap_wait", np.float64),  # that it expects on a yielding green, for foes not yet in view
        ("time", np.float64),  # the result
    ]
)
FLOW = np.dtype([("rate", np.float64), ("unseen_from", np.float64)])
GREEN = np.dtype([("stage", np.int64), ("length", np.float64)])
WINDOW = np.dtype([("opens", np.float64), ("closes", np.float64), ("right", np.int64), ("is_new", np.int64)])


class StageTimes(NamedTuple):
    """`lasts` is by old stage, new stage and group: how far into the change a driver still passes."""

    min_greens: Floats
    changes: Floats
    rights: Ints  # by stage and group
    lasts: Floats


class SensedDemand(NamedTuple):
    """The first green runs from `begin` on. `windows`, by group, and `taken`, by second, are room."""

    jobs: Records
    flows: Records
    begin: float
    windows: Records
    taken: Ints


@leaf
def _lay_windows(times: StageTimes, greens: Records, count: int, begin: float, windows: Records) -> None:
    """Each group's windows in order, and then one at the horizon. The last green is held."""
    for group in range(len(windows)):
        start, found, closed = begin, 0, min(begin, 0.0)
        for k in range(count):
            stage, following = greens[k].stage, greens[min(k + 1, count - 1)].stage
            end = start + greens[k].length if k < count - 1 else HORIZON_S
            if times.rights[stage, group] != RED and start < HORIZON_S:
                window = windows[group, found]
                window.opens, window.right, window.is_new = start, times.rights[stage, group], start > closed
                window.closes = closed = end + times.lasts[stage, following, group]
                found += 1
            start = end + times.changes[stage, following]
        last = windows[group, found]
        last.opens, last.closes, last.right, last.is_new = HORIZON_S, np.inf, PROTECTED, 0


@leaf
def _expected_cost(flows: Records, windows: Records) -> float:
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
def _pass_jobs(jobs: Records, windows: Records, taken: Ints, gives_way: bool) -> tuple[float, bool]:
    """Sets their times. Returns the cost, and whether any has a yielding green."""
    cost, any_yields = 0.0, False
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
        if window.right == YIELDING and job.foes:
            any_yields = True
            time = max(min(time + job.gap_wait, window.closes), time)
            # Without a gap, a driver who has pulled into the junction goes as the green ends.
            while gives_way and time < min(window.closes, HORIZON_S) and taken[int(time)] & job.foes:
                time += 1.0
        job.time = time = min(time, HORIZON_S)
        late = max(time - job.due, 0.0)
        cost += job.weight * (late + job.run_up * min(late / _FULL_STOP_S, 1.0))
    return cost, any_yields


@leaf
def cost_of(times: StageTimes, demand: SensedDemand, greens: Records, count: int, enough: float) -> float:
    """The weighted seconds lost under the first `count` greens, or any figure over `enough` if they are."""
    jobs, windows, taken = demand.jobs, demand.windows, demand.taken
    _lay_windows(times, greens, count, demand.begin, windows)
    expected = _expected_cost(demand.flows, windows)
    cost, any_yields = _pass_jobs(jobs, windows, taken, False)
    if not any_yields or expected + cost > enough:
        return expected + cost
    for second in range(len(taken)):
        taken[second] = 0
    for job in jobs:
        for second in range(
            max(int(job.time) - _GAP_BEFORE_S, 0), min(int(job.time) + _GAP_AFTER_S, HORIZON_S)
        ):
            taken[second] |= job.link
    return expected + _pass_jobs(jobs, windows, taken, True)[0]
