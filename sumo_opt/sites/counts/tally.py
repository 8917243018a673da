"""Adds up all tables, so that each vehicle counts once however often the file repeats it."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sumo_opt.sites.counts.cells import BLANK, NOT_COUNTED, UNREADABLE
from sumo_opt.sites.counts.legs import Way
from sumo_opt.sites.counts.series import CountSeries

Figures = NDArray[np.float64]  # one for each interval; NaN where the file has no row
Placed = tuple[CountSeries, Way, NDArray[np.intp], float]  # with its rows' intervals, and vehicles per unit
_MOTOR = ("all", "light", "heavy")


@dataclass
class CountTally:
    """Vehicles in each interval. For some, `faults` has a message, and `holes` and `blanks` have a cell."""

    counted: NDArray[np.bool_]
    volumes: dict[Way, Figures] = field(default_factory=dict)
    trucks: dict[Way, Figures] = field(default_factory=dict)
    pedestrians: dict[int, Figures] = field(default_factory=dict)
    bicycles: list[Figures] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    holes: dict[int, str] = field(default_factory=dict)
    blanks: dict[int, str] = field(default_factory=dict)


def add_up(placed: list[Placed], intervals: int, notes: list[str]) -> CountTally:
    tally = CountTally(np.zeros(intervals, bool))
    repeats = defaultdict(list)
    for each in placed:
        series, way = each[:2]
        if not (series.figures == NOT_COUNTED).all():  # else there is no such movement
            repeats[way, series.kind, series.name, series.what.turn, series.what.detail].append(each)
    classes: dict[tuple[str, str], dict[Way, Figures]] = defaultdict(dict)
    for (way, kind, name, *_), group in repeats.items():
        figures = _once(group, tally)
        classes[kind, name][way] = _sum([figures, classes[kind, name].get(way, figures * np.nan)])
    _drop_subtotals(classes)

    def of_kind(kind: str, way: Way) -> Figures:
        parts = [ways[way] for (each, _), ways in classes.items() if each == kind and way in ways]
        return _sum(parts) if parts else np.full(intervals, np.nan)

    kinds = {kind for kind, _ in classes}
    for way in dict.fromkeys(way for (kind, _), ways in classes.items() if kind in _MOTOR for way in ways):
        sources = [each for each in placed if each[1] == way and each[0].kind in _MOTOR]
        parts = [of_kind(kind, way) for kind in (*_MOTOR, "bicycle")]
        tally.volumes[way] = _motor_vehicles(parts, "light" in kinds, sources, tally, notes)
        if "heavy" in kinds:
            tally.trucks[way] = parts[2]
    for kind, label in (("light", "cars"), ("heavy", "trucks")):
        if len(names := [name for each, name in classes if each == kind]) > 1:
            notes.append(f"These classes were added up as {label}: {', '.join(names)}.")
    if "heavy" in kinds and "all" in kinds and "light" not in kinds:
        notes.append("The table of all vehicles was taken to include the trucks.")
    # Pedestrians may stand in a table of their own, in that of the totals, and in those of the classes.
    on_foot = {name: ways for (kind, name), ways in classes.items() if kind == "pedestrian"}
    for leg in range(4):
        parts_by_name = {name: ways[leg, leg] for name, ways in on_foot.items() if (leg, leg) in ways}
        whole = [parts_by_name.pop(name) for name in ("own", "all") if name in parts_by_name]
        options = whole + ([_sum(list(parts_by_name.values()))] if parts_by_name else [])
        if options:
            tally.pedestrians[leg] = next((each for each in options if np.nansum(each)), options[0])
    tally.bicycles = [
        figures
        for (kind, name), ways in classes.items()
        if kind == "bicycle" and name != "on crossings"
        for figures in ways.values()
    ]
    return tally


def _sum(parts: list[Figures]) -> Figures:
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _once(group: list[Placed], tally: CountTally) -> Figures:
    """Figures for the same traffic must agree. A table left at 0 is a form that was not filled in."""
    figures = np.full(len(tally.counted), np.nan)
    filled = [each for each in group if each[0].figures.max() > 0]
    for n, (series, _, slots, scale) in enumerate(filled):
        kept = np.flatnonzero((slots >= 0) & (series.figures >= 0))
        at, new = slots[kept], series.figures[kept] * scale
        before = figures[at]
        figures[at] = new
        for k in kept[(figures[at] != new) | (before != new) & ~np.isnan(before)]:
            slot = int(slots[k])
            if slot not in tally.faults:
                tally.faults[slot] = _clash(series, k, filled[: n + 1], slot)
    for series, _, slots, _ in group:
        present = slots >= 0
        figures[slots[present]] = np.nan_to_num(figures[slots[present]])
        for k in np.flatnonzero(present & (series.figures == UNREADABLE)):
            message = f"{series.address(k)}: {series.text(k)!r} is not a count; correct it"
            tally.faults.setdefault(int(slots[k]), message)
        if series.kind in _MOTOR:
            tally.counted[slots[present & (series.figures >= 0)]] = True
            for mark, cells in ((NOT_COUNTED, tally.holes), (BLANK, tally.blanks)):
                for k in (
                    np.flatnonzero(present & (series.figures == mark)) if series.figures.max() > 0 else ()
                ):
                    if slots[k] not in cells:
                        cells[int(slots[k])] = series.address(k)
    return figures


def _clash(series: CountSeries, k: int, others: list[Placed], slot: int) -> str:
    other, j = next(
        (each, j)
        for each, _, slots, _ in others
        for j in np.flatnonzero((slots == slot) & (each.figures >= 0))
        if each.figures[j] != series.figures[k] or each is not series
    )
    remedy = "label each with its class, direction, date or junction, or delete one"
    if other.table.sheet is not series.table.sheet:
        remedy = "choose with --sheet, or name each sheet after its class"
    return (
        f"{other.address(j)} and {series.address(k)} seem to count the same traffic at the same time,"
        f" but hold {other.text(j)} and {series.text(k)}; {remedy}"
    )


def _drop_subtotals(classes: dict[tuple[str, str], dict[Way, Figures]]) -> None:
    """Such as "Total trucks" or "Heavy" beside the classes that it adds up."""
    for kind, name in sorted(classes, key=lambda key: "total" not in key[1]):
        others = [ways for key, ways in classes.items() if key[0] == kind and key[1] != name]
        words = name.split()
        general = (
            "total" in words or len(words) > 1 or name in ("heavy", "heavies", "hv", "hgv", "light", "lv")
        )
        if kind == "pedestrian" or not others or not general:
            continue
        own = classes[kind, name]
        # It may leave out a class, as "Total trucks" does the buses.
        for parts in [others, *(others[:k] + others[k + 1 :] for k in range(len(others)))]:
            sums = {way: sum(np.nan_to_num(ways.get(way, 0.0)) for ways in parts) for way in own}
            same = all((np.nan_to_num(own[way]) == sums[way]).all() for way in own)
            # A few vehicles can agree by chance.
            if same and ("total" in words or sum(np.count_nonzero(each) for each in sums.values()) >= 8):
                del classes[kind, name]
                break


def _motor_vehicles(
    by_kind: list[Figures],
    has_light: bool,
    sources: list[Placed],
    tally: CountTally,
    notes: list[str],
) -> Figures:
    """One movement's volume: its total where that is given, less any bicycles, or else its classes' sum."""
    everything, light, heavy, bicycles = by_kind
    parts = np.nan_to_num(light) + np.nan_to_num(heavy)
    is_total = ~np.isnan(everything) & (np.nansum(everything) > 0 or not has_light)
    with_bicycles = np.isclose(everything, parts + np.nan_to_num(bicycles)) & has_light
    for slot in np.flatnonzero(is_total & (everything < parts - 1e-6)):
        if slot not in tally.faults and slot not in tally.holes:
            series, _, slots, _ = next(each for each in sources if each[0].kind == "all" and slot in each[2])
            tally.faults[int(slot)] = (
                f"{series.address(int(np.argmax(slots == slot)))} seems to count all vehicles,"
                f" but its {everything[slot]:g} is less than the classes' sum of {parts[slot]:g};"
                " correct it, name its class, or leave it out with --sheet"
            )
    if has_light and (is_total & ~with_bicycles & ~np.isnan(light) & (everything > parts + 1e-6)).any():
        notes.append("Some totals are more than the sum of their classes. The totals were used.")
    volumes = np.where(is_total & ~with_bicycles, everything, parts)
    # In a table with labels, no row means no vehicle. Elsewhere it means that nobody counted.
    if not any(series.table.columns.labels for series, *_ in sources) and np.nansum([everything, light]):
        for slot in np.flatnonzero(np.isnan(everything) & np.isnan(light) & tally.counted):
            tally.holes.setdefault(int(slot), f"the column of {sources[0][0].address(0)}")
    return volumes
