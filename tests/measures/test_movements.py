"""movements.csv, held against the Highway Capacity Manual and against SUMO's own detectors."""

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from plain_sumo import plain_sumo

import sumo_opt
from sumo_opt.measures.movements import level_of_service
from sumo_opt.report.movement_table import movement_table
from sumo_opt.runs.report_files import write_movements
from sumo_opt.sumo.programs import run_tool

CYCLE, GREEN, SECONDS, ARM = 60, 26, 3600, 250
LOADS = {"W": 0.3, "N": 0.6, "E": 0.85, "S": 0.85}  # of about 790 cars an hour
ACROSS = dict(zip("WNES", "ESWN", strict=True))


def build(folder, nodes, edges, connections, programs, routes, step=1):
    """`nodes` have x, y and a type, and `edges` their lanes, by "from-to"."""
    files = {
        "nod": "".join(f'<node id="{id}" x="{x}" y="{y}" type="{t}"/>' for id, (x, y, t) in nodes.items()),
        "edg": "".join(
            '<edge id="{}" from="{}" to="{}" numLanes="{}" speed="13.89"/>'.format(id, *id.split("-"), lanes)
            for id, lanes in edges.items()
        ),
        "con": "".join(
            '<connection from="{}" fromLane="{}" to="{}" toLane="{}"/>'.format(*way.split())
            for way in connections
        ),
        "add": "".join(
            f'<tlLogic id="{id}" type="static" programID="own">'
            + "".join(f'<phase duration="{seconds}" state="{state}"/>' for seconds, state in phases)
            + "</tlLogic>"
            for id, phases in programs.items()
        ),
        "rou": routes,
    }
    roots = {"nod": "nodes", "edg": "edges", "con": "connections", "add": "additional", "rou": "routes"}
    for kind, text in files.items():
        (folder / f"x.{kind}.xml").write_text(f"<{roots[kind]}>{text}</{roots[kind]}>")
    options = "-n x.nod.xml -e x.edg.xml -x x.con.xml -o x.net.xml --no-turnarounds"
    run_tool("netconvert", options.split(), folder)
    values = {"net-file": "x.net.xml", "route-files": "x.rou.xml", "additional-files": "x.add.xml"}
    text = "".join(f'<{name} value="{value}"/>' for name, value in (values | {"step-length": step}).items())
    (folder / "x.sumocfg").write_text(f"<configuration>{text}</configuration>")
    return folder / "x.sumocfg"


def measured(config):
    scenario = sumo_opt.load(config, step=1)
    metrics = sumo_opt.simulate(scenario)
    results = write_movements(config.parent, scenario, {"rw": metrics})
    return pd.read_csv(config.parent / "movements.csv"), metrics, results


def flows(periods, end):
    flow = '<flow id="{0}" from="{0}-C" to="C-{1}" end="{2}" period="{3}" departSpeed="max"/>'
    return "".join(flow.format(side, ACROSS[side], end, period) for side, period in periods.items())


def detect(config, detectors, *options):
    """What plain SUMO's detectors write, as a table."""
    (config.parent / "detectors.xml").write_text(f"<additional>{detectors}</additional>")
    plain_sumo(config, "-a", f"{config.parent / 'x.add.xml'},{config.parent / 'detectors.xml'}", *options)
    return pd.DataFrame(dict(each.attrib) for each in etree.parse(config.parent / "seen.xml").getroot())


@pytest.fixture(scope="module")
def pretimed(tmp_path_factory):
    """One lane each way, with random arrivals, and the arms at different v/c."""
    ends = {"W": (-ARM, 0), "N": (0, ARM), "E": (ARM, 0), "S": (0, -ARM)}
    nodes = {"C": (0, 0, "traffic_light")} | {side: (*end, "priority") for side, end in ends.items()}
    edges = {edge: 1 for side in ends for edge in (f"{side}-C", f"C-{side}")}
    ways = [f"{side}-C 0 C-{other} 0" for side, other in ACROSS.items()]
    phases = [(GREEN, "GrGr"), (3, "yryr"), (1, "rrrr"), (GREEN, "rGrG"), (3, "ryry"), (1, "rrrr")]
    demand = flows({side: f"exp({790 * load / 3600})" for side, load in LOADS.items()}, SECONDS)
    config = build(tmp_path_factory.mktemp("pretimed"), nodes, edges, ways, {"C": phases}, demand)
    table = measured(config)[0]
    return config, table.set_index(table.approach.str[0])


@pytest.fixture(scope="module")
def capacity(pretimed):
    """Cars an hour: what plain SUMO lets through from queues that never end."""
    config, _ = pretimed
    (config.parent / "flood.xml").write_text(f"<routes>{flows(dict.fromkeys(LOADS, 3), 720)}</routes>")
    loop = '<inductionLoop id="{0}" lane="C-{0}_0" pos="5" period="60" file="seen.xml"/>'
    seen = detect(config, "".join(map(loop.format, LOADS)), "-r", config.parent / "flood.xml", "--end", 720)
    return seen[seen.begin.astype(float) >= 120].nVehContrib.astype(int).mean() * 3600 / CYCLE


