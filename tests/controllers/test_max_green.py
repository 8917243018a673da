"""`max_green` under any wishes, without SUMO. Times are in milliseconds."""

import random
from itertools import groupby, pairwise

import pytest
from programmes import lit_network, random_network, scenario_of

from sumo_opt.controllers.classic import longest_greens
from sumo_opt.controllers.switching import FairSwitch, Switch
from sumo_opt.controllers.timing import Timing
from sumo_opt.controllers.webster import webster_greens
from sumo_opt.model.network import PhaseLimits

TWO_STAGES = "30:Gr 3:yr 30:rG 3:ry"


def timing_of(program, *limits):
    network = lit_network(program, "", limits=limits)
    return Timing(scenario_of(network), network.signals["S"])


def states_of(switch, wish, seconds):
    states = []
    for now in range(seconds):
        switch.advance(1000 * now)
        switch.ask_for(wish(now))
        states.append(switch.state)
    return states


def greens_of(states, is_green):
    return [len(list(run)) for green, run in groupby(states, is_green) if green]


@pytest.mark.parametrize("switch", [Switch, lambda timing: FairSwitch(timing, 120)])
def test_a_green_that_is_wanted_for_good_lasts_its_maximum(switch):
    timing = timing_of(TWO_STAGES, PhaseLimits("0", "Gr", (0,), max_green=25))
    assert greens_of(states_of(switch(timing), lambda _: 0, 115), "Gr".__eq__) == [25, 25, 25]


def test_the_baselines_keep_a_maximum_that_two_stages_share():
    timing = timing_of("9:GGr 3:yGr 30:rGr 3:ryr 30:rrG 3:rry", PhaseLimits("2", "rGr", None, max_green=40))
    assert longest_greens(timing, 120) == [19_000, 18_000, 50_000]
    assert sum(webster_greens(timing, [0.1, 0.6, 0.2], 2.0, 120)[:2]) == 37_000


@pytest.mark.parametrize(
    ("program", "longest", "reason"), [(TWO_STAGES, [10_000], "takes 10 s"), ("30:Gr", [], "no other stage")]
)
def test_a_maximum_that_cannot_be_kept_is_named(monkeypatch, program, longest, reason):
    said = []
    monkeypatch.setattr(
        "sumo_opt.controllers.timing.log.warning", lambda text, *values: said.append(text % values)
    )
    timing = timing_of(program, PhaseLimits("0", "Gr", (0,), max_green=8))
    assert [limit.longest for limit in timing.max_greens] == longest
    assert said[0].startswith("signal 'S', phase 0: max_green 8 s cannot be kept")
    assert reason in said[0]


@pytest.mark.parametrize("seed", range(24))
def test_no_wishes_break_a_maximum_or_the_limit_on_reds(seed):
    draw = random.Random(seed)
    network, rules = random_network(seed, with_limits=True)
    signal = network.signals["S"]
    timing = Timing(scenario_of(network, rules, 1.0), signal)
    switch = FairSwitch(timing, 100) if seed % 2 else Switch(timing)
    wishes, hold = [draw.choice(timing.numbers) for _ in range(400)], draw.choice([1, 20, 100])
    states = states_of(switch, lambda now: wishes[now // hold], 400)
    for limit in timing.max_greens:
        assert 1000 * max(greens_of(states, limit.states.__contains__), default=0) <= limit.longest
    for link in (k for k in range(6) if seed % 2 and signal.stages_for(k)):
        starts = [-1, *(now for now, state in enumerate(states) if state[link] in "Gg")]
        assert 1000 * max(after - before - 1 for before, after in pairwise(starts)) <= switch.max_red
