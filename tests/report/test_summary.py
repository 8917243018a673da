"""The first screen's words and bars."""

import numpy as np
import pytest

from sumo_opt.measures.approaches import Approach, Junction, SiteLayout
from sumo_opt.measures.losses import CaseLosses, Losses
from sumo_opt.measures.results import COLUMNS
from sumo_opt.model.plan import ON_TIME_NOTE
from sumo_opt.report.comparison import footnotes
from sumo_opt.report.summary import bars, compared_cases, headline, ranking


def row(case, waiting, bound=None, **more):
    planned = {"status": "feasible", "delay_s": waiting, "bound_s": bound} if bound else {}
    return (
        dict.fromkeys(COLUMNS)
        | {"case": case, "status": "simulated", "collisions": 0, "waiting_s": waiting}
        | planned
        | more
    )


def losses(**cases):
    junctions = [
        Junction(id, True, streets, (0, 0), streets or id)
        for id, streets in (("a", ""), ("b", "High St"), ("c", ""))
    ]
    layout = SiteLayout(junctions, [Approach(k, "", "", "N", (), (), "SB") for k in range(3)], {})
    return Losses(
        layout, {name: CaseLosses(np.array(lost), None, 0, 1, [], []) for name, lost in cases.items()}
    )


@pytest.mark.parametrize(
    ("rows", "pair"),
    [
        ([row("rw", 9), row("free", 1, 1), row("min", 5, 4)], ("rw", "min")),
        ([row("rw", 9), row("rw-cars", 8), row("min", 5, 4)], ("rw-cars", "min")),
        ([row("rw", 9), row("rw-cars", 2), row("mine", 5)], ("rw", "mine")),
        (
            [row("rw", 9), row("min", 1, 1, status="failed"), row("a", 2, unfinished=1), row("b", 7)],
            ("rw", "b"),
        ),
        ([row("free", 1, 1), row("fix", 6, 6)], ("fix", "free")),
        ([row("a", 9), row("humans", 8, kind="rw"), row("b", 7)], ("humans", "b")),
        ([row("free", 1, 1)], ("free", "free")),
    ],
)
def test_which_cases_are_compared_first(rows, pair):
    assert compared_cases(rows, [each["case"] for each in rows]) == pair


def test_the_headline_gives_the_saving_the_bound_and_the_place():
    rows = [row("rw", 40), row("mine", 50, regret_against="min"), row("min", 10, 7.99)]
    assert headline(rows, losses(rw=[20, 12, 8], min=[10, 0, 0]), "rw", "min") == [
        "Human drivers under the scenario's own signals (rw) lose 40.0 s a car.",
        "Automated cars under planned signals (min) lose 10.0 s, 75% less; no such plan can go below 7.9 s.",
        "At least half of the difference is at 2 of 3 junctions, led by High St.",
        "Cars under mine lose 50.0 s, 25% more than under rw.",
    ]


def test_the_headline_and_the_ranking_go_by_the_size_of_the_difference():
    rows, lost = (
        [row("rw", 40), row("a", 10), row("b", 38)],
        losses(rw=[0, 32, 8], a=[1, 9, 0], b=[12, 22, 4]),
    )
    assert ranking(lost, "a", "rw") == ranking(lost, "rw", "a") == [1, 2, 0]
    assert headline(rows, lost, "a", "rw")[1:] == [
        "Human drivers under the scenario's own signals (rw) lose 40.0 s, 4.0 times as much.",
        "At least half of the difference is at one junction: High St.",
    ]
    assert (
        headline(rows, lost, "rw", "b")[-1] == "The largest change is at junction a, where b has more delay."
    )


def test_the_headline_claims_no_more_than_is_proven():
    rows = [row("rw", 40, unfinished=3), row("min", 50, 50, status="optimal", note=ON_TIME_NOTE)]
    first, second, _ = headline(rows, losses(rw=[20, 12, 8], min=[50, 0, 0]), "rw", "min")
    assert first.endswith("lose 40.0 s or more a car, and 3 never arrive.")
    assert second.endswith("lose 50.0 s a car.")


def test_a_line_under_the_table_tells_the_measures_of_lost_time_apart():
    line = footnotes([row("rw", 40, cars=2), row("min", 10, 8)])[1]
    assert all(measure in line.lower() for measure in ("delay", "waiting", "time loss"))


def test_bars_share_a_scale_and_a_failed_case_has_none():
    found = bars([row("rw", 40), row("min", 10, 8), row("free", 90, 1, status="failed")])
    assert [(bar.label, bar.width, bar.bound, bar.bound_width) for bar in found] == [
        ("40.0 s", 100, "", 0),
        ("10.0 s", 25, "8.0 s", 20),
        ("failed", 0, "", 0),
    ]
