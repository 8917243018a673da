"""How human drivers leave a queue, measured in SUMO on the scenario's busiest light."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import ForcedLights
from sumo_opt.solvers.schedule import passing_time

_QUEUE = 12
_SETTLED = 3  # cars until the headway is steady
_SPACING_S = 3.0


@dataclass(frozen=True)
class Saturation:
    headway_s: float
    start_up_s: float  # from green until the first car passes, by the line through the later ones
    cruise: float  # speed on a free road, as a share of the limit


_NO_QUEUE = Saturation(0.0, 0.0, 1.0)


def measure_saturation(scenario: Scenario) -> Saturation:
    """A queue of copies of the commonest car gets a green."""
    rules, network = scenario.rules, scenario.network
    uses = [(car, x) for car in scenario.cars for x in car.path.crossings if network.links[x.link].signal]
    if not uses:
        return _NO_QUEUE
    kinds = Counter((x.link, car.limits) for car, x in uses)
    car, crossing = max(uses, key=lambda use: (kinds[use[1].link, use[0].limits], use[1].line - use[0].start))
    link = network.links[crossing.link]
    queue = tuple(replace(car, id=str(k), arrival=k * rules.steps(_SPACING_S)) for k in range(_QUEUE))
    green = queue[-1].arrival + 2 * len(car.free_run)
    lights = {id: ((0, "G" * len(signal.off)),) for id, signal in network.signals.items()}
    signal = network.signals[link.signal or ""]
    lit = signal.stages[signal.stages_for(link.signal_index)[0]].state
    alone = replace(scenario.source, user_run=None)
    trial = replace(scenario, cars=queue, rules=replace(rules, horizon=None), source=alone)
    tracks = run(ForcedLights(trial, {**lights, signal.id: ((0, signal.all_red), (green, lit))})).trajectories
    passed = (
        np.sort([t.entry + passing_time(t.s, crossing.line) - green for t in tracks if len(t.s) > 1])
        * rules.step
    )
    if len(passed) < _SETTLED + 2:
        return _NO_QUEUE
    headway, start_up = np.polyfit(np.arange(len(passed))[_SETTLED:], passed[_SETTLED:], 1)
    speeds = np.concatenate([t.v for t in tracks]) / car.limits.max_speed
    fast = speeds[speeds > 0.9]
    return Saturation(float(headway), max(float(start_up), 0.0), float(fast.mean()) if len(fast) else 1.0)
