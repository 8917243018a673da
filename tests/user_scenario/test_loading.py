import json

import pytest

from networks import GAME, grid, routes
from sumo_opt import InputError, load, optimize, simulate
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
    <trip id="clock" depart="0:01:30" type="bus" departSpeed="3" departPos="20" {WAY}>
        <stop edge="A0B0" duration="5"/></trip>
    <vehicle id="early" depart="1" route="r"/><vehicle id="late" depart="100" route="r"/>
    <trip id="cyclist" depart="2" type="bike" {WAY}/>
    <person id="walker" depart="3"><walk {WAY}/></person>
    <rerouter id="detour" edges="A0B0"/>"""
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", body), begin=0, end=100)
    ids = [car.id.split(".")[0] for car in scenario.cars]
    assert [ids.count(name) for name in ("period", "hourly", "number", "early", "late")] == [10, 5, 4, 1, 0]
    assert min(ids.count("chance"), ids.count("poisson")) > 8
    assert {car.limits.length for car in scenario.cars} == {3, 7.1, 12}
    bus = scenario.cars[ids.index("clock")]
    assert (bus.arrival, bus.start, bus.speed, bus.limits.accel) == (180, 20, 3, 1.2)
    assert scenario.left_out == {"bicycle trips": 1, "pedestrians": 1, "rerouters": 1, "stops": 1}
    again = load(net=net, routes=tmp_path / "r.xml", begin=0, end=100)
    assert (
        again.cars == scenario.cars != load(net=net, routes=tmp_path / "r.xml", begin=0, end=100, seed=2).cars
    )


def test_a_misspelt_attribute_is_counted_and_a_flow_may_be_over(net, tmp_path):
    body = f'<flow id="over" end="50" period="5" {WAY}/><trip id="t" depart="70" departSped="3" {WAY}/>'
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", body), begin=60)
    assert [car.id for car in scenario.cars] == ["t"]
    assert scenario.left_out == {"uses of the attribute departSped, which SUMO does not know": 1}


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
    routes(tmp_path / "lights.xml", body.replace("static", "NEMA"))
    with pytest.raises(InputError, match="NEMA"):
        load(tmp_path / "s.sumocfg")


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
    assert "1 pedestrians" in result.err
    assert json.loads((tmp_path / "o/run.json").read_text())["left_out"] == {"pedestrians": 1}
    assert cli("study", *own, "--seeds", 2, "--cases", "rw,fix").out.count("±") > 4
    net.unlink()
    assert cli("check", "o").status == cli("replay", "o", "--case", "min").status == 0


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<trip", ["r.xml", "broken XML"]),
        ('<trip id="t" depart="0" from="left0A0" to="nowhere"/>', ["r.xml, line 2", "'t'", "'nowhere'"]),
        ('<vehicle id="v" depart="0"><route edges="left0A0 B0right0"/></vehicle>', ["r.xml, line 2", "'v'"]),
        ('<vehicle id="v" depart="0" route="none"/>', ["r.xml, line 2", "'v'", "route"]),
        (f'<trip id="t" depart="soon" {WAY}/>', ["r.xml, line 2", "'soon'"]),
        (f'<trip id="t" depart="0" type="ufo" {WAY}/>', ["r.xml, line 2", "'ufo'"]),
        (f'<flow id="f" end="86400" period="5" {WAY}/>', ["r.xml", "'f'", "14,400 s", "--end"]),
        (f'<flow id="f" end="60" period="1e-6" {WAY}/>', ["r.xml", "'f'", "20,000"]),
    ],
)
def test_bad_demand_names_the_file_and_the_item(cli, net, tmp_path, body, words):
    result = cli("optimize", "--net", net, "--routes", routes(tmp_path / "r.xml", body))
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert all(word in result.err for word in words), result.err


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
