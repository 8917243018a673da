"""The movements at each approach, the lanes that they share, and the room that those have for a queue."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sumo_opt.inputs.street_names import turn_of, turn_order
from sumo_opt.measures.approaches import SiteLayout, may_stop
from sumo_opt.model.network import Link, Network

CAR_M = 7.5  # of a queue


@dataclass(frozen=True)
class MeasuredMovement:
    """One turn from one approach, over any of its `links`. `group` is the number of its lane group."""

    approach: int
    turn: str
    links: tuple[Link, ...]
    group: int


@dataclass(frozen=True)
class QueueLanes:
    """The lanes of movements that wait in one queue.

    `storage_m` is the length of their bay, or else of the road back to the last place where cars may stop.
    """

    lanes: tuple[str, ...]
    storage_m: float
    is_bay: bool


@dataclass(frozen=True)
class SiteMovements:
    """Only those that have traffic. `of_link` has the movement's number by the link's."""

    movements: list[MeasuredMovement]
    groups: list[QueueLanes]
    of_link: dict[int, int]


def movements_of(network: Network, layout: SiteLayout) -> SiteMovements:
    leaving, entering = defaultdict(list), defaultdict(list)
    for link in network.links:
        if not link.is_overlap:
            leaving[network.lanes[link.from_lane].edge].append(link)
            entering[network.lanes[link.to_lane].edge].append(link)
    roads = _RoadsBehind(network, entering, layout)
    found = SiteMovements([], [], {})
    for k, approach in enumerate(layout.approaches):
        turns = sorted({turn_of(network.links[number]) for number in approach.links}, key=turn_order)
        links = {turn: tuple(x for x in leaving[approach.edge] if turn_of(x) == turn) for turn in turns}
        lanes_by_turn = {turn: {link.from_lane for link in links[turn]} for turn in turns}
        shared = _joined(lanes_by_turn.values())
        whole = roads.length({link.from_lane for link in leaving[approach.edge]})
        for turn in turns:
            group = next(n for n, lanes in enumerate(shared) if lanes & lanes_by_turn[turn])
            own = [number for number in approach.links if turn_of(network.links[number]) == turn]
            found.of_link.update(dict.fromkeys(own, len(found.movements)))
            found.movements.append(MeasuredMovement(k, turn, links[turn], len(found.groups) + group))
        for lanes in shared:
            only_turns = all(x.direction != "s" for x in leaving[approach.edge] if x.from_lane in lanes)
            length = roads.length(lanes) if only_turns else whole
            is_bay = CAR_M <= length < whole  # lanes may also fan out just before the line
            found.groups.append(QueueLanes(tuple(sorted(lanes)), length if is_bay else whole, is_bay))
    return found


def _joined(sets: Iterable[set[str]]) -> list[set[str]]:
    """Those that overlap become one."""
    joined: list[set[str]] = []
    for each in sets:
        touching = [other for other in joined if other & each]
        joined = [other for other in joined if not other & each] + [each.union(*touching)]
    return joined


@dataclass(frozen=True)
class _RoadsBehind:
    """`entering` has the links by the edge that they lead to."""

    network: Network
    entering: dict[str, list[Link]]
    layout: SiteLayout

    def length(self, lanes: set[str]) -> float:
        """From their end back to where they begin, or branch off another lane, over any number of edges."""
        known, metres, passed = self.network.lanes, 0.0, set()
        while (edge := known[min(lanes)].edge) not in passed:
            passed.add(edge)
            metres += max(known[lane].length for lane in lanes)
            feeding = self._same_road(self.entering[edge])
            forking = {link.from_lane for link in feeding if link.to_lane not in lanes}
            if not (feeding := [link for link in feeding if link.from_lane not in forking]):
                break
            metres += sum(known[via].length for via in feeding[0].via)
            lanes = {link.from_lane for link in feeding}
        return metres

    def _same_road(self, links: Sequence[Link]) -> list[Link]:
        """Those from the edge that goes on into theirs, straight or round a bend, with no cause to stop."""
        onward = [link for link in links if link.direction not in "tT"]
        edges = [self.network.lanes[link.from_lane].edge for link in onward]
        straight = [edge for edge, link in zip(edges, onward, strict=True) if link.direction == "s"]
        road = next(iter(straight or edges * (len(set(edges)) == 1)), None)
        own = [link for edge, link in zip(edges, onward, strict=True) if edge == road]
        return [] if any(may_stop(link, self.layout.yielding) for link in own) else own
