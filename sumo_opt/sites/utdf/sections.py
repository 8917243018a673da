"""A UTDF file's cells, by the names of their section, node, column and record."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import read_table

_NEEDED = ("nodes", "links", "lanes")
_LARGEST = 1e9


@dataclass
class UtdfColumn:
    """The records of one node's approach, movement, phase or plan. Names count without case or spaces."""

    path: Path
    title: str
    cells: dict[str, tuple[int, str]] = field(default_factory=dict)  # line and text

    def text(self, record: str) -> str:
        return self.cells.get(_plain(record), (0, ""))[1]

    def place(self, record: str) -> str:
        line = self.cells.get(_plain(record), next(iter(self.cells.values()), (0, "")))[0]
        return f"{self.path}{f', line {line}' if line else ''}: {record} of {self.title}"

    def number(
        self, record: str, default: float | None = None, low: float = 0, high: float = _LARGEST
    ) -> float:
        """A leading * marks a number that was set by hand."""
        text = self.text(record).lstrip("*").strip()
        if not text:
            if default is None:
                raise InputError(f"{self.place(record)} is missing")
            return default
        is_grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text)
        try:
            value = float(text.replace(",", "" if is_grouped else "."))
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise InputError(f"{self.place(record)} is {text!r}, which is not a number")
        if not low <= value <= high:
            wanted = f"{low:g} or more" if value < low else f"{high:g} or less"
            raise InputError(f"{self.place(record)} is {text}, and must be {wanted}")
        return value

    def whole(self, record: str, default: int | None = 0, low: float = 0, high: float = _LARGEST) -> int:
        return round(self.number(record, default, low, high))

    def node(self, record: str) -> str:
        """Empty for none."""
        return str(self.whole(record) or "")


@dataclass(frozen=True)
class UtdfFile:
    path: Path
    sections: dict[str, dict[str, dict[str, UtdfColumn]]]

    def columns(self, section: str, node: str) -> dict[str, UtdfColumn]:
        return self.sections.get(section, {}).get(node, {})

    def single(self, section: str, node: str = "") -> UtdfColumn:
        """Of a section with one value to a record: the network, a node or its timing plan."""
        return self.columns(section, node).get("DATA") or UtdfColumn(self.path, f"node {node}")

    @property
    def is_metric(self) -> bool:
        return self.single("network").whole("Metric", high=1) == 1

    def metres(self, length: float) -> float:
        return round(length * (1 if self.is_metric else 0.3048), 1)

    def km_h(self, speed: float) -> float:
        return round(speed * (1 if self.is_metric else 1.609344), 1)


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and _plain(cells[0]) in ("recordname", "intid")


def read_utdf_file(path: Path, encoding: str | None) -> UtdfFile:
    table = read_table(path, encoding, _is_header)
    sections: dict[str, dict[str, dict[str, UtdfColumn]]] = defaultdict(lambda: defaultdict(dict))
    # The first section's name stands above the first header.
    section, header = "nodes" if _plain(table.header[1][0]) == "intid" else "network", list[str]()
    for line, cells in [table.header, *table.rows] if _is_header(table.header[1]) else ():
        if named := re.fullmatch(r"\[(.*)\]", cells[0]):
            section, header = _plain(named[1]), []
        elif _is_header(cells):
            header = [cell.upper() for cell in cells]
        elif header and section in (*_NEEDED, "network", "timeplans", "phases"):
            row = dict(zip(header, cells, strict=False))
            record, node = row.pop("RECORDNAME", None), _node_id(path, line, row.pop("INTID", ""))
            columns = sections[section][node]
            for title, text in row.items():
                key, name = ("DATA", title) if record is None else (title, record)
                if title and (text or key in columns):
                    if key not in columns:
                        owner = f"node {node}" if node else "the network"
                        columns[key] = UtdfColumn(path, owner if key == "DATA" else f"{key} at {owner}")
                    columns[key].cells[_plain(name)] = line, text
    for section in _NEEDED:
        if not any(sections.get(section, {})):
            raise InputError(
                f"{path}: no section [{section.title()}] with data. Synchro writes it in its combined UTDF"
                " file, a CSV with [Network], [Nodes], [Links], [Lanes], [Timeplans] and [Phases]"
            )
    return UtdfFile(path, sections)


def _node_id(path: Path, line: int, text: str) -> str:
    if not re.fullmatch(r"([0-9]{1,9}([.,]0*)?)?", text):
        raise InputError(f"{path}, line {line}: INTID is {text!r}, which is not a node's number")
    return text and str(int(re.split(r"[.,]", text)[0]))
