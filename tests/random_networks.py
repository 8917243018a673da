"""Small own scenarios, drawn from a seed: a row of one to three junctions with odd lanes, lights and cars."""

import cmath
import math
import random
from itertools import pairwise

import sumolib
from lxml import etree
from lxml.builder import E

from sumo_opt import load
from sumo_opt.sumo.programs import run_tool

JUNCTIONS = ["traffic_light"] * 5 + ["priority", "right_before_left", "unregulated", "unregulated"]
VEHICLES = {
    "car": {},
    "close": {"length": "4.5", "minGap": "1"},
    "slow": {"maxSpeed": "4", "accel": "1"},
    "motorcycle": {"vClass": "motorcycle"},
    "truck": {"vClass": "truck"},
    "bus": {"vClass": "bus"},
    "trailer": {"vClass": "trailer", "maxSpeed": "6"},
}
LONG_VEHICLES = ["car", "car", "bus", "truck", "trailer"]


def random_scenario(folder, seed, cars=None, junctions=None, cramped=False, **options):
    """Writes its files in `folder`. `options` are those of `load`, and replace the drawn ones."""
    draw = random.Random(seed)
    drawn = {"green": draw.choice([2, 3, 5]), "step": draw.choice([0.5, 0.5, 1])}
    drawn["time_gap"] = draw.choice([0, 0, 0, 1])
    return load(random_files(folder, seed, cars, junctions, cramped), **drawn | options)


def random_files(folder, seed, cars=None, junctions=None, cramped=False):
    """The .sumocfg, of two to eight cars unless `cars` says how many.

    Where `cramped`, there are several junctions, with edges of a few metres and several lanes between them,
    long vehicles, fixed entry lanes and bans on changing.
    """
    draw = random.Random(f"files {seed}")
    folder.mkdir(parents=True, exist_ok=True)
    _network(folder, draw, junctions or draw.choice([2, 2, 3] if cramped else [1, 1, 2, 2, 3]), cramped)
    net = sumolib.net.readNet(str(folder / "x.net.xml"), withFoes=True)
    programmes = [_programme(draw, signal) for signal in net.getTrafficLights()]
    _write(folder / "x.add.xml", E.additional(*programmes))
    _write(folder / "x.rou.xml", _demand(draw, net, cars or draw.randint(2, 8), cramped))
    files = {"net-file": "x.net.xml", "route-files": "x.rou.xml", "additional-files": "x.add.xml"}
    _write(folder / "x.sumocfg", E.configuration(*(E(name, value=value) for name, value in files.items())))
    return folder / "x.sumocfg"


def _write(path, root):
    path.write_bytes(etree.tostring(root, pretty_print=True))


def _network(folder, draw, count, cramped):
    places, roads = {"J0": 0j}, []
    for k in range(1, count):
        places[f"J{k}"] = places[f"J{k - 1}"] + cmath.rect(
            draw.choice([22, 25, 28, 32] if cramped else [14, 22, 35, 60]), draw.uniform(-0.2, 0.2)
        )
        roads.append((f"J{k - 1}", f"J{k}"))
    for k in range(count):
        sides = {"N": 90, "S": 270}
        if draw.random() < 0.35:
            del sides[draw.choice("NS")]
        sides |= ({"W": 180} if k == 0 else {}) | ({"E": 0} if k == count - 1 else {})
        for side, degrees in sides.items():
            # Arms fan out, so that those of two junctions do not cross.
            lean = {"N": -1, "S": 1}.get(side, 0) * 25 * (k - (count - 1) / 2)
            angle = math.radians(degrees + lean + draw.uniform(-1, 1) * (25 if count == 1 else 8))
            places[f"{side}{k}"] = places[f"J{k}"] + cmath.rect(draw.choice([30, 45, 70]), angle)
            roads.append((f"{side}{k}", f"J{k}"))
    _write(folder / "x.nod.xml", E.nodes(*(_node(draw, id, place) for id, place in places.items())))
    _write(folder / "x.edg.xml", E.edges(*(edge for road in roads for edge in _road(draw, *road, cramped))))
    options = ["-n", "x.nod.xml", "-e", "x.edg.xml", "-o", "x.net.xml", "--xml-validation", "never"]
    for option, chance in (("--lefthand", 0.25), ("--no-turnarounds", 0.7), ("--no-internal-links", 0.05)):
        options += [option] * (draw.random() < chance)
    run_tool("netconvert", options, folder)


def _node(draw, id, place):
    node = E.node(id=id, x=f"{place.real:.2f}", y=f"{place.imag:.2f}")
    if id.startswith("J"):
        node.attrib.update({"type": draw.choice(JUNCTIONS), "radius": str(draw.choice([1.5, 4, 4, 8]))})
    return node


