"""Yellow traps, limits and `--signals`, refereed in SUMO's own log of what the signals showed."""

import random
from collections import defaultdict
from itertools import groupby, pairwise

import pytest
from lxml import etree
from lxml.builder import E

import sumo_opt
from networks import grid, routes
from sumo_opt.simulation import signal_log

ARMS = ("top0", "right0", "bottom0", "left0")  # clockwise
# By arm: the letters of its near turn and its way straight on, and of its turn across.
LEADING = [
    (12, {"name": "north"}, "GG rr rr rr"),
    (3, {}, "Gy rr rr rr"),
    (30, {"minDur": "20"}, "Gg rr Gg rr"),
    (3, {}, "yy rr yy rr"),
    (30, {}, "rr Gg rr Gg"),
    (3, {}, "rr yy rr yy"),
]
LIMITS = "signal,phase,min_green,max_green,walk,clearance\nA0,north,8,14,,\nA0,4,,25,7,9\n"
GREENS = {0: (8, 14), 2: (20, 1e9), 4: (16, 25)}  # by phase; 20 s is its minDur


def configured(folder, flows, *added):
    routes(folder / "x.rou.xml", flows)
    (folder / "x.add.xml").write_bytes(etree.tostring(E.additional(*added)))
    files = '<n v="x.net.xml"/><r v="x.rou.xml"/><a v="x.add.xml"/>'
    (folder / "x.sumocfg").write_text(f"<configuration>{files}</configuration>")
    return folder / "x.sumocfg"


class Crossroads:
    """Knows its links by their arms alone, and nothing of the product."""

    def __init__(self, folder, left_hand=False):
        options = "--tls.set A0 --no-turnarounds" + " --lefthand" * left_hand
        self.folder, self.net = folder, grid(folder / "x.net.xml", 1, options)
        self.across = 3 if left_hand else 1  # arms on, clockwise
        self.links = {}
        for link in etree.parse(self.net).iterfind("connection[@tl]"):
            start, end = ARMS.index(link.get("from").removesuffix("A0")), ARMS.index(link.get("to")[2:])
            self.links[int(link.get("linkIndex"))] = start, (end - start) % 4
        self.states = [
            "".join(text.split()[arm][turn == self.across] for _, (arm, turn) in sorted(self.links.items()))
            for _, _, text in LEADING
        ]

    def load(self, **options):
        program = E.tlLogic(id="A0", programID="own", type="static")
        for (seconds, more, _), state in zip(LEADING, self.states, strict=True):
            program.append(E.phase(more, duration=str(seconds), state=state))
        flows = ""
        for k, (arm, turn) in self.links.items():
            way = f'from="{ARMS[arm]}A0" to="A0{ARMS[(arm + turn) % 4]}"'
            flows += f'<flow id="f{k}" {way} end="90" period="{45 if arm else 15}"/>'
        return sumo_opt.load(configured(self.folder, flows, program), green=5, **options)

    def traps(self, log):
        return sum(
            before[k] == "g" and after[k] in "yr" and before[foe] in "Gg" and after[foe] in "Gg"
            for (_, before), (_, after) in pairwise(log)
            for k, (arm, turn) in self.links.items()
            for foe, (other_arm, other_turn) in self.links.items()
            if turn == self.across != other_turn and other_arm == (arm + 2) % 4
        )


def spells(log):
    """Each state with its seconds, but for the first and the last."""
    starts = [next(run) for _, run in groupby(log, lambda row: row[1])]
    return [(state, stop - start) for (start, state), (stop, _) in pairwise(starts[1:])]


@pytest.fixture
def logged(monkeypatch):
    """Runs a case, and gives each signal's times and states as SUMO wrote them."""
    logs, read = defaultdict(list), signal_log.read_switches

    def keep(folder):
        logs.clear()
        for row in etree.parse(folder / "switches.xml").iter("tlsState"):
            logs[row.get("id")].append((float(row.get("time")), row.get("state")))
        return read(folder)

    def run(scenario, case):
        sumo_opt.simulate(scenario, case)
        return dict(logs)

    monkeypatch.setattr(signal_log, "read_switches", keep)
    return run


def fickle(view):
    return random.Random(view.time).randrange(2)


def stubborn(view):
    return 2


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    site = Crossroads(tmp_path_factory.mktemp("limited"))
    (site.folder / "limits.csv").write_text(LIMITS)
    return site, site.load(limits=site.folder / "limits.csv")


@pytest.mark.parametrize(
    "case", ["min", "webster", "actuated", "delay-based", "max-pressure", "lookahead", fickle, stubborn]
)
def test_no_case_shows_a_trap_or_breaks_a_limit(limited, logged, case):
    site, scenario = limited
    log = logged(scenario, sumo_opt.optimize(scenario, effort="quick") if case == "min" else case)["A0"]
    assert site.traps(log) == 0
    greens = [(GREENS[site.states.index(s)], time) for s, time in spells(log) if s in site.states[::2]]
    assert len(greens) >= 2
    for (least, most), seconds in greens:
        assert least <= seconds <= (1e9 if case == "min" else most)


def test_what_the_cases_do_not_keep_is_said(limited):
    text = "\n".join(limited[1].remarks)
    assert "keep a phase's minDur where it is longer than the 5 s of --green" in text
    assert "your own program shows a green that breaks its minDur or --limits" in text
    assert "but not max_green" in text


@pytest.mark.parametrize("left_hand", [False, True])
def test_the_same_wishes_make_traps_without_the_rule(tmp_path, logged, monkeypatch, left_hand):
    site = Crossroads(tmp_path, left_hand)
    assert site.traps(logged(site.load(end=30), fickle)["A0"]) == 0
    monkeypatch.setattr("sumo_opt.inputs.net_file._are_opposite", lambda *_: False)
    assert site.traps(logged(site.load(end=30), fickle)["A0"]) > 0


@pytest.fixture(scope="module")
def one_of_two(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    net = grid(folder / "x.net.xml")
    late = etree.parse(net).find("tlLogic[@id='B0']")
    late.set("programID", "late")
    late[0].set("duration", "11")
    switch = E.WAUT(E.wautSwitch(time="18", to="late"), id="w", startProg="0")
    flow = '<flow id="f" from="left0A0" to="B0right0" end="40" period="4"/>'
    config = configured(folder, flow, late, switch, E.wautJunction(wautID="w", junctionID="B0"))
    return sumo_opt.load(config, signals=["A0"], green=5)


@pytest.mark.parametrize("case", ["actuated", "max-pressure", "cooperative"])
def test_a_signal_that_is_not_chosen_runs_its_own_programs(one_of_two, logged, case):
    own, controlled = (
        {id: [row for row in log if row[0] < 45] for id, log in logged(one_of_two, each).items()}
        for each in ("rw", case)
    )
    assert (controlled["B0"], controlled["A0"] == own["A0"]) == (own["B0"], False)
    assert "min and free still change all signals" in one_of_two.remarks[-1]
