"""report.html of a study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.about import About, about_run, option_text
from sumo_opt.report.comparison import telling_measures
from sumo_opt.report.page import image_source, render
from sumo_opt.report.plots import MARKERS, PALETTE, plot_intervals
from sumo_opt.report.terms import Term, case_terms, column_terms, status_terms
from sumo_opt.study.answer import MEASURE_NAMES, cases_answer, option_meaning, sweep_answer
from sumo_opt.study.request import Request
from sumo_opt.study.sensitivity import Reading, VariedRuns, sweeps
from sumo_opt.study.tables import TitledTable, grouped, interval, marked, summary, values
from sumo_opt.study.varied import OPTIONS, Varied, flag

_MOST_SWEEPS = 8  # for each option; each takes seconds to draw
_INTERVALS = "Means over seeds, with their 95% confidence intervals."
_RULES = {
    "safe": "Under the rules safe, planned cars keep apart between time steps too.",
    "paper": "Under the rules paper, planned cars keep apart only at each step, and may meet between two.",
}

_Picture = tuple[str, str, str]  # its source, title and caption


@dataclass(frozen=True)
class _Section:
    """`terms` are by table."""

    title: str
    tables: list[TitledTable]
    meaning: str = ""
    answer: Sequence[str] = ()
    pictures: Sequence[_Picture] = ()
    terms: Sequence[list[Term]] = ()


def about_study(scenario: Scenario, request: Request, rows: Sequence[Row]) -> About:
    """`scenario` is that of its first run. An option that differs between the runs has all its values."""
    options: dict[str, object] = {**request.options, **request.as_stored()["method"], "seeds": request.seeds}
    for name in ("rules", "horizon", "density"):
        tried = [value for (value,) in grouped(rows, name)]
        options[name] = [value or "none" for value in tried] if any(tried) else None
    options |= dict.fromkeys([*request.varied, "simulate"])
    about = about_run(scenario, options)
    varied = [f"--vary {flag(name)}={option_text(values)}" for name, values in request.varied.items()]
    is_moved = not {"begin", "end", "minutes"}.isdisjoint(request.varied)
    return About(about.scenario, about.window + " in the first run" * is_moved, about.options + varied)


def study_report(
    rows: Sequence[Row],
    more_tables: Sequence[TitledTable],
    failures: Sequence[str],
    about: About | None = None,
) -> str:
    groups = sorted(
        grouped(rows, "rules", "horizon").values(),
        key=lambda g: (g[0]["rules"] != "safe", bool(g[0]["horizon"])),
    )
    sections = []
    for group in groups:
        table = summary(group)
        pictures = [
            (source, f"The cases compared: {table.title.lower()}", _INTERVALS) for source in _figure(group)
        ]
        meaning = _RULES[str(group[0]["rules"])]
        sections.append(
            _Section(table.title, [table._replace(title="")], meaning, cases_answer(group), pictures)
        )
    sections += [_Section(table.title, [table._replace(title="")]) for table in more_tables]
    return _page(rows, sections, failures, [], about)


def sensitivity_report(
    rows: Sequence[Row], varied: Varied, failures: Sequence[str], about: About | None = None
) -> str:
    sections, notes = [], []
    for option in varied:
        found = sweeps(rows, varied, option)
        if len(found) > _MOST_SWEEPS:
            shown = f"{_MOST_SWEEPS} of {len(found)} combinations of the other options"
            notes.append(f"Against {flag(option)}, {shown} are shown; results.csv has them all.")
        for sweep in found[:_MOST_SWEEPS]:
            titled = zip(sweep.tables(), sweep.readings, strict=True)
            tables = [table._replace(title=reading.title.capitalize()) for table, reading in titled]
            meaning = " ".join(map(option_meaning, dict.fromkeys([option, *varied])))
            pictures = [_sweep_picture(sweep, measure) for measure in sweep.measures]
            sections.append(_Section(sweep.title, tables, meaning, sweep_answer(sweep), pictures))
    return _page(rows, sections, failures, notes, about)


def _page(
    rows: Sequence[Row],
    sections: list[_Section],
    failures: Sequence[str],
    notes: list[str],
    about: About | None,
) -> str:
    """A column is explained under the first table that has it."""
    told: set[Term] = set()

    def new_terms(table: TitledTable) -> list[Term]:
        terms = column_terms(table.header) + (status_terms(rows) if "runs" in table.header else [])
        terms = [term for term in terms if term not in told]
        told.update(terms)
        return terms

    sections = [replace(section, terms=list(map(new_terms, section.tables))) for section in sections]
    return render(
        "study.html",
        about=about,
        sections=sections,
        failures=failures,
        notes=notes,
        case_terms=case_terms(rows),
    )


def _sweep_picture(sweep: VariedRuns, measure: str) -> _Picture:
    name = MEASURE_NAMES[measure][0]
    title = f"{name[0].upper()}{name[1:]} {sweep.title[0].lower()}{sweep.title[1:]}"
    return _sweep_figure(sweep, measure), title, _INTERVALS


def _figure(rows: Sequence[Row]) -> list[str]:
    measures = [name for name in telling_measures(rows) if name != "co2_g_km" and values(rows, name)]
    if not measures:
        return []
    label = {case: marked(str(case), runs, "fuel_l_100km") for (case,), runs in grouped(rows, "case").items()}
    figure = Figure(figsize=(1.5 + 3.5 * len(measures), 3.4), layout="constrained")
    for axis, name in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        series: dict[str, dict[str, tuple[float, float]]] = {}
        for (case, density), runs in grouped(rows, "case", "density").items():
            if sample := values(runs, name):
                series.setdefault(label[case], {})[str(density)] = interval(sample)
        plot_intervals(axis, series, "{} ({})".format(*MEASURE_NAMES[name]))
        axis.set_xlabel(OPTIONS["density"] if rows[0]["density"] else "your demand")
    _add_legend(figure, loc="outside right upper")
    return [image_source(figure)]


def _sweep_figure(sweep: VariedRuns, measure: str) -> str:
    """A column with an axis for each reading, so that a narrow screen can take one at a time."""
    count, (name, unit) = len(sweep.readings), MEASURE_NAMES[measure]
    figure = Figure(
        figsize=(3.6, 1.4 + 2.3 * count + 1.2 * (sweep.option == "emissions")), layout="constrained"
    )
    axes = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    for axis, reading in zip(axes, sweep.readings, strict=True):
        _plot_reading(axis, sweep, reading, measure)
        axis.set_ylabel(f"{reading.label.format(name)} ({'%' if reading.in_per_cent else unit})")
        axis.grid(color="0.92")
    axes[-1].set_xlabel(OPTIONS[sweep.option])
    if sweep.option == "emissions":
        labels = [str(value).replace("/", "/\n", 1) for value in sweep.values]
        axes[-1].set_xticks(range(len(labels)), labels, parse_math=False, fontsize="small", rotation=90)
        axes[-1].set_xlim(-0.5, len(labels) - 0.5)
    _add_legend(figure, loc="outside upper center", ncols=2)
    return image_source(figure)


def _plot_reading(axis: Axes, sweep: VariedRuns, reading: Reading, measure: str) -> None:
    cases, is_numeric = list(dict.fromkeys(case for case, _ in sweep.runs)), sweep.option != "emissions"
    for k, case in enumerate(cases):
        aside = 0.6 * ((k + 0.5) / len(cases) - 0.5)
        points = [
            (float(value) if is_numeric else n + aside, *interval(sample))
            for n, value in enumerate(sweep.values)
            if (sample := reading.samples.get((case, value), {}).get(measure))
        ]
        if points and is_numeric and (case, sweep.values[0]) not in reading.samples:
            points.append((float(sweep.values[0]), 0.0, 0.0))  # where a change starts
        places, means, halves = np.array(sorted(points)).reshape(-1, 3).T
        style = MARKERS[k % len(MARKERS)] + "-" * is_numeric
        label = marked(
            f" {case}", [row for value in sweep.values for row in sweep.runs[case, value]], measure
        )
        axis.errorbar(places, means, halves, fmt=style, color=PALETTE[k % 7], ms=4, capsize=2, label=label)
    axis.axhline(0, color="0.5", linewidth=0.8)


def _add_legend(figure: Figure, **layout: Any) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    for text in figure.legend(*entries, frameon=False, **layout).get_texts():
        text.set_parse_math(False)
