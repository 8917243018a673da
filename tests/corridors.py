"""A main road through a row of junctions, in round numbers and without SUMO.

Lanes are 100 m long and junctions 25 m, at 10 m/s. Cars are 5 m long and keep 3 m. A step is 1 s.
"""

from dataclasses import replace

from sumo_opt.inputs.paths import lay_path
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.model.cars import Limits
from sumo_opt.model.network import Lane, Link, Network, Phase
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource
from sumo_opt.motion.free_run import make_car

CAR = Limits(max_speed=10, accel=2, decel=4, jerk=100, brake_jerk=100, length=5, gap=3)
MAIN, ACROSS, TURN = range(3)  # junction k has the links from 3 k on; the turn joins the main road


def two_stages(main, side, amber=2):
    """Seconds of green for the main road, and then for the side road."""
    return [Phase(main, "Grr"), Phase(amber, "yrr"), Phase(side, "rGG"), Phase(amber, "ryy")]


def corridor(*programmes, lane=100, through=25, turn_speed=10, **rules):
    """A junction for each programme, which may be None. It has no cars yet."""
    rules = Rules(**{"step": 1, "green": 5} | rules)
    lanes, links, signals = {}, [], {}

    def add(edge, length=lane, speed=10):
        lanes[f"{edge}_0"] = Lane(f"{edge}_0", edge, 0, length, speed, 3, ())
        return f"{edge}_0"

    for k, phases in enumerate(programmes):
        main, side, onward = add(f"main{k}"), add(f"side{k}"), add(f"main{k + 1}")
        ways = (main, onward, 10, (1, 2)), (side, add(f"off{k}"), 10, (0,)), (side, onward, turn_speed, (0,))
        for index, (start, end, speed, foes) in enumerate(ways):
            via, foes = add(f":{k}_{index}", through, speed), tuple(3 * k + foe for foe in foes)
            links.append(Link(f"J{k}", start, end, (via,), "s", foes, phases and f"J{k}", index))
        if phases:
            signals[f"J{k}"] = programme_signal(
                f"J{k}", phases, {0: (1, 2), 1: (0,), 2: (0,)}, range(3), (), rules
            )
    return Scenario(Network(lanes, tuple(links), signals), (), rules, SumoSource("", "", ""))


def car(scenario, arrival, *links, start=0, short_of_end=0, speed=10, **limits):
    network, step = scenario.network, scenario.rules.step
    path = lay_path(network, network.links[links[0]].from_lane, links, start)
    span = start, path.segments[-1].end - short_of_end
    return make_car("", "", arrival, path, span, speed, replace(CAR, **limits), step)


def with_cars(scenario, *cars):
    ordered = sorted(cars, key=lambda each: each.arrival)
    return replace(scenario, cars=tuple(replace(each, id=f"c{k}") for k, each in enumerate(ordered)))


def with_trips(scenario, *trips):
    """Each trip is an arrival and its links."""
    return with_cars(scenario, *(car(scenario, *trip) for trip in trips))
