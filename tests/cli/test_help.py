"""What `--help` shows, held against the manual."""

import re
from pathlib import Path

import sumo_opt

DOCS = Path(__file__).parents[2] / "docs"
OWN_PAGES = {"build": ["build.md", "counts.md"], "retime": ["retime.md"], "study": ["studies.md"]}


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_manual_has_every_verb_option_and_public_name(cli):
    listed = cli("--help").out.partition("Commands:")[2]
    assert "..." not in listed
    verbs = re.findall(r"^  (\w+)", listed, flags=re.MULTILINE)
    assert len(verbs) > 10
    for verb in verbs:
        assert re.search(rf"sumo-opt {verb}\b|`{verb}`", page("command-line.md")), verb
        text = "".join(map(page, ["command-line.md", *OWN_PAGES.get(verb, [])]))
        options = re.findall(r"^  (--[\w-]+)", cli(verb, "--help").out, flags=re.MULTILINE)
        assert set(options) - set(re.findall(r"--[\w-]+", text)) == set(), verb
    assert set(sumo_opt.__all__) - set(re.findall(r"`(\w+)[`(]", page("python.md"))) == set()


def test_an_option_stands_under_the_heading_of_its_meaning(cli):
    def heading(verb, option):
        before = cli(verb, "--help").out.partition(f"\n  {option} ")[0]
        return re.findall(r"^(\w.*):$", before, flags=re.MULTILINE)[-1]

    assert heading("evaluate", "--begin") == "Your own SUMO scenario"
    assert heading("build", "--begin") == "Turning counts"
    assert heading("retime", "--cycle") == "Options"
