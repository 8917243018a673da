"""The busiest corridor, and its time-space diagram: cars along it, and each signal's lights across it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sumo_opt.model.cars import Crossing, Path
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.plots import BLUE, LIGHT_AMBER, LIGHT_GREEN, LIGHT_RED, Result, Window, colour_of

_MOST_SIGNALS = 8
_BEFORE_M, _AFTER_M = 150.0, 60.0
_NAME_LENGTH = 18


class SignalCorridor(NamedTuple):
    """Some successive `crossings` of one path, each with a light."""

    path: Path
    crossings: tuple[Crossing, ...]


def busiest_corridor(scenario: Scenario) -> list[SignalCorridor]:
    """Where most cars go from one signal on to the next, and the way back if anybody takes it.

    Where no car meets two signals, it is the busiest turn.
    """
    links = scenario.network.links
    paths = dict.fromkeys(car.path for car in scenario.cars)  # in an order that is the same every time
    lit = {path: [x for x in path.crossings if links[x.link].signal] for path in paths}

    def turns(crossings: Sequence[Crossing]) -> list[tuple[str, str]]:
        return [scenario.network.edges_of(links[x.link]) for x in crossings]

    def signals(corridor: SignalCorridor) -> list[str | None]:
        return [links[x.link].signal for x in corridor.crossings]

    singles = Counter(turn for car in scenario.cars for turn in turns(lit[car.path]))
    pairs = Counter(pair for car in scenario.cars for pair in pairwise(turns(lit[car.path])))

    def traffic(corridor: SignalCorridor) -> tuple[int, int]:
        taken = turns(corridor.crossings)
        return sum(pairs[pair] for pair in pairwise(taken)), sum(singles[turn] for turn in taken)

    stretches = [
        SignalCorridor(path, tuple(lit[path][k : k + _MOST_SIGNALS]))
        for path in lit
        for k in range(len(lit[path]))
    ]
    if not stretches:
        return []
    there = max(stretches, key=traffic)
    order = set(pairwise(reversed(signals(there))))
    backs = [
        SignalCorridor(path, crossings[:stop])
        for path, crossings in stretches
        for stop in range(2, len(crossings) + 1)
        if order.issuperset(pairwise(signals(SignalCorridor(path, crossings[:stop]))))
    ]
    return [there, max(backs, key=traffic)] if backs else [there]


def plot_corridor(
    axis: Axes, scenario: Scenario, result: Result, corridor: SignalCorridor, window: Window
) -> None:
    """A band is thick while the light along the corridor is green."""
    zero, links = corridor.crossings[0].line, scenario.network.links
    lines = [line - (0, zero) for line in _tracks(scenario, result, corridor, window)]
    axis.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.55, alpha=0.8))
    places = [x.line - zero for x in corridor.crossings]
    for crossing, place in zip(corridor.crossings, places, strict=True):
        link = links[crossing.link]
        timeline = result.signals[link.signal or ""]
        times = [scenario.time(step) for step, _ in timeline]
        times.append(max(window[1], times[-1]))
        for (start, stop), (_, state) in zip(pairwise(times), timeline, strict=True):
            if start < window[1] and stop > window[0]:
                colour, width = _band(state[link.signal_index])
                axis.plot((start, stop), (place, place), color=colour, linewidth=width, solid_capstyle="butt")
    shown = -min(_BEFORE_M, zero), places[-1] + _AFTER_M
    axis.set(xlim=window, ylim=shown, xlabel="time (s)", ylabel="past the first stop line (m)")
    names = [_short(links[x.link].signal or "") for x in corridor.crossings]
    axis.secondary_yaxis("right").set_ticks(places, names, parse_math=False, fontsize="x-small")


def _band(letter: str) -> tuple[str, float]:
    colour = colour_of(letter)
    return colour, {LIGHT_GREEN: 5, LIGHT_AMBER: 3.5, LIGHT_RED: 2}[colour]


def _short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"


def _tracks(
    scenario: Scenario, result: Result, corridor: SignalCorridor, window: Window
) -> Iterator[np.ndarray]:
    """Time and place along the corridor's path, for each unbroken stretch that a car drives on it."""
    lanes = scenario.network.lanes
    origins = {lanes[each.lane].edge: each.origin for each in corridor.path.segments if not each.internal}
    for car, trajectory in zip(scenario.cars, result.trajectories, strict=True):
        if scenario.time(trajectory.entry) > window[1] or scenario.time(trajectory.stop) < window[0]:
            continue
        times = scenario.begin + (trajectory.entry + np.arange(len(trajectory.s))) * scenario.rules.step
        marks: list[list[tuple[float, float]]] = [[]]  # the same places, on the car's path and the corridor's
        for segment in (each for each in car.path.segments if not each.internal):
            if (origin := origins.get(lanes[segment.lane].edge)) is None:
                marks.append([])
            else:
                marks[-1] += [(s, s - segment.origin + origin) for s in (segment.start, segment.end)]
        for own, along in (np.array(stretch).T for stretch in marks if stretch):
            on_it = (trajectory.s >= own[0]) & (trajectory.s <= own[-1])
            yield np.column_stack([times[on_it], np.interp(trajectory.s[on_it], own, along)])
