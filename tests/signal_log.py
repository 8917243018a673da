"""What plain SUMO's signals show under a plan, from its own log."""

import re
from collections import defaultdict
from itertools import groupby, pairwise

from lxml import etree
from plain_sumo import plain_sumo

import sumo_opt
from sumo_opt.check.lights import check_lights
from sumo_opt.model.plan import timeline_of

END_S = 700


def switches(config, signals, folder):
    """By signal, each time, state and name in SUMO's own log of a run with that file."""
    log = f'<timedEvent type="SaveTLSSwitchStates" dest="{folder}/switches.xml"/></additional>'
    (folder / "plan.xml").write_text(signals.replace("</additional>", log))
    plain_sumo(config, "-a", f"{config.parent / 'x.add.xml'},{folder / 'plan.xml'}", "--end", END_S)
    shown = defaultdict(list)
    for row in etree.parse(folder / "switches.xml").iter("tlsState"):
        shown[row.get("id")].append((float(row.get("time")), row.get("state"), row.get("name")))
    return shown


def faults(scenario, shown):
    """While both rings show red, SUMO darkens a turn on red for an instant. That ends no green."""
    timelines = {}
    for id, rows in shown.items():
        steps = [scenario.rules.steps(time - scenario.begin) for time in (*(row[0] for row in rows), END_S)]
        states = [
            row[1]
            for row, (start, stop) in zip(rows, pairwise(steps), strict=True)
            for _ in range(start, stop)
        ]
        by_link = ("".join(letters) for letters in zip(*states, strict=True))
        steady = (re.sub("(?<=s)r{1,4}(?=s)", lambda dark: "s" * len(dark[0]), each) for each in by_link)
        timelines[id] = timeline_of(map("".join, zip(*steady, strict=True)))
    return [str(fault) for fault in check_lights(scenario, sumo_opt.Plan("min", (), timelines, 0.0, None))]


def greens_of(rows, state):
    """From when to when all of the phase's protected links are green. The start of the run cuts the first."""
    links = [k for k, letter in enumerate(state) if letter == "G"]
    runs = [(next(run)[0], on) for on, run in groupby(rows, lambda row: all(row[1][k] == "G" for k in links))]
    return [(start, stop) for (start, on), (stop, _) in pairwise(runs[1:]) if on]
