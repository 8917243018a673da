"""The arrivals file: a row per car."""

import logging
import re
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

from sumo_opt.errors import InputError
from sumo_opt.inputs.demand import Arrival
from sumo_opt.inputs.table_file import Table, read_table
from sumo_opt.model.cars import Limits
from sumo_opt.model.limits import MAX_CARS, MAX_DURATION_S, require_range

log = logging.getLogger(__name__)

_REQUIRED = ("id", "time", "approach", "turn")
_RANGES = {
    "speed": (0, 70, "m/s"),
    "min_speed": (0, 70, "m/s"),
    "max_speed": (1, 70, "m/s"),
    "accel": (0.1, 20, "m/s2"),
    "decel": (0.1, 20, "m/s2"),
    "jerk": (0.1, 1000, "m/s3"),
    "brake_jerk": (0.1, 1000, "m/s3"),
    "length": (1, 50, "m"),
    "gap": (0, 50, "m"),
}
_COLUMNS = {name.replace("_", ""): name for name in (*_REQUIRED, *_RANGES)}
_COLUMNS |= {"entryspeed": "speed", "topspeed": "max_speed", "mingap": "gap"}
_COLUMNS |= {"maxaccel": "accel", "maxdecel": "decel", "maxjerk": "jerk"}
_SI_UNITS = ("", "s", "sec", "seconds", "m", "m/s", "m/s2", "m/s²", "m/s3", "m/s³", "hh:mm:ss")

_COMPASS = {"N": "north", "E": "east", "S": "south", "W": "west"}
_OPPOSITE = dict(zip("NESW", "SWNE", strict=True))
_APPROACHES = {word: arm for arm, name in _COMPASS.items() for word in (name[0], name)}
# A heading names where the car goes, so a northbound car comes from the south.
_APPROACHES |= {
    word: _OPPOSITE[arm] for arm, name in _COMPASS.items() for word in (name[0] + "b", name + "bound")
}
_TURNS = {
    word: turn
    for turn, words in {
        "left": "l lt left",
        "straight": "s t straight through thru",
        "right": "r rt right",
    }.items()
    for word in words.split()
}


