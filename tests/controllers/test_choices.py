"""What `rolling` hands to the planner, and the ways that the limit on reds looks along."""

from types import SimpleNamespace

import numpy as np
import pytest
from corridors import ACROSS, MAIN, corridor, with_trips
from programmes import lit_network, scenario_of

from sumo_opt.controllers import online
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing


@pytest.mark.parametrize(
    ("now", "asked"),
    [
        (16, [([(0, MAIN), (1, ACROSS)], [2, 1])]),
        (17, [([(0, 3 + MAIN)], [2]), ([(1, ACROSS)], [1])]),  # the first car's rear is out of its junction
    ],
)
def test_rolling_asks_for_each_cars_next_junction_as_late_as_the_car_is(monkeypatch, now, asked):
    seen = []

    def jobs(_, visits, late):
        seen.append(([(c, crossing.link) for c, crossing in visits], pytest.approx(late, abs=1e-6)))
        return [c for c, _ in visits]

    monkeypatch.setattr(online, "likely_jobs", jobs)
    monkeypatch.setattr(online, "search_sequence", lambda _, cars, *__: {c: 50.0 + c for c in cars})
    ranking = SimpleNamespace(
        scenario=with_trips(corridor(None, None), (2, MAIN, 3 + MAIN), (15, ACROSS)),
        now=now,
        planned=SimpleNamespace(entry=np.array([4, 16])),
        positions=lambda _: 10.0 * np.arange(40),
    )
    assert online._best_times(ranking, [0, 1]) == {0: 50, 1: 51}
    assert seen == asked


def test_rolling_reorders_the_cars_on_the_road_and_promotes_only_the_delayed(monkeypatch):
    attempts, promoted = [], []
    monkeypatch.setattr(online, "_best_times", lambda *_: {1: 30.0, 2: 10.0, 3: 20.0})
    monkeypatch.setattr(online, "promote", lambda _, c, blocker, __: promoted.append((c, blocker)))
    ranking = SimpleNamespace(
        now=9,
        order=[0, 1, 2, 3],
        planned=SimpleNamespace(entry=[0, 1, 2, 3], size=[9, 20, 20, 20], rank=[0, 1, 2, 3]),
        work=[0],
        delay=np.array([5, 0, 2, 0.04]),
        blockers=[np.array(cars) for cars in ([], [], [0, 1], [1])],
        in_queue_order=list,
        attempt=lambda *arguments: attempts.append(arguments),
    )
    online._plan_again(ranking)
    assert attempts == [(1, [2, 3, 1], [2, 3], 3)]
    assert promoted == [(2, 1)]


def test_a_way_goes_on_in_the_order_of_the_stages_from_where_it_has_got_to():
    network = lit_network("30:Grr 3:yrr 30:rGr 3:ryr 30:rrG 3:rry", "")
    switch = FairSwitch(Timing(scenario_of(network), network.signals["S"]), 120)
    *start, one, two, three = switch._best([2]).stages
    assert [one, two, three] == [(start[-1] + k) % 3 for k in (1, 2, 3)]
