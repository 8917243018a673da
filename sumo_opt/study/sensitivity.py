"""Results against a varied option. Runs of one seed share their demand, so they are compared in pairs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from sumo_opt.measures.results import CARS_ALONE, Row
from sumo_opt.report.comparison import telling_measures, yardstick
from sumo_opt.study.paired import MOST_REFERENCES
from sumo_opt.study.tables import (
    TITLES,
    TitledTable,
    counted,
    grouped,
    marked,
    own_cases,
    own_notes,
    rough_notes,
    values,
    with_interval,
)
from sumo_opt.study.varied import Value, Varied, as_text, flag

_SMALLEST_BASE = 0.005  # of which a saving in per cent means something

Samples = dict[tuple[str, Value], dict[str, list[float]]]  # by case and value, then measure: one per seed


@dataclass(frozen=True)
class Reading:
    """One way to look at the results. `label` is for an axis, and has a place for the measure."""

    title: str
    label: str
    note: str
    samples: Samples
    runs: dict[tuple[str, Value], list[Row]]  # that each sample comes from
    in_per_cent: bool = False


@dataclass(frozen=True)
class VariedRuns:
    """The runs that differ only in `option` and their seed. The first reading is the results themselves."""

    option: str
    values: list[Value]
    held: str
    measures: list[str]
    readings: list[Reading]
    runs: dict[tuple[str, Value], list[Row]]

    @property
    def title(self) -> str:
        return f"Against {flag(self.option)}" + (f", at {self.held}" if self.held else "")

    def tables(self) -> Iterator[TitledTable]:
        for k, reading in enumerate(self.readings):
            titles = [TITLES[name] for name in self.measures]
            titles = [f"{title.split()[0]} %" for title in titles] if reading.in_per_cent else titles
            header = ["case", flag(self.option), *titles]
            lines = [
                [case, as_text(value)]
                + [
                    marked(with_interval(found[name]), reading.runs[case, value], name)
                    for name in self.measures
                ]
                + [counted(self.runs[case, value])] * (k == 0)
                for (case, value), found in reading.samples.items()
            ]
            rows = [row for runs in self.runs.values() for row in runs]
            notes = [reading.note, *rough_notes(rows), *own_notes(rows) * (k == 0)]
            yield TitledTable(f"{self.title}: {reading.title}", header + ["runs"] * (k == 0), lines, notes)


def sweeps(rows: Sequence[Row], varied: Varied, option: str) -> list[VariedRuns]:
    """One for each combination of whatever else is varied."""
    others = [name for name in dict.fromkeys(["density", *varied]) if name != option]
    others = [name for name in others if len(grouped(rows, name)) > 1]
    found = []
    for key, group in grouped(rows, *others).items():
        held = ", ".join(f"{flag(name)} {as_text(value)}" for name, value in zip(others, key, strict=True))
        found.append(_sweep(group, option, varied[option], held))
    return found


def _sweep(rows: Sequence[Row], option: str, tried: list[Value], held: str) -> VariedRuns:
    by_value = grouped(rows, option)
    at = {value: by_value[key] for value in tried for key in ((value,), (as_text(value),)) if key in by_value}
    cases = dict.fromkeys(str(row["case"]) for row in rows)
    runs = {(case, v): [row for row in at[v] if row["case"] == case] for case in cases for v in tried}
    measures = [name for name in telling_measures(rows) if values(rows, name)]
    if option == "emissions":  # the cars drive as before
        measures = [name for name in measures if name not in ("waiting_s", "travel_s")] or measures
    first = {(row["case"], row["seed"]): row for row in at[tried[0]]}
    same_run = {value: grouped(at[value], "seed") for value in tried}

    def paired(partner: Callable[[Row, Value], Row | None], compare: _Comparison) -> Samples:
        samples: Samples = {}
        for (case, value), own in runs.items():
            pairs = [(row, base) for row in own if (base := partner(row, value)) and base is not row]
            if pairs:
                samples[case, value] = {name: _compared(pairs, name, compare) for name in measures}
        return samples

    means = {key: {name: values(own, name) for name in measures} for key, own in runs.items()}
    changes = paired(lambda row, _: first.get((row["case"], row["seed"])), lambda own, base: own - base)
    savings = paired(lambda row, value: yardstick(row, same_run[value][(row["seed"],)]), _saving)
    with_first = {(case, value): own + runs[case, tried[0]] for (case, value), own in runs.items()}
    start = f"{flag(option)} {as_text(tried[0])}"
    against = f"rw, or {CARS_ALONE} for a planned case" if CARS_ALONE in cases else "rw"
    readings = [
        Reading(
            "means", "{}", "Means over seeds ± half the 95% interval; failed runs are left out.", means, runs
        ),
        Reading("change", "change in {}", f"The change from {start}, paired by seed.", changes, with_first),
        Reading("saving", "{} saved", f"The saving against {against}, paired by seed.", savings, runs, True),
    ]
    for name in own_cases(rows)[:MOST_REFERENCES]:
        partners: dict[tuple[object, Value], Row] = {
            (row["seed"], value): row for value in tried for row in runs[name, value]
        }
        samples = paired(partial(_partner, partners), lambda own, base: own - base)
        note = f"Each case minus {name}, paired by seed."
        readings.append(Reading(f"difference from {name}", "difference in {}", note, samples, runs))
    return VariedRuns(option, tried, held, measures, [each for each in readings if each.samples], runs)


def _partner(partners: dict[tuple[object, Value], Row], row: Row, value: Value) -> Row | None:
    return partners.get((row["seed"], value))


_Comparison = Callable[[float, float], float | None]


def _compared(pairs: Sequence[tuple[Row, Row]], measure: str, compare: _Comparison) -> list[float]:
    """A pair counts only if both runs have the measure."""
    found = (compare(*both) for pair in pairs if len(both := values(pair, measure)) == 2)
    return [value for value in found if value is not None]


def _saving(own: float, base: float) -> float | None:
    return 100 * (1 - own / base) if base >= _SMALLEST_BASE else None
