"""The checker's rules on lights, on states written by hand. A step is a second unless it says otherwise."""

from dataclasses import replace

import numpy as np
import pytest
from programmes import RULES, lit_network, scenario_of, steps_of

from sumo_opt.check.lights import check_lights, clearing_rule
from sumo_opt.check.programme import Programme
from sumo_opt.check.stage_order import check_stage_order
from sumo_opt.inputs.stages import exclusive_signal
from sumo_opt.model.network import Network
from sumo_opt.model.plan import Plan, Trajectory, timeline_of
from sumo_opt.model.rules import Rules

ALL_RED = lit_network("39:GrG 3:yrG 3:rrG 39:rGG 3:ryG 3:rrG", "01")
LEFT = lit_network("33:Ggr 3:ygr 6:rGr 3:ryr 33:rrG 3:rry", "01 02 12")
CROSSING = lit_network("20:GrG 6:Grr 3:yrr 20:rGr 3:ryr", "01 12", others={2: 5.0})


def faults(network, shown, case="min", rules=RULES, check=check_lights):
    """Each as its rule and its time. One car is on the road for as long as `shown` lasts."""
    states = steps_of(shown)
    car = Trajectory(0, *np.zeros((3, len(states))))
    plan = Plan(case, (car,), {"S": timeline_of(states)}, 0.0, None)
    return [(fault.rule, fault.time) for fault in check(scenario_of(network, rules), plan)]


def with_signal(network, **fields):
    return replace(network, signals={"S": replace(network.signals["S"], **fields)})


@pytest.mark.parametrize(
    ("network", "shown", "found"),
    [
        (ALL_RED, "2:GrG 3:yrG 3:rrG 10:rGG 3:ryG 3:rrG 10:GrG 1:yrG", []),
        (ALL_RED, "1:yrG 10:rGG", []),  # the start cuts the change
        (ALL_RED, "2:GrG 3:yrG 2:rrG 10:rGG", [("intergreen", 7)]),
        (ALL_RED, "2:rGG 3:ryG 10:GrG", [("intergreen", 5)]),
        (ALL_RED, "2:GrG 2:yrG 4:rrG 10:rGG", [("amber", 2)]),
        (ALL_RED, "2:GrG 2:yrG 1:rrG", [("amber", 2)]),
        (ALL_RED, "2:GrG 6:rrG 10:rGG", [("amber", 2)]),
        (ALL_RED, "2:GrG 9:rGG", [("amber", 2), ("intergreen", 2)]),
        (ALL_RED, "2:GGG", [("foes' greens", 0)]),
        (ALL_RED, "2:rrG 9:rGG 3:ryG", [("minimum green", 2)]),
        (LEFT, "2:rGr 3:ryr 10:Ggr 3:yyr 10:rrG 3:rry 6:rGr 3:ryr 1:rrG", []),
        (LEFT, "2:rGr 9:Ggr", [("amber", 2)]),
        (LEFT, "2:rGr 2:ryr 9:Ggr", [("amber", 2), ("intergreen", 4)]),
        (LEFT, "2:Ggr 2:ygr 1:yGr 9:rGr", [("intergreen", 4)]),  # protected too soon
        (LEFT, "2:GGr", [("foes' greens", 0)]),
        (LEFT, "2:rrr 5:rGr 3:ryr", [("minimum green", 2)]),
        (LEFT, "2:Ggr 2:ygr 1:yGr 9:rGr 1:rrr", [("intergreen", 4), ("amber", 14)]),
        (CROSSING, "2:GrG 6:Grr 3:yrr 9:rGr", []),
        (CROSSING, "2:GrG 5:Grr 3:yrr 9:rGr", [("intergreen", 10)]),
    ],
)
def test_ambers_and_intergreens_are_read_off_the_programme(network, shown, found):
    blind = with_signal(network, stages=(), changes=(), changing=())
    assert faults(blind, shown) == found
    assert faults(blind, shown, "free") == []


