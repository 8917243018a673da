"""A run's report in a real browser."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from browsing import (
    HOSTILE,
    LAPTOP,
    PHONE,
    cells,
    choose,
    click,
    find,
    open_report,
    require_whole_print,
    saved,
    saved_csv,
    terms,
    wait,
    wait_until_drawn,
)
from lxml import etree
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

import sumo_opt
from networks import grid, routes
from sumo_opt.measures.results import Outcome
from sumo_opt.report.tracks import UNIT_M
from sumo_opt.runs.cases import BUILT_IN
from sumo_opt.runs.report_files import write_report

STREET = "=" + HOSTILE


@pytest.fixture(scope="module")
def two_signals(tmp_path_factory):
    """From 16:00 on, on a map like OpenStreetMap's. Nearly all the time is lost at B0, in its first minute.

    Both signals are on a street with a hostile name. Late in the run, two cars wait at B0's other side.
    """
    folder = tmp_path_factory.mktemp("two")
    net = etree.parse(grid(folder / "n.net.xml", more="--tls.set A0,B0 --tls.green.time 42"))
    for edge in ("right0B0", "left0A0"):
        net.find(f"edge[@id='{edge}']").attrib.update({"name": STREET, "type": "highway.residential"})
    net.write(folder / "n.net.xml", encoding="utf-8")
    flow = '<flow id="{}" from="{}" to="{}" begin="{}" end="{}" number="{}" departSpeed="max"/>'
    flows = flow.format("a", "top0A0", "A0bottom0", 57600, 57620, 2)
    flows += flow.format("b", "right0B0", "B0top1", 57600, 57620, 4)
    flows += flow.format("c", "bottom1B0", "B0top1", 57920, 57930, 2)
    scenario = sumo_opt.load(
        net=folder / "n.net.xml", routes=routes(folder / "r.rou.xml", flows), begin=57600
    )
    cases = [BUILT_IN["rw"], BUILT_IN["max-pressure"]]
    write_report(folder, scenario, [Outcome(c.name, c.lights, None, c.drive(scenario, False)) for c in cases])
    return folder


def move_to(browser, seconds):
    browser.execute_script(f"const s = document.getElementById('time'); s.value = {seconds}; s.oninput()")


def picture(browser, id):
    return browser.execute_script(f"return document.getElementById('{id}').toDataURL()")


def ranking(browser):
    return cells(browser, "#ranking tr")


def view(browser, name):
    return browser.execute_script(f"const {{x, y, metres}} = {name}.view; return [x, y, metres]")


def test_the_report_works_offline_and_plays(browser, run_folder):
    open_report(browser, run_folder)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert "optimal" in find(browser, "#cases + div table").text
    assert find(browser, "#junction").is_displayed()  # the only one
    choose(browser, "right", "free")
    move_to(browser, 48)
    assert find(browser, "#clock").text == "0:00:48"
    assert not find(browser, "#left-status").text.endswith(" 0 standing")
    assert find(browser, "#right-status").text.endswith(" 0 standing")
    views = ("", "-time-space", "-signals", "-speeds", "-waits")
    assert all(picture(browser, f"left{each}") != picture(browser, f"right{each}") for each in views)
    choose(browser, "right", "rw")
    assert all(picture(browser, f"left{each}") == picture(browser, f"right{each}") for each in views)
    click(browser, "#play")
    wait(browser, lambda: find(browser, "#clock").text != "0:00:48")
    click(browser, "#play")
    assert find(browser, "#play").text == "Play"


def test_the_first_screen_ranks_the_junctions_and_adds_up(browser, two_signals):
    open_report(browser, two_signals)
    table = pd.read_csv(two_signals / "junctions.csv")
    waiting = table.groupby("case").waiting_s.sum()
    assert (table.junction[0], table.streets[0]) == ("B0", "'" + STREET)
    for part in ("headline", "chart", "map", "ranking"):
        assert find(browser, f"#{part}").rect["y"] + find(browser, f"#{part}").rect["height"] < LAPTOP[1]
    assert f"lose {waiting['rw']:.1f} s a car" in find(browser, "#headline").text
    header, first, second, total = ranking(browser)
    assert header[2:4] == ["rw", "max-pressure"]
    assert [first[1], second[1]] == [f"{STREET} (east)", f"{STREET} (west)"]
    before, after = waiting[header[2:4]]
    assert total[2:] == [f"{seconds:.2f}" for seconds in (before, after, after - before)]
    assert float(first[2]) + float(second[2]) == pytest.approx(waiting["rw"], abs=0.011)
    choose(browser, "left", "max-pressure")
    choose(browser, "right", "rw")
    assert ranking(browser)[1] == [*first[:2], first[3], first[2], first[4].replace("-", "+")]
    for column, order in ((5, "12"), (5, "21"), (2, "12"), (2, "21"), (1, "12")):
        click(browser, f"#ranking th:nth-child({column}) button")
        assert "".join(row[0] for row in ranking(browser)[1:3]) == order
    assert browser.find_elements("id", "x") == []


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_click_on_a_junction_opens_its_diagrams(browser, two_signals, screen):
    open_report(browser, two_signals, screen)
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
    assert find(browser, "#junction-name").text == f"{STREET} (east) (B0)"
    assert find(browser, "#left-title").text.startswith("4 cars lose")
    top = browser.execute_script("return byId('left-time-space').getBoundingClientRect().top")
    assert 0 < top < screen[1] - 200
    assert picture(browser, "left-signals") != picture(browser, "right-signals")
    assert view(browser, "animation")[:2] == pytest.approx([120, 60], abs=10)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= screen[0]

    diagram = find(browser, "#left-time-space")
    width = diagram.rect["width"]
    at_36_s = round(74 + (width - 84) * 36 / 180 - width / 2)  # between the margins are three minutes
    ActionChains(browser, 0).move_to_element_with_offset(diagram, at_36_s, 0).click().perform()
    assert find(browser, "#left-status").text == "4 on the road, 4 standing"
    click(browser, "#junction-close")
    click(browser, "#ranking tbody :nth-child(2)[tabindex]")
    assert find(browser, "#junction-name").text == f"{STREET} (west) (A0)"
    assert browser.find_elements("id", "x") == []
    assert browser.get_log("browser") == []


def test_both_animations_move_and_zoom_together(browser, two_signals):
    open_report(browser, two_signals)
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


@pytest.mark.parametrize(("id", "name"), [("map", "map"), ("left", "animation")])
def test_the_wheel_scrolls_the_page_until_the_picture_is_clicked(browser, two_signals, id, name):
    open_report(browser, two_signals)
    canvas = find(browser, f"#{id}")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)

    def turn_the_wheel():
        """Whether the page moved, and whether the picture did."""
        state = lambda: (browser.execute_script("return scrollY"), view(browser, name))  # noqa: E731
        before = state()
        ActionChains(browser, 0).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 20).perform()
        wait(browser, lambda: state() != before)
        return [now != then for now, then in zip(state(), before, strict=True)]

    assert turn_the_wheel() == [True, False]
    ActionChains(browser, 0).move_to_element_with_offset(canvas, -250, -150).click().perform()
    assert turn_the_wheel() == [False, True]


def test_two_fingers_zoom_the_map(browser, two_signals):
    open_report(browser, two_signals, PHONE)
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


def test_the_sentence_and_the_movements_follow_the_chosen_cases(browser, run_folder):
    open_report(browser, run_folder)
    waiting = pd.read_csv(run_folder / "results.csv", index_col="case").waiting_s
    delays = pd.read_csv(run_folder / "movements.csv").pivot(
        index="movement", columns="case", values="delay_s"
    )
    opening = cells(browser, "#movement-table tr")
    for before, after in (("free", "fix"), ("fix", "min"), ("rw", "min")):
        choose(browser, "left", before)
        choose(browser, "right", after)
        first, second = find(browser, "#headline").text.split(". ")[:2]
        assert f"({before}) lose {waiting[before]:.1f} s" in first
        assert f"({after}) lose {waiting[after]:.1f} s" in second
        assert ("less" in second) == (waiting[after] < waiting[before])
        rows = {row[1]: row for row in cells(browser, "#movement-table tbody tr")}
        assert {name: list(map(float, row[4:6])) for name, row in rows.items()} == {
            name: [own[before], own[after]] for name, own in delays.iterrows()
        }
        worse = set(delays.index[delays[after] - delays[before] >= 1])
        assert worse or before == "rw"
        assert {name for name, row in rows.items() if row[-1] == "worse"} == worse
    assert cells(browser, "#movement-table tr") == opening


def test_the_page_names_its_run_and_explains_its_table(browser, run_folder):
    open_report(browser, run_folder)
    about = find(browser, "#about").text
    assert about.startswith("The built-in junction, departures from 0:00:00 to 0:00:5")
    assert "--seed 1 --rules safe --step 0.5 --green 10" in about
    header, *rows = cells(browser, "#cases + div tr")
    assert {*header[2:], *(cell for row in rows for cell in row[:2])} <= set(terms(browser))
    assert "best" not in find(browser, "body").text


def test_each_approach_opens_at_its_own_longest_queue(browser, two_signals):
    open_report(browser, two_signals)
    assert find(browser, "#source").text.endswith("departures from 16:00:00 to 16:05:25.")
    assert find(browser, "#where .credit").text == "© OpenStreetMap contributors"
    click(browser, "#ranking tbody tr")
    lost = pd.read_csv(two_signals / "junctions.csv").query("case == 'rw'").set_index("approach").lost_s
    west, north = cells(browser, "#approaches tbody tr")
    assert west[:3] == [f"{STREET} WB", "4", f"{lost['right0B0'] / 4:.1f}"]
    assert north[:3] == ["bottom1B0 NB", "2", f"{lost['bottom1B0'] / 2:.1f}"]
    assert [float(west[4]), float(north[4])] == pytest.approx([4 * 7.5, 2 * 7.5], abs=2.5)
    written = """const texts = [], write = CanvasRenderingContext2D.prototype.fillText;
      const pen = byId("left-time-space").getContext("2d");
      pen.fillText = (...all) => { texts.push(`${all[0]}`); write.apply(pen, all); };
      drawDiagrams();
      return texts"""
    for row, metres, minute in ((2, north[4], "16:05"), (1, west[4], "16:00")):
        click(browser, f"#approaches tbody tr:nth-child({row}) td")
        texts = browser.execute_script(written)
        assert texts[-1].startswith(f"{metres} m at {minute}:")
        assert f"{minute}:30" in texts
        assert find(browser, "#clock").text == texts[-1][-8:]


def test_reload_and_back_keep_the_cases_and_the_junction(browser, two_signals):
    def state():
        return [
            find(browser, f"#{id}").text for id in ("left-name", "right-name", "headline", "time-space h3")
        ]

    open_report(browser, two_signals)
    states = [state()]
    choose(browser, "right", "rw")
    states.append(state())
    for selector in ("#ranking tbody tr", "#approaches tbody tr:nth-child(2) td"):
        click(browser, selector)
        states.append(state())
    assert len(set(map(tuple, states))) == 4
    browser.refresh()
    wait_until_drawn(browser)
    assert state() == states.pop()
    while states:
        browser.back()
        wait(browser, lambda: state() == states[-1])
        states.pop()


def test_tables_are_saved_with_users_text_as_text(browser, two_signals):
    open_report(browser, two_signals)
    assert len(browser.find_elements("css selector", "[value=LaTeX]")) == len(
        browser.find_elements("tag name", "table")
    )
    shown = ranking(browser)
    assert saved_csv(browser, "#ranking")[1] == ["1", "'" + shown[1][1], *shown[1][2:]]
    header, *rows = saved_csv(browser, "#movement-table")
    assert header[4:6] == ["delay s under rw", "delay s under max-pressure"]
    assert [len(row) for row in rows] == [len(header)] * 3
    assert all(row[0].startswith("'=") for row in rows)
    name, latex = saved(browser, "#junctions [value=LaTeX]")
    escaped = (
        r"=\textless{}/script\textgreater{}\textless{}b id=x\textgreater{}\&'''é \$a\textasciicircum{}\$"
    )
    assert name == "junctions-by-the-size-of-the-change-in-seconds-per-car.tex"
    assert (
        rf"1 & {escaped} (east) & {shown[1][2]} & {shown[1][3]} & $-${shown[1][4][1:]} \\" in latex.decode()
    )
    _, content = saved(browser, "#cases + div + .save [value=CSV]")
    table = pd.read_csv(io.BytesIO(content))
    assert table["waiting s"].tolist() == list(map(float, shown[-1][2:4]))
    assert table["waiting s saved %"][1] == pytest.approx(
        100 * (1 - table["waiting s"][1] / table["waiting s"][0]), abs=1
    )


def test_a_picture_is_saved_with_its_title_legend_and_background(browser, two_signals):
    open_report(browser, two_signals, PHONE)
    click(browser, "#ranking tbody tr")
    assert browser.find_elements("css selector", "canvas:not(figure:has([value=PNG]) *)") == []
    name, content = saved(browser, "#where [value=PNG]")
    image = Image.open(io.BytesIO(content)).convert("RGBA")
    assert (name, image.width > 2500) == ("delay-on-each-approach.png", True)
    assert (image.getextrema()[3], image.getpixel((0, 0))) == ((255, 255), (255,) * 4)
    assert (110, 10, 20, 255) in {colour for _, colour in image.getcolors(1 << 20)}  # the worst approach
    texts = "return [...svgOf(byId(arguments[0])).querySelectorAll('text')].map(t => t.textContent).join(' ')"
    words = " ".join(browser.execute_script(texts, "time-space").split())
    for part in (
        f"Time-space diagram, {STREET} WB",
        "max-pressure",
        "the longest queue",
        "yellow",
        "from 16:00:00",
    ):
        assert part in words
    assert "Click" not in words
    assert "© OpenStreetMap contributors" in browser.execute_script(texts, "where")
    assert "max-pressure" in etree.fromstring(saved(browser, "#chart [value=SVG]")[1]).xpath("string()")


def test_cases_of_every_kind_are_explained_drawn_and_printed(browser, cli, tmp_path):
    """One fails, one starves an arm, one is a file of trajectories, and one is a tripinfo."""
    quoted = HOSTILE.replace('"', '""')
    (tmp_path / "cars.csv").write_text(f'id,time,approach,turn\n"{quoted}",0,N,left\nb,1,E,left\n', "utf-8")
    scenario = sumo_opt.junction(arrivals="cars.csv")
    humans, plan = sumo_opt.simulate(scenario), sumo_opt.optimize(scenario, "free")
    replayed, own = sumo_opt.simulate(scenario, plan), replace(plan, bound_s=None, schedule_time_s=0.0)
    long_name = "an agent with a name that is far too long for any column of a table"
    outcomes = [
        Outcome("rw", "fix", metrics=humans),
        Outcome("rw-cars", "fix", metrics=humans, listed=False),
        Outcome("min", "min", error="no plan was found"),
        Outcome("free", "free", plan, replayed),
        Outcome("__proto__", "free", own, replayed),
        Outcome(HOSTILE, "min", metrics=replace(humans, unfinished=1, waiting_s=99.0)),
        Outcome("crashed", "free", own, replace(replayed, collisions=1), "SUMO counted 1 collision"),
        Outcome(long_name, "min", metrics=replace(humans, is_from_file=True, places=[], trajectories=[])),
    ]
    write_report(tmp_path, scenario, outcomes)
    open_report(browser, tmp_path)
    lines = terms(browser)
    assert {outcome.case for outcome in outcomes} | {"failed", "unfinished", "collisions"} <= set(lines)
    assert lines["__proto__"].startswith("is your own trajectories. They are checked under the rules of free")
    assert "tripinfo" in lines[long_name]
    assert find(browser, "#left-name").text == "rw-cars"
    assert f"Cars under {long_name} lose" in find(browser, "#headline").text
    choose(browser, "left", "rw")
    for case, words in (
        ("__proto__", "rw-cars is their fair yardstick"),
        (HOSTILE, "lose 99.0 s or more a car, and 1 never arrives."),
        ("crashed", "The case crashed failed"),
    ):
        choose(browser, "right", case)
        assert words in find(browser, "#headline").text
    assert picture(browser, "left-time-space") != picture(browser, "right-time-space")
    assert browser.execute_script("return data.cars[0][0]") == HOSTILE
    assert browser.find_elements("id", "x") == browser.find_elements("css selector", ".credit") == []
    require_whole_print(browser)
    assert browser.get_log("browser") == []

    write_report(tmp_path, scenario, outcomes[2:3])
    open_report(browser, tmp_path)
    assert find(browser, "#headline").text.startswith("The case min failed")
