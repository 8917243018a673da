"""A plan that waits longer than the humans, or is a last resort, says why."""

from dataclasses import replace

import pytest

import sumo_opt
from sumo_opt.measures.results import Outcome, last_resort_in, rows_of, shown_rows
from sumo_opt.report.comparison import footnotes


@pytest.fixture(scope="module")
def scenario():
    return sumo_opt.junction(4)


@pytest.fixture(scope="module")
def fixed(scenario):
    """Declared to wait 30 s, with a bound of 20 s."""
    plan = sumo_opt.optimize(scenario, "fix")
    metrics = replace(sumo_opt.simulate(scenario, plan), waiting_s=30.0)
    return Outcome("fix", "fix", replace(plan, delay_s=30.0, bound_s=20.0), metrics)


def humans(fixed, case, waiting_s):
    return Outcome(case, "fix", metrics=replace(fixed.metrics, waiting_s=waiting_s), listed=case == "rw")


@pytest.mark.parametrize(
    ("waiting_s", "given", "said"),
    [
        (19, {}, "so must every plan: the cause is the rules for planned cars, since human drivers enter on"),
        (21, {}, "the planner found nothing better, so try --effort thorough"),
        (21, {"effort": "thorough"}, "nothing better, even with --effort thorough"),
        (21, {"time_limit": 2.5}, "nothing better within --time-limit 2.5"),
    ],
)
def test_the_note_and_the_table_give_the_cause(scenario, fixed, waiting_s, given, said):
    outcomes = [humans(fixed, "rw", waiting_s), replace(fixed, **given)]
    drivers, plan = (row["note"] for row in rows_of(scenario, outcomes))
    assert drivers is None
    assert plan.startswith(f"waits longer than the human drivers of rw ({waiting_s}.00 s)")
    assert said in plan
    assert f"fix: {plan}" in footnotes(shown_rows(scenario, outcomes))


@pytest.mark.parametrize(("rw", "cars_alone", "is_worse"), [(50, 25, True), (25, 50, False), (25, 30, False)])
def test_rw_cars_is_the_yardstick_even_where_it_has_no_row(scenario, fixed, rw, cars_alone, is_worse):
    outcomes = [humans(fixed, "rw", rw), humans(fixed, "rw-cars", cars_alone), fixed]
    note = rows_of(scenario, outcomes)[-1]["note"]
    assert "rw-cars (25.00 s)" in note if is_worse else note is None


def test_a_last_resort_is_named_and_can_be_read_back(scenario, fixed):
    reason = "gridlock (twice); no way on"
    outcomes = [replace(fixed, plan=replace(fixed.plan, last_resort=reason, rough_cars=1, rough_reason="x"))]
    assert last_resort_in(rows_of(scenario, outcomes)[0]["note"]) == reason
    assert f"last resort ({reason})" in footnotes(shown_rows(scenario, outcomes))[-1]
