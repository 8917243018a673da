"""Which links turn across oncoming traffic, where the legs are not at right angles."""

import math

import pytest
from lxml import etree
from lxml.builder import E

from sumo_opt.inputs.net_file import parse_net, read_network
from sumo_opt.model.network import Phase
from sumo_opt.model.rules import Rules
from sumo_opt.sumo.programs import run_tool


def star(folder, legs, left_hand):
    """A signal whose edges are named after their legs' angles, anticlockwise in degrees."""
    nodes, edges = E.nodes(E.node(id="C", x="0", y="0", type="traffic_light")), E.edges()
    for leg in legs:
        x, y = (str(150 * part(math.radians(leg))) for part in (math.cos, math.sin))
        nodes.append(E.node(id=str(leg), x=x, y=y))
        edges.append(E.edge({"id": f"in{leg}", "from": str(leg), "to": "C"}))
        edges.append(E.edge({"id": f"out{leg}", "from": "C", "to": str(leg)}))
    for name, root in (("n.xml", nodes), ("e.xml", edges)):
        (folder / name).write_bytes(etree.tostring(root))
    options = "-n n.xml -e e.xml -o x.net.xml --no-turnarounds" + " --lefthand" * left_hand
    run_tool("netconvert", options.split(), folder)
    path = folder / "x.net.xml"
    phases = [
        Phase(float(each.get("duration")), each.get("state")) for each in etree.parse(path).iter("phase")
    ]
    return read_network(parse_net(path.read_text(), "x"), {"C": phases}, Rules(), None, left_hand)


@pytest.mark.parametrize(
    ("legs", "left_hand", "turning"),
    [
        ((0, 120, 215, 270), False, {"out215", "out270"}),  # SUMO calls the way to 215 straight
        ((0, 90, 145, 240), True, {"out145", "out90"}),
        ((0, 90, 145, 240), False, {"out240"}),  # it bends away from oncoming traffic
        ((0, 120, 190, 270), False, {"out270"}),
    ],
)
def test_a_way_straight_on_that_bends_across_oncoming_traffic_is_a_turn(tmp_path, legs, left_hand, turning):
    network = star(tmp_path, legs, left_hand)
    turns = {turn for turn, _ in network.signals["C"].oncoming}
    links = [link for link in network.links_of("C") if link.from_lane == "in0_0"]
    assert sorted(link.direction for link in links) == ["l", "r", "s"]
    assert {network.edges_of(link)[1] for link in links if link.signal_index in turns} == turning
