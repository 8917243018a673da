"""Rows of text from a table as people save it: CSV in any common dialect and encoding, or .xlsx."""

import codecs
import csv
import datetime
import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.model.limits import MAX_CARS, MAX_FILE_BYTES

_DELIMITERS = ",;\t|"
_MAX_ROWS = 5 * MAX_CARS  # with room for empty ones
_MAX_ROWS_ABOVE_HEADER = 50
_MAX_COLUMNS = 256

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class Table:
    """`delimiter` is empty for a spreadsheet. `guessed` says that the code page was not marked."""

    header: Row
    rows: list[Row]
    delimiter: str
    guessed: bool


def read_table(path: Path, encoding: str | None, header_score: Callable[[list[str]], int]) -> Table:
    """The header is the first row near the top, under any delimiter, with the best `header_score`."""
    data = read_bytes(path)
    guessed = False
    readers: dict[str, Callable[[], Iterator[Row]]]
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or encrypted Excel file; save it as .xlsx or CSV")
    if data[:4] == b"PK\x03\x04":
        sheets = _sheets(path, data)
        sheet = max(sheets, key=lambda rows: max((header_score(cells) for _, cells in rows[:50]), default=0))
        readers = {"": lambda: iter(sheet)}
    else:
        text, guessed = _decode(path, data, encoding)
        readers = {d: lambda d=d: _csv_rows(text, d) for d in _DELIMITERS}  # type: ignore[misc]
    tops = [(row, d) for d, reader in readers.items() for row in _top(reader())]
    if not tops:
        raise InputError(f"{path}: the file is empty; it needs at least a header")
    header, delimiter = max(tops, key=lambda top: header_score(top[0][1]))
    try:
        rows = list(islice(readers[delimiter](), _MAX_ROWS + 1))
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    if len(rows) > _MAX_ROWS:
        raise InputError(f"{path}: too many rows; the limit is {MAX_CARS:,} cars")
    return Table(header, [row for row in rows if row[0] > header[0] and any(row[1])], delimiter, guessed)


def _top(rows: Iterator[Row]) -> list[Row]:
    found = []
    try:
        for row in islice(rows, _MAX_ROWS_ABOVE_HEADER):
            found.append(row)
    except csv.Error:
        pass  # most likely the wrong delimiter; with the right one, the full read reports it
    return found


def _decode(path: Path, data: bytes, encoding: str | None) -> tuple[str, bool]:
    marks = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
    marks += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
    known = next((name for mark, name in marks if data.startswith(mark)), encoding)
    if known is None and data[:200].count(0) > len(data[:200]) / 5:
        known = "utf-16-be" if data[0:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            return data.decode(name).lstrip("\ufeff").rstrip("\x1a\0"), known is None and name != "utf-8"
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"--encoding: {name!r} is not a known encoding") from None
    raise InputError(
        f"{path}: not {known or 'UTF-8 or Windows-1252'} text; name its encoding with --encoding"
    )


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}: {error}") from None


def _sheets(path: Path, data: bytes) -> list[list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = islice(sheet.iter_rows(values_only=True), _MAX_ROWS + 1)
            sheets.append(
                [(n, [_text(cell) for cell in row[:_MAX_COLUMNS]]) for n, row in enumerate(rows, 1)]
            )
        return sheets or [[]]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable .xlsx file ({error})") from None


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        return str(cell.total_seconds())
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()
