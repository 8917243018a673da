"""Smoothing drivable trajectories on any network, a platoon at a time.

A piece is a stretch of one car's journey in which the schedule leaves it a choice. Pieces that could get in
each other's way are smoothed together, so that the result is that of one joint QP. Only where that would
take too many are they parted, where they are furthest apart; and where that held one back, again elsewhere.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sumo_opt.kernels.arrays import Bools, Floats, Ints
from sumo_opt.progress import report_progress
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journeys import NONE, Journeys
from sumo_opt.solvers.schedule import Schedule
from sumo_opt.solvers.smoothing.leeway import Keep, leeway_of, positions_of, with_positions
from sumo_opt.solvers.smoothing.platoon_qp import CAR, FIRST, STOP, Problem, smooth_platoon

_LEEWAY_M = 1e-3  # under which a position is held
_HELD_STEPS = 3  # in a row, which fix speed and acceleration too, and so end a piece
# In a platoon, since the work for each position grows with them. A parting where cars touch can hold both
# sides fast, so those stay together for much longer.
_MOST_PIECES, _MOST_TOUCHING = 16, 128
# A platoon may have so many positions, or more while that times all positions stays under the second.
_POSITIONS, _POSITIONS_SQUARED = 3500, 6e8
_TIGHT_M = 0.02  # a gap with less to spare may have held a car back
_TOUCHING = 1e6  # a tie that no sum of the others reaches
_MOST_SWEEPS = 6
_WORTH_ANOTHER_SWEEP = 0.02  # the share of (29) that the last one gained


@dataclass(frozen=True)
class Smoothed:
    """Of the cars that are still rough, the deadline kept us from the `unreached`."""

    schedule: Schedule
    unreached: frozenset[int]
    unsolved: frozenset[int]


def smooth(
    journeys: Journeys, schedule: Schedule, deadline: Deadline, held: Collection[int] = ()
) -> Smoothed:
    """The cars in `held` stay as they are."""
    smoothing = _Smoothing(journeys, schedule, held)
    unreached = smoothing.run(deadline)
    cars = smoothing.pieces[:, CAR]
    return Smoothed(
        with_positions(schedule, smoothing.problem.x),
        frozenset(cars[unreached].tolist()),
        frozenset(cars[~smoothing.is_solved & ~unreached].tolist()),
    )


class _Smoothing:
    def __init__(self, journeys: Journeys, schedule: Schedule, held: Collection[int]) -> None:
        entry, at, x, _ = positions = positions_of(schedule)
        bounds, gaps, implied = leeway_of(journeys, positions, Keep.ENDS)
        is_free = implied.high - implied.low > _LEEWAY_M
        for c in held:
            is_free[at[c] : at[c + 1]] = False
        headway = journeys.spacing.headway
        self.problem = Problem(x, at, is_free, bounds, gaps, journeys.limits, headway, np.full(len(x), NONE))
        self.pieces = _pieces(is_free, at)
        cars = self.pieces[:, CAR]
        self.ends = self.pieces[:, STOP] - at[cars] + entry[cars]
        self.is_solved = np.zeros(len(self.pieces), bool)
        piece = np.full(len(x), NONE)
        for k, (_, first, stop) in enumerate(self.pieces.tolist()):
            piece[first - 1 : stop] = k  # a time gap takes in the position after the follower's
        self.sides = np.stack([piece[gaps.leader], piece[gaps.follower]])  # the pieces at each gap

    def run(self, deadline: Deadline) -> Bools:
        """Returns which pieces still had work to be done on them at the deadline."""
        is_due, is_cut = np.ones(len(self.pieces), bool), np.zeros(self.sides.shape[1], bool)
        is_between, cost = (self.sides != NONE).all(axis=0), np.inf
        for sweep in range(_MOST_SWEEPS):
            spare = self._spare()
            if sweep:
                is_cut &= spare < _TIGHT_M
                is_due = ~self.is_solved
                is_due[self.sides[:, is_cut]] = True
            ties = 1 / (1 + spare) ** 2 + _TOUCHING * (spare < _TIGHT_M) * (1 + 100 * is_cut)
            platoon = _platoons(
                self.pieces[:, STOP] - self.pieces[:, FIRST], self.sides[:, is_between], ties[is_between]
            )
            is_cut = is_between & (np.diff(np.append(platoon, NONE)[self.sides], axis=0)[0] != 0)
            for members, gaps in self._latest_first(platoon, is_due):
                if deadline.passed:
                    return is_due
                self._solve(members, gaps)
                is_due[members] = False
                if not sweep:
                    report_progress(1 - float(is_due.mean()))
            before, cost = cost, self._cost()
            if not is_cut.any() or cost > (1 - _WORTH_ANOTHER_SWEEP) * before:
                break
        return is_due

    def _spare(self) -> Floats:
        """By how many metres each gap is longer than it must be."""
        x, (leader, follower, distance) = self.problem.x, self.problem.gaps
        way = self.problem.headway * (x[follower + 1] - x[follower])
        return np.maximum(x[leader] - x[follower] - way - distance, 0)

    def _cost(self) -> float:
        """(29), in steps."""
        cars = np.split(self.problem.x, self.problem.at[1:-1])
        return float(sum(np.square(np.diff(s, 2)).sum() for s in cars))

    def _latest_first(self, platoon: Ints, is_due: Bools) -> Iterator[tuple[Ints, Ints]]:
        """The pieces and gaps of each platoon with work due. Followers must drop back before leaders can."""
        size = len(platoon)
        at_gap = np.append(platoon, size)[self.sides]
        numbers = np.broadcast_to(np.arange(at_gap.shape[1]), at_gap.shape)
        gaps = _grouped(at_gap.ravel(), numbers.ravel(), size + 1)
        members = _grouped(platoon, np.arange(size), size)
        ends = np.bincount(platoon, self.ends, size) / np.maximum(np.bincount(platoon, minlength=size), 1)
        due = np.unique(platoon[is_due])
        for k in due[np.argsort(-ends[due], kind="stable")]:
            yield members[k], gaps[k]

    def _solve(self, members: Ints, gaps: Ints) -> None:
        if smooth_platoon(self.problem, self.pieces[members], gaps):
            self.is_solved[members] = True
        elif len(members) > 1:  # so that one car's trouble is no other's
            by_time = members[np.argsort(-self.ends[members], kind="stable")]
            for half in np.array_split(by_time, 2):
                self._solve(half, gaps)


def _pieces(is_free: Bools, at: Ints) -> Ints:
    free = np.flatnonzero(is_free)
    cars = np.searchsorted(at, free, "right") - 1
    apart = free + cars * _HELD_STEPS
    is_first = np.diff(apart, prepend=-np.inf) > _HELD_STEPS
    is_last = np.diff(apart, append=np.inf) > _HELD_STEPS
    return np.column_stack([cars[is_first], free[is_first], free[is_last] + 1])


def _platoons(lengths: Ints, sides: Ints, ties: Floats) -> Ints:
    """Each piece's platoon, named after one of its pieces. The strongest ties are joined first."""
    size, positions = len(lengths), lengths.tolist()
    most_positions = max(_POSITIONS, _POSITIONS_SQUARED / max(sum(positions), 1))
    summed = sparse.csr_array((ties, (sides.min(axis=0), sides.max(axis=0))), shape=(size, size)).tocoo()
    platoon, members = list(range(size)), [[k] for k in range(size)]
    order = np.argsort(-summed.data, kind="stable")
    sizes = np.where(summed.data >= _TOUCHING, _MOST_TOUCHING, _MOST_PIECES)
    for one, other, most in np.column_stack([summed.row, summed.col, sizes])[order].tolist():
        kept, joining = platoon[one], platoon[other]
        fits = len(members[kept]) + len(members[joining]) <= most
        if kept != joining and fits and positions[kept] + positions[joining] <= most_positions:
            positions[kept] += positions[joining]
            for k in members[joining]:
                platoon[k] = kept
            members[kept] += members[joining]
    return np.array(platoon, np.int64)


def _grouped(keys: Ints, items: Ints, count: int) -> list[Ints]:
    """The items under each key, once each."""
    table = sparse.csr_array((np.ones(len(keys), bool), (keys, items)), shape=(count, len(items) + 1))
    return np.split(table.indices.astype(np.int64), table.indptr[1:-1])
