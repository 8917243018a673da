"""A run has the same figures as `rw`, as a tripinfo file and in `retime`'s verdict.

SUMO_OPT_SEEDS=FIRST:STOP tries other drawn scenarios.
"""

import os
import shutil
from statistics import mean

import pytest
from lxml import etree
from plain_sumo import CASES, plain_sumo, time_loss
from random_scenarios import write_scenario

import sumo_opt
from sumo_opt.controllers import classic
from sumo_opt.retiming import find, judge, rounds
from sumo_opt.retiming.trials import run_trial
from sumo_opt.runs.tripinfo_case import measure_tripinfo
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.saved_state import in_force_from_the_start

SEEDS = range(*map(int, os.environ.get("SUMO_OPT_SEEDS", "0:8").split(":")))
ROW = ("cars", "unfinished", "waiting_s", "travel_s", "entry_wait_s", "stops", "time_loss_s")
FOUR_ARMS = CASES / "teleport-arrival/x.net.xml"
FLOWS = """<flow id="WE" from="WC" to="CE" end="120" period="{}" departSpeed="max"/>
<flow id="NS" from="NC" to="CS" end="120" period="13" departSpeed="max"/>"""
NEVER_ADVISED = "--device.glosa.deterministic", "--device.glosa.probability", 1, "--device.glosa.range", -1000
SHORT_GREENS = CASES / "taz-agent/agent.add.xml"
BLOCK = '<vehicle id="block" depart="0"><route edges="CE"/><stop lane="CE_0" endPos="20" {}/></vehicle>'


@pytest.fixture(autouse=True)
def _short_verdict(monkeypatch):
    monkeypatch.setattr(judge, "MOST_DAYS", 1)
    monkeypatch.setattr(judge, "BASELINES", {})


