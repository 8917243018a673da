"""The sparse QP over all positions, solved by Clarabel in independent parts."""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sumo_opt.compiled import Bools, Floats, Ints
from sumo_opt.motion import extremes
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.path_pairs import Fleet
from sumo_opt.solvers.schedule import Motion, Schedule
from sumo_opt.solvers.trajectories.corridor import (
    CROSSINGS_AND_ENDS,
    ENDS,
    ORDER,
    PINNED,
    Corridor,
    own_corridor,
    propagate,
    spacing_rows,
)

log = logging.getLogger(__name__)

_ACCURACY = 5e-7  # metres by which a row may be exceeded; the checker allows 20 times that
_BLOCK_CARS = 16


@dataclass(frozen=True)
class Program:
    """Minimise |accel x|^2 / 2 - reward . x subject to rows x <= bounds, over the `free` positions."""

    x: Floats
    at: Ints
    free: Bools
    accel: sparse.csr_array
    rows: sparse.csr_array
    bounds: Floats
    reward: Floats


def realise(fleet: Fleet, schedule: Schedule, deadline: Deadline) -> Schedule | None:
    """The smoothest trajectories that join the schedule's straight runs at the stop line, if any."""
    program = _build(fleet, schedule, CROSSINGS_AND_ENDS)
    if program is None:
        return None
    parts = _Parts(program, deadline)
    if not parts.solve(np.flatnonzero(program.free), all_or_nothing=True):
        return None
    feasible = (program.rows @ program.x - program.bounds).max(initial=0) <= 2 * _ACCURACY
    return _with_positions(schedule, program) if feasible else None


def smooth(fleet: Fleet, schedule: Schedule, deadline: Deadline) -> Schedule:
    """Smooth drivable trajectories, a block of cars at a time; what is not reached in time stays as it is."""
    program = _build(fleet, schedule, ENDS)
    if program is None:
        return schedule
    parts = _Parts(program, deadline)
    cars = len(schedule.motions)
    size = _BLOCK_CARS if cars > 6 * _BLOCK_CARS else max(cars, 1)
    for first in reversed(range(0, cars, size)):  # a follower must drop back before its leader can
        if deadline.passed:
            break
        low, high = program.at[first], program.at[min(first + size, cars)]
        parts.solve(low + np.flatnonzero(program.free[low:high]), all_or_nothing=False)
    return _with_positions(schedule, program)


def trade(
    fleet: Fleet, schedule: Schedule, slack: Ints, rewards: Sequence[Floats], deadline: Deadline
) -> Schedule | None:
    """(30) with the order kept: ends are free, and each position has its reward beside half of (29)."""
    program = _build(fleet, schedule, ORDER, slack)
    if program is None:
        return None
    program.reward[:] = np.concatenate(rewards)
    solved = _Parts(program, deadline).solve(np.flatnonzero(program.free), all_or_nothing=True)
    return _with_positions(schedule, program) if solved else None


def _with_positions(schedule: Schedule, program: Program) -> Schedule:
    pieces = np.split(program.x, program.at[1:-1])
    motions = [
        Motion(old.entry, np.maximum.accumulate(s)) for old, s in zip(schedule.motions, pieces, strict=True)
    ]
    return Schedule(motions, schedule.signals)


def _build(fleet: Fleet, schedule: Schedule, keep: int, slack: Ints | None = None) -> Program | None:
    entry = np.array([motion.entry for motion in schedule.motions], np.int64)
    at = np.cumsum([0, *(len(motion.s) for motion in schedule.motions)], dtype=np.int64)
    x = np.concatenate([motion.s for motion in schedule.motions])
    slack = np.zeros_like(entry) if slack is None else slack
    corridor = own_corridor(fleet, entry, at, x, keep, slack)
    spacing = spacing_rows(fleet, entry, at, x, slack, corridor)
    low, high = propagate(at, corridor, spacing)
    free = high - low > PINNED
    if keep == CROSSINGS_AND_ENDS:
        if (low > high + _ACCURACY).any():
            return None
        x = np.clip(x, low, high)
    accel, rows, bounds = _matrices(fleet, at, corridor, spacing, low, high)
    if keep == ENDS:  # drivable trajectories keep their rounding errors, so that they stay a solution
        bounds = np.maximum(bounds, rows @ x)
    return Program(x, at, free, accel, rows, bounds, np.zeros(len(x)))


