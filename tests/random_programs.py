"""A street of signals whose programs are drawn at random: ring-barrier, actuated and fixed."""

import random
import subprocess
from collections import defaultdict

import sumolib
from lxml import etree
from lxml.builder import E

from networks import generate, routes
from sumo_opt.sumo.programs import binary, environment

COLUMNS = "ABCDEFGH"
_THREE_LEGS, _JOINED = "C0", ("G0", "H0")
# NEMA's numbers, by the side from which cars come: of the through phase, and of the left turn.
_NUMBERS = {"W": (2, 5), "E": (6, 1), "S": (4, 7), "N": (8, 3)}


def random_street(folder, seed, seconds=200):
    """Returns the .sumocfg. One junction has three legs, and the last two have one controller."""
    draw, net = random.Random(seed), _network(folder)
    kinds = ["NEMA"] * 4 + [
        draw.choice(("actuated", "delay_based")),
        draw.choice(("static", "actuated")),
        "NEMA",
    ]
    logics = [
        (_rings if kind == "NEMA" else _stages)(draw, signal, kind)
        for signal, kind in zip(sorted(net.getTrafficLights(), key=lambda s: s.getID()), kinds, strict=True)
    ]
    etree.ElementTree(E.additional(*logics)).write(folder / "x.add.xml", pretty_print=True)
    turns = {
        (way.getEdge(), to.getEdge())
        for each in net.getTrafficLights()
        for way, to, _ in each.getConnections()
    }
    flows = (
        f'<flow id="{a.getID()}-{b.getID()}" from="{a.getID()}" to="{b.getID()}" end="{seconds}"'
        f' probability="{draw.choice((0.002, 0.01, 0.04))}" departLane="best" departSpeed="max"/>'
        for a, b in sorted(turns, key=lambda pair: (pair[0].getID(), pair[1].getID()))
    )
    routes(folder / "x.rou.xml", "\n".join(flows))
    options = {"net-file": "x.net.xml", "route-files": "x.rou.xml", "additional-files": "x.add.xml"}
    options |= {"step-length": str(draw.choice((1, 0.5))), "begin": str(draw.choice((0, 13)))}
    configuration = E.configuration(*(E(name, value=value) for name, value in options.items()))
    etree.ElementTree(configuration).write(folder / "x.sumocfg")
    return folder / "x.sumocfg"


def _network(folder):
    size = f"--grid.x-number {len(COLUMNS)} --grid.y-number 1 --grid.length 90 --grid.attach-length 60"
    generate(folder / "grid.net.xml", f"--grid {size} -L 2 --no-turnarounds")
    ids = {f"{letter}0": f"{letter}0" for letter in COLUMNS} | dict.fromkeys(_JOINED, _JOINED[0])
    nodes = E.nodes(*(E.node(id=id, type="traffic_light", tl=tl) for id, tl in ids.items()))
    etree.ElementTree(nodes).write(folder / "x.nod.xml")
    top = f"top{COLUMNS.index(_THREE_LEGS[0])}"
    options = f"-s grid.net.xml -n x.nod.xml --remove-edges.explicit {top}{_THREE_LEGS},{_THREE_LEGS}{top}"
    command = [binary("netconvert"), *options.split(), "--no-turnarounds", "-o", "x.net.xml"]
    subprocess.run(command, cwd=folder, env=environment(), check=True, capture_output=True)
    return sumolib.net.readNet(str(folder / "x.net.xml"))


def _links(signal):
    """State indices, by the side from which cars come and by their turn."""
    links = defaultdict(lambda: defaultdict(list))
    for lane, to, index in signal.getConnections():
        (x, y), (end_x, end_y) = lane.getShape()[0], lane.getShape()[-1]
        side = "EW"[end_x > x] if abs(end_x - x) > abs(end_y - y) else "NS"[end_y > y]
        links[side][next(c for c in lane.getOutgoing() if c.getToLane() is to).getDirection()].append(index)
    return links


def _state(signal, letters, on_red="r"):
    rights = {index: on_red for side in _links(signal).values() for index in side["r"]}
    return "".join((rights | letters).get(k, "r") for k in range(len(signal.getConnections())))


def _greens(turns, left):
    return dict.fromkeys(turns["s"] + turns["r"], "G") | (dict.fromkeys(turns["l"], left) if left else {})


