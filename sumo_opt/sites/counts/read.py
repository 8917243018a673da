"""From a file of counts to one hour."""

import datetime
from pathlib import Path

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import Worksheet, read_sheets
from sumo_opt.sites.counts.cells import turned
from sumo_opt.sites.counts.choices import CountChoices
from sumo_opt.sites.counts.clock import DAY_S, HOUR_S
from sumo_opt.sites.counts.hour import HEADING_FROM, LEGS, TURN_TO, CountedHour
from sumo_opt.sites.counts.intervals import CountTimeline, choose_hour, lay_out
from sumo_opt.sites.counts.junctions import one_junction
from sumo_opt.sites.counts.legs import Way, place_series
from sumo_opt.sites.counts.series import CountSeries, table_series
from sumo_opt.sites.counts.tables import find_tables, sheet_titles
from sumo_opt.sites.counts.tally import CountTally, Figures, Placed, add_up

_MAX_ROWS = 2_000_000
_NO_TABLE = (
    "no table of turning counts was found. It needs a column of times, and either headings that give the"
    " direction and the turn (NBL, or Northbound above Left) or columns such as approach, movement and count"
)


def read_counts(path: Path, choices: CountChoices | None = None) -> CountedHour:
    choices = choices or CountChoices()
    sheets = read_sheets(path, choices.encoding, _MAX_ROWS)
    try:
        return _read(_chosen_sheets(sheets, choices.sheet), choices)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _chosen_sheets(sheets: list[Worksheet], asked: str | None) -> list[Worksheet]:
    if asked is None:
        return sheets
    known = {sheet.name.strip().casefold(): sheet for sheet in sheets if sheet.name}
    names = [asked] if asked.strip().casefold() in known else asked.split(",")
    for name in names:
        if name.strip().casefold() not in known:
            listed = ", ".join(repr(sheet.name) for sheet in known.values())
            raise InputError(
                f"--sheet: there is no sheet {name!r}; " + (f"it has {listed}" if known else "it is text")
            )
    return [known[name] for name in dict.fromkeys(name.strip().casefold() for name in names)]


def _read(sheets: list[Worksheet], choices: CountChoices) -> CountedHour:
    notes: list[str] = []
    found = [find_tables(sheet, notes) for sheet in sheets]
    if not any(found):
        found = [find_tables(turned(sheet), notes) if len(sheet.rows) < 2000 else [] for sheet in sheets]
    covers = [sheet_titles(sheet) for sheet, tables in zip(sheets, found, strict=True) if not tables]
    if not any(found):
        raise InputError(_NO_TABLE)
    junction, tables = one_junction([table for each in found for table in each if table.rows], choices.nodes)
    by_table = [(table, series) for table in tables if (series := table_series(table, notes))]
    series = [each for _, part in by_table for each in part]
    if not any(each.kind in ("all", "light", "heavy") for each in series):
        raise InputError(_NO_TABLE)
    read = {each.table.sheet.name for each in series}
    if unread := [repr(sheet.name) for sheet in sheets if sheet.name not in read and len(sheet.rows) > 4]:
        notes.append(
            f"No counts were taken from {'sheet' if len(unread) == 1 else 'sheets'} {', '.join(unread[:8])}."
        )
    date = next((cover.date for cover in covers if cover.date), None)
    line = lay_out([table for table, _ in by_table], date, choices, notes)
    slots = {id(table): each for (table, _), each in zip(by_table, line.slots, strict=True)}
    placed: list[Placed] = []
    for each, way in zip(series, place_series(series, choices, notes), strict=True):
        at = slots[id(each.table)][each.rows]
        if way is not None and at.max() >= 0:
            placed.append((each, way, at, _vehicles_per_unit(each, line.intervals[at.max()][1], notes)))
    _require_classes(series, [each[0] for each in placed], notes)
    tally = add_up(placed, len(line.intervals), notes)
    hour = choose_hour(line, tally, choices, notes)
    junction = junction or next((cover.junction for cover in covers if cover.junction), "")
    return _counted_hour(junction, line, hour, tally, placed, notes)


def _vehicles_per_unit(series: CountSeries, length: int, notes: list[str]) -> float:
    if not series.table.titles.rates or length == HOUR_S:
        return 1
    notes.append("The figures were taken as hourly rates, as their heading says.")
    return length / HOUR_S