@pytest.mark.parametrize(
    ("network", "shown", "words"),
    [
        (ALL_RED, "2:GrG 6:yrG 4:rrG 20:rGG", "link 1 follows its foe 0 after 5 s of 6 s"),
        (ALL_RED, "2:GrG 5:yrG 9:rrG", "link 0 gets 2.5 s of 3 s"),
        (ALL_RED, "2:GrG 9:rrG", "link 0 gets 0 s of 3 s"),
        (ALL_RED, "2:rrG 19:GrG 9:yrG", "link 0 gets 9.5 s of 10 s"),
    ],
)
def test_a_fault_is_told_in_seconds(network, shown, words):
    plan = Plan("min", (), {"S": timeline_of(steps_of(shown))}, 0.0, None)
    (fault,) = check_lights(scenario_of(network, Rules(step=0.5)), plan)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("shown", "words"),
    [("2:rr 3:Gr 1:rr", "a green of 1.5 s"), ("8:Gr 1:rr 8:rG", "only 0.5 s of 2 s")],
)
def test_a_fault_of_the_papers_lights_is_told_in_seconds(shown, words):
    rules = Rules(step=0.5, green=4, intergreen=2)
    network = Network({}, (), {"S": exclusive_signal("S", ["Gr", "rG"], rules)})
    plan = Plan("min", (), {"S": timeline_of(steps_of(shown))}, 0.0, None)
    assert words in str(next(check_lights(scenario_of(network, rules), plan)))


def test_without_cars_the_lights_count_until_their_last_switch():
    def found(case, shown, check):
        plan = Plan(case, (), {"S": timeline_of(steps_of(shown))}, 0.0, None)
        return [fault.detail for fault in check(scenario_of(network), plan)]

    network = lit_network("9:Gr 1:yr 9:rG 1:ry", "01")
    assert found("fix", "1:rG", check_lights) == []
    assert found("min", "2:Gr 1:yr", check_stage_order) == []
    assert found("min", "2:Gr 1:yr 1:ry", check_stage_order) == ["ry may not follow yr yet"]


@pytest.mark.parametrize(
    ("programme", "found"),
    [("9:G 9:g 3:y 9:r", []), ("9:G 3:y 9:g 3:y 9:r", [("amber", 2)]), ("9:Gr 9:GG 3:yy", [("amber", 2)])],
)
def test_a_protection_may_end_without_an_amber_only_where_the_programmes_does(programme, found):
    network = lit_network(programme, "")
    rest = "r" * (len(network.links) - 1)
    assert faults(network, f"2:G{rest} 9:g{rest}") == found


def test_a_free_turn_has_no_amber_to_keep():
    assert faults(ALL_RED, "2:GrG 2:Grr") == []


def test_a_phase_that_goes_round_the_end_is_one():
    network = lit_network("2:Gr 3:yr 9:rG 3:ry 5:Gr", "01")
    assert [faults(network, f"1:rr {n}:Gr 3:yr") for n in (6, 7)] == [[("minimum green", 1)], []]


def test_the_foes_of_the_links_count_too():
    assert faults(with_signal(ALL_RED, foes=((), (), ())), "2:GrG 3:yrG 9:rGG") == [("intergreen", 5)]


def test_a_link_without_an_amber_needs_none():
    network = lit_network("20:Gr 2:rr 20:rG 2:rr 9:rg 2:rr", "01")
    assert faults(network, "2:rG 9:rg 2:rr 10:Gr 2:rr 1:rG") == []


def test_a_green_may_be_as_short_as_the_programmes_shortest():
    network = lit_network("20:GG 3:yy 2:Gr 3:yr", "")
    assert faults(network, "1:rr 2:Gr 3:yr") == []
    assert faults(network, "1:rr 1:Gr 3:yr") == [("minimum green", 1)]


