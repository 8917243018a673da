"""A junction of three links with made-up visits, for the tests of the bounds."""

from dataclasses import replace

import numpy as np
from corridors import ACROSS, MAIN, TURN, corridor, with_trips

from sumo_opt.model.network import Phase
from sumo_opt.solvers.bounds.allowed import checkers_permits
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.places import SignalPlace
from sumo_opt.solvers.deadline import GO_ON

GO = np.array([GO_ON])
THREE_STAGES = [
    *(Phase(6, "Grr"), Phase(1, "yrr"), Phase(1, "rrr")),
    *(Phase(6, "rGr"), Phase(1, "ryr")),
    *(Phase(6, "rrG"), Phase(2, "rry")),
]


def junction(programme=None, own_foes=(), own_lanes=False, **rules):
    scenario = with_trips(corridor(programme, **rules), (0, MAIN), (0, ACROSS), (0, TURN))
    links = [
        replace(link, foes=link.foes + (k,) * (k in own_foes), from_lane=link.from_lane + str(k) * own_lanes)
        for k, link in enumerate(scenario.network.links)
    ]
    return replace(scenario, network=replace(scenario.network, links=tuple(links)))


def visits_of(rows, windows=None):
    """Rows are (link, way, release), and optionally the slack, the crossing time and the headway."""
    visits = LineVisit.rows(len(rows))
    for k, row in enumerate(rows):
        link, way, release, slack, crossing, headway = *row, *(0, 2, 1)[len(row) - 3 :]
        fields = ["car", "link", "way", "release", "due", "crossing", "lit", "leads_by"]
        visits[fields][k] = k, link, way, release, release + slack, crossing, crossing, headway
    if windows:
        visits.first_window, visits.last_window = (
            windows.first[visits.link],
            windows.last[visits.link],
        )
    return visits


def runs_of_stages(signal, steps):
    """Every list of states that the checker passes, from step 0 on."""

    def onward(states, stage):
        if len(states) >= steps:
            yield tuple(states[:steps])
            return
        yield from onward([*states, signal.stages[stage].state], stage)
        for new, following in enumerate(signal.stages):
            if new != stage:
                yield from onward(
                    [*states, *signal.changes[stage][new], *[following.state] * following.min_steps], new
                )

    # Nobody comes before step 4, so starting within a stage is all that is needed.
    return {run for stage in range(len(signal.stages)) for run in onward([], stage)}


def signal_place(scenario, visits):
    return SignalPlace(scenario, visits, scenario.network.signals["J0"], checkers_permits(scenario.network))
