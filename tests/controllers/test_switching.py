"""Switching between stages on SUMO's clock, without SUMO. Times are in milliseconds."""

import math
import random
from itertools import groupby, pairwise

import pytest
from programmes import RULES, lit_network, random_network, scenario_of

from sumo_opt.check.lights import clearances
from sumo_opt.check.programme import Programme
from sumo_opt.controllers.classic import longest_greens
from sumo_opt.controllers.switching import FairSwitch, Switch
from sumo_opt.controllers.timing import Timing
from sumo_opt.inputs.stages import exclusive_signal
from sumo_opt.model.network import GREEN, Link, Network
from sumo_opt.model.rules import Rules

THREE_ARMS = "30:Grr 3:yrr 30:rGr 3:ryr 30:rrG 3:rry"


def timing_of(programme=THREE_ARMS, rules=RULES, sumo_step=None, foes="", others=None, unused=(), **options):
    network = lit_network(programme, foes, others, unused, rules)
    return Timing(scenario_of(network, rules, sumo_step), network.signals["S"], **options)


def papers_timing(arms=3, **options):
    rules = Rules(step=1.0, **options)
    states = ["r" * k + "G" + "r" * (arms - k - 1) for k in range(arms)]
    links = tuple(Link("J", "in", "out", (), "s", (), "S", k) for k in range(arms))
    network = Network({}, links, {"S": exclusive_signal("S", states, rules)})
    return Timing(scenario_of(network, rules), network.signals["S"])


def shown(switch, wish, seconds, step=1000, sumo_step=1000):
    """Each state with its start. As in a run, the lights are looked at once in each step, at most."""
    rows = []
    for now in range(0, seconds * 1000, sumo_step):
        if now == 0 or now // step > (now - sumo_step) // step:
            switch.advance(now)
            switch.ask_for(wish(switch))
            if not rows or rows[-1][1] != switch.state:
                rows.append((now, switch.state))
    return rows


def text(rows):
    return " ".join(f"{(stop - start) / 1000:g}:{state}" for (start, state), (stop, _) in pairwise(rows))


def restless(switch):
    return switch.timing.following(switch.stage)


def test_a_wish_waits_for_the_minimum_green_and_gets_its_change():
    assert text(shown(Switch(timing_of()), restless, 27)) == "10:Grr 3:yrr 10:rGr 3:ryr"
    assert text(shown(Switch(timing_of(), 2), lambda _: 1, 60)) == "10:rrG 3:rry"


def test_a_stages_time_counts_from_the_end_of_its_change():
    switch, seen = Switch(timing_of()), []
    shown(switch, lambda _: seen.append((switch.green_time, switch.can_switch)) or 1, 25)
    assert seen[9:15] == [(9000, False), (10_000, True), (0, False), (0, False), (0, False), (1000, False)]


def test_a_switch_knows_when_its_green_will_begin_and_how_long_a_red_may_yet_last():
    switch = FairSwitch(timing_of(), 60)
    shown(switch, lambda _: 1, 12)  # the change began at 10 s, and now it is 11 s
    assert (switch.green_start, switch.red_left((0,)), switch.red_left((2,))) == (13_000, 59_000, 49_000)


@pytest.mark.parametrize(
    ("sumo_step", "expected"),
    [
        (2000, "10:Gr 4:yr 2:rr 10:rG"),
        (700, "10.5:Gr 2.8:yr 1.4:rr 10.5:rG"),
        (200, "10:Gr 2.6:yr 1:rr 10:rG"),
    ],
)
def test_sumos_step_cuts_no_state(sumo_step, expected):
    timing = timing_of("30:Gr 2.5:yr 1:rr 30:rG 3:ry", Rules(step=0.5), sumo_step / 1000)
    assert text(shown(Switch(timing), restless, 28, 500, sumo_step)[:5]) == expected


def test_a_stage_rests_for_its_minimum_red():
    rows = shown(Switch(papers_timing(green=4, intergreen=2, min_red=20)), lambda s: 1 - s.stage, 33)
    assert text(rows) == "4:Grr 2:rrr 16:rGr 2:rrr"


