"""The cars as they drove in one case, in which some may have gone another way than in `rw`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sumo_opt.inputs.paths import lay_path
from sumo_opt.model.cars import Car, Path
from sumo_opt.model.network import Network
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics


def cars_as_driven(scenario: Scenario, metrics: Metrics) -> list[Car]:
    network, cars = scenario.network, list(scenario.cars)
    links = network.links_by_edges()
    for c, edges in metrics.other_routes.items():
        ways = [links[pair] for pair in pairwise(edges)]
        if cars[c].path.edges[-len(edges) :] == tuple(edges) and len(s := metrics.trajectories[c].s):
            cars[c] = cars[c].as_entered_at(s[0], scenario.rules.step)
        elif ways and all(ways):
            cars[c] = _on_path(cars[c], _path(network, ways), scenario.rules.step)
    return cars


def _path(network: Network, ways: Sequence[Sequence[int]]) -> Path:
    """Any lane will do, since only the junctions matter."""
    return lay_path(network, network.links[ways[0][0]].from_lane, [way[0] for way in ways])


def _on_path(car: Car, path: Path, step: float) -> Car:
    """Its free run is at the speed limits throughout. That only serves to share its waiting out."""
    ends = np.array([0, *(segment.end for segment in path.segments)])
    speeds = np.minimum([segment.speed for segment in path.segments], car.limits.max_speed)
    times = np.append(0, np.cumsum(np.diff(ends) / np.maximum(speeds, 1)))
    moments = np.arange(np.interp(car.start, ends, times), times[-1] + step, step)
    return replace(car, path=path, free_run=tuple(np.interp(moments, times, ends).tolist()))
