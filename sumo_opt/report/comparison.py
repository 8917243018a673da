"""The comparison of cases as text cells, for the terminal and the report alike."""

from collections.abc import Sequence
from itertools import pairwise

from sumo_opt.measures.results import CARS_ALONE, Row, fuel_tells_all
from sumo_opt.model.rules import SignalRule
from sumo_opt.wording import counted

_SAVINGS = {
    "waiting_s": ("waiting s", 2),
    "travel_s": ("travel s", 1),
    "fuel_l_100km": ("fuel l/100km", 2),
    "co2_g_km": ("CO2 g/km", 0),
    "energy_kwh_100km": ("energy kWh/100km", 1),
}
_PLAIN = {"delay_s": ("delay s", 2), "bound_s": ("bound s", 2), "distance_m": ("distance m", 1)}
ROUGH_MARK = "*"
LOST_TIME_NOTE = (
    "Delay is a plan's time behind each car's free run, and waiting the same as measured in SUMO."
    " SUMO's own time loss also counts starting from rest and slowing for turns."
)
REGRET_NOTE = (
    "Regret: waiting less the proven bound of {}. Human drivers are not held to the planner's rules, so"
    " theirs is a comparison and no proof."
)


def number(value: str | float | None, digits: int) -> str:
    return "" if value is None else f"{round(float(value), digits) + 0.0:.{digits}f}"


def rough_mark(rows: Sequence[Row], measure: str) -> str:
    """For a figure that rests on smoothing, if that did not reach every car in these rows."""
    rests_on_it = measure in ("fuel_l_100km", "co2_g_km", "energy_kwh_100km")
    measured = [row for row in rows if row.get(measure) is not None]
    return ROUGH_MARK * (rests_on_it and any(row.get("rough_cars") for row in measured))


def shown_against(rows: Sequence[Row]) -> str | None:
    """The case that the shown regrets are against, if there are any."""
    return next((str(row["shown_against"]) for row in rows if row.get("shown_against")), None)


def controls_signals(row: Row) -> bool:
    """Whether human drivers met a controller's signals. A bare row of results.csv tells it by its regret."""
    return row.get("lights", row["regret_against"]) == SignalRule.MIN and row["delay_s"] is None


def telling_measures(rows: Sequence[Row]) -> list[str]:
    """Energy is shown only where fuel does not tell it, and fuel only where some is burnt."""
    names = ["waiting_s", "travel_s"]
    names += [name for name in ("fuel_l_100km", "co2_g_km") if any(row[name] for row in rows)]
    return names if fuel_tells_all(rows) else [*names, "energy_kwh_100km"]


def comparison(rows: Sequence[Row], own_scenario: bool = False) -> tuple[list[str], list[list[str]]]:
    """A header and a line per case. Columns that no case has are left out."""
    columns = {"case": [str(row["case"]) for row in rows], "status": [str(row["status"]) for row in rows]}
    for name, (title, digits) in _PLAIN.items():
        columns[title] = [number(row[name], digits) for row in rows]
    for name in telling_measures(rows):
        title, digits = _SAVINGS[name]
        columns[title] = [
            number(row[name], digits) + rough_mark([row], name) + _saving(row, yardstick(row, rows), name)
            for row in rows
        ]
    if own_scenario:
        columns["time loss s"] = [number(row["time_loss_s"], 2) for row in rows]
        columns["others' loss s"] = [number(row["others_time_loss_s"], 2) for row in rows]
    if len({row["cars"] for row in rows}) > 1:
        columns["cars"] = [str(row["cars"]) for row in rows]
    if against := shown_against(rows):
        columns[f"regret s against {against}"] = [
            "" if row["status"] == "failed" else number(row["shown_regret_s"], 2) for row in rows
        ]
    for name in ("collisions", "teleports", "unfinished"):
        columns[name] = [str(row[name] or "") for row in rows]
    shown = {title: cells for title, cells in columns.items() if any(cells)}
    return list(shown), [list(line) for line in zip(*shown.values(), strict=True)]


def footnotes(rows: Sequence[Row]) -> list[str]:
    cars = int(rows[0]["cars"] or 0)
    notes = [counted(cars, "cars") + ("." if cars == 1 else "; means per car.")]
    if len(rows) > 1 and any(row["case"] == "rw" for row in rows):
        notes[0] += " In brackets: the saving against rw."
    notes.append(LOST_TIME_NOTE)
    if any(row["case"] == CARS_ALONE for row in rows):
        notes.append(
            "rw-cars is rw without what the planned cases leave out, and their savings are against it."
        )
    if against := shown_against(rows):
        notes.append(REGRET_NOTE.format(against))
    if any(row["case"] == "foresight" for row in rows):
        notes.append("foresight knows all arrivals: a yardstick for better signals, not a proven bound.")
    for row in rows:
        if row["note"]:
            mark = rough_mark([row], "fuel_l_100km")
            notes.append(f"{mark} " * bool(mark) + f"{row['case']}: {row['note']}")
    return notes


def splits(rows: Sequence[Row]) -> list[list[tuple[str, str, float]]]:
    """Ways from rw to free, each as its parts: (cause, between which cases, seconds of waiting)."""
    waiting = {
        str(row["case"]): float(row["waiting_s"])
        for row in rows
        if row["waiting_s"] is not None and row["status"] != "failed" and not row["unfinished"]
    }
    lit = [str(row["case"]) for row in rows if controls_signals(row)]
    best = min((case for case in lit if case in waiting), key=waiting.__getitem__, default="")
    lights, driving, rules = "better signals", "automated driving", "dropping the signal rules"
    ways = [
        (("rw", best, "min", "free"), (lights, driving, rules)),
        ((CARS_ALONE if CARS_ALONE in waiting else "rw", "fix", "min", "free"), (driving, lights, rules)),
    ]
    return [
        [
            (cause, f"{a} to {b}", waiting[a] - waiting[b])
            for cause, (a, b) in zip(causes, pairwise(cases), strict=True)
        ]
        for cases, causes in ways
        if set(cases) <= set(waiting)
    ]


def yardstick(row: Row, rows: Sequence[Row]) -> Row | None:
    """The row of the same run against which its savings count."""
    by_case = {other["case"]: other for other in rows}
    if row["case"] == CARS_ALONE:
        return None
    return by_case.get(CARS_ALONE if row["delay_s"] is not None and CARS_ALONE in by_case else "rw")


def _saving(row: Row, base: Row | None, name: str) -> str:
    if any(each and each["status"] == "failed" for each in (row, base)):
        return ""
    value, reference = row[name], base and base[name]
    if row is base or value is None or not isinstance(reference, float) or reference < 0.005:
        return ""
    return f" ({round(100 * (1 - float(value) / reference))}%)"