def test_built_in_controllers_let_people_cross_and_queues_start():
    programme, options = "30:Grr 3:yrr 2:rGr 3:ryr 4:rrG 2:rrr", {"foes": "02", "others": {2: 9.0}}
    assert timing_of(programme, **options).min_greens == [10_000, 5000, 7000]
    assert timing_of(programme, built_in=False, **options).min_greens == [10_000, 2000, 4000]
    assert timing_of(programme, Rules(step=1.0, green=3), **options).min_greens == [3000, 3000, 7000]


@pytest.mark.parametrize(
    ("step", "sumo_step", "tick", "lasts"),
    [(0.5, 1.0, 1000, 3000), (0.5, 0.1, 500, 2500), (0.5, 0.2, 600, 3100), (0.5, 0.7, 700, 3200)],
)
def test_how_long_a_state_may_last(step, sumo_step, tick, lasts):
    timing = timing_of(rules=Rules(step=step), sumo_step=sumo_step)
    assert (timing.tick, timing.at_most(2500)) == (tick, lasts)


def test_a_programme_is_in_whole_steps_and_keeps_the_minimum_red():
    timing = timing_of("7:Gr 3:yr 1:rr 30:rG 3:ry", sumo_step=2.0)
    assert timing.phases_after(0) == [("yr", 4000), ("rr", 2000)]
    assert timing.cycle_greens == [8000, 10_000]
    assert papers_timing(green=4, intergreen=2, min_red=31).cycle_greens == [13_000] * 3
    assert papers_timing(2, green=4, intergreen=2, min_red=31).cycle_greens == [27_000] * 2
    assert timing_of("30:G").cycle_greens == [10_000]


def test_the_longest_red_is_that_of_a_link_and_not_of_a_stage():
    timing = timing_of("30:GGrr 3:yGrr 30:rGGr 4:ryGr 30:GrGr 5:Gryr", unused=[3])
    assert timing.streams == [(0, 1), (0, 2), (1, 2)]
    assert timing.longest_red([10_000, 20_000, 11_000]) == 3000 + 20_000 + 4000
    assert timing_of("30:Grr 3:yrr 30:rGr 3:ryr").streams == [(0,), (1,)]  # link 2 is never green


@pytest.mark.parametrize(
    ("max_red", "seconds"), [(120, [50, 50, 50]), (70, [31, 30, 30]), (20, [10, 10, 10])]
)
def test_actuated_greens_are_as_long_as_the_limit_on_reds_allows(max_red, seconds):
    assert longest_greens(timing_of(), max_red) == [1000 * each for each in seconds]


def test_a_limit_that_cannot_be_kept_is_told(caplog, monkeypatch):
    monkeypatch.setattr("sumo_opt.controllers.timing.log.handlers", [caplog.handler])
    assert timing_of().reachable_red(29) == 29_000
    assert not caplog.text
    rows = shown(FairSwitch(timing_of(), 28), lambda _: 0, 53)
    assert "a red of 29 s, over --max-red 28" in caplog.text
    assert text(rows) == "10:Grr 3:yrr 10:rGr 3:ryr 10:rrG 3:rry 10:Grr 3:yrr"


def test_a_stubborn_controller_is_overruled_as_late_as_can_be():
    rows = shown(FairSwitch(timing_of(), 60), lambda _: 0, 144)
    assert text(rows) == "44:Grr 3:yrr 10:rGr 3:ryr 10:rrG 3:rry 41:Grr 3:yrr 10:rGr 3:ryr 10:rrG 3:rry"


def test_a_stage_that_nobody_needs_is_not_forced():
    timing = timing_of("33:Ggr 3:ygr 6:rGr 3:ryr 33:rrG 3:rry")
    assert text(shown(FairSwitch(timing, 60), lambda _: 0, 74)) == "57:Ggr 3:yyr 10:rrG 3:rry"


