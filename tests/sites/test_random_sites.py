import pytest
import sumolib
from site_runs import random_site, referee

from sumo_opt import build
from sumo_opt.sites.site_file import read_site, site_text


@pytest.mark.parametrize("seed", range(60))
def test_a_site_comes_back_from_its_file(seed, tmp_path):
    site = random_site(seed)
    (tmp_path / "site.toml").write_text(site_text(site, ["a note\nof two lines"]), encoding="utf-8")
    assert read_site(tmp_path / "site.toml") == site


@pytest.mark.parametrize("seed", [1, 2, 3, 16])
def test_a_site_runs_in_plain_sumo(seed, tmp_path):
    site = random_site(seed)
    (tmp_path / "site.toml").write_text(site_text(site), encoding="utf-8")
    built = build(tmp_path / "site.toml")
    driven = referee.run_plain(built.sumocfg, 900)
    assert (driven.teleports, driven.collisions) == (0, 0)
    net = sumolib.net.readNet(str(tmp_path / "network.net.xml"))
    for name, side, leg in site.legs():
        if leg.lanes:
            (row, *_) = (row for row in built.fit if (row.junction, row.approach) == (name, _HEADINGS[side]))
            edge = net.getEdge(f"{name}_{row.approach}")
            assert edge.getName() == leg.street
            assert sum(lane.allows("passenger") for lane in edge.getLanes()) == len(leg.lanes)
            passed = sum(count for (start, _), count in driven.passed.items() if start == edge.getID())
            assert passed == pytest.approx(leg.volume * site.minutes / 60, abs=1)
    assert_that_one_of_two_greens_yields(net, driven.states)


_HEADINGS = {"S": "NB", "N": "SB", "W": "EB", "E": "WB", "SW": "NE", "SE": "NW", "NW": "SE", "NE": "SW"}


def assert_that_one_of_two_greens_yields(net, states):
    """Wherever netconvert finds that two roads' ways cross or merge, but for opposite left turns."""
    links = [link for edge in net.getEdges() for each in edge.getOutgoing().values() for link in each]
    for signal, rows in states.items():
        own = [link for link in links if link.getTLSID() == signal]
        pairs = [
            (one, other)
            for one in own
            for other in own
            if one.getJunction() is other.getJunction()
            and one.getFrom() is not other.getFrom()
            and one.getJunction().areFoes(one.getJunctionIndex(), other.getJunctionIndex())
            and not {one.getDirection(), other.getDirection()} <= set("lLt")
        ]
        for state in {state for _, state in rows}:
            for one, other in pairs:
                if state[one.getTLLinkIndex()] == "G" and state[other.getTLLinkIndex()] in "Ggs":
                    assert state[other.getTLLinkIndex()] != "G", (state, str(one), str(other))
                    assert one.getJunction().forbids(one, other), (state, str(one), str(other))
