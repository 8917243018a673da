"""Laying a scenario out as Journeys."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sumo_opt.jit import kernel
from sumo_opt.kernels.arrays import Ints, Rows
from sumo_opt.model.cars import Path
from sumo_opt.model.network import Network
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.motion.extremes import per_step
from sumo_opt.motion.zones import zones_of
from sumo_opt.solvers.journeys import (
    NONE,
    Journeys,
    LaneVisit,
    Passage,
    PlannedCar,
    PlannedLink,
    Spacing,
)

_CHAIN_GAP_M = 0.1
_LONG_M = 40.0


def journeys_under(scenario: Scenario, case: SignalRule) -> Journeys:
    """With the signals that hold cars up in that case."""
    signals = scenario.network.signals
    return build_journeys(
        scenario, [id for id in signals if case != SignalRule.FREE or signals[id].exclusive]
    )


def build_journeys(scenario: Scenario, signals: list[str]) -> Journeys:
    """Only the lights of `signals` count."""
    network, dt, change = scenario.network, scenario.rules.step, scenario.lane_change
    lanes = {id: k for k, id in enumerate(network.lanes)}
    shapes = {car.path: None for car in scenario.cars}
    laid = {path: (*_lay_out(path, network, lanes), zones_of(path, dt)) for path in shapes}
    parts = [laid[car.path] for car in scenario.cars]
    passages = Passage.rows_of(np.concatenate([part[0] for part in parts]))
    visits = LaneVisit.rows_of(np.concatenate([part[1] for part in parts]))
    cars = _cars(scenario)
    for name, sizes in (
        ("passages", [len(part[0]) for part in parts]),
        ("visits", [len(part[1]) for part in parts]),
        ("zones", [len(part[2]) for part in parts]),
        ("free", [len(car.free_run) for car in scenario.cars]),
    ):
        cars[f"{name}_at"], cars[f"{name}_stop"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    cars.next_passage = cars.passages_at
    passages.car = np.repeat(np.arange(len(cars)), cars.passages_stop - cars.passages_at)
    visits.car = np.repeat(np.arange(len(cars)), cars.visits_stop - cars.visits_at)
    passages.out += cars.length[passages.car]
    passages.visits_at += cars.visits_at[passages.car]
    passages.visits_stop += cars.visits_at[passages.car]
    visits.reach = np.minimum(visits.high, cars.end[visits.car] - visits.origin).round(3)
    _claim_early(passages, visits, len(lanes), change.lead)
    links, foes = _links(network, set(passages.link.tolist()), signals)
    _form_chains(passages, links)
    links.group = _groups(links, foes, passages)
    return Journeys(
        cars,
        passages,
        visits,
        links,
        foes,
        np.full(len(lanes), NONE),
        np.array([per_step(car.limits, dt) for car in scenario.cars]),
        np.concatenate([car.free_run for car in scenario.cars]),
        np.concatenate([part[2] for part in parts]),
        np.empty(0),
        np.empty(0),
        Spacing(scenario.rules.time_gap / dt, *map(float, (change.lead, change.trail, change.reach))),
        np.zeros(1, np.int64),
    )


def _cars(scenario: Scenario) -> Rows[PlannedCar]:
    cars = PlannedCar.rows(len(scenario.cars))
    cars.arrival = cars.standing_since = [car.arrival for car in scenario.cars]
    cars.start, cars.end = [car.start for car in scenario.cars], [car.end for car in scenario.cars]
    cars.speed = [car.speed * scenario.rules.step for car in scenario.cars]
    cars.length = [car.limits.length for car in scenario.cars]
    cars.gap = [car.limits.gap for car in scenario.cars]
    last_at: dict[tuple[str, float], int] = {}
    for c, car in enumerate(scenario.cars):
        cars.ahead[c] = last_at.get(car.entrance, NONE)
        last_at[car.entrance] = c
    return cars


def _lay_out(path: Path, network: Network, lanes: dict[str, int]) -> tuple[Rows[Passage], Rows[LaneVisit]]:
    segments = [segment for segment in path.segments if not segment.internal]
    visits = LaneVisit.rows(len(segments))
    visits.lane = [lanes[s.lane] for s in segments]
    visits.origin = [s.origin for s in segments]
    visits.low, visits.high = [s.start - s.origin for s in segments], [s.end - s.origin for s in segments]
    visits.claim = [-np.inf if s.claim is None else s.claim for s in segments]
    visits.release = [np.inf if s.release is None else s.release for s in segments]
    visits.to_the_end = visits.high > np.array([network.lanes[s.lane].length for s in segments]) - 1e-6
    passages = Passage.rows(len(path.crossings))
    passages.link, passages.timely = [x.link for x in path.crossings], [x.timely for x in path.crossings]
    passages.line = passages.claim = [x.line for x in path.crossings]
    passages.out = [x.clear for x in path.crossings]
    passages.is_long = [
        network.links[x.link].is_overlap and x.clear - x.line > _LONG_M for x in path.crossings
    ]
    passages.visits_stop = np.searchsorted(visits.claim, passages.line, "right")
    first = np.searchsorted(visits.claim, -np.inf, "right")
    passages.visits_at = np.concatenate([[first], passages.visits_stop])[:-1]
    return passages, visits


def _claim_early(passages: Rows[Passage], visits: Rows[LaneVisit], lanes: int, lead: float) -> None:
    """A lane change just after a short junction counts from before the line, for all cars on that lane."""
    first_change = np.full(lanes, np.inf)
    np.minimum.at(first_change, visits.lane[visits.low > 0], visits.low[visits.low > 0])
    claims = visits.origin + first_change[visits.lane] - lead
    counts = passages.visits_stop - passages.visits_at
    for k in range(counts.max(initial=0)):
        rows = np.flatnonzero(counts > k)
        passages.claim[rows] = np.minimum(passages.claim[rows], claims[passages.visits_at[rows] + k])


def _links(network: Network, used: set[int], signals: list[str]) -> tuple[Rows[PlannedLink], Ints]:
    links, numbers = PlannedLink.rows(len(network.links)), {id: k for k, id in enumerate(signals)}
    foes = [[foe for foe in link.foes if foe in used] * (k in used) for k, link in enumerate(network.links)]
    links.foes_stop = np.cumsum([len(own) for own in foes])
    links.foes_at = links.foes_stop - [len(own) for own in foes]
    links.signal = [numbers.get(link.signal or "", NONE) for link in network.links]
    links.signal_index = [link.signal_index for link in network.links]
    queues: dict[str, int] = {}
    links.is_overlap = [link.is_overlap for link in network.links]
    links.queue = [
        k if link.is_overlap else queues.setdefault(link.from_lane, k) for k, link in enumerate(network.links)
    ]
    return links, np.array([foe for own in foes for foe in own], np.int64)


def _groups(links: Rows[PlannedLink], foes: Ints, passages: Rows[Passage]) -> Ints:
    """Links belong together if they are foes, or share their lights, their queue or a chain."""
    numbers, used = np.arange(len(links)), np.unique(passages.link)
    lit = used[links.signal[used] != NONE]
    first_lit = np.zeros(links.signal.max(initial=0) + 1, np.int64)
    first_lit[links.signal[lit]] = lit
    ones = np.concatenate([np.repeat(numbers, links.foes_stop - links.foes_at), used, lit, passages.link])
    others = np.concatenate(
        [foes, links.queue[used], first_lit[links.signal[lit]], passages.link[passages.chain_at]]
    )
    graph = sparse.coo_array((np.ones(len(ones)), (ones, others)), shape=(len(links), len(links)))
    groups = connected_components(graph, directed=False)[1] if len(links) else numbers
    holds_up = (links.foes_stop > links.foes_at) | (links.signal != NONE)
    return np.where(np.isin(groups, groups[holds_up]), groups, NONE)


@kernel
def _form_chains(passages: Rows[Passage], links: Rows[PlannedLink]) -> None:
    """A chain ends before a second set of lights, which may never be green together with the first."""
    first = 0
    while first < len(passages):
        stop, out, is_lit = first + 1, -np.inf, False
        for p in range(first, len(passages)):
            link = links[passages[p].link]
            is_apart = passages[p].car != passages[first].car or passages[p].line > out + _CHAIN_GAP_M
            if p > first and (is_apart or (is_lit and link.signal != NONE)):
                break
            if link.signal != NONE or link.foes_stop > link.foes_at:
                stop, is_lit = p + 1, is_lit or link.signal != NONE
                out = max(out, passages[p].line if passages[p].is_long else passages[p].out)
        for p in range(first, stop):
            passages[p].chain_at, passages[p].chain_stop = first, stop
        first = stop
