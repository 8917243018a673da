"""Lays the rows of all tables on one time line, and finds the hour on it."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sumo_opt.errors import InputError
from sumo_opt.sites.counts.choices import CountChoices
from sumo_opt.sites.counts.clock import DAY_S, HOUR_S, WrittenDate, clock_text, date_orders, stamp
from sumo_opt.sites.counts.tables import CountTable
from sumo_opt.sites.counts.tally import CountTally
from sumo_opt.sites.counts.times import interval_of, row_times, stated_stamps


@dataclass(frozen=True)
class CountTimeline:
    """Intervals as start and length, in seconds from day 0 of the calendar, the day of undated counts.

    `slots` has, for each table, its rows' intervals; -1 for a row that repeats shorter ones or has no
    length. `day` is the one that was asked for.
    """

    intervals: list[tuple[int, int]]
    slots: list[NDArray[np.intp]]
    day: int | None


def lay_out(
    tables: list[CountTable], date: WrittenDate | None, choices: CountChoices, notes: list[str]
) -> CountTimeline:
    """`date` is one that stands elsewhere in the file."""
    times = [row_times(table) for table in tables]
    first_days = {each.dates[0] for each in times if each.dates[0]}
    date = next(iter(first_days)) if len(first_days) == 1 else None if first_days else date
    written = {day or date for each in times for day in each.dates}
    order, day = _order_and_day({each for each in written if each}, choices.date, notes)
    if any(each.guessed_afternoon for each in times):
        notes.append(
            "The times have no AM or PM. Those that follow the morning's were taken for the afternoon."
        )
    spans: list[list[tuple[int, int]]] = []
    for table, each in zip(tables, times, strict=True):
        days = [(known or date or WrittenDate(0, 0))[order] for known in each.dates]
        starts = [DAY_S * ordinal + time for ordinal, time in zip(days, each.times, strict=True)]
        usual = interval_of(table, starts) or 0
        shift = (
            usual if not all(each.lengths) and _stamps_are_ends(table, starts, usual, choices, notes) else 0
        )
        spans.append([(t, n) if n else (t - shift, usual) for t, n in zip(starts, each.lengths, strict=True)])
    known_spans = {span for each in spans for span in each if span[1]}
    if not known_spans:
        where = tables[0].address(tables[0].rows[0][0], tables[0].columns.time)
        raise InputError(f"{where}: nothing says how long this count lasted; write the time as 07:00-08:00")
    filled = {
        span
        for table, each in zip(tables, spans, strict=True)
        for span, (_, cells) in zip(each, table.rows, strict=True)
        if span[1] and any(cells[k] for k in table.columns.counts if k < len(cells))
    }
    intervals = _finest(filled)
    index = {span: k for k, span in enumerate(intervals)}
    return CountTimeline(intervals, [np.array([index.get(span, -1) for span in each]) for each in spans], day)


def _finest(spans: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Without those that hold a shorter one, such as hourly totals."""
    ordered = sorted(spans)
    starts, lengths = np.array(ordered, dtype=np.int64).reshape(-1, 2).T
    if len(set(lengths)) <= 1:
        return ordered
    ranges = zip(np.searchsorted(starts, starts), np.searchsorted(starts, starts + lengths), strict=True)
    return [span for span, (a, b) in zip(ordered, ranges, strict=True) if lengths[a:b].min() == span[1]]


def _order_and_day(dates: set[WrittenDate], asked: str | None, notes: list[str]) -> tuple[int, int | None]:
    orders = date_orders(dates)
    if not orders:
        raise InputError("some dates have the day first and others the month; write them all as 2025-03-11")
    day = None
    if asked is not None:
        found = stamp(asked)
        if found is None or found.date is None:
            raise InputError(f"--date: {asked!r} is not a date; write it as 2025-03-11")
        if not dates:
            raise InputError("--date: the counts have no dates")
        wanted = found.date
        if len(set(wanted) - {0}) == 2 and wanted not in dates:
            raise InputError(f"--date: {asked!r} may have the day or the month first; write it as 2025-03-11")
        matches = {o: {each for each in dates if each[o] == (wanted[o] or max(wanted))} for o in orders}
        if len(orders) == 2 and all(matches.values()) and matches[0] != matches[1]:
            raise InputError(
                "--date: the file's dates may have the day or the month first; write it as they are"
            )
        if any(matches.values()):
            orders = [each for each in orders if matches[each]]
        day = wanted[orders[0]] or max(wanted)
    if len(orders) == 2:
        notes.append(
            f"The dates may have the day or the month first. The {('month', 'day')[orders[0]]} was assumed."
        )
    return orders[0], day


