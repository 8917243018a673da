"""Times of day, ranges of them, and dates, as count sheets write them."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

DAY_S, HOUR_S = 86_400, 3600

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?\b[.,]*")
_YEAR = r"(\d{4}|\d\d)(?![\d:])"
_DATES = [
    ("ymd", re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")),
    ("ymd", re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?!\d)")),
    ("dmy", re.compile(rf"(\d\d?)\. ?(\d\d?)\. ?{_YEAR}")),
    ("either", re.compile(rf"(\d\d?)[-/](\d\d?)[-/]{_YEAR}")),
    ("dmy", re.compile(rf"(\d\d?)(?:st|nd|rd|th)?[- /.]*{_MONTH}[- /,]*{_YEAR}")),
    ("mdy", re.compile(rf"{_MONTH}[- ]*(\d\d?)(?:st|nd|rd|th)?[- ,]+{_YEAR}")),
]
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|\.(\d\d?)|(\d\d))? ?(?:([ap])\.? ?m?\.?|hrs?|h)?"
)
_ZONE = re.compile(
    r"(?<=:\d\d:\d\d)(?:\.\d+)? ?(?:z|utc|gmt|[ecmp][sd]t|\+\d\d(?::?\d\d)?|-\d\d(?::?\d\d)?)$"
)


class WrittenDate(NamedTuple):
    """The day's ordinal if the month comes first, and if the day does; 0 where that gives no date."""

    month_first: int
    day_first: int


class Stamp(NamedTuple):
    """Seconds after midnight. `end` is that of a range. `marked` says that AM or PM was written."""

    date: WrittenDate | None
    start: int | None
    end: int | None = None
    marked: bool = False


def clock_text(seconds: int) -> str:
    seconds = seconds if seconds == DAY_S else seconds % DAY_S
    return f"{seconds // HOUR_S:02}:{seconds % HOUR_S // 60:02}"


@lru_cache(maxsize=2**16)
def stamp(text: str, numbers: bool = False) -> Stamp | None:
    """A date, a time or both. With `numbers`, also 700, 7.15, and a spreadsheet's fraction of a day."""
    if len(text) > 70 or not any(map(str.isdigit, text)):
        return None
    text = " ".join(_WEEKDAY.sub(" ", normalize("NFKC", text).casefold()).split())
    text = _ZONE.sub("", text.strip("='\" ,()"))
    if numbers and (
        serial := re.fullmatch(r"(0|[2-6]\d{4})([.,]\d{3,}|(?<=\d{5})[.,]\d+|[.,](?:25|5|75))", text)
    ):
        day = int(serial[1]) and datetime.date(1899, 12, 30).toordinal() + int(serial[1])
        seconds = round(float("." + serial[2][1:]) * 1440) * 60
        return Stamp(WrittenDate(day, day) if day else None, seconds, None, True)
    date, rest = _leading_date(text)
    if rest == "":
        return Stamp(date, None) if date else None
    first, *others = re.split(r" ?(?:[-\u2013\u2014]+|to) ?", rest, maxsplit=1)
    last = _leading_date(others[0])[1] if others else ""
    # Two whole numbers of three or four digits are a range even under no heading.
    numbers = numbers or bool(re.fullmatch(r"\d{3,4} \d{3,4}|\d+\.\d\d \d+\.\d\d", f"{first} {last}"))
    start, end = _clock(first, numbers or last.endswith("m")), _clock(last, numbers)
    if start is None or (last and end is None):
        return None
    if end is None:
        return Stamp(date, start[0], None, start[1])
    length = end[0] - start[0]
    if length < 0 or start[1] != end[1]:
        length %= DAY_S if start[1] and end[1] else DAY_S // 2
    begin = (end[0] - length) % DAY_S if end[1] and not start[1] else start[0]
    return Stamp(date, begin, begin + length, start[1] or end[1])


def _leading_date(text: str) -> tuple[WrittenDate | None, str]:
    for order, pattern in _DATES:
        if match := pattern.match(text):
            parts = [int(part) if part.isdigit() else _MONTHS.index(part) + 1 for part in match.groups()]
            days = [
                _ordinal(parts, each) for each in (("mdy", "dmy") if order == "either" else (order, order))
            ]
            if any(days):
                # A spreadsheet gives a bare time a day around 1900.
                date = WrittenDate(*days) if max(days) > datetime.date(1905, 1, 1).toordinal() else None
                return date, text[match.end() :].lstrip(" ,t_-")
    return None, text


def _ordinal(parts: list[int], order: str) -> int:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        return datetime.date(
            year if year > 99 else year + (2000 if year < 70 else 1900), month, day
        ).toordinal()
    except ValueError:
        return 0


def _clock(text: str, numbers: bool) -> tuple[int, bool] | None:
    if numbers and re.fullmatch(r"\d{1,4}(\.0)?", text) and (len(text) > 4 or "." not in text):
        text = text.removesuffix(".0").zfill(4)
    match = _CLOCK.fullmatch(text)
    if match is None or not (numbers or match[2] or match[6]) or re.fullmatch(r"\d\d? ?hrs?", text):
        return None
    hours, minutes = int(match[1]), int(match[2] or match[5] or (match[4] or "").ljust(2, "0"))
    if hours > 24 or minutes > 59:
        return None
    if match[6] and hours <= 12:
        hours = hours % 12 + (12 if match[6] == "p" else 0)
    return hours * HOUR_S + (minutes + (int(match[3] or 0) >= 30)) * 60, bool(match[6])


def date_orders(dates: Iterable[WrittenDate]) -> list[int]:
    """The fields of `WrittenDate` that fit all these dates; first, that which keeps them closer together."""
    readings = list(zip(*dates, strict=True)) or [(1,), (1,)]
    fitting = [order for order, days in enumerate(readings) if all(days)]
    if readings[0] == readings[1]:
        return fitting[:1]
    return sorted(fitting, key=lambda order: max(readings[order]) - min(readings[order]))
