"""The green that a movement was shown, and how fast its queues left in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.measures.control_delay import Flags, Numbers
from sumo_opt.model.network import OFF, PERMISSIVE, PROTECTED, TRUE_GREEN, Lane, Link, Network
from sumo_opt.model.plan import Timeline

_SETTLED = 3  # cars of a queue until the headway is steady
_EARLY_S = 2.0  # SUMO moves a car in the step that ends when its green is logged
_BLOCKED = 2.5  # times the median headway: that car was held up by something else


@dataclass(frozen=True)
class ShownSignal:
    """From each of `steps` on, whether one link is green, and whether its cars have the right of way."""

    steps: Floats
    is_green: Flags
    gives_way: Flags

    def starts(self, green: bool) -> Floats:
        """The steps at which it turns green, or ceases to be."""
        return self.steps[1 + np.flatnonzero((self.is_green[1:] == green) & (self.is_green[:-1] != green))]

    def green_share(self, first: float, last: float) -> float:
        """Of the whole cycles between these steps, unless those are less than half of the time."""
        starts = self.starts(green=True)
        starts = starts[(starts >= first) & (starts <= last)]
        if len(starts) and starts[-1] - starts[0] > (last - first) / 2:
            first, last = starts[0], starts[-1]
        lasting = np.diff(np.clip(self.steps, first, last), append=last)
        return float(lasting[self.is_green].sum() / max(last - first, 1e-9))

    def gives_way_at(self, steps: Floats) -> Flags:
        return self.gives_way[np.searchsorted(self.steps[1:], steps, "right")]


class ShownSignals:
    def __init__(self, network: Network, timelines: Mapping[str, Timeline]) -> None:
        self._links = network.links
        self._tables = {
            id: (
                np.array([step for step, _ in rows], float),
                np.array([state for _, state in rows]).view("U1").reshape(len(rows), -1),
            )
            for id, rows in timelines.items()
            if rows
        }

    def of(self, link: Link) -> ShownSignal | None:
        """None where it has no signal, or that is off all the time."""
        if link.signal not in self._tables:
            return None
        steps, letters = self._tables[link.signal]
        own = letters[:, link.signal_index]
        if (own == OFF).all():
            return None
        foes = [self._links[k].signal_index for k in link.foes if self._links[k].signal == link.signal]
        is_opposed = (letters[:, foes] == PROTECTED).any(axis=1)
        is_green = np.isin(own, list(TRUE_GREEN))
        gives_way = np.where(own == PERMISSIVE, is_opposed, np.isin(own, ("s", "o")))
        return ShownSignal(steps, is_green, gives_way)


def nearest_lanes(lanes: Sequence[Lane], places: Floats) -> Numbers:
    """For cars just before the stop line, by how far they are to the side of each lane's end."""
    before, line = np.array([lane.shape[-2:] for lane in lanes]).transpose(1, 0, 2)
    along, away = line - before, places[:, None] - line
    aside = np.abs(along[:, 0] * away[..., 1] - along[:, 1] * away[..., 0])
    return np.asarray((aside / np.maximum(np.linalg.norm(along, axis=1), 1e-9)).argmin(axis=1))


def queue_headways(seconds: Floats, lanes: Numbers, green_starts: Floats) -> Floats:
    """Between queued cars that crossed at those `seconds`, from the fourth of each lane and green on."""
    order = np.lexsort((seconds, lanes))
    seconds, lanes = seconds[order], lanes[order]
    queues = lanes * (len(green_starts) + 1) + np.searchsorted(green_starts, seconds + _EARLY_S)
    places = np.arange(len(seconds)) - np.searchsorted(queues, queues)
    return np.diff(seconds, prepend=0)[places >= _SETTLED]


def saturation_headway(headways: Floats) -> float:
    return float(headways[headways <= _BLOCKED * np.median(headways)].mean())
