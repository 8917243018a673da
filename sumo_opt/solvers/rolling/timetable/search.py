"""The timetable for the time ahead: one group of links after another, each with its neighbours held."""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, routine
from sumo_opt.kernels.arrays import Ints
from sumo_opt.kernels.sorting import sorted_by
from sumo_opt.solvers.journeys import NONE, Journeys
from sumo_opt.solvers.rolling.timetable.green_search import search_greens
from sumo_opt.solvers.rolling.timetable.order_search import search_order
from sumo_opt.solvers.rolling.timetable.queues import (
    Queues,
    first_come,
    members,
    queues_of,
    release_of,
    set_time,
)
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans, forget_past_greens, next_chance, show


class SearchWidth(NamedTuple):
    sweeps: int
    moves_per_job: int  # of the greens
    width: int  # of the search for orders


class Outlook(NamedTuple):
    """Steps: lights stay as they are until `fixed_until`, orders are searched until `ordered_until`, and
    nothing is known from `stop` on."""

    now: int
    fixed_until: int
    ordered_until: int
    stop: int


@kernel
def start_timetable(j: Journeys, plans: SignalPlans, jobs: Ints, outlook: Outlook) -> None:
    """Each car by itself under the lights as they are planned."""
    for signal in range(len(plans.signals) if plans.are_planned else 0):
        forget_past_greens(plans, signal, outlook.now)
        greens = plans.greens[signal, : plans.signals[signal].greens]
        show(plans, signal, greens, max(outlook.now, 0), outlook.stop)
    for link in j.links:
        link.is_wanted = False
    for p in jobs:
        passage = j.passages[p]
        link = j.links[passage.link]
        link.is_wanted = True
        if passage.main != p:
            continue
        time = release_of(j, p)
        if link.signal != NONE:
            green = next_chance(
                plans.shown[link.signal], plans.permits, link.signal_index, time, 0.0, outlook.stop
            )
            time = min(green, time + plans.signals[link.signal].span) if plans.are_planned else green
        set_time(j, p, time)


@kernel
def search_timetable(
    j: Journeys, plans: SignalPlans, jobs: Ints, outlook: Outlook, effort: SearchWidth, random: Ints
) -> None:
    jobs = np.array([p for p in jobs if j.passages[p].main == p], np.int64)
    groups = np.empty(len(jobs))
    for k in range(len(jobs)):
        groups[k] = j.links[j.passages[jobs[k]].link].group
    jobs = sorted_by(jobs, groups)
    is_alone = len(jobs) > 0 and groups.min() == groups.max()  # then its order has no neighbour to answer
    for _ in range(1 if is_alone and not plans.are_planned else effort.sweeps):
        first = 0
        for stop in range(1, len(jobs) + 1):
            if (
                stop == len(jobs)
                or j.links[j.passages[jobs[stop]].link].group != j.links[j.passages[jobs[first]].link].group
            ):
                queues = queues_of(j, plans, jobs[first:stop], outlook.now, outlook.stop)
                _search_group(queues, plans, outlook, effort, random)
                _take_over(j, queues)
                first = stop


@routine
def _search_group(
    queues: Queues, plans: SignalPlans, outlook: Outlook, effort: SearchWidth, random: Ints
) -> None:
    count = len(queues.at) - 1
    first_come(queues, plans, np.empty(count, np.int64), np.empty(count), queues.opens.copy(), np.inf)
    if plans.are_planned:
        searched = [NONE]
        for job in queues.jobs:
            if job.signal not in searched:
                searched.append(job.signal)
                lit = 0
                for other in queues.jobs:
                    lit += other.signal == job.signal
                moves = effort.moves_per_job * min(lit + 2, 40) * lit // len(queues.jobs)
                search_greens(plans, job.signal, queues, outlook.fixed_until, moves, random)
    search_order(queues, plans, outlook.ordered_until, effort.width)


@routine
def _take_over(j: Journeys, queues: Queues) -> None:
    """The jobs' times become the timetable's. By (25) a car stays back while another merges ahead of it."""
    joining = [0][:0]
    for job in queues.jobs:
        set_time(j, job.passage, job.time)
        for p in members(j, job.passage):
            if j.passages[p].visits_at < j.passages[p].visits_stop:
                joining.append(p)
    for p in joining:
        passage = j.passages[p]
        passage.hold, passage.hold_until, mine = passage.line, 0, j.visits[passage.visits_at]
        for other in joining:
            merging = j.passages[other]
            theirs = j.visits[merging.visits_at]
            merges = theirs.lane == mine.lane and merging.link != passage.link and merging.car != passage.car
            if merges and merging.planned < passage.planned:
                distance = j.cars[merging.car].length + j.cars[passage.car].gap
                passage.hold = min(passage.hold, mine.origin - theirs.origin + merging.line - distance)
                passage.hold_until = max(passage.hold_until, int(merging.planned) + 1)
