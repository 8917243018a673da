"""What each car lost to each junction, and where it stood. docs/report.md has the rules.

A town has millions of steps, so all tracks are laid end to end, and no line runs once for a step.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sumo_opt.kernels.arrays import Floats
from sumo_opt.measures.losses import CaseLosses
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.metrics import STANDING, Metrics

Numbers = NDArray[np.intp]
Flags = NDArray[np.bool_]

_QUEUED = 5 / 3.6  # m/s, as for SUMO's lane area detectors
_LOOK_S = 2.0  # over which a change of speed is judged
_STILL_SPEEDING_UP, _STEADY = 0.3, 1.0  # m/s in that time
_CRUISING, _LEAST_CRUISE_S = 0.7, 5.0  # a share of the free run's speed, and for how long in all
_PLATOON_S = 20  # after a queue, for which the cars ahead set a driver's speed
_LEAST_DWELL_S = 2.0


@dataclass(frozen=True)
class Halts:
    """Each time that a car was slow enough to be in a queue, before the stop line of its `visit`.

    `first` and `last` are steps. `front_m` and `rear_m` are from the line, where it came to its slowest.
    """

    visit: Numbers
    first: Numbers
    last: Numbers
    front_m: Floats
    rear_m: Floats


class JoinedTracks:
    """Arrays are by car, by visit to an approach (as `car` and `link`), or by row: a step of a car."""

    def __init__(self, scenario: Scenario, metrics: Metrics, losses: CaseLosses) -> None:
        cars, tracks = losses.driven, metrics.trajectories
        self.step, self._waits = scenario.rules.step, np.array(metrics.waits)
        self._last_step = scenario.rules.last_step or np.inf
        self._lengths = np.array([car.limits.length for car in cars])
        counts = np.array([len(track.s) for track in tracks])
        self._ends = counts.cumsum()
        self._starts = self._ends - counts
        self._owner = np.repeat(np.arange(len(cars)), counts)
        rows = np.arange(self._ends[-1])
        self._clock = rows + (np.array([track.entry for track in tracks]) - self._starts)[self._owner]
        self._due = np.array([car.arrival for car in cars])
        self._v = np.concatenate([track.v for track in tracks])
        look = max(round(_LOOK_S / self.step), 1)
        self._gain = self._v[np.minimum(rows + look, self._ends[self._owner] - 1)] - self._v
        self._gained = self._v - self._v[np.maximum(rows - look, self._starts[self._owner])]

        crossings = [visit.crossing for visits in losses.visits for visit in visits]
        self.car = np.repeat(np.arange(len(cars)), [len(visits) for visits in losses.visits])
        self.link = np.array([crossing.link for crossing in crossings], np.intp)
        lines, s = np.concatenate([[], *losses.stop_lines]), np.concatenate([track.s for track in tracks])
        # A car that was teleported past a stop line has waited for it all the same.
        lines = np.where(np.isnan(lines), [crossing.line for crossing in crossings], lines)
        sizes = np.array([len(car.free_run) for car in cars])
        free = np.fromiter(chain.from_iterable(car.free_run for car in cars), float)
        # Each car gets a stretch of one axis to itself.
        room = np.ptp(np.concatenate([s, free, lines])) + 1000
        shift = room * np.arange(len(cars))
        self._s = np.maximum.accumulate(s + shift[self._owner])
        free, free_starts = free + np.repeat(shift, sizes), sizes.cumsum() - sizes
        within = np.clip(self._s, free[free_starts][self._owner], free[sizes.cumsum() - 1][self._owner])
        self._free_steps = np.interp(within, free, np.arange(len(free))) - free_starts[self._owner]

        self._seen = np.flatnonzero(counts[self.car] > 0)
        self._lines = (lines + shift[self.car])[self._seen]
        self._insides = np.array([crossing.clear - crossing.line for crossing in crossings])[self._seen]
        # The first row past the line, or one past the car's last.
        self._past = np.searchsorted(self._s, self._lines, "right")
        self.crossed_at = self._crossing_steps()
        self._places = metrics.places

    def _crossing_steps(self) -> Floats:
        """By visit, and NaN where the car did not cross."""
        cars, steps = self.car[self._seen], np.full(len(self.car), np.nan)
        crosses = (self._past > self._starts[cars]) & (self._past < self._ends[cars])
        before, lines = self._past[crosses] - 1, self._lines[crosses]
        share = (lines - self._s[before]) / (self._s[before + 1] - self._s[before])
        steps[self._seen[crosses]] = self._clock[before] + share
        return steps

    def places_at_line(self, visits: Numbers) -> Floats:
        """x and y at the last step before they crossed."""
        cars = self.car[visits]
        rows = self._past[np.searchsorted(self._seen, visits)] - 1 - self._starts[cars]
        places = [self._places[c][min(k, len(self._places[c]) - 1)] for c, k in zip(cars, rows, strict=True)]
        return np.array(places).reshape(-1, 2)

    def cruise(self) -> Floats:
        """By car, its steady speed on the open road as a share of its free run's, or else the mean."""
        rows, pace = np.arange(len(self._v)), np.diff(self._free_steps, append=0)
        goes_on = np.diff(self._owner, append=-1) == 0
        was_slow = np.maximum.accumulate(np.where(goes_on & (pace < _CRUISING), rows, -1))
        is_free = (was_slow < self._starts[self._owner]) | (rows - was_slow > _PLATOON_S / self.step)
        steady = goes_on & is_free & (np.abs(self._gain) < _STEADY) & (np.abs(self._gained) < _STEADY)
        steps, paces = (np.bincount(self._owner[steady], w, len(self._due)) for w in (None, pace[steady]))
        is_known, own = steps * self.step >= _LEAST_CRUISE_S, paces / np.maximum(steps, 1)
        return np.where(is_known, own, own[is_known].mean() if is_known.any() else 1.0)

    def halts(self) -> Halts:
        firsts, lasts = self._spells(self._v < _QUEUED)
        stands = np.append(np.flatnonzero(self._v < STANDING), len(self._v))
        rows = np.minimum(stands[np.searchsorted(stands, firsts)], lasts)
        ahead = np.searchsorted(self._past, firsts, "right")
        kept = np.append(self.car[self._seen], -1)[ahead] == self._owner[firsts]
        firsts, lasts, rows, ahead = firsts[kept], lasts[kept], rows[kept], ahead[kept]
        front = np.maximum(self._lines[ahead] - self._s[rows], 0)
        rear = front + self._lengths[self._owner[rows]]
        return Halts(self._seen[ahead], self._clock[firsts], self._clock[lasts], front, rear)

    def delays_and_stops(self, cruise: Floats, halts: Halts, is_queued: Flags) -> tuple[Floats, Floats]:
        """By visit, in seconds and times. The delay is NaN where the car was never on its way there."""
        cars, cuts = self.car[self._seen], self._cuts()
        is_first = np.diff(cars, prepend=-1) != 0
        has_come = is_first | (np.roll(self._past, 1) < self._ends[cars])
        so_far = (self._clock[cuts] - self._due[cars] - self._free_steps[cuts] / cruise[cars]) * self.step
        delays, stops = np.full(len(self.car), np.nan), np.zeros(len(self.car))
        delays[self._seen[has_come]] = (so_far - np.where(is_first, 0, np.roll(so_far, 1)))[has_come]
        outside = np.flatnonzero(
            (np.diff(self.car, prepend=-1) != 0) & (self._ends == self._starts)[self.car]
        )
        outside = outside[self._waits[self.car[outside]] > 0]  # they still wait to enter
        delays[outside] = self._waits[self.car[outside]]

        stopped, _ = self._spells(self._v < STANDING)
        stopped = stopped[stopped > self._starts[self._owner[stopped]]]  # entering from rest is no stop
        owners = np.searchsorted(cuts, stopped)
        np.add.at(stops, self._seen[owners[np.append(cars, -1)[owners] == self._owner[stopped]]], 1)
        dwell, dwellings = self._scheduled_stops(halts, is_queued)
        return delays - dwell, np.maximum(stops - dwellings, 0)

    def _cuts(self) -> Numbers:
        """The row at which the car has left the junction and stops speeding up, or is at the next line."""
        last = self._ends[self.car[self._seen]] - 1
        exits = np.searchsorted(self._s, self._lines + self._insides)
        settled = np.append(np.flatnonzero(self._gain < _STILL_SPEEDING_UP), len(self._v))
        next_line = np.append(self._past[1:] - 1, len(self._v))
        cuts = np.minimum(settled[np.searchsorted(settled, exits)], next_line)
        return np.asarray(np.clip(cuts, self._starts[self.car[self._seen]], last))

    def _scheduled_stops(self, halts: Halts, is_queued: Flags) -> tuple[Floats, Floats]:
        """By visit, their seconds and their number.

        A car's waiting leaves them out, which tells their sum. They are its halts outside any queue, as
        far as those go, and else its longest.
        """
        last, seconds, count = self._ends - 1, np.zeros(len(self.car)), np.zeros(len(self.car))
        left = (self._clock[last] - self._due - self._free_steps[last]) * self.step - self._waits
        left[self._clock[last] >= self._last_step] = 0  # a horizon has another way to count the waiting
        firsts, lasts = self._spells(self._v < STANDING)
        last_line = np.full(len(left), -1)
        np.maximum.at(last_line, self.car[self._seen], self._past)
        beyond = firsts >= last_line[self._owner[firsts]]
        left -= np.bincount(self._owner[firsts[beyond]], (lasts - firsts + 1)[beyond] * self.step, len(left))
        cars, lasting = self.car[halts.visit], (halts.last - halts.first + 1) * self.step
        order = np.lexsort((-lasting, is_queued))
        for k in order[left[cars[order]] > _LEAST_DWELL_S]:
            if left[cars[k]] > _LEAST_DWELL_S:
                taken = min(left[cars[k]], lasting[k])
                left[cars[k]] -= taken
                seconds[halts.visit[k]] += taken
                count[halts.visit[k]] += 1
        return seconds, count

    def _spells(self, holds: Flags) -> tuple[Numbers, Numbers]:
        """The first and last rows of each unbroken run within one car's."""
        goes_on = holds[1:] & holds[:-1] & (self._owner[1:] == self._owner[:-1])
        return np.flatnonzero(holds & ~np.append(False, goes_on)), np.flatnonzero(
            holds & ~np.append(goes_on, False)
        )
