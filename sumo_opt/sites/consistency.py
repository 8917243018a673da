"""What must hold between the parts of a description, and volumes that its roads could not carry."""

import math
import re
from collections.abc import Iterator
from itertools import combinations, pairwise

from sumo_opt.sites.description import (
    HEADINGS,
    TURNS,
    Side,
    Site,
    SiteLeg,
    SiteSignal,
    members,
    turns_of,
)

Flaw = tuple[str, str]  # the key in site.toml, and the cause

_SHORTEST_LEG_M = 5
_LEAST_ANGLE = 3  # degrees between two legs
_SHORTEST_GREEN_S = 1
_MOST_VEHICLES = 1_000_000


def flaws(site: Site) -> Iterator[Flaw]:
    """Only the first is of use, since later checks rely on the earlier ones."""
    for name, side, leg in site.legs():
        for key, cause in _leg_flaws(site, name, side, leg):
            yield f"junction.{name}.leg.{side}{key}", cause
    for name, junction in site.junction.items():
        if not site.movements(name):
            yield f"junction.{name}", "no leg has lanes that lead into it"
        for move in site.movements(name):
            onward = junction.leg[site.turn(move).to].neighbour
            if onward and not site.leg(*onward).lanes:
                key = f"junction.{name}.leg.{move.side}.turn.{move.turn}"
                yield key, f"it leads to leg {onward[1]} of junction {onward[0]}, which has no lanes"
        for one, other in combinations(junction.leg, 2):
            if abs((site.bearing(name, one) - site.bearing(name, other) + 180) % 360 - 180) < _LEAST_ANGLE:
                yield f"junction.{name}.leg.{other}", f"it lies on top of leg {one}"
    controlled = set()
    for name, signal in site.signal.items():
        for each in (name, *signal.also):
            if each not in site.junction or site.junction[each].control != "signal":
                yield f"signal.{name}", f'there is no junction {each} with control = "signal"'
            if each in controlled:
                yield f"signal.{name}", f"junction {each} already has a signal"
            controlled.add(each)
        for key, cause in _ring_flaws(signal):
            yield f"signal.{name}{key}", cause
        for key, cause in _service_flaws(site, name, signal):
            yield f"signal.{name}{key}", cause
    if sum(leg.volume for _, _, leg in site.legs()) * math.ceil(site.minutes / 60) > _MOST_VEHICLES:
        yield "minutes", f"the volumes of all junctions add up to more than {_MOST_VEHICLES:,} vehicles"


def _leg_flaws(site: Site, name: str, side: Side, leg: SiteLeg) -> Iterator[Flaw]:
    if (leg.end is None) == (leg.joins is None):
        yield "", "a leg has either an `end`, or the leg of another junction that it `joins`"
    if leg.joins is not None:
        other, far_side = leg.neighbour or ("", side)
        if other == name or other not in site.junction or far_side not in site.junction[other].leg:
            yield ".joins", f'{leg.joins!r} is not another junction and one of its legs, as in "2.W"'
        far = site.leg(other, far_side)
        if far.joins != f"{name}.{side}":
            yield ".joins", f'that leg must lead back, with joins = "{name}.{side}"'
    pieces = [math.dist(*pair) for pair in pairwise(site.course(name, side))]
    if sum(pieces) < _SHORTEST_LEG_M or 0 in pieces:
        yield "", f"it must be {_SHORTEST_LEG_M} m long or more, and have no point twice"
    for lane in leg.lanes:
        if not re.fullmatch(r"(U|L2?|T|R2?)+", lane):
            yield ".lanes", f'{lane!r} is no lane; write the turns that it serves, as "L" or "TR"'
        for turn in turns_of(lane):
            if turn not in leg.turn:
                yield ".lanes", f"a lane serves {turn}, but the leg has no turn.{turn}"
    for left, right in pairwise(leg.lanes):
        if TURNS.index(turns_of(left)[-1]) > TURNS.index(turns_of(right)[0]):
            yield (
                ".lanes",
                f"{left!r} would cross {right!r}; lanes go from left to right, as drivers see them",
            )
    if leg.bays and len(leg.bays) != len(leg.lanes):
        yield ".bays", f"it needs a length for each of the {len(leg.lanes)} lanes, and 0 where that is no bay"
    if leg.bays and all(leg.bays):
        yield ".bays", "one lane at least must be no bay, and have 0"
    legs = site.junction[name].leg
    for turn, details in leg.turn.items():
        if not leg.lanes_of(turn):
            yield f".turn.{turn}", f"none of the leg's lanes serves {turn}"
        if details.to not in legs:
            yield f".turn.{turn}", f"the junction has no leg {details.to}, only {', '.join(legs)}"
        if [each.to for each in leg.turn.values()].count(details.to) > 1:
            yield f".turn.{turn}", f"another of this leg's turns also leads to {details.to}"


