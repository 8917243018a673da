import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from networks import GAME, grid, routes
from sumo_opt import evaluate, load, optimize, simulate
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import ForcedLights
from sumo_opt.simulation.simulate import replay_fault

WAY = 'from="left0A0" to="B0right0"'


@pytest.fixture
def net(tmp_path):
    return grid(tmp_path / "grid.net.xml")


def test_every_form_of_demand(net, tmp_path):
    body = f"""
    <vTypeDistribution id="DEFAULT_VEHTYPE">
        <vType id="small" length="3" probability="1"/><vType id="lorry" vClass="truck" probability="1"/>
    </vTypeDistribution>
    <vType id="bus" vClass="bus"/><vType id="bike" vClass="bicycle"/>
    <route id="r" edges="left0A0 A0B0"/>
    <flow id="period" begin="0" end="100" period="10" route="r"/>
    <flow id="hourly" begin="0" end="100" vehsPerHour="180" {WAY}/>
    <flow id="number" begin="0" end="100" number="4" {WAY}/>
    <flow id="chance" begin="0" end="100" probability="0.2" {WAY}/>
    <flow id="poisson" begin="0" end="100" period="exp(0.2)" {WAY}/>
    <vehicle id="early" depart="1" route="r"/>
    <trip id="cyclist" depart="2" type="bike" {WAY}/>
    <person id="walker" depart="3"><walk {WAY}/></person>
    <trip id="clock" depart="0:01:30" type="bus" departSpeed="3" departPos="20" {WAY}>
        <stop edge="A0B0" duration="5"/></trip>
    <vehicle id="unsorted" depart="1" route="r"/><vehicle id="late" depart="100" route="r"/>"""
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", body), begin=0, end=100)
    ids = [car.id.split(".")[0] for car in scenario.cars]
    assert [ids.count(name) for name in ("period", "hourly", "number", "early", "late")] == [10, 5, 4, 1, 0]
    assert min(ids.count("chance"), ids.count("poisson")) > 8
    assert {car.limits.length for car in scenario.cars} == {3, 7.1, 12}
    bus = scenario.cars[ids.index("clock")]
    assert (bus.arrival, bus.start, bus.speed, bus.limits.accel) == (180, 20, 3, 1.2)
    assert "every case leaves out 'unsorted', as SUMO does" in scenario.remarks[0]
    assert {"bicycle trips": 1, "pedestrians": 1, "stops": 1}.items() < scenario.left_out.items()
    again = load(net=net, routes=tmp_path / "r.xml", begin=0, end=100)
    assert (
        again.cars == scenario.cars != load(net=net, routes=tmp_path / "r.xml", begin=0, end=100, seed=2).cars
    )


def test_a_flow_that_is_over_before_the_window(net, tmp_path):
    body = f'<flow id="over" begin="0" end="50" period="5" {WAY}/><trip id="t" depart="70" {WAY}/>'
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", body), begin=60)
    assert ([car.id for car in scenario.cars], scenario.remarks) == (["t"], ())


def test_fix_shows_the_lights_that_sumo_runs(net, tmp_path):
    first, amber, second, other = (
        phase.state
        for phase in load(net=net, routes=routes(tmp_path / "r.xml", "")).network.signals["A0"].phases
    )
    body = f"""<tlLogic id="A0" programID="mine" type="static" offset="begin">
        <phase duration="9" state="{first}"/><phase duration="3" state="{amber}" next="3"/>
        <phase duration="30" state="{"r" * len(first)}"/>
        <phase duration="8" state="{second}"/><phase duration="3" state="{other}"/></tlLogic>"""
    routes(tmp_path / "lights.xml", body)
    routes(
        tmp_path / "r.xml",
        f'<vType id="t" actionStepLength="1"/><flow id="f" type="t" end="70" period="3" {WAY}/>',
    )
    config = (
        f'<configuration><n value="{net.name}"/><r value="r.xml"/><a value="lights.xml"/></configuration>'
    )
    (tmp_path / "s.sumocfg").write_text(config)
    scenario = load(tmp_path / "s.sumocfg", begin=31)
    plan = optimize(scenario, "fix")
    assert plan.signals["A0"][:6] == simulate(scenario).signals["A0"][:6]
    assert replay_fault(simulate(scenario, plan)) is None


