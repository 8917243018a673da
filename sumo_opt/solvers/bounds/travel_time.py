"""A lower bound on the time that a car needs between two places, whatever its trajectory."""

from dataclasses import dataclass

import numpy as np

from sumo_opt.compiled import Floats
from sumo_opt.model.cars import Car
from sumo_opt.motion.extremes import ACCEL, DECEL, MAX_SPEED, per_step
from sumo_opt.motion.zones import zones_of

_CELL = 0.5  # metres


@dataclass(frozen=True)
class Envelope:
    places: Floats
    caps: Floats  # metres per step, at most, of any step that covers a point of the cell
    times: Floats

    def steps(self, start: float, stop: float) -> float:
        first, last = np.interp([start, stop], self.places, self.times)
        return float(last - first)

    def top(self, start: float, stop: float) -> float:
        first, last = np.searchsorted(self.places[1:-1], [start + 1e-6, stop], "right")
        return float(self.caps[first : max(last, first) + 1].max())


def envelope_of(car: Car, dt: float) -> Envelope:
    rates, zones = per_step(car.limits, dt), zones_of(car.path, dt)
    zones = zones[zones[:, 2] < rates[MAX_SPEED]]
    edges = zones[:, :2].ravel()
    places = np.union1d(
        np.arange(car.start, car.end, _CELL), [*edges[(edges > car.start) & (edges < car.end)], car.end]
    )
    near, far = places[:-1], places[1:]

    def reachable(speed: float, rate: float, distance: Floats) -> Floats:
        """The speed of a step that is `distance` away from one at `speed`, by (2), (3), (8) and (9)."""
        return np.asarray(rate / 2 + np.sqrt((speed + rate / 2) ** 2 + 2 * rate * np.maximum(distance, 0)))

    from_entry = reachable(max(car.speed * dt - rates[ACCEL], 0.0), rates[ACCEL], far - car.start)
    caps = np.minimum(from_entry, rates[MAX_SPEED])
    for start, stop, cap in zones:
        after = np.where(far > stop, reachable(cap, rates[ACCEL], far - stop), cap)
        caps = np.minimum(caps, np.where(near < start, reachable(cap, rates[DECEL], start - near), after))
    return Envelope(places, caps, np.concatenate([[0], np.cumsum((far - near) / caps)]))
