"""The cars at one place as queues of jobs, each with the weight of its delay there.

Cars of one way keep their order, so they are a queue as they are. Of the others on a lane, any may come
first. They are made alike, with the shortest crossing and headway among them, so that first come, first
served is best. That needs equal weights, or else no headway. So each weight is cut in two: a part that many
share goes to a queue with headways, and the rest to a queue without.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Bools, Floats, Ints, Record, Rows
from sumo_opt.model.network import Link
from sumo_opt.solvers.bounds.headways import headways_in_order, least_headway
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.visits import NO_WAY
from sumo_opt.solvers.bounds.windows import NEVER

_MAIN_WAY = 0.85  # a way with this share of a lane's cars is worth a queue of its own

_COPIED = ("link", "release", "due", "crossing", "lit", "first_window", "last_window")


class RelaxedJob(Record):
    visit: int
    link: int
    movement: int  # the jobs of one queue and link
    release: float
    due: float
    crossing: float
    lit: float
    first_window: int
    last_window: int
    weight: float
    headway: float  # to the job before it
    # Sums over the jobs before it, which give a long queue's delay in one go:
    headways: float  # its own included
    weights: float
    lateness: float  # of weight x (headways - due)


class RelaxedQueues(NamedTuple):
    """Queue q begins at jobs[first_job[q]], and ends with a job that is never released."""

    jobs: Rows[RelaxedJob]
    first_job: Ints
    first_movement: Ints  # by queue, and one more


class Movements(NamedTuple):
    link: Ints
    is_spaced: Bools  # whether its jobs may hold one another up


@dataclass(frozen=True)
class Group:
    """Visits that share a lane, in the order in which they are served. `jobs` have no weights yet."""

    jobs: Rows[RelaxedJob]
    is_ordered: bool


def groups_of(visits: Rows[LineVisit], links: Sequence[Link], stand_ins: dict[int, int]) -> list[Group]:
    """Cars on links with one stand-in may be made alike."""
    lanes = defaultdict(list)
    for k, link in enumerate(visits.link.tolist()):
        lanes[link if links[link].is_overlap else links[link].from_lane].append(k)
    groups = []
    for members in map(np.array, lanes.values()):
        ways, counts = np.unique(visits.way[members], return_counts=True)
        main_way = ways[counts.argmax()]
        if main_way != NO_WAY and counts.max() >= _MAIN_WAY * len(members):
            on_it = visits.way[members] == main_way
            groups.append(_in_order(visits, members[on_it]))
            members = members[~on_it]
        kinds = np.array([stand_ins.get(link, link) for link in visits.link[members].tolist()])
        groups += [_alike(visits, members[kinds == kind], kind) for kind in np.unique(kinds)]
    return groups


def _jobs_of(visits: Rows[LineVisit], members: Ints) -> Rows[RelaxedJob]:
    jobs = RelaxedJob.rows(len(members))
    jobs.visit = members
    for field in _COPIED:
        jobs[field] = getattr(visits, field)[members]
    return jobs


def _in_order(visits: Rows[LineVisit], members: Ints) -> Group:
    jobs = _jobs_of(visits, members)
    jobs.headway = headways_in_order(visits[members])
    return Group(jobs, is_ordered=True)


def _alike(visits: Rows[LineVisit], members: Ints, link: int) -> Group:
    cars = visits[members]
    jobs = _jobs_of(visits, members[np.argsort(cars.release, kind="stable")])
    jobs.link, jobs.crossing, jobs.lit = link, cars.crossing.min(), cars.lit.min()
    jobs.headway = least_headway(cars)
    return Group(jobs, is_ordered=False)


def _weighted(group: Group, weights: Floats) -> Iterator[tuple[Rows[RelaxedJob], bool]]:
    """The group's queues, and whether the jobs of each may hold one another up."""
    jobs = group.jobs.copy()
    jobs.weight = weights[jobs.visit]
    if group.is_ordered:
        yield jobs, True
        return
    falling = np.sort(jobs.weight)[::-1]
    level = falling[np.argmax(falling * np.arange(1, len(jobs) + 1) ** 2)]  # pairs of cars are what count
    is_shared = jobs.weight >= level
    shared = jobs[is_shared]
    shared.weight, shared.due = level, np.sort(shared.due)
    yield shared, True
    jobs.weight -= level * is_shared
    jobs.headway = 0.0
    yield jobs[jobs.weight > 0], False


def queues_of(groups: Sequence[Group], weights: Floats) -> tuple[RelaxedQueues, Movements]:
    parts, first_job, first_movement = [], [0], [0]
    links: list[int] = []
    is_spaced: list[bool] = []
    for jobs, spaced in (queue for group in groups for queue in _weighted(group, weights)):
        if not jobs.weight.any():
            continue
        own_links, movements = np.unique(jobs.link, return_inverse=True)
        jobs.movement = len(links) + movements
        links += own_links.tolist()
        is_spaced += [spaced] * len(own_links)
        parts.append(_finished(jobs))
        first_job.append(first_job[-1] + len(parts[-1]))
        first_movement.append(len(links))
    queues = RelaxedQueues(
        RelaxedJob.rows_of(np.concatenate(parts)), np.array(first_job), np.array(first_movement)
    )
    return queues, Movements(np.array(links), np.array(is_spaced))


def _finished(jobs: Rows[RelaxedJob]) -> Rows[RelaxedJob]:
    """With the job that is never released, and the sums."""
    queue = jobs[np.minimum(np.arange(len(jobs) + 1), len(jobs) - 1)]
    queue.release[-1] = NEVER
    queue.headways = np.cumsum(queue.headway)
    queue.weights[1:] = np.cumsum(queue.weight)[:-1]
    queue.lateness[1:] = np.cumsum(queue.weight * (queue.headways - queue.due))[:-1]
    return queue
