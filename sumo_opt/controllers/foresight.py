"""Lights planned for human drivers, knowing all arrivals. A yardstick, not a proven bound."""

from dataclasses import replace
from itertools import product

from sumo_opt.controllers.saturation import Saturation, measure_saturation
from sumo_opt.model.cars import Crossing
from sumo_opt.model.plan import Timeline, timeline_of
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.replay import ForcedLights
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Lights
from sumo_opt.solvers.priority.starts import free_passing, lateness, search_stages
from sumo_opt.solvers.schedule import passing_time
from sumo_opt.solvers.timetable.jobs import Job, likely_jobs, visits_by_place

# Drivers brake for a red ahead, and come a little sooner or later than expected. So a green is planned to
# begin a lead before a car and to end a margin after it, and SUMO tells which pair serves best.
_LEADS_S = (2.0, 1.0, 3.5)
_MARGINS_S = (0.5, 1.5)
_RUN_ON_S = 2 * 3600


def foresight(scenario: Scenario, gui: bool) -> Metrics:
    saturation = measure_saturation(scenario)
    tried: list[tuple[Metrics, dict[str, Timeline]]] = []
    for lead, margin in product(_LEADS_S, _MARGINS_S):
        known = min((metrics for metrics, _ in tried), key=lambda metrics: metrics.waiting_s, default=None)
        signals = _plan_lights(scenario, saturation, lead, margin, known)
        tried.append((run(ForcedLights(scenario, signals)), signals))
    metrics, signals = min(tried, key=lambda trial: trial[0].waiting_s)
    return run(ForcedLights(scenario, signals), gui) if gui else metrics


def _plan_lights(
    scenario: Scenario, saturation: Saturation, lead: float, margin: float, known: Metrics | None
) -> dict[str, Timeline]:
    """`known` is an earlier trial, which tells how late cars come from the lights before."""
    dt, lights = scenario.rules.step, Lights(scenario, "min")

    def passing(c: int, position: float) -> float:
        track = known.trajectories[c] if known else None
        return track.entry + passing_time(track.s, position) if track and len(track.s) > 1 else 0.0

    def late(c: int, crossing: Crossing) -> float:
        slower = (free_passing(scenario, c, crossing) - scenario.cars[c].arrival) * (
            1 / saturation.cruise - 1
        )
        return max(slower, lateness(scenario, c, crossing, passing))

    def human(job: Job) -> Job:
        release = max(job.release - lead / dt, 0.0)
        return replace(
            job,
            release=release,
            due=release,
            crossing=(lead + margin) / dt,
            headway=saturation.headway_s / dt,
        )

    for (kind, id), visits in visits_by_place(scenario, lit=True).items():
        if kind == "signal":
            jobs = [human(job) for job in likely_jobs(scenario, visits, [late(*visit) for visit in visits])]
            lights.show(id, search_stages(lights, id, jobs, Deadline(), saturation.start_up_s / dt))
    steps = max((car.arrival for car in scenario.cars), default=0) + scenario.rules.steps(_RUN_ON_S)
    return {id: timeline_of(lights.states(id, steps)) for id in lights.signals}