def test_delay_and_v_c_are_those_of_the_highway_capacity_manual(pretimed, capacity):
    """An hour near capacity is too short for a steady mean, so two arms have that load."""
    table = pretimed[1].groupby(LOADS)[["volume_veh_h", "v_c", "delay_s"]].mean()
    for load, row in table.iterrows():
        x, share, hours = row.volume_veh_h / capacity, GREEN / CYCLE, SECONDS / 3600
        uniform = 0.5 * CYCLE * (1 - share) ** 2 / (1 - x * share)
        overflow = 900 * hours * (x - 1 + np.sqrt((x - 1) ** 2 + 4 * x / (capacity * hours)))
        assert x == pytest.approx(load, abs=0.07)
        assert row.v_c == pytest.approx(x, abs=0.04)
        assert row.delay_s == pytest.approx(uniform + overflow, rel=0.15, abs=3)


def test_queues_are_those_of_sumos_detectors(pretimed):
    """A row of short detectors tells how far back cars stood, and a long one how long a jam was at once."""
    config, table = pretimed
    line = float(etree.parse(config.parent / "x.net.xml").find(".//lane[@id='W-C_0']").get("length"))
    spans = {0: (0, line)} | {back: (line - back, line - back + 5) for back in range(5, 245, 5)}
    detector = (
        '<laneAreaDetector id="{0}{1}" lane="{0}-C_0" pos="{2}" endPos="{3}" period="30" file="seen.xml"/>'
    )
    seen = detect(config, "".join(detector.format(side, k, *spans[k]) for side in LOADS for k in spans))
    seen = seen[seen.maxJamLengthInMeters.astype(float) > 0]
    for side, own in seen.groupby(seen.id.str[0]):
        cycle = (own.begin.astype(float) + 30 * (side in "NS")) // CYCLE
        back = own.id.str[1:].astype(int).groupby(cycle).max().quantile(0.95)
        jam = own.maxJamLengthInMeters.astype(float).groupby(cycle).max().quantile(0.95)
        assert table.queue95_m[side] == pytest.approx(back, rel=0.1, abs=7.5)
        assert jam <= table.queue95_m[side] < 1.6 * jam


def road(folder, first_phases, second_phases, cars):
    """Signals A and B, 150 m apart. Before B, the left turn has a bay over two edges, from 60 m away."""
    places = {"W": -200, "A": 0, "P": 90, "Q": 120, "B": 150, "E": 350}
    nodes = {id: (x, 0, "traffic_light" if id in "AB" else "priority") for id, x in places.items()}
    edges = {"W-A": 1, "A-P": 1, "P-Q": 2, "Q-B": 2, "B-E": 1, "B-N": 1}
    ways = ["W-A 0 A-P 0", "A-P 0 P-Q 0", "A-P 0 P-Q 1", "P-Q 0 Q-B 0", "P-Q 1 Q-B 1"]
    ways += ["Q-B 0 B-E 0", "Q-B 1 B-N 0"]
    trips = '<vType id="t" sigma="0" speedDev="0"/>' + "".join(
        f'<trip id="{k}" type="t" depart="{time}" from="W-A" to="B-{to}" departSpeed="max">'
        f"{''.join(stop)}</trip>"
        for k, (time, to, *stop) in enumerate(cars)
    )
    programs = {"A": first_phases, "B": second_phases}
    table, metrics, results = measured(
        build(folder, nodes | {"N": (150, 200, "priority")}, edges, ways, programs, trips)
    )
    return table.set_index(["junction", "movement"]), metrics, results


def test_close_signals_share_a_cars_delay_with_its_speeding_up(tmp_path):
    table, metrics, _ = road(tmp_path, [(44, "r"), (99, "G")], [(100, "rr"), (99, "GG")], [(0, "E")])
    # It is at A after 14 s, and at B 11 s later, and loses 2 s each time that it speeds up.
    assert table.delay_s.tolist() == pytest.approx([44 - 14 + 2, 100 - 46 - 11 + 2], abs=1.1)
    assert table.delay_s.sum() == pytest.approx(metrics.waiting_s, abs=0.3)
    assert (table.stops.tolist(), table.los.tolist()) == ([1, 1], ["C", "D"])


