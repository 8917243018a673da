"""The cycle that stands for a NEMA controller has only the yellow traps that plain SUMO shows for it."""

import shutil
from pathlib import Path

import pytest
from lxml import etree

import sumo_opt
from sumo_opt.check.yellow_traps import own_traps, yellow_traps

CASE = Path(__file__).parents[2] / "cases/nema-order"
LEAD_LAG = {"ring2": "6,5,7,8", "barrier2Phases": "2,5"}
LAG_LAG = {"ring1": "2,1,3,4", "ring2": "6,5,7,8", "barrier2Phases": "1,5"}


@pytest.mark.parametrize(
    ("settings", "phases", "traps"),
    [
        ({}, {"2": {"yellow": "4", "red": "2"}}, set()),
        (LAG_LAG, {}, set()),
        (LAG_LAG, {"2": {"maxDur": "30"}}, {(11, 4)}),
        (LEAD_LAG, {}, {(5, 10)}),
        (LEAD_LAG, {"1": {"maxDur": "30"}, "6": {"maxDur": "20"}}, set()),
    ],
)
def test_no_trap_is_invented(tmp_path, settings, phases, traps):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    program = etree.parse(tmp_path / "x.add.xml")
    for key, value in settings.items():
        program.find(f".//param[@key='{key}']").set("value", value)
    for name, times in phases.items():
        program.find(f".//phase[@name='{name}']").attrib.update(times)
    program.write(tmp_path / "x.add.xml")
    signal = sumo_opt.load(tmp_path / "x.sumocfg", end=5).network.signals["C"]

    def traps_in(states):
        return {(trap.turn, trap.oncoming) for trap in yellow_traps(signal, states)}

    shown = [phase.state for phase in signal.lead_in + signal.repeating * 2]
    assert traps_in(shown) == own_traps(signal) == traps
    for old, row in zip(signal.stages, signal.changes, strict=True):
        for new, change in zip(signal.stages, row, strict=True):
            assert traps_in([old.state, *change, new.state]) <= traps
