"""From a plan in fixed time to the ways in which NEMA and actuated controllers can run it."""

from collections import Counter
from collections.abc import Sequence

from sumo_opt.retiming.controls import FixedTiming, Mode, Retimable
from sumo_opt.retiming.objective import Standing, Tried
from sumo_opt.retiming.search import CycleRange, Plan
from sumo_opt.retiming.timings import Programs

_HEADROOMS = 1.2, 1.7  # of a free controller's maxima over the best greens in fixed time
_NO_WORSE = 0.02  # of the time loss: the least that two seeds can tell apart


def shown_exactly(programs: Programs, plan: Plan) -> Plan:
    """Where the search has left a timing in fixed time, a NEMA controller runs it on max recall."""
    return {
        id: timing if timing.mode in programs[id].modes else timing._replace(mode=programs[id].modes[0])
        for id, timing in plan.items()
    }


def in_modes(programs: Programs, plan: Plan, cycles: CycleRange) -> list[Plan]:
    """All signals alike, as far as each can. A free controller keeps no cycle that the user may ask for."""
    exact = shown_exactly(programs, plan)

    def coordinated(program: Retimable, timing: FixedTiming) -> FixedTiming:
        return timing._replace(mode=Mode.COORDINATED) if Mode.COORDINATED in program.modes else timing

    def free(program: Retimable, timing: FixedTiming, headroom: float) -> FixedTiming:
        if Mode.FREE not in program.modes or cycles.shortest:
            return coordinated(program, timing)
        cycle = min(round((headroom if program.gaps_out else 1) * program.cycle(timing)), cycles.longest)
        return program.stretched(timing, cycle)._replace(mode=Mode.FREE, offset=0)

    plans = [exact, {id: coordinated(programs[id], timing) for id, timing in exact.items()}]
    plans += ({id: free(programs[id], timing, each) for id, timing in exact.items()} for each in _HEADROOMS)
    return [each for k, each in enumerate(plans) if each not in plans[:k]]


def best_of_each(tried: Sequence[Tried]) -> Plan:
    """Each signal as in the trial in which least time was lost before it."""
    lost = [Counter[str | None]() for _ in tried]
    for seconds, each in zip(lost, tried, strict=True):
        for line, at_line in zip(each.demand.lines, each.demand.lost.sum(axis=0), strict=True):
            seconds[line.signal] += at_line
    return {id: tried[min(range(len(tried)), key=lambda k: lost[k][id])].plan[id] for id in tried[0].plan}


def preferring_the_own_mode(programs: Programs, plan: Plan, standing: Standing, cars: int) -> Standing:
    """A controller goes on running as it does, unless another mode is better than chance makes it.

    `cars` is how many the standing rests on.
    """
    choices = [
        timing.mode is not programs[id].own_mode for id, timing in plan.items() if len(programs[id].modes) > 1
    ]
    margin = max(_NO_WORSE, max(cars, 1) ** -0.5)
    return standing._replace(cars=standing.cars * (1 + margin * sum(choices) / max(len(choices), 1)))