@pytest.fixture
def quick_search(monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(find, "FRESH_SEEDS", 2)


def row(metrics):
    return {name: getattr(metrics, name) for name in (*ROW, "others_time_loss_s", "waits")}


def assert_same_row(theirs, ours, tolerance=1e-4):
    for name, value in row(ours).items():
        assert row(theirs)[name] == pytest.approx(value, abs=tolerance), name


def agents_file(folder, config, *options):
    arguments = ["-c", config, "--tripinfo-output", "agent.xml", "--tripinfo-output.write-unfinished"]
    run_tool("sumo", [str(each) for each in (*arguments, *options)], folder)
    return folder / "agent.xml"


def own_scenario(folder, routes, additional="", net=FOUR_ARMS, **options):
    (folder / "x.rou.xml").write_text(f"<routes>{routes}</routes>", encoding="utf-8")
    (folder / "x.add.xml").write_text(f"<additional>{additional}</additional>", encoding="utf-8")
    options |= {"net-file": net, "route-files": "x.rou.xml", "additional-files": "x.add.xml"}
    lines = "".join(f'<{name} value="{value}"/>' for name, value in options.items())
    (folder / "x.sumocfg").write_text(f"<configuration>{lines}</configuration>")
    return folder / "x.sumocfg"


def plain_loss(config, *options):
    """The mean of the motor vehicles."""
    types = [kind for file in config.parent.glob("*.xml") for kind in etree.parse(file).iter("vType")]
    bicycles = {"DEFAULT_BIKETYPE", *(kind.get("id") for kind in types if kind.get("vClass") == "bicycle")}
    trips = plain_sumo(config, *options).tripinfos.iter("tripinfo")
    return mean([time_loss(t) for t in trips if t.get("vType").partition("@")[0] not in bicycles] or [0])


def assert_plain_sumo_has_the_means(folder, config, retiming, *options, files=()):
    (folder / "plan").write_text(retiming.signals, encoding="utf-8")
    added = ",".join(map(str, (*files, folder / "plan")))
    seeds, (own, new) = [trial.seed for trial in retiming.verdict.own], retiming.verdict.means()
    assert own == pytest.approx(mean(plain_loss(config, *options, "--seed", seed) for seed in seeds))
    assert new == pytest.approx(mean(plain_loss(config, *options, "--seed", s, "-a", added) for s in seeds))


def scenario_that_ends_by_itself(folder, seed):
    """The next drawn one with no `end`, since plain SUMO would not follow its last cars."""
    for draw in range(1000 * seed, 1000 * seed + 1000):
        (place := folder / str(draw)).mkdir()
        config, given = write_scenario(place, draw)
        if "end" not in given and etree.parse(config).find("end") is None:
            return config, given
    raise AssertionError("every scenario has an end")


@pytest.mark.parametrize("seed", SEEDS)
def test_drawn_scenarios_score_as_in_plain_sumo(tmp_path, quick_search, seed):
    config, given = scenario_that_ends_by_itself(tmp_path, seed)
    scenario = sumo_opt.load(config, **given, green=5)
    options = [f"--{name}={value}" for name, value in given.items()]
    rw = sumo_opt.simulate(scenario)
    assert rw.time_loss_s == pytest.approx(plain_loss(config, *options))
    theirs = measure_tripinfo(scenario, agents_file(tmp_path, config, *options, "--precision", 6))
    assert_same_row(theirs, rw)
    assert theirs.caveat == ""
    assert run_trial(scenario, None, scenario.seed, bool).losses["cars"] == pytest.approx(rw.time_loss_s)
    retiming = sumo_opt.retime(scenario)
    if retiming.timings:
        options = [option for option in options if not option.startswith("--seed")]
        files = [config.parent / "x.add.xml"]
        assert_plain_sumo_has_the_means(tmp_path, config, retiming, *options, files=files)


def test_an_arrival_by_teleport_is_an_arrival(tmp_path):
    scenario = sumo_opt.load(config := CASES / "teleport-arrival/x.sumocfg")
    theirs = measure_tripinfo(scenario, path := agents_file(tmp_path, config))
    assert path.read_text().count('vaporized="teleport"') == 7
    assert (theirs.waiting_s, theirs.unfinished) == (pytest.approx(152.6, abs=0.05), 0)
    assert_same_row(theirs, sumo_opt.simulate(scenario), 0.01)


def test_removal_by_other_rules_than_the_scenarios_does_not_pay(tmp_path):
    scenario = sumo_opt.load(config := CASES / "teleport-arrival/x.sumocfg")
    path = agents_file(tmp_path, config, "--time-to-teleport.remove", "--time-to-teleport", 5)
    theirs = measure_tripinfo(scenario, path)
    assert theirs.unfinished == path.read_text().count('vaporized="teleport"') > 7
    assert theirs.waiting_s > 152.6


_CRASHING = '<vType id="DEFAULT_VEHTYPE" tau="0.1" sigma="1" decel="2" emergencyDecel="2"/>'
_CALIBRATOR = """<route id="r" edges="WC CE"/><calibrator id="c" edge="WC" pos="{}">
<flow begin="0" end="120" route="r" vehsPerHour="{}" speed="13"/></calibrator>"""
ENDINGS = {
    "teleport": (BLOCK.format('duration="90"'), "", {"time-to-teleport": 20, "time-to-teleport.remove": 1}),
    "collision": (_CRASHING, "", {"collision.action": "remove"}),
    "calibrator": ("", _CALIBRATOR.format(50, 200), {}),
    "vaporizer": ("", '<vaporizer id="CE" begin="40" end="70"/>', {}),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_scenarios_own_removals(tmp_path, ending):
    routes, additional, options = ENDINGS[ending]
    config = own_scenario(tmp_path, routes + FLOWS.format(4), additional, **options)
    scenario, path = sumo_opt.load(config), agents_file(tmp_path, config, "--precision", 6)
    rw, trial = sumo_opt.simulate(scenario), run_trial(scenario, None, scenario.seed, bool)
    assert f'vaporized="{ending}"' in path.read_text()
    assert_same_row(measure_tripinfo(scenario, path), rw)
    assert (trial.losses["cars"], trial.unfinished) == (pytest.approx(rw.time_loss_s), 0)
    assert rw.time_loss_s == pytest.approx(plain_loss(config))


_ALWAYS_RED = """<tlLogic id="C" type="static" programID="a">
<phase duration="30" state="GGgrrrGGgrrr"/></tlLogic>"""


@pytest.mark.parametrize("can_be_planned", [True, False])
def test_a_jam(tmp_path, can_be_planned):
    """Sixty cars come to a blocked road, or to a signal that never turns green, and most never get in."""
    routes = BLOCK.format('triggered="person" parking="false"') * can_be_planned + FLOWS.format(2)
    config = own_scenario(tmp_path, routes, "" if can_be_planned else _ALWAYS_RED, **{"time-to-teleport": -1})
    scenario = sumo_opt.load(config)
    rw, trial = sumo_opt.simulate(scenario), run_trial(scenario, None, scenario.seed, bool)
    trips = etree.fromstring(rw.tripinfo).iter("tripinfo")
    end = max(float(trip.get("depart")) + float(trip.get("duration")) for trip in trips)
    options = "--end", end, "--precision", 6
    theirs = measure_tripinfo(scenario, agents_file(tmp_path, config, *options))
    if not can_be_planned:
        assert "lack 45 vehicles" in theirs.caveat
        path = agents_file(tmp_path, config, *options, "--tripinfo-output.write-undeparted")
        theirs = measure_tripinfo(scenario, path)
    assert_same_row(theirs, rw)
    assert rw.unfinished >= 58
    assert theirs.caveat.startswith("jammed")
    assert rw.time_loss_s == pytest.approx(plain_loss(config, "--end", end))
    assert (trial.losses["cars"], trial.unfinished) == (pytest.approx(rw.time_loss_s), rw.unfinished)


@pytest.mark.parametrize(
    ("period", "additional", "options"),
    [
        (1.5, "", {"max-depart-delay": 2}),
        (9, _CALIBRATOR.format(20, 900).replace("WC CE", "CE").replace("WC", "CE"), {}),
    ],
    ids=["max-depart-delay", "calibrator"],
)
def test_cars_that_depend_on_the_signals(tmp_path, period, additional, options):
    """An agent's file scores as a controller that shows the same signals."""
    config = own_scenario(tmp_path, FLOWS.format(period), additional, **options)
    scenario = sumo_opt.load(config)
    path = agents_file(tmp_path, config, "-a", f"x.add.xml,{SHORT_GREENS}", "--precision", 6)
    ids = {trip.get("id") for trip in etree.parse(path).iter("tripinfo")}
    assert ids != {car.id for car in scenario.cars}
    plan = find.Retiming((), SHORT_GREENS.read_text(), {"C": None}, None)
    assert_same_row(measure_tripinfo(scenario, path), find.drive_under(scenario, plan))


def test_a_zones_edges_depend_on_the_signals(tmp_path):
    scenario = sumo_opt.load(config := CASES / "taz-agent/x.sumocfg")
    path = agents_file(tmp_path, config, "-a", f"{config.parent / 'x.add.xml'},{SHORT_GREENS}")
    theirs = measure_tripinfo(scenario, path)
    assert (theirs.cars, theirs.time_loss_s) == (80, pytest.approx(19.10, abs=0.005))
    assert "on other edges than in rw" in theirs.caveat
    path.write_text(path.read_text().replace(' departLane="', ' departLane="far'))
    with pytest.raises(sumo_opt.InputError, match="another network"):
        measure_tripinfo(scenario, path)


def test_a_flows_drawn_routes_depend_on_the_signals(tmp_path):
    ways = "".join(f'<route id="{end}" edges="WC {end}" probability="1"/>' for end in ("CE", "CS", "CN"))
    flow = '<flow id="f" route="any" end="120" period="2" departPos="random_free"/>'
    config = own_scenario(tmp_path, f'<routeDistribution id="any">{ways}</routeDistribution>{flow}')
    scenario = sumo_opt.load(config)
    theirs = measure_tripinfo(scenario, agents_file(tmp_path, config, "-a", SHORT_GREENS))
    assert theirs.time_loss_s == pytest.approx(plain_loss(config, "-a", SHORT_GREENS), abs=0.01)
    assert "on other edges than in rw" in theirs.caveat
    with pytest.raises(sumo_opt.InputError, match="with --seed 7"):
        measure_tripinfo(scenario, agents_file(tmp_path, config, "--seed", 7))


@pytest.fixture(scope="module")
def two_flows():
    return sumo_opt.load(CASES / "glosa-time-loss/x.sumocfg")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--mesosim", "with --mesosim"),
        ("--scale 0.5", "with --scale 0.5, and the scenario has 1"),
        ("--no-internal-links", "with --no-internal-links true, and the scenario has false"),
        ("--device.tripinfo.probability 0.5", "only a sample of the cars, by --device.tripinfo.probability"),
        ("--device.tripinfo.explicit WE.1", "only a sample of the cars, by --device.tripinfo.explicit"),
        ("--begin 30", "begins at 30 s, .* --begin 30"),
        (f"--load-state {CASES / 'saved-state/x.state.xml'}", "starts from a saved state"),
    ],
)
def test_a_header_that_rules_out_a_score(tmp_path, two_flows, options, reason):
    path = agents_file(tmp_path, CASES / "glosa-time-loss/x.sumocfg", *options.split(maxsplit=1))
    with pytest.raises(sumo_opt.InputError, match=reason):
        measure_tripinfo(two_flows, path)


