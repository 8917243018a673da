"""report.html of a `retime` run."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from sumo_opt.inputs.street_names import StreetNames
from sumo_opt.measures.movements import MovementResults
from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.about import about_run
from sumo_opt.report.comparison import comparison, footnotes
from sumo_opt.report.corridor import time_space_diagram
from sumo_opt.report.movement_table import movement_table
from sumo_opt.report.page import image_source, render
from sumo_opt.report.terms import explained
from sumo_opt.report.verdict_table import verdict_table
from sumo_opt.retiming.find import RETIMED, Retiming
from sumo_opt.retiming.splits import SPLIT_COLUMNS, Line
from sumo_opt.simulation.metrics import Metrics

_TITLES = {"rw": "your plan", RETIMED: "new plan"}
_TIMES = {"split s": "split_s", "min green s": "min_green_s", "max green s": "max_green_s"}
_TIMES |= {"yellow s": "yellow_s", "red s": "red_s", "starts at s": "start_s"}


class SheetRow(NamedTuple):
    """A line of splits.csv, by its columns. `changed` are those whose new value is another."""

    cells: dict[str, str]
    changed: set[str]


def retiming_report(
    scenario: Scenario,
    retiming: Retiming,
    splits: Sequence[Line],
    rows: Sequence[Row],
    runs: Mapping[str, Metrics],
    movements: MovementResults,
    options: Mapping[str, object],
) -> str:
    """`runs` are by case. Where the user's plan is kept, there is only `rw`."""
    diagram = time_space_diagram(
        scenario, StreetNames(scenario), {_TITLES[case]: runs[case] for case in runs}
    )
    return render(
        "retiming.html",
        scenario=scenario,
        about=about_run(scenario, options),
        retiming=retiming,
        sheet=[list(lines) for _, lines in groupby(map(_sheet_row, splits), lambda row: row.cells["signal"])],
        times=_TIMES,
        verdict=retiming.verdict and verdict_table(retiming.verdict),
        diagram=diagram and image_source(diagram.figure),
        bandwidths=diagram and diagram.bandwidths,
        movements=movement_table(movements, "rw", list(runs)[-1]),
        table=(table := comparison(rows, True)),
        terms=explained(rows, table[0]),
        notes=footnotes(rows),
    )


def _sheet_row(line: Line) -> SheetRow:
    cells = dict(zip(SPLIT_COLUMNS, line, strict=True))
    both = (name.removeprefix("new_") for name in cells if name.startswith("new_"))
    return SheetRow(cells, {name for name in both if cells[f"new_{name}"] != cells[f"old_{name}"]})
