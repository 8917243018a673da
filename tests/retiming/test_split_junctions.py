"""Two signals on either side of a median, which only work if they switch together."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

import sumo_opt
from networks import generate, routes
from sumo_opt.retiming.options import RetimingOptions
from sumo_opt.retiming.rounds import Rounds
from sumo_opt.retiming.search import CycleRange
from sumo_opt.retiming.sentences import on_the_plan
from sumo_opt.retiming.timings import programmes_of

# Each signal by itself would want other splits: only A0 has cross traffic.
DEMAND = """
<flow id="east" end="200" period="9" from="left0A0" to="B0right0"/>
<flow id="cross" end="200" period="4" from="top0A0" to="A0bottom0"/>"""


def two_signals(folder, metres, offset=0, **options):
    size = f"--grid.x-number 2 --grid.y-number 1 --grid.length {metres} --grid.attach-length 100"
    net = generate(folder / "x.net.xml", f"--grid {size} --tls.set A0,B0 --no-turnarounds")
    tree = etree.parse(net)
    tree.find("tlLogic[@id='B0']").set("offset", str(offset))
    tree.write(net)
    return sumo_opt.load(net=net, routes=routes(folder / "x.rou.xml", DEMAND), green=5, **options)


def test_they_get_one_timing_within_the_limits_of_both(tmp_path):
    (tmp_path / "limits.csv").write_text("signal,phase,min_green\nB0,2,19\n")
    scenario = two_signals(tmp_path, 30, limits=tmp_path / "limits.csv")
    programs, cycles = programmes_of(scenario), CycleRange(0, 60)
    with ThreadPoolExecutor(1) as pool:
        rounds = Rounds(scenario, programs, cycles, pool, lambda: False)
        rounds.try_own_lights([1, 2])
        rounds.run()
    one, other = etree.fromstring(rounds.signals_of(rounds.best))
    greens = [float(phase.get("duration")) for phase in one]
    assert greens == [float(phase.get("duration")) for phase in other]
    assert one.get("offset") == other.get("offset")
    assert 19 <= greens[2] < 42
    said = on_the_plan(scenario, programs, rounds.best, RetimingOptions(60), cycles)
    assert "No queue fits between signals 'A0', 'B0', so they still switch together." in said


@pytest.mark.parametrize(
    "options", [{"metres": 60}, {"metres": 30, "offset": 7}, {"metres": 30, "signals": ["A0"]}]
)
def test_signals_far_apart_or_out_of_step_or_not_chosen_are_timed_one_by_one(tmp_path, options):
    assert programmes_of(two_signals(tmp_path, **options))["A0"].junction == ("A0",)
