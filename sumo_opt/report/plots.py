"""Plots as plain functions that draw on a matplotlib axis. A `result` is a Plan or a Metrics."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sumo_opt.errors import InputError
from sumo_opt.model.arguments import checked
from sumo_opt.model.cars import Car, Crossing
from sumo_opt.model.network import AMBER, FLASHING, OFF, TRUE_GREEN
from sumo_opt.model.plan import Timeline, Trajectory
from sumo_opt.model.scenario import Scenario

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#F0E442")
MARKERS = "osD^v<>PX*"
BLUE, LIGHT_GREEN, LIGHT_AMBER, LIGHT_RED = PALETTE[0], PALETTE[2], PALETTE[7], PALETTE[5]

Window = tuple[float, float]  # seconds
_AROUND_M = (-220.0, 100.0)
_PARETO_LABELS = {
    "accel_sq": "sum of squared accelerations (m²/s⁴)",
    "fuel_l_100km": "fuel in SUMO (l/100 km)",
}


class Result(Protocol):
    @property
    def trajectories(self) -> Sequence[Trajectory]: ...
    @property
    def signals(self) -> Mapping[str, Timeline]: ...


@checked
def approaches(scenario: Scenario) -> list[str]:
    """The edges on which cars come to a junction: those with lights if there are any, busiest first."""
    links = scenario.network.links
    crossings = [x for car in scenario.cars for x in car.path.crossings if not links[x.link].is_overlap]
    lit = [x for x in crossings if links[x.link].signal]
    return [edge for edge, _ in Counter(_edge_before(scenario, x) for x in lit or crossings).most_common()]


@checked
def plot_time_space(
    axis: Axes, scenario: Scenario, result: Result, approach: str, window: Window | None = None
) -> None:
    """The cars of one approach around its stop line. The band there is thick while a light is green."""
    if approach not in {lane.edge for lane in scenario.network.lanes.values()}:
        raise InputError(f"{approach!r} is no edge of the network; approaches(scenario) lists them")
    window = window or _whole_run(scenario, result)
    lines, used = [], set()
    for car, trajectory, times in _within(scenario, result, window):
        for crossing in car.path.crossings:
            is_junction = not scenario.network.links[crossing.link].is_overlap
            if is_junction and _edge_before(scenario, crossing) == approach:
                lines.append(np.column_stack([times, trajectory.s - crossing.line]))
                used.add(crossing.link)
    axis.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.7))
    low = max(min((line[0, 1] for line in lines), default=-50), _AROUND_M[0])
    high = min(max((line[-1, 1] for line in lines), default=50), _AROUND_M[1])
    bands = list(dict.fromkeys(_lights(scenario, result, sorted(used), window).values()))
    for k, band in enumerate(bands):
        _draw_band(axis, band, (k - (len(bands) - 1) / 2) * (high - low) / 30, (high - low) / 32)
    axis.set(xlim=window, ylim=(low, high), xlabel="time (s)", ylabel="past the stop line (m)")
    axis.set_title(approach, parse_math=False, fontsize="medium")


@checked
def plot_speeds(axis: Axes, scenario: Scenario, result: Result, window: Window | None = None) -> None:
    """Each car's speed along its path."""
    cars = _within(scenario, result, window or _whole_run(scenario, result))
    lines = [np.column_stack([trajectory.s - car.start, trajectory.v]) for car, trajectory, _ in cars]
    axis.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.6, alpha=0.45))
    axis.autoscale()
    axis.set(xlabel="distance driven (m)", ylabel="speed (m/s)", ylim=(-0.3, None))


@checked
def plot_signals(
    axis: Axes, scenario: Scenario, result: Result, window: Window | None = None, most: int = 16
) -> None:
    """A band for each of the `most` busiest lights: thick while green."""
    window = window or _whole_run(scenario, result)
    network = scenario.network
    busy = Counter(x.link for car in scenario.cars for x in car.path.crossings)
    rows: dict[tuple[str, _Band], list[str]] = {}
    for number, band in _lights(scenario, result, [k for k, _ in busy.most_common()], window).items():
        link = network.links[number]
        rows.setdefault((network.lanes[link.from_lane].edge, band), []).append(link.direction.lower())
    shown = sorted(list(rows.items())[:most], key=lambda row: (row[0][0], sorted(row[1])))
    for k, ((_, band), _) in enumerate(shown):
        _draw_band(axis, band, k, 0.7)
    labels = [f"{edge[-16:]} {''.join(sorted(set(turns)))}" for (edge, _), turns in shown]
    axis.set_yticks(
        range(len(shown)), labels, parse_math=False, fontsize="small" if len(shown) < 9 else "xx-small"
    )
    if not shown:
        axis.text(0.5, 0.5, "no signals", ha="center", transform=axis.transAxes)
    axis.set(xlim=window, ylim=(max(len(shown), 1) - 0.4, -0.6), xlabel="time (s)", ylabel="approach, turns")