def _matrices(
    fleet: Fleet, at: Ints, corridor: Corridor, spacing: Floats, low: Floats, high: Floats
) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
    size = int(at[-1])
    car = np.repeat(np.arange(len(at) - 1), np.diff(at))
    left = at[car + 1] - np.arange(size) - 1  # positions of the same car after this one

    def stencil(columns: Ints, weights: list[float]) -> sparse.csr_array:
        starts = np.arange(len(columns) + 1) * len(weights)
        return sparse.csr_array(
            (np.tile(weights, len(columns)), columns.ravel(), starts), shape=(len(columns), size)
        )

    def relative(rows: sparse.csr_array, limits: Floats) -> tuple[sparse.csr_array, Floats]:
        """With short steps these limits are tiny in metres, and an absolute accuracy would not do."""
        return sparse.diags_array(1 / limits) @ rows, np.ones(len(limits))

    def differences(weights: list[float]) -> tuple[Ints, sparse.csr_array]:
        first = np.flatnonzero(left >= len(weights) - 1)
        return first, stencil(first[:, None] + np.arange(len(weights)), weights)

    (v, speed), (a, accel), (j, jerk) = (
        differences([-1, 1]),
        differences([1, -2, 1]),
        differences([-1, 3, -3, 1]),
    )
    leader, follower, distance = spacing[:, 0].astype(int), spacing[:, 1].astype(int), spacing[:, 2]
    # A row with no slack at all stays, since the bounds may have been derived from it.
    near = low[leader] - high[follower] - fleet.headway * corridor.cap[follower] < distance + 1e-3
    pairs = np.stack([leader, follower, follower + 1], axis=1)[near]
    below, above = np.flatnonzero(np.isfinite(corridor.high)), np.flatnonzero(np.isfinite(corridor.low))
    blocks = [
        (speed, corridor.cap[v]),  # (7)
        relative(accel, fleet.limits[car[a], extremes.ACCEL]),  # (9)
        relative(-accel, fleet.limits[car[a], extremes.DECEL]),  # (8)
        relative(jerk, fleet.limits[car[j], extremes.JERK]),  # (10)
        relative(-jerk, fleet.limits[car[j], extremes.BRAKE_JERK]),
        (stencil(pairs, [-1, 1 - fleet.headway, fleet.headway]), -distance[near]),  # (21) to (27)
        (stencil(below[:, None], [1]), corridor.high[below]),
        (stencil(above[:, None], [-1]), -corridor.low[above]),
    ]
    # A hair of slack gives the rows an interior. (6) gets none, or a standing car would creep backwards.
    blocks = [(matrix, bounds + _ACCURACY / 5) for matrix, bounds in blocks]
    blocks.append((-speed, -fleet.limits[car[v], extremes.MIN_SPEED]))
    rows = sparse.vstack([matrix for matrix, _ in blocks], format="csr", dtype=float)
    rows.eliminate_zeros()
    return accel.astype(float), rows, np.concatenate([bounds for _, bounds in blocks])


def _used_rows(matrix: sparse.csc_array) -> tuple[Ints, sparse.csc_array]:
    """The rows that have entries, in time that does not grow with the number of the others."""
    used, renumbered = np.unique(matrix.indices, return_inverse=True)
    return used, sparse.csc_array(
        (matrix.data, renumbered, matrix.indptr), shape=(len(used), matrix.shape[1])
    )


class _Parts:
    """Solves for some of a program's positions, in place, with the others held."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self.deadline = program, deadline
        self.rows_by_column, self.accel_by_column = program.rows.tocsc(), program.accel.tocsc()
        self.stop = threading.Event()

    def solve(self, columns: Ints, all_or_nothing: bool) -> bool:
        parts = sorted(self._independent(columns), key=len, reverse=True)
        pool = ThreadPoolExecutor(os.cpu_count())
        self.stop.clear()
        try:
            for part, move in zip(parts, pool.map(self._solve_part, parts), strict=True):
                if move is not None:
                    self.program.x[part] += move
                elif all_or_nothing:
                    return False
            return True
        finally:
            self.stop.set()
            pool.shutdown(wait=False, cancel_futures=True)

    def _independent(self, columns: Ints) -> Iterator[Ints]:
        """Groups of columns that share no row; small ones are packed together to save set-up time."""
        if not len(columns):
            return
        touched = abs(_used_rows(self.rows_by_column[:, columns])[1])
        _, group = connected_components(touched.T @ touched, directed=False)
        order = np.argsort(group, kind="stable")
        first = 0
        for stop in np.cumsum(np.bincount(group)):
            if stop - first >= 200 or stop == len(columns):
                yield columns[order[first:stop]]
                first = stop

    def _solve_part(self, columns: Ints) -> Floats | None:
        """The change to these positions, or None if there is no sure one."""
        program = self.program
        used, rows = _used_rows(self.rows_by_column[:, columns])
        room = program.bounds[used] - program.rows[used] @ program.x
        used, accel = _used_rows(self.accel_by_column[:, columns])
        now = program.accel[used] @ program.x
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.tol_feas, settings.tol_gap_rel, settings.tol_gap_abs = 1e-10, 1e-7, 1e-7
        solver = clarabel.DefaultSolver(
            sparse.csc_matrix(sparse.triu(accel.T @ accel)),
            accel.T @ now - program.reward[columns],
            sparse.csc_matrix(rows),
            room,
            [clarabel.NonnegativeConeT(len(room))],
            settings,
        )
        solver.set_termination_callback(lambda _: self.stop.is_set() or self.deadline.passed)
        solution = solver.solve()
        move = np.array(solution.x)
        solved = "Solved" in str(solution.status) and (rows @ move - room).max() <= _ACCURACY
        log.debug("%d positions: %s after %d iterations", len(columns), solution.status, solution.iterations)
        return move if solved else None
