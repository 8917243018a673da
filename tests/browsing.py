"""What a reader does with a page in the browser."""

import base64
import csv
import io
import re
import tempfile
from pathlib import Path

from selenium.webdriver.support.ui import Select, WebDriverWait

HOSTILE = "</script><b id=x>&'\"é $a^$"
LAPTOP, PHONE = (1366, 768), (390, 844)


def wait(browser, condition):
    return WebDriverWait(browser, 30, 0.03).until(lambda _: condition())


def open_report(browser, folder, screen=LAPTOP):
    size = {"width": screen[0], "height": screen[1], "deviceScaleFactor": 1, "mobile": screen == PHONE}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((folder / "report.html").as_uri())
    wait_until_drawn(browser)


def wait_until_drawn(browser):
    wait(browser, lambda: not browser.find_elements("css selector", "#play:disabled"))
    assert browser.get_log("browser") == []


def find(browser, selector):
    return browser.find_element("css selector", selector)


def click(browser, selector):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", find(browser, selector))
    find(browser, selector).click()


def choose(browser, side, case):
    Select(find(browser, f"#{side}-case")).select_by_visible_text(case)
    wait(browser, lambda: find(browser, f"#{side}-name").text == case)


def cells(browser, selector):
    """Of the rows that match."""
    script = (
        "return [...document.querySelectorAll(arguments[0])].map(r => [...r.cells].map(c => c.innerText))"
    )
    return browser.execute_script(script, selector)


def terms(browser):
    script = "return [...document.querySelectorAll('dt')].map(t => [t.innerText, t.nextSibling.innerText])"
    return dict(browser.execute_script(script))


def saved(browser, selector):
    """The name and content of the file that a click there saves."""
    with tempfile.TemporaryDirectory() as folder:
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": folder})
        click(browser, selector)
        endings = (".csv", ".tex", ".png", ".svg")
        is_whole = lambda path: path.suffix in endings and path.stat().st_size  # noqa: E731
        (file,) = wait(browser, lambda: list(filter(is_whole, Path(folder).iterdir())))
        return file.name, file.read_bytes()


def saved_csv(browser, table):
    _, content = saved(browser, f".scroll:has({table}) + .save [value=CSV]")
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def require_whole_print(browser):
    """Prints to PDF, and measures the page as the browser has it for that."""
    browser.execute_script("""addEventListener("beforeprint", () => {
      const all = (selector) => [...document.querySelectorAll(selector)];
      const box = (each) => each.getBoundingClientRect();
      const shape = (each) => (each.naturalWidth ?? each.width) / (each.naturalHeight ?? each.height);
      window.printed = {
        width: box(document.body).width,
        outside: all("table, figure, canvas, img").map((each) => box(each).right - box(document.body).right),
        cut: all(".scroll").map((each) => each.scrollHeight - each.clientHeight),
        stretch: all("canvas, img").filter((each) => box(each).width)
          .map((each) => box(each).width / box(each).height / shape(each)),
        controls: all("select, input, .save").filter((each) => box(each).width).length,
      };
    })""")
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"])
    printed = browser.execute_script("return printed")
    assert [round(float(size)) for size in re.search(rb"MediaBox \[0 0 (\S+) (\S+)\]", pdf).groups()] == [
        595,
        842,
    ]
    assert printed["width"] <= (210 - 2 * 12) / 25.4 * 96
    assert max(printed["outside"]) < 1
    assert max(printed["cut"]) <= 1
    assert max(abs(stretch - 1) for stretch in printed["stretch"]) < 0.01
    assert printed["controls"] == 0
    assert find(browser, ".save").is_displayed()
