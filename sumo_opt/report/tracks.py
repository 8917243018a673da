"""The cars' tracks, packed small enough for a page. templates/tracks.js unpacks them."""

import base64
import gzip
import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import Metrics

UNIT_M = 0.05
_FRAME_S = 0.5  # at least
_MOST_FRAMES = 3_500_000  # of all cars in all cases; each takes up to three bytes of the page


def steps_per_frame(scenario: Scenario, cases: Mapping[str, Metrics]) -> int:
    steps = sum(len(places) for metrics in cases.values() for places in metrics.places)
    return max(int(_FRAME_S / scenario.rules.step), math.ceil(steps / _MOST_FRAMES), 1)


def packed_tracks(metrics: Metrics, stride: int) -> dict[str, object]:
    tracks = [places[::stride] for places in metrics.places]
    along = (
        t.s[: len(places) : stride] for t, places in zip(metrics.trajectories, metrics.places, strict=True)
    )
    return {
        "entries": [trajectory.entry for trajectory in metrics.trajectories],
        "counts": [len(track) for track in tracks],
        "x": _packed(track[:, 0] for track in tracks),
        "y": _packed(track[:, 1] for track in tracks),
        "s": _packed(along),
    }


def _packed(series: Iterable[NDArray[np.float64]]) -> str:
    """Second differences are small. With the sign in the lowest bit, three bytes of four are nearly all 0."""
    units = np.round(np.concatenate([[0.0, 0.0], *series]) / UNIT_M).astype(np.int64)
    changes = np.diff(units, 2).astype("<i4")
    byte_planes = ((changes << 1) ^ (changes >> 31)).view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(gzip.compress(byte_planes.tobytes(), 4, mtime=0)).decode()
