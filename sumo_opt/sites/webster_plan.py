"""Phases, splits and offsets for the signals that have none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from sumo_opt.controllers.timing import ms
from sumo_opt.controllers.webster import webster_split
from sumo_opt.controllers.yielding import yielding_share
from sumo_opt.sites.description import (
    HEADINGS,
    LANE_WIDTH_M,
    Side,
    Site,
    SiteLeg,
    SitePhase,
    SiteSignal,
    turns_of,
)

_LEFTS = ("U", "L2", "L")
_THROUGH_GREEN_S, _ARROW_GREEN_S = 10, 5
_START_UP_S = 2.0
_SHORTEST_CYCLE_S = 60
_WALK_S, _WALKING_M_S = 7, 1.2
_REACTION_S, _BRAKING_M_S2, _CAR_M = 1.0, 3.0, 6.0  # for the yellow and the red clearance
_MOST_PERMISSIVE_LEFTS = 240  # an hour
_MOST_CROSS_PRODUCT = 50_000  # of left turns and oncoming vehicles in an hour
_LEAST_SERVICE = 0.15  # of a permissive green: some turn as it ends
_MOST_BEND = 50  # degrees, between two legs of one street


@dataclass(frozen=True)
class _StreetStage:
    """The arrows or the through greens of a street's one or two approaches."""

    sides: tuple[Side, ...]
    is_arrow: bool
    ratio: float  # flow over saturation flow
    least_s: float
    yellow_s: float
    red_s: float


def with_webster_plans(site: Site) -> tuple[Site, list[str]]:
    """Also the junctions that got a plan. They share a cycle, and have a green wave along the busier way."""
    timed = {each for name, signal in site.signal.items() for each in (name, *signal.also)}
    names = [name for name, each in site.junction.items() if each.control == "signal" and name not in timed]
    stages = {name: list(_stages(site, name)) for name in names}
    greens = {name: _greens(stages[name]) for name in names}
    cycles = {name: sum(greens[name]) + _lost(stages[name]) for name in names}
    cycle = max([_SHORTEST_CYCLE_S, *cycles.values()])
    offsets = _offsets(site, names, cycle)
    signals = {
        name: _signal(site, name, stages[name], _stretched(stages[name], greens[name], cycle), offsets[name])
        for name in names
    }
    return site.changed(signal=site.signal | signals), names


def _streets(site: Site, name: str) -> list[tuple[Side, ...]]:
    """The approaches, in pairs where they face each other. The busiest come first, east and west if equal."""
    legs = site.junction[name].leg
    free = [side for side in reversed(legs) if legs[side].lanes]

    def bend(pair: tuple[Side, Side]) -> float:
        return abs((site.bearing(name, pair[0]) - site.bearing(name, pair[1])) % 360 - 180)

    streets: list[tuple[Side, ...]] = []
    for pair in sorted(combinations(free, 2), key=bend):
        if bend(pair) <= _MOST_BEND and set(pair) <= set(free):
            streets.append(pair)
            free = [side for side in free if side not in pair]
    streets += [(side,) for side in free]
    return sorted(
        streets,
        key=lambda sides: (-sum(bool(legs[s].joins) for s in sides), -sum(legs[s].volume for s in sides)),
    )


def _left_volume(leg: SiteLeg) -> int:
    return sum(each.volume for turn, each in leg.turn.items() if turn in _LEFTS)


def _left_lanes(leg: SiteLeg) -> int:
    """That serve nothing else."""
    return sum(turns_of(lane)[-1] in _LEFTS for lane in leg.lanes)


def _needs_arrow(leg: SiteLeg, oncoming: SiteLeg) -> bool:
    volume, lanes = _left_volume(leg), _left_lanes(leg)
    product = volume * (oncoming.volume - _left_volume(oncoming))
    return lanes > 1 or (lanes == 1 and (volume > _MOST_PERMISSIVE_LEFTS or product > _MOST_CROSS_PRODUCT))


