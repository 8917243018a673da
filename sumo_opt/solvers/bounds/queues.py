"""The cars at one place as queues of jobs, each with the weight of its delay there.

Cars of one way keep their order, so they are a queue as they are. Of the others on a lane, any may come
first. They are made alike, with the shortest crossing and headway among them, so that first come, first
served is best. That needs equal weights, or else no headway. So each weight is cut in two: a part that many
share goes to a queue with headways, and the rest to a queue without.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import kernel, leaf, routine
from sumo_opt.kernels.arrays import Bools, Floats, Ints, Record, Rows, zeroed
from sumo_opt.kernels.sorting import sorted_by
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


class Groups(NamedTuple):
    """Group g has jobs[first[g] : first[g + 1]]: visits that share a lane, in their order of service.

    The jobs have no weights yet, and their movements count from 0 in each group.
    """

    jobs: Rows[RelaxedJob]
    first: Ints
    is_ordered: Bools


_LAYOUT = RelaxedJob.layout


def groups_of(visits: Rows[LineVisit], links: Sequence[Link], stand_ins: dict[int, int]) -> Groups:
    """Cars on links with one stand-in may be made alike."""
    parts = list(_members(visits, links, stand_ins))
    order = np.concatenate([members for members, _ in parts])
    first = np.cumsum([0] + [len(members) for members, _ in parts])
    cars, jobs = visits[order], RelaxedJob.rows(len(order))
    for field in _COPIED:
        jobs[field] = getattr(cars, field)
    jobs.visit, jobs.headway = order, headways_in_order(cars)
    link, movement, crossing, lit, headway = jobs.link, jobs.movement, jobs.crossing, jobs.lit, jobs.headway
    for (_, stand_in), own in zip(parts, map(slice, first, first[1:]), strict=True):
        if stand_in is None:
            movement[own], headway[own.start] = np.unique(link[own], return_inverse=True)[1], 0.0
        else:
            link[own], crossing[own], lit[own] = stand_in, crossing[own].min(), lit[own].min()
            headway[own] = least_headway(cars[own])
    return Groups(jobs, first, np.array([stand_in is None for _, stand_in in parts]))


def _members(
    visits: Rows[LineVisit], links: Sequence[Link], stand_ins: dict[int, int]
) -> Iterator[tuple[list[int], int | None]]:
    """Each group's visits, and the link that stands in for theirs if they are made alike."""
    link_of, way_of, release_of = visits.link.tolist(), visits.way.tolist(), visits.release.tolist()
    lanes = defaultdict(list)
    for k, link in enumerate(link_of):
        lanes[link if links[link].is_overlap else links[link].from_lane].append(k)
    for members in lanes.values():
        main_way, count = Counter(way_of[k] for k in members).most_common(1)[0]
        if main_way != NO_WAY and count >= _MAIN_WAY * len(members):
            yield [k for k in members if way_of[k] == main_way], None
            members = [k for k in members if way_of[k] != main_way]
        kinds = defaultdict(list)
        for k in sorted(members, key=release_of.__getitem__):
            kinds[stand_ins.get(link_of[k], link_of[k])].append(k)
        yield from ((kinds[kind], kind) for kind in sorted(kinds))


@routine
def _shared_weight(group: Rows[RelaxedJob], weights: Floats) -> float:
    """The part of the weight that most pairs of the group's cars have in common."""
    visits, negated = np.empty(len(group), np.int64), np.empty(len(group))
    for k in range(len(group)):
        visits[k], negated[k] = group[k].visit, -weights[group[k].visit]
    falling = sorted_by(visits, negated)
    level, most = 0.0, 0.0
    for k in range(len(group)):
        worth = weights[falling[k]] * ((k + 1) * (k + 1))
        if worth > most:
            level, most = weights[falling[k]], worth
    return level


@routine
def _sort_dues(queue: Rows[RelaxedJob]) -> None:
    places, dues = np.empty(len(queue), np.int64), np.empty(len(queue))
    for k in range(len(queue)):
        places[k], dues[k] = k, queue[k].due
    rising = sorted_by(places, dues)
    for k in range(len(queue)):
        queue[k].due = dues[rising[k]]


@routine
def _fill(
    queue: Rows[RelaxedJob], group: Rows[RelaxedJob], weights: Floats, is_ordered: bool, is_spaced: bool
) -> int:
    """With the group's jobs with headways, or those without. Returns their count, or 0 if none has weight."""
    level = 0.0 if is_ordered else _shared_weight(group, weights)
    count, is_weighted = 0, False
    for k in range(len(group)):
        weight = weights[group[k].visit]
        if not is_ordered:
            shared = level if weight >= level else 0.0
            weight = shared if is_spaced else weight - shared
        if is_ordered or weight > 0:
            queue[count] = group[k]
            queue[count].weight = weight
            queue[count].headway = group[k].headway if is_spaced else 0.0
            count, is_weighted = count + 1, is_weighted or weight > 0
    if is_spaced and not is_ordered:
        _sort_dues(queue[:count])
    return count if is_weighted else 0


@leaf
def _finish(queue: Rows[RelaxedJob]) -> None:
    """Make the last job one that is never released, and work out the sums."""
    queue[len(queue) - 1] = queue[len(queue) - 2]
    queue[len(queue) - 1].release = NEVER
    headways = weights = lateness = 0.0
    for k in range(len(queue)):
        job = queue[k]
        headways += job.headway
        job.headways, job.weights, job.lateness = headways, weights, lateness
        weights += job.weight
        lateness += job.weight * (headways - job.due)


@kernel
def _weighted(groups: Groups, weights: Floats) -> tuple[Rows[RelaxedJob], Ints, Ints, Ints, Bools]:
    """The fields of `RelaxedQueues` and then of `Movements`."""
    room = 2 * (len(groups.jobs) + len(groups.first))
    jobs = zeroed(room, _LAYOUT)
    first_job, first_movement = np.zeros(room, np.int64), np.zeros(room, np.int64)
    links, is_spaced = np.zeros(room, np.int64), np.zeros(room, np.bool_)
    q = 0
    for g in range(len(groups.is_ordered)):
        group, is_ordered = groups.jobs[groups.first[g] : groups.first[g + 1]], groups.is_ordered[g]
        for part in range(1 if is_ordered else 2):
            queue = jobs[first_job[q] :]
            count = _fill(queue, group, weights, is_ordered, part == 0)
            if count == 0:
                continue
            for k in range(count):
                job = queue[k]
                job.movement += first_movement[q]
                links[job.movement], is_spaced[job.movement] = job.link, part == 0
                first_movement[q + 1] = max(first_movement[q + 1], job.movement + 1)
            _finish(queue[: count + 1])
            first_job[q + 1] = first_job[q] + count + 1
            q += 1
    count = first_movement[q]
    return jobs[: first_job[q]], first_job[: q + 1], first_movement[: q + 1], links[:count], is_spaced[:count]


def queues_of(groups: Groups, weights: Floats) -> tuple[RelaxedQueues, Movements]:
    jobs, first_job, first_movement, links, is_spaced = _weighted(groups, weights)
    return RelaxedQueues(RelaxedJob.rows_of(jobs), first_job, first_movement), Movements(links, is_spaced)
