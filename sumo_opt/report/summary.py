"""What the first screen says: which two cases to compare, the result in words, and the chart's bars."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.measures.losses import Losses
from sumo_opt.measures.results import CARS_ALONE, Row, is_on_time
from sumo_opt.report.comparison import controls_signals
from sumo_opt.report.terms import built_in_meaning, meaning


@dataclass(frozen=True)
class Bar:
    """`width` and `bound_width` are percentages of the longest bar."""

    case: str
    meaning: str
    is_planned: bool
    label: str
    width: float
    bound: str
    is_optimal: bool
    bound_width: float


def compared_cases(rows: Sequence[Row], cases: Sequence[str]) -> tuple[str, str]:
    """What there is now, and what could be: `min` if it ran, else the case with the least waiting."""
    sound = {str(row["case"]): _waiting(row) for row in rows if row["case"] in cases and _is_sound(row)}
    is_planned = {row["case"] for row in rows if row["delay_s"] is not None}
    humans = ["rw"] * ("rw" in cases) + [str(row["case"]) for row in rows if row.get("kind") == "rw"]
    before = next(
        (case for case in humans if case in cases), max(sound, key=sound.__getitem__, default=cases[0])
    )
    others = [case for case in sound if case not in (before, CARS_ALONE)]
    after = "min" if "min" in others else min(others, key=sound.__getitem__, default=before)
    return CARS_ALONE if after in is_planned and CARS_ALONE in cases else before, after


def ranking(losses: Losses, before: str, after: str) -> list[int]:
    """The junctions, by how much the cases differ there, whichever is better."""
    return [int(k) for k in np.argsort(-np.abs(losses.gains(before, after)), kind="stable")]


def headline(rows: Sequence[Row], losses: Losses, before: str, after: str) -> list[str]:
    by_case = {str(row["case"]): row for row in rows}
    now, then = by_case[before], by_case[after]
    sentences = [_result(now)] + [_result(then, now)] * (after != before)
    if {before, after} <= set(losses.cases) and "failed" not in (now["status"], then["status"]):
        sentences += _where(losses, before, after)
    is_planned = [row["delay_s"] is not None for row in (now, then)]
    if any(is_planned) and "rw" in (before, after) and CARS_ALONE in by_case:
        sentences.append(
            f"The planned cases leave out some traffic, so {CARS_ALONE} is their fair yardstick."
        )
    # What signals alone can do, beside a plan; and a run that cannot be chosen, since it has no tracks.
    others = [
        row
        for name, row in by_case.items()
        if name not in (before, after) and controls_signals(row) and _is_sound(row)
        if is_planned[1] or name not in losses.cases
    ]
    if others and before in ("rw", CARS_ALONE) and "rw" in by_case:
        sentences.append(_result(min(others, key=_waiting), by_case["rw"], names_base=True))
    return sentences


def bars(rows: Sequence[Row]) -> list[Bar]:
    longest = max([1e-9, *(_waiting(row) for row in rows if row["status"] != "failed")])
    found = []
    for row in rows:
        case, failed = str(row["case"]), row["status"] == "failed"
        waiting, bound = (0.0, None) if failed else (_waiting(row), row["bound_s"])
        found.append(
            Bar(
                case,
                meaning(row),
                row["delay_s"] is not None,
                "failed" if failed else _seconds(waiting) + " or more" * bool(row["unfinished"]),
                round(100 * max(waiting, 0) / longest, 2),
                "" if bound is None or is_on_time(row) else _at_least(float(bound)),
                row["status"] == "optimal",
                round(100 * min(max(float(bound or 0), 0) / longest, 1), 2),
            )
        )
    return found


def _waiting(row: Row) -> float:
    return float(row["waiting_s"] or 0)


def _is_sound(row: Row) -> bool:
    return row["status"] != "failed" and row["waiting_s"] is not None and not row["unfinished"]


def _seconds(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f} s"


def _at_least(bound: float) -> str:
    """Rounded down, so that it is still proven."""
    return _seconds(np.floor(10 * bound) / 10)


def _result(row: Row, base: Row | None = None, names_base: bool = False) -> str:
    if row["status"] == "failed":
        return f"The case {row['case']} failed; the notes under the table of all cases say why."
    who = built_in_meaning(row)
    who = f"{who[0].upper()}{who[1:]} ({row['case']})" if who else f"Cars under {row['case']}"
    if stuck := row["unfinished"]:
        never = f"{stuck} never arrive{'s' * (stuck == 1)}"
        return f"{who} lose {_seconds(_waiting(row))} or more a car, and {never}."
    if base is None or base["status"] == "failed" or base["unfinished"] or _waiting(base) < 0.05:
        return f"{who} lose {_seconds(_waiting(row))} a car{_bound(row)}."
    saved = round(100 * (1 - _waiting(row) / _waiting(base)))
    change = f"{abs(saved)}% {'less' if saved > 0 else 'more'}" if saved else "about the same"
    if saved < -100:
        change = f"{_waiting(row) / _waiting(base):.1f} times as much"
    than = f" {'than' if saved and saved >= -100 else 'as'} under {base['case']}" * names_base
    return f"{who} lose {_seconds(_waiting(row))}, {change}{than}{_bound(row)}."


def _bound(row: Row) -> str:
    if row["bound_s"] is None or is_on_time(row):
        return ""
    if row["status"] == "optimal":
        return ", and no such plan can do better"
    return f"; no such plan can go below {_at_least(float(row['bound_s']))}"


def _where(losses: Losses, before: str, after: str) -> list[str]:
    """In the order of the ranking, so that the sentence and the table agree."""
    gains, order = losses.gains(before, after), ranking(losses, before, after)
    old, new = (losses.cases[case].total_s / max(losses.cases[case].all_cars, 1) for case in (before, after))
    total = old if after == before else old - new
    if len(order) < 2 or abs(total) < 0.05:
        return []
    first, shares = losses.layout.junctions[order[0]], np.cumsum(gains[order]) / total
    name = first.title if first.streets else f"junction {first.title}"
    if shares[0] <= 0 or shares[-1] < 0.5:
        change = "less" if gains[order[0]] > 0 else "more"
        largest = f"The largest change is at {name}, where {after} has {change} delay."
        return [largest] if after != before and abs(gains[order[0]]) >= 0.005 else []
    count = int(np.argmax(shares >= 0.5)) + 1
    alone = f"one junction: {name}" if first.streets else name
    place = alone if count == 1 else f"{count} of {len(order)} junctions, led by {name}"
    return [f"At least half of {'that' if after == before else 'the difference'} is at {place}."]
