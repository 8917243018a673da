"""Two-way lanes, and the stretches of them that cars drive in opposite directions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from sumo_opt.inputs.net_file import SumoNet
from sumo_opt.model.cars import Path, Segment
from sumo_opt.model.network import Lane, Network

Stretch = tuple[str, ...]  # lanes, in the order in which they are driven

_SAME_POINT_M = 0.2  # as in SUMO


def with_twins(network: Network, net: SumoNet) -> Network:
    lanes = dict(network.lanes)
    for edge in net.getEdges(withInternal=False):
        opposite = edge.getBidi()
        for mine in edge.getLanes() if opposite else ():
            for theirs in opposite.getLanes():
                a, b = mine.getID(), theirs.getID()
                is_only_pair = edge.getLaneNumber() == opposite.getLaneNumber() == 1
                if a in lanes and b in lanes and (is_only_pair or _coincide(lanes[a], lanes[b])):
                    lanes[a], lanes[b] = replace(lanes[a], twin=b), replace(lanes[b], twin=a)
    return replace(network, lanes=lanes)


def _coincide(one: Lane, other: Lane) -> bool:
    if len(one.shape) != len(other.shape):
        return False
    return bool(np.linalg.norm(np.subtract(one.shape, other.shape[::-1]), axis=1).max() <= _SAME_POINT_M)


def opposite_of(network: Network, stretch: Stretch) -> Stretch:
    return tuple(network.lanes[lane].twin or "" for lane in reversed(stretch))


def contested_stretches(network: Network, paths: Sequence[Path]) -> list[list[tuple[Segment, ...]]]:
    """For each path, its whole stretches that some path drives the other way. Nobody can pass on one."""
    runs = [list(_two_way_runs(network, path)) for path in paths]
    driven = dict.fromkeys(lanes_of(run) for found in runs for run in found)
    oncoming: dict[str, list[Stretch]] = defaultdict(list)
    for stretch in driven:
        mirrored = opposite_of(network, stretch)
        for lane in set(mirrored):
            oncoming[lane].append(mirrored)
    parts = {}
    for stretch in driven:
        others = {other for lane in stretch for other in oncoming[lane]}
        parts[stretch] = sorted({part for other in others for part in _common_parts(stretch, other)})
    return [[run[first:stop] for run in found for first, stop in parts[lanes_of(run)]] for found in runs]


def lanes_of(segments: Sequence[Segment]) -> Stretch:
    return tuple(segment.lane for segment in segments)


def _two_way_runs(network: Network, path: Path) -> Iterator[tuple[Segment, ...]]:
    on_edges = (segment for segment in path.segments if not segment.internal)
    for is_two_way, run in groupby(on_edges, lambda segment: network.lanes[segment.lane].twin is not None):
        if is_two_way:
            yield tuple(run)


def _common_parts(mine: Stretch, theirs: Stretch) -> Iterator[tuple[int, int]]:
    """Each longest run [first, stop) of my lanes that is also a run of theirs."""
    for shift in range(1 - len(mine), len(theirs)):
        first = max(-shift, 0)
        matches = (a == b for a, b in zip(mine[first:], theirs[first + shift :], strict=False))
        for is_common, run in groupby(matches):
            stop = first + len(list(run))
            if is_common:
                yield first, stop
            first = stop