def _stamps_are_ends(
    table: CountTable, starts: list[int], length: int, choices: CountChoices, notes: list[str]
) -> bool:
    if said := choices.stamps or stated_stamps(table):
        return said == "end"
    # Counts begin and end on the hour, so 07:15 to 09:00 are likely to be ends.
    if 0 < length < HOUR_S and min(starts) % HOUR_S == length and max(starts) % HOUR_S == 0:
        where = table.address(table.rows[0][0], table.columns.time)
        if choices.begin or choices.end:
            raise InputError(
                f"{where}: the times run from {clock_text(min(starts))} to {clock_text(max(starts))}, so they"
                " may be the ends of their intervals; say which with --stamps start or --stamps end"
            )
        notes.append("Each time was taken as its interval's start, but they look like ends: see --stamps.")
    elif length:
        notes.append("Each time was taken as the start of its interval.")
    return False


def choose_hour(line: CountTimeline, tally: CountTally, choices: CountChoices, notes: list[str]) -> list[int]:
    """The intervals of the busiest hour, among those that the options leave."""
    begin, end = (_time_option(name, text) for name, text in (("begin", choices.begin), ("end", choices.end)))
    duration = HOUR_S if begin is None or end is None else (end - begin) % DAY_S or DAY_S
    begin = (end - duration) % DAY_S if end is not None else begin
    usable = {
        span: k
        for k, span in enumerate(line.intervals)
        if tally.counted[k] or k in tally.faults or k in tally.holes
    }
    hours = []
    for start, length in usable:
        day, time = divmod(start, DAY_S)
        if line.day in (None, day) and begin in (None, time) and duration % length == 0:
            slots = [usable.get((t, length), -1) for t in range(start, start + duration, length)]
            hours += [slots] * (-1 not in slots)
    if not hours:
        asked = (
            "no whole hour"
            if begin is None
            else f"nothing from {clock_text(begin)} to {clock_text(begin + duration)}"
        )
        asked += f" on {datetime.date.fromordinal(line.day)}" if line.day else ""
        raise InputError(f"the counts cover {asked}; {_coverage(list(usable), line.day)}")
    searched = {slot for slots in hours for slot in slots}
    if faulty := sorted(searched & set(tally.faults)):
        raise InputError(tally.faults[faulty[0]])
    totals = np.sum(list(tally.volumes.values()), axis=0)
    best = max(hours, key=lambda slots: totals[slots].sum())
    for slot in best:
        if slot in tally.holes:
            raise InputError(
                f"{tally.holes[slot]} has no count for {clock_text(line.intervals[slot][0])};"
                " fill it in, or choose another hour with --begin"
            )
    if holes := sorted(searched & set(tally.holes)):
        first = tally.holes[holes[0]]
        notes.append(f"Counts are missing outside this hour, first in {first}, and could hide a busier one.")
    days = len({line.intervals[slots[0]][0] // DAY_S for slots in hours})
    if begin is None:
        notes.insert(0, f"This is the busiest hour of {f'{days} days' if days > 1 else 'the count'}.")
    elif days > 1:
        notes.insert(0, f"This is the busiest of {days} days at that time.")
    if duration != HOUR_S:
        notes.append(f"The counts of these {duration // 60} minutes were scaled to an hour.")
    if begin is None and (gaps := _short_gaps(sorted(usable), line.day)):
        notes.append(
            f"There is no count for {clock_text(gaps[0])}, so hours that span it were not considered."
        )
    return best


def _time_option(name: str, text: str | None) -> int | None:
    if text is None:
        return None
    found = stamp(f"{text}:00" if text.isdigit() and len(text) <= 2 else text, text.isdigit())
    if found is None or found.start is None or found.date or found.end:
        raise InputError(f"--{name}: {text!r} is not a time of day, such as 16:30")
    return found.start % DAY_S


def _periods(spans: list[tuple[int, int]]) -> list[list[int]]:
    periods: list[list[int]] = []
    for start, length in sorted(spans):
        if periods and start <= periods[-1][1]:
            periods[-1][1] = start + length
        else:
            periods.append([start, start + length])
    return periods


def _short_gaps(spans: list[tuple[int, int]], day: int | None) -> list[int]:
    """A lost row, rather than a break between the morning and the evening."""
    periods = _periods([span for span in spans if day in (None, span[0] // DAY_S)])
    return [a[1] for a, b in pairwise(periods) if b[0] - a[1] <= spans[0][1]]


def _coverage(spans: list[tuple[int, int]], day: int | None) -> str:
    if not spans:
        return "their cells are all empty"
    days = sorted({start // DAY_S for start, _ in spans})
    if day is not None and day not in days:
        first, last = (datetime.date.fromordinal(max(1, each)) for each in (days[0], days[-1]))
        return f"they are from {first}" + (f" to {last}" if last != first else "")
    spans = [span for span in spans if span[0] // DAY_S == (days[0] if day is None else day)]
    periods = [f"{clock_text(a % DAY_S)} to {clock_text(b - a + a % DAY_S)}" for a, b in _periods(spans)]
    return (
        f"they run from {', '.join(periods[:6])}, in intervals of {spans[0][1] // 60} minutes."
        " Choose whole intervals with --begin and --end"
    )
