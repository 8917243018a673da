"""Who may be inside a junction: only on green (19), and never with a foe."""

from collections.abc import Iterator

from sumo_opt.check.lights import clearing_rule
from sumo_opt.check.stays import Steps, meetings, steps_on
from sumo_opt.check.violation import Violation, named
from sumo_opt.model.cars import Crossing
from sumo_opt.model.network import GREEN, Link
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.model.scenario import Scenario

_Stay = tuple[Steps, int, Crossing]  # with the car's number


def check_junctions(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    stays: list[_Stay] = []
    for c, (car, trajectory) in enumerate(zip(scenario.cars, plan.trajectories, strict=True)):
        crossings = car.path.crossings
        inside = steps_on(car, trajectory, [(x.line, x.clear) for x in crossings], scenario.rules.safe)
        stays += [(steps, c, crossing) for steps, crossing in zip(inside, crossings, strict=True)]
    yield from _against_the_lights(scenario, plan, stays)
    yield from _conflicts(scenario, stays)


def _against_the_lights(scenario: Scenario, plan: Plan, stays: list[_Stay]) -> Iterator[Violation]:
    network = scenario.network
    count = max((trajectory.stop for trajectory in plan.trajectories), default=0)
    passed = {network.links[crossing.link].signal for *_, crossing in stays}
    states = {id: states_of(plan.signals[id], count) for id in passed if id is not None}
    may_be_inside = clearing_rule(network)
    for (first, stop), c, crossing in stays:
        link = network.links[crossing.link]
        if link.signal is None:
            continue
        steps = range(first, stop)
        for t in steps if crossing.timely else steps[:1]:
            state = states[link.signal][t]
            if state[link.signal_index] in GREEN:
                continue
            if t == first or not may_be_inside(link.signal, state, link.signal_index):
                closed = sum(each[link.signal_index] not in GREEN for each in states[link.signal][t:stop])
                detail = f"inside {_place(link)} while its signal shows {state[link.signal_index]!r}"
                detail += f", for {closed * scenario.rules.step:g} s without a green"
                yield Violation("light", named(scenario.cars[c].id), scenario.time(t), detail)
                break


def _conflicts(scenario: Scenario, stays: list[_Stay]) -> Iterator[Violation]:
    cars, links = scenario.cars, scenario.network.links
    reported = set()
    for (t, left), c, other, number in meetings(
        ((steps, c, x.link) for steps, c, x in stays), lambda k: links[k].foes
    ):
        pair = links[number].junction, frozenset((c, other))
        if pair not in reported:
            reported.add(pair)
            detail = f"inside {_place(links[number])} together with {named(cars[other].id)}"
            detail += f", which leaves {(left - t) * scenario.rules.step:g} s later"
            yield Violation("conflict", named(cars[c].id), scenario.time(t), detail)


def _place(link: Link) -> str:
    return f"the {link.junction}" if link.is_overlap else f"junction {link.junction!r}"