@checked
def plot_delays(axis: Axes, delays: Sequence[float]) -> None:
    """How delays, or a Metrics' `waits`, are spread."""
    axis.hist(np.maximum(delays, 0), bins=30, range=(0, max([1.0, *delays])), color=BLUE)
    axis.locator_params(axis="y", integer=True)
    axis.set(xlabel="waiting (s)", ylabel="cars (count)")


def plot_intervals(axis: Axes, series: Mapping[str, Mapping[str, tuple[float, float]]], label: str) -> None:
    """Means with error bars: `series[case][group]` is (mean, half the interval)."""
    groups = list(dict.fromkeys(group for points in series.values() for group in points))
    for k, (case, points) in enumerate(series.items()):
        places = [groups.index(group) + 0.6 * ((k + 0.5) / len(series) - 0.5) for group in points]
        means, errors = np.array(list(points.values())).reshape(-1, 2).T
        style = MARKERS[k % len(MARKERS)]
        axis.errorbar(places, means, errors, fmt=style, color=PALETTE[k % 7], capsize=2, label=f" {case}")
    axis.set_xticks(range(len(groups)), groups)
    axis.set(ylabel=label, xlim=(-0.5, len(groups) - 0.5), ylim=(-0.03 * axis.get_ylim()[1], None))


def plot_pareto(axis: Axes, rows: Sequence[Mapping[str, Any]], measure: str = "accel_sq") -> None:
    """Delay against `accel_sq` or `fuel_l_100km`, from the rows of pareto.csv."""
    axis.plot([row[measure] for row in rows], [row["delay_s"] for row in rows], color="0.7", zorder=1)
    for holds, marker, fill in (("proven", "s", BLUE), ("fixed order", "o", "white")):
        if points := [(row[measure], row["delay_s"]) for row in rows if row["holds"] == holds]:
            xs, ys = zip(*points, strict=True)
            axis.scatter(xs, ys, marker=marker, facecolor=fill, edgecolor=BLUE, label=holds, zorder=2)
    for place, weight in {(row[measure], row["delay_s"]): row["weight"] for row in reversed(rows)}.items():
        axis.annotate(
            f"{weight:g}", place, xytext=(3, 5), textcoords="offset points", fontsize=8, rotation=40
        )
    axis.set(xlabel=_PARETO_LABELS[measure], ylabel="mean delay (s)")
    axis.margins(0.1)
    axis.legend(frameon=False)


_Band = tuple[tuple[float, float, str], ...]  # start, end and colour


def _edge_before(scenario: Scenario, crossing: Crossing) -> str:
    return scenario.network.lanes[scenario.network.links[crossing.link].from_lane].edge


def _whole_run(scenario: Scenario, result: Result) -> Window:
    return scenario.begin, scenario.time(max((t.stop for t in result.trajectories), default=1))


def _within(scenario: Scenario, result: Result, window: Window) -> list[tuple[Car, Trajectory, Any]]:
    if len(result.trajectories) != len(scenario.cars):
        raise InputError("this result is of another scenario, or from a tripinfo, which has no trajectories")
    return [
        (car, t, scenario.begin + scenario.rules.step * np.arange(t.entry, t.stop))
        for car, t in zip(scenario.cars, result.trajectories, strict=True)
        if len(t.s) and scenario.time(t.entry) <= window[1] and scenario.time(t.stop) >= window[0]
    ]


def _lights(scenario: Scenario, result: Result, links: Sequence[int], window: Window) -> dict[int, _Band]:
    bands = {}
    for number in links:
        link = scenario.network.links[number]
        rows = result.signals.get(link.signal or "", ())
        changes: list[tuple[float, str]] = []
        for step, state in rows:
            letter = state[link.signal_index]
            colour = colour_of(letter)
            if letter != OFF and (not changes or changes[-1][1] != colour):
                changes.append((scenario.time(step), colour))
        spans = zip(changes, [*(time for time, _ in changes[1:]), window[1]], strict=False)
        if changes:
            bands[number] = tuple(
                (a, b, colour) for (a, colour), b in spans if b > window[0] and a < window[1]
            )
    return bands


def colour_of(letter: str) -> str:
    """A flashing signal is drawn as yellow, and a stop before turning as red."""
    return LIGHT_GREEN if letter in TRUE_GREEN else LIGHT_AMBER if letter in AMBER + FLASHING else LIGHT_RED


def _draw_band(axis: Axes, band: _Band, centre: float, height: float) -> None:
    for colour, share in ((LIGHT_GREEN, 1.0), (LIGHT_AMBER, 0.65), (LIGHT_RED, 0.3)):
        if spans := [(start, end - start) for start, end, shown in band if shown == colour]:
            axis.broken_barh(
                spans, (centre - share * height / 2, share * height), color=colour, linewidth=0, zorder=3
            )
