"""How far back the queues reach."""

from collections import defaultdict

import numpy as np

from sumo_opt.kernels.arrays import Floats
from sumo_opt.measures.control_delay import Flags, Halts, Numbers
from sumo_opt.measures.lane_groups import QueueLanes

_GAP_M = 30  # such as a side street that is kept clear, or a few cars that still roll
_GAP_S = 5  # by which a car may halt after the one ahead has left
_FULL_M = 10  # a bay with less room than this takes no more
_START_WAVE = 5.0  # m/s at which moving off travels back through a queue


def queued(halts: Halts, approaches: Numbers, step: float) -> Flags:
    """Which halts are at the stop line, or close behind another that is queued. A bus at its stop is not."""
    found = np.zeros(len(approaches), bool)
    standing: dict[int, list[tuple[float, float]]] = defaultdict(list)  # until which step, and how far back
    columns = (approaches, halts.first, halts.last + _GAP_S / step, halts.front_m, halts.rear_m)
    order = np.lexsort((halts.front_m, halts.first))
    for k, approach, first, until, front, rear in zip(
        order, *(c[order].tolist() for c in columns), strict=True
    ):
        ahead = standing[approach] = [each for each in standing[approach] if each[0] >= first]
        if front <= _GAP_M or any(front <= back + _GAP_M for _, back in ahead):
            found[k] = True
            standing[approach] = [each for each in ahead if each[0] > until or each[1] > rear] + [
                (until, rear)
            ]
    return found


def longest_queues(halts: Halts, approaches: Numbers, is_queued: Flags) -> dict[int, tuple[int, float]]:
    """By approach, the step at which its queue reached farthest back, and the metres."""
    order = np.flatnonzero(is_queued)[np.argsort(halts.rear_m[is_queued], kind="stable")]
    last = dict(zip(approaches[order].tolist(), order, strict=True))
    return {approach: (int(halts.first[k]), float(halts.rear_m[k])) for approach, k in last.items()}


def queue95(group: QueueLanes, halts: Halts, own: Numbers, cycles: Floats, step: float) -> float:
    """The 95th percentile of each cycle's longest. `own` are its queued halts, and `cycles` their bounds."""
    first, last, rear = halts.first[own], halts.last[own], halts.rear_m[own]
    if group.is_bay:  # a car that cannot get to a bay with room stands in the queue beside that
        fills = (rear > group.storage_m - _FULL_M) & (rear <= group.storage_m)
        since = first[:, None] - first[fills]
        starting_up = (np.maximum(rear - group.storage_m, 0) / _START_WAVE + _GAP_S) / step
        was_full = (since >= 0) & (since <= (last - first)[fills] + starting_up[:, None])
        kept = (rear <= group.storage_m) | was_full.any(axis=1)
        first, last, rear = first[kept], last[kept], rear[kept]
    longest = np.zeros(len(cycles) - 1)
    starts, stops = (np.searchsorted(cycles[1:-1], steps, "right") for steps in (first, last))
    for later in range((stops - starts).max(initial=0) + 1):
        np.maximum.at(longest, np.minimum(starts + later, stops), rear)
    return float(np.percentile(longest, 95))
