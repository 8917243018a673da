"""Somebody's table of `id,time,s`, from a file or from Python, as each car's rows at the scenario's steps."""

import math
import os
import re
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import stream_table
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.model.limits import OVERTIME_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.files import as_text
from sumo_opt.wording import counted

ENDING = re.compile(r"\.([ct]sv(\.gz)?|xlsx)$", re.IGNORECASE)

_REQUIRED = ("id", "time", "s")
_TITLES = {
    title: name
    for name, titles in {
        "id": "id car carid vehicle vehicleid vehid",
        "time": "time t times",
        "s": "s sm",
        "v": "v",
        "a": "a",
    }.items()
    for title in titles.split()
}
_UNITS = {"time": ("", "s", "sec", "seconds", "hh:mm:ss"), "s": ("", "m", "metres", "meters")}
_OFF_THE_STEP = 1e-3  # of a step
_MAY_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_PART = 200_000  # rows that are held as text at a time


class CarRows(NamedTuple):
    """A value for each step from `entry` on. `v` and `a` are NaN where they were not given."""

    entry: int
    s: Floats
    v: Floats
    a: Floats


@dataclass(frozen=True)
class _Columns:
    """`cars` are numbers in the scenario. `place` names a row for the user."""

    source: str
    cars: Ints
    values: Mapping[str, Floats]
    place: Callable[[int], str]


def rows_by_car(scenario: Scenario, table: object) -> list[CarRows]:
    """`table` is a file's path, or whatever pandas makes a table of. Rows may come in any order."""
    if isinstance(table, str | os.PathLike):
        columns = _from_file(scenario, Path(table))
    else:
        columns = _from_python(scenario, table)
    steps = _steps(scenario, columns)
    order = np.lexsort((steps, columns.cars))
    _require_one_row_a_step(scenario, columns, steps, order)
    firsts = np.searchsorted(columns.cars[order], np.arange(len(scenario.cars) + 1))
    rows = [order[first:stop] for first, stop in pairwise(firsts)]
    missing = [car.id for car, own in zip(scenario.cars, rows, strict=True) if not len(own)]
    # Under a horizon a car may wait outside to the end, and is charged for that.
    if missing and (scenario.rules.horizon is None or len(missing) == len(rows)):
        raise InputError(
            f"{columns.source}: no rows for {len(missing):,} of the scenario's {counted(len(rows), 'cars')},"
            f" such as {missing[0]!r}; a plan needs every car"
        )
    nothing = np.full(len(steps), np.nan)
    return [
        CarRows(
            int(steps[own[0]]) if len(own) else car.arrival,
            *(columns.values.get(name, nothing)[own] for name in "sva"),
        )
        for car, own in zip(scenario.cars, rows, strict=True)
    ]


def last_step_of_any_plan(scenario: Scenario) -> int:
    """Far beyond any journey. A later time is a slip, and the signals up to it would fill the memory."""
    last_end = max((car.arrival + len(car.free_run) for car in scenario.cars), default=0)
    return last_end + scenario.rules.steps(2 * OVERTIME_S)


def _steps(scenario: Scenario, columns: _Columns) -> Ints:
    for name in ("time", "s"):
        for row in np.flatnonzero(~np.isfinite(columns.values[name]))[:1]:
            car = scenario.cars[columns.cars[row]].id
            raise InputError(f"{columns.place(row)}: {name} of car {car!r} is empty or not a finite number")
    times, dt = columns.values["time"], scenario.rules.step
    latest = scenario.time(last_step_of_any_plan(scenario))
    for row in np.flatnonzero((times < scenario.begin - _OFF_THE_STEP * dt) | (times > latest))[:1]:
        raise InputError(
            f"{columns.place(row)}: time {times[row]:.10g} is not from {scenario.begin:.10g} to"
            f" {latest:.10g} s; times are seconds on the scenario's clock"
        )
    steps = (times - scenario.begin) / dt
    for row in np.flatnonzero(np.abs(steps - steps.round()) > _OFF_THE_STEP)[:1]:
        raise InputError(
            f"{columns.place(row)}: time {times[row]:.10g} s lies between two of the scenario's steps, which"
            f" come every {dt:g} s from {scenario.begin:.10g} s; --step sets their length"
        )
    return steps.round().astype(np.int64)


