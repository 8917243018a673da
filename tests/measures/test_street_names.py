"""Names by street and heading, on a row of three signals."""

import pytest
from lxml import etree

import sumo_opt
from networks import grid, routes
from sumo_opt.inputs.street_names import StreetNames, _headings
from sumo_opt.wording import clock_time


def test_junctions_on_one_street_are_told_apart(tmp_path):
    net = etree.parse(grid(tmp_path / "n.net.xml", 3))
    for edge in ("left0A0", "A0B0", "B0C0"):
        net.find(f"edge[@id='{edge}']").set("name", "Main St")
    net.write(tmp_path / "n.net.xml")
    trip = '<trip id="a" depart="0" from="left0A0" to="C0right0"/>'
    scenario = sumo_opt.load(net=tmp_path / "n.net.xml", routes=routes(tmp_path / "r.rou.xml", trip))
    names, network = StreetNames(scenario), scenario.network
    assert [names.signal(id) for id in ("A0", "B0", "C0")] == [
        f"Main St ({place})" for place in ("west", "2nd from west", "east")
    ]
    links = {network.edges_of(link): link for link in network.links_of("B0")}
    assert names.movement(links["A0B0", "B0top1"]) == "EB left"
    chosen = [links["A0B0", "B0bottom1"], links["A0B0", "B0C0"], links["top1B0", "B0bottom1"]]
    assert names.movements(chosen) == "Main St EB through, right; top1B0 SB through"


@pytest.mark.parametrize(
    ("degrees", "headings"),
    [((10, 80, 200), "EB NB WB"), ((0, 40, 180), "EB NEB WB"), ((0, 5, 90), "EB1 EB2 NB")],
)
def test_no_two_approaches_have_one_heading(degrees, headings):
    assert list(_headings({str(each): each / 360 for each in degrees}).values()) == headings.split()


def test_clock_times():
    assert [clock_time(s) for s in (0, 59.6, 57605, 90000)] == ["0:00:00", "0:01:00", "16:00:05", "25:00:00"]
