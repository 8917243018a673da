"""What makes one plan better than another: on the fast model, and in SUMO."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.retiming.fast_model import FastModel, denser, shaken
from sumo_opt.retiming.human_traffic import HumanTraffic
from sumo_opt.retiming.journeys import SeenDemand
from sumo_opt.retiming.search import DAYS, Cost, Plan
from sumo_opt.retiming.trials import CARS, GROUPS, Trial, TrialsStopped

_OTHERS_MARGIN = 1.05  # on the time loss of each group but cars; the verdict allows a tenth
_OTHERS_WEIGHT = 10.0  # of a second that such a group loses over what it does now
BUSY_DAY = 1.15  # times the user's traffic
_NEAR_CAPACITY = 1.15  # times each car's time loss, on such a day
_MANY_JOURNEYS = 300
_PASSAGES_A_DAY, _MOST_REPEATS = 6000, 4


@dataclass(frozen=True)
class Tried:
    plan: Plan
    trial: Trial
    demand: SeenDemand

    @property
    def is_large(self) -> bool:
        """With fewer journeys, trials are cheap, and what a busy day costs is mostly chance."""
        return len(self.demand.traffic.journeys) >= _MANY_JOURNEYS


class _Day(NamedTuple):
    draws: list[HumanTraffic]
    slowness: Floats
    allowed: Floats  # seconds, by group


class Standing(NamedTuple):
    """Time losses as shares of those under the own lights: the worst group's but cars, and then the cars'."""

    others: float = _OTHERS_MARGIN
    cars: float = 1.0


def standing(trials: Sequence[Trial], own: Mapping[int, Tried]) -> Standing:
    """Less is better. `own` is by seed."""
    before = [own[trial.seed].trial for trial in trials]

    def share(group: str) -> float:
        new, old = (sum(trial.losses.get(group, 0.0) for trial in each) for each in (trials, before))
        return (new + 1e-3) / (old + 1e-3)

    if any(new.never_arrive > old.never_arrive for new, old in zip(trials, before, strict=True)):
        return Standing(math.inf, share(CARS))
    return Standing(max(_OTHERS_MARGIN, *(share(group) for group in GROUPS if group != CARS)), share(CARS))


def model_cost(
    model: FastModel, sources: Sequence[Tried], own: Mapping[int, Tried], must_stop: Callable[[], bool]
) -> Cost:
    """Everybody's seconds lost, and a heavy charge where others than cars would be worse off than now.

    Each day has the journeys of one of the `sources`, several times over if they are few.
    """
    random = np.random.default_rng(0)
    each = math.ceil(DAYS / len(sources))
    by_source = [_days(model, source, own[source.trial.seed].trial, each, random) for source in sources]

    def cost(plan: Plan, day: int) -> float:
        if must_stop():
            raise TrialsStopped
        draws, slowness, allowed = by_source[day % len(sources)][day // len(sources)]
        losses = model.losses(draws, slowness, plan).sum(axis=1)
        return float(losses.sum() + _OTHERS_WEIGHT * (losses - allowed).clip(0).sum())

    return cost


def _days(model: FastModel, source: Tried, own: Trial, count: int, random: np.random.Generator) -> list[_Day]:
    """A group may lose what the model has it lose under the source's plan, and what SUMO had it save then.

    Where that plan is near capacity, every other day is a busy one, so that the next has some in reserve.
    """
    traffic, slowness, trial = source.demand.traffic, model.slowness_in(source.demand), source.trial
    repeats = min(math.ceil(_PASSAGES_A_DAY / max(len(traffic.passages), 1)), _MOST_REPEATS)
    days = [[shaken(traffic, random) for _ in range(repeats)] for _ in range(count)]
    as_tried = np.mean([model.losses(draws, slowness, source.plan).sum(axis=1) for draws in days], axis=0)
    saved = [
        math.inf
        if group == CARS
        else (own.losses.get(group, 0) - trial.losses.get(group, 0)) * trial.counts[group]
        for group in GROUPS
    ]
    usual = [_Day(draws, slowness, as_tried + saved) for draws in days]
    busy = [[denser(each, BUSY_DAY) for each in draws] for draws in days[1::2]]
    when_busy = np.mean([model.losses(draws, slowness, source.plan).sum(axis=1) for draws in busy], axis=0)
    if source.plan and source.is_large and when_busy.sum() > _NEAR_CAPACITY * as_tried.sum():
        usual[1::2] = [_Day(draws, slowness, when_busy + saved) for draws in busy]
    return usual
