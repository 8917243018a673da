"""The comparison of cases as text cells, for the terminal and the report alike."""

from collections.abc import Sequence

from sumo_opt.results import Row

_SAVINGS = {
    "waiting_s": ("waiting s", 2),
    "travel_s": ("travel s", 1),
    "fuel_l_100km": ("fuel l/100km", 2),
    "co2_g_km": ("CO2 g/km", 0),
}
_PLAIN = {"delay_s": ("delay s", 2), "bound_s": ("bound s", 2), "distance_m": ("distance m", 1)}


def number(value: str | float | None, digits: int) -> str:
    return "" if value is None else f"{round(float(value), digits) + 0.0:.{digits}f}"


def comparison(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """A header and a line per case. Columns that no case has are left out."""
    base = next((row for row in rows if row["case"] == "rw"), None)
    columns = {"case": [str(row["case"]) for row in rows], "status": [str(row["status"]) for row in rows]}
    for name, (title, digits) in _PLAIN.items():
        columns[title] = [number(row[name], digits) for row in rows]
    for name, (title, digits) in _SAVINGS.items():
        columns[title] = [number(row[name], digits) + _saving(row, base, name) for row in rows]
    columns["collisions"] = [str(row["collisions"] or "") for row in rows]
    columns["unfinished"] = [str(row["unfinished"] or "") for row in rows]
    shown = {title: cells for title, cells in columns.items() if any(cells)}
    return list(shown), [list(line) for line in zip(*shown.values(), strict=True)]


def footnotes(rows: Sequence[Row]) -> list[str]:
    notes = [f"{rows[0]['cars']} cars; means per car."]
    if len(rows) > 1 and any(row["case"] == "rw" for row in rows):
        notes[0] += " In brackets: the saving against rw."
    return notes + [f"{row['case']}: {row['note']}" for row in rows if row["note"]]


def _saving(row: Row, base: Row | None, name: str) -> str:
    value, reference = row[name], base and base[name]
    if row is base or value is None or not isinstance(reference, float) or reference < 0.005:
        return ""
    return f" ({round(100 * (1 - float(value) / reference))}%)"
