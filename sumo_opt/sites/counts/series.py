"""A table's figures, sorted by what they count."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sumo_opt.errors import InputError
from sumo_opt.sites.counts.cells import cell_at, count_in
from sumo_opt.sites.counts.columns import with_one_origin
from sumo_opt.sites.counts.tables import CountTable
from sumo_opt.sites.counts.words import SHARED, Meaning, NamedLeg, meaning, tidy

_KINDS = {"all": "vehicles", "light": "cars", "heavy": "trucks"}
_EXAMPLES = {
    "turn": "a turn, such as left, through, right or U-turn",
    "class": "a known class, such as car, van, truck, bus, bicycle or pedestrian",
}


@dataclass(frozen=True)
class CountSeries:
    """The figures of one column, in those rows of its table that have the same labels.

    `kind` is "all" motor vehicles, "light", "heavy", "bicycle" or "pedestrian". `name` is that of the class.
    """

    table: CountTable
    column: int
    rows: NDArray[np.intp]
    figures: NDArray[np.float64]
    what: Meaning
    kind: str
    name: str
    leg_cell: str

    def address(self, k: int | np.intp) -> str:
        return self.table.address(self.table.rows[self.rows[k]][0], self.column)

    def text(self, k: int | np.intp) -> str:
        return cell_at(self.table.rows[self.rows[k]][1], self.column)[:40]


def table_series(table: CountTable, notes: list[str]) -> list[CountSeries]:
    columns, title = table.columns, table.titles.traffic
    if "derived" in title.sorts:
        return []
    figures = {
        k: np.array([count_in(cells[k] if k < len(cells) else "") for _, cells in table.rows])
        for k in (*columns.counts, *columns.others)
    }
    has_classes = any("light" in each.kinds for each in columns.counts.values())
    has_legs = any(each.origin and each.origin.sense != "street" for each in columns.counts.values())
    found = []
    for labels, rows in _rows_by_labels(table).items():
        line = table.rows[rows[0]][0]
        parts = _label_meanings(table, labels, line)
        if parts is None:
            continue
        for k, heading in columns.counts.items():
            own = Meaning()
            for part in (heading, *parts.values()):
                own = own.over(part)
            own = with_one_origin(own, [heading, *parts.values()], table.address(line, k))
            if "derived" in own.sorts or (has_classes and not heading.classes and "total" in heading.sorts):
                continue
            what = own.over(replace(title, origin=None if has_legs else title.origin))
            if what.origin and what.origin.sense == "street" and title.origin and not has_legs:
                what = replace(what, origin=title.origin)
            named_by = next((j for j, part in parts.items() if part.origin), None)
            leg_cell = table.address(columns.line, k) if named_by is None else table.address(line, named_by)
            kind, name = _class(own, title, what.turn is not None or what.exit is not None, parts)
            series = CountSeries(table, k, np.array(rows), figures[k][rows], what, kind, name, leg_cell)
            if _is_usable(series, notes):
                found.append(series)
    if found:
        _look_at_others(table, figures, found, notes)
        _refuse_running_totals(found)
    return found


def _refuse_running_totals(found: list[CountSeries]) -> None:
    """As read off a counter that is never reset. No real traffic only grows, in every movement at once."""
    busy = [each for each in found if each.figures.max() > 0 and len(each.figures) >= 6]
    runs = [each.figures[each.figures >= 0] for each in busy]
    only_grow = len(busy) >= 6 and all((np.diff(run) >= 0).all() for run in runs)
    if only_grow and sum(run[-1] for run in runs) > 3 * sum(run[0] for run in runs):
        raise InputError(
            f"{busy[0].address(0)}: the figures only grow from row to row, so they seem to be running"
            " totals; give each interval's own count"
        )


def _rows_by_labels(table: CountTable) -> dict[tuple[str, ...], list[int]]:
    groups = defaultdict(list)
    columns = list(table.columns.labels)
    last = ("",) * len(columns)
    for n, (_, cells) in enumerate(table.rows):
        labels = [cell_at(cells, k) for k in columns]
        # The first labels of a row may stand once for the rows below.
        given = next((j for j, label in enumerate(labels) if label), 0)
        last = (*last[:given], *labels[given:])
        groups[last].append(n)
    return groups


def _label_meanings(table: CountTable, labels: tuple[str, ...], line: int) -> dict[int, Meaning] | None:
    """Nothing for a row of totals."""
    parts = {}
    for (k, announced), text in zip(table.columns.labels.items(), labels, strict=True):
        found = meaning(text, announced)
        if announced == "is heavy":
            found = Meaning(classes=("heavy" if text.casefold() in ("true", "yes") else "light",))
        elif announced == "lane":
            if found.known and "total" in found.sorts:
                return None
            found = replace(found if found.known and found.origin else Meaning(), detail=tidy(text))
        elif announced == "street":
            found = Meaning(NamedLeg(None, "street", tidy(text).casefold(), tidy(text)) if text else None)
        elif found.known and "total" in found.sorts and not found.classes and announced != "class":
            return None
        elif text and not (found.names_traffic or (found.known and found.sorts - {"filler"})):
            if announced == "turn" and any(each == "exit" for each in table.columns.labels.values()):
                continue  # a movement's number
            expected = _EXAMPLES.get(announced, "a direction, a turn or a class")
            raise InputError(f"{table.address(line, k)}: {text[:40]!r} is not {expected}; correct it")
        parts[k] = found if found.known else replace(found, sorts=frozenset())
    return parts


def _class(own: Meaning, title: Meaning, is_movement: bool, labels: dict[int, Meaning]) -> tuple[str, str]:
    source = own if own.classes else title
    kinds = source.kinds
    motor = kinds & {"light", "heavy"}
    if (own.on_foot or (title.on_foot and not is_movement)) and not (
        own.kinds & {"light", "heavy", "bicycle"}
    ):
        # The column "Peds" of a table of bicycles holds bicycles on the crossing.
        if "bicycle" in title.kinds and "pedestrian" not in title.kinds:
            return "bicycle", "on crossings"
        if "bicycle" in {kind for part in labels.values() for kind in part.kinds}:
            return "bicycle", "on crossings"
        is_total = len(title.kinds & {"light", "heavy"}) != 1
        return "pedestrian", "own" if title.kinds == {"pedestrian"} else "all" if is_total else " ".join(
            title.classes
        )
    if len(motor) == 2 or not kinds:
        return "all", "all"
    name = " ".join(["total"] * ("total" in source.sorts) + list(source.classes))
    if motor:
        return motor.pop(), name
    return ("bicycle", name) if "bicycle" in kinds else ("pedestrian", "own")


def _is_usable(series: CountSeries, notes: list[str]) -> bool:
    what, table = series.what, series.table
    is_movement = what.turn is not None or what.exit is not None
    if series.kind == "pedestrian":
        if "total" in table.columns.counts[series.column].sorts and len(table.columns.counts) > 1:
            return False
        if what.origin and not is_movement:
            return True
        if series.figures.max() > 0 and "total" not in what.sorts:
            notes.append("Pedestrians that are not counted by the leg that they cross were left out.")
        return False
    if what.origin and is_movement and what.turn != SHARED:
        return True
    if series.figures.max() <= 0 or "total" in what.sorts or series.kind == "bicycle":
        return False
    where = series.address(int(series.figures.argmax()))
    if what.turn == SHARED:
        raise InputError(f"{where} counts a shared lane's turns together; give each turn a figure of its own")
    if what.turn is not None and not what.origin:
        raise InputError(
            f"{where}: no heading says where these vehicles come from; add one, such as Northbound"
        )
    if what.origin and not is_movement and "turn" in table.columns.labels.values():
        raise InputError(f"{where}: its row names no turn; add one")
    if what.origin or series.kind != "all":
        notes.append(f"Figures of {_KINDS[series.kind]} that are not split by turn were left out.")
    return False


def _look_at_others(
    table: CountTable, figures: dict[int, NDArray[np.float64]], found: list[CountSeries], notes: list[str]
) -> None:
    """A column of figures under an unknown heading may be a turn or a class, and must not vanish."""
    columns = table.columns
    used = [each.column for each in found]
    for k, heading in columns.others.items():
        beside = min(used) - 1 <= k <= max(used) + 1
        if not beside or figures[k].max() <= 0:
            continue
        text = tidy(cell_at(columns.headings, k))[:40]
        leg = heading.origin and (heading.origin.point, heading.origin.sense)
        turns = {
            each.what.turn
            for each in found
            if each.what.origin and (each.what.origin.point, each.what.origin.sense) == leg
        }
        inside = min(used) < k < max(used) or meaning(text).origin is not None
        by_class = any(
            meaning(cell_at(columns.headings, j)).kinds & {"light", "heavy"} for j in (k - 1, k + 1)
        )
        where = table.address(columns.line, k)
        if inside and text and (by_class or len(turns & {-2, 0, 2}) < 3):
            raise InputError(f"{where}: the heading {text!r} is no known turn or class; rename or delete it")
        if k > min(used) or heading.origin:
            notes.append(
                f"The column under {where} was left out, since its heading {text!r} is not understood."
            )
