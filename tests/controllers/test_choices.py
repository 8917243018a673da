"""What the controllers hand to their planners, and the ways that the limit on reds looks along."""

from collections import defaultdict
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from corridors import ACROSS, MAIN, corridor, two_stages, with_trips
from programmes import lit_network, scenario_of

from sumo_opt.controllers import foresight, online
from sumo_opt.controllers.lookahead import controller as lookahead
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing
from sumo_opt.model.plan import Plan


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


def test_rolling_takes_a_car_that_waits_to_enter_as_at_its_start_and_on_time(monkeypatch):
    monkeypatch.setattr(online, "likely_jobs", lambda _, visits, late: late)
    monkeypatch.setattr(online, "search_sequence", lambda _, late, *__: dict(enumerate(late)))
    ranking = SimpleNamespace(
        scenario=with_trips(corridor(None), (5, MAIN)),
        now=5,
        planned=SimpleNamespace(entry=np.array([8])),
        positions=lambda _: 10.0 * np.arange(40),
    )
    assert online._best_times(ranking, [0]) == {0: 0}


@pytest.mark.parametrize(("delay", "calls"), [(0.04, []), (0.06, [[2, 1, 0], (1, 0, 0)])])
def test_rolling_keeps_cars_past_their_last_junction_first_and_leaves_a_plan_without_delay(
    monkeypatch, delay, calls
):
    made = []
    monkeypatch.setattr(online, "_best_times", lambda *_: {0: 30.0, 1: 10.0})
    monkeypatch.setattr(online, "promote", lambda _, *arguments: made.append(arguments))
    ranking = SimpleNamespace(
        now=9,
        order=[0, 1, 2],
        planned=SimpleNamespace(entry=[0, 1, 2], size=[20, 20, 20], rank=[0, 1, 2]),
        work=[0],
        delay=np.array([0, delay, 0]),
        blockers=[np.array(cars) for cars in ([], [0], [])],
        in_queue_order=list,
        attempt=lambda _, order, *__: made.append(order),
    )
    online._plan_again(ranking)
    assert made == calls


@pytest.mark.parametrize(
    ("case", "arrivals", "done", "p99_s"),
    [
        ("fcfs", (2, 2, 7), [(2, 0), (2, 1), (7, 2)], 2.98),
        ("rolling", (2, 2, 7), [(2, 0), (2, 1), "again", (7, 2), "again"], 2.98),
        ("rolling", (), [], 0),
    ],
)
def test_cars_are_planned_as_they_arrive_and_each_decision_is_timed(monkeypatch, case, arrivals, done, p99_s):
    calls, ticks = [], iter([10, 11, 20, 23])
    ranking = SimpleNamespace(append=lambda c: calls.append((ranking.now, c)), schedule=list)
    stand_ins = dict.fromkeys(["build_fleet", "Lights", "require_valid"], lambda *_: None) | {
        "Ranking": lambda *_: ranking,
        "plan_of": lambda *_: Plan(case, (), {}, 0.0, None),
        "_plan_again": lambda _: calls.append("again"),
        "clock": lambda: next(ticks),
    }
    for name, stand_in in stand_ins.items():
        monkeypatch.setattr(online, name, stand_in)
    _, slowest = online.plan_online(with_trips(corridor(None), *((step, MAIN) for step in arrivals)), case)
    assert (calls, slowest) == (done, pytest.approx(p99_s))


TWO_SIGNALS = corridor(two_stages(20, 20), two_stages(20, 20))


def test_lookahead_asks_each_signal_and_times_all_searches_but_the_first(monkeypatch):
    asked, decisions = [], []

    def decide(sightings, crossings, told, searches):
        decisions.append(len(decisions) + 1)  # the seconds that it takes
        return int(searches)

    sensors = SimpleNamespace(
        vehicles=lambda _, *reach: asked.append(reach) or defaultdict(list),
        pedestrians=lambda: defaultdict(list),
    )
    monkeypatch.setattr(lookahead, "Sensors", lambda *_: asked.append("sensors") or sensors)
    monkeypatch.setattr(lookahead, "time", SimpleNamespace(thread_time=lambda: sum(decisions)))
    monkeypatch.setattr(lookahead, "replace", lambda gui, decision_p99_s: (gui, decision_p99_s))
    monkeypatch.setattr(lookahead, "run", lambda driver, gui: gui)
    driver = lookahead.Lookahead(TWO_SIGNALS, 120)
    assert (driver.watches_cars, driver.run()) == (True, (False, None))
    for agent in driver.agents.values():
        agent.decide = decide
    driver.switches["J0"].advance(5000)  # its minimum green is over
    assert [driver.wishes(None, step, {}) for step in range(3)] == [{"J0": 1, "J1": 0}] * 3
    assert asked == ["sensors", *[(200, 2)] * 3]
    assert driver.run() == (False, pytest.approx(3 + 0.99 * (5 - 3)))


@pytest.mark.parametrize(("losses", "best"), [((None, None, 0.5), 25), ((0.5, 0, None), 45), ((2, 1, 2), 45)])
def test_foresight_tries_two_notices_and_shows_the_best_run(monkeypatch, losses, best):
    """The longer the notice, the less is the waiting."""
    runs, spans, loss_of = [], [], dict(zip((0, 25, 45), losses, strict=True))

    def run(driver, gui=False):
        runs.append((notice := getattr(driver, "notice_s", 0), gui))
        return SimpleNamespace(waiting_s=100 - notice, time_loss_s=loss_of[notice])

    monkeypatch.setattr(lookahead.Lookahead, "run", run)
    monkeypatch.setattr(foresight, "replace", lambda metrics, **_: metrics)
    monkeypatch.setattr(foresight, "progress_span", lambda *span: nullcontext(spans.append(span)))
    assert foresight.foresight(TWO_SIGNALS, True).waiting_s == 100 - best
    assert runs == [(0, False), (25, False), (45, False), (best, True)]
    assert spans == [(0, 1 / 3), (1 / 3, 2 / 3), (2 / 3, 1)]


def test_a_way_goes_on_in_the_order_of_the_stages_from_where_it_has_got_to():
    network = lit_network("30:Grr 3:yrr 30:rGr 3:ryr 30:rrG 3:rry", "")
    switch = FairSwitch(Timing(scenario_of(network), network.signals["S"]), 120)
    *start, one, two, three = switch._best([2]).stages
    assert [one, two, three] == [(start[-1] + k) % 3 for k in (1, 2, 3)]