def test_a_queue_outgrows_its_bay_over_several_edges(tmp_path):
    cars = [(3 * k, "N") for k in range(12)]
    table, _, results = road(tmp_path, [(500, "G")], [(80, "Gr"), (99, "GG")], cars)
    left = table.loc["B", "EB left"]
    assert left.storage_m == pytest.approx(55, abs=4)
    assert left.queue95_m == pytest.approx(12 * 7.5, abs=6)
    assert table.queue95_m["A", "EB through"] == 0
    shown = movement_table(results, "rw", "rw")
    assert [cells.overflow for cells in shown.cells["rw"]] == ["", "outgrows its bay"]
    assert shown.changes["rw"]["rw"].sentence == "Queues outgrow 1 of 1 bay under rw."


def test_a_car_that_cannot_get_to_its_bay_is_no_queue_of_that_bay(tmp_path):
    cars = [(3 * k, "E") for k in range(12)] + [(36, "N")]
    table, *_ = road(tmp_path, [(500, "G")], [(80, "rG"), (99, "GG")], cars)
    through, left = table.loc["B", "EB through"], table.loc["B", "EB left"]
    assert (through.queue95_m, through.storage_m) == pytest.approx((12 * 7.5, 147), abs=6)
    assert (left.queue95_m, left.stops) == (0, 1)
    assert left.delay_s > 20


def test_a_scheduled_stop_is_no_delay_no_stop_and_no_queue(tmp_path):
    stop = '<stop edge="A-P" endPos="60" duration="40"/>'
    table, *_ = road(tmp_path, [(44, "r"), (199, "G")], [(500, "GG")], [(0, "E", stop)])
    assert table.delay_s.tolist() == pytest.approx([32, 4], abs=2)
    assert (table.stops.tolist(), table.queue95_m["B", "EB through"]) == ([1, 0], 0)


def test_v_c_is_blank_where_cars_wait_for_gaps(tmp_path):
    """A left turn on a permissive green, and then a side street without a signal."""
    nodes = {"W": (-99, 0), "E": (99, 0), "J": (0, 99), "N": (0, 199), "X": (-99, 99), "Y": (99, 99)}
    nodes = {id: (*xy, "priority") for id, xy in nodes.items()} | {"C": (0, 0, "traffic_light")}
    edges = {"W-C": 1, "E-C": 1, "C-W": 1, "C-J": 1, "J-N": 1, "X-J": 3, "J-Y": 3}
    ways = ["E-C 0 C-W 0", "W-C 0 C-J 0", "C-J 0 J-N 0", "X-J 0 J-Y 0"]
    flow = '<flow id="{0}" from="{0}" to="{1}" end="60" period="{2}" departSpeed="max"/>'
    demand = flow.format("W-C", "J-N", 10) + flow.format("E-C", "C-W", 6) + flow.format("X-J", "J-Y", 3)
    table, *_ = measured(
        build(tmp_path, nodes, edges, ways, {"C": [(30, "Gg"), (3, "yy"), (9, "rr")]}, demand)
    )
    table = table.set_index(["junction", "movement"])
    assert table.v_c.isna().to_dict() == {
        ("C", "WB through"): False,
        ("C", "EB left"): True,
        ("J", "NB through"): True,
    }
    assert table.volume_veh_h.tolist() == pytest.approx([360, 600, 360], rel=0.05)
    assert table.queue95_m["J", "NB through"] > 5


@pytest.mark.parametrize(
    ("delay", "v_c", "levels"),
    [(10, None, "AA"), (10.1, 1, "BB"), (20, 0.5, "BC"), (35.1, 0, "DE"), (80, 0, "EF"), (5, 1.01, "FF")],
)
def test_levels_of_service(delay, v_c, levels):
    assert level_of_service(delay, v_c, True) + level_of_service(delay, v_c, False) == levels


def test_under_a_horizon_a_car_has_its_delay_so_far(tmp_path):
    road(tmp_path, [(99, "r"), (99, "G")], [(500, "GG")], [(0, "E")])
    scenario = sumo_opt.load(tmp_path / "x.sumocfg", horizon=60)
    write_movements(tmp_path, scenario, {"rw": sumo_opt.simulate(scenario)})
    (row,) = pd.read_csv(tmp_path / "movements.csv").itertuples()
    assert (row.junction, row.delay_s, row.stops) == ("A", pytest.approx(60 - 14, abs=1), 1)


def test_evaluate_has_each_cases_movements(run_folder):
    table = pd.read_csv(run_folder / "movements.csv")
    assert ",".join(table) == (
        "junction,approach,street,movement,case,volume_veh_h,delay_s,los,v_c,queue95_m,storage_m,stops"
    )
    results = pd.read_csv(run_folder / "results.csv", index_col="case")
    for case, own in table.groupby("case"):
        assert own.v_c.notna().all() if case == "rw" else own.v_c.isna().all()
        means = np.average(own[["delay_s", "stops"]], axis=0, weights=own.volume_veh_h)
        assert means == pytest.approx(results.loc[case, ["waiting_s", "stops"]].tolist(), rel=0.1, abs=0.1)
