"""Rows of text from a table as people save it: CSV in any common dialect and encoding, or a workbook."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.model.limits import MAX_CARS, MAX_FILE_BYTES

_DELIMITERS = ",;\t|"
_MAX_ROWS = 5 * MAX_CARS  # with room for empty ones
_MAX_ROWS_ABOVE_HEADER = 50
_MAX_SHEET_ROWS = 2**20  # as many as a worksheet can have
_MAX_COLUMNS = 2048
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class Table:
    """`delimiter` is empty for a spreadsheet. `guessed` says that the code page was not marked."""

    header: Row
    rows: list[Row]
    delimiter: str
    guessed: bool


@dataclass(frozen=True)
class Worksheet:
    """A text file is one sheet with no name. With `hides_errors`, a cell such as #REF! comes as a blank."""

    name: str
    rows: list[Row]
    hides_errors: bool = False


def read_table(path: Path, encoding: str | None, header_score: Callable[[list[str]], int]) -> Table:
    """The header is the first row near the top, under any delimiter, with the best `header_score`."""
    table, rows = _find_table(path, read_bytes(path), encoding, header_score, _MAX_ROWS)
    found = _at_most(path, rows, _MAX_ROWS, f"{MAX_CARS:,} cars")
    return replace(table, rows=[row for row in found if row[0] > table.header[0] and any(row[1])])


def stream_table(
    path: Path, encoding: str | None, header_score: Callable[[list[str]], int]
) -> tuple[Table, Iterator[Row]]:
    """For a file of any length. The table's `rows` are empty, and the iterator gives them."""
    table, rows = _find_table(path, read_bytes(path, limit=None), encoding, header_score, _MAX_SHEET_ROWS)
    return table, (row for row in rows if row[0] > table.header[0] and any(row[1]))


def read_sheets(path: Path, encoding: str | None, max_rows: int) -> list[Worksheet]:
    """Every row of every sheet, for files that hold several tables. A duration comes as H:MM:SS."""
    data = read_bytes(path)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        sheets = _workbook(path, data, max_rows, _text_with_clocks)
        for sheet in sheets:
            _at_most(path, iter(sheet.rows), max_rows, f"{max_rows:,}")
        return sheets
    text, _ = _decode(path, data, encoding)
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|style|div)", text[:200], re.IGNORECASE):
        raise InputError(
            f"{path}: this is HTML or XML; open it in a spreadsheet, and save it as .xlsx or CSV"
        )
    top = text[:20_000]
    delimiter = max(
        _DELIMITERS, key=lambda d: sum(len(cells) for _, cells in _top(_csv_rows(path, top, d), 200))
    )
    return [Worksheet("", _at_most(path, _csv_rows(path, text, delimiter), max_rows, f"{max_rows:,}"))]


def _find_table(
    path: Path, data: bytes, encoding: str | None, header_score: Callable[[list[str]], int], sheet_rows: int
) -> tuple[Table, Iterator[Row]]:
    """The iterator gives all rows, from the first."""
    if is_workbook := data.startswith((_ZIP, _OLD_EXCEL)):
        sheets = [sheet.rows for sheet in _workbook(path, data, sheet_rows, _text)] or [[]]
        sheet = max(sheets, key=lambda rows: max((header_score(cells) for _, cells in rows[:50]), default=0))
        tops, guessed = [(row, "") for row in _top(iter(sheet))], False
    else:
        text, guessed = _decode(path, data, encoding)
        tops = [(row, d) for d in _DELIMITERS for row in _top(_csv_rows(path, text[:1_000_000], d))]
    if not tops:
        raise InputError(f"{path}: the file is empty; it needs at least a header")
    header, delimiter = max(tops, key=lambda top: header_score(top[0][1]))
    rows = iter(sheet) if is_workbook else _csv_rows(path, text, delimiter)
    return Table(header, [], delimiter, guessed), rows


def _at_most(path: Path, rows: Iterator[Row], most: int, limit: str) -> list[Row]:
    found = list(islice(rows, most + 1))
    if len(found) > most:
        raise InputError(f"{path}: too many rows; the limit is {limit}")
    return found


def _top(rows: Iterator[Row], most: int = _MAX_ROWS_ABOVE_HEADER) -> list[Row]:
    found = []
    try:
        for row in islice(rows, most):
            found.append(row)
    except InputError:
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
        f"{path}: not {known or 'UTF-8 or Windows-1252'} text;"
        " save it as UTF-8, or name its encoding with --encoding"
    )


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: {error}") from None


def _workbook(path: Path, data: bytes, most: int, text: Callable[[object], str]) -> list[Worksheet]:
    """openpyxl comes first, since it keeps error cells. calamine takes .xls, .xlsb, .ods and sloppy .xlsx."""

    def numbered(rows: Iterable[Sequence[object]]) -> list[Row]:
        return [
            (n, [text(cell) for cell in row[:_MAX_COLUMNS]])
            for n, row in enumerate(islice(rows, most + 1), 1)
        ]

    try:
        if data.startswith(_ZIP):
            if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
            import openpyxl  # slow to import, and seldom needed

            with suppress(Exception), warnings.catch_warnings(action="ignore"):  # they are about styles
                sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
                for sheet in sheets:
                    sheet.reset_dimensions()
                return [Worksheet(each.title, numbered(each.iter_rows(values_only=True))) for each in sheets]
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        return [
            Worksheet(name, numbered(book.get_sheet_by_name(name).to_python(skip_empty_area=False)), True)
            for name in names
        ]
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password; save it without one") from None
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(f"{path}: not a readable workbook ({error})") from None


def _text_with_clocks(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return _text(cell)


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        return str(cell.total_seconds())
    if type(cell) is datetime.date:  # calamine drops a time of midnight
        return f"{cell} 00:00:00"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()
