"""Differences between cases. Runs of one seed share their demand, so they are compared in pairs."""

from collections.abc import Sequence

from sumo_opt.measures.results import CARS_ALONE, Row
from sumo_opt.report.comparison import yardstick
from sumo_opt.study.tables import TitledTable, grouped, own_cases, setting_title, values, with_interval

MOST_REFERENCES = 4  # of the user's own cases; each takes a column


def differences(rows: Sequence[Row]) -> list[TitledTable]:
    """For rows of one rule and horizon: each case against rw, and against each of the user's own."""
    cases = [str(case) for (case,) in grouped(rows, "case")]
    if len(cases) < 2 or len(grouped(rows, "seed")) < 2:
        return []
    references = ["rw"] * ("rw" in cases) + own_cases(rows)[:MOST_REFERENCES] or cases[:1]
    same_run = grouped(rows, "density", "seed")

    def difference(row: Row, reference: str) -> list[float]:
        others = same_run[row["density"], row["seed"]]
        named = next((other for other in others if other["case"] == reference), None)
        base = yardstick(row, others) if reference == "rw" else named
        both = values([row, base], "waiting_s") if base and base is not row else []
        return [both[0] - both[1]] if len(both) == 2 else []

    has_density = bool(rows[0]["density"])
    lines = [
        [str(case), *[str(density)] * has_density]
        + [with_interval([d for row in runs for d in difference(row, name)]) for name in references]
        for (density, case), runs in grouped(rows, "density", "case").items()
    ]
    notes = [
        "Each case's waiting minus that of the column's case on the same seed: the mean ± half its 95%"
        " confidence interval. A negative figure favors the row."
    ]
    if CARS_ALONE in cases:
        notes.append(f"Planned cases leave some traffic out, so their rw is {CARS_ALONE}, which does too.")
    header = ["case", *["density"] * has_density, *(f"minus {name}, s" for name in references)]
    shown = [line for line in lines if any(line[-len(references) :])]
    return [TitledTable(f"{setting_title(rows)}: differences, paired by seed", header, shown, notes)]