@pytest.mark.parametrize(
    ("programme", "foes", "walk_s", "least"),
    [
        # The shortest of two gaps; and one with a stage in it counts as the link's longest without.
        ("20:Gr 3:yr 2:rr 20:rG 3:ry 20:Gr 3:yr 1:rr 20:rG 3:ry", "01", None, {(0, 1): 4, (1, 0): 3}),
        ("20:Grrr 3:yrrr 2:rGrr 20:rGGr 3:ryyr 20:rrrG 1:rrry", "01 02 03", None, {(0, 2): 5, (0, 3): 5}),
        # Or as long as the foe's shortest after a car, or as the time to that stage, or as the amber.
        ("20:Grr 2:yrr 20:rGr 3:ryr 4:rrr 20:rrG 3:rry", "02 12", None, {(0, 2): 7}),
        ("20:Grr 2:yrr 20:rGr 3:ryr 4:rrr 20:rrG 3:rry", "02 12", {1: 0.0}, {(0, 2): 2}),
        ("20:Grr 2:yrr 4:rrr 20:rGr 1:ryr 20:rrG 3:rry", "02 12", None, {(0, 2): 6}),
        ("20:Grr 20:rGr 20:rrG", "02", None, {(0, 2): 0}),
        ("20:GrG 3:yrG 6:rGr 9:rGr 3:ryr", "01 12", {2: 9.0}, {(2, 1): 0}),
        # Only the link's last green before the foe's counts.
        ("9:Grrr 1:yrrr 9:GGrr 1:yyrr 5:rrrr 9:rrGr 1:rryr 9:rrrG 1:rrry", "03", None, {(0, 3): 6}),
        ("9:Grr 1:yrr 9:rGr 1:ryr 9:Grr 1:yrr 5:rrr 9:rGr 1:ryr 9:rrG 1:rry", "02", None, {(0, 2): 6}),
        # A foe that never starts while the link is red.
        ("20:GG 4:yG 20:rG", "01", None, {(0, 1): 4, (1, 0): 0}),
    ],
)
def test_intergreens(programme, foes, walk_s, least):
    network = lit_network(programme, foes, walk_s)
    found = Programme(network, network.signals["S"]).intergreens
    assert {pair: found[pair] for pair in least} == least


def test_format_1_is_held_to_its_stored_changes_only():
    old = with_signal(ALL_RED, others=None)
    assert faults(old, "2:GrG 3:yrG 9:rGG") == []
    may_be_inside = clearing_rule(with_signal(lit_network("9:Grr 3:yGr 3:rGy 9:rGr", "01"), others=None))
    assert [may_be_inside("S", state, 0) for state in ("rGy", "rGG", "rGr", "rrr")] == [
        True,
        True,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("shown", "found"),
    [
        ("2:GrG 3:yrG 3:rrG 10:rGG 3:ryG 3:rrG 1:GrG", []),
        ("1:yrG 3:rrG 12:rGG 1:ryG", []),
        ("2:GrG 3:yrG 3:rrG 9:rGG 3:ryG", [("minimum green", 17)]),
        ("2:GrG 3:yrG 4:rrG 9:rGG", [("intergreen", 8)]),
        ("2:GrG 3:yrG 2:rrG 9:rGG", [("intergreen", 7)]),
        ("2:GrG 3:yrG 3:rrG 9:GrG", [("intergreen", 8)]),
        ("2:GrG 1:rGG", [("intergreen", 2)]),
    ],
)
def test_min_shows_only_stages_and_their_changes(shown, found):
    assert faults(ALL_RED, shown, check=check_stage_order) == found
    assert faults(ALL_RED, shown, "fix", check=check_stage_order) == []


def test_fix_shows_the_programme():
    assert faults(ALL_RED, "39:GrG 3:yrG 1:rrG", "fix") == []
    assert faults(ALL_RED, "38:GrG 5:yrG", "fix") == [("programme", 38)]


@pytest.mark.parametrize(
    ("case", "shown", "options", "found"),
    [
        ("min", "4:Gr 2:rr 4:rG 3:rr 1:Gr", {}, []),
        ("min", "1:rr 3:Gr 9:rr", {}, [("minimum green", 1)]),
        ("min", "4:Gr 1:rr 4:rG", {}, [("intergreen", 5)]),
        ("min", "4:Gr 8:rr 4:Gr", {}, [("minimum red", 12)]),
        ("free", "1:Gr 1:rG 1:Gr 1:rr", {}, []),
        ("free", "1:Gr 1:GG 1:rr 1:GG", {}, [("one green", 1), ("one green", 3)]),
        # Under a horizon, the paper's rules count its last step too.
        ("free", "3:Gr 1:GG", {"horizon": 3}, []),
        ("free", "2:Gr 2:GG", {"horizon": 3}, [("one green", 2)]),
        ("free", "3:Gr 1:GG", {"horizon": 3, "name": "paper"}, [("one green", 3)]),
        ("free", "4:Gr 1:GG", {"horizon": 3, "name": "paper"}, []),
    ],
)
def test_the_papers_lights(case, shown, options, found):
    rules = Rules(step=1.0, green=4, intergreen=2, min_red=9, **options)
    network = Network({}, (), {"S": exclusive_signal("S", ["Gr", "rG"], rules)})
    assert faults(network, shown, case, rules) == found
    assert not clearing_rule(network)("S", "rr", 0)
