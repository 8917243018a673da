"""The report in a real browser."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

HOSTILE = "</script><b id=x>&'\"é $a^$"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "window-size=1250,900"]
    flags += ["disable-background-networking", "disable-component-update", "disable-sync"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def open_report(browser, folder):
    browser.get((folder / "report.html").as_uri())
    WebDriverWait(browser, 20).until(lambda page: page.find_element("id", "play").is_enabled())
    assert browser.get_log("browser") == []


def move_to(browser, seconds):
    browser.execute_script(f"const s = document.getElementById('time'); s.value = {seconds}; s.oninput()")


def picture(browser, side):
    return browser.execute_script(f"return document.getElementById('{side}').toDataURL()")


def test_the_report_works_offline_and_plays(browser, run_folder):
    open_report(browser, run_folder)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return [...document.images].map(i => i.naturalWidth)") == [1200] * 4
    assert "optimal" in browser.find_element("tag name", "table").text
    move_to(browser, 48)
    assert browser.find_element("id", "clock").text == "48.0 s"
    assert not browser.find_element("id", "left-status").text.endswith(" 0 standing")
    assert browser.find_element("id", "right-status").text.endswith(" 0 standing")
    assert picture(browser, "left") != picture(browser, "right")
    Select(browser.find_element("id", "right-case")).select_by_visible_text("rw")
    assert picture(browser, "left") == picture(browser, "right")
    browser.find_element("id", "play").click()
    WebDriverWait(browser, 20).until(lambda page: page.find_element("id", "clock").text != "48.0 s")
    browser.find_element("id", "play").click()
    assert browser.find_element("id", "play").text == "Play"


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
