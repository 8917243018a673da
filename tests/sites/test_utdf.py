import csv
import re

import openpyxl
import pytest
import sumolib
from lxml import etree
from site_runs import ROOT, referee

import sumo_opt
from sumo_opt.sites.consistency import flaws, impossible_volumes
from sumo_opt.sites.programs import signal_program
from sumo_opt.sites.roads import SiteRoads
from sumo_opt.sites.utdf.site import utdf_site

MARKET = ROOT / "tests/cases/utdf/market-street.csv"
AGENCIES = next((path for top in ROOT.parents if (path := top / "shared/field-data/utdf").is_dir()), None)
needs_agencies = pytest.mark.skipif(AGENCIES is None, reason="the agencies' files are not ours to ship")


def read(path, nodes=None):
    site, remarks = utdf_site(path, nodes, None)
    assert next(flaws(site), None) is None
    return site.changed(title=""), remarks


def edited(tmp_path, pattern, new):
    text, count = re.subn(pattern, new, MARKET.read_text(), flags=re.MULTILINE)
    assert count
    (tmp_path / "edited.csv").write_text(text)
    return tmp_path / "edited.csv"


def assert_true_to(utdf, built, signals):
    found = referee.judge(utdf, built.sumocfg, built.minutes)
    assert sum(geh < 5 for geh in found.gehs) >= 0.95 * len(found.gehs) > 0
    assert found.teleports == 0
    assert list(found.cycle_errors.values()) == [0] * signals
    assert max(found.shifts.values()) <= 1


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    return sumo_opt.build(utdf=MARKET, minutes=6, out=tmp_path_factory.mktemp("market"))


def test_plain_sumo_runs_the_files_volumes_and_timings(market):
    assert_true_to(MARKET, market, signals=2)
    assert "stands in at '3'. SUMO's NEMA controller cannot run an overlap" in str(market)


def test_every_kind_of_junction_is_built(market):
    net = sumolib.net.readNet(str(market.folder / "network.net.xml"), withInternal=True)
    assert [net.getNode(name).getType() for name in "12"] == ["traffic_light", "priority_stop"]
    assert net.getEdge("4_NE").getTLS() is net.getEdge("3_NE").getTLS()
    assert len(net.getRoundabouts()[0].getEdges()) == 3
    assert net.getEdge("3_NE").getLength() == pytest.approx((500 + 566) * 0.3048, abs=20)  # round the bend
    assert net.getEdge("1_EB").getLength() == pytest.approx(200 * 0.3048, abs=2)
    assert net.getEdge("1_EB").getSpeed() == pytest.approx(13.41, abs=0.01)
    (crossed,) = etree.parse(market.folder / "network.net.xml").xpath("edge/@crossingEdges")
    assert "1_WB" in crossed.split()


def test_a_crossing_has_its_phase_and_an_overlap_stays_green(market):
    root = etree.parse(market.folder / "network.net.xml")

    def letters(signal, link):
        k = int(root.xpath(f"connection[@tl='{signal}'][{link}]/@linkIndex")[0])
        return "".join(phase.get("state")[k] for phase in root.iterfind(f"tlLogic[@id='{signal}']/phase"))

    assert root.xpath("tlLogic[@id='1'][@type='NEMA']/phase/@name") == list("124568")
    assert letters("1", "contains(@to, '_c')") == "rrrrrG"
    assert letters("1", "@from='1_NB' and @dir='r'").endswith("g")  # across the crossing
    assert letters("1", "@from='1_NB' and @dir='l'") == "rrrrrg"
    assert letters("1", "@from='1_SB' and @dir='r'").startswith("s")
    assert letters("3", "@from='3_SW'") == "GGGGyrrrr"


def test_minimum_greens_and_pedestrian_times_reach_the_scenario(market):
    signals = sumo_opt.load(market.sumocfg, end=20).network.signals
    assert [signals["1"].limits_of(phase).least_green for phase in "128"] == [5, 12, 20]
    assert [(each.phase, each.min_green) for each in signals["3"].limits] == [("0", 10), ("3", 5), ("6", 5)]


def test_lanes_and_rings_are_read_by_name():
    site, remarks = read(MARKET)
    assert remarks == []
    assert (site.leg("1", "N").lanes, site.leg("1", "N").bays) == (("LT", "R"), (0, 36.6))
    assert (site.leg("1", "W").lanes, site.leg("1", "W").turn["T"].volume) == (("L", "T", "TR"), 480)
    assert site.signal["1"].rings == ("1 2 | 4", "6 5 | 8")
    assert site.signal["1"].phase[4].protected == "SBL SBT"
    assert site.signal["3"].phase[3].protected == "NWL NWR 4.NEL 4.NET"


def test_nodes_bring_their_controllers_partners_and_what_lies_between():
    site, (remark,) = read(MARKET, ["1", "4"])
    assert sorted(site.junction) == ["1", "2", "3", "4"]
    assert "'3', '2'" in remark


