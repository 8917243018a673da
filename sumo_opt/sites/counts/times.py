"""The interval that each row of a table covers."""

from dataclasses import dataclass
from itertools import pairwise

from sumo_opt.errors import InputError
from sumo_opt.sites.counts.cells import cell_at, count_in
from sumo_opt.sites.counts.clock import DAY_S, HOUR_S, Stamp, WrittenDate, stamp
from sumo_opt.sites.counts.tables import CountTable
from sumo_opt.sites.counts.words import role

_HALF_DAY_S = DAY_S // 2


@dataclass
class RowTimes:
    """For each row: its date, its seconds from that day's midnight, and its length if it gives one."""

    dates: list[WrittenDate | None]
    times: list[int]
    lengths: list[int | None]
    guessed_afternoon: bool = False


def row_times(table: CountTable) -> RowTimes:
    columns = table.columns
    texts = [cell_at(cells, columns.time) for _, cells in table.rows]
    whole_hours = all(text.isdigit() and int(text) <= 24 for text in texts if text) and (
        len({*texts} - {"", "0", "15"}) > 0 or columns.minute is not None
    )
    found = RowTimes([], [], [])
    date, last, marked = table.titles.date, Stamp(None, 0), False
    for text, (line, cells) in zip(texts, table.rows, strict=True):
        last = stamp(f"{text}:00" if whole_hours and len(text) <= 2 else text, True) or last
        marked |= last.marked
        start, end = last.start or 0, last.end
        if columns.date is not None and (written := cell_at(cells, columns.date)):
            day = stamp(written)
            if day is None or day.date is None:
                where = table.address(line, columns.date)
                raise InputError(f"{where}: {written[:40]!r} is not a date; write it as 2025-03-11")
            date = day.date
        date = last.date or date
        if columns.minute is not None:
            start += 60 * max(0, int(count_in(cell_at(cells, columns.minute))))
        if columns.end is not None and (until := stamp(cell_at(cells, columns.end), True)):
            end = start + (((until.start or 0) - start) % _HALF_DAY_S or _HALF_DAY_S)
        length = end - start if end else None
        if length and length % 300 == 240:  # 07:00 to 07:14, or 07:01 to 07:15
            start, length = start - start % 300, length + 60
        found.dates.append(date)
        found.times.append(start)
        found.lengths.append(length)
    if not marked and all(HOUR_S <= time < 13 * HOUR_S for time in found.times):
        _find_afternoon(found, table.titles.afternoon and found.times[0] % _HALF_DAY_S < 7 * HOUR_S)
    if not columns.labels:
        _pass_midnight(found)
    return found


def _find_afternoon(found: RowTimes, titled: bool) -> None:
    """On a clock of twelve hours with no PM, the afternoon begins where the times fall back."""
    written = found.times.copy()
    rises = sum((b > a) - (b < a) for a, b in pairwise(written))
    seen: set[int] = set()
    for k, time in enumerate(written):
        same_day = k > 0 and found.dates[k] == found.dates[k - 1]
        before = found.times[k - 1] if same_day else 0
        if not same_day:
            seen = set()
        follows = 0 <= time + _HALF_DAY_S - before <= HOUR_S
        early = time < 6 * HOUR_S and before - time > HOUR_S and time not in seen
        if time < _HALF_DAY_S and (titled or (rises > 0 and (follows or early))):
            found.times[k] += _HALF_DAY_S
            found.guessed_afternoon = not titled
        else:
            seen.add(time)


def _pass_midnight(found: RowTimes) -> None:
    days = 0
    for k in range(1, len(found.times)):
        if found.dates[k] != found.dates[k - 1]:
            days = 0
        elif 0 < found.times[k] + (days + 1) * DAY_S - found.times[k - 1] <= HOUR_S:
            days += 1
        found.times[k] += days * DAY_S


def interval_of(table: CountTable, times: list[int]) -> int | None:
    """The seconds that a row covers if it gives no range. `times` run on over the days."""
    step = min((b - a for a, b in pairwise(sorted(set(times)))), default=DAY_S)
    if table.titles.rolling and table.titles.interval is None:
        return HOUR_S
    if table.titles.interval:
        return table.titles.interval
    if step <= HOUR_S:
        return step
    return HOUR_S if table.titles.peak or "hour" in table.columns.time_heading.casefold() else None


def stated_stamps(table: CountTable) -> str | None:
    """Whether the heading says that a time is the "start" or the "end" of its interval."""
    heading = table.columns.time_heading.casefold()
    if any(word in heading for word in ("start", "begin", "commenc")):
        return "start"
    return "end" if any(role(word) == "end" for word in [heading, *heading.split()]) else None
