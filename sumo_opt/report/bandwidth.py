"""The through band along a corridor: when a car at the speed limit can pass all its signals on green."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from sumo_opt.model.cars import Crossing, Path
from sumo_opt.model.network import TRUE_GREEN
from sumo_opt.model.plan import Timeline, mean
from sumo_opt.model.scenario import Scenario

_Span = tuple[float, float]
_FOR_EVER_S = 1e9


class ThroughBand(NamedTuple):
    """`windows` are times at the first stop line, and `travel_s` the seconds from there to each line.

    `width_s` is a mean of the widest window in each cycle, by the signal that has the longest cycle.
    """

    windows: list[_Span]
    travel_s: list[float]
    width_s: float


def through_band(
    scenario: Scenario, shown: Mapping[str, Timeline], path: Path, crossings: Sequence[Crossing]
) -> ThroughBand:
    travel_s = [_seconds(path, crossings[0].line, x.line) for x in crossings]
    greens = [
        [(start - ahead, stop - ahead) for start, stop in _greens(scenario, shown, x)]
        for x, ahead in zip(crossings, travel_s, strict=True)
    ]
    windows = greens[0]
    for spans in greens[1:]:
        windows = _common(windows, spans)
    # Only where every signal is known: the run's start cuts a green, and its end leaves one on.
    known = min(
        scenario.time(shown[scenario.network.links[x.link].signal or ""][-1][0]) - ahead
        for x, ahead in zip(crossings, travel_s, strict=True)
    )
    last = scenario.time(max(car.arrival for car in scenario.cars))
    whole = [[(a, b) for a, b in spans if scenario.begin < a <= last and b <= known] for spans in greens]
    cycles = min(filter(None, whole), key=len, default=[(scenario.begin, last)])
    widest = [max((b - a for a, b in _common(windows, [cycle])), default=0.0) for cycle in cycles]
    return ThroughBand(windows, travel_s, mean(widest))


def _seconds(path: Path, start: float, end: float) -> float:
    return sum(max(min(each.end, end) - max(each.start, start), 0.0) / each.speed for each in path.segments)


def _greens(scenario: Scenario, shown: Mapping[str, Timeline], crossing: Crossing) -> list[_Span]:
    link = scenario.network.links[crossing.link]
    spells = groupby(shown[link.signal or ""], lambda row: row[1][link.signal_index] in TRUE_GREEN)
    starts = [(scenario.time(next(rows)[0]), is_green) for is_green, rows in spells]
    return [(start, stop) for (start, on), (stop, _) in pairwise([*starts, (_FOR_EVER_S, False)]) if on]


def _common(one: Sequence[_Span], other: Sequence[_Span]) -> list[_Span]:
    overlaps = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return [(start, stop) for start, stop in overlaps if start < stop]
