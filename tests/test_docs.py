"""Runs the manual's examples: every Python block, and every `sumo-opt` line of a shell block.

A text block that follows commands shows lines that they print.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from sumo_opt.measures.results import COLUMNS
from sumo_opt.processes import jobs_limited
from sumo_opt.runs.cases import BUILT_IN

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# How far a shown figure may be from the printed one. Fuel moves in its last digit with the solver's version,
# and a heuristic's result moves further.
TOLERANCES = {"paper.md": 0.01, "timing-sheet.md": 0.15}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return BLOCK.findall(text_of(page))


def not_printed(shown, printed, tolerance=0.01):
    def parts(line):
        return NUMBER.sub("#", line).replace("─", "").split(), [float(x) for x in NUMBER.findall(line)]

    def is_printed(words, figures):
        near = pytest.approx(figures, rel=tolerance, abs=0.011)
        return any(parts(line) == (words, near) for line in printed.splitlines())

    return [line for line in shown.splitlines() if not is_printed(*parts(line))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    names, printed = {}, ""
    for language, text in blocks(page):
        if named := re.match(r"# (\w+\.py)\n", text):
            (tmp_path / named[1]).write_text(text)
        elif named := re.match(r"# (\S+\.toml)\n(.*)", text):  # replaces the file from its first table on
            file = tmp_path / named[1]
            file.write_text(text_of(file).partition(named[2])[0] + text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "text" and page.name in TOLERANCES:
            assert not_printed(text, printed, TOLERANCES[page.name]) == [], printed
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("sumo-opt "):
                with jobs_limited(1):  # more workers would only add their start
                    result = cli(*shlex.split(line, comments=True)[1:])
                assert result.status == 0, f"{line}\n{result.err}"
                printed += result.out


def test_the_readme_shows_what_the_main_job_prints(cli):
    (shown,) = (text for language, text in blocks(ROOT / "README.md") if language == "text")
    printed = cli("evaluate").out
    assert not_printed(shown, printed) == [], printed


def anchors(page):
    """As GitHub makes them of the headings, and those that are written out."""
    text = BLOCK.sub("", text_of(page))
    titles = re.findall(r"^#+ (.*)", text, flags=re.MULTILINE)
    made = {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}
    return made | set(re.findall(r'<a id="([^"]+)">', text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\(([^):]+)\)", BLOCK.sub("", text_of(page)))
    assert [link for link in links if not leads_somewhere(link)] == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in text_of(PAGES[0])] == []


def test_the_glossary_has_every_case_column_and_equation():
    rows = [line for line in text_of(ROOT / "docs/glossary.md").splitlines() if line.startswith("| ")]
    terms = {term.strip(" `") for row in rows for term in row.split("|")[1].split(",")}
    files = [*PAGES, *(ROOT / "sumo_opt").rglob("*.py")]
    cited = {number for file in files for number in re.findall(r"(?<= )\([12]?\d\)|\(30\)", text_of(file))}
    assert {"(19)", "(29)"} <= cited
    assert {*BUILT_IN, *COLUMNS, *cited} - terms == set()
