"""One QP over all positions, for schedules that are not drivable yet or may change. Clarabel solves it."""

import logging
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sumo_opt.kernels.arrays import Bools, Floats, Ints
from sumo_opt.motion import extremes
from sumo_opt.processes import job_count, result_of
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journeys import Journeys
from sumo_opt.solvers.schedule import Schedule
from sumo_opt.solvers.smoothing.leeway import (
    Gaps,
    Keep,
    Leeway,
    leeway_of,
    positions_of,
    with_positions,
)

log = logging.getLogger(__name__)

_ACCURACY = 5e-7  # metres by which a row may be exceeded; the checker allows 20 times that
_PINNED_M = 1e-9  # between the bounds of a position that is no variable


@dataclass(frozen=True)
class Program:
    """Minimise |accel x|^2 / 2 - reward . x subject to rows x <= bounds, over the `free` positions."""

    x: Floats
    free: Bools
    accel: sparse.csr_array
    rows: sparse.csr_array
    bounds: Floats
    reward: Floats


def realise(j: Journeys, schedule: Schedule, deadline: Deadline) -> Schedule | None:
    """The smoothest trajectories that join the schedule's straight runs at the stop line, if any."""
    program = _build(j, schedule, Keep.CROSSINGS_AND_ENDS)
    if program is None:
        return None
    if not _Parts(program, deadline).solve():
        return None
    feasible = (program.rows @ program.x - program.bounds).max(initial=0) <= 2 * _ACCURACY
    return with_positions(schedule, program.x) if feasible else None


def trade(
    j: Journeys, schedule: Schedule, slack: Ints, rewards: Sequence[Floats], deadline: Deadline
) -> Schedule | None:
    """(30) with the order kept: ends are free, and each position has its reward beside half of (29)."""
    program = _build(j, schedule, Keep.ORDER, slack)
    if program is None:
        return None
    program.reward[:] = np.concatenate(rewards)
    solved = _Parts(program, deadline).solve()
    return with_positions(schedule, program.x) if solved else None


def _build(j: Journeys, schedule: Schedule, keep: Keep, slack: Ints | None = None) -> Program | None:
    _, at, x, _ = positions = positions_of(schedule, slack)
    leeway, gaps, (low, high, _) = leeway_of(j, positions, keep)
    if keep == Keep.CROSSINGS_AND_ENDS:
        if (low > high + _ACCURACY).any():
            return None
        x = np.clip(x, low, high)
    return Program(x, high - low > _PINNED_M, *_matrices(j, at, leeway, gaps), np.zeros(len(x)))


def _matrices(
    j: Journeys, at: Ints, leeway: Leeway, gaps: Gaps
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

    (v, speed), (a, accel), (k, jerk) = (
        differences([-1, 1]),
        differences([1, -2, 1]),
        differences([-1, 3, -3, 1]),
    )
    pairs, headway = np.column_stack([gaps.leader, gaps.follower, gaps.follower + 1]), j.spacing.headway
    below, above = np.flatnonzero(np.isfinite(leeway.high)), np.flatnonzero(np.isfinite(leeway.low))
    blocks = [
        (speed, leeway.cap[v]),  # (7)
        relative(accel, j.limits[car[a], extremes.ACCEL]),  # (9)
        relative(-accel, j.limits[car[a], extremes.DECEL]),  # (8)
        relative(jerk, j.limits[car[k], extremes.JERK]),  # (10)
        relative(-jerk, j.limits[car[k], extremes.BRAKE_JERK]),
        (stencil(pairs, [-1, 1 - headway, headway]), -gaps.distance),  # (21) to (27)
        (stencil(below[:, None], [1]), leeway.high[below]),
        (stencil(above[:, None], [-1]), -leeway.low[above]),
    ]
    # A hair of slack gives the rows an interior. (6) gets none, or a standing car would creep backwards.
    blocks = [(matrix, bounds + _ACCURACY / 5) for matrix, bounds in blocks]
    blocks.append((-speed, -j.limits[car[v], extremes.MIN_SPEED]))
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
    """Solves for a program's free positions, in place."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self.deadline = program, deadline
        self.rows_by_column, self.accel_by_column = program.rows.tocsc(), program.accel.tocsc()
        self.stop = threading.Event()

    def solve(self) -> bool:
        """False as soon as one part has no sure answer."""
        parts = sorted(self._independent(np.flatnonzero(self.program.free)), key=len, reverse=True)
        pool = ThreadPoolExecutor(job_count())
        try:
            for part, solving in [(part, pool.submit(self._solve_part, part)) for part in parts]:
                if (move := result_of(solving)) is None:
                    return False
                self.program.x[part] += move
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
