"""Where one car's trajectory clashes with the lights or with cars planned before it, and the two ways
out: yielding (a ceiling on its positions) or hurrying (a floor)."""

from typing import Annotated, NamedTuple

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, FloatTable, Ints
from sumo_opt.motion.interior_point import CEILING, GAP_CEILING
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers import path_pairs as col
from sumo_opt.solvers.path_pairs import Fleet, inside, who_leads
from sumo_opt.solvers.permits import CLEARING, GREEN, Permits

NONE, LIGHT, CONFLICT, STRETCH = range(4)
_JUST_PAST = 1e-3  # metres


class Trajectories(NamedTuple):
    """The trajectories so far. Car c has pool[at[c] : at[c] + size[c]], from step entry[c] on."""

    entry: Ints
    at: Ints
    size: Ints  # 0 until it is planned
    rank: Ints  # a car yields only to lower ranks
    pool: Floats
    permit_row: Ints  # by link; -1 without a light
    permits: Annotated[Permits, 2]  # by row and step


class Clash(NamedTuple):
    kind: int
    step: int
    row: int  # of the fleet's crossings, conflicts or stretches
    other: int


@routine
def rows_of(planned: Trajectories, c: int) -> Floats:
    return planned.pool[planned.at[c] : planned.at[c] + planned.size[c] - 1]


@routine
def neighbours(fleet: Fleet, planned: Trajectories, c: int, first: int, stop: int) -> Ints:
    """The cars of lower rank that are on the road in [first, stop) and whose paths meet this one's."""
    found, count = np.empty(len(planned.entry), np.int64), 0
    row = fleet.path[c] * (len(fleet.zones_at) - 1)
    for other in range(len(planned.entry)):
        if fleet.arrival[other] >= stop:
            break
        if (
            planned.rank[other] < planned.rank[c]
            and planned.size[other]
            and planned.entry[other] + planned.size[other] > first
        ):
            pair = row + fleet.path[other]
            shared = fleet.stretches_at[pair + 1] - fleet.stretches_at[pair]
            if shared or fleet.conflicts_at[pair + 1] > fleet.conflicts_at[pair]:
                found[count], count = other, count + 1
    return found[:count]


@leaf
def first_clash(fleet: Fleet, planned: Trajectories, c: int, entry: int, s: Floats, others: Ints) -> Clash:
    """`s` has the car's positions up to its end, and one more."""
    mine, path, stop = s[:-1], fleet.path[c], entry + len(s) - 1
    clash = Clash(NONE, stop, -1, -1)
    for k in range(fleet.crossings_at[path], fleet.crossings_at[path + 1]):
        row = planned.permit_row[fleet.crossing_link[k]]
        if row >= 0:
            end = fleet.crossings[k, col.CLEAR] + fleet.length[c]
            first, last = inside(fleet.lookahead, mine, entry, fleet.crossings[k, col.LINE], end)
            for t in range(first, min(last if fleet.crossings[k, col.TIMELY] else first + 1, clash.step)):
                if planned.permits[row, t] < (GREEN if t == first else CLEARING):
                    clash = Clash(LIGHT, t, k, -1)
                    break
    for other in others:
        theirs, their_entry = (
            planned.pool[planned.at[other] : planned.at[other] + planned.size[other] - 1],
            planned.entry[other],
        )
        begin, end_step = max(entry, their_entry), min(stop, their_entry + len(theirs))
        if begin >= min(end_step, clash.step):
            continue
        pair = path * (len(fleet.zones_at) - 1) + fleet.path[other]
        for k in range(fleet.conflicts_at[pair], fleet.conflicts_at[pair + 1]):
            place = fleet.conflicts[k]
            first, last = inside(
                fleet.lookahead, mine, entry, place[col.LINE], place[col.CLEAR] + fleet.length[c]
            )
            end = place[col.FOE_CLEAR] + fleet.length[other]
            foe_first, foe_last = inside(fleet.lookahead, theirs, their_entry, place[col.FOE_LINE], end)
            if max(first, foe_first) < min(last, foe_last, clash.step):
                clash = Clash(CONFLICT, max(first, foe_first), k, other)
        a, b = s[begin - entry :], planned.pool[planned.at[other] + begin - their_entry :]
        for k in range(fleet.stretches_at[pair], fleet.stretches_at[pair + 1]):
            place = fleet.stretches[k]
            leading, since = who_leads(place, a[: end_step - begin], b[: end_step - begin])
            front, back = (a, b) if leading else (b, a)
            length = fleet.length[c if leading else other]
            release = place[col.RELEASE_A if leading else col.RELEASE_B] + length - TOUCH
            distance = length + fleet.gap[other if leading else c] + place[col.SHIFT] * (-1 if leading else 1)
            for t in range(since, min(end_step, clash.step) - begin):
                if front[t] > release:
                    break
                if front[t] - back[t] - fleet.headway * (back[t + 1] - back[t]) < distance - TOUCH:
                    clash = Clash(STRETCH, begin + t, k, other)
                    break
    return clash


