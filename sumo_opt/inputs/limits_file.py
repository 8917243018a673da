"""The file of `--limits`: a row for each phase of a signal that has limits."""

import logging
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import Row, read_table
from sumo_opt.model.limits import require_range

log = logging.getLogger(__name__)

_KEYS = ("signal", "phase")
_TIMES = ("min_green", "max_green", "walk", "clearance")
_COLUMNS = {name.replace("_", ""): name for name in (*_KEYS, *_TIMES)}
_COLUMNS |= {"signalid": "signal", "tls": "signal", "minimumgreen": "min_green", "maximumgreen": "max_green"}
_COLUMNS |= dict.fromkeys(("pedclearance", "pedestrianclearance", "flashingdontwalk", "fdw"), "clearance")
_SECONDS = ("", "s", "sec", "secs", "seconds")
_BLANKS = ("", "-", "\u2013", "\u2014", "na", "n/a")
_LONGEST_S = 600


@dataclass(frozen=True)
class LimitsRow:
    """`place` names the file and the line. `times` has the seconds that are not blank, by column."""

    place: str
    signal: str
    phase: str
    times: dict[str, float]


def read_limits(path: Path, encoding: str | None = None) -> list[LimitsRow]:
    table = read_table(path, encoding, lambda cells: len({_column(cell) for cell in cells} - {None}))
    columns, titles = _find_columns(path, table.header), table.header[1]
    rows = []
    for line, cells in table.rows:
        place = f"{path}, line {line}"
        if any(cells[len(titles) :]):
            raise InputError(f"{place}: more cells than the header has; is a decimal comma unquoted?")
        if cells != titles:
            record = {name: cells[k] if k < len(cells) else "" for name, k in columns.items()}
            try:
                rows.append(_row(place, record))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
    if not any(row.times for row in rows):
        log.warning("%s sets no limits, since it has no times", path)
    return rows


def _word(title: str) -> str:
    """Without its unit, which may be in brackets or end it as in min_green_s."""
    name = re.split(r"[(\[]", title.lstrip("#"))[0].strip().casefold()
    return re.sub(r"[\s_.'-]", "", re.sub(r"[\s_]s$", "", name))


def _column(title: str) -> str | None:
    return _COLUMNS.get(_word(title))


def _find_columns(path: Path, header: Row) -> dict[str, int]:
    line, titles = header
    columns: dict[str, int] = {}
    for k, title in enumerate(titles):
        name, unit = _column(title), "".join(re.findall(r"[(\[]\s*(.*?)\s*[)\]]", title)).casefold()
        if name is None:
            if title:  # a limit that is passed over in silence could end up in the street
                near = get_close_matches(_word(title), _COLUMNS, 1)
                advice = f"; did you mean {_COLUMNS[near[0]]!r}?" if near else ""
                log.warning("%s: column %r is ignored%s", path, title, advice)
        elif columns.setdefault(name, k) != k:
            raise InputError(f"{path}, line {line}: two columns mean {name!r}")
        elif name in _TIMES and unit not in _SECONDS:
            raise InputError(f"{path}, line {line}: column {title!r} must be in seconds")
    missing = [f"column {name!r}" for name in _KEYS if name not in columns]
    if missing or columns.keys().isdisjoint(_TIMES):
        raise InputError(
            f"{path}, line {line}: no {missing[0] if missing else 'column of times'}; the header needs"
            f" signal, phase and any of {', '.join(_TIMES)}"
        )
    return columns


def _row(place: str, record: dict[str, str]) -> LimitsRow:
    for name in _KEYS:
        if not record[name]:
            raise InputError(f"{name} is empty")
    given = (name for name in _TIMES if record.get(name, "").casefold() not in _BLANKS)
    times = {name: _seconds(name, record[name]) for name in given}
    most, walking = times.get("max_green"), times.get("walk", 0) + times.get("clearance", 0)
    if most == 0:
        raise InputError("max_green is 0 s; leave it blank for no limit")
    if most and most < times.get("min_green", 0):
        raise InputError(f"max_green, {most:g} s, is less than min_green, {times['min_green']:g} s")
    if most and most < walking - 1e-9:
        raise InputError(
            f"max_green, {most:g} s, is less than walk and clearance together, {walking:g} s,"
            " which the green must cover"
        )
    return LimitsRow(place, record["signal"], record["phase"], times)


def _seconds(name: str, text: str) -> float:
    number = re.sub(r"\s*s(ecs?|econds)?$", "", normalize("NFKC", text).casefold())
    try:
        seconds = float(number.replace(",", ".").replace("\u2212", "-").replace("_", "?"))
    except ValueError:
        raise InputError(f"{name} {text!r} is not a number of seconds") from None
    require_range(name, seconds, 0, _LONGEST_S, "s")
    return seconds