def test_a_programme_that_is_a_whole_file_runs():
    scenario = load(GAME / "fokr_bs_demo.sumocfg", end="15:00:20")
    assert len(scenario.network.signals["38"].phases) == 46


def test_the_verbs_work_on_an_own_scenario(cli, net, tmp_path):
    routes(
        tmp_path / "r.xml",
        f'<flow id="f" end="30" period="5" {WAY}/><person id="p" depart="0"><walk {WAY}/></person>',
    )
    own = ("--net", net, "--routes", "r.xml", "--solver", "search")
    result = cli("evaluate", *own, "--out", "o")
    assert result.status == 0
    assert "1 pedestrian:" in result.err
    assert json.loads((tmp_path / "o/run.json").read_text())["left_out"] == {"pedestrians": 1}
    assert cli("study", *own, "--seeds", 2, "--jobs", 1, "--cases", "rw,fix").out.count("±") > 4
    assert "rw-cars" in result.out
    assert "rw-cars" in (tmp_path / "o/report.html").read_text()
    assert pd.read_csv(tmp_path / "o/results.csv").case.tolist() == ["rw", "fix", "min", "free"]
    assert not (tmp_path / "o/rw-cars").exists()


def test_a_run_folder_replays_without_the_users_files(cli, tmp_path):
    (theirs := tmp_path / "theirs").mkdir()
    grid(
        theirs / "n.xml",
        more="--tls.set A0,B0 --tls.default-type actuated --sidewalks.guess --crossings.guess",
    )
    routes(theirs / "types.xml", '<vType id="bike" vClass="bicycle"/>')
    body = f"""<include href="types.xml"/><flow id="b" type="bike" end="30" period="9" {WAY}/>
        <flow id="f" end="30" period="5" {WAY}/><flow id="g" end="30" period="7" from="top0A0" to="A0B0"/>"""
    cases = ["rw", "rw-cars", "fix", "max-pressure", "actuated", "glosa"]
    scenario = load(net=theirs / "n.xml", routes=routes(theirs / "r.xml", body))
    table = evaluate(scenario, cases, solver="search", out="o").set_index("case")
    assert table.index.tolist() == cases
    assert table.waiting_s["rw"] > table.waiting_s["rw-cars"]
    assert table.others_time_loss_s.notna().tolist() == [True, False, False, True, True, True]
    shutil.rmtree(theirs)
    assert cli("check", "o").status == 0
    for case, row in table.iterrows():
        result = cli("replay", "o", "--case", case)
        assert (result.status, f"{row.waiting_s:.2f}" in result.out) == (0, True), case


def test_a_car_that_waits_for_its_driver_is_in_rw_cars(net, tmp_path):
    body = f"""<vehicle id="own" depart="triggered"><route edges="left0A0 A0B0"/></vehicle>
        <person id="owner" depart="5"><stop edge="left0A0" duration="9"/>
            <ride from="left0A0" to="A0B0" lines="own"/></person>
        <person id="cyclist" depart="6"><personTrip {WAY} modes="bicycle"/></person>"""
    table = evaluate(load(net=net, routes=routes(tmp_path / "r.xml", body)), "rw-cars,free", solver="search")
    assert (table.cars.tolist(), table.unfinished.tolist()) == ([1, 1], [0, 0])


def test_a_long_lull_does_not_end_the_run(net, tmp_path):
    def after_an_activity(seconds):
        stages = f'<stop edge="left0A0" duration="{seconds}"/><personTrip {WAY} modes="car"/>'
        return load(
            net=net, routes=routes(tmp_path / "r.xml", f'<person id="p" depart="0">{stages}</person>')
        )

    scenario = after_an_activity(2000)
    assert ([scenario.time(car.arrival) for car in scenario.cars], scenario.remarks) == ([2000], ())
    assert "nobody departs from 14401 s on" in after_an_activity(15_000).remarks[0]


