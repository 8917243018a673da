"""Whatever the search may do to a program runs in plain SUMO as its sheet says, and keeps the rules."""

import math
from itertools import pairwise

import numpy as np
import pytest
from lxml import etree
from random_programs import random_street
from signal_log import END_S, faults, greens_of, switches

import sumo_opt
from sumo_opt.retiming.controls import Mode
from sumo_opt.retiming.timings import programmes_of, signals_file

SEEDS = range(2)


def searched(program, random, mode):
    timing = program.stretched(program.own, int(random.integers(40, 90)))
    timing = timing._replace(offset=int(random.integers(program.cycle(timing))))
    for _ in range(8):
        moves = [
            timing,
            *program.transfers(timing, int(random.integers(1, 12)), random),
            *program.reorders(timing),
        ]
        before, timing = timing, moves[random.integers(len(moves))]
        assert program.cycle(timing) == program.cycle(before)
    return timing._replace(mode=mode if mode in (Mode.FIXED, *program.modes) else program.modes[0])


@pytest.fixture(scope="module", params=SEEDS)
def street(request, tmp_path_factory):
    config = random_street(tmp_path_factory.mktemp("street"), request.param)
    return request.param, config, sumo_opt.load(config, green=(5, 7)[request.param % 2], end=30)


@pytest.mark.parametrize("mode", Mode)
def test_any_timing_runs_in_plain_sumo_as_its_sheet_says_and_passes_the_checker(street, mode, tmp_path):
    seed, config, scenario = street
    programs, random = programmes_of(scenario, lead_lag=True), np.random.default_rng([seed, len(mode)])
    plan = {id: searched(program, random, mode) for id, program in programs.items()}
    assert [program.obstacle for program in programs.values()] == [""] * 7
    signals = signals_file(scenario, programs, plan)
    shown = switches(config, signals, tmp_path)
    if scenario.begin:  # SUMO starts a NEMA controller as if at time 0, and cuts greens until it is in step
        for id in (id for id, program in programs.items() if program.kind == "NEMA"):
            start = scenario.begin + 2 * programs[id].cycle(plan[id])
            *_, first = (row for row in shown[id] if row[0] <= start and "G" in row[1] and "y" not in row[1])
            shown[id] = [(scenario.begin, *first[1:]), *(row for row in shown[id] if row[0] > first[0])]
    assert faults(scenario, shown) == []
    for logic, own in zip(
        etree.fromstring(signals), etree.parse(config.parent / "x.add.xml").getroot(), strict=True
    ):
        id = logic.get("id")
        sheet, runs_as = programs[id].settings(plan[id]), plan[id].mode
        assert logic.get("type") == ("static" if runs_as is Mode.FIXED else own.get("type"))
        if own.get("type") != "NEMA" and runs_as is Mode.FIXED:
            assert logic.xpath("phase/@minDur") == own.xpath("phase/@minDur")
        cycle, settled = sheet.cycle / 1000, scenario.begin + 2 * sheet.cycle / 1000
        for phase in sheet.phases:
            written = own.find(f"phase[@name='{phase.phase}']") if phase.ring else own[int(phase.phase)]
            greens = greens_of(shown[id], phase.state)
            assert min((stop - start for start, stop in greens), default=math.inf) >= float(
                written.get("minDur")
            )
            greens = [green for green in greens if green[0] > settled]
            if runs_as is not Mode.FREE:
                assert len(greens) <= (END_S - settled) / cycle + 1
            if runs_as in (Mode.FIXED, Mode.PRETIMED):
                assert {stop - start for start, stop in greens} == {phase.green / 1000}, (id, phase)
                assert {later[0] - green[0] for green, later in pairwise(greens)} == {cycle}
            if runs_as is not Mode.FREE and (runs_as is not Mode.COORDINATED or is_coordinated(logic, phase)):
                start = (first_start(sheet) + phase.start) / 1000 % cycle
                planned = [t for t in np.arange(start, END_S - 2 * cycle, cycle) if t > settled + cycle]
                assert planned
                greens = greens_of([(0, "r" * 99), *shown[id], (END_S, "r" * 99)], phase.state)  # it may rest
                for time in planned:
                    assert any(a <= time and time + phase.green / 1000 <= b for a, b in greens), (id, phase)


def is_coordinated(logic, phase):
    if phase.ring:
        return phase.phase in logic.find("param[@key='barrier2Phases']").get("value")
    return logic.find("phase[@latestEnd]").get("state") == phase.state


def first_start(sheet):
    """Of the cycle, by the offset and the words for what it refers to."""
    named = next(phase for phase in sheet.phases if sheet.reference.endswith(f" {phase.phase}"))
    return sheet.offset - named.start - named.split * sheet.reference.startswith("end of red")
