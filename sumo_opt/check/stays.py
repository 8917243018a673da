"""When cars are on a part of their path, and who is there at the same time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from sumo_opt.check.violation import POSITION_TOLERANCE
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Trajectory

_Place = TypeVar("_Place", bound=Hashable)


class Steps(NamedTuple):
    first: int
    stop: int


def steps_on(
    car: Car, trajectory: Trajectory, parts: Sequence[tuple[float, float]], whole_moves: bool
) -> list[Steps]:
    """For each part, from when the front passes its start until the rear passes its end.

    With `whole_moves`, a step counts if the car is there at any moment before the next.
    """
    s = trajectory.s
    ahead, now = (s[1:], s[:-1]) if whole_moves else (s, s)
    starts, ends = np.array(parts).reshape(-1, 2).T
    # Within the tolerance on speeds a car can roll back, so these are its furthest and its least positions.
    first = np.searchsorted(np.maximum.accumulate(ahead), starts + POSITION_TOLERANCE, "right")
    least = np.minimum.accumulate(now[::-1])[::-1]
    stop = np.searchsorted(least, ends + car.limits.length - POSITION_TOLERANCE)
    return list(map(Steps, (trajectory.entry + first).tolist(), (trajectory.entry + stop).tolist()))


def meetings(
    stays: Iterable[tuple[Steps, int, _Place]], foes_of: Callable[[_Place], Iterable[_Place]]
) -> Iterator[tuple[Steps, int, int, _Place]]:
    """Of (steps, car, place): each step at which a car comes to its place while another is at a foe of it.

    The items are (steps, car, other car, place), and the steps last until the other car has left.
    """
    present: dict[_Place, list[tuple[int, int]]] = defaultdict(list)
    for (first, stop), car, place in sorted(stay for stay in stays if stay[0].first < stay[0].stop):
        for foe in foes_of(place):
            if there := present.get(foe):
                there[:] = [(until, other) for until, other in there if until > first]
                yield from (
                    (Steps(first, until), car, other, place) for until, other in there if other != car
                )
        present[place].append((stop, car))
