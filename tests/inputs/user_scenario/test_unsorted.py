"""The remark on departures that SUMO ignores, since their file is not sorted."""

import pytest
from plain_sumo import CASES, finished, plain_sumo

from sumo_opt import load

CASE = CASES / "unsorted-count"
IGNORED = "departures out of order in their file (SUMO ignores them)"


@pytest.mark.parametrize(("begin", "end", "names"), [(0, 30, "'b0', 'b1', 'b2'"), (15, 31, "'b2', 'b3'")])
def test_only_those_in_the_window_are_counted(begin, end, names):
    scenario = load(CASE / "x.sumocfg", begin=begin, end=end)
    assert scenario.left_out == {IGNORED: names.count("b")}
    assert scenario.remarks[0].startswith(f"every case leaves out {names}, as SUMO does")


@pytest.mark.parametrize(
    ("late", "option"), [("", ""), ('line="7"', ""), ("", '<route-steps value="0"/>')], ids=str
)
def test_they_are_those_that_plain_sumo_drops_however_far_down_the_file(tmp_path, late, option):
    departures = [("a", 0, ""), ("z", 3000, late), ("b", 5, ""), ("c", 10, ""), ("d", 40, "")]
    vehicles = "".join(f'<vehicle id="{id}" depart="{t}" route="r" {more}/>' for id, t, more in departures)
    (tmp_path / "x.rou.xml").write_text(f'<routes><route id="r" edges="WC CE"/>{vehicles}</routes>')
    files = f'<net-file value="{CASE / "x.net.xml"}"/><route-files value="x.rou.xml"/>'
    (config := tmp_path / "x.sumocfg").write_text(f"<configuration>{files}{option}</configuration>")
    dropped = {"b", "c"} - set(finished(plain_sumo(config).tripinfos))
    assert load(config, end=30).left_out.get(IGNORED, 0) == len(dropped)
