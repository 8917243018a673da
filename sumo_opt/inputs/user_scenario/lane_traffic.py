"""What a lane costs a car, given the cars before it. Costs are in lane changes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sumo_opt.model.network import GREEN, Lane, Network

_MEMORY_S = 40.0  # how long a car counts against the lane that it took
_CARS_PER_CHANGE = 10  # so many more recent cars on a lane are worth a lane change
_CARS_PER_BLOCKER = 20  # a car that stands through a whole green takes the place of so many
_LEAST_BLOCKING = 0.25  # of a green; less is a staggered start or end, which holds nobody for long
_SIGNALS_S = 900  # over which two movements' greens are compared
_S_PER_CHANGE = 1.0
_HEADWAY_S = 1.0
_LEAST_LAG_S = 1.0  # a car that is slower by less is not worth passing

Movement = tuple[int, ...]  # a link, and those after it for which there is no room to wait


class Drive(NamedTuple):
    """A car's free run over one edge. It would follow a slower car for `reach` metres from its start."""

    enters: float
    speed: float
    reach: float


class _Count(NamedTuple):
    """Of cars, each of which fades from when it was due."""

    cars: float = 0.0
    time: float = -math.inf

    def at(self, time: float) -> float:
        return self.cars * math.exp((self.time - time) / _MEMORY_S)

    def plus_one(self, time: float) -> "_Count":
        return _Count(self.at(time) + 1, time)


class LaneTraffic:
    """Cars are added in the order in which they are due, and `time` is when the one in question is."""

    def __init__(self, network: Network, begin: float) -> None:
        self.network, self.begin = network, begin
        self._cars: dict[str, _Count] = defaultdict(_Count)
        self._movements: dict[str, dict[Movement, _Count]] = defaultdict(dict)
        self._speeds: dict[str, dict[float, tuple[_Count, list[float]]]] = defaultdict(dict)
        self._states: dict[str, list[str]] = {}
        self._greens: dict[Movement, NDArray[np.bool_]] = {}
        self._blocking: dict[tuple[Movement, Movement], float] = {}

    def add_car(self, lane: str, time: float) -> None:
        self._cars[lane] = self._cars[lane].plus_one(time)

    def add_movement(self, movement: Movement, time: float) -> None:
        counts = self._movements[self.network.links[movement[0]].from_lane]
        counts[movement] = counts.get(movement, _Count()).plus_one(time)

    def add_drive(self, lane: str, drive: Drive, time: float) -> None:
        count, entries = self._speeds[lane].get(drive.speed, (_Count(), []))
        recent = [enters for enters in entries if enters + drive.reach / drive.speed > time]
        self._speeds[lane][drive.speed] = count.plus_one(time), [*recent, drive.enters]

    def crowding(self, lane: str, time: float) -> float:
        return self._cars[lane].at(time) / _CARS_PER_CHANGE

    def behind_turners(self, mine: Movement, time: float) -> float:
        """For the cars on its lane that go another way, and cannot go while it has green."""
        counts = self._movements[self.network.links[mine[0]].from_lane]
        blockers = sum(count.at(time) * self._share_blocked(other, mine) for other, count in counts.items())
        return blockers * _CARS_PER_BLOCKER / _CARS_PER_CHANGE

    def among_other_speeds(self, lane: Lane, beside: Sequence[Lane], drive: Drive, time: float) -> float:
        """For what it loses behind slower cars, and faster ones behind it. Slow cars lean to the curb."""
        inner = sum(other.index < lane.index for other in beside)
        to_anyone = sum(self._lost_behind_it(other, drive, time) for other in beside) if inner else 0.0
        lost = self._lost_behind_others(lane, drive) + self._lost_behind_it(lane, drive, time)
        return (lost + to_anyone * inner / len(beside)) / _S_PER_CHANGE

    def _lost_behind_others(self, lane: Lane, drive: Drive) -> float:
        lost = 0.0
        for speed, (_, entries) in self._speeds[lane.id].items():
            lag = drive.reach / speed - drive.reach / drive.speed
            if lag >= _LEAST_LAG_S:
                leads = (drive.enters - enters for enters in entries if enters <= drive.enters + _HEADWAY_S)
                lost = max(lost, lag + _HEADWAY_S - min(leads, default=math.inf))
        return lost

    def _lost_behind_it(self, lane: Lane, drive: Drive, time: float) -> float:
        """If faster cars keep coming as they have: those within its lag lose half of that on average."""
        lost = 0.0
        for speed, (count, _) in self._speeds[lane.id].items():
            lag = drive.reach / drive.speed - drive.reach / speed
            if lag >= _LEAST_LAG_S:
                lost += count.at(time) / _MEMORY_S * lag * lag / 2
        return lost * min(lane.length / drive.reach, 1.0)

    def _share_blocked(self, other: Movement, mine: Movement) -> float:
        if (other, mine) not in self._blocking:
            green = self._green(mine)
            share = float((green & ~self._green(other)).sum() / max(green.sum(), 1))
            self._blocking[other, mine] = share if share >= _LEAST_BLOCKING else 0.0
        return self._blocking[other, mine]

    def _green(self, movement: Movement) -> NDArray[np.bool_]:
        """For each second, whether all its links let cars in."""
        if movement not in self._greens:
            green = np.ones(_SIGNALS_S, bool)
            for link in (self.network.links[number] for number in movement):
                if link.signal:
                    if link.signal not in self._states:
                        signal = self.network.signals[link.signal]
                        self._states[link.signal] = signal.programme(self.begin, 1.0, _SIGNALS_S)
                    green &= [state[link.signal_index] in GREEN for state in self._states[link.signal]]
            self._greens[movement] = green
        return self._greens[movement]
