from dataclasses import replace

from sumo_opt import load
from sumo_opt.check.lights import check_lights
from sumo_opt.model.plan import Plan
from sumo_opt.sumo.programs import run_tool


def test_signals_that_are_alike_are_each_held_to_their_own_states_and_program(tmp_path):
    options = "--grid --grid.x-number 3 --grid.y-number 1 --grid.attach-length 50 --tls.set A0,B0,C0 -o n.xml"
    run_tool("netgenerate", options.split(), tmp_path)
    (tmp_path / "r.xml").write_text("<routes/>")
    scenario = load(net=tmp_path / "n.xml", routes=tmp_path / "r.xml")
    signals = scenario.network.signals
    green, yellow, other_green, _ = (phase.state for phase in signals["A0"].phases)
    assert signals["A0"].phases == signals["B0"].phases == signals["C0"].phases

    slow = tuple(replace(p, duration=5) if "y" in p.state else p for p in signals["C0"].phases)
    network = replace(scenario.network, signals=signals | {"C0": replace(signals["C0"], phases=slow)})
    kept, cut = (((0, green), (40, yellow), (40 + steps, other_green)) for steps in (6, 2))
    plan = Plan("min", (), {"A0": kept, "B0": cut, "C0": kept}, 0.0, None)
    found = check_lights(replace(scenario, network=network), plan)
    assert {violation.who for violation in found} == {"signal 'B0'", "signal 'C0'"}
