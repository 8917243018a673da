"""The data of the top-down animation; templates/animation.js draws it."""

import base64
import gzip
from collections.abc import Mapping

import numpy as np

from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.window import busiest_place

_FRAME_S = 0.5  # at least
_UNIT_M = 0.05


def animation_data(scenario: Scenario, cases: Mapping[str, Metrics]) -> dict[str, object]:
    network = scenario.network
    stride = max(int(_FRAME_S / scenario.rules.step), 1)
    stop_lines: dict[tuple[str, str], list[int]] = {}
    for link in network.links:
        if link.signal:
            stop_lines.setdefault((link.from_lane, link.signal), []).append(link.signal_index)
    return {
        "begin": scenario.begin,
        "step": scenario.rules.step,
        "stride": stride,
        "unit": _UNIT_M,
        "centre": busiest_place(scenario),
        "topSpeed": max((car.limits.max_speed for car in scenario.cars), default=1),
        "lanes": [{"width": lane.width, "shape": lane.shape} for lane in network.lanes.values()],
        "lights": [
            {
                "signal": signal,
                "indices": indices,
                "width": network.lanes[lane].width,
                "end": network.lanes[lane].shape[-2:],
            }
            for (lane, signal), indices in stop_lines.items()
        ],
        "cars": [[car.id, car.limits.length] for car in scenario.cars],
        "cases": [{"name": name, **_tracks(metrics, stride)} for name, metrics in cases.items()],
    }


def _tracks(metrics: Metrics, stride: int) -> dict[str, object]:
    """All cars' places in one packed array, each as its difference from the one before."""
    tracks = [np.array(places[::stride], float).reshape(-1, 2) for places in metrics.places]
    points = np.round(np.concatenate([np.zeros((1, 2)), *tracks]) / _UNIT_M).astype(np.int64)
    packed = gzip.compress(np.diff(points, axis=0).astype("<i4").tobytes(), 4, mtime=0)
    return {
        "entries": [trajectory.entry for trajectory in metrics.trajectories],
        "counts": [len(track) for track in tracks],
        "moves": base64.b64encode(packed).decode(),
        "signals": list(metrics.signals.items()),
    }