@pytest.mark.parametrize("way", ["commas", "semicolons", "utf-16", "workbook"])
def test_a_file_reads_the_same_as_excel_saves_it(way, tmp_path):
    rows = [[cell.removesuffix(".0") for cell in row] for row in csv.reader(MARKET.read_text().splitlines())]
    rows, path = [row + [""] * (40 - len(row)) for row in rows], tmp_path / "saved"
    if way == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row])
        book.save(path)
    else:
        delimiter = {"commas": ",", "semicolons": ";", "utf-16": "\t"}[way]
        text = "\r\n".join(delimiter.join(row) for row in rows)
        text = re.sub(r"(\d)\.(\d)", r"\1,\2", text) if way == "semicolons" else text
        path.write_bytes(text.encode("utf-16" if way == "utf-16" else "utf-8-sig"))
    assert read(path) == read(MARKET)


def test_without_start_times_the_offset_and_its_reference_serve(tmp_path):
    assert read(edited(tmp_path, r"^(Start|End|Yield),.*\n", "")) == read(MARKET)


def test_without_timings_or_volumes_it_still_builds(cli, tmp_path):
    path = edited(tmp_path, r"^Volume,.*\n|^\[Timeplans\][^[]*\[[^[]*", "")
    result = cli("build", "--utdf", path, "--nodes", 1)
    assert result.status == 0
    assert "The file has no volumes" in result.out
    assert "Webster's" in result.out


@pytest.mark.parametrize(
    ("pattern", "new", "cause"),
    [
        (r"\*480", "many", "Volume of EBT at node 1 is 'many', which is not a number"),
        (r"\*480", "-4", "Volume of EBT at node 1 is -4, and must be 0 or more"),
        (r"^Up ID,1,12", "Up ID,1,99", "Up ID of NB at node 1 is 99, but [Nodes] has no such node"),
        (r"^Dest Node,1,13", "Dest Node,1,61", "Dest Node of NBL at node 1 is 61, and no link leads there"),
        (r"^Yellow,3,4", "Yellow,3,", "Yellow of D1 at node 3 is missing"),
    ],
)
def test_a_bad_cell_is_refused_with_its_line(pattern, new, cause, tmp_path):
    line = 1 + MARKET.read_text()[: re.search(pattern, MARKET.read_text(), re.MULTILINE).start()].count("\n")
    with pytest.raises(sumo_opt.InputError, match=re.escape(cause)) as refusal:
        read(edited(tmp_path, pattern, new))
    assert f"line {line}:" in str(refusal.value)


def test_what_has_no_phase_still_gets_its_turn(tmp_path):
    site, remarks = read(edited(tmp_path, r"^PermPhase1,1,.*\n|^Phase1,3,.*\n", ""))
    assert "NBL" in site.signal["1"].phase[8].permissive
    assert site.leg("3", "SE").turn["L"].on_red == "stop"
    assert "NBL at 1 has no phase, so it yields in phase 8." in remarks


def test_another_kind_of_file_is_refused():
    with pytest.raises(sumo_opt.InputError, match=r"no section \[Nodes\]"):
        read(ROOT / "networks/arrivals.csv")


@pytest.mark.parametrize(("red", "obstacle"), [(2.6, ""), (4.6, "rings whose greens end at different times")])
def test_coordinated_greens_that_end_far_apart_run_as_fixed_time(red, obstacle):
    """SUMO's NEMA ends phases 2 and 6 together, which may shift each by half a second but not by 1.5 s."""
    site, _ = read(MARKET)
    signal = site.signal["1"]
    phases = signal.phase | {6: signal.phase[6].model_copy(update={"red": red})}
    signal = signal.model_copy(update={"phase": phases, "rings": ("1 2 | 4", "5 6 | 8")})
    program = signal_program(SiteRoads(site.changed(signal=site.signal | {"1": signal})), "1")
    assert program.obstacle.startswith(obstacle)
    assert program.logic().get("type") == ("static" if obstacle else "NEMA")


@needs_agencies
def test_chattanooga_is_true_to_its_file(tmp_path):
    built = sumo_opt.build(utdf=AGENCIES / "chattanooga.csv", minutes=4, out=tmp_path)
    assert_true_to(AGENCIES / "chattanooga.csv", built, signals=8)


@needs_agencies
def test_grand_avenue_is_understood():
    site, remarks = read(AGENCIES / "grand-ave.csv")
    assert (len(site.junction), site.signal["39"].also, remarks) == (20, ("43",), [])
    assert site.leg("17", "W").lanes == ("L2", "L", "R")
    assert list(impossible_volumes(site)) == []


@needs_agencies
def test_bullheads_volumes_get_a_warning():
    assert "NBT has 7,732 vehicles an hour on 2 lanes" in " ".join(
        impossible_volumes(read(AGENCIES / "bullhead.csv")[0])
    )