def read_arrivals(path: Path, encoding: str | None = None) -> list[Arrival]:
    table = read_table(path, encoding, lambda cells: len({_column(cell) for cell in cells} & set(_REQUIRED)))
    columns = _find_columns(path, table)
    if len(table.rows) > MAX_CARS:
        raise InputError(f"{path}: {len(table.rows):,} rows, and the limit is {MAX_CARS:,} cars")
    records: list[tuple[int, dict[str, str]]] = []
    for line, cells in table.rows:
        if any(cells[len(table.header[1]) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has; is a decimal comma unquoted?"
            )
        if cells != table.header[1]:
            records.append(
                (line, {name: cells[k] for name, k in columns.items() if k < len(cells) and cells[k]})
            )
    reader = _RowReader([record for _, record in records], table.delimiter)
    arrivals = []
    lines: dict[str, int] = {}
    for line, record in records:
        try:
            arrivals.append(reader.arrival(record))
            if lines.setdefault(record["id"], line) != line:
                raise InputError(f"id {record['id']!r} is already used in line {lines[record['id']]}")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if table.guessed and not all(id.isascii() for id in lines):
        log.warning("%s is not UTF-8, so its ids were read as Windows-1252; --encoding names another", path)
    return arrivals


def _word(text: str) -> str:
    return re.sub(r"[\s_.-]", "", text.casefold())


def _column(title: str) -> str | None:
    return _COLUMNS.get(_word(re.split(r"[(\[]", title.lstrip("#"))[0]))


def _find_columns(path: Path, table: Table) -> dict[str, int]:
    line, titles = table.header
    columns: dict[str, int] = {}
    for k, title in enumerate(titles):
        name, unit = _column(title), "".join(re.findall(r"[(\[]\s*(.*?)\s*[)\]]", title)).casefold()
        if name is None:
            if near := get_close_matches(_word(title), _COLUMNS, 1, 0.75):
                log.warning("%s: column %r is ignored; did you mean %r?", path, title, _COLUMNS[near[0]])
        elif columns.setdefault(name, k) != k:
            raise InputError(f"{path}, line {line}: two columns mean {name!r}")
        elif (name == "time" or name in _RANGES) and unit not in _SI_UNITS:
            raise InputError(f"{path}, line {line}: column {title!r} must be in metres and seconds")
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise InputError(
            f"{path}, line {line}: no column {missing[0]!r}; the header needs {', '.join(_REQUIRED)}"
        )
    return columns


class _RowReader:
    """Knows what only the whole file can tell: its decimal mark, and where its clock starts."""

    def __init__(self, records: list[dict[str, str]], delimiter: str) -> None:
        numbers = [
            text for record in records for name, text in record.items() if name == "time" or name in _RANGES
        ]
        certain = [text for text in numbers if not self._may_be_thousands(text)]
        self.marks = {mark for text in certain for mark in ".," if mark in text}
        if delimiter != ";" and "," not in self.marks:
            self.marks.add(".")
        elif delimiter == ";" and not self.marks and not any("." in text for text in numbers):
            self.marks.add(",")
        clocks = [self._clock(record.get("time", "")) for record in records]
        self.origin = 0.0
        known = [clock for clock in clocks if clock is not None]
        self.spread = max(known) - min(known) if known else 0.0
        if known and len(known) == len(clocks) and min(known) >= 3600:
            self.origin = min(known) // 60 * 60
            log.warning("times of day count from %02d:%02d:00", self.origin // 3600, self.origin % 3600 // 60)

    @staticmethod
    def _may_be_thousands(text: str) -> bool:
        return re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) is not None

    @staticmethod
    def _clock(text: str) -> float | None:
        match = re.fullmatch(r"(\d{1,3}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)\s*([ap]m)?", text.casefold())
        if match is None:
            return None
        hours = int(match[1]) % 12 + (12 if match[4] == "pm" else 0) if match[4] else int(match[1])
        return hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))

    def _number(self, name: str, text: str) -> float:
        if self._may_be_thousands(text) and text[-4] not in self.marks:
            raise InputError(f"{name} {text!r} could hold a decimal or a thousands mark; add or drop a digit")
        if grouped := re.fullmatch(r"(\d{1,3})(?:,(\d{3}\.\d+)|\.(\d{3},\d+)|[ '](\d{3}(?:[.,]\d+)?))", text):
            text = "".join(filter(None, grouped.groups()))
        try:
            return float(text.replace(",", ".").replace("\u2212", "-").replace("_", "?"))
        except ValueError:
            raise InputError(f"{name} {text!r} is not a number") from None

    def _time(self, text: str) -> float:
        if (clock := self._clock(text)) is not None:
            if self.spread > 20 * 3600:
                raise InputError(
                    f"time {text!r}: the clock times seem to pass midnight; write 00:05 as 24:05"
                )
            return round(clock - self.origin, 9)
        if re.fullmatch(r"\d+:\d\d[.,]\d+", text):  # only minutes and seconds have a fraction
            return 60 * int(text.split(":")[0]) + float(text.split(":")[1].replace(",", "."))
        if re.fullmatch(r"\d+:\d\d", text):
            raise InputError(f"time {text!r} could be hours:minutes or minutes:seconds; write H:MM:SS")
        return self._number("time", text)

    def arrival(self, record: dict[str, str]) -> Arrival:
        record = {name: text if name == "id" else normalize("NFKC", text) for name, text in record.items()}
        for name in _REQUIRED:
            if name not in record:
                raise InputError(f"{name} is empty")
        if re.search(r"[\x00-\x1f\ufffe\uffff]", record["id"]):
            raise InputError(f"id {record['id'][:40]!r} has a control character; is a quote left open?")
        time = self._time(record["time"])
        require_range("time", time, 0, MAX_DURATION_S, "s")
        approach, turn = _APPROACHES.get(_word(record["approach"])), _TURNS.get(_word(record["turn"]))
        if approach is None:
            raise InputError(f"approach {record['approach']!r} is not N, E, S or W")
        if turn is None:
            raise InputError(f"turn {record['turn']!r} is not left, straight or right")
        values = {name: self._number(name, record[name]) for name in _RANGES if name in record}
        for name in ("decel", "brake_jerk"):  # Table 1 of the paper has them negative
            if name in values:
                values[name] = abs(values[name])
        for name, value in values.items():
            require_range(name, value, *_RANGES[name])
        if "jerk" in values:
            values.setdefault("brake_jerk", values["jerk"])
        limits = Limits(**{f.name: values[f.name] for f in fields(Limits) if f.name in values})
        if limits.min_speed >= limits.max_speed:
            raise InputError(f"min_speed must be less than max_speed, {limits.max_speed:g} m/s")
        if "speed" in values:
            require_range("speed", values["speed"], limits.min_speed, limits.max_speed, "m/s")
        return Arrival(record["id"], time, approach, turn, values.get("speed"), limits)