def test_gliding_under_glosa_is_time_lost(tmp_path, two_flows):
    rw, advised = sumo_opt.simulate(two_flows), classic.glosa(two_flows, False)
    assert advised.time_loss_s == pytest.approx(18.9, abs=0.15)
    assert rw.time_loss_s - advised.time_loss_s == pytest.approx(rw.travel_s - advised.travel_s, abs=0.15)
    (tmp_path / "agent.xml").write_bytes(advised.tripinfo)
    assert_same_row(measure_tripinfo(two_flows, tmp_path / "agent.xml"), advised)


@pytest.mark.parametrize("name", ["two-lanes", "lorry-limit", "joined-lights", "own-step"])
def test_glosa_that_never_advises_leaves_the_time_loss_as_sumo_has_it(tmp_path, name):
    scenario = sumo_opt.load(config := CASES / name / "x.sumocfg")
    theirs = measure_tripinfo(scenario, path := agents_file(tmp_path, config, *NEVER_ADVISED))
    assert "glosa_" in path.read_text()
    assert theirs.time_loss_s == pytest.approx(plain_loss(config, *NEVER_ADVISED), abs=0.25)


@pytest.mark.parametrize(
    "additional",
    [
        '<variableSpeedSign id="v" lanes="CE_0 CS_0"><step time="30" speed="5"/></variableSpeedSign>',
        '<calibrator id="c" edge="CE" pos="50"><flow begin="0" end="300" speed="5"/></calibrator>',
        '<calibrator id="c" lane="CE_0" pos="50"><flow begin="0" end="300" speed="5"/></calibrator>',
    ],
    ids=["sign", "calibrator", "lane's calibrator"],
)
def test_a_lower_limit_is_no_time_lost_under_glosa(tmp_path, additional):
    scenario = sumo_opt.load(config := own_scenario(tmp_path, FLOWS.format(7), additional))
    theirs = measure_tripinfo(scenario, agents_file(tmp_path, config, *NEVER_ADVISED))
    assert theirs.time_loss_s == pytest.approx(plain_loss(config, *NEVER_ADVISED), abs=0.25)
    assert "speed limits change" in theirs.caveat
    assert "speed limits change" in classic.glosa(scenario, False).caveat
    assert not measure_tripinfo(scenario, agents_file(tmp_path, config)).caveat