def _require_one_row_a_step(scenario: Scenario, columns: _Columns, steps: Ints, order: Ints) -> None:
    is_same_car = np.diff(columns.cars[order]) == 0
    for k in np.flatnonzero(is_same_car & (np.diff(steps[order]) != 1))[:1]:
        before, row = order[k], order[k + 1]
        car, time = scenario.cars[columns.cars[row]].id, scenario.time(int(steps[before]))
        if steps[row] == steps[before]:
            raise InputError(f"{columns.place(row)}: car {car!r} has a second row for {time:.10g} s")
        raise InputError(
            f"{columns.place(row)}: car {car!r} has no row between {time:.10g} and"
            f" {scenario.time(int(steps[row])):.10g} s; it needs one every {scenario.rules.step:g} s,"
            " which is the scenario's --step"
        )


def _column(title: object) -> str | None:
    word = re.split(r"[(\[]", normalize("NFKC", str(title)).lstrip("#"))[0]
    return _TITLES.get(re.sub(r"[\s_.-]", "", word.casefold()))


def _find_columns(titles: Sequence[object], where: str) -> dict[str, int]:
    places: dict[str, int] = {}
    exact = {str(title).strip().casefold() for title in titles}
    for k, title in enumerate(titles):
        name = _column(title)
        if name is None or (name in exact and name != str(title).strip().casefold()):
            continue
        if places.setdefault(name, k) != k:
            raise InputError(f"{where}: two columns mean {name!r}")
        unit = "".join(re.findall(r"[(\[]\s*(.*?)\s*[)\]]", str(title))).casefold()
        if name in _UNITS and unit not in _UNITS[name]:
            raise InputError(f"{where}: column {title!r} must be in metres and seconds")
    if missing := [name for name in _REQUIRED if name not in places]:
        raise InputError(f"{where}: no column {missing[0]!r}; trajectories need {', '.join(_REQUIRED)}")
    return places


def _car_numbers(scenario: Scenario, is_file: bool) -> Callable[[object], int | None]:
    """By id, also as our own files write it, and as a number where pandas or a spreadsheet made it one."""
    numbers = {car.id: c for c, car in enumerate(scenario.cars)}
    written = {as_text(id): c for id, c in numbers.items()}
    known = numbers | written if is_file else written | numbers
    composed = {normalize("NFC", id): c for id, c in numbers.items()}
    by_value: dict[float, list[int]] = {}
    for id, c in numbers.items():
        by_value.setdefault(_plain_number(id), []).append(c)

    @cache
    def number(id: object) -> int | None:
        if str(id) in known:
            return known[str(id)]
        alike = by_value.get(_plain_number(id), [])
        return alike[0] if len(alike) == 1 else composed.get(normalize("NFC", str(id)))

    return number


def _unknown_car(scenario: Scenario, id: object, place: str) -> InputError:
    if id == "":
        return InputError(f"{place}: the id is empty")
    ours = f", whose first is {scenario.cars[0].id!r}" if scenario.cars else ""
    return InputError(
        f"{place}: {str(id)[:60]!r} is none of the scenario's cars{ours}; was the plan made with other"
        " options or another seed?"
    )


def _plain_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return float("nan")  # a new one each time, so that it is no dictionary's key


