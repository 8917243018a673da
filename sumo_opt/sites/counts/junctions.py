"""Keeps the rows of one junction."""

from collections import defaultdict
from dataclasses import replace

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import Row
from sumo_opt.sites.counts.cells import cell_at, count_in
from sumo_opt.sites.counts.tables import CountTable
from sumo_opt.sites.counts.words import tidy

_Names = tuple[str, ...]  # a junction may have an id and a name


def one_junction(tables: list[CountTable], asked: str | None) -> tuple[str, list[CountTable]]:
    parts = [_rows_by_junction(table) for table in tables]
    junctions = list(dict.fromkeys(names for part in parts for names in part if names))
    if asked is None and len(junctions) > 1:
        raise InputError(
            f"it has {len(junctions):,} junctions; choose one with --nodes: {_listed(junctions)}"
        )
    chosen = junctions
    if asked is not None:
        word = _plain(asked).casefold()
        chosen = [names for names in junctions if word in map(str.casefold, names)]
        if not chosen and not word.isdigit():
            chosen = [names for names in junctions if any(word in name.casefold() for name in names)]
        if not chosen and (sheets := [each for each in tables if each.sheet.name.casefold() == word]):
            return one_junction(sheets, None)[0] or sheets[0].sheet.name, sheets
        if not junctions:
            raise InputError("--nodes: the counts name no junction, so leave it out")
        if len(chosen) != 1:
            how_many = "several junctions" if chosen else "no junction"
            raise InputError(
                f"--nodes: {asked!r} fits {how_many}; choose one of {_listed(chosen or junctions)}"
            )
    wanted = {*chosen, ()} if len(junctions) <= 1 else set(chosen)
    kept = [
        replace(table, rows=sorted(rows, key=lambda row: row[0]))
        for table, part in zip(tables, parts, strict=True)
        if (rows := [row for names in wanted for row in part.get(names, ())])
    ]
    return (max(chosen[0], key=lambda name: sum(map(str.isalpha, name))) if chosen else ""), kept


def _rows_by_junction(table: CountTable) -> dict[_Names, list[Row]]:
    if not table.columns.junction:
        return {(table.titles.junction,) if table.titles.junction else (): table.rows}
    by_text = defaultdict(list)
    last: _Names = ()
    for row in table.rows:
        texts = tuple(cell_at(row[1], k) for k in table.columns.junction)
        last = texts if any(texts) else last
        by_text[last].append(row)
    found: dict[_Names, list[Row]] = defaultdict(list)
    for texts, rows in by_text.items():
        found[tuple(_plain(text) for text in texts if text)] += rows
    return found


def _plain(text: str) -> str:
    """A spreadsheet may have made 12.0 of the id 12."""
    return f"{count_in(text):.0f}" if count_in(text) >= 0 and count_in(text).is_integer() else tidy(text)


def _listed(junctions: list[_Names]) -> str:
    return "; ".join(" / ".join(names) for names in junctions[:8]) + ("; ..." if len(junctions) > 8 else "")