@routine
def give_way(
    fleet: Fleet, planned: Trajectories, c: int, clash: Clash, room: FloatTable, origin: int
) -> bool:
    """Lower the ceilings in `room`, whose first column is step `origin`. False if it is too short."""
    span = room.shape[1]
    if clash.kind == STRETCH:
        place, theirs = fleet.stretches[clash.row], rows_of(planned, clash.other)
        length, offset = fleet.length[clash.other], planned.entry[clash.other] - origin
        for t in range(max(-offset, 0), min(len(theirs), span - offset)):
            if theirs[t] > place[col.RELEASE_B] + length - TOUCH:
                break
            if theirs[t] > place[col.CLAIM_B] + TOUCH:
                limit = theirs[t] - place[col.SHIFT] - length - fleet.gap[c]
                room[GAP_CEILING, t + offset] = min(room[GAP_CEILING, t + offset], limit)
            else:
                limit = place[col.CLAIM_A]
            room[CEILING, t + offset] = min(room[CEILING, t + offset], limit)
    else:
        if clash.kind == LIGHT:
            line, free_from = fleet.crossings[clash.row, col.LINE], clash.step + 1
            row = planned.permit_row[fleet.crossing_link[clash.row]]
            while free_from < origin + span and planned.permits[row, free_from] != GREEN:
                free_from += 1
        else:
            place, theirs = fleet.conflicts[clash.row], rows_of(planned, clash.other)
            line, end = place[col.LINE], place[col.FOE_CLEAR] + fleet.length[clash.other]
            free_from = inside(fleet.lookahead, theirs, planned.entry[clash.other], place[col.FOE_LINE], end)[
                1
            ]
        if free_from >= origin + span - 1:
            return False
        t = free_from - 1 + fleet.lookahead - origin
        room[CEILING, t] = min(room[CEILING, t], line)
    for t in range(span - 2, -1, -1):
        room[CEILING, t] = min(room[CEILING, t], room[CEILING, t + 1])
    return True


@routine
def hurry(
    fleet: Fleet, planned: Trajectories, c: int, clash: Clash, s: Floats, entry: int, floor: Floats
) -> None:
    """Raise the floor, whose first item is step `entry`, so that the car gets through first."""
    if clash.kind == STRETCH:
        place, start = fleet.stretches[clash.row], planned.at[clash.other]
        offset = planned.entry[clash.other] - entry
        for t in range(max(-offset, 0), min(planned.size[clash.other] - 1, len(s) - 1 - offset)):
            theirs = planned.pool[start + t]
            if theirs > place[col.CLAIM_B] + TOUCH or s[t + offset] > place[col.CLAIM_A] + TOUCH:
                needed = theirs + fleet.headway * (planned.pool[start + t + 1] - theirs) - place[col.SHIFT]
                needed = max(
                    needed + fleet.length[c] + fleet.gap[clash.other], place[col.CLAIM_A] + _JUST_PAST
                )
                needed = min(needed, place[col.RELEASE_A] + fleet.length[c])
                floor[t + offset] = max(floor[t + offset], needed)
        return
    t = clash.step
    if clash.kind == CONFLICT:
        place, theirs = fleet.conflicts[clash.row], rows_of(planned, clash.other)
        t = inside(fleet.lookahead, theirs, planned.entry[clash.other], place[col.FOE_LINE], np.inf)[0]
        needed = place[col.CLEAR] + fleet.length[c]
    else:
        row = planned.permit_row[fleet.crossing_link[clash.row]]
        needed = fleet.crossings[clash.row, col.CLEAR] + fleet.length[c]
        if planned.permits[row, t] == CLEARING or not fleet.crossings[clash.row, col.TIMELY]:
            # It is enough to pass the line while that is green.
            needed = fleet.crossings[clash.row, col.LINE] + _JUST_PAST
        while t > entry and planned.permits[row, t - 1] == planned.permits[row, clash.step]:
            t -= 1
    floor[max(t - entry, 0)] = max(floor[max(t - entry, 0)], needed)
