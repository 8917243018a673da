"""Where the time is lost, on a main road with three junctions whose middle one has no lights."""

import numpy as np
import pandas as pd
import pytest

import sumo_opt
from networks import generate, routes
from sumo_opt.measures.losses import locate_losses
from sumo_opt.runs.report_files import write_movements

THROUGH = "bottom0A0 A0A1 A1A2 A2top0"
STEADY = '<vType id="t" sigma="0" speedDev="0"/>'


def lights(id, red_s):
    red = f'<phase duration="{red_s}" state="{"r" * 16}"/>' * bool(red_s)
    green = f'<phase duration="200" state="{"GGGGrrrr" * 2}"/><phase duration="90" state="{"rrrrGGGG" * 2}"/>'
    return f'<tlLogic id="{id}" type="static" programID="x">{red}{green}</tlLogic>'


def car(id, depart=0, edges=THROUGH, more=""):
    route = f'<route edges="{edges}"/>'
    return f'<vehicle id="{id}" type="t" depart="{depart}" departSpeed="max">{route}{more}</vehicle>'


def load(folder, net, cars, first_red_s, last_red_s):
    routes(folder / "r.rou.xml", STEADY + cars)
    signals = lights("A0", first_red_s) + lights("A2", last_red_s)
    (folder / "l.add.xml").write_text(f"<additional>{signals}</additional>")
    files = {"net-file": net, "route-files": "r.rou.xml", "additional-files": "l.add.xml"}
    options = "".join(f'<{name} value="{value}"/>' for name, value in files.items())
    (folder / "s.sumocfg").write_text(f"<configuration>{options}</configuration>")
    return sumo_opt.load(folder / "s.sumocfg")


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    size = "--grid.x-number 1 --grid.y-number 3 --grid.length 60 --grid.attach-length 60"
    return generate(tmp_path_factory.mktemp("road") / "n.net.xml", f"--grid {size} --tls.set A0,A2")


@pytest.fixture
def lost(net, tmp_path):
    """Seconds by approach and `elsewhere`, and the run's metrics."""

    def run(cars, first_red_s=0, last_red_s=0):
        scenario = load(tmp_path, net, "".join(cars), first_red_s, last_red_s)
        metrics = sumo_opt.simulate(scenario)
        losses = locate_losses(scenario, {"rw": metrics})
        edges = [approach.edge for approach in losses.layout.approaches]
        seconds = dict(zip(edges, losses.cases["rw"].lost_s, strict=True))
        return seconds | {"elsewhere": losses.cases["rw"].elsewhere_s}, metrics

    return run


def test_each_red_light_gets_the_time_that_it_costs(lost):
    # The first line is 4 s away, and the second 11 s more from rest.
    seconds, metrics = lost([car("a")], first_red_s=30, last_red_s=100)
    assert seconds == pytest.approx({"bottom0A0": 27, "A1A2": 63, "elsewhere": 0}, abs=2.5)
    assert sum(seconds.values()) == pytest.approx(metrics.waiting_s)


def test_a_queue_past_a_side_street_belongs_to_the_light_at_its_head(lost):
    cars = [car(k, 2 * k) for k in range(12)] + [car("side", 150, "left1A1 A1right1")]
    seconds, metrics = lost(cars, last_red_s=100)
    assert set(seconds) == {"bottom0A0", "A1A2", "left1A1", "elsewhere"}
    assert seconds["A1A2"] > 0.95 * sum(metrics.waits) > 900


def test_a_scheduled_stop_is_no_loss(lost):
    seconds, _ = lost([car("a", more='<stop edge="A0A1" endPos="30" duration="60"/>')])
    assert seconds["elsewhere"] == 0
    assert 0 < seconds["A1A2"] < 10


def test_a_car_that_passes_no_junction_loses_its_time_elsewhere(lost):
    seconds, metrics = lost([car("a"), *(car(k, 0, "A0left0") for k in range(3))], first_red_s=30)
    assert seconds["elsewhere"] == pytest.approx(sum(metrics.waits) - max(metrics.waits), abs=1e-5)
    assert seconds["elsewhere"] > 2


