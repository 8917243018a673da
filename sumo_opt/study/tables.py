"""A study's rows summed up: with confidence intervals, and beside the paper's tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from sumo_opt.measures.results import Row, is_on_time
from sumo_opt.report.comparison import (
    REGRET_NOTE,
    ROUGH_MARK,
    number,
    rough_mark,
    shown_against,
    telling_measures,
)
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.study import published

MEASURES = {
    "waiting_s": "waiting s",
    "travel_s": "travel s",
    "fuel_l_100km": "fuel l/100km",
    "co2_g_km": "CO2 g/km",
}
TITLES = MEASURES | {"energy_kwh_100km": "energy kWh/100km"}


class TitledTable(NamedTuple):
    title: str
    header: list[str]
    lines: list[list[str]]
    notes: list[str]


def grouped(rows: Sequence[Row], *columns: str) -> dict[tuple[object, ...], list[Row]]:
    groups: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in columns)].append(row)
    return groups


def values(rows: Sequence[Row], measure: str) -> list[float]:
    return [
        float(value) for row in rows if row["status"] != "failed" and (value := row.get(measure)) is not None
    ]


def interval(sample: Sequence[float]) -> tuple[float, float]:
    """The mean, and half its 95% confidence interval."""
    half = stats.t.ppf(0.975, len(sample) - 1) * stats.sem(sample) if len(sample) > 1 else np.nan
    return float(np.mean(sample)), float(half)


def with_interval(sample: Sequence[float]) -> str:
    mean, half = interval(sample) if sample else (None, np.nan)
    return number(mean, 2) + ("" if np.isnan(half) else f" ± {half:.2f}")


def counted(runs: Sequence[Row]) -> str:
    """How many have each status, and in how many cars never finished."""
    counts = [f"{len(same)} {status}" for (status,), same in grouped(runs, "status").items()]
    unfinished = sum(bool(run["unfinished"]) for run in runs)
    return ", ".join(counts + [f"{unfinished} with unfinished cars"] * bool(unfinished))


def marked(cell: str, runs: Sequence[Row], measure: str) -> str:
    """With the mark of a rough plan, if one of the runs that the cell sums up has one."""
    return cell and cell + rough_mark([run for run in runs if run["status"] != "failed"], measure)


def rough_notes(rows: Sequence[Row]) -> list[str]:
    """What the mark means, if a cell has it."""
    rough = [row for row in rows if row["status"] != "failed" and row.get("rough_cars")]
    runs = [f"{len(same)} of {case}" for (case,), same in grouped(rough, "case").items()]
    return [
        f"{ROUGH_MARK} In some runs ({', '.join(runs)}) smoothing did not reach every car, so fuel and CO2"
        " may be too high there. results.csv says why."
    ] * bool(runs)


def own_cases(rows: Sequence[Row]) -> list[str]:
    """The user's controllers, agents and plans."""
    return [str(case) for (case,) in grouped(rows, "case") if case not in BUILT_IN]


def own_notes(rows: Sequence[Row]) -> list[str]:
    """What qualifies the figures of the user's cases, such as an agent's run that was cut short."""
    notes = []
    for case in own_cases(rows):
        runs = [row for row in rows if row["case"] == case and row["status"] != "failed"]
        if noted := [row for row in runs if row["note"]]:
            worst = max(noted, key=lambda row: float(row["unfinished"] or 0))
            which = (
                f"{len(noted)} of {len(runs)} runs have a note in results.csv. That of seed {worst['seed']}"
            )
            notes.append(f"{case}: {which}: {worst['note']}")
    return notes


def setting_title(rows: Sequence[Row]) -> str:
    length = f"stopped at {rows[0]['horizon']:g} s" if rows[0]["horizon"] else "whole journeys"
    return f"Rules {rows[0]['rules']}, {length}"


