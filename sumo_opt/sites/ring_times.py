"""When each of a signal's phases runs, as described and on SUMO's steps."""

import math
from dataclasses import dataclass
from statistics import mean

from sumo_opt.sites.description import STEP_S, SiteSignal


@dataclass(frozen=True)
class PhaseRun:
    """Seconds of the simulation. Green lasts from `start` to `stop`, and the red clearance until `end`."""

    start: float
    stop: float
    yellow: float
    end: float

    @property
    def green(self) -> float:
        return self.stop - self.start


def on_step(seconds: float) -> float:
    return math.floor(seconds / STEP_S + 0.5 + 1e-6) * STEP_S


def up_to_step(seconds: float) -> float:
    return math.ceil(seconds / STEP_S - 1e-6) * STEP_S


def described_runs(signal: SiteSignal) -> dict[int, PhaseRun]:
    starts, barrier = dict[int, float](), 0.0
    for group in signal.barriers:
        for ring in group:
            starts |= {number: barrier + signal.span(ring[:k]) for k, number in enumerate(ring)}
        barrier += max(map(signal.span, group))
    shift = signal.offset - min((starts[number] for number in signal.coordinated), default=0)
    runs = {}
    for number, start in starts.items():
        phase = signal.phase[number]
        end = start + shift + phase.split
        runs[number] = PhaseRun(start + shift, end - phase.yellow - phase.red, phase.yellow, end)
    return runs


def stepped_runs(signal: SiteSignal, end_together: bool) -> dict[int, PhaseRun]:
    """Greens end at the nearest step, and no yellow or clearance gets shorter: the next green pays for that.

    With `end_together`, the greens before a barrier end at once, as SUMO's NEMA controller needs.
    """
    described = described_runs(signal)
    stops = {number: on_step(run.stop) for number, run in described.items()}
    clearances = {number: up_to_step(run.end - run.stop) for number, run in described.items()}
    lasts = [[ring[-1] for ring in group if ring] for group in signal.barriers]
    for last in lasts if end_together else ():
        kept = [described[number].stop for number in last if number in signal.coordinated]
        stops |= dict.fromkeys(last, on_step(mean(kept)) if kept else min(stops[number] for number in last))
        clearances |= dict.fromkeys(last, max(clearances[number] for number in last))
    barriers = [max(stops[number] + clearances[number] for number in last) for last in lasts]
    runs = {}
    for k, group in enumerate(signal.barriers):
        for ring in group:
            start = barriers[k - 1] - on_step(signal.cycle) * (k == 0)
            for number in ring:
                end = barriers[k] if number == ring[-1] else stops[number] + clearances[number]
                runs[number] = PhaseRun(start, stops[number], up_to_step(described[number].yellow), end)
                start = end
    return runs