def _ring_flaws(signal: SiteSignal) -> Iterator[Flaw]:
    if not all(re.fullmatch(r"([0-9]{1,2}\b|[ |])*", ring) for ring in signal.rings):
        yield ".rings", 'a ring is its phases in order, with | for a barrier, as "1 2 | 3 4"'
    if len({ring.count("|") for ring in signal.rings}) > 1:
        yield ".rings", "all rings must have the same number of barriers"
    listed = [number for group in signal.barriers for ring in group for number in ring]
    if sorted(listed) != sorted(signal.phase) or not listed:
        yield ".rings", f"they must have each of the signal's phases once: {sorted(signal.phase)}"
    if not set(signal.coordinated) <= set(listed):
        yield ".coordinated", f"the signal's phases are {sorted(listed)}"
    if signal.control == "coordinated" and not signal.coordinated:
        yield ".control", "name the phases that keep to the offset, as coordinated = [2, 6]"
    for number, phase in signal.phase.items():
        if phase.split < phase.yellow + phase.red + _SHORTEST_GREEN_S - 1e-6:
            yield f".phase.{number}", f"its split of {phase.split:g} s leaves no green beside yellow and red"
    for group in signal.barriers:
        if not any(group):
            yield ".rings", "there is no phase between two of the barriers"
        for one, other in combinations(filter(None, group), 2):
            if abs(signal.span(one) - signal.span(other)) > 0.05:
                yield (
                    f".phase.{one[-1]}",
                    f"the splits of phases {one} add up to {signal.span(one):g} s and those of {other} to"
                    f" {signal.span(other):g} s, but rings must reach a barrier together",
                )


def _service_flaws(site: Site, name: str, signal: SiteSignal) -> Iterator[Flaw]:
    junctions = (name, *signal.also)
    movements = {(each, move.name): move for each in junctions for move in site.movements(each)}
    legs: dict[tuple[str, str], SiteLeg] = {
        (each, side): leg for each in junctions for side, leg in site.junction[each].leg.items()
    }
    served = set()
    for number, phase in signal.phase.items():
        for member in members(name, f"{phase.protected} {phase.permissive}"):
            if member not in movements:
                yield f".phase.{number}", "junction {} of this signal has no movement {}".format(*member)
        for member in members(name, phase.crosses):
            if member not in legs:
                yield f".phase.{number}", "junction {} of this signal has no leg {} to cross".format(*member)
        served |= set(members(name, f"{phase.protected} {phase.permissive} {phase.crosses}"))
    remedy = "; add it to one, or delete this signal's table to get a new plan"
    for member, movement in movements.items():
        if member not in served and site.turn(movement).on_red == "wait":
            yield "", f"no phase serves {member[1]} at junction {member[0]}{remedy}"
    for member, leg in legs.items():
        if leg.pedestrians and member not in served:
            yield "", f"no phase `crosses` leg {member[1]} of junction {member[0]}{remedy}"


def impossible_volumes(site: Site) -> Iterator[str]:
    """More than the lanes would pass if they never had to stop."""
    for name, side, leg in site.legs():
        groups = [(HEADINGS[side] + t, each.volume, len(leg.lanes_of(t))) for t, each in leg.turn.items()]
        for label, volume, lanes in [*groups, (HEADINGS[side], leg.volume, len(leg.lanes))]:
            if volume > lanes * site.saturation_flow:
                yield (
                    f"At junction {name}, {label} has {volume:,} vehicles an hour on {lanes}"
                    f" lane{'s' * (lanes > 1)}. No such road could carry more than"
                    f" {lanes * site.saturation_flow:,.0f}, even without a red; check the volume."
                )
                break
