"""The plan's trajectories as flat arrays, for kernels."""

from typing import NamedTuple

import numpy as np

from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.model.plan import Plan


class Motions(NamedTuple):
    """Car c is on the road in the steps [entry[c], stop[c]), and at step t is at s[base[c] + t]."""

    entry: Ints
    stop: Ints
    base: Ints
    s: Floats
    v: Floats


def motions_of(plan: Plan) -> Motions:
    entry = np.array([trajectory.entry for trajectory in plan.trajectories], np.int64)
    counts = np.array([len(trajectory.s) for trajectory in plan.trajectories], np.int64)
    return Motions(
        entry,
        entry + counts,
        np.cumsum(counts) - counts - entry,
        np.concatenate([np.empty(0), *(trajectory.s for trajectory in plan.trajectories)]),
        np.concatenate([np.empty(0), *(trajectory.v for trajectory in plan.trajectories)]),
    )