def _from_python(scenario: Scenario, table: Any) -> _Columns:
    import pandas as pd  # slow to import, and the command line does without

    source = "the trajectories"
    if isinstance(table, Mapping):
        arrays = {
            title: each for title, each in table.items() if _column(title) and not isinstance(each, str)
        }
        sizes = {title: len(each) for title, each in arrays.items() if isinstance(each, Sized)}
        if len(set(sizes.values())) > 1:
            listed = ", ".join(f"{title} has {size:,}" for title, size in sizes.items())
            raise InputError(f"{source}: the columns differ in length: {listed} values")
    try:
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(_listed(table))
    except (TypeError, ValueError):
        raise InputError(
            f"{source} must be a table with the columns id, time and s, or a file's path"
        ) from None
    if {_column(name) for name in frame.index.names} - {None, *map(_column, frame.columns)}:
        frame = frame.reset_index()
    if list(frame.columns) == list(range(len(_REQUIRED))):  # bare rows
        frame = frame.set_axis(_REQUIRED, axis="columns")
    places = _find_columns(_REQUIRED if frame.shape == (0, 0) else list(frame.columns), source)
    cells = {name: frame.iloc[:, k] if frame.size else pd.Series([]) for name, k in places.items()}

    def place(row: int) -> str:
        return f"{source}, row {row}"

    codes, ids = pd.factorize(cells.pop("id").map(str))
    numbers = list(map(_car_numbers(scenario, is_file=False), ids))
    if (codes < 0).any() or None in numbers:
        code = numbers.index(None) if None in numbers else -1
        raise _unknown_car(scenario, ids[code] if code >= 0 else "", place(int(np.argmax(codes == code))))
    values = {
        name: column.to_numpy(float, na_value=np.nan)
        if column.dtype.kind in "iuf"
        else np.array([_plain_number(cell) for cell in column], float)
        for name, column in cells.items()
    }
    return _Columns(source, np.array(numbers, np.int64)[codes], values, place)


def _listed(table: Any) -> Any:
    """pandas would make a table with no columns of None."""
    return table if isinstance(table, Mapping | np.ndarray) else list(table)


def _from_file(scenario: Scenario, path: Path) -> _Columns:
    table, rows = stream_table(path, None, lambda cells: len(set(map(_column, cells)) & set(_REQUIRED)))
    header_line, titles = table.header
    places = _find_columns(titles, f"{path}, line {header_line}")
    number_of, id_at = _car_numbers(scenario, is_file=True), places.pop("id")
    lines, cars, part = array("q"), array("q"), list[list[str]]()
    values: dict[str, list[Floats]] = {name: [] for name in places}

    def convert() -> None:
        texts = {name: [cells[k] for cells in part] for name, k in places.items()}
        for name, column in _numbers(texts, table.delimiter).items():
            values[name].append(column)
            for k in np.flatnonzero(np.isnan(column))[: name in _REQUIRED]:
                if text := texts[name][k]:
                    raise InputError(
                        f"{path}, line {lines[k - len(part)]}: {name} {text[:60]!r} is not a number"
                    )
        part.clear()

    for line, cells in rows:
        if any(cells[len(titles) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has; is a decimal comma unquoted?"
            )
        if cells == titles:
            continue
        cells += [""] * (len(titles) - len(cells))
        if (car := number_of(cells[id_at])) is None:
            if table.guessed and not cells[id_at].isascii():
                raise InputError(
                    f"{path}, line {line}: {cells[id_at]!r} is none of the cars; save it as UTF-8"
                )
            raise _unknown_car(scenario, cells[id_at], f"{path}, line {line}")
        lines.append(line)
        cars.append(car)
        part.append(cells)
        if len(part) == _PART:
            convert()
    convert()
    joined = {name: np.concatenate(parts) for name, parts in values.items()}
    return _Columns(str(path), np.array(cars, np.int64), joined, lambda row: f"{path}, line {lines[row]}")


def _numbers(texts: Mapping[str, Sequence[str]], delimiter: str) -> dict[str, Floats]:
    """NaN for what is no number."""
    try:
        return {name: np.array(column, float) for name, column in texts.items()}
    except ValueError:
        mark = _decimal_mark((text for column in texts.values() for text in column), delimiter)
        return {name: np.array([_number(x, mark) for x in column], float) for name, column in texts.items()}


def _decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """A wrong guess cannot pass: the cars would jump by kilometres."""
    for text in texts:
        if (found := re.search(r"([.,])\d+(?:[eE][-+]?\d+)?$", text)) and not _MAY_BE_THOUSANDS.fullmatch(
            text
        ):
            return found[1]
    return "," if delimiter == ";" else "."


def _number(text: str, decimal_mark: str) -> float:
    text = normalize("NFKC", text).replace("\u2212", "-").removeprefix("'")
    thousands = "." if decimal_mark == "," else ","
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{thousands} '\u2019]\d{{3}})+([{decimal_mark}]\d+)?", text):
        text = re.sub(rf"[{thousands} '\u2019]", "", text)
    try:
        return parse_time(text.replace(",", "."))
    except ValueError:
        return math.nan
