"""The report in a real browser."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.ui import Select, WebDriverWait

import sumo_opt
from networks import grid, routes
from sumo_opt.measures.results import Outcome
from sumo_opt.report.tracks import UNIT_M
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.runs.report_files import write_report

HOSTILE = "</script><b id=x>&'\"é $a^$"
LAPTOP, PHONE = (1366, 768), (390, 844)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "window-size=1250,900"]
    flags += ["disable-background-networking", "disable-component-update", "disable-sync"]
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture(scope="module")
def two_lights(tmp_path_factory):
    """A run in which nearly all the time is lost at B0, on a street with a hostile name."""
    folder = tmp_path_factory.mktemp("two")
    net = etree.parse(grid(folder / "n.net.xml", more="--tls.set A0,B0 --tls.green.time 40"))
    net.find("edge[@id='right0B0']").set("name", "=" + HOSTILE)
    net.write(folder / "n.net.xml", encoding="utf-8")
    flows = (
        '<flow id="a" from="top0A0" to="A0bottom0" end="20" number="2" departSpeed="max"/>'
        '<flow id="b" from="right0B0" to="B0top1" end="20" number="4" departSpeed="max"/>'
    )
    scenario = sumo_opt.load(net=folder / "n.net.xml", routes=routes(folder / "r.rou.xml", flows))
    cases = [BUILT_IN["rw"], BUILT_IN["max-pressure"]]
    write_report(folder, scenario, [Outcome(c.name, c.lights, None, c.drive(scenario, False)) for c in cases])
    return folder


def open_report(browser, folder, screen=LAPTOP):
    size = {"width": screen[0], "height": screen[1], "deviceScaleFactor": 1, "mobile": screen == PHONE}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((folder / "report.html").as_uri())
    WebDriverWait(browser, 20, 0.05).until(lambda page: find(page, "#play").is_enabled())
    assert browser.get_log("browser") == []


def find(browser, selector):
    return browser.find_element("css selector", selector)


def click(browser, selector):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", find(browser, selector))
    find(browser, selector).click()


def choose(browser, side, case):
    Select(find(browser, f"#{side}-case")).select_by_visible_text(case)
    WebDriverWait(browser, 20, 0.05).until(lambda page: find(page, f"#{side}-name").text == case)


def move_to(browser, seconds):
    browser.execute_script(f"const s = document.getElementById('time'); s.value = {seconds}; s.oninput()")


def picture(browser, id):
    return browser.execute_script(f"return document.getElementById('{id}').toDataURL()")


def ranking(browser):
    rows = "[...document.getElementById('ranking').children]"
    return browser.execute_script(f"return {rows}.map(row => [...row.children].map(c => c.textContent))")


def view(browser, name):
    return browser.execute_script(f"const {{x, y, metres}} = {name}.view; return [x, y, metres]")


def test_the_report_works_offline_and_plays(browser, run_folder):
    open_report(browser, run_folder)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert "optimal" in find(browser, "#cases + div table").text
    assert find(browser, "#junction").is_displayed()  # the only one
    choose(browser, "right", "free")
    move_to(browser, 48)
    assert find(browser, "#clock").text == "48.0 s"
    assert not find(browser, "#left-status").text.endswith(" 0 standing")
    assert find(browser, "#right-status").text.endswith(" 0 standing")
    views = ("", "-time-space", "-signals", "-speeds", "-waits")
    assert all(picture(browser, f"left{each}") != picture(browser, f"right{each}") for each in views)
    choose(browser, "right", "rw")
    assert all(picture(browser, f"left{each}") == picture(browser, f"right{each}") for each in views)
    click(browser, "#play")
    WebDriverWait(browser, 20, 0.05).until(lambda page: find(page, "#clock").text != "48.0 s")
    click(browser, "#play")
    assert find(browser, "#play").text == "Play"


def test_the_first_screen_ranks_the_junctions_and_adds_up(browser, two_lights):
    open_report(browser, two_lights)
    table = pd.read_csv(two_lights / "junctions.csv")
    waiting = table.groupby("case").waiting_s.sum()
    assert (table.junction[0], table.streets[0]) == ("B0", "'=" + HOSTILE)
    for part in ("headline", "chart", "map", "ranking"):
        assert find(browser, f"#{part}").rect["y"] + find(browser, f"#{part}").rect["height"] < LAPTOP[1]
    assert f"lose {waiting['rw']:.1f} s a car" in find(browser, "#headline").text
    header, first, second, total = ranking(browser)
    assert header[2:4] == ["rw", "max-pressure"]
    assert [first[1], second[1]] == ["=" + HOSTILE, "A0"]
    before, after = waiting[header[2:4]]
    assert total[2:] == [f"{seconds:.2f}" for seconds in (before, after, before - after)]
    assert float(first[2]) + float(second[2]) == pytest.approx(waiting["rw"], abs=0.011)
    choose(browser, "left", "max-pressure")
    choose(browser, "right", "rw")
    assert ranking(browser)[1][1] == "A0"
    assert browser.find_elements("id", "x") == []


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_click_on_a_junction_opens_its_diagrams(browser, two_lights, screen):
    open_report(browser, two_lights, screen)
    maps = set()
    for mode in ("left", "right", "gain"):
        click(browser, f"#modes [value={mode}]")
        maps.add(picture(browser, "map"))
    assert len(maps) == 3
    assert not find(browser, "#junction").is_displayed()

    canvas = find(browser, "#map")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    x, y = browser.execute_script("return map.view.projection()([120, 60])")  # B0
    offset = round(x - canvas.rect["width"] / 2), round(y - canvas.rect["height"] / 2)
    ActionChains(browser, 0).move_to_element_with_offset(canvas, *offset).click().perform()
    assert find(browser, "#junction-name").text == f"={HOSTILE} (B0)"
    assert find(browser, "#left-title").text.startswith("rw: 4 cars lose")
    assert 0 < browser.execute_script("return byId('left-time-space').getBoundingClientRect().top") < 400
    assert picture(browser, "left-signals") != picture(browser, "right-signals")
    assert view(browser, "animation")[:2] == pytest.approx([120, 60], abs=10)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= screen[0]

    click(browser, "#left-time-space")
    assert find(browser, "#left-status").text == "4 on the road, 4 standing"
    click(browser, "#junction-close")
    click(browser, "#ranking > :nth-child(3)")
    assert find(browser, "#junction-name").text == "Junction A0"
    assert browser.find_elements("id", "x") == []
    assert browser.get_log("browser") == []


def test_both_animations_move_and_zoom_together(browser, two_lights):
    open_report(browser, two_lights)
    click(browser, "#left")
    (x, y, metres), before = view(browser, "animation"), picture(browser, "right")
    canvas = find(browser, "#left")
    ActionChains(browser, 0).drag_and_drop_by_offset(canvas, 100, 50).perform()
    per_pixel = metres / canvas.rect["width"]
    assert view(browser, "animation") == pytest.approx(
        [x - 100 * per_pixel, y + 50 * per_pixel, metres], abs=0.2
    )
    assert picture(browser, "right") != before
    click(browser, "#right + .zoom [data-zoom=in]")
    assert view(browser, "animation")[2] == metres / 2
    ActionChains(browser, 0).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 100).perform()
    WebDriverWait(browser, 20, 0.05).until(lambda page: view(page, "animation")[2] > metres / 2)


def test_two_fingers_zoom_the_map(browser, two_lights):
    open_report(browser, two_lights, PHONE)
    browser.execute_script("byId('map').scrollIntoView({block: 'center'})")
    metres = view(browser, "map")[2]
    for kind, apart in (("Start", 30), ("Move", 90), ("End", 0)):
        fingers = [{"x": 195 + side * apart, "y": 422} for side in (-1, 1) if apart]
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert view(browser, "map")[2] == pytest.approx(metres / 3, rel=0.05)
    assert not find(browser, "#junction").is_displayed()


def test_a_long_run_has_fewer_frames_in_the_right_places(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_opt.report.tracks._MOST_FRAMES", 300)
    scenario = sumo_opt.junction(density=3)
    metrics = sumo_opt.simulate(scenario)
    write_report(tmp_path, scenario, [Outcome("rw", "fix", metrics=metrics)])
    open_report(browser, tmp_path)
    stride, *series = browser.execute_script(
        "return [data.stride, ...[...'xys'].map(k => [...shown.left[k]])]"
    )
    tracks = [
        np.column_stack([xy, t.s[: len(xy)]])
        for xy, t in zip(metrics.places, metrics.trajectories, strict=True)
    ]
    assert stride > 2
    assert np.abs(UNIT_M * np.array(series).T - np.vstack([t[::stride] for t in tracks])).max() < 0.0251


def test_ids_stay_text(browser, cli, tmp_path):
    quoted = HOSTILE.replace('"', '""')
    (tmp_path / "cars.csv").write_text(f'id,time,approach,turn\n"{quoted}",0,N,left\n')
    assert cli("evaluate", "--arrivals", "cars.csv", "--cases", "free", "--out", "o").status == 0
    open_report(browser, tmp_path / "o")
    assert browser.find_elements("id", "x") == []
    assert (
        browser.execute_script("return JSON.parse(document.getElementById('data').textContent).cars[0][0]")
        == HOSTILE
    )
