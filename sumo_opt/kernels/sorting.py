"""Sorting inside kernels."""

import numpy as np

from sumo_opt.jit import routine
from sumo_opt.kernels.arrays import Floats, Ints


@routine
def sorted_by(items: Ints, keys: Floats) -> Ints:
    """A stable Shell sort. numba's own sorts take seconds to compile."""
    order, gap = np.empty(len(keys), np.int64), 1
    for k in range(len(keys)):
        order[k] = k
    while gap < len(keys) // 3:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, len(keys)):
            moved, place = order[k], k
            while place >= gap and (keys[order[place - gap]], order[place - gap]) > (keys[moved], moved):
                order[place], place = order[place - gap], place - gap
            order[place] = moved
        gap //= 3
    for k in range(len(keys)):
        order[k] = items[order[k]]
    return order
