"""Trips that make exactly the counted turns, and the people who cross.

Each counted vehicle that leaves a junction is matched at random with one that reaches the next. Where the
two counts differ, the rest start or end between the junctions, as at a driveway.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from random import Random

from lxml.builder import E

from sumo_opt.sites.description import STEP_S, Movement, Site
from sumo_opt.sites.roads import Carriageway, LegKey, SiteRoads
from sumo_opt.sumo.xml import Element

CAR, TRUCK = "car", "truck"
_CURB_M = 3  # from the junction, where people start and end


@dataclass(frozen=True)
class CountedTrip:
    depart: float
    is_truck: bool
    movements: tuple[Movement, ...]


def draw_trips(site: Site, minutes: float) -> list[CountedTrip]:
    """In the order of departure. Their number is fixed, and their times are those of a Poisson process."""
    random = Random(site.seed)
    chains = list(_chains(site, minutes, random))
    random.shuffle(chains)
    chains.sort(key=lambda chain: chain[0])
    are_trucks = _evenly([site.turn(chain[0]).trucks / 100 for chain in chains], random)
    trips = [
        CountedTrip(_any_time(minutes, random), is_truck, chain)
        for chain, is_truck in zip(chains, are_trucks, strict=True)
    ]
    return sorted(trips, key=lambda trip: trip.depart)


def _any_time(minutes: float, random: Random) -> float:
    return math.floor(random.random() * minutes * 60 / STEP_S) * STEP_S


def _evenly(chances: Sequence[float], random: Random) -> Iterator[bool]:
    """Systematic sampling: in any stretch, the number of hits is within 1 of what the chances add up to."""
    level = random.random()
    for chance in chances:
        level += chance
        yield level >= 1
        level %= 1


def _onward(site: Site, movement: Movement) -> tuple[list[Movement], LegKey | None]:
    """The way straight through the junctions without counts that follow, and the counted approach beyond."""
    way = [movement]
    while key := site.leg(way[-1].junction, site.turn(way[-1]).to).neighbour:
        if site.junction[key[0]].is_counted:
            return way, key
        turns = site.leg(*key).turn
        following = Movement(*key, "T" if len(turns) > 1 else next(iter(turns)))
        if following.turn not in turns or following in way:
            break
        way.append(following)
    return way, None


def _chains(site: Site, minutes: float, random: Random) -> Iterator[tuple[Movement, ...]]:
    """The trips, as their movements."""
    counted = [move for name in site.junction for move in site.movements(name) if site.turn(move).volume]
    onward = {move: _onward(site, move) for move in counted}
    shares = [site.turn(move).volume * minutes / 60 for move in counted]
    rounded = zip(counted, shares, _evenly([share % 1 for share in shares], random), strict=True)
    passages = [move for move, share, is_up in rounded for _ in range(int(share) + is_up)]
    random.shuffle(passages)
    waiting: dict[LegKey | None, list[int]] = defaultdict(list)
    for k, move in enumerate(passages):
        waiting[move.junction, move.side].append(k)
    for queue in waiting.values():
        random.shuffle(queue)
    following = {k: queue.pop() for k, move in enumerate(passages) if (queue := waiting[onward[move][1]])}
    followers, done = set(following.values()), set()
    # What is left after the trips' true starts goes round a block for ever, and may start anywhere.
    for first in sorted(range(len(passages)), key=lambda k: k in followers):
        chain: list[Movement] = []
        here: int | None = first
        while here is not None and here not in done:
            if any(each.junction == passages[here].junction for each in chain):  # nobody drives in circles
                yield tuple(chain)
                chain = []
            done.add(here)
            chain += onward[passages[here]][0]
            here = following.get(here)
        if chain:
            yield tuple(chain)


def routes(
    roads: SiteRoads, trips: Sequence[CountedTrip], types: Sequence[Element], minutes: float
) -> Element:
    """A vehicle's id is its number among `trips`, after where it first turns."""
    chains = [chain for chain, _ in groupby(sorted(trip.movements for trip in trips))]
    names = {chain: f"route{k}" for k, chain in enumerate(chains)}
    root = E.routes(
        *types, *(E.route(id=names[chain], edges=" ".join(_edges(roads, chain))) for chain in chains)
    )
    ends = {chain: _ends(roads, chain) for chain in chains}
    departures = [
        E.vehicle(
            id=f"{trip.movements[0].junction}_{trip.movements[0].name}.{k}",
            type=TRUCK if trip.is_truck else CAR,
            route=names[trip.movements],
            depart=f"{trip.depart:.1f}",
            **ends[trip.movements],
        )
        for k, trip in enumerate(trips)
    ]
    root.extend(sorted([*departures, *_people(roads, minutes)], key=lambda each: float(each.get("depart"))))
    return root


def _exit(roads: SiteRoads, movement: Movement) -> Carriageway:
    return roads.outbound[movement.junction, roads.site.turn(movement).to]


def _edges(roads: SiteRoads, chain: Sequence[Movement]) -> Iterator[str]:
    for movement in chain:
        yield from (piece.id for piece in roads.inbound[movement.junction, movement.side].pieces)
        yield from roads.edges_across(movement)
    yield _exit(roads, chain[-1]).pieces[0].id


def _ends(roads: SiteRoads, chain: Sequence[Movement]) -> dict[str, str]:
    """SUMO's default speed of 0 would cap a lane's entry near 1,200 an hour."""
    ends = {"departLane": "best", "departSpeed": "max"}
    if (first := roads.inbound[chain[0].junction, chain[0].side]).leg.joins:
        ends["departPos"] = f"{roads.first_length(first) / 3:.0f}"
    if (last := _exit(roads, chain[-1])).leg.joins:
        ends["arrivalPos"] = f"{roads.first_length(last) / 3:.0f}"
    return ends


def _people(roads: SiteRoads, minutes: float) -> Iterator[Element]:
    """Half of them cross each way."""
    random = Random(roads.site.seed + 1)
    for name in roads.site.junction:
        for side in roads.crossings(name):
            curbs = [curb for curb in roads.curbs(name, side) if curb]
            for k in range(round(roads.site.leg(name, side).pedestrians * minutes / 60)):
                (start, begins_in), (end, ends_in) = curbs[:: 1 if k % 2 else -1]
                start_m, end_m = (str(-_CURB_M if leads_in else _CURB_M) for leads_in in (begins_in, ends_in))
                walk = E.walk({"from": start, "to": end}, arrivalPos=end_m)
                depart = f"{_any_time(minutes, random):.1f}"
                yield E.person(walk, id=f"{name}_across_{side}.{k}", depart=depart, departPos=start_m)
