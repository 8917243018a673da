"""What a timing would cost, by the timetable of human drivers, corrected by every trial so far."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.model.network import AMBER, GREEN, OFF, PROTECTED
from sumo_opt.model.rights import GIVES_WAY, HAS_PRIORITY, MUST_STOP, STOPS_IF_ABLE
from sumo_opt.retiming.controls import FixedTiming, Timings
from sumo_opt.retiming.human_queues import lose_time
from sumo_opt.retiming.human_traffic import Cycles, HumanTraffic
from sumo_opt.retiming.journeys import SeenDemand
from sumo_opt.retiming.roads import Line
from sumo_opt.retiming.timings import Programs
from sumo_opt.retiming.trials import GROUPS

_START_SPREAD_S = 4.0  # so that no plan is fitted to single cars
_PACE_SPREAD = 0.04
_SLOWNESS = 1.15  # SUMO's drivers, who dawdle, keep headways longer than their least by about this
_MOST_SLOWNESS = 2.2
_LEAST_SLOWNESS = (
    (0.5, 1.0),
    (0.7, 1.0),
)  # by SUMO's step: with a shorter one, drivers follow and merge closer
_FIT_ROUNDS = 12
_FIT_RATE = 0.12
_FIT_CUSHION_S = 4.0, 300.0  # a car's and an approach's: errors small beside these are let be


def _right(letter: str) -> int:
    if letter in GREEN:
        return HAS_PRIORITY if letter in (PROTECTED, OFF) else GIVES_WAY
    return STOPS_IF_ABLE if letter in AMBER else MUST_STOP


class FastModel:
    """`slowness` is a factor on each line's headways and gaps. It stands for all that is left out."""

    def __init__(self, programmes: Programs, sumo_step: float = 1.0) -> None:
        self._range = float(np.interp(sumo_step, *_LEAST_SLOWNESS)), _MOST_SLOWNESS
        self.programmes, self.slowness = programmes, dict[Line, float]()
        states = list(dict.fromkeys(state for programme in programmes.values() for state in programme.states))
        width = max(map(len, states))
        self._rights = np.array([[_right(letter) for letter in state.ljust(width)] for state in states])
        self._numbers = {state: k for k, state in enumerate(states)}
        self._own = {id: programme.own for id, programme in programmes.items()}
        self._tick_ms = next(iter(programmes.values())).tick_ms
        self._phases = lru_cache(4096)(self._phases_by_tick)

    def losses(self, draws: Sequence[HumanTraffic], slowness: Floats, timings: Timings) -> Floats:
        """Seconds, by group and approach: a mean over the `draws`."""
        rows = [self._phases(id, timings.get(id, own)) for id, own in self._own.items()]
        at = np.cumsum([0, *map(len, rows)])
        cycles = Cycles(np.concatenate(rows), at, self._rights, self._tick_ms / 1000)
        lost = np.zeros((len(GROUPS), len(slowness)))
        for traffic in draws:
            lose_time(traffic, cycles, slowness, lost)
        return lost / len(draws)

    def slowness_in(self, demand: SeenDemand) -> Floats:
        return np.array([self.slowness.get(line, _SLOWNESS) for line in demand.lines])

    def fit(self, trials: Sequence[tuple[SeenDemand, Timings]]) -> None:
        """Slow down the approaches on which SUMO lost more time than the model, and the other way round."""
        random = np.random.default_rng(0)
        for _ in range(_FIT_ROUNDS):
            errors: dict[Line, list[float]] = {}
            for demand, timings in trials:
                traffic = shaken(demand.traffic, random)
                ours = self.losses([traffic], self.slowness_in(demand), timings).sum(axis=0)
                cushion = _FIT_CUSHION_S[0] * demand.users.sum(axis=0) + _FIT_CUSHION_S[1]
                ratios = (demand.lost.sum(axis=0).clip(0) + cushion) / (ours.clip(0) + cushion)
                for line, error in zip(demand.lines, np.log(ratios).clip(-1, 1).tolist(), strict=True):
                    errors.setdefault(line, []).append(error)
            for line, found in errors.items():
                slowness = self.slowness.get(line, _SLOWNESS) * np.exp(_FIT_RATE * sum(found) / len(found))
                self.slowness[line] = float(np.clip(slowness, *self._range))

    def _phases_by_tick(self, id: str, timing: FixedTiming) -> Ints:
        programme = self.programmes[id]
        states, durations = zip(*programme.intervals(timing), strict=True)
        ends, numbers = np.cumsum(durations), np.array([self._numbers[state] for state in states])
        middles = (np.arange(max(programme.cycle(timing), 1)) + 0.5) * self._tick_ms
        shown: Ints = numbers[np.searchsorted(ends, middles).clip(max=len(ends) - 1)]
        return np.roll(shown, timing.offset)


def shaken(traffic: HumanTraffic, random: np.random.Generator) -> HumanTraffic:
    """The same journeys on another day."""
    journeys = traffic.journeys.copy()
    journeys.time = np.abs(journeys.time + random.normal(0, _START_SPREAD_S, len(journeys)))
    journeys.pace = random.normal(1, _PACE_SPREAD, len(journeys))
    return traffic._replace(journeys=journeys)


def denser(traffic: HumanTraffic, level: float) -> HumanTraffic:
    """The same journeys in less time."""
    journeys = traffic.journeys.copy()
    journeys.time = journeys.time / level
    return traffic._replace(journeys=journeys)
