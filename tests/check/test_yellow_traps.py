"""Yellow traps and the minima of phases, worked out by hand. A step is a second."""

from dataclasses import replace
from pathlib import Path

import pytest
from programmes import RULES, lit_network, phases_of, scenario_of, steps_of, text_of

from sumo_opt.check.lights import check_lights, clearances
from sumo_opt.check.programme import Programme
from sumo_opt.check.yellow_traps import YellowTrap, new_yellow_traps, yellow_traps
from sumo_opt.controllers.timing import Timing
from sumo_opt.errors import SumoOptError
from sumo_opt.inputs.ring_minima import RingMinima
from sumo_opt.model.network import Network, PhaseLimits, Stage
from sumo_opt.model.plan import Plan, timeline_of
from sumo_opt.runs.folder import RunWriter, StoredRun

# Link 0 turns across link 1, and link 2 is the side road.
LEADING = "10:rGr 30:gGr 3:yyr 1:rrr 30:rrG 3:rry"
LAGGING = "30:gGr 3:yGr 12:rGr 3:ryr 30:rrG 3:rry"
# Links 0 and 1 turn, 2 and 3 go straight on, and 4 is the side road. NEMA phase 6 has link 3.
RINGS = "6:GGrrr 3:Gyrrr 6:GrrGr 3:yrrGr 30:rrGGr 3:rryyr 30:rrrrG 3:rrrry"
RING_FOES = "02 13 04 14 24 34"


def network_of(programme=LEADING, **options):
    return lit_network(programme, "01 02 12", **{"oncoming": "01", **options})


def faults(network, shown):
    return list(clearances(Programme(network, network.signals["S"]), steps_of(shown), RULES))


@pytest.mark.parametrize(
    ("before", "after", "is_trap"),
    [
        *(("gGr", after, True) for after in ("yGr", "rGr", "sGr", "oGr", "ygr")),
        ("ggr", "yGr", True),
        *(("gGr", after, False) for after in ("yyr", "ysr", "GGr", "Gyr", "gGG", "OOO")),
        *((before, "yGr", False) for before in ("GGr", "sGr", "grr", "gsr")),
    ],
)
def test_what_a_trap_is(before, after, is_trap):
    found = yellow_traps(network_of().signals["S"], [before, before, after, after])
    assert found == [YellowTrap(2, 0, 1, True)] * is_trap


def test_the_programs_own_traps_are_told_from_new_ones():
    states, leading = ["gGr", "yGr"], network_of().signals["S"]
    for program in (LAGGING, "3:yGr 12:rGr 3:ryr 30:rrG 3:rry 30:gGr"):
        assert yellow_traps(network_of(program).signals["S"], states) == [YellowTrap(1, 0, 1, False)]
    assert len(new_yellow_traps(leading, states)) == 1
    assert not new_yellow_traps(replace(leading, lead_in=tuple(phases_of("9:gGr 3:yGr"))), states)
    assert not new_yellow_traps(replace(leading, repeating=tuple(phases_of("3:yGr 9:rGr 9:gGr"))), states)


def test_the_checker_names_a_new_trap_and_passes_a_run_stored_without_the_rule():
    shown = "10:gGr 3:yGr 10:rGr"
    detail = "the permissive green of link 0 ends while oncoming link 1 stays green"
    assert faults(network_of(), shown) == [("yellow trap", 10, detail)]
    assert faults(network_of(LAGGING), shown) == faults(network_of(oncoming=""), shown) == []


def test_a_stored_run_keeps_its_limits_and_its_oncoming_links(tmp_path):
    scenario = StoredRun(Path(__file__).parent.parent / "released_runs/format-3-limits").scenario
    signal = scenario.network.signals["A0"]
    assert (signal.limits_of("4").least_green, len(signal.oncoming)) == (16, 12)
    assert RunWriter(tmp_path / "run", "optimize", scenario, {}, False).manifest["format"] == 3


