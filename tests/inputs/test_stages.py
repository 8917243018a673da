"""Stages and changes, worked out by hand. A step is a second."""

from dataclasses import replace
from itertools import pairwise, product

import pytest
from programmes import lit_network, phases_of, random_network, text_of

from sumo_opt.check.lights import clearances, clearing_rule
from sumo_opt.check.programme import Programme
from sumo_opt.inputs.stages import exclusive_signal
from sumo_opt.inputs.user_scenario.programmes import Logic
from sumo_opt.model.network import Phase, Stage
from sumo_opt.model.rules import Rules

THREE_ARMS = "30:Grr 3:yrr 2:rrr 20:rGr 4:ryr 1:rrr 8:rrG 3:rry"
PROTECTED_LEFT = "33:Ggr 3:ygr 6:rGr 3:ryr 33:rrG 3:rry"


def signal_of(*arguments, **options):
    return lit_network(*arguments, **options).signals["S"]


def changes_of(*arguments, **options):
    signal = signal_of(*arguments, **options)
    numbers = range(len(signal.stages))
    return {(i, j): text_of(signal.changes[i][j]) for i, j in product(numbers, repeat=2) if i != j}


@pytest.mark.parametrize(
    ("programme", "stages"),
    [
        (THREE_ARMS, {"Grr": 10, "rGr": 10, "rrG": 8}),
        (PROTECTED_LEFT, {"Ggr": 10, "rGr": 6, "rrG": 10}),
        # A free turn makes no stage of a clearing phase, however long, and even if it is protected there.
        ("30:GrG 3:yrG 15:rrG 30:rGG 3:ryG 3:rrG", {"GrG": 10, "rGG": 10}),
        ("30:Grg 3:yrg 10:rrG 30:rGg 3:ryg", {"Grg": 10, "rGg": 10}),
        ("30:Grg 3:yrg 11:rrG 30:rGg 3:ryg", {"Grg": 10, "rrG": 10, "rGg": 10}),
        # A green that runs on clears the junction, unless it does so for long.
        ("30:GGr 3:yGr 10:rGr 3:ryr 30:rrG 3:rry", {"GGr": 10, "rrG": 10}),
        ("30:GGr 3:yGr 11:rGr 3:ryr 30:rrG 3:rry", {"GGr": 10, "rGr": 10, "rrG": 10}),
        # A head start is a stage from 5 s on.
        ("4:Grr 30:GGr 3:yyr 30:rrG 3:rry", {"GGr": 10, "rrG": 10}),
        ("5:Grr 30:GGr 3:yyr 30:rrG 3:rry", {"Grr": 5, "GGr": 10, "rrG": 10}),
        # Equal phases are one, also round the end.
        ("2:Grr 1:Grr 3:yrr 9:rGG 3:ryy 4:Grr", {"Grr": 7, "rGG": 9}),
        # Every link gets a stage: the steady phase with most green for those that have none.
        ("1:Grr 2:GGr 9:yGr 3:ryr 3:rrG 3:rry", {"GGr": 2, "rrG": 3}),
        ("2:GGr 3:Grr 3:yrr 30:rrG 3:rry", {"GGr": 2, "rrG": 10}),
        ("4:Grr 1:GGr 3:yyr 30:rrG 3:rry", {"Grr": 4, "GGr": 1, "rrG": 10}),
        ("30:Grr 3:yGr 3:ryr 30:rrG 3:rry", {"Grr": 10, "rGr": 3, "rrG": 10}),
        ("30:Grr 3:yrr 6:rGu 30:rGG 3:ryy", {"Grr": 10, "rGG": 10}),
        ("60:OOO", {"OOO": 10}),
        ("60:rrr", {"rrr": 10}),
        ("60:rrr 3:yyy", {"rrr": 10}),
    ],
)
def test_which_phases_are_stages(programme, stages):
    network = lit_network(programme, "")
    signal = network.signals["S"]
    assert [(stage.state, stage.min_steps) for stage in signal.stages] == list(stages.items())
    checker = Programme(network, signal)
    found = [checker.phases[k].state.replace("y", "r") for k in sorted(checker.stages)]
    assert found == [state for state in stages if state != "rrr"]


def test_letters_without_a_link_make_no_stage_and_split_none():
    signal = signal_of("3:GrG 4:Gry 3:yrr 20:rrG 30:rGr 3:ryr", "01", unused=[2])
    assert signal.stages == (Stage("GrG", 7), Stage("rGr", 10))
    assert signal.changing == ("rrG", "ryr", "yrr")


