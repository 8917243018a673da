"""Who goes before whom: the linked lists of visits to each lane and of passages over each link."""

from sumo_opt.jit import leaf
from sumo_opt.kernels.arrays import Ints, Rows
from sumo_opt.solvers.journeys import (
    NEVER,
    NONE,
    Journeys,
    LaneVisit,
    Passage,
    PlannedLink,
    entry_visits_stop,
)

_FOES = 4  # on one link, of which the last to enter need not be the last to clear


@leaf
def list_visit(visits: Rows[LaneVisit], last_on_lane: Ints, v: int, after: int) -> None:
    """Put visit v before the visit `after`, or at the end of its lane's list if that is NONE."""
    visit = visits[v]
    visit.before = last_on_lane[visit.lane] if after == NONE else visits[after].before
    visit.after, visit.is_listed = after, True
    if visit.before != NONE:
        visits[visit.before].after = v
    if after == NONE:
        last_on_lane[visit.lane] = v
    else:
        visits[after].before = v


@leaf
def _unlist_visit(visits: Rows[LaneVisit], last_on_lane: Ints, v: int) -> None:
    visit = visits[v]
    if visit.is_listed:
        visit.is_listed = False
        if visit.before != NONE:
            visits[visit.before].after = visit.after
        if visit.after == NONE:
            last_on_lane[visit.lane] = visit.before
        else:
            visits[visit.after].before = visit.before


@leaf
def take_turns(j: Journeys, first: int) -> None:
    """The chain that begins with passage `first` goes after all that have their turns."""
    j.turns[0] += 1
    for p in range(first, j.passages[first].chain_stop):
        passage = j.passages[p]
        link = j.links[passage.link]
        passage.turn, passage.has_blocked, passage.before, passage.after = j.turns[0], False, link.last, NONE
        if link.last != NONE:
            j.passages[link.last].after = p
        link.last = p


@leaf
def withdraw(j: Journeys, c: int, first: int) -> None:
    """Undo the car's passages from `first` on. Those of a chain that began earlier keep their turns."""
    for p in range(first, j.cars[c].passages_stop):
        passage = j.passages[p]
        if passage.turn == NEVER:
            break
        passage.passes_at = passage.cleared = NEVER
        for v in range(passage.visits_at, passage.visits_stop):
            _unlist_visit(j.visits, j.last_on_lane, v)
        if passage.chain_at < first:
            continue
        passage.turn = NEVER
        if passage.before != NONE:
            j.passages[passage.before].after = passage.after
        if passage.after == NONE:
            j.links[passage.link].last = passage.before
        else:
            j.passages[passage.after].before = passage.before


@leaf
def last_foe_out(passages: Rows[Passage], links: Rows[PlannedLink], foes: Ints, p: int) -> int:
    """Of the foes whose turn is before the passage's, the one that clears last; or NONE."""
    mine, found, latest = passages[p], NONE, -NEVER
    for k in range(links[mine.link].foes_at, links[mine.link].foes_stop):
        other = links[foes[k]].last
        while other != NONE and passages[other].turn >= mine.turn:
            other = passages[other].before
        for _ in range(_FOES):
            if other == NONE:
                break
            if passages[other].car != mine.car and passages[other].cleared > latest:
                found, latest = other, passages[other].cleared
            other = passages[other].before
    return found


@leaf
def keep_outside(j: Journeys, c: int) -> None:
    car = j.cars[c]
    withdraw(j, c, car.passages_at)
    for v in range(car.visits_at, entry_visits_stop(j, c)):
        _unlist_visit(j.visits, j.last_on_lane, v)
    car.entry, car.stop, car.next_passage = NEVER, 0, car.passages_at