def _road(draw, one, other, cramped):
    shared = {"speed": str(draw.choice([6, 8.33, 13.89, 13.89])), "width": str(draw.choice([2.8, 3.2, 3.2]))}
    is_two_way = draw.random() < 0.15 and not cramped
    if is_two_way:
        shared |= {"spreadType": "center", "bidi": "true"}
    for a, b in ((one, other), (other, one)):
        lanes = 1 if is_two_way else draw.choice([2, 2, 3] if cramped else [1, 1, 2])
        edge = E.edge({"id": a + b, "from": a, "to": b, "numLanes": str(lanes), **shared})
        if cramped and not a.startswith("J") and draw.random() < 0.5:
            bans = {"changeLeft": "emergency", "changeRight": "emergency"}
            edge.extend(E.lane(index=str(index), **bans) for index in range(lanes))
        yield edge


def _programme(draw, signal):
    """Stages until each link has a green, with yielding greens, free turns, ambers and all-reds."""
    connections = {
        index: next(c for c in lane.getOutgoing() if c.getToLane() is to_lane)
        for lane, to_lane, index in signal.getConnections()
    }
    indices = sorted(connections)
    free = {i for i in indices if connections[i].getDirection() == "r" and draw.random() < 0.2}
    unserved, stages = set(indices) - free, []
    while unserved or len(stages) < 2:
        stages.append(_stage(draw, connections, unserved, free))
        unserved -= {i for i in indices if stages[-1][i] != "r"}
    phases = []
    for stage, following in pairwise([*stages, stages[0]]):
        phases += [(draw.choice([4, 6, 9, 14]), stage), *_change(draw, stage, following)]
    elements = (E.phase(duration=str(seconds), state=state) for seconds, state in phases if seconds)
    offset = str(draw.randrange(10))
    return E.tlLogic(*elements, id=signal.getID(), type="static", programID="drawn", offset=offset)


def _stage(draw, connections, unserved, free):
    order = sorted(set(connections) - free, key=lambda i: (i not in unserved, draw.random()))
    letters, yielding = dict.fromkeys(free, "g"), draw.choice([0, 0.3, 0.6])
    for i in order:
        protected = [connections[k] for k, letter in letters.items() if letter == "G"]
        if not any(_are_foes(connections[i], other) for other in protected):
            letters[i] = "G"
        elif draw.random() < yielding:
            letters[i] = "g"
    return "".join(letters.get(i, "r") for i in range(max(connections) + 1))


def _are_foes(one, other):
    node = one.getJunction()
    a, b = node.getLinkIndex(one), node.getLinkIndex(other)
    return node.areFoes(a, b) or node.areFoes(b, a)


def _change(draw, stage, following):
    ends = [
        old != "r" and (new == "r" or old + new == "Gg") for old, new in zip(stage, following, strict=True)
    ]
    for letter, seconds in (("y", [1, 2, 3]), ("r", [0, 0, 1, 3])):
        state = "".join(letter if end else old for old, end in zip(stage, ends, strict=True))
        yield draw.choice(seconds) * any(ends), state


def _demand(draw, net, count, cramped):
    kinds = draw.choice([["car"], ["car", "car", *draw.sample(sorted(VEHICLES), 2)], sorted(VEHICLES)])
    kinds = LONG_VEHICLES if cramped else kinds
    edges, trips, time = sorted(net.getEdges(), key=lambda edge: edge.getID()), [], 0.0
    inward = [edge for edge in edges if edge.getToNode().getID().startswith("J")]
    pause = draw.choice([0.5, 1, 2])
    while len(trips) < count:
        first, last = draw.choice(inward), draw.choice(edges)
        way = net.getShortestPath(first, last)[0]
        if not way or (len(way) == 1 and draw.random() < 0.8):
            continue
        route = E.route(edges=" ".join(edge.getID() for edge in way))
        trips.append(E.vehicle(route, id=f"v{len(trips)}", type=draw.choice(kinds), depart=f"{time:.0f}"))
        trips[-1].set("departSpeed", draw.choice(["max", "max", "0"]))
        if cramped and len(way) > 1:
            trips[-1].set(
                "departLane", str(draw.choice(first.getOutgoing()[way[1]]).getFromLane().getIndex())
            )
        if draw.random() < 0.15:
            trips[-1].set("departPos", f"{draw.random() * first.getLength():.1f}")
        if draw.random() < 0.15 and len(way) > 1:
            trips[-1].set("arrivalPos", f"{draw.random() * last.getLength():.1f}")
        time += draw.expovariate(1 / pause)
    types = (E.vType(id=kind, speedDev="0", **VEHICLES[kind]) for kind in sorted(set(kinds)))
    return E.routes(*types, *trips)