def _require_classes(series: list[CountSeries], placed: list[CountSeries], notes: list[str]) -> None:
    """Totals over longer intervals may be dropped, but not a class that is given in no other way."""
    kept = {each.kind for each in placed}
    for each in series:
        if each.kind in kept or each.figures.max() <= 0 or each.kind == "bicycle":
            continue
        if each.kind == "pedestrian":
            notes.append("Pedestrians were left out, since their intervals are not those of the vehicles.")
        elif each.kind == "heavy" or not kept & {"all", "light"}:
            raise InputError(
                f"{each.address(0)}: this class is counted in longer intervals than the rest;"
                " add up the others to match, or leave it out with --sheet"
            )


def _counted_hour(
    junction: str,
    line: CountTimeline,
    hour: list[int],
    tally: CountTally,
    placed: list[Placed],
    notes: list[str],
) -> CountedHour:
    start, length = line.intervals[hour[0]]
    duration = length * len(hour)

    def rate(figures: Figures) -> int:
        return round(float(np.nansum(figures[hour])) * HOUR_S / duration)

    def movement(way: Way) -> tuple[str, str]:
        return HEADING_FROM[LEGS[way[0]]], TURN_TO[(way[1] - way[0]) % 4]

    driven = [way for way, figures in tally.volumes.items() if figures.sum() > 0]
    legs = {leg for way in driven for leg in way}
    if not sum(map(rate, tally.volumes.values())):
        raise InputError("no motor vehicle was counted in that hour")
    if len(legs) < 3:
        raise InputError(
            f"vehicles were counted on {len(legs)} legs only, and a junction needs three or four"
        )
    ways = [
        way
        for way, figures in tally.volumes.items()
        if way[0] in {origin for origin, _ in driven}
        and way[1] in legs
        and (way[0] != way[1] or rate(figures))
    ]
    ways.sort(key=lambda way: ("SNWE".index(LEGS[way[0]]), (way[1] - way[0] - 1) % 4))
    if silent := sorted(legs - {origin for origin, _ in driven}):
        names = " or ".join(("north", "east", "south", "west")[leg] for leg in silent)
        notes.append(f"No vehicle was counted from the {names}, so that leg was taken to be one-way.")
    trucks = {movement(way): rate(tally.trucks[way]) for way in ways} if tally.trucks else None
    if tally.trucks and all(np.isnan(each[hour]).all() for each in tally.trucks.values()):
        notes.append("The file has no rows for trucks in this hour.")
    if blanks := [tally.blanks[slot] for slot in hour if slot in tally.blanks]:
        hidden = any(series.table.sheet.hides_errors for series, *_ in placed)
        notes.append(
            f"Blank cells were taken as 0, first {blanks[0]}." + " An error cell looks blank here." * hidden
        )
    if any("on red" in series.what.detail and series.figures.max() > 0 for series, *_ in placed):
        notes.append("Right turns on red were added to the right turns.")
    if any(
        series.kind == "pedestrian"
        and series.figures.max() > 0
        and series.what.origin
        and series.what.origin.sense == "bound"
        for series, *_ in placed
    ):
        notes.append(
            "Pedestrians under a direction were taken to cross the leg on which that traffic arrives."
        )
    if bicycles := sum(map(rate, tally.bicycles)):
        notes.append(f"Bicycles, {bicycles:,} an hour, are not among the motor vehicles.")
    streets = {
        LEGS[leg]: named.street
        for series, way, *_ in reversed(placed)
        for leg, named in ((way[1], series.what.exit), (way[0], series.what.origin))
        if named and named.street and leg in legs
    }
    return CountedHour(
        junction,
        datetime.date.fromordinal(start // DAY_S) if start > 1000 * DAY_S else None,
        start % DAY_S,
        start % DAY_S + duration,
        {movement(way): rate(tally.volumes[way]) for way in ways},
        trucks,
        {LEGS[leg]: rate(figures) for leg, figures in tally.pedestrians.items() if leg in legs},
        {leg: streets[leg] for leg in LEGS if leg in streets},
        tuple(dict.fromkeys(notes)),
    )
