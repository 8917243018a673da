import gzip
import re
import subprocess
import sys

import pandas as pd
import pytest
from lxml import etree
from plain_sumo import CASES

import sumo_opt
from sumo_opt.runs.tripinfo_case import measure_tripinfo
from sumo_opt.sumo.programs import binary, run_tool

END = 90
ROUTES = """<routes><vType id="bike" vClass="bicycle"/><route id="a" edges="{0}"/><route id="b" edges="{1}"/>
<flow id="a" route="a" end="90" probability="0.1"/><flow id="b" route="b" end="90" period="20"/>
<vehicle id="cyclist" type="bike" route="b" depart="5"/></routes>"""
AGENT = """
import sys, traci
traci.start(sys.argv[2:])
(signal,) = traci.trafficlight.getIDList()
while traci.simulation.getMinExpectedNumber() and traci.simulation.getTime() < 300:
    exec(sys.argv[1])
    traci.simulationStep()
traci.close()
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, net = tmp_path_factory.mktemp("agent"), CASES / "actuated/x.net.xml"
    ways = sorted({f"{c.get('from')} {c.get('to')}" for c in etree.parse(net).iterfind("connection[@tl]")})
    (folder / "x.rou.xml").write_text(ROUTES.format(ways[0], ways[-1]))
    options = f'<net-file value="{net}"/><route-files value="x.rou.xml"/>'
    (folder / "x.sumocfg").write_text(f"<configuration>{options}</configuration>")
    return folder


@pytest.fixture(scope="module")
def scenario(folder):
    return sumo_opt.load(folder / "x.sumocfg", end=END)


def plain_run(folder, options=""):
    run_tool("sumo", ["-c", "x.sumocfg", "--tripinfo-output", "plain.xml", *options.split()], folder)
    return folder / "plain.xml"


def agents_run(folder, act, *options):
    sumo = [binary("sumo"), "-c", "x.sumocfg", "--tripinfo-output", "agent.xml", *options]
    subprocess.run([sys.executable, "-c", AGENT, act, *sumo], cwd=folder, check=True, capture_output=True)
    return folder / "agent.xml"


def test_a_script_that_leaves_the_lights_alone_scores_as_rw(folder, scenario):
    path = agents_run(folder, "", "--human-readable-time", "--precision", "6")
    theirs, ours = measure_tripinfo(scenario, path), sumo_opt.simulate(scenario)
    for name in ("cars", "waits", "travel_s", "entry_wait_s", "time_loss_s", "others_time_loss_s"):
        assert getattr(theirs, name) == pytest.approx(getattr(ours, name), abs=0.01), name
    assert (theirs.unfinished, theirs.caveat) == (0, "")
    assert ours.waiting_s > 1


def test_removing_cars_does_not_pay(folder, scenario):
    act = "[traci.vehicle.remove(id) for id in traci.vehicle.getIDList() if id.startswith('b.')]"
    theirs, ours = measure_tripinfo(scenario, agents_run(folder, act)), sumo_opt.simulate(scenario)
    assert theirs.unfinished == 5
    assert theirs.waiting_s > ours.waiting_s
    assert theirs.time_loss_s > ours.time_loss_s


def test_missing_cars_are_charged_until_the_end(folder, scenario):
    path = plain_run(folder)
    path.write_text(text := re.sub(r'<tripinfo id="b\..*', "", path.read_text()))
    last = max(END, *map(float, re.findall(r' arrival="(.*?)"', text)))
    theirs = measure_tripinfo(scenario, path)
    waits = {car.id: wait for car, wait in zip(scenario.cars, theirs.waits, strict=True)}
    free = {car.id: car.free_steps / 2 for car in scenario.cars}
    until_the_end, arrived = [last - 20 * k for k in range(5)], [id for id in waits if id.startswith("a")]
    rate = (sum(until_the_end) + sum(waits[id] for id in arrived)) / sum(free[id] for id in arrived)
    expected = [lost + rate * free[f"b.{k}"] for k, lost in enumerate(until_the_end)]
    assert [waits[f"b.{k}"] for k in range(5)] == pytest.approx(expected)
    assert theirs.caveat.startswith(f"5 cars, 5 of them not in the file, had not arrived by {last:g} s")
    assert "far too low" in theirs.caveat


def test_a_few_starved_cars_in_a_run_cut_short_are_warned_of(folder, scenario, caplog):
    path = plain_run(folder, "--time-to-teleport -1")
    path.write_text(re.sub(r'<tripinfo id="b\.0.*', "", path.read_text()))
    theirs = measure_tripinfo(scenario, path)
    assert 0 < theirs.unfinished < 0.1 * theirs.cars
    assert theirs.caveat.endswith("may be far too low: let that run go on until the roads are empty")
    assert "plain.xml was cut short" in caplog.text


def test_a_car_under_way_is_charged_what_it_has_lost_and_more(folder, scenario):
    path = plain_run(folder, f"--end {END} --tripinfo-output.write-undeparted --human-readable-time")
    theirs, ours = measure_tripinfo(scenario, path), sumo_opt.simulate(scenario)
    now, rates = 2 * (END - 1), []
    for car, wait, trajectory in zip(scenario.cars, theirs.waits, ours.trajectories, strict=True):
        if trajectory.stop > now + 2:
            place = trajectory.s[now - trajectory.entry]
            lost, left = (car.free_position(now, 0.5) - place) / 13.89, (car.end - place) / 13.89
            rates += [(wait - lost) / left] if left > 10 else []
    assert theirs.unfinished == path.read_text().count(' arrival="-')
    assert len(rates) > 1
    assert rates == pytest.approx(
        [theirs.waiting_s / (theirs.travel_s - theirs.waiting_s)] * len(rates), abs=0.2
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--seed 7", "are not the scenario's: .* with --seed 7, and the scenario has 23423"),
        ("--random --scale 2", "with --scale 2, and the scenario has 1"),
        ("--end 40", "stops at 40 s, .* --end 40"),
        ("--end 2", "none of the scenario's cars"),
    ],
)
def test_other_cars_are_refused_with_the_cause(folder, scenario, options, cause):
    with pytest.raises(sumo_opt.InputError, match=cause):
        measure_tripinfo(scenario, plain_run(folder, options))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</tripinfos>", "", r"call traci.close\(\)"),
        ("tripinfos", "routes", "it holds <routes>"),
        (' timeLoss="', ' timeLoss="x', r"line \d+: timeLoss 'x.*' is not a number"),
        (" vType=", " type=", "'vType' is missing"),
        (' departLane="', ' departLane="far', "starts on edge 'far.* another network"),
        (' arrivalLane="', ' arrivalLane="near', r"ends on edge 'near.* its demand \(x.rou.xml\)"),
        ('"DEFAULT_VEHTYPE"', '"van"', "is of type 'van'"),
    ],
)
def test_a_damaged_or_foreign_file(folder, scenario, old, new, cause):
    path = plain_run(folder)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sumo_opt.InputError, match=cause):
        measure_tripinfo(scenario, path)


def test_the_papers_junction_from_the_command_line(cli, tmp_path):
    cli("generate", "--density", 3, "--out", "g")
    run_tool("sumo", ["-c", "g/scenario.sumocfg", "--seed", "5", "--tripinfo-output", "t.xml"], tmp_path)
    (tmp_path / "my, agent.xml.gz").write_bytes(gzip.compress((tmp_path / "t.xml").read_bytes()))
    result = cli("evaluate", "--density", 3, "--cases", "my, agent.xml.gz,min", "--out", "o")
    assert "my, agent: the same cars, but run with seed 5 (not 1)" in result.out
    agent, best = pd.read_csv("o/results.csv").itertuples()
    assert (agent.case, agent.status, agent.regret_against) == ("my, agent", "simulated", "min")
    assert agent.regret_s == pytest.approx(agent.waiting_s - best.bound_s)
    assert pd.isna([agent.collisions, agent.fuel_l_100km]).all()
    assert (tmp_path / "o/my, agent/tripinfo.xml").read_bytes() == (tmp_path / "t.xml").read_bytes()
    assert cli("check", "o").status == 0
    assert "no signals to replay" in cli("replay", "o", "--case", "my, agent").err
    for verb, *options in (["study"], ["optimize"], ["evaluate", "--horizon", 30], ["evaluate", "--seed", 2]):
        assert cli(verb, "--density", 3, "--cases", "t.xml", *options).status == 2
    assert not (tmp_path / "runs").exists()
