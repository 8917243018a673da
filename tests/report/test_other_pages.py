"""The pages of `study` and `retime` in a real browser."""

import base64

import pytest
from browsing import HOSTILE, cells, find, open_report, require_whole_print, saved, saved_csv, terms
from lxml import etree

from networks import grid, routes
from sumo_opt.measures.results import COLUMNS
from sumo_opt.study.answer import option_meaning
from sumo_opt.study.page import sensitivity_report
from sumo_opt.study.varied import OPTIONS


def test_a_study_names_its_scenario_and_answers_in_words(browser, cli, tmp_path):
    options = ("--densities", 3, "--seeds", 2, "--cases", "rw,actuated", "--regret", "none", "--jobs", 1)
    assert cli("study", *options, "--out", "s").status == 0
    open_report(browser, tmp_path / "s")
    about = find(browser, "#about").text
    assert about.startswith("The built-in junction, departures from 0:00:00")
    assert {"seeds 2", "density 3"} <= {option.strip() for option in about.split("--")}
    header, humans, actuated = cells(browser, "table tr")[:3]
    assert find(browser, ".answer").text.startswith(
        f"At 3 cars a minute on each lane, the delay per car is {humans[2]} s under rw; {actuated[2]} s under"
    )
    assert {*header[1:], "rw", "actuated", "simulated"} <= set(terms(browser))
    assert saved_csv(browser, "table")[1][2:4] == humans[2].split(" ± ")


def test_a_study_of_two_options_answers_for_each(browser, tmp_path):
    """The delay is the green, plus the seed and ten times the step. The user's case fails at long greens."""
    rows = [
        dict.fromkeys(COLUMNS)
        | {"case": case, "seed": seed, "green": green, "step": step, "density": "5", "collisions": 0}
        | {"status": "failed" if case != "rw" and green == 20 else "simulated"}
        | {"waiting_s": green + seed + 10 * step, "unfinished": int(case != "rw")}
        for case in ("rw", HOSTILE)
        for seed in (1, 3)
        for green in (20.0, 10.0)
        for step in (0.5, 1.0)
    ]
    page = sensitivity_report(rows, {"green": [20.0, 10.0], "step": [0.5, 1.0]}, ["seed 1: it raised"])
    (tmp_path / "report.html").write_text(page, "utf-8")
    open_report(browser, tmp_path)
    answers = [each.text for each in browser.find_elements("css selector", ".answer li")]
    assert answers[:2] == [
        "Under rw, the delay rises from 17.00 s with green at 10 s to 27.00 s with green at 20 s,"
        " a change of 10.00 ± 0.00 s.",
        f"Under {HOSTILE}, the delay is 17.00 s or more with green at 10 s.",
    ]
    assert answers[4].startswith("Under rw, the delay rises from 27.00 s with step at 0.5 s to 32.00 s")
    assert answers[5] == f"Every run of {HOSTILE} failed."
    assert "The option step is the length of a time step, in seconds." in find(browser, "h2 + p").text
    name, content = saved(browser, "figure [value=SVG]")
    words = etree.fromstring(content).xpath("string()")
    assert name == "delay-against-green-at-step-0-5.svg"
    assert all(part in words for part in ("Delay against green", HOSTILE, "green (s)", "confidence"))
    assert browser.find_elements("id", "x") == []
    require_whole_print(browser)


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_that_can_be_varied_has_a_meaning(option):
    assert option_meaning(option).startswith(f"The option {option.replace('_', '-')} is ")


def test_a_kept_plans_page_draws_names_in_any_script(browser, cli, tmp_path, recwarn):
    """One car that meets only green leaves nothing to gain."""
    street, net = "中山路 شارع", etree.parse(grid(tmp_path / "n.net.xml", more="--tls.set A0,B0"))
    for edge in ("left0A0", "A0B0"):
        net.find(f"edge[@id='{edge}']").set("name", street)
    net.write(tmp_path / "n.net.xml", encoding="utf-8")
    routes(
        tmp_path / "r.rou.xml", '<trip id="a" depart="48" from="left0A0" to="B0right0" departSpeed="max"/>'
    )
    assert cli("retime", "--net", "n.net.xml", "--routes", "r.rou.xml", "--jobs", 1, "--out", "o").status == 0
    assert not [each for each in recwarn if "Glyph" in str(each.message)]
    open_report(browser, tmp_path / "o")
    assert find(browser, "h1").text == "Your plan is kept"
    assert find(browser, "#source").text.startswith("n.net.xml, departures from 0:00:")
    diagram = etree.fromstring(base64.b64decode(find(browser, "img").get_attribute("src").partition(",")[2]))
    labels = "".join(diagram.xpath("//*[local-name()='text']/text()")).replace(" ", "")
    assert all(f"{street}({place})".replace(" ", "") in labels for place in ("west", "east"))
    assert "中山路".encode() in saved(browser, "figure [value=SVG]")[1]
    header, *rows = saved_csv(browser, "#movement-table")
    assert (header[3], rows[0][:2]) == ("delay s under rw", [f"{street} (west)", f"{street} EB through"])
    require_whole_print(browser)
