"""Networks, cars and motions written by hand, without SUMO. Points are complex numbers."""

from itertools import pairwise

import numpy as np

from sumo_opt.inputs.paths import lay_path
from sumo_opt.model.cars import Body, Car, Limits
from sumo_opt.model.network import Lane, Link, Network
from sumo_opt.model.plan import Plan, Trajectory
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource

TOP = 10.0  # m/s


def lane(id, *points, length=None, speed=TOP, twin=None):
    """`id` is edge_index. An internal lane's edge is :junction.name."""
    edge, _, index = id.rpartition("_")
    length = length or sum(abs(b - a) for a, b in pairwise(points))
    return Lane(id, edge, int(index), length, speed, 3.2, tuple((p.real, p.imag) for p in points), twin)


def network(lanes, ways, foes=()):
    """`ways` are "from via ... to", and `foes` are pairs of their numbers."""
    links = []
    for k, (first, *via, last) in enumerate(map(str.split, ways)):
        mine = sorted({b for pair in foes for a, b in (pair, pair[::-1]) if a == k})
        links.append(Link(via[0][1:].partition(".")[0], first, last, tuple(via), "s", tuple(mine), None, -1))
    return Network({each.id: each for each in lanes}, tuple(links), {})


def car(roads, first_lane, links=(), *, start=0.0, end=None, speed=TOP, width=2.0, bends=False, **limits):
    """`scenario` gives it its name."""
    path = lay_path(roads, first_lane, links, start)
    limits = Limits(**{"max_speed": TOP, "length": 5.0, "gap": 2.0} | limits)
    free_run = tuple(start + limits.max_speed * k for k in range(200))
    end = end or path.segments[-1].end
    return Car("", "", 0, path, start, end, speed, limits, free_run, Body(width, bends))


def scenario(roads, *cars, **rules):
    """The cars are a, b, c and so on. A step takes a second, and step 0 is at 100 s."""
    named = tuple(Car(**vars(each) | {"id": chr(97 + c)}) for c, each in enumerate(cars))
    return Scenario(roads, named, Rules(**{"step": 1} | rules), SumoSource("", "", ""), begin=100.0)


def moves(*positions, entry=0, step=1.0):
    """It keeps its last speed."""
    s = np.array(positions, float)
    v = np.diff(s, append=2 * s[-1] - s[-2] if len(s) > 1 else s[-1:]) / step
    return Trajectory(entry, s, v, np.diff(v, append=v[-1:]) / step)


def plan(*trajectories, signals=None):
    return Plan("free", trajectories, signals or {}, 0.0, None)


def said(check, *arguments):
    return [str(violation) for violation in check(*arguments)]


# Junction X is the square of 10 m around 0, and nobody there has a foe. Lanes are 30 m long.
CROSSROADS = network(
    [
        *(lane("w_0", -35, -5), lane(":X.we_0", -5, 5), lane("e_0", 5, 35)),
        *(lane("s_0", -35j, -5j), lane(":X.sn_0", -5j, 5j), lane("n_0", 5j, 35j)),
        lane(":X.wn_0", -5, 0, 5j),
    ],
    ["w_0 :X.we_0 e_0", "s_0 :X.sn_0 n_0", "w_0 :X.wn_0 n_0"],
)

# Edges a (two lanes) and b merge into c (two lanes, short), which forks into d and e.
MERGE_AND_FORK = network(
    [
        *(lane("a_0", 0, 60), lane("a_1", 3j, 60 + 3j), lane("b_0", 50 - 40j, 56 - 8j, 62 - 4j, length=30)),
        *(
            lane(":M.a_0", 60, 64),
            lane(":M.a_1", 60 + 3j, 64 + 3j),
            lane(":M.b_0", 62 - 4j, 62 - 1j, 64, length=14),
        ),
        *(lane("c_0", 64, 72), lane("c_1", 64 + 3j, 72 + 3j)),
        *(lane(":F.d_0", 72, 76, 78 - 2j, length=6), lane(":F.d2_0", 78 - 2j, 78 - 5j)),
        *(
            lane(":F.e_0", 72 + 3j, 80 + 3j),
            lane("d_0", 78 - 5j, 70 - 25j, length=20),
            lane("e_0", 80 + 3j, 100 + 3j),
        ),
    ],
    [
        *("a_0 :M.a_0 c_0", "a_1 :M.a_1 c_1", "b_0 :M.b_0 c_0"),
        *("c_0 :F.d_0 :F.d2_0 d_0", "c_1 :F.e_0 e_0"),
    ],
)
ROUTES = [
    *((first, [merge, fork]) for first in ("a_0", "a_1") for merge in (0, 1) for fork in (3, 4)),
    *(("b_0", [2, 3]), ("b_0", [2, 4]), ("b_0", [2]), ("c_0", [3]), ("c_1", [3]), ("a_0", [])),
]