def test_signals_that_differ_only_in_their_traps_are_checked_apart():
    network = network_of()
    signal = network.signals["S"]
    signals = {
        "A": replace(signal, id="A", oncoming=()),
        "B": replace(signal, id="B", lead_in=tuple(phases_of("9:gGr 3:yGr"))),
        "C": replace(signal, id="C"),
    }
    links = tuple(replace(link, signal=id, foes=()) for id in signals for link in network.links)
    plan = Plan("min", (), dict.fromkeys(signals, timeline_of(steps_of("10:gGr 3:yGr 10:rGr"))), 0.0, None)
    found = check_lights(scenario_of(Network({}, links, signals)), plan)
    assert [(fault.rule, fault.who) for fault in found] == [("yellow trap", "signal 'C'")]


@pytest.mark.parametrize(
    ("program", "change", "shown"),
    [
        (LEADING, (1, 0), "3:yyr 2:rrr"),  # oncoming traffic stops, and starts again
        (LEADING.replace("3:yyr 1:rrr", "3:yyr 2:yrr"), (1, 0), "3:yyr 2:yrr 2:rrr"),
        (LAGGING + " 9:Grr 3:yrr", (0, 2), "3:yyr"),
        ("30:gGr 3:yGr 3:ryr 30:rrG 3:rry 10:rGr", (0, 2), "3:yGr"),  # the program has that trap itself
    ],
)
def test_a_generated_interstage_stops_oncoming_traffic_with_the_turn(program, change, shown):
    assert text_of(network_of(program).signals["S"].changes[change[0]][change[1]]) == shown


def test_a_free_turn_that_must_stop_gets_a_yellow():
    network = lit_network("30:ggr 6:Ggr 3:ygr 30:rgG 3:rgy", "01 02", oncoming="01")
    assert text_of(network.signals["S"].changes[0][2]) == "3:yyr 2:rrr"


def test_no_controller_runs_on_interstages_with_a_trap():
    network = network_of(oncoming="")
    signal = replace(network.signals["S"], oncoming=((0, 1),))
    with pytest.raises(SumoOptError, match="interstage from gGr to rGr has a yellow trap"):
        Timing(scenario_of(network), signal)


def test_a_stage_lasts_for_its_limits():
    limits = [PhaseLimits("1", "gGr", (1,), min_dur=20), PhaseLimits("4", "rrG", (4,), walk=7, clearance=8)]
    network = network_of(limits=limits)
    assert [stage.min_steps for stage in network.signals["S"].stages] == [10, 20, 15]
    assert faults(network, "5:rGr 20:gGr 3:yyr 1:rrr 15:rrG 3:rry 2:rGr") == []
    assert faults(network, "5:rGr 19:gGr 3:yyr 1:rrr 14:rrG 3:rry 2:rGr") == [
        ("minimum green", 5, "gGr gets 19 s of 20 s"),
        ("minimum green", 28, "rrG gets 14 s of 15 s"),
    ]


def test_the_limits_of_equal_neighbours_add_up_also_round_the_end():
    limits = [PhaseLimits(str(k), "Gr", (k,), min_dur=7) for k in (0, 1, 5)]
    network = lit_network("9:Gr 9:Gr 3:yr 30:rG 3:ry 9:Gr", "01", limits=limits)
    assert network.signals["S"].stages[0].min_steps == 21
    assert faults(network, "9:rG 3:ry 20:Gr 3:yr") == [("minimum green", 12, "Gr gets 20 s of 21 s")]


def test_a_phase_that_is_no_stage_is_lengthened_in_its_interstage():
    network = lit_network("2:Grr 30:GGr 3:yyr 30:rrG 3:rry", "", limits=[PhaseLimits("0", "Grr", (0,), 4)])
    assert text_of(network.signals["S"].changes[1][0]) == "3:rry 4:Grr"


