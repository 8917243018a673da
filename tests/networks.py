"""Small networks made by SUMO's own tools."""

import random
import subprocess

import sumolib

from sumo_opt.sumo.programs import binary, environment, sumo_home

GAME = sumo_home() / "tools" / "game"


def generate(path, options):
    command = [binary("netgenerate"), "-o", path, *options.split()]
    subprocess.run(command, env=environment(), check=True, capture_output=True)
    return path


def grid(path, columns=2, more=""):
    """A row of junctions A0, B0, ... with lights, and arms named left0, top0, bottom0, right0 and so on."""
    lights = ",".join(f"{letter}0" for letter in "ABC"[:columns])
    size = f"--grid.x-number {columns} --grid.y-number 1 --grid.length 60 --grid.attach-length 60"
    return generate(path, f"--grid {size} {more or f'--tls.set {lights} --tls.green.time 6'}")


def routes(path, body):
    path.write_text(f"<routes>\n{body}\n</routes>", encoding="utf-8")
    return path


def random_trips(path, count=30):
    """One a second, between any edges that connect; every seventh is a bus."""
    net, draw = sumolib.net.readNet(str(path)), random.Random(1)
    trips = ['<vType id="bus" vClass="bus"/>']
    while (k := len(trips)) < count:
        a, b = draw.choices(net.getEdges(), k=2)
        if net.getShortestPath(a, b)[0]:
            kind = 'type="bus"' * (k % 7 == 0)
            trips.append(f'<trip id="t{k}" depart="{k}" from="{a.getID()}" to="{b.getID()}" {kind}/>')
    return "\n".join(trips)