def test_stop_lines_are_found_on_the_map_whatever_the_odometer_says(net, tmp_path):
    scenario = sumo_opt.load(net=net, routes=routes(tmp_path / "r.rou.xml", STEADY + car("a")))
    metrics = sumo_opt.simulate(scenario)
    planned = np.array([crossing.line for crossing in scenario.cars[0].path.crossings])[[0, 2]]
    metrics.trajectories[0].s[:] *= 1.1
    (found,) = locate_losses(scenario, {"rw": metrics}).cases["rw"].stop_lines
    assert found == pytest.approx(1.1 * planned, abs=0.5)
    metrics.places[0][metrics.trajectories[0].s > 100, 0] += 60  # far off its path after the first junction
    (found,) = locate_losses(scenario, {"rw": metrics}).cases["rw"].stop_lines
    assert np.isnan(found).tolist() == [False, True]


def test_under_a_horizon_each_arm_has_the_waiting_of_its_own_cars():
    scenario = sumo_opt.junction(density=40, horizon=40, arm_length=30)
    metrics = sumo_opt.simulate(scenario)
    assert any(not len(trajectory.s) for trajectory in metrics.trajectories)
    losses = locate_losses(scenario, {"rw": metrics})
    for approach, seconds in zip(losses.layout.approaches, losses.cases["rw"].lost_s, strict=True):
        own = [
            w for w, c in zip(metrics.waits, scenario.cars, strict=True) if c.path.edges[0] == approach.edge
        ]
        assert seconds == pytest.approx(sum(own))
        assert approach.side == approach.edge[0]


def test_a_driver_who_goes_another_way_loses_its_time_on_that_way(net, tmp_path):
    """In `rw` it turns off at the first junction. Then the files change, and it goes on to a red light."""
    turning = "bottom0A0 A0left0"
    scenario = load(tmp_path, net, car("a", edges=turning), 0, 60)
    files = scenario.source.user_run.files
    files.update({name: text.replace(turning, THROUGH) for name, text in files.items()})
    metrics = sumo_opt.simulate(scenario)
    losses = locate_losses(scenario, {"rw": metrics})
    assert [approach.edge for approach in losses.layout.approaches] == ["bottom0A0", "A1A2"]
    assert metrics.waiting_s > 45
    assert losses.cases["rw"].lost_s == pytest.approx([0, metrics.waiting_s], abs=1)


def test_junctions_csv_adds_up_to_the_results(run_folder):
    table = pd.read_csv(run_folder / "junctions.csv").dropna(subset="junction")
    results = pd.read_csv(run_folder / "results.csv", index_col="case")
    sums = table.groupby("case", sort=False)[["waiting_s", "cars", "lost_s"]].sum()
    assert sums.waiting_s.to_dict() == pytest.approx(results.waiting_s.to_dict())
    assert (sums.lost_s / sums.cars).to_dict() == pytest.approx(results.waiting_s.to_dict())


def test_cars_whose_ids_look_like_numbers_have_their_tracks(lost):
    seconds, metrics = lost([car("7"), car("007", 5), car("1e3", 10)], first_red_s=30)
    assert [trajectory.entry for trajectory in metrics.trajectories] == [0, 10, 20]
    assert (metrics.stops, seconds["elsewhere"]) == (1, 0)


@pytest.mark.parametrize("speed", [0, 4])
def test_a_driver_is_not_credited_with_the_edge_that_only_the_planned_bus_drives(tmp_path, speed):
    """The roads from A0 to A2 are shorter than the bus. SUMO's own clock tells what the red light costs."""
    size = "--grid.x-number 1 --grid.y-number 3 --grid.length 24 --grid.attach-length 90"
    net = generate(tmp_path / "n.net.xml", f"--grid {size} --tls.set A0,A2")
    bus = '<vType id="bus" vClass="bus" sigma="0" speedDev="0"/>'
    bus += car("b", edges="A1A2 A2top0").replace('"t"', '"bus"').replace('"max"', f'"{speed}"')
    scenario = load(tmp_path, net, bus, 0, 0)
    assert scenario.cars[0].path.edges[0] == "bottom0A0"
    on_green = sumo_opt.simulate(scenario)
    assert on_green.waiting_s == pytest.approx(0, abs=1)
    scenario = load(tmp_path, net, bus, 0, 30)
    on_red = sumo_opt.simulate(scenario)
    assert on_red.waiting_s == pytest.approx(on_red.travel_s - on_green.travel_s, abs=1)
    write_movements(tmp_path, scenario, {"rw": on_red})
    delays = pd.read_csv(tmp_path / "movements.csv").set_index("junction").delay_s
    assert delays.to_dict() == {"A2": pytest.approx(on_red.waiting_s, abs=1)}
