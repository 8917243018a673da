"""What a row says about its own figures, and names that are mistyped."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import sumo_opt
from sumo_opt.check.verdict import violations
from sumo_opt.measures.results import Outcome, rows_of, shown_rows
from sumo_opt.model.plan import ON_TIME_NOTE
from sumo_opt.report.comparison import comparison, footnotes
from sumo_opt.runs.cases import Method, parse_cases
from sumo_opt.runs.folder import RunWriter, StoredRun
from sumo_opt.study.page import sensitivity_report, study_report
from sumo_opt.study.sensitivity import sweeps
from sumo_opt.study.tables import beside_the_paper, summary

REASON = "the time limit (2 s) stopped it; twice"
ROUGH = f"smoothing did not reach 3 cars ({REASON}), so fuel and CO2 may be too high"


@pytest.fixture(scope="module")
def scenario():
    return sumo_opt.junction(4)


@pytest.fixture(scope="module")
def outcomes(scenario):
    """`fix` is smooth. `min` is declared rough, with the MILP's bound."""
    fixed, best = (sumo_opt.optimize(scenario, case) for case in ("fix", "min"))
    rough = replace(best, rough_cars=3, rough_reason=REASON, on_time=True)
    planned = [
        Outcome(plan.case, plan.case, plan, sumo_opt.simulate(scenario, plan)) for plan in (fixed, rough)
    ]
    return [Outcome("mine", "min", metrics=sumo_opt.simulate(scenario)), *planned]


@pytest.mark.parametrize(
    ("delay", "bound", "gap"),
    [(8.38, 2.93, 0.6504), (4, 0, 1), (4, 4, 0), (0, 0, 0), (1e-9, 0, 0), (4, None, None)],
)
def test_the_gap(scenario, outcomes, delay, bound, gap):
    plan = replace(outcomes[1].plan, delay_s=delay, bound_s=bound)
    (row,) = rows_of(scenario, [Outcome("fix", "fix", plan)])
    assert list(row)[-2:] == ["gap", "rough_cars"]
    assert row["gap"] == pytest.approx(gap, abs=1e-4)


def test_notes_combine_and_stay_with_their_plan(scenario, outcomes):
    rows = rows_of(scenario, outcomes)
    assert [row["rough_cars"] for row in rows] == [None, 0, 3]
    assert [row["note"] for row in rows] == [None, None, f"{ON_TIME_NOTE}; {ROUGH}"]
    (failed,) = rows_of(scenario, [replace(outcomes[2], error="it collided")])
    assert failed["note"] == f"it collided; {ON_TIME_NOTE}; {ROUGH}"


def test_an_online_plan_shares_the_bound_of_free_with_its_note(scenario, outcomes):
    plan = outcomes[1].plan
    online = Outcome("fcfs", "free", replace(plan, case="fcfs", delay_s=10.0, bound_s=None))
    free = Outcome("free", "free", replace(plan, case="free", bound_s=4.0, on_time=True))
    row, _ = rows_of(scenario, [online, free])
    assert (row["bound_s"], row["gap"], row["note"]) == (4, 0.6, ON_TIME_NOTE)


def marked_cells(header, lines):
    return {
        (line[0], title) for line in lines for title, cell in zip(header, line, strict=True) if "*" in cell
    }


def test_every_table_marks_rough_fuel(scenario, outcomes):
    rows, marked = shown_rows(scenario, outcomes), {("min", "fuel l/100km"), ("min", "CO2 g/km")}
    assert marked_cells(*comparison(rows)) == marked
    assert f"* min: {ON_TIME_NOTE}; {ROUGH}" in footnotes(rows)
    run = {"density": "4", "seed": 1, "rules": "safe", "horizon": None}
    rows = [row | run | {"green": green} for green in (10.0, 20.0) for row in rows]
    (sweep,) = sweeps(rows, varied := {"green": [10.0, 20.0]}, "green")
    for table in (summary(rows), *beside_the_paper(rows), *sweep.tables()):
        assert marked_cells(table.header, table.lines) == marked
        assert table.notes[-1].startswith("* In some runs (2 of min)")
    for page in (study_report(rows, [], []), sensitivity_report(rows, varied, [])):
        assert "* In some runs" in page


def test_a_stored_plan_keeps_its_caveats(cli, scenario, outcomes):
    writer = RunWriter(Path("o"), "evaluate", scenario, {}, False)
    for outcome in outcomes:
        writer.add(outcome, outcomes)
    plan = StoredRun(Path("o")).plan("min")
    assert (plan.rough_cars, plan.rough_reason, plan.on_time) == (3, REASON, True)
    assert f"* min: {ON_TIME_NOTE}; {ROUGH}" in cli("replay", "o", "--case", "min").out
    assert "*" not in cli("replay", "o", "--case", "fix").out
    assert "a stored bound is not verified" in cli("check", "o").err
    pd.read_csv("o/results.csv").assign(rough_cars="many").to_csv("o/results.csv", index=False)
    assert cli("check", "o").status == 1


@pytest.mark.parametrize("case", ["Min", "min ", "", "rw"])
def test_a_plan_of_an_unknown_case_does_not_pass(scenario, outcomes, case):
    plan = replace(outcomes[2].plan, case=case)
    (found,) = violations(scenario, plan)
    assert f"its case, {case!r}, is not one of fix, min, free" in str(found)
    with pytest.raises(sumo_opt.SumoOptError, match="its case"):
        sumo_opt.simulate(scenario, plan)


@pytest.mark.parametrize("last", ["agent.xml", "mine.py:rule", "json:dumps", "min"])
def test_a_mistyped_case_is_named(cli, last):
    Path("agent.xml").touch()
    Path("mine.py").touch()
    result = cli("evaluate", "--density", 1, "--cases", f"rw, lookahed,{last}")
    assert result.status == 2
    assert "'lookahed' is not" in result.err
    assert "did you mean lookahead?" in result.err


def test_a_comma_in_the_path_of_a_file_is_kept(cli, scenario):
    Path("a, b").mkdir()
    Path("a, b/c,d.py").touch()
    cases = parse_cases("rw, a, b/c,d.py:rule,,json:dumps,min,", scenario, Method())
    assert [case.name for case in cases] == ["rw", "rule", "dumps", "min"]
