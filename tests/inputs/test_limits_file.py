"""`--limits` and `--signals`, as people write them."""

import re
import shutil

import pytest
from lxml import etree
from plain_sumo import CASES

import sumo_opt
from sumo_opt.errors import InputError
from sumo_opt.inputs.limits_file import read_limits
from sumo_opt.inputs.remarks import Remarks
from sumo_opt.inputs.user_scenario.signal_options import SignalOptions
from sumo_opt.model.network import PhaseLimits

HEADER = "signal,phase,min_green,max_green,walk,clearance\n"
PROGRAM = etree.fromstring(
    '<tlLogic id="C"><phase state="Gr" name="Main" minDur="12"/><phase state="yr" name="Main" minDur="3"/>'
    '<phase state="rG" name="0"/><phase state="ry"/></tlLogic>'
)


@pytest.fixture
def rows_of(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "limits.csv").write_text(text, encoding)
        return read_limits(tmp_path / "limits.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "C,2,7.5,,7,\n", "utf-8-sig"),
        ("Timing sheet\n\nPhase;Signal;Min green (s);Walk;FDW;Note\n2;C;7,5 s;7;-;school\n;;;;;\n", "utf-16"),
        ("signal\tphase\tmin_green_s\twalk\tclearance\r\nC\t2\t7.5\t7\r\n", "cp1252"),
    ],
)
def test_a_file_is_read_as_people_save_it(rows_of, text, encoding):
    (row,) = rows_of(text, encoding)
    assert (row.signal, row.phase, row.times) == ("C", "2", {"min_green": 7.5, "walk": 7})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("signal,min_green\nC,5", "line 1: no column 'phase'"),
        ("signal,phase,green\nC,0,5", "line 1: no column of times"),
        ("signal,phase,walk (min)\nC,0,5", "line 1: column 'walk (min)' must be in seconds"),
        (HEADER + ",0,5", "line 2: signal is empty"),
        (HEADER + "C,2,five", "line 2: min_green 'five' is not a number"),
        (HEADER + "C,2,nan", "line 2: min_green must be"),
        (HEADER + "C,2,,,-7", "line 2: walk must be"),
        (HEADER + "C,2,7,5,30,7,9", "line 2: more cells"),
        (HEADER + "C,2,,0", "line 2: max_green is 0 s"),
        (HEADER + "C,2,20,10", "line 2: max_green, 10 s, is less than min_green, 20 s"),
        (HEADER + "C,2,,20,7,14", "line 2: max_green, 20 s, is less than walk and clearance together, 21 s"),
        (HEADER + "C,Main,,10", "line 2: max_green, 10 s, is less than the minDur of 12 s"),
        (HEADER + "C,2,5\n\nC,0,6", "line 4: phase '0' of signal 'C' has other limits in line 2"),
        (HEADER + "C,4,5", "line 2: signal 'C' has no phase '4'; its green phases, counted from 0, are 0"),
        (HEADER + "C,1,5", "line 2: phase '1' of signal 'C' is a yellow or red interval"),
    ],
)
def test_a_fault_is_named_with_its_line(rows_of, text, message):
    with pytest.raises(InputError, match=re.escape(f"limits.csv, {message}")):
        SignalOptions(rows_of(text)).limits(PROGRAM, [0, 1, 2, 3], Remarks())


def test_a_phase_goes_by_its_name_before_its_index(rows_of):
    remarks, rows = Remarks(), rows_of(HEADER + "C,main,8,40\nC,0,,,7,9\nC,3\nD,9,5")
    assert SignalOptions(rows).limits(PROGRAM, [2, 3, 0, 1], remarks) == [
        PhaseLimits("0", "Gr", (2,), 12, 8, 40),
        PhaseLimits("2", "rG", (0,), walk=7, clearance=9),
    ]
    assert "keeps the program's minDur of 12 s" in remarks.sentences[0]
    assert "read as a name" in remarks.sentences[1]


def test_a_nema_phase_goes_by_its_number_in_the_file_beside_the_scenario(tmp_path):
    folder = shutil.copytree(CASES / "nema", tmp_path / "nema")
    (folder / "x.limits.csv").write_text(HEADER + "C,Phase 4,,,7,11\n")
    scenario = sumo_opt.load(folder / "x.sumocfg", end=10)
    assert "x.limits.csv, which lies beside x.sumocfg, is taken as --limits" in scenario.remarks
    assert scenario.name == "x.sumocfg"
    signal = scenario.network.signals["C"]
    limits = signal.limits_of("4")
    assert (limits.least_green, signal.has_pedestrian_times) == (18, True)
    assert {stage.min_steps for stage in signal.stages if limits.is_green_in(stage.state)} == {36}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--signals", "C,D"), "--signals: the scenario has no signal 'D' for motor traffic; it has 'C'"),
        (("--signals", ","), "--signals is empty"),
        (
            ("--limits", "limits.csv"),
            "limits.csv, line 2: the scenario has no signal 'C1' for motor traffic;",
        ),
    ],
)
def test_an_unknown_signal_is_refused(cli, tmp_path, options, message):
    (tmp_path / "limits.csv").write_text(HEADER + "C1,2,5\n")
    result = cli("evaluate", "--sumocfg", CASES / "nema/x.sumocfg", *options)
    assert (result.status, message in result.err) == (2, True)