@pytest.mark.parametrize(
    "speeds", ['desiredMaxSpeed="9"', 'desiredMaxSpeed="9" maxSpeed="9.5"', 'maxSpeed="9"']
)
def test_a_drivers_own_top_speed_is_no_time_lost_under_glosa(tmp_path, speeds):
    routes = f'<vType id="DEFAULT_VEHTYPE" {speeds} speedFactor="normc(1,0.2,0.5,1.5)"/>' + FLOWS.format(7)
    scenario = sumo_opt.load(config := own_scenario(tmp_path, routes))
    path = agents_file(tmp_path, config, *NEVER_ADVISED, "--precision", 6)
    theirs = measure_tripinfo(scenario, path)
    assert theirs.time_loss_s == pytest.approx(plain_loss(config, *NEVER_ADVISED), abs=0.1)
    assert not theirs.caveat


def with_parameters(of_type, of_flow):
    def parameter(text):
        return '<param key="{}" value="{}"/>'.format(*text.split("=")) if text else ""

    kinds = f'<vType id="a">{parameter(of_type)}</vType>'
    flow = f'<flow id="Z" type="a" from="SC" to="CN" end="120" period="9">{parameter(of_flow)}</flow>'
    return kinds + FLOWS.format(7) + flow


@pytest.mark.parametrize(
    ("of_type", "of_flow"),
    [
        ("has.tripinfo.device=false", ""),
        ("has.tripinfo.device=true", "has.tripinfo.device=0"),
        ("device.tripinfo.probability=0.5", ""),
    ],
)
def test_a_parameter_that_keeps_cars_out_of_the_file(tmp_path, of_type, of_flow):
    scenario = sumo_opt.load(config := own_scenario(tmp_path, with_parameters(of_type, of_flow)))
    with pytest.raises(sumo_opt.InputError, match=f"sample of the cars: 'Z.* {of_flow or of_type};"):
        measure_tripinfo(scenario, agents_file(tmp_path, config))


