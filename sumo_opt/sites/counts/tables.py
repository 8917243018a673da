"""Finds the tables of a sheet, and what the titles around them say."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import Row, Worksheet
from sumo_opt.sites.counts.cells import address, cell_at, numbers_in
from sumo_opt.sites.counts.clock import WrittenDate, stamp
from sumo_opt.sites.counts.columns import CountColumns, find_columns, is_heading_row
from sumo_opt.sites.counts.words import Meaning, meaning, role, tidy

_SUMMARY = re.compile(
    r"(?i)%|\b(?:(?:sub)?tot(?:al)?s?|sum|peak|pk|phf|hour(?:ly)?|hr|factor|percent\w*|average|avg|mean|max\w*"
    r"|lanes?|volumes?|approach|apprch|all)\b|^\W*(?:[ap]\.?m|noon|midday)\W*$"
)
_ROLLING = re.compile(
    r"(?i)(?:rolling|moving|running)[ -](?:hour|60|total|sum)|^hourly (?:total|volume|flow|sum)"
)
_RATES = re.compile(r"(?i)\bvph\b|\bveh\w*(?:/h| per h)|flow ?rates?\b")
_INTERVAL = re.compile(
    r"(?i)^(?:(?:bin|interval)\D{0,20}(\d+)[ -]?min|(\d+)[ -]?min\w* (?:count|interval|bin))"
)


@dataclass(frozen=True)
class TableTitles:
    """`traffic` is a class, a leg or a movement that holds for the whole table."""

    traffic: Meaning = field(default_factory=Meaning)
    junction: str = ""
    date: WrittenDate | None = None
    interval: int | None = None  # s
    peak: bool = False
    afternoon: bool = False
    rolling: bool = False
    rates: bool = False


@dataclass
class CountTable:
    sheet: Worksheet
    columns: CountColumns
    titles: TableTitles
    rows: list[Row]

    def address(self, line: int, column: int) -> str:
        return address(self.sheet, line, column)


def find_tables(sheet: Worksheet, notes: list[str]) -> list[CountTable]:
    tables: list[CountTable] = []
    table: CountTable | None = None
    above: list[Row] = []  # since the last row of counts
    lowest: int | None = None  # the last row of headings among them
    for row in sheet.rows:
        cells = row[1]
        if not any(cells):
            above += [row] * bool(above and any(above[-1][1]))
            continue
        if lowest is not None and any(map(_may_be_time, cells)) and _has_figures(cells, above[lowest:]):
            columns = find_columns(sheet, above, lowest, cells)
            if columns and columns.counts and _is_timed(columns, cells):
                table = CountTable(sheet, columns, _titles(sheet, table, columns, above), [])
                _look_at_untimed(table, [each for each in above if each[0] > columns.line][-1:], False, notes)
                tables.append(table)
                above, lowest = [], None
        if (
            table is None
            or lowest is not None
            or not (_is_timed(table.columns, cells) or _goes_on(table, cells))
        ):
            if table and lowest is None and not above:
                _look_at_untimed(table, [row], False, notes)
            above.append(row)
            lowest = len(above) - 1 if is_heading_row(cells) else lowest
            continue
        if above:
            _look_at_untimed(table, above, True, notes)
            titles = _with_titles(replace(table.titles, peak=False), above, between=True)
            if any(re.search("(?i)(rolling|moving) hour", tidy(cell)) for _, each in above for cell in each):
                titles = replace(
                    titles, rolling=not any(numbers_in(each) for _, each in above[-1:]), interval=None
                )
            if titles != table.titles:
                table = CountTable(sheet, table.columns, titles, [])
                tables.append(table)
            above = []
        table.rows.append(row)
    return tables


def sheet_titles(sheet: Worksheet) -> TableTitles:
    """What a sheet without a table says of the others."""
    return _with_titles(TableTitles(), sheet.rows[:50])


def _may_be_time(cell: str) -> bool:
    return bool(cell) and stamp(cell, True) is not None


def _has_figures(cells: list[str], headings_on: list[Row]) -> bool:
    """A table may begin with a time and blanks, but "Start Time: 7:00" is no row of it."""
    texts = [cell for cell in cells if cell and not stamp(cell)]
    if numbers_in(texts) or not any(char.isalpha() for text in texts for char in text):
        return True
    return len(headings_on) == 1 and len(texts) > 1 and not is_heading_row(cells)


def _is_timed(columns: CountColumns, cells: list[str]) -> bool:
    found = stamp(cell_at(cells, columns.time), bool(columns.time_heading))
    if found is None or (found.start is None and not numbers_in(cells)):
        return False
    named = (*columns.junction, *columns.labels, columns.time)
    before = range(min(min(columns.counts), columns.time + 2, len(cells)))
    return not any(cells[k] and k not in named and _is_summary(cells[k], columns, k) for k in before)


def _is_summary(text: str, columns: CountColumns, k: int) -> bool:
    """A column with a heading of its own may say "AM Peak" in every row."""
    return not cell_at(columns.headings, k) and bool(re.search(r"(?i)\b(total|peak h\w*r|sum)\b", text))


def _goes_on(table: CountTable, cells: list[str]) -> bool:
    """In a table with labels, a time may stand once for the rows below it."""
    labels = [meaning(cell_at(cells, k), announced) for k, announced in table.columns.labels.items()]
    if cell_at(cells, table.columns.time) or not table.rows or not numbers_in(cells):
        return False
    return any(each.names_traffic for each in labels) and not any(map(_SUMMARY.search, cells))


def _look_at_untimed(table: CountTable, rows: list[Row], inside: bool, notes: list[str]) -> None:
    """A row of figures with no time must be a total, or the user must hear of it."""
    columns = table.columns
    for line, cells in rows:
        text = tidy(cell_at(cells, columns.time))
        figures = numbers_in([cell_at(cells, k) for k in columns.counts])
        summary = any(_SUMMARY.search(cell) for cell in cells) or meaning(text).names_traffic
        if text and figures > len(columns.counts) // 4 and not summary:
            where = table.address(line, columns.time)
            if inside or re.search(r"\d", text):
                raise InputError(
                    f"{where}: {text[:40]!r} is not a time; write it as 07:15, or delete the row"
                )
            notes.append(f"The row of {where} was left out, since {text[:40]!r} is not a time.")


def _titles(
    sheet: Worksheet, last: CountTable | None, columns: CountColumns, above: list[Row]
) -> TableTitles:
    named = _with_titles(TableTitles(), [(0, re.split(r" - |[()]", sheet.name)), (0, [sheet.name])])
    known = named
    if last:  # the same headings again are the next page of the same table
        same = last.columns.counts.values(), columns.counts.values()
        traffic = last.titles.traffic if list(same[0]) == list(same[1]) else named.traffic
        known = replace(named, traffic=traffic, junction=last.titles.junction, date=last.titles.date)
    # Of a row of headings, only the corner can be a title.
    corner = min([*columns.counts, *columns.labels, *columns.junction])
    rows = [
        (
            line,
            cells[:corner]
            if columns.top <= line <= columns.line and sum(map(bool, cells[corner:])) > 1
            else cells,
        )
        for line, cells in above
    ]
    titles = _with_titles(known, rows)
    near = [tidy(cell) for line, cells in rows if line >= columns.top - 2 for cell in cells]
    rolling = any(_ROLLING.search(text) for text in [*near, sheet.name]) or bool(
        re.search(r"(?i)hour.?(begin|start|end|commenc)|rolling", columns.time_heading)
    )
    rates = any(
        _RATES.search(text)
        for text in [*near, *(columns.headings[k] for k in columns.counts if _plain(columns, k))]
    )
    return replace(titles, rolling=rolling, rates=rates)


def _plain(columns: CountColumns, k: int) -> bool:
    return not columns.counts[k].sorts & {"total", "derived"}


def _with_titles(titles: TableTitles, rows: list[Row], between: bool = False) -> TableTitles:
    """Later rows stand nearer to the table, and overrule earlier ones."""
    inherited = titles
    for _, cells in rows:
        texts = [tidy(cell) for cell in cells if cell]
        if is_heading_row(cells) or numbers_in(texts) + texts.count("-") > max(1, len(texts) // 2):
            # What came before was about another table.
            titles = replace(titles, traffic=inherited.traffic, peak=False, afternoon=inherited.afternoon)
            continue
        for k, text in enumerate(texts):
            label, value = _label_and_value(texts, k)
            titles = _with_fact(titles, label, value)
            if interval := _INTERVAL.match(f"{label} {value}".strip()):
                titles = replace(titles, interval=60 * int(interval[1] or interval[2]))
            if re.search(r"(?i)\b(peak|hourly)\b", text) and not numbers_in(texts):
                titles = replace(titles, peak=True)
            if half := re.match(r"(?i)([ap])\.?m\b", text):
                titles = replace(titles, afternoon=half[1] in "pP")
        if not numbers_in(texts):
            titles = replace(titles, traffic=_with_traffic(titles.traffic, texts, between))
    return titles


def _label_and_value(texts: list[str], k: int) -> tuple[str, str]:
    """From "Date: 3/11/2025" in one cell or in two."""
    if joined := re.fullmatch(r"([^\d:]+): *(.+)", texts[k]):
        return joined[1], joined[2]
    before = texts[k - 1] if k else ""
    if k == 1 and len(texts) == 3 and role(before) == "junction" and ":" not in texts[2]:
        return before, f"{texts[1]} & {texts[2]}"
    return (before if before.endswith(":") or (k == 1 and not stamp(before)) or role(before) else ""), texts[
        k
    ]


def _with_fact(titles: TableTitles, label: str, value: str) -> TableTitles:
    if role(label) == "junction" and not re.search(r"(?i)code|id\b", label) and not value.endswith(":"):
        if re.search("(?i)study", label) and titles.junction:
            return titles
        # Some sheets give the coordinates as the location.
        return titles if re.fullmatch(r"[-\d., ]{12,}", value) else replace(titles, junction=value)
    found = stamp(value)
    if found and found.date and (not label or role(label) in ("date", "time") or stamp(f"{label} {value}")):
        return replace(titles, date=found.date)
    return titles


def _with_traffic(known: Meaning, texts: list[str], between: bool) -> Meaning:
    announced = role(texts[0].partition(":")[0]) if texts else ""
    if announced in ("leg", "exit", "bound", "direction", "turn", "class"):
        whole = re.sub(r"^[^:]*:" if ":" in texts[0] else re.escape(texts[0]), "", " ".join(texts), count=1)
        found = [meaning(whole, announced)]
    elif announced == "junction":
        return known
    else:
        # After a label such as "Counted by", MC is no motorcycle.
        found = list(takewhile(lambda each: each.known or each.names_traffic, map(meaning, texts[:3])))
    for each in found:
        pointed = each.origin and (each.origin.point is not None or len(each.origin.name) == 1 or announced)
        if pointed or (each.known and each.turn is not None):
            known = replace(known, origin=each.origin or known.origin, turn=each.turn, exit=each.exit)
        elif each.exit and announced:
            known = replace(known, exit=each.exit, turn=each.turn)
        everything = each.known and "total" in each.sorts and not (between and "count" not in each.sorts)
        if each.classes or everything or (each.known and each.sorts & {"crossing"}):
            # "PCU" and "%" make a table of something else, where "Peak" and "Hourly" do not.
            derived = {"derived"} if re.search(r"(?i)%|percent|pc[ue]", " ".join(texts)) else set()
            sorts = each.sorts & {"total", "crossing"} | derived
            known = replace(known, classes=each.classes, sorts=sorts)
        elif each.known and re.search(r"(?i)\bpc[ue]s?\b", " ".join(texts)) and len(texts) == 1:
            known = replace(known, classes=(), sorts=frozenset({"derived"}))
    return known
