"""Lights planned for human drivers, knowing all arrivals. A yardstick, not a proven bound."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from sumo_opt.controllers.enforcer import SwitchedLights
from sumo_opt.controllers.saturation import Saturation, measure_saturation
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing, ms
from sumo_opt.engine.session import Sumo
from sumo_opt.model.cars import Crossing
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.network import Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Seen
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Lights
from sumo_opt.solvers.priority.starts import free_passing, lateness, search_stages
from sumo_opt.solvers.schedule import passing_time
from sumo_opt.solvers.timetable.jobs import Job, likely_jobs, visits_by_place

# Drivers brake for a red ahead, and come a little sooner or later than expected. So a green is planned to
# begin a lead before a car and to end a margin after it, and SUMO tells which pair serves best.
_LEADS_S = (2.0, 1.0, 3.5)
_MARGINS_S = (0.5, 1.5)


class PlannedLights(SwitchedLights):
    """Wishes for each planned green until its end. SUMO's step or the limit on reds may put it off."""

    def __init__(self, scenario: Scenario, lights: Lights, max_red: Mapping[str, float]) -> None:
        self.coming = {id: lights.endless(id) for id in lights.signals}
        self.greens = {id: next(greens) for id, greens in self.coming.items()}
        switches = {
            id: FairSwitch(Timing(scenario, signal), max_red[id], self.greens[id].stage)
            for id, signal in lights.signals.items()
        }
        super().__init__(scenario, switches)

    def wishes(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> dict[str, int]:
        for id in self.greens:
            while self.greens[id].end <= step:
                self.greens[id] = next(self.coming[id])
        return {id: green.stage for id, green in self.greens.items()}


def foresight(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    saturation, signals = measure_saturation(scenario), scenario.network.signals
    limits = {id: Timing(scenario, signal).reachable_red(max_red) / 1000 for id, signal in signals.items()}
    network = replace(scenario.network, signals={id: _as_shown(scenario, s) for id, s in signals.items()})
    tried: list[tuple[Metrics, Lights]] = []
    for lead, margin in product(_LEADS_S, _MARGINS_S):
        known = min((metrics for metrics, _ in tried), key=lambda metrics: metrics.waiting_s, default=None)
        lights = _plan_lights(replace(scenario, network=network), saturation, lead, margin, known)
        tried.append((run(PlannedLights(scenario, lights, limits)), lights))
    metrics, lights = min(tried, key=lambda trial: trial[0].waiting_s)
    return run(PlannedLights(scenario, lights, limits), gui) if gui else metrics


def _as_shown(scenario: Scenario, signal: Signal) -> Signal:
    """With the minimum greens that a built-in controller keeps."""
    steps = (green // ms(scenario.rules.step) for green in Timing(scenario, signal).min_greens)
    stages = (replace(stage, min_steps=least) for stage, least in zip(signal.stages, steps, strict=True))
    return replace(signal, stages=tuple(stages))


def _plan_lights(
    scenario: Scenario, saturation: Saturation, lead: float, margin: float, known: Metrics | None
) -> Lights:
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
    return lights
