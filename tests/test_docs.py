"""Runs the manual's examples: every Python block, and every `sumo-opt` line of a shell block."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), flags=re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    names = {}
    for language, text in blocks(page):
        if named := re.match(r"# (\w+\.py)\n", text):
            (tmp_path / named[1]).write_text(text)
        elif language == "python":
            exec(text, names)
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("sumo-opt "):
                result = cli(*shlex.split(line, comments=True)[1:])
                assert result.status == 0, f"{line}\n{result.err}"


def test_the_readme_shows_what_the_main_job_prints(cli):
    (shown,) = (text for language, text in blocks(ROOT / "README.md") if language == "text")
    printed = cli("evaluate").out
    # Fuel may move in its last digit with the solver's version.
    assert [line.split()[:6] for line in shown.splitlines()[2:]] == [
        line.split()[:6] for line in printed.splitlines()[2:]
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