def test_a_car_that_sumo_takes_off_the_road_gains_no_time(net, tmp_path):
    body = f'<trip id="t" depart="0" {WAY}/>'
    routes(tmp_path / "a.xml", '<vaporizer id="A0B0" begin="0" end="99"/>')
    routes(tmp_path / "r.xml", body)
    (tmp_path / "s.sumocfg").write_text(f'<c><n value="{net.name}"/><r value="r.xml"/><a value="a.xml"/></c>')
    rw = simulate(load(tmp_path / "s.sumocfg"))
    assert b'vaporized="vaporizer"' in rw.tripinfo
    assert rw.waiting_s == rw.time_loss_s > 0


def test_rw_cars_lets_in_no_car_that_rw_dropped(net, tmp_path):
    body = f"""<vType id="bike" vClass="bicycle"/><flow id="b" type="bike" end="20" period="4" {WAY}/>
        <flow id="f" begin="1" end="40" period="4" {WAY}/>"""
    routes(tmp_path / "r.xml", body)
    config = f'<c><n value="{net.name}"/><r value="r.xml"/><max-depart-delay value="0"/></c>'
    (tmp_path / "s.sumocfg").write_text(config)
    scenario = load(tmp_path / "s.sumocfg")
    alone = BUILT_IN["rw-cars"].drive(scenario, False)
    assert (alone.cars, alone.unfinished) == (len(scenario.cars), 0)
    assert alone.cars < 10


def test_a_car_that_a_calibrator_never_makes_is_not_charged(net, tmp_path):
    """Without its stop, the car reaches the calibrator in time to be counted."""
    routes(tmp_path / "r.xml", f'<trip id="t" depart="0" {WAY}><stop edge="left0A0" duration="99"/></trip>')
    body = """<route id="r" edges="A0B0"/><calibrator id="c" edge="A0B0" pos="9">
        <flow route="r" begin="0" end="90" vehsPerHour="80" speed="9"/></calibrator>"""
    routes(tmp_path / "a.xml", body)
    (tmp_path / "s.sumocfg").write_text(f'<c><n value="{net.name}"/><r value="r.xml"/><a value="a.xml"/></c>')
    scenario = load(tmp_path / "s.sumocfg", end=90)
    alone = BUILT_IN["rw-cars"].drive(scenario, False)
    assert (alone.cars, alone.unfinished) == (len(scenario.cars) - 1, 0)


def test_a_jam_that_never_clears_ends_with_a_message(cli, net, tmp_path):
    body = f"""<trip id="stuck" depart="0" {WAY}><stop edge="A0B0" triggered="person" parking="false"/></trip>
        <flow id="f" begin="1" end="9" period="4" {WAY}/>"""
    routes(tmp_path / "r.xml", body)
    config = f'<c><n value="{net.name}"/><r value="r.xml"/><time-to-teleport value="-1"/></c>'
    (tmp_path / "s.sumocfg").write_text(config)
    result = cli("evaluate", "--sumocfg", "s.sumocfg", "--cases", "rw", "--solver", "search")
    assert (result.status, "rw: 3 cars never finished" in result.err) == (0, True)


def test_the_right_car_is_named_as_stuck_though_an_earlier_one_does_not_count(net, tmp_path):
    body = f'<trip id="first" depart="1" {WAY}/><trip id="stuck" depart="20" {WAY}/>'
    routes(tmp_path / "r.xml", body)
    config = f'<c><n value="{net.name}"/><r value="r.xml"/><time-to-teleport value="-1"/></c>'
    (tmp_path / "s.sumocfg").write_text(config)
    scenario = load(tmp_path / "s.sumocfg")
    without_the_first = replace(scenario.source.user_run, planned=("stuck",))
    scenario = replace(scenario, source=replace(scenario.source, user_run=without_the_first))
    driver = ForcedLights(scenario, {"A0": ((0, scenario.network.signals["A0"].all_red),)})
    driver.cars_only = True
    metrics = run(driver)
    assert (metrics.cars, "'stuck'" in metrics.first_unfinished) == (1, True)