def _stages(site: Site, name: str) -> Iterator[_StreetStage]:
    """Arrows lead, and both ways of a street end together, so there is no yellow trap."""
    legs, flow = site.junction[name].leg, site.saturation_flow
    for sides in _streets(site, name):
        speed = max(legs[side].speed for side in sides) / 3.6
        across = max((_width(site, name, side) for side in legs if side not in sides), default=0)
        yellow = max(math.ceil(_REACTION_S + speed / (2 * _BRAKING_M_S2)), 3)
        red = min(math.ceil((across + _CAR_M) / speed), 4)
        oncoming = dict(zip(sides, sides[::-1], strict=True)) if len(sides) == 2 else {}
        arrows: tuple[Side, ...] = ()
        if any(_needs_arrow(legs[side], legs[other]) for side, other in oncoming.items()):
            arrows = tuple(side for side in sides if _left_lanes(legs[side]))
            ratio = max(_left_volume(legs[side]) / _left_lanes(legs[side]) for side in arrows) / flow
            yield _StreetStage(arrows, True, ratio, _ARROW_GREEN_S, 3, red)
        loads = [
            _lane_load(legs[side], legs[oncoming[side]] if oncoming else None, side in arrows)
            for side in sides
        ]
        walks = [
            _WALK_S + _crossing_s(site, name, leg) for side in sides for leg in _crossed(site, name, side)
        ]
        yield _StreetStage(sides, False, max(loads) / flow, max([_THROUGH_GREEN_S, *walks]), yellow, red)


def _lane_load(leg: SiteLeg, oncoming: SiteLeg | None, has_arrow: bool) -> float:
    """Of the busiest lane in the through green, in through vehicles an hour."""
    opposing = oncoming.volume - _left_volume(oncoming) if oncoming else 0
    left_weight = 0 if has_arrow else 1 / max(yielding_share(opposing / 3600), _LEAST_SERVICE)
    loads = {turn: each.volume * (left_weight if turn in _LEFTS else 1) for turn, each in leg.turn.items()}
    groups = (group for size in range(len(loads)) for group in combinations(loads, size + 1))
    return max(
        sum(loads[turn] for turn in group) / len({k for turn in group for k in leg.lanes_of(turn)})
        for group in groups
    )


def _width(site: Site, name: str, side: Side) -> float:
    leg = site.leg(name, side)
    far = site.leg(*leg.neighbour) if leg.neighbour else None
    return LANE_WIDTH_M * (len(leg.lanes) + (len(far.lanes) if far else leg.exit_lanes))


def _crossing_s(site: Site, name: str, side: Side) -> int:
    return math.ceil(_width(site, name, side) / _WALKING_M_S)


def crossed_with(site: Site, name: str, side: Side) -> Side:
    """The approach beside which people cross that leg: the one that has it on the right, if any."""
    legs = site.junction[name].leg
    street = next((sides for sides in _streets(site, name) if side in sides), ())
    others = [each for each in legs if legs[each].lanes and each != side]

    def order(each: Side) -> tuple[bool, float]:
        angle = (site.bearing(name, each) - site.bearing(name, side)) % 360
        return each in street or abs(angle - 180) < _MOST_BEND, angle

    return min(others, key=order, default=side)


def _crossed(site: Site, name: str, approach: Side) -> list[Side]:
    legs = site.junction[name].leg
    return [side for side in legs if legs[side].pedestrians and crossed_with(site, name, side) == approach]


def _lost(stages: Sequence[_StreetStage]) -> float:
    return sum(stage.yellow_s + stage.red_s for stage in stages)


def _greens(stages: Sequence[_StreetStage]) -> list[float]:
    least, ratios = [ms(stage.least_s) for stage in stages], [stage.ratio for stage in stages]
    return [green / 1000 for green in webster_split(least, ms(_lost(stages)), ms(1), ratios, _START_UP_S)]