def _bounds(rows: Sequence[Row]) -> list[float]:
    """For each seed, the bound that the regrets are against."""
    pairs = [(row["seed"], values([row], "waiting_s") + values([row], "shown_regret_s")) for row in rows]
    return list({seed: both[0] - both[1] for seed, both in pairs if len(both) == 2}.values())


def summary(rows: Sequence[Row]) -> TitledTable:
    """For rows of one rule and horizon."""
    against = shown_against(rows)
    titles = {name: TITLES[name] for name in telling_measures(rows)}
    titles["shown_regret_s"] = f"regret s against {against}"
    measures = [name for name in titles if values(rows, name)]
    has_density = bool(rows[0]["density"])
    lines = []
    for (density,), group in grouped(rows, "density").items():
        place = [str(density)] * has_density
        for (case,), runs in grouped(group, "case").items():
            cells = [marked(with_interval(values(runs, name)), runs, name) for name in measures]
            lines.append([str(case), *place, *cells, counted(runs)])
        if bounds := _bounds(group):
            lines.append([f"bound of {against}", *place, with_interval(bounds), *[""] * len(measures)])
    notes = ["Means over seeds ± half the 95% confidence interval; failed runs are left out."]
    notes += [REGRET_NOTE.format(against)] * bool(against) + rough_notes(rows) + own_notes(rows)
    header = ["case", *["density"] * has_density, *(titles[name] for name in measures), "runs"]
    return TitledTable(setting_title(rows), header, lines, notes)


def beside_the_paper(rows: Sequence[Row]) -> Iterator[TitledTable]:
    """Tables 3 and 4 for each rule. Each cell is ours / the paper's."""
    note = f"ours / published ({published.SOURCE}); geometric means over seeds."
    for (rules,), runs in grouped(rows, "rules").items():
        third, fourth = [], []
        for (density, case), same in grouped(runs, "density", "case").items():
            key = (float(str(density)) if "/" not in str(density) else 0.0, str(case))
            cut, whole = [row for row in same if row["horizon"]], [row for row in same if not row["horizon"]]
            if values(cut, "distance_m"):
                ours = [_geometric(cut, name) for name in ("schedule_time_s", "smooth_time_s", "distance_m")]
                proven = f"{sum(row['status'] == 'optimal' for row in cut)} of {len(cut)}"
                if on_time := sum(row["status"] == "optimal" and is_on_time(row) for row in cut):
                    proven += f", {on_time} only among plans in which every car enters on time"
                cells = [number(value, digits) for value, digits in zip(ours, (3, 2, 1), strict=True)]
                theirs = published.TABLE_3.get(key)
                third.append([key[1], str(density), *_pairs(cells, theirs, (2, 2, 1)), proven])
            ours = [_geometric(cut if name == "waiting_s" else whole, name) for name in MEASURES]
            cells = [
                marked(number(value, 2), whole, name) for value, name in zip(ours, MEASURES, strict=True)
            ]
            fourth.append([key[1], str(density), *_pairs(cells, published.TABLE_4.get(key), (2, 2, 2, 2))])
        if third:
            header = ["case", "density", "schedule s", "smoothing s", "objective (28) m", "optimal"]
            yield TitledTable(f"Table 3, rules {rules}", header, third, [note])
        notes = [note, f"Waiting is cut at {published.HORIZON_S:g} s; the rest is from whole journeys."]
        notes += rough_notes([row for row in runs if not row["horizon"]])
        yield TitledTable(f"Table 4, rules {rules}", ["case", "density", *MEASURES.values()], fourth, notes)


def _geometric(rows: Sequence[Row], measure: str) -> float | None:
    sample = values(rows, measure)
    return None if not sample else float(stats.gmean(sample)) if min(sample) > 1e-9 else 0.0


def _pairs(cells: list[str], theirs: Sequence[float] | None, digits: Sequence[int]) -> list[str]:
    if theirs is None:
        return cells
    return [f"{cell} / {number(value, n)}" for cell, value, n in zip(cells, theirs, digits, strict=True)]
