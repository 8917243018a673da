import csv
import shlex
from collections import Counter

import pytest
import sumolib
from lxml import etree
from site_runs import ROOT, referee

import sumo_opt
from sumo_opt.check.yellow_traps import yellow_traps
from sumo_opt.sites.demand import draw_trips, routes
from sumo_opt.sites.description import Movement
from sumo_opt.sites.drivers import site_drivers
from sumo_opt.sites.layouts import LayoutOptions, approach_lanes, made_up_site
from sumo_opt.sites.network import site_network
from sumo_opt.sites.site_file import read_site, site_text
from sumo_opt.sites.webster_plan import with_webster_plans

VOLUMES = [109, 728, 86, 136, 513, 69, 81, 300, 108, 53, 242, 134]
MOVEMENTS = [(heading, turn) for heading in ("NB", "SB", "EB", "WB") for turn in "LTR"]


def timed_site(**layout):
    return with_webster_plans(made_up_site(LayoutOptions(**layout)))[0]


def test_counts_become_a_scenario_whose_fit_is_plain_sumos(cli, tmp_path):
    result = cli("build", "--counts", ROOT / "networks/counts.xlsx", "--minutes", 6, "--out", "Mill Rd")
    folder = tmp_path / "Mill Rd"
    assert result.status == 0
    assert "07:45 to 08:45" in result.out
    assert "assumed: the number of lanes (--lanes)" in result.out
    commands = [shlex.split(line) for line in result.err.splitlines() if line.startswith("  sumo-opt")]
    assert commands[0] == ["sumo-opt", "retime", "--sumocfg", "Mill Rd/scenario.sumocfg"]
    rows = {(row["approach"], row["movement"]): row for row in csv.DictReader((folder / "fit.csv").open())}
    assert [int(rows[movement]["counted"]) for movement in MOVEMENTS] == VOLUMES

    net = sumolib.net.readNet(str(folder / "network.net.xml"))
    passed = Counter()
    for (start, end), count in referee.run_plain(folder / "scenario.sumocfg", 660).passed.items():
        if net.getEdge(start).getToNode().getID() == "1":
            direction = net.getEdge(start).getConnections(net.getEdge(end))[0].getDirection()
            passed[start[2:], {"l": "L", "s": "T", "r": "R"}[direction]] += count
    for movement, counted in zip(MOVEMENTS, VOLUMES, strict=True):
        simulated = 10 * passed[movement]
        assert int(rows[movement]["simulated"]) == simulated == pytest.approx(counted, abs=10)
        geh = (2 * (simulated - counted) ** 2 / (simulated + counted)) ** 0.5
        assert float(rows[movement]["geh"]) == pytest.approx(geh, abs=0.006)
    assert (net.getEdge("1_NB").getName(), net.getEdge("1_EB").getName()) == ("Mill Rd", "Park St")
    assert net.getEdge("1_NB").getLength() == pytest.approx(50, abs=2)  # its bay
    trucks = etree.parse(folder / "demand.rou.xml").findall("vehicle[@type='truck']")
    assert len(trucks) == pytest.approx(9.8, abs=1.5)
    assert (folder / "site.png").read_bytes().startswith(b"\x89PNG")

    assert "add --overwrite" in cli("build", "--out", "Mill Rd").err
    text = (folder / "site.toml").read_text().replace("volume = 728", "volume = 9000") + "# mine\n"
    (folder / "site.toml").write_text(text)
    result = cli("build", folder / "site.toml", "--minutes", 2)
    assert "NBT has 9,000 vehicles an hour on 2 lanes" in result.err
    assert "The worst is NBT at junction 1" in result.err
    assert (folder / "site.toml").read_text() == text


def test_the_four_cases_run_clean_on_a_corridor(tmp_path):
    built = sumo_opt.build(junctions=2, arms=3, lanes=2, left_bay=30, flow=300, minutes=1, out=tmp_path)
    scenario = sumo_opt.load(built.sumocfg)
    table = sumo_opt.evaluate(scenario, effort="quick", jobs=1).set_index("case")
    assert list(table.cars) == [built.vehicles] * 4
    assert list(table.collisions) == list(table.unfinished) == [0] * 4
    assert table.waiting_s["rw"] > table.waiting_s["min"] >= table.waiting_s["free"]
    for signal in scenario.network.signals.values():
        states = [phase.state for phase in signal.phases]
        assert yellow_traps(signal, states + states[:1]) == []
        assert sorted(each.least_green for each in signal.limits)[-2:] == [10, 10]


@pytest.mark.parametrize("speed", [30, 50, 70])
def test_queues_leave_at_the_saturation_flow(speed, tmp_path):
    """Twelve overloaded lanes, which the signal releases every 90 s."""
    site = timed_site(lanes=6, speed=speed, flow=[0, 7200, 0, 7200], turns=[0, 1, 0]).changed(minutes=7)
    phases = {k: each.model_copy(update={"split": 45}) for k, each in site.signal["1"].phase.items()}
    site = site.changed(signal={"1": site.signal["1"].model_copy(update={"phase": phases})})
    network = site_network(site)
    demand = routes(network.roads, draw_trips(site, 7), site_drivers(site).types(), 7)
    (tmp_path / "net.xml").write_bytes(etree.tostring(network.root))
    (tmp_path / "rou.xml").write_bytes(etree.tostring(demand))
    options = '<net-file value="net.xml"/><route-files value="rou.xml"/><step-length value="0.5"/>'
    (tmp_path / "x.sumocfg").write_text(f"<configuration>{options}</configuration>")
    lanes = [f"1_{side}B_{k}" for side in "EW" for k in range(6)]
    assert referee.saturation_flow(tmp_path / "x.sumocfg", lanes, 370) == pytest.approx(1900, rel=0.03)


