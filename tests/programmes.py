"""Signals made from a programme in a line of text, with no network file and no SUMO."""

import random
from itertools import combinations, groupby

from sumo_opt.inputs.stages import programme_signal
from sumo_opt.model.network import Link, Network, OtherLink, Phase, PhaseLimits
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource, UserRun

RULES = Rules(step=1.0)


def phases_of(text):
    """From "30:Gr 3:yr"."""
    return [Phase(float(part.split(":")[0]), part.split(":")[1]) for part in text.split()]


def steps_of(text):
    """A state for each step, from "30:Gr 3:yr"."""
    return [phase.state for phase in phases_of(text) for _ in range(int(phase.duration))]


def text_of(states):
    return " ".join(f"{len(list(run))}:{state}" for state, run in groupby(states))


def lit_network(programme, foes, others=None, unused=(), rules=RULES, oncoming="", limits=()):
    """One signal, S. `foes` are pairs as in "01 12". `others` has walking times by state index.

    `oncoming` are those foes of which the first turns across the second.
    """
    phases, others = phases_of(programme), others or {}
    indices = [k for k in range(len(phases[0].state)) if k not in unused]
    pairs = {(int(a), int(b)) for pair in foes.split() for a, b in (pair, pair[::-1])}
    by_index = {a: {b for b in indices if (a, b) in pairs} for a in indices}
    cars = [k for k in indices if k not in others]
    links = tuple(
        Link(
            "J", f"in{a}", f"out{a}", (), "s", tuple(cars.index(b) for b in by_index[a] if b in cars), "S", a
        )
        for a in cars
    )
    on_foot = [OtherLink(*item) for item in others.items()]
    facing = [(int(turn), int(foe)) for turn, foe in oncoming.split()]
    signal = programme_signal("S", phases, by_index, cars, on_foot, rules, facing, limits)
    return Network({}, links, {"S": signal})


def scenario_of(network, rules=RULES, sumo_step=None):
    """With no cars. SUMO's step is the scenario's unless one is given."""
    run = sumo_step and UserRun({}, {}, sumo_step, 0.0, 0.0, 0.0, ())
    return Scenario(network, (), rules, SumoSource("", "", "", run))


def random_network(seed, with_s_and_o=False, with_limits=False):
    """Two to four stages on six links, with free turns, crossings, staggered starts and uneven clearances."""
    draw = random.Random(seed)
    links = range(6)
    others = {5: draw.choice([0.0, 4.0, 12.0])} if draw.random() < 0.6 else {}
    free = {0} if draw.random() < 0.4 else set()
    states = [
        "".join(draw.choice("Gg" if k in free else "GGgrrrr") for k in links)
        for _ in range(draw.randint(2, 4))
    ]
    phases = []
    for state, following in zip(states, states[1:] + states[:1], strict=True):
        ending = [k for k in links if state[k] != "r" and following[k] == "r"]
        ending += [k for k in links if state[k] + following[k] == "Gg" and draw.random() < 0.5]
        on_foot = [k for k in ending if k in others]
        red = _with(state, ending, "r")
        early = draw.choice(links)
        phases += [
            (draw.choice([2, 4, 6, 6.3, 30]), state),
            (draw.choice([0, 5, 12]), _with(state, on_foot, "r")),
            (draw.choice([2, 3, 3.2]), _with(_with(state, ending, "y"), on_foot, "r")),
            (draw.choice([0, 1, 2.5, 6]), red),
            (draw.choice([0, 0, 2]), _with(red, [early], following[early])),
        ]
    if with_s_and_o:
        phases = _with_s_and_o(phases, draw)
    apart = [(a, b) for a, b in combinations(links, 2) if all(s[a] + s[b] != "GG" for s in states)]
    foes = " ".join(f"{a}{b}" for a, b in apart if draw.random() < 0.7)
    rules = Rules(step=draw.choice([0.5, 1.0]), green=draw.choice([1, 5, 10]))
    programme = " ".join(f"{seconds}:{state}" for seconds, state in phases if seconds)
    oncoming = " ".join(way for pair in foes.split() for way in (pair, pair[::-1]) if draw.random() < 0.6)
    limits = _random_limits(phases_of(programme), draw) if with_limits else ()
    return lit_network(programme, foes, others, rules=rules, oncoming=oncoming, limits=limits), rules


def _random_limits(phases, draw):
    """For some steady phases, or else for NEMA phases that are each made of one link's protected green."""
    if draw.random() < 0.5:
        steady = [k for k, phase in enumerate(phases) if "y" not in phase.state and "G" in phase.state]
        limited = [(phases[k].state, (k,)) for k in steady]
    else:
        limited = [(_with("rrrrrr", [k], "G"), None) for k in range(6)]
    return [
        PhaseLimits(str(k), state, places, draw.choice([0, 8, 25]), max_green=draw.choice([None, 30, 45]))
        for k, (state, places) in enumerate(limited)
        if draw.random() < 0.6
    ]


def _with_s_and_o(phases, draw):
    """One link may turn on red for most of the time, and some flash after one of the all-reds."""
    turn, flashing = draw.randrange(5), draw.sample(range(5), draw.randint(0, 4))
    mixed = [
        (s, _with(state, [turn], "s") if state[turn] == "r" and draw.random() < 0.8 else state)
        for s, state in phases
    ]
    k = draw.randrange(3, len(mixed), 5)
    mixed.insert(k + 1, (draw.choice([3, 12]), _with(mixed[k][1], flashing, "o")))
    return mixed


def _with(state, links, letter):
    return "".join(letter if k in links else old for k, old in enumerate(state))