def test_of_two_stages_the_one_that_serves_more_is_forced():
    timing = timing_of("30:Grr 3:yrr 30:rGr 3:ryr 30:rGG 3:ryy 30:rrr")
    assert "rGr" not in text(shown(FairSwitch(timing, 120), lambda _: 0, 300))


def test_wishes_are_granted_while_there_is_time():
    rows = shown(FairSwitch(timing_of(), 60), lambda switch: int(switch.stage != 1), 80)
    assert text(rows).startswith("10:Grr 3:yrr 10:rGr 3:ryr 10:Grr 3:yrr 10:rGr 3:ryr 10:rrG")


@pytest.mark.parametrize(("max_red", "third"), [(42, "10:Grr"), (41, "10:rrG")])
def test_a_wish_is_granted_if_it_just_leaves_time(max_red, third):
    rows = shown(FairSwitch(timing_of(), max_red), lambda switch: int(switch.stage == 0), 41)
    assert text(rows).split()[4] == third


@pytest.mark.parametrize("seed", range(40))
def test_a_tight_limit_is_kept_against_fickle_wishes(seed):
    draw = random.Random(seed)
    network, rules = random_network(seed)
    signal = network.signals["S"]
    timing = Timing(scenario_of(network, rules, 1.0), signal)
    max_red = timing.longest_red(timing.cycle_greens) + draw.choice([0, 3000, 10_000])
    rows = shown(FairSwitch(timing, max_red / 1000), lambda _: draw.randrange(len(signal.stages)), 400)
    assert longest_red(rows, [k for k in range(6) if signal.stages_for(k)], 399_000) <= max_red


def test_a_single_stage_stays():
    assert shown(FairSwitch(timing_of("30:G 3:y"), 20), lambda _: 0, 60) == [(0, "G")]


def longest_red(rows, links, end):
    reds = [0]
    for link in links:
        starts = [
            (next(run)[0], green) for green, run in groupby(rows, lambda row, k=link: row[1][k] in GREEN)
        ]
        reds += [stop - start for (start, green), (stop, _) in pairwise([*starts, (end, None)]) if not green]
    return max(reds)


@pytest.mark.parametrize("seed", range(25))
def test_no_controller_starves_a_stream_or_cuts_a_change(seed):
    draw = random.Random(seed)
    network, rules = random_network(seed)
    signal, sumo_step = network.signals["S"], draw.choice([200, 500, 700, 1000, 2000])
    timing = Timing(scenario_of(network, rules, sumo_step / 1000), signal)
    looks = 4 * len(signal.stages) * timing.tick  # that each state of a round may last longer
    max_red = math.ceil((timing.longest_red(timing.cycle_greens) + looks) / 1000) + draw.choice([5, 30])
    wishes = [draw.randrange(len(signal.stages)) for _ in range(30)]
    hold = draw.choice([10_000, 100_000])
    switch = FairSwitch(timing, max_red)
    rows = shown(switch, lambda _: wishes[switch.now // hold], 300, round(rules.step * 1000), sumo_step)
    assert longest_red(rows, [k for k in range(6) if signal.stages_for(k)], 300_000) <= max_red * 1000
    states = [state for (start, state), (stop, _) in pairwise(rows) for _ in range(start, stop, 100)]
    assert list(clearances(Programme(network, signal), states, Rules(step=0.1, green=rules.green))) == []


def test_the_limit_on_reds_allows_for_the_minimum_red():
    switch = FairSwitch(papers_timing(green=4, intergreen=1, min_red=25), 32)
    draw = random.Random(1)
    assert longest_red(shown(switch, lambda _: draw.randrange(2), 400), range(3), 400_000) <= 32_000


def test_a_way_goes_on_in_the_order_of_the_stages_from_where_it_has_got_to():
    network = lit_network("30:Grr 3:yrr 30:rGr 3:ryr 30:rrG 3:rry", "")
    switch = FairSwitch(Timing(scenario_of(network), network.signals["S"]), 120)
    *start, one, two, three = switch._best([2]).stages
    assert [one, two, three] == [(start[-1] + k) % 3 for k in (1, 2, 3)]