def test_the_programmes_own_changes_are_kept_and_the_rest_clear_as_long():
    assert changes_of(THREE_ARMS, "01 02 12") == {
        (0, 1): "3:yrr 2:rrr",
        (1, 2): "4:ryr 1:rrr",
        (2, 0): "3:rry",
        (0, 2): "3:yrr 2:rrr",
        (1, 0): "4:ryr 1:rrr",
        (2, 1): "3:rry 2:rrr",  # link 1 is never started sooner than 5 s after a foe
    }


def test_a_change_between_links_that_are_no_foes_takes_only_the_amber():
    assert changes_of(THREE_ARMS, "01 12")[0, 2] == "3:yrr"


def test_a_free_turn_stays_green_through_the_all_red():
    changes = changes_of("30:GrrG 3:yrrG 3:rrrG 30:rGrG 3:ryrG 3:rrrG 30:rrGG 3:rryG 3:rrrG", "01 02 12")
    assert (changes[0, 1], changes[0, 2]) == ("3:yrrG 3:rrrG", "3:yrrG 3:rrrG")


def test_a_protected_green_gets_its_amber_before_it_yields():
    changes = changes_of(PROTECTED_LEFT, "01 02 12")
    assert (changes[1, 0], changes[0, 2]) == ("3:ryr", "3:yyr")


def test_a_protected_green_yields_at_once_where_the_programme_does_so():
    changes = changes_of("9:rGrr 30:Ggrr 3:yyrr 9:rGrG 3:ryry 30:rrGr 3:rryr", "01 02 12 03")
    assert changes[2, 1] == "3:rGry"


def test_cars_keep_their_green_while_a_crossing_clears():
    programme = "20:GrrG 6:Grrr 3:yrrr 1:rrrr 20:rGrr 3:ryrr 1:rrrr 20:rrGr 3:rryr 1:rrrr"
    changes = changes_of(programme, "01 02 12 13 23", others={3: 5.0})
    assert changes[0, 1] == changes[0, 2] == "6:Grrr 3:yrrr 1:rrrr"


@pytest.mark.parametrize(("walk_s", "seconds"), [(0.0, 3), (8.0, 8), (60.0, 26)])
def test_a_crossing_gets_the_time_to_walk_it_as_far_as_the_programme_gives_it(walk_s, seconds):
    programme = "20:GrrG 3:yrrr 20:rGrr 3:ryrr 20:rrGr 3:rryr"
    assert len(signal_of(programme, "01 02 12 23", others={3: walk_s}).changes[0][2]) == seconds


def test_a_short_stage_is_held_until_the_crossing_before_it_has_cleared():
    programme = "20:GrrG 3:yrrr 20:rGrr 3:ryrr 20:rrGr 3:rryr"
    changes = changes_of(programme, "01 02 12 23", others={3: 12.0}, rules=Rules(step=1.0, green=2))
    assert changes[1, 2] == "4:rGrr 3:ryrr"  # 3 + 2 + 4 + 3 s


def test_a_crossing_that_ends_within_a_change_clears_from_then_on():
    programme = "20:GrrG 1:yrrG 2:yrrr 20:rGrr 3:ryrr 20:rrGr 3:rryr"
    changes = changes_of(programme, "01 02 12 23", others={3: 12.0}, rules=Rules(step=1.0, green=2))
    assert changes[1, 2] == "5:rGrr 3:ryrr"


def test_a_programme_without_ambers_has_changes_without_steps():
    assert set(changes_of("20:Grr 20:rGr 20:rrG", "02").values()) == {""}
    assert changes_of("20:Grr 3:yrr 20:rrG 3:rry 20:GGr 3:yyr", "02 12")[0, 2] == ""  # nothing ends


@pytest.mark.parametrize(
    ("walk_s", "foes", "steps"), [(3.0, "01", 3), (6.0, "01", 4), (9.0, "01", 7), (9.0, "", 9)]
)
def test_a_crossing_needs_the_green_that_its_clearance_leaves_of_the_walk(walk_s, foes, steps):
    signal = signal_of("30:Gr 1:yr 4:rG 2:rr", foes, others={1: walk_s})
    assert [stage.walk_steps for stage in signal.stages] == [0, steps]
    assert signal.programme(30.0, 1.0, 2) == ["yr", "rG"]