def test_the_stages_of_a_nema_phase_share_its_minimum():
    network = lit_network(RINGS, RING_FOES, limits=[PhaseLimits("6", "rrrGr", None, min_green=27)])
    signal = network.signals["S"]
    assert [stage.min_steps for stage in signal.stages] == [6, 6, 18, 10]
    assert text_of(signal.changes[1][2]) == "3:yrrGr"
    assert text_of(signal.changes[1][3]) == "21:GrrGr 3:yrryr"  # left early
    assert text_of(signal.changes[3][2]) == "3:rrrry 9:rrGGr"  # entered late
    shown = "9:rrrrG 3:rrrry 6:GrrGr 3:yrrGr {}:rrGGr 3:rryyr"
    assert faults(network, shown.format(18)) == []
    assert faults(network, shown.format(17)) == [("minimum green", 12, "phase 6 gets 26 s of 27 s")]


@pytest.mark.parametrize(
    ("stages", "change", "lengthened"),
    [
        ("rG Gr", "2:ry", "2:ry"),  # the stage is long enough by itself
        ("rG rr", "1:ry 2:Gr 1:yr", "1:ry 5:Gr 1:yr"),  # green within the interstage alone
        ("GG rr", "1:Gy 2:yr", "2:GG 1:Gy 2:yr"),  # the interstage's own green counts
        ("GG rr", "1:Gy", "2:GG 1:Gy"),
        ("GG Gr", "1:Gy", "1:Gy"),
        ("GG Gg", "2:yy", "3:GG 2:yy"),  # stopped for a yellow trap
        ("rG GG", "1:ry 1:Gr", "1:ry 1:Gr"),
    ],
)
def test_an_interstage_out_of_order_makes_up_only_what_a_nema_phase_lacks(stages, change, lengthened):
    steps = {"GG": 2, "Gr": 6, "rG": 1, "rr": 1, "Gg": 5}
    old, new = (list(steps).index(state) for state in stages.split())
    changes = [[("ry",) * (i != j and j != 1) for j in range(5)] for i in range(5)]
    changes[1][2] = ("yr",)
    changes[old][new] = tuple(steps_of(change))
    rings = RingMinima([Stage(*item) for item in steps.items()], changes, [1, 9, 1, 1, 1])
    rings.keep([(PhaseLimits("2", "Gr", None), 5)])
    assert text_of(rings.changes[old][new]) == lengthened
    assert (rings.stages[1].min_steps, text_of(rings.changes[3][2])) == (6, "1:ry")


def test_oncoming_traffic_runs_on_where_no_trap_could_be():
    protected = network_of("9:Ggr 3:ygr 12:rgr 3:ryr 30:rrG 3:rry 9:rGr 3:ryr 2:rrr").signals["S"]
    assert text_of(protected.changes[0][3]) == "3:ygr"


def test_a_green_that_starts_as_the_turn_ends_is_no_trap_of_the_programs():
    signal = network_of("9:gGr 3:gyr 9:grr 3:yGr 12:rGr 3:ryr 30:rrG 3:rry").signals["S"]
    assert [stage.state for stage in signal.stages[:2]] == ["gGr", "rGr"]
    assert text_of(signal.changes[0][2]) == "3:yyr"


def test_a_late_start_counts_the_green_in_its_interstage_and_the_stages_that_follow_in_order():
    stages = [Stage("rG", 1), Stage("Gr", 1), Stage("GG", 1), Stage("Gg", 1), Stage("rr", 1)]
    changes = [[() for _ in stages] for _ in stages]
    changes[0][1], changes[0][2], changes[3][4] = ("ry",), ("ry", "Gr", "Gr"), ("yy",)
    rings = RingMinima(stages, changes, [1, 9, 1, 1, 1])
    rings.keep([(PhaseLimits("2", "Gr", None), 6)])
    assert [stage.min_steps for stage in rings.stages] == [1, 4, 1, 1, 1]
    assert [text_of(change) for change in rings.changes[0][1:3]] == ["1:ry", "1:ry 2:Gr 2:GG"]