def test_a_car_that_would_write_a_trip_is_charged_if_it_is_missing(tmp_path):
    routes = with_parameters("has.tripinfo.device=false", "has.tripinfo.device=true")
    scenario = sumo_opt.load(config := own_scenario(tmp_path, routes))
    trips = etree.parse(path := agents_file(tmp_path, config))
    trips.getroot().remove(trips.find("tripinfo[@id='Z.3']"))
    trips.write(path)
    assert measure_tripinfo(scenario, path).unfinished == 1


@pytest.mark.parametrize("name", ["x", "y"])
def test_controllers_take_over_from_a_saved_state(tmp_path, name):
    scenario = sumo_opt.load(config := CASES / f"saved-state/{name}.sumocfg")
    runs = sumo_opt.simulate(scenario), classic.webster(scenario, False), classic.actuated(scenario, False)
    assert [each.waiting_s for each in runs] == pytest.approx([23.51, 10.72, 10.90], abs=0.005)
    assert_same_row(measure_tripinfo(scenario, agents_file(tmp_path, config)), runs[0], 0.01)
    entered = [t for t in etree.fromstring(runs[0].tripinfo) if float(t.get("depart")) >= 100]
    co2, metres = (
        [float(trip.xpath(path)[0]) for trip in entered] for path in ("*/@CO2_abs", "@routeLength")
    )
    assert runs[0].co2_g_km == pytest.approx(sum(co2) / sum(metres))


@pytest.mark.parametrize("name", ["x", "y"])
def test_retiming_from_a_saved_state(tmp_path, quick_search, name):
    retiming = sumo_opt.retime(sumo_opt.load(config := CASES / f"saved-state/{name}.sumocfg"))
    assert retiming.verdict.means() == pytest.approx((22.8, 10.5), abs=1)
    assert ("saved state" in str(retiming), "WAUT" in str(retiming)) == (True, False)
    assert_plain_sumo_has_the_means(tmp_path, config, retiming)


