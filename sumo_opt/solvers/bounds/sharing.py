"""Sharing each car's delay among the places on its route.

Beyond its least delay, a car loses at least as much as it is overdue at any one place. So it also loses any
weighted mean of those amounts. For given weights the places do not depend on one another, and the sum of
their least costs is a bound. Any weights are valid; tuning them only makes the bound higher.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.solvers.bounds.places import Answer, Place
from sumo_opt.solvers.deadline import GO_ON

_NARROW, _WIDE = 16, 2000  # labels
_WIDENING, _LEAST_WIDENING = 4, 1.5
_GROWTH = 1.5  # work grows about as this power of the width
_A_GAIN = 1.001
_TUNING_SHARE = 0.5  # of the budget
_ROUNDS = 60
_PATIENCE = 8  # rounds with no gain
_STRIDE = 2.5  # of the first round, in the logarithm of a weight
_LEAST_WEIGHT = 0.03  # less is not worth a job


@dataclass(frozen=True)
class _Weighting:
    """`weights` has one for each visit of each place."""

    weights: Floats
    answers: list[Answer]

    @property
    def cost(self) -> float:
        return sum(answer.cost for answer in self.answers)


def least_further_delay(places: Sequence[Place], budget: float, flag: Ints) -> float:
    """In steps. Stops with what it has once its work exceeds `budget`, or `flag` says so."""
    alone = [place.least_cost(np.ones(len(place.visits)), _NARROW, flag) for place in places]
    costly = [k for k, answer in enumerate(alone) if answer.cost > 0 or not answer.is_exact]
    if not costly:
        return 0.0
    budget -= sum(answer.work for answer in alone)
    sharing = _Sharing([places[k] for k in costly], [alone[k] for k in costly], budget, flag)
    return max(sharing.widened(sharing.tuned()), *(answer.cost for answer in alone))


class _Sharing:
    """`alone` has each place's answer with all the weight on it."""

    def __init__(self, places: list[Place], alone: list[Answer], budget: float, flag: Ints) -> None:
        self.places, self.alone, self.budget, self.flag = places, alone, budget, flag
        self.cars = np.concatenate([place.visits.car for place in places])
        sizes = [len(place.visits) for place in places]
        self.cuts = np.cumsum(sizes)[:-1]
        self.usual = np.repeat(
            [answer.cost / size + 1e-6 for answer, size in zip(alone, sizes, strict=True)], sizes
        )

    def tuned(self) -> _Weighting:
        """The best of all on the worst place, and of weights that grow wherever a car is overdue."""
        kept_back = (1 - _TUNING_SHARE) * self.budget
        best = self._try(1.0 * (self.usual == self._most_of_car(self.usual)))
        if np.bincount(self.cars).max() == 1:
            return best
        overdue = _overdue(self.alone, self.usual)
        weights = self._as_shares((self.usual + overdue) ** 2)
        highest, highest_at = 0.0, 0
        for count in range(_ROUNDS):
            if not self._can_spend(kept_back) or count > highest_at + _PATIENCE:
                break
            trial = self._try(weights * (weights >= np.minimum(self._most_of_car(weights), _LEAST_WEIGHT)))
            best = max(best, trial, key=_cost)
            if trial.cost > highest * _A_GAIN:
                highest, highest_at = trial.cost, count
            overdue = _overdue(trial.answers, overdue)
            gain = overdue / self._most_of_car(np.maximum(overdue, self.usual))
            weights = self._as_shares(weights * np.exp(_STRIDE * gain / np.sqrt(count + 1)))
        return best

    def widened(self, trial: _Weighting) -> float:
        """Search again with more labels wherever some were merged, the quickest searches first."""
        answers, weights = list(trial.answers), np.split(trial.weights, self.cuts)
        waiting = [(answer.work, k, _NARROW) for k, answer in enumerate(answers) if not answer.is_exact]
        heapify(waiting)
        while waiting and self._can_spend(waiting[0][0] * _LEAST_WIDENING**_GROWTH):
            work, k, width = heappop(waiting)
            width = round(width * min(_WIDENING, (self.budget / work) ** (1 / _GROWTH)))
            wider = self._ask(self.places[k], weights[k], width)
            if wider.cost > answers[k].cost * _A_GAIN and not wider.is_exact and width < _WIDE:
                heappush(waiting, (wider.work, k, width))
            answers[k] = max(answers[k], wider, key=_cost)
        return sum(answer.cost for answer in answers)

    def _try(self, weights: Floats) -> _Weighting:
        shares = self._as_shares(weights)
        parts = zip(self.places, self.alone, np.split(shares, self.cuts), strict=True)
        return _Weighting(
            shares,
            [alone if (own == 1).all() else self._ask(place, own, _NARROW) for place, alone, own in parts],
        )

    def _ask(self, place: Place, weights: Floats, width: int) -> Answer:
        answer = place.least_cost(weights, width, self.flag)
        self.budget -= answer.work
        return answer

    def _can_spend(self, work: float) -> bool:
        return bool(self.flag[0] == GO_ON and self.budget > work)

    def _as_shares(self, weights: Floats) -> Floats:
        """Scaled so that each car's add up to 1."""
        return np.asarray(weights / np.bincount(self.cars, weights)[self.cars])

    def _most_of_car(self, values: Floats) -> Floats:
        most = np.zeros(self.cars.max() + 1)
        np.maximum.at(most, self.cars, values)
        return np.asarray(most[self.cars])


def _overdue(answers: Sequence[Answer], otherwise: Floats) -> Floats:
    overdue = np.concatenate([answer.overdue for answer in answers])
    return np.where(np.isnan(overdue), otherwise, overdue)


def _cost(result: Answer | _Weighting) -> float:
    return result.cost
