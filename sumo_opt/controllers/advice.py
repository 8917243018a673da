"""The speed at which a car reaches the stop line as its turn comes, coasting rather than standing."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sumo_opt.controllers.announcements import Window
from sumo_opt.controllers.lane_queues import headway_s
from sumo_opt.controllers.sensors import Sighting

_COASTING = 0.33  # m/s2: what air, tyres and an engine without fuel take off a car in town
_BRAKING = 2.0  # m/s2, the most that advice asks for
_SLOWEST = 2.0  # m/s; crawling would only fill the road
_LINE_GAP_M = 1.0  # at which drivers stop
_SIGHT_S = 1.2  # a driver brakes for a red or a standing car that is nearer
_WORTH_THE_FUEL = 1.0  # m/s; for less, a coasting car does not speed up again
# Hopeful, since a car that slows for the green after next loses a whole cycle if it could have passed.
_INTO_AMBER_S, _HEADWAY_SHARE = 1.0, 0.9
_START_UP_S = 1.0


class Turn(NamedTuple):
    """A car will pass at `passing`, in the green from `opens` on.

    Were it to queue, it would stand `place` metres before the line until `moves`.
    """

    sighting: Sighting
    opens: float
    passing: float
    place: float
    moves: float


def turns(sightings: Sequence[Sighting], greens: Callable[[int], Sequence[Window]]) -> Iterator[Turn]:
    """Of the cars on the approach, nearest first, as far as the `greens` of their state index are known."""
    last: dict[str, Turn] = {}
    for each in sightings:
        ahead, soonest = last.get(each.line.lane), each.seconds_to_line()
        if ahead:
            soonest = max(soonest, ahead.passing + _HEADWAY_SHARE * headway_s(ahead.sighting, each))
        windows = greens(each.line.signal_index)
        opens = next((opens for opens, closes in windows if soonest < closes + _INTO_AMBER_S), None)
        if opens is None:
            continue
        place, moves = _LINE_GAP_M, opens
        if ahead and ahead.passing >= opens:
            place = ahead.place + ahead.sighting.kind.space
            if ahead.moves > 0 or ahead.sighting.speed == 0:  # else the queue is under way
                moves = max(ahead.moves + each.kind.reaction_s, opens)
        last[each.line.lane] = turn = Turn(each, opens, max(soonest, opens + _START_UP_S), place, moves)
        yield turn


def advised_speed(turn: Turn, step_s: float) -> float | None:
    """For the next step. None if the car has nothing to slow for yet."""
    each = turn.sighting
    way = each.distance - turn.place
    if turn.moves <= 0 or way <= 0:
        return None
    speed, coasting = _coasting_from(way, turn.moves + _SIGHT_S), each.speed - _COASTING * step_s
    if speed >= max(each.cruise, each.speed + _COASTING * step_s):
        return None
    if speed < each.speed + _WORTH_THE_FUEL:
        speed = min(speed, coasting)
    return max(speed, each.speed - _BRAKING * step_s, min(_SLOWEST, way))


def _coasting_from(way: float, seconds: float) -> float:
    """The speed from which a car coasts `way` in that time, rolling on at the slowest, or to a stop."""
    if way <= _SLOWEST * seconds:
        return math.sqrt(2 * _COASTING * way)
    if way / seconds - _COASTING * seconds / 2 < _SLOWEST:
        return _SLOWEST + math.sqrt(2 * _COASTING * (way - _SLOWEST * seconds))
    return way / seconds + _COASTING * seconds / 2