def test_websters_plan_by_hand():
    """Y = (760 + 570) / 1900 = 0.7 and L = 2 (4 + 1 + 2) = 14 s, so the cycle is 26 / 0.3 = 86.7 s."""
    signal = timed_site(flow=[570, 760, 570, 760], turns=[0, 1, 0]).signal["1"]
    assert signal.rings == ("2 | 4", "6 | 8")
    assert (signal.phase[2].protected, signal.phase[2].yellow, signal.phase[2].red) == ("EBT EBR", 4, 1)
    assert [signal.phase[number].split for number in (2, 4)] == [49, 38]  # 7 s more than 41.5 and 31.1


def test_a_corridor_has_a_green_wave_the_busier_way():
    site = timed_site(junctions=3, spacing=250, speed=45, flow=[100, 600, 100, 200])
    assert [each.cycle for each in site.signal.values()] == [60] * 3
    assert [each.offset for each in site.signal.values()] == [0, 40, 20]


def test_trips_make_exactly_the_counts_where_neighbours_differ():
    site = made_up_site(LayoutOptions(junctions=3))
    assert {site.leg(*trip.movements[0][:2]).joins for trip in draw_trips(site, 60)} == {None}
    middle = site.junction["2"]
    busier = middle.leg["W"].turn | {"T": middle.leg["W"].turn["T"].model_copy(update={"volume": 500})}
    legs = middle.leg | {"W": middle.leg["W"].model_copy(update={"turn": busier})}
    site = site.changed(junction=site.junction | {"2": middle.model_copy(update={"leg": legs})})
    trips = draw_trips(site, 60)
    made = Counter(movement for trip in trips for movement in trip.movements)
    assert made == {move: site.turn(move).volume for name in "123" for move in site.movements(name)}
    assert sum(trip.movements[0][:2] == ("2", "W") for trip in trips) == 180
    assert sum(trip.movements[-1] == Movement("2", "W", "T") for trip in trips) > 100


@pytest.mark.parametrize(
    ("turns", "through", "bays", "lanes"),
    [
        ("LTR", 1, 0, "LTR"),
        ("ULTR", 2, 0, "ULT TR"),
        ("ULTR", 2, 2, "UL L T TR"),
        ("UT", 2, 1, "U T T"),
        ("TR", 2, 1, "T TR"),
        ("LR", 1, 0, "LR"),
        ("LR", 3, 0, "L R R"),
        ("LR", 1, 1, "L R"),
        ("LR", 2, 1, "L L R"),
        ("L", 2, 1, "L L"),
        ("UR", 2, 0, "UR R"),
        ("U", 1, 0, "U"),
    ],
)
def test_lanes_of_an_approach(turns, through, bays, lanes):
    uses, lengths = approach_lanes(list(turns), through, bays, 40)
    assert uses == tuple(lanes.split())
    assert len(lengths) in (0, len(uses))


@pytest.mark.parametrize(
    ("old", "new", "marker", "cause"),
    [
        ("volume = 320", "volume = -3", "-3", "leg.N.turn.T.volume: it should be greater than or equal to 0"),
        ("volume = 320", 'volume = "lots"', "lots", "valid integer"),
        ("speed = 50", "sped = 50", "sped", "no such key here; did you mean speed?"),
        ("speed = 50", "speed = nan", "nan", "leg.N.speed"),
        ("speed = 50", "speed = 50 km/h", "km/h\nlanes", "not TOML"),
        ('["L", "TR"]', '["TR", "L"]', '["TR"', "'TR' would cross 'L'"),
        ('["L", "TR"]', '["L", "straight"]', "straight", "'straight' is no lane"),
        ('["L", "TR"]', '["L", "T"]', "turn.R", "none of the leg's lanes serves R"),
        ("[40, 0]", "[40]", "[40]", "a length for each of the 2 lanes"),
        ('to = "E"', 'to = "NE"', '"NE"', "the junction has no leg NE"),
        ('joins = "2.W"', 'joins = "7.W"', "7.W", "not another junction"),
        ("end = [0, 200]", "end = [0, -200]", "leg.S]", "it lies on top of leg N"),
        ("split = 30", "split = 31", "split = 31", "rings must reach a barrier together"),
        ('"EBT EBR"', '"EBT EBX"', "EBX", "has no movement EBX"),
        ('"EBT EBR"', '"EBT"', "[signal.1]", "no phase serves EBR"),
        ('"2 | 4"', '"2 | 3"', "2 | 3", "each of the signal's phases once"),
    ],
)
def test_a_bad_edit_is_refused_with_its_line(old, new, marker, cause, tmp_path):
    text = site_text(timed_site(junctions=2, left_bay=40))
    assert old in text
    text = text.replace(old, new, 1)
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(sumo_opt.InputError) as refusal:
        read_site(tmp_path / "site.toml")
    assert cause in str(refusal.value)
    assert f"line {text[: text.index(marker)].count(chr(10)) + 1}" in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--arms 5", "--arms must be from 3 to 4"),
        ("--lanes 0", "--lanes must be from 1 to 6"),
        ("--junctions 2 --spacing 80 --left-bay 50", "--spacing must be from 110"),
        ("--spacing 200", "--spacing needs --junctions"),
        ("--flow 1,2", "--flow takes one value or four"),
        ("--turns 0,0,0", "--turns takes three shares"),
        ("--saturation-flow nan", "--saturation-flow must be from"),
        ("--date 2025-03-11", "--date does not go with a made-up site"),
        ("--utdf a.csv --lanes 2", "--lanes does not go with --utdf"),
        ("--utdf a.csv --counts b.csv", "give only one"),
        ("missing.toml", "missing.toml"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause, cli, tmp_path):
    result = cli("build", *options.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.err
