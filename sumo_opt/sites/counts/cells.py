"""A cell's address, for messages, and its value as a count."""

import re
from functools import lru_cache
from itertools import zip_longest

from sumo_opt.inputs.table_file import Worksheet
from sumo_opt.sites.counts.words import tidy

# What a cell can hold in place of a count.
BLANK, NOT_COUNTED, UNREADABLE = -1.0, -2.0, -3.0
_MOST = 1e6


class TurnedSheet(Worksheet):
    """Its rows are the file's columns."""


def turned(sheet: Worksheet) -> TurnedSheet:
    """For a table whose times run across the page."""
    by_line = dict(sheet.rows)
    rows = [by_line.get(line, []) for line in range(1, max(by_line, default=0) + 1)]
    columns = zip_longest(*rows, fillvalue="")
    return TurnedSheet(
        sheet.name, [(k, list(cells)) for k, cells in enumerate(columns, 1)], sheet.hides_errors
    )


def address(sheet: Worksheet, line: int, column: int) -> str:
    if isinstance(sheet, TurnedSheet):
        line, column = column + 1, line - 1
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"cell {letters}{line}" + (f" of sheet {sheet.name!r}" if sheet.name else "")


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


@lru_cache(maxsize=2**14)
def count_in(text: str) -> float:
    text = tidy(text).casefold().strip("='\"")
    if not text.strip("-\u2013\u2014."):  # accountants' formats show 0 as a dash
        return BLANK
    if text in ("*", "x", "na", "n/a", "#n/a", "nan", "null", "none"):
        return NOT_COUNTED
    if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+(\.0+)?", text):
        text = re.sub("[, ']", "", text)
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):  # a thousands point, or an average
        return UNREADABLE
    if not re.fullmatch(r"\d+([.,]\d*)?(e[-+]?\d+)?", text):
        return UNREADABLE
    count = float(text.replace(",", "."))
    return count if count < _MOST else UNREADABLE


def numbers_in(cells: list[str]) -> int:
    return sum(count_in(cell) >= 0 for cell in cells if cell)
