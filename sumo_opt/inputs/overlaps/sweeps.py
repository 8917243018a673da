"""The ground that a passage covers, as a row of boxes. Points are complex numbers, in metres."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sumo_opt.inputs.overlaps.passages import SweptPassage
from sumo_opt.kernels.arrays import Floats, Record, Rows
from sumo_opt.model.network import Lane

Points = NDArray[np.complex128]


class Box(Record):
    """It holds the body, or one part of an articulated body, while the front goes from `first` to `last`."""

    first: float
    last: float
    centre: complex
    heading: complex
    half_length: float
    half_width: float


_BOX_EVERY_M = 0.25
_MARGIN_M = 0.02  # for rounding, and for the curve that a corner takes within one box
_LENGTH_EVERY_M = 0.25
_HAIR_M = 1e-6
_LONGEST_MITRE = 3.0  # in half widths


class _Track:
    """The shapes of a passage's lanes, laid end to end along one axis."""

    def __init__(self, lanes: dict[str, Lane], passage: SweptPassage) -> None:
        segments = passage.segments
        self.starts = np.array([segment.start for segment in segments])
        self.origins = np.array([segment.origin for segment in segments])
        self.lengths = np.array([lanes[segment.lane].length for segment in segments])
        self.offsets = np.cumsum(self.lengths + 1) - self.lengths - 1
        self.last_on_edge = np.searchsorted(self.origins, self.origins, "right") - 1
        shapes = [np.array(lanes[segment.lane].shape) @ (1, 1j) for segment in segments]
        places = [_places(shape, length) for shape, length in zip(shapes, self.lengths, strict=True)]
        self.points = np.concatenate(shapes)
        self.axis = np.concatenate([p + offset for p, offset in zip(places, self.offsets, strict=True)])
        self.bends = np.concatenate(
            [self.starts, *(p + origin for p, origin in zip(places, self.origins, strict=True))]
        )

    def point(self, s: Floats, front: Floats) -> Points:
        """Where `s` is for a car with that front. One that has changed lanes is wholly on the new one."""
        own, fronts = (np.maximum(np.searchsorted(self.starts, x) - 1, 0) for x in (s, front))
        k = np.minimum(self.last_on_edge[own], fronts)
        place = np.minimum(np.maximum(s - self.origins[k], 0), self.lengths[k])
        return np.asarray(np.interp(self.offsets[k] + place, self.axis, self.points))


def _places(shape: Points, length: float) -> Floats:
    """A lane's length need not be its shape's."""
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(shape)))])
    return along * length / along[-1] if along[-1] else np.linspace(0, length, len(shape))


def sweep(lanes: dict[str, Lane], passage: SweptPassage) -> Rows[Box]:
    """In order of `first`. No box reaches over a place where the front or the rear enters a lane."""
    track, size = _Track(lanes, passage), passage.size
    spread = size.longest - size.shortest
    lengths = np.linspace(size.shortest, size.longest, 1 + int(np.ceil(spread / _LENGTH_EVERY_M)))
    margin = _MARGIN_M + (lengths[1] - lengths[0]) / 2 if spread else _MARGIN_M
    grid = np.arange(passage.first, passage.last, _BOX_EVERY_M)
    cuts = np.concatenate([grid, [passage.last], track.bends, *(track.bends + length for length in lengths)])
    cuts = np.unique(cuts[(cuts >= passage.first) & (cuts <= passage.last)])
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > 4 * _HAIR_M]
    fronts = np.array([cuts[:-1] + _HAIR_M, (cuts[:-1] + cuts[1:]) / 2, cuts[1:] - _HAIR_M])
    parts = [
        _enclose(cuts, head, tail, size.width / 2, margin)
        for length in lengths
        for head, tail in _parts(track, fronts, length, size.width / 2, size.is_articulated)
    ]
    boxes = Box.rows_of(np.concatenate(parts)) if len(parts) > 1 else parts[0]
    return boxes[np.argsort(boxes.first, kind="stable")] if len(parts) > 1 else boxes


def _parts(
    track: _Track, fronts: Floats, length: float, half_width: float, is_articulated: bool
) -> Iterator[tuple[Points, Points]]:
    """The two ends of each straight part of the body, as SUMO lays it."""
    head, tail = track.point(fronts, fronts), track.point(fronts - length, fronts)
    tail = head + (tail - head) * length / np.maximum(np.abs(tail - head), length)
    if not is_articulated:
        yield head, tail
        return
    joints = [head]
    for origin in np.unique(track.origins)[:0:-1]:
        joint = track.point(np.full_like(fronts, origin), fronts)
        joints.append(np.where(origin >= fronts, head, np.where(origin > fronts - length, joint, tail)))
    ahead = np.zeros_like(head)
    for one, other in pairwise([*joints, tail]):
        heading = _unit(one - other)
        yield one, other
        # The wedge that opens on the outside of a bend.
        mitre = half_width * np.minimum(np.abs(np.tan(np.angle(heading * ahead.conj()) / 2)), _LONGEST_MITRE)
        yield one + heading * mitre, one
        yield one, one - ahead * mitre
        ahead = np.where(heading == 0, ahead, heading)


def _unit(vectors: Points) -> Points:
    sizes = np.abs(vectors)
    return np.where(sizes > _HAIR_M / 2, vectors / np.maximum(sizes, _HAIR_M / 2), 0)


def _enclose(cuts: Floats, head: Points, tail: Points, half_width: float, margin: float) -> Rows[Box]:
    """One box around each column of rectangles."""
    headings = _unit(head - tail)
    side, centre, heading = 1j * half_width * headings, (head[1] + tail[1]) / 2, headings[1]
    corners = (np.concatenate([head + side, head - side, tail + side, tail - side]) - centre) * heading.conj()
    boxes = Box.rows(len(centre))
    boxes.first, boxes.last, boxes.centre, boxes.heading = cuts[:-1], cuts[1:], centre, heading
    boxes.half_length = np.abs(corners.real).max(axis=0) + margin
    boxes.half_width = np.abs(corners.imag).max(axis=0) + margin
    return Box.rows_of(np.compress(heading != 0, boxes))
