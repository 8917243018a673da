"""What the first screen says: which two cases to compare, the result in words, and the chart's bars."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.measures.losses import Losses
from sumo_opt.measures.results import CARS_ALONE, Row, is_on_time
from sumo_opt.report.comparison import controls_signals

_MEANINGS = {
    "rw": "human drivers under the scenario's own lights",
    CARS_ALONE: "human drivers with only cars on the road",
    "fix": "automated cars under the scenario's own lights",
    "min": "automated cars under planned lights",
    "free": "automated cars with no rule on the lights",
    "webster": "human drivers under Webster's timings",
    "retimed": "human drivers under retimed lights",
    "actuated": "human drivers under actuated lights",
    "delay-based": "human drivers under delay-based lights",
    "max-pressure": "human drivers under max-pressure lights",
    "lookahead": "human drivers under lights that look ahead",
    "foresight": "human drivers under lights that know all arrivals",
    "glosa": "human drivers with SUMO's speed advice",
    "advised": "advised cars under the scenario's own lights",
    "cooperative": "advised cars under lights that look ahead",
    "fcfs": "automated cars served in order of arrival",
    "rolling": "automated cars planned as they come",
}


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
    before = "rw" if "rw" in cases else max(sound, key=sound.__getitem__, default=cases[0])
    others = [case for case in sound if case not in (before, CARS_ALONE)]
    after = "min" if "min" in others else min(others, key=sound.__getitem__, default=before)
    return CARS_ALONE if after in is_planned and CARS_ALONE in cases else before, after


def ranking(losses: Losses, before: str, after: str) -> list[int]:
    """The junctions, those with the most to gain first."""
    return [int(k) for k in np.argsort(-losses.gains(before, after), kind="stable")]


def headline(rows: Sequence[Row], losses: Losses, before: str, after: str) -> list[str]:
    by_case = {str(row["case"]): row for row in rows}
    now, then = by_case[before], by_case[after]
    if now["status"] == "failed":
        return [f"The case {before} failed; the notes under the table say why."]
    stuck = f", and {now['unfinished']} never arrive" if now["unfinished"] else ""
    sentences = [f"{_who(before)} lose {_seconds(_waiting(now))} a car{stuck}{_bound(now)}."]
    if after != before:
        sentences.append(f"{_who(after)} lose {_against(then, now)}{_bound(then)}.")
    lit = [row for row in rows if controls_signals(row) and _is_sound(row)]
    if lit and "rw" in by_case and then["delay_s"] is not None:
        best = min(lit, key=_waiting)
        sentences.append(f"{_who(str(best['case']))} lose {_against(best, by_case['rw'])}.")
    return sentences + _where(losses, before, after)


def bars(rows: Sequence[Row]) -> list[Bar]:
    longest = max([1e-9, *(_waiting(row) for row in rows if row["status"] != "failed")])
    found = []
    for row in rows:
        case, failed = str(row["case"]), row["status"] == "failed"
        waiting, bound = (0.0, None) if failed else (_waiting(row), row["bound_s"])
        found.append(
            Bar(
                case,
                _MEANINGS.get(case, ""),
                row["delay_s"] is not None,
                "failed" if failed else _seconds(waiting) + " or more" * bool(row["unfinished"]),
                round(100 * max(waiting, 0) / longest, 2),
                "" if bound is None else _at_least(float(bound)),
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


def _who(case: str) -> str:
    meaning = _MEANINGS.get(case)
    return f"{meaning[0].upper()}{meaning[1:]} ({case})" if meaning else f"Cars under {case}"


def _against(row: Row, base: Row) -> str:
    if base["status"] == "failed" or _waiting(base) < 0.05:
        return _seconds(_waiting(row))
    saved = round(100 * (1 - _waiting(row) / _waiting(base)))
    change = f"{abs(saved)}% {'less' if saved > 0 else 'more'}" if saved else "about the same"
    return f"{_seconds(_waiting(row))}, {change}"


def _bound(row: Row) -> str:
    if row["bound_s"] is None or is_on_time(row):
        return ""
    if row["status"] == "optimal":
        return ", and no such plan can do better"
    return f"; no such plan can go below {_at_least(float(row['bound_s']))}"


def _where(losses: Losses, before: str, after: str) -> list[str]:
    gains, order = losses.gains(before, after), ranking(losses, before, after)
    total = losses.cases[before].total_s - (0 if after == before else losses.cases[after].total_s)
    if len(order) < 2 or total <= 0 or gains.sum() < total / 2:
        return []
    count = int(np.argmax(np.cumsum(gains[order]) >= total / 2)) + 1
    junction, what = losses.layout.junctions[order[0]], "that" if after == before else f"what {after} gains"
    first = junction.streets or f"junction {junction.id}"
    place = f"one junction: {first}" if count == 1 else f"{count} of {len(order)} junctions, led by {first}"
    return [f"At least half of {what} is at {place}."]