def _street(draw, links, one, other):
    """Each ring's phase numbers on that street, and each phase's greens."""
    here = [side for side in (one, other) if side in links]
    if len(here) == 1 or (draw.random() < 0.15 and all(links[side]["l"] for side in here)):  # split phasing
        greens = {_NUMBERS[side][0]: _greens(links[side], "G") for side in here}
        return [list(greens), list(greens)], greens
    rows, greens = [], {}
    for side, opposite in ((one, other), (other, one)):
        through, left = _NUMBERS[side][0], _NUMBERS[opposite][1]
        rows.append([through])
        if links[opposite]["l"] and draw.random() < 0.7:
            greens[left] = dict.fromkeys(links[opposite]["l"], "G")
            rows[-1].insert(draw.random() < 0.3, left)
    lags = sorted((row[-1] % 2 == 1 for row in rows if len(row) == 2), reverse=True)
    for side in here:
        is_protected_only = _NUMBERS[side][1] in greens and (draw.random() < 0.6 or lags == [True, False])
        greens[_NUMBERS[side][0]] = _greens(links[side], None if is_protected_only else "g")
    return rows, greens


def _rings(draw, signal, kind):
    links, on_red, is_coordinated = _links(signal), draw.choice("rrs"), draw.random() < 0.6
    sides = [_street(draw, links, *street) for street in ("WE", "SN")][:: draw.choice((1, -1))]
    phases, cycle = {}, 0
    for rows, greens in sides:
        cycle += (length := draw.randint(36, 50))
        at_the_barrier = draw.choice(((3, 1), (4, 2)))
        for row in rows:
            first = draw.randint(15, length - 18)
            for number, split in zip(
                row, (first, length - first) if len(row) == 2 else (length,), strict=True
            ):
                is_even = is_coordinated and number == row[-1]
                yellow, red = at_the_barrier if is_even else draw.choice(((3, 1), (4.5, 1.5), (3.7, 1.1)))
                times = {"minDur": draw.choice((4, 5, 8)), "maxDur": round(split - yellow - red, 1)}
                times |= {"duration": 99, "vehext": 2, "yellow": yellow, "red": red, "name": number}
                state = _state(signal, greens[number], on_red)
                phases.setdefault(number, E.phase({k: str(v) for k, v in times.items()}, state=state))
    lasts = [[row[-1] for row in rows] for rows, _ in sides][:: draw.choice((1, -1))]
    params = {f"ring{r + 1}": [n for rows, _ in sides for n in [0, *rows[r]][-2:]] for r in range(2)}
    params |= {draw.choice(("barrier2Phases", "coordinatePhases")): lasts[0], "barrierPhases": lasts[1]}
    params |= draw.choice(({}, {"minRecall": lasts[0]}, {"minRecall": []}, {"maxRecall": list(phases)}))
    params |= {"total-cycle-length": [cycle], "coordinate-mode": [is_coordinated]}
    params |= {"controllerType": [draw.choice(("TS2", "Type170"))], "fixForceOff": [draw.random() < 0.5]}
    elements = (E.param(key=key, value=",".join(map(str, values))) for key, values in params.items())
    offset = str(draw.randrange(cycle) * is_coordinated)
    return E.tlLogic(
        *elements, *phases.values(), id=signal.getID(), type=kind, programID="own", offset=offset
    )


def _stages(draw, signal, kind):
    links, phases = _links(signal), []
    for street in "WE", "SN":
        lefts = {index: "G" for side in street for index in links[side]["l"]}
        through = {index: letter for side in street for index, letter in _greens(links[side], "g").items()}
        for greens in [lefts] * (draw.random() < 0.5) + [through]:
            times = {"duration": draw.randint(12, 30), "minDur": draw.choice((5, 11))}
            times |= {} if kind == "static" else {"maxDur": draw.randint(30, 60)}
            phases.append(E.phase({k: str(v) for k, v in times.items()}, state=_state(signal, greens)))
            phases.append(E.phase(duration="3", state=_state(signal, dict.fromkeys(greens, "y"))))
            phases += [E.phase(duration="2", state=_state(signal, {}))] * (draw.random() < 0.5)
    return E.tlLogic(*phases, id=signal.getID(), type=kind, programID="own", offset=str(draw.randrange(40)))
