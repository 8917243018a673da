"""Cars at one junction as jobs in queues. Times count steps; a job's time is when it passes the line."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import BoolTable, Floats, Ints
from sumo_opt.model.cars import Crossing
from sumo_opt.model.network import Network
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.schedule import passing_time

EPS = 1e-9


@dataclass(frozen=True)
class Job:
    car: int
    link: int
    queue: Hashable
    release: float
    due: float  # passing later than this is delay
    crossing: float  # until its rear is out
    headway: float  # that it keeps to the job before it in its queue


class Jobs(NamedTuple):
    """Queue q has the jobs from queues_at[q] to queues_at[q + 1]. Links are numbered afresh."""

    queues_at: Ints
    release: Floats
    due: Floats
    crossing: Floats
    headway: Floats
    link: Ints
    link_queue: Ints
    foes: BoolTable
    early: int  # 1 under the paper's rules, which free a junction a step sooner


@leaf
def cleared_at(jobs: Jobs, job: int, time: float) -> float:
    """When a foe may pass, if the job passes at `time`."""
    return float(np.ceil(time + jobs.crossing[job] - EPS) - jobs.early)


def pack(jobs: Iterable[Job], network: Network, safe: bool) -> tuple[Jobs, list[Job], list[int]]:
    """The arrays, the jobs in their order there, and the links' numbers in the network."""
    queues: dict[Hashable, list[Job]] = defaultdict(list)
    for job in jobs:
        queues[job.queue].append(job)
    ordered = [job for queue in queues.values() for job in queue]
    queue_of = {job.link: q for q, queue in enumerate(queues.values()) for job in queue}
    links = list(queue_of)
    arrays = Jobs(
        np.cumsum([0, *map(len, queues.values())], dtype=np.int64),
        np.array([job.release for job in ordered], float),
        np.array([job.due for job in ordered], float),
        np.array([job.crossing for job in ordered], float),
        np.array([job.headway for job in ordered], float),
        np.array([links.index(job.link) for job in ordered], np.int64),
        np.array(list(queue_of.values()), np.int64),
        np.array([[b in network.links[a].foes for b in links] for a in links], bool).reshape(
            len(links), len(links)
        ),
        int(not safe),
    )
    return arrays, ordered, links


def visits_by_place(scenario: Scenario, lit: bool) -> dict[tuple[str, str], list[tuple[int, Crossing]]]:
    """Who passes each ("signal", id) where `lit`, and each other ("junction", id)."""
    visits = defaultdict(list)
    for c, car in enumerate(scenario.cars):
        for crossing in car.path.crossings:
            link = scenario.network.links[crossing.link]
            place = ("signal", link.signal) if lit and link.signal else ("junction", link.junction)
            visits[place].append((c, crossing))
    return visits


def likely_jobs(
    scenario: Scenario, visits: Sequence[tuple[int, Crossing]], lateness: Sequence[float], margin: float = 0.0
) -> list[Job]:
    """As cars pass on their free runs, each `lateness` steps late and needing `margin` more to clear."""
    rules, links = scenario.rules, scenario.network.links
    runs = {c: np.array(scenario.cars[c].free_run) for c, _ in visits}
    releases = [
        scenario.cars[c].arrival + passing_time(runs[c], x.line) + late
        for (c, x), late in zip(visits, lateness, strict=True)
    ]
    jobs = []
    last: dict[str, tuple[int, Crossing]] = {}
    for k in np.argsort(releases, kind="stable"):
        c, x = visits[k]
        limits, lane, headway = scenario.cars[c].limits, links[x.link].from_lane, 0.0
        if lane in last:
            leader, y = last[lane]
            length = scenario.cars[leader].limits.length
            # The gap must hold from the approach until the leader has left the junction.
            places = np.linspace(-length - limits.gap, y.clear - y.line - limits.gap, 4)
            ahead, behind = runs[leader], runs[c]
            theirs = [
                passing_time(ahead, y.line + p + length + limits.gap) - passing_time(ahead, y.line)
                for p in places
            ]
            mine = [passing_time(behind, x.line + p) - passing_time(behind, x.line) for p in places]
            headway = float(np.max(np.subtract(theirs, mine))) + rules.time_gap / rules.step
        last[lane] = c, x
        crossing = passing_time(runs[c], x.clear + limits.length) - passing_time(runs[c], x.line)
        jobs.append(Job(c, x.link, lane, releases[k], releases[k], crossing + margin, headway))
    return jobs