@pytest.mark.parametrize("begin", [{}, {"begin": 100}])
def test_a_plan_takes_over_from_an_earlier_one_and_its_state(tmp_path, begin):
    def loss_under(scenario, programs):
        (tmp_path / "plan").write_text(in_force_from_the_start(scenario, programs))
        return plain_loss(config, "-a", f"{tmp_path / 'x.add.xml'},{tmp_path / 'plan'}")

    state, short = CASES / "saved-state/x.state.xml", SHORT_GREENS.read_text()
    config = own_scenario(tmp_path, "", **{"load-state": state}, **begin)
    scenario = sumo_opt.load(config)
    own, expected = sumo_opt.simulate(scenario), loss_under(scenario, short)
    earlier = in_force_from_the_start(scenario, short.replace('"agent"', '"long"').replace('"15"', '"60"'))
    (tmp_path / "x.add.xml").write_text(earlier)
    assert plain_loss(config) > expected + 1
    assert own.time_loss_s > expected + 1
    assert loss_under(sumo_opt.load(config), short) == pytest.approx(expected)


def test_trips_that_scale_drops_are_not_charged(tmp_path):
    retiming = sumo_opt.retime(sumo_opt.load(config := CASES / "scale-and-patience/x.sumocfg"))
    assert retiming.verdict.means() == pytest.approx((22.8, 8.3), abs=0.05)
    assert_plain_sumo_has_the_means(tmp_path, config, retiming)


def test_retiming_vehicles_whose_ids_are_numbers():
    retiming = sumo_opt.retime(sumo_opt.load(CASES / "numeric-ids/x.sumocfg", green=5))
    own, new = retiming.verdict.means()
    assert (own, new < 0.7 * own) == (pytest.approx(15.8, abs=0.05), True)
    # Its arrivals are regular. The plan that suits them best, with 6.9 s, fails on random ones.
    assert "A first plan did not hold on other days" in str(retiming)


def _renamed(folder, names, ids):
    """numeric-ids, with other names for its edges, signal and phase, and other ids for its first cars."""
    shutil.copytree(CASES / "numeric-ids", folder)
    for file in "x.net.xml", "x.rou.xml":
        tree = etree.parse(folder / file)
        for element in tree.iter("*"):
            for key in {"id", "from", "to", "incLanes"} & set(element.attrib):
                words = (word.partition("_") for word in element.get(key).split())
                element.set(key, " ".join(names.get(edge, edge) + "".join(rest) for edge, *rest in words))
        for element in tree.xpath("//tlLogic|//connection[@tl]"):
            element.set("id" if element.tag == "tlLogic" else "tl", names.get("signal", "C"))
        for phase in tree.iter("phase"):
            phase.set("name", names.get("phase", "a"))
        for trip, id in zip(tree.iter("trip"), ids, strict=False):
            trip.set("id", id)
        tree.write(folder / file)
    return folder / "x.sumocfg"


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        ({"WC": "007", "SC": "7", "CE": "1e3", "CN": "NA", "signal": "01"}, ["007", "07", "1.0", "1e3"]),
        (
            {"WC": "a&b", "SC": '"<s>;', "CE": "東'", "signal": 'A&"B"', "phase": 'Main & "5th" <St>'},
            ["NA", "nan", "null", "True", "車", "é#", "a@b"],
        ),
    ],
    ids=["numbers", "signs"],
)
def test_ids_are_text(tmp_path, quick_search, names, ids):
    plain = sumo_opt.load(_renamed(tmp_path / "plain", {}, []), green=5)
    scenario = sumo_opt.load(config := _renamed(tmp_path / "odd", names, ids), green=5)
    rw, expected = sumo_opt.simulate(scenario), sumo_opt.simulate(plain)
    assert [car.id for car in scenario.cars[: len(ids)]] == ids
    assert rw.time_loss_s == pytest.approx(expected.time_loss_s, abs=1)
    assert all(len(trajectory.s) > 30 for trajectory in rw.trajectories)
    assert_same_row(measure_tripinfo(scenario, agents_file(tmp_path, config)), rw, 0.01)
    own, new = sumo_opt.retime(scenario).verdict.means()
    assert new < 0.6 * own
