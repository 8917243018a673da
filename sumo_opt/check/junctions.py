"""Who may be inside a junction: only on green (19), and never with a foe."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sumo_opt.check.lights import clearing_rule
from sumo_opt.check.violation import POSITION_TOLERANCE, Violation, named
from sumo_opt.model.cars import Car
from sumo_opt.model.network import GREEN
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.model.scenario import Scenario


def check_junctions(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    network = scenario.network
    count = max((trajectory.stop for trajectory in plan.trajectories), default=0)
    states = {id: states_of(plan.signals[id], count) for id in network.signals}
    may_be_inside = clearing_rule(network)
    inside: dict[tuple[str, int], list[tuple[int, Car]]] = defaultdict(list)
    for car, trajectory in zip(scenario.cars, plan.trajectories, strict=True):
        s = trajectory.s
        ahead, now = (s[1:], s[:-1]) if scenario.rules.safe else (s, s)
        for crossing in car.path.crossings:
            link = network.links[crossing.link]
            past_line = ahead > crossing.line + POSITION_TOLERANCE
            short_of_end = now < crossing.clear + car.limits.length - POSITION_TOLERANCE
            steps = (trajectory.entry + np.flatnonzero(past_line & short_of_end)).tolist()
            for t in steps:
                inside[link.junction, t].append((crossing.link, car))
            if link.signal is None:
                continue
            for t in steps if crossing.timely else steps[:1]:
                state = states[link.signal][t]
                clearing = t > steps[0] and may_be_inside(link.signal, state, link.signal_index)
                if state[link.signal_index] not in GREEN and not clearing:
                    detail = (
                        f"inside junction {link.junction!r} while its light is {state[link.signal_index]!r}"
                    )
                    yield Violation("light", named(car.id), scenario.time(t), detail)
                    break
    reported = set()
    for (junction, t), present in sorted(inside.items()):
        for k, (number, car) in enumerate(present):
            for other_number, other in present[:k]:
                pair = junction, car.id, other.id
                if other_number in network.links[number].foes and other is not car and pair not in reported:
                    reported.add(pair)
                    detail = f"inside junction {junction!r} together with {named(other.id)}"
                    yield Violation("conflict", named(car.id), scenario.time(t), detail)
