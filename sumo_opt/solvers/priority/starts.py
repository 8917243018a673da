"""Good orders and lights to start from, taken from the searches over single junctions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Crossing
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline, run_polling
from sumo_opt.solvers.lights import Green, Lights
from sumo_opt.solvers.priority.crossing_order import best_sequence
from sumo_opt.solvers.priority.jobs import Job, likely_jobs, pack, visits_by_place
from sumo_opt.solvers.priority.stage_search import best_stages, pack_stages
from sumo_opt.solvers.schedule import passing_time

_SEQUENCE_WIDTH = 200
_STAGE_WIDTH = 48  # shared among the stages


def free_passing(scenario: Scenario, c: int, crossing: Crossing) -> float:
    return scenario.cars[c].arrival + passing_time(np.array(scenario.cars[c].free_run), crossing.line)


def lateness(scenario: Scenario, c: int, crossing: Crossing, passing: Callable[[int, float], float]) -> float:
    """How late a car is at the lights before this crossing, by the times that `passing` gives."""
    links = scenario.network.links
    lit = [x for x in scenario.cars[c].path.crossings if x.line < crossing.line and links[x.link].signal]
    return passing(c, lit[-1].line) - free_passing(scenario, c, lit[-1]) if lit else 0.0


def main_crossings(scenario: Scenario) -> list[Crossing | None]:
    """For each car, its crossing at the junction where most cars meet foes."""
    links = scenario.network.links
    users = np.bincount([x.link for car in scenario.cars for x in car.path.crossings], minlength=len(links))
    load: dict[str, int] = {}
    for link, count in zip(links, users, strict=True):
        load[link.junction] = load.get(link.junction, 0) + int(count * users[list(link.foes)].sum())
    return [
        max(car.path.crossings, key=lambda x: load[links[x.link].junction], default=None)
        for car in scenario.cars
    ]


def sequence_times(scenario: Scenario, margin: float, deadline: Deadline) -> Floats:
    """When each car would pass its main junction if every junction, by itself, had its best order."""
    times = np.array([car.arrival for car in scenario.cars], float)
    main = main_crossings(scenario)
    for visits in visits_by_place(scenario, lit=False).values():
        if mine := [(c, x) for c, x in visits if main[c] == x]:
            jobs = likely_jobs(scenario, mine, [0.0] * len(mine), margin)
            for car, time in search_sequence(scenario, jobs, _SEQUENCE_WIDTH, deadline):
                times[car] = time
    return times


def search_sequence(
    scenario: Scenario, jobs: Sequence[Job], width: int, deadline: Deadline
) -> list[tuple[int, float]]:
    packed, ordered, _ = pack(jobs, scenario.network, scenario.rules.safe)
    times = run_polling(lambda flag: best_sequence(packed, width, flag), deadline)
    return [(job.car, time) for job, time in zip(ordered, times.tolist(), strict=True)]


def search_stages(lights: Lights, id: str, jobs: Sequence[Job], deadline: Deadline) -> list[Green]:
    scenario, signal = lights.scenario, lights.signals[id]
    late = {(job.car, x.link) for job in jobs for x in scenario.cars[job.car].path.crossings if not x.timely}
    jobs = [replace(job, crossing=1.0) if (job.car, job.link) in late else job for job in jobs]
    packed, _, links = pack(jobs, scenario.network, scenario.rules.safe)
    stages = pack_stages(signal, links, scenario.network)
    width = max(_STAGE_WIDTH // len(signal.stages), 4)
    switches = run_polling(lambda flag: best_stages(packed, stages, width, flag), deadline)
    starts = [step for _, step in switches]
    longest_turn = packed.crossing.max() + stages.change_steps.max() + stages.min_steps.max()
    ends = [*starts[1:], int(max(starts, default=0) + longest_turn) + 2]
    return lights.legal(id, [Green(stage, 0, end) for (stage, _), end in zip(switches, ends, strict=False)])