def test_a_long_load_shows_that_it_is_working(cli, net, tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_opt.progress._EVERY_S", 0.005)
    body = f'<flow id="f" end="600" period="30" {WAY}/>'
    result = cli("generate", "--net", net, "--routes", routes(tmp_path / "r.xml", body))
    assert "recording your run: at " in result.err


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<trip", ["r.xml", "broken XML"]),
        ('<trip id="t" depart="0" from="left0A0" to="nowhere"/>', ["r.xml, line 2", "'t'", "'nowhere'"]),
        ('<vehicle id="v" depart="0"><route edges="left0A0 B0right0"/></vehicle>', ["r.xml, line 2", "'v'"]),
        ('<vehicle id="v" depart="0" route="none"/>', ["r.xml, line 2", "'v'", "route"]),
        (f'<trip id="t" depart="soon" {WAY}/>', ["r.xml, line 2", "Invalid departure time"]),
        (f'<trip id="t" depart="0" type="ufo" {WAY}/>', ["r.xml, line 2", "'ufo'"]),
        (f'<flow id="f" end="86400" period="5" {WAY}/>', ["r.xml", "'f'", "14,400 s", "--end"]),
        (f'<flow id="f" end="60" period="1e-6" {WAY}/>', ["r.xml", "'f'", "20,000"]),
        (f'<flow id="f" period="60" {WAY}/>', ["r.xml", "'f'", "86,400 s", "--end"]),
        (f'<flow id="f" end="60" number="2000000000" {WAY}/>', ["r.xml", "'f'", "20,000"]),
        (f'<personFlow id="f" end="9" number="9999999"><walk {WAY}/></personFlow>', ["'f'", "road users"]),
        (
            f'<trip id="a" depart="0" {WAY}/>\n<trip id="b" depart="900" type="ufo" {WAY}/>',
            ["line 3", "'ufo'"],
        ),
    ],
)
def test_bad_demand_names_the_file_and_the_item(cli, net, tmp_path, body, words):
    result = cli("optimize", "--net", net, "--routes", routes(tmp_path / "r.xml", body))
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert all(word in result.err for word in words), result.err


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ('<no-such-option value="1"/>', "No option with the name 'no-such-option'"),
        ('<scale value="1"/><scale value="2"/>', "defined twice"),
        ('<step-length value="0"/>', "step-length"),
        ('<begin value="noon"/>', "noon"),
    ],
)
def test_a_bad_option_gets_its_reason_in_one_line(cli, net, tmp_path, option, reason):
    routes(tmp_path / "r.xml", f'<trip id="t" depart="0" {WAY}/>')
    (tmp_path / "s.sumocfg").write_text(f'<c><n value="{net.name}"/><r value="r.xml"/>{option}</c>')
    result = cli("evaluate", "--sumocfg", "s.sumocfg")
    assert (result.status, result.err.count("\n")) == (2, 1), result.err
    assert "s.sumocfg" in result.err
    assert reason in result.err


@pytest.mark.parametrize("option", ["scale", "collision.action"])
def test_an_error_that_sumo_passes_over_is_passed_on(net, tmp_path, option):
    routes(tmp_path / "r.xml", f'<trip id="t" depart="0" {WAY}/>')
    (tmp_path / "s.sumocfg").write_text(
        f'<c><n value="{net.name}"/><r value="r.xml"/><{option} value="much"/></c>'
    )
    (remark,) = load(tmp_path / "s.sumocfg").remarks
    assert "'much'" in remark


def test_a_missing_file_names_who_asks_for_it(cli, net, tmp_path):
    (tmp_path / "s.sumocfg").write_text(
        f'<configuration><n value="{net.name}"/><r value="gone.xml"/></configuration>'
    )
    result = cli("evaluate", "--sumocfg", "s.sumocfg")
    assert result.status == 2
    assert "s.sumocfg: route-files names gone.xml" in result.err


def test_xml_that_expands_without_end_is_refused(cli, net, tmp_path):
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))
    (tmp_path / "r.xml").write_text(f'<!DOCTYPE routes [<!ENTITY e0 "ha">{entities}]><routes a="&e12;"/>')
    result = cli("evaluate", "--net", net, "--routes", "r.xml")
    assert (result.status, "r.xml: broken XML" in result.err) == (2, True)
