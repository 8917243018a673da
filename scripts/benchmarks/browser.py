"""A run's report in Chromium."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

_FLAGS = ["headless", "disable-gpu", "disable-quic", "hide-scrollbars"]
_OFFLINE = ["disable-background-networking", "disable-component-update"]


@contextmanager
def opened(report: Path, width: int, height: int) -> Iterator[webdriver.Chrome]:
    """From the moment at which all is drawn and the controls work."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in _FLAGS + _OFFLINE + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.execute_cdp_cmd("Performance.enable", {})
        browser.get(report.as_uri())
        WebDriverWait(browser, 60, 0.02).until(lambda page: page.find_element("id", "play").is_enabled())
        yield browser
