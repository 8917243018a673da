"""An approach's lanes and movements, from the columns of [Lanes]."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sumo_opt.errors import InputError
from sumo_opt.sites.description import MOST_LANES, TURNS, Side, SiteTurn, TurnName
from sumo_opt.sites.utdf.sections import UtdfColumn
from sumo_opt.sites.utdf.streets import SIGNAL, UtdfStreets

_SHARED_LEFT, _SHARED_RIGHT = 1, 2  # bits of Shared
_UNCONTROLLED = -1  # as a phase
_YIELDING_CHANNELS = (1, 2)  # of Right Channeled: with a yield sign, and free


@dataclass(frozen=True)
class LaneGroup:
    """A movement's column. `timing` has its phases: it is the neighbour's, for a turn in a shared lane."""

    column: UtdfColumn
    timing: UtdfColumn
    turn: SiteTurn

    def phases(self, kind: str) -> list[int]:
        """Of the kind Phase or PermPhase."""
        return [number for number in phase_codes(self.timing, kind) if number > 0]


@dataclass(frozen=True)
class UtdfApproach:
    lanes: tuple[str, ...]
    bays: tuple[float, ...]
    groups: dict[TurnName, LaneGroup]


def phase_codes(column: UtdfColumn, kind: str) -> list[int]:
    return [code for k in range(1, 5) if (code := column.whole(f"{kind}{k}", low=-1, high=99))]


def read_approach(streets: UtdfStreets, node: str, start: str, sides: Mapping[str, Side]) -> UtdfApproach:
    """Of the traffic that comes to `node` from its neighbour `start`."""
    columns = _columns(streets, node, start, sides)
    lanes: list[tuple[TurnName, set[TurnName], float]] = []
    for turn, column in columns.items():
        count = column.whole("Lanes", high=MOST_LANES)
        bay = streets.file.metres(column.number("Storage", 0)) * (turn != "T")
        bays = min(column.whole("StLanes", count), count)
        lengths = [bay] * bays + [0.0] * (count - bays)
        lanes += [(turn, {turn}, length) for length in (lengths[::-1] if turn.startswith("R") else lengths)]
    timings = dict(columns)
    for turn, column in columns.items():
        if owner := _sharing(columns, turn, [each for each, _, _ in lanes]):
            own = [uses for each, uses, _ in lanes if each == owner]
            own[0 if TURNS.index(turn) < TURNS.index(owner) else -1].add(turn)
            if not phase_codes(column, "Phase") + phase_codes(column, "PermPhase"):
                timings[turn] = columns[owner]
    if not lanes and (used := {turn for turn, column in columns.items() if column.number("Volume", 0)}):
        raise InputError(f"{columns[min(used)].place('Volume')} is not 0, but its approach has no lanes")
    _untangle([uses for _, uses, _ in lanes])
    bays_m = [length for _, _, length in lanes]
    if bays_m and all(bays_m):
        bays_m[bays_m.index(max(bays_m))] = 0
    groups = {
        turn: LaneGroup(column, timings[turn], _turn(streets, node, turn, column, sides))
        for turn, column in columns.items()
        if any(turn in uses for _, uses, _ in lanes)
    }
    names = tuple("".join(turn for turn in TURNS if turn in uses) for _, uses, _ in lanes)
    return UtdfApproach(names, tuple(bays_m) if any(bays_m) else (), groups)


def _columns(
    streets: UtdfStreets, node: str, start: str, sides: Mapping[str, Side]
) -> dict[TurnName, UtdfColumn]:
    """From left to right, without those that have no road to lead into and no traffic."""
    found = {}
    for title, column in streets.file.columns("lanes", node).items():
        named = re.fullmatch(r"[NSEW][BEW](U|L2?|T|R2?)", title)
        if named and (streets.known(column, "Up Node") or _upstream(streets, node, title)) == start:
            end = streets.known(column, "Dest Node")
            if end not in sides and column.number("Volume", 0):
                raise InputError(
                    f"{column.place('Dest Node')} is {end or 'missing'}, and no link leads there"
                )
            is_possible = streets.lanes(node, end) and (named[1] != "U" or column.whole("Lanes"))
            if is_possible or column.number("Volume", 0):
                found[named[1]] = column
    return {turn: found[turn] for turn in TURNS if turn in found}


def _upstream(streets: UtdfStreets, node: str, title: str) -> str:
    link = streets.file.columns("links", node).get(title[:2])
    return link.node("Up ID") if link else ""


def _sharing(
    columns: Mapping[TurnName, UtdfColumn], turn: TurnName, owners: Sequence[TurnName]
) -> TurnName | None:
    """The neighbouring lane group whose outer lane also serves `turn`."""
    place = TURNS.index(turn)
    left = [each for each in owners if TURNS.index(each) < place][-1:]
    right = [each for each in owners if TURNS.index(each) > place][:1]
    offers = [each for each in left if columns[each].whole("Shared") & _SHARED_RIGHT]
    offers += [each for each in right if columns[each].whole("Shared") & _SHARED_LEFT]
    if turn not in owners and columns[turn].number("Volume", 0):
        offers += left + right
    return offers[0] if offers else None


def _untangle(lanes: Sequence[set[TurnName]]) -> None:
    """Two neighbouring lanes that each share the other's turn would cross. The left one gives that up."""
    for left, right in pairwise(lanes):
        first = min(map(TURNS.index, right))
        left -= {turn for turn in left & right if TURNS.index(turn) > first}


def _turn(
    streets: UtdfStreets, node: str, turn: TurnName, column: UtdfColumn, sides: Mapping[str, Side]
) -> SiteTurn:
    volume = round(column.number("Volume", 0, high=50_000) * column.number("Growth", 100, high=1000) / 100)
    is_signal, is_right = streets.kinds[node] == SIGNAL, turn.startswith("R")
    is_free = _UNCONTROLLED in phase_codes(column, "Phase") + phase_codes(column, "PermPhase")
    is_free |= (
        is_right and column.whole("Right Channeled") in _YIELDING_CHANNELS and column.whole("Lanes") > 0
    )
    may_go = is_right and column.text("Allow RTOR").lstrip("*").casefold() in ("1", "true", "yes")
    return SiteTurn(
        to=sides[column.node("Dest Node")],
        volume=volume,
        trucks=column.number("HeavyVehicles", 0, high=100) if volume else 0,
        on_red="wait" if not is_signal else "yield" if is_free else "stop" if may_go else "wait",
    )