def test_a_phase_for_pedestrians_alone_is_a_stage():
    signal = signal_of("77:Gr 3:yr 5:rG 5:rr", "01", others={1: 7.0})
    assert [stage.state for stage in signal.stages] == ["Gr", "rG"]
    assert [text_of(signal.changes[0][1]), text_of(signal.changes[1][0])] == ["3:yr", "5:rr"]
    assert not signal.lets_clear("rG", 0)


def test_no_phase_of_a_change_is_cut_by_the_step():
    assert changes_of("30:Gr 0.4:Gr 3.2:yr 1.2:rr 30:rG 3:ry", "01")[0, 1] == "4:yr 2:rr"


def test_a_stage_from_a_phase_with_an_amber_has_made_up_changes():
    changes = changes_of("30:Grr 3:yGr 3:ryr 30:rrG 3:rry", "02 12")
    assert (changes[0, 1], changes[1, 2], changes[2, 0]) == ("3:yrr", "3:ryr", "3:rry")


@pytest.mark.parametrize(
    ("state", "link", "may_stay"),
    [
        ("yrgr", 0, True),  # on amber
        ("rrgr", 0, True),  # beside a foe that it meets on green too
        ("rrgG", 0, False),  # a crossing has a head start
        ("yrgG", 0, True),  # no such state, but it has amber
        ("rGgG", 0, False),  # the next stage
        ("rGgG", 2, False),
        ("rrrr", 0, True),
    ],
)
def test_a_car_may_stay_inside_until_a_foe_is_let_in(state, link, may_stay):
    network = lit_network("30:Grgr 3:yrgr 2:rrgr 2:rrgG 30:rGgG 3:rygr", "01 02 03 12", others={3: 2.0})
    signal = network.signals["S"]
    assert clearing_rule(network)("S", state, link) == may_stay
    assert replace(signal, changing=(*signal.changing, "yrgG")).lets_clear(state, link) == may_stay


@pytest.mark.parametrize(
    ("following", "order"),
    [
        ([(3, 4), (5,), (6,), (1,), (2,), (0,), (0,)], [0, 3, 1, 5, 0, 4, 2, 6]),
        ([(3, 4), (5,), (2,), (1,), (2,), (0,), (0,)], [0, 3, 1, 5]),  # from 4 there is no way back
        ([(), (5, 2), (6,), (1,), (2,), (3,), (3,)], [1, 5, 3, 1, 2, 6, 3]),  # 0 only leads in
    ],
)
def test_a_programme_with_choices_is_read_along_them(following, order):
    phases = phases_of("30:Grr 30:rGr 30:rrG 3:yrr 4:yrr 3:ryr 3:rry")
    assert Logic(False, tuple(phases), tuple(following)).cycle() == [phases[k] for k in order]


def test_the_papers_lights():
    signal = exclusive_signal("C", ["Gr", "rG"], Rules(step=0.5, green=3, intergreen=1))
    assert signal.phases == (Phase(3, "Gr"), Phase(1, "rr"), Phase(3, "rG"), Phase(1, "rr"))
    assert signal.stages == (Stage("Gr", 6), Stage("rG", 6))
    assert signal.changes == (((), ("rr", "rr")), (("rr", "rr"), ()))
    assert (signal.exclusive, signal.offset) == (True, 0)
    assert len(exclusive_signal("C", ["Gr", "rG"], Rules()).phases) == 2


@pytest.mark.parametrize("seed", range(100))
def test_any_run_of_stages_passes_the_checker(seed):
    network, rules = random_network(seed, with_s_and_o=seed >= 60, with_limits=seed % 2)
    signal = network.signals["S"]
    programme, stages = Programme(network, signal), signal.stages
    for order in product(range(len(stages)), repeat=4 if len(stages) < 4 else 3):
        states = [stages[order[0]].state]
        for i, j in pairwise(order):
            states += [*signal.changes[i][j], *[stages[j].state] * stages[j].min_steps]
        assert list(clearances(programme, states, rules)) == []
    may_be_inside = clearing_rule(network)
    for state, link in product([*signal.changing, *(stage.state for stage in stages)], programme.cars):
        assert may_be_inside("S", state, link) == signal.lets_clear(state, link)


@pytest.mark.parametrize("seed", range(100))
def test_a_programme_keeps_its_own_rules(seed):
    network, rules = random_network(seed, with_s_and_o=seed >= 60)
    signal = network.signals["S"]
    states = signal.programme(0.0, 0.1, round(30 * sum(phase.duration for phase in signal.phases)))
    assert list(clearances(Programme(network, signal), states, replace(rules, step=0.1))) == []
