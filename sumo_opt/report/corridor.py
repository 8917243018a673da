"""The busiest corridor, and its time-space diagram: cars along it, and each signal's lights across it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from textwrap import wrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from sumo_opt.inputs.street_names import StreetNames
from sumo_opt.model.cars import Crossing, Path
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.bandwidth import ThroughBand, through_band
from sumo_opt.report.plots import BLUE, LIGHT_AMBER, LIGHT_GREEN, LIGHT_RED, Result, Window, colour_of
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.wording import clock_time

_MOST_SIGNALS = 8
_BEFORE_M, _AFTER_M = 150.0, 60.0
_WINDOW_S = 270
_LINE_LENGTH = 30
_BAR_WIDTHS = {LIGHT_GREEN: 5, LIGHT_AMBER: 3.5, LIGHT_RED: 2}


class TimeSpace(NamedTuple):
    """`bandwidths` is a table, with a line for each way that has two signals or more."""

    figure: Figure
    bandwidths: tuple[list[str], list[list[str]]]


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


def time_space_diagram(
    scenario: Scenario, names: StreetNames, runs: Mapping[str, Metrics]
) -> TimeSpace | None:
    """A row for each way, and a column for each of the `runs`, which are by their titles."""
    if not (corridor := busiest_corridor(scenario)):
        return None
    height = min(3.0 + 0.4 * len(corridor[0].crossings), 6.0)
    figure = Figure(figsize=(12, height * len(corridor)), layout="constrained")
    axes = figure.subplots(len(corridor), len(runs), squeeze=False)
    window, lines = _busiest_window(scenario, runs), []
    for row, way in zip(axes, corridor, strict=True):
        links = [scenario.network.links[x.link] for x in way.crossings]
        signals, name, widths = (
            [names.signal(link.signal or "") for link in links],
            _name_of(scenario, names, way),
            [],
        )
        for axis, (title, metrics) in zip(row, runs.items(), strict=True):
            _plot(axis, scenario, metrics, way, window)
            if len(links) > 1:
                band = through_band(scenario, metrics.signals, way.path, way.crossings)
                _shade(axis, band, way)
                widths.append(f"{band.width_s:.0f}")
            bandwidth = f": bandwidth {widths[-1]} s" if widths else ""
            axis.set_title(f"{name}, {title}{bandwidth}", fontsize="medium", parse_math=False)
        places = [x.line - way.crossings[0].line for x in way.crossings]
        right = row[-1].secondary_yaxis("right")
        right.set_ticks(places, list(map(_in_lines, signals)), parse_math=False, fontsize="small")
        row[0].set_ylabel("past the first stop line (m)")
        lines += [[name, signals[0], signals[-1], *widths]] if widths else []
    return TimeSpace(figure, (["bandwidth", "from", "to", *(f"{title} s" for title in runs)], lines))


def _name_of(scenario: Scenario, names: StreetNames, way: SignalCorridor) -> str:
    """As "Mill Ave NB": the street and the heading at most of its signals."""
    links = [scenario.network.links[x.link] for x in way.crossings]
    streets = Counter(names.street(scenario.network.edges_of(link)[0]) for link in links)
    heading = Counter(map(names.heading, links)).most_common(1)[0][0]
    return f"{streets.most_common(1)[0][0]} {heading}".strip()


def _busiest_window(scenario: Scenario, runs: Mapping[str, Metrics]) -> Window:
    """It ends with the shorter run, whose last green would else seem to stay on."""
    end = scenario.time(min(max(each.stop for each in run.trajectories) for run in runs.values()) + 1)
    times = np.array([scenario.time(car.arrival) for car in scenario.cars])
    start = float(times[np.argmax(np.searchsorted(times, times + _WINDOW_S) - np.arange(len(times)))])
    return start, min(start + _WINDOW_S, end)


def _plot(axis: Axes, scenario: Scenario, result: Result, corridor: SignalCorridor, window: Window) -> None:
    """A signal's bar is thick while the way along the corridor is green."""
    zero, links = corridor.crossings[0].line, scenario.network.links
    lines = [line - (0, zero) for line in _tracks(scenario, result, corridor, window)]
    axis.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.55, alpha=0.8))
    places = [x.line - zero for x in corridor.crossings]
    for crossing, place in zip(corridor.crossings, places, strict=True):
        link = links[crossing.link]
        timeline = result.signals[link.signal or ""]
        spells = groupby(timeline, lambda row: colour_of(row[1][link.signal_index]))  # noqa: B023
        starts = [(scenario.time(next(rows)[0]), colour) for colour, rows in spells]
        for (start, colour), (stop, _) in pairwise([*starts, (max(window[1], starts[-1][0]), "")]):
            if start < window[1] and stop > window[0]:
                width = _BAR_WIDTHS[colour]
                axis.plot((start, stop), (place, place), color=colour, linewidth=width, solid_capstyle="butt")
    axis.set(xlim=window, ylim=(-min(_BEFORE_M, zero), places[-1] + _AFTER_M), xlabel="time of day")
    axis.xaxis.set_major_locator(MultipleLocator(60 if window[1] - window[0] > 120 else 15))
    axis.xaxis.set_major_formatter(lambda time, _: clock_time(time))


def _shade(axis: Axes, band: ThroughBand, corridor: SignalCorridor) -> None:
    places = np.array([x.line - corridor.crossings[0].line for x in corridor.crossings])
    first, last = axis.get_xlim()
    for start, stop in band.windows:
        if start < last and stop + band.travel_s[-1] > first:
            opens, closes = (np.add(band.travel_s, time) for time in (start, stop))
            axis.fill_betweenx(places, opens, closes, color=LIGHT_GREEN, alpha=0.22, linewidth=0, zorder=0)


def _in_lines(name: str) -> str:
    """Junctions on one street differ only in the end of their names, so only SUMO's long ids are cut."""
    if " " not in name and len(name) > _LINE_LENGTH:
        return f"{name[: _LINE_LENGTH - 9]}…{name[-8:]}"
    parts = name.replace(" / ", " /\n").split("\n")
    return "\n".join(line for part in parts for line in wrap(part, _LINE_LENGTH))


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