def _stretched(stages: Sequence[_StreetStage], greens: Sequence[float], cycle: float) -> list[float]:
    """Each spare second goes to the stage that is nearest to its capacity."""
    longer = list(greens)
    for _ in range(round(cycle - sum(greens) - _lost(stages))):
        longer[max(range(len(stages)), key=lambda k: (stages[k].ratio + 1e-6) / longer[k])] += 1
    return longer


def _offsets(site: Site, names: Sequence[str], cycle: float) -> Mapping[str, float]:
    """From neighbour to neighbour, all in the direction that is the busier over the whole site."""
    ways: dict[Side, int] = dict.fromkeys(HEADINGS, 0)
    for _, side, leg in site.legs():
        ways[side] += leg.volume * bool(leg.joins)
    offsets: dict[str, float] = {}
    for first in names:
        reached = [] if first in offsets else [first]
        offsets.setdefault(first, 0)
        for name in reached:
            for side, leg in site.junction[name].leg.items():
                other, far_side = leg.neighbour or (first, side)
                if other in names and other not in offsets:
                    travel = round(site.free_time(name, side)) * (1 if ways[far_side] >= ways[side] else -1)
                    offsets[other] = (offsets[name] + travel) % cycle
                    reached.append(other)
    return offsets


def _signal(
    site: Site, name: str, stages: Sequence[_StreetStage], greens: Sequence[float], offset: float
) -> SiteSignal:
    """With NEMA's numbers: 2 and 6 for the main street, 4 and 8 for the next, and odd ones for arrows."""
    timed = list(zip(stages, greens, strict=True))
    phases: dict[int, SitePhase] = {}
    rings: list[list[str]] = [[], []]
    throughs = [k for k, stage in enumerate(stages) if not stage.is_arrow]
    for street, k in enumerate(throughs):
        stage, green = timed[k]
        arrow, arrow_green = timed[k - 1] if k and stages[k - 1].is_arrow else (None, 0)
        for ring in range(2):
            number = 8 * (street // 2) + 2 * (street % 2) + 4 * ring + 2
            if ring == len(stage.sides):
                rings[ring].append("")
                continue
            side, facing = stage.sides[ring], stage.sides[ring - 1]
            spare = arrow_green + arrow.yellow_s + arrow.red_s if arrow else 0
            if arrow and facing in arrow.sides:
                lefts = (HEADINGS[facing] + turn for turn in site.leg(name, facing).turn if turn in _LEFTS)
                phases[number - 1] = SitePhase(
                    protected=" ".join(lefts), split=spare, yellow=arrow.yellow_s, red=arrow.red_s
                )
                spare = 0
            phases[number] = _through_phase(site, name, side, stage, green + spare)
            rings[ring].append(" ".join(str(each) for each in (number - 1, number) if each in phases))
    return SiteSignal(
        rings=tuple(" | ".join(ring).strip() for ring in rings if any(ring)),
        coordinated=tuple(number for number in (2, 6) if number in phases),
        offset=offset,
        phase=dict(sorted(phases.items())),
    )


def _through_phase(site: Site, name: str, side: Side, stage: _StreetStage, green: float) -> SitePhase:
    leg, crossed = site.leg(name, side), _crossed(site, name, side)
    is_opposed = len(stage.sides) == 2
    yielding = [turn for turn in leg.turn if turn in _LEFTS and is_opposed]
    return SitePhase(
        protected=" ".join(HEADINGS[side] + turn for turn in leg.turn if turn not in yielding),
        permissive=" ".join(HEADINGS[side] + turn for turn in yielding if _left_lanes(leg) < 2),
        crosses=" ".join(crossed),
        split=green + stage.yellow_s + stage.red_s,
        yellow=stage.yellow_s,
        red=stage.red_s,
        min_green=_THROUGH_GREEN_S,
        walk=_WALK_S * bool(crossed),
        clearance=max((_crossing_s(site, name, each) for each in crossed), default=0),
    )
