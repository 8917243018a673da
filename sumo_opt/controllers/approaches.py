"""Which link of which signal a vehicle is heading for."""

from collections import defaultdict
from itertools import pairwise

from traci import constants as tc

from sumo_opt.controllers.protocol import ApproachingCar
from sumo_opt.model.network import GREEN, TRUE_GREEN, Link, Network, Signal
from sumo_opt.simulation.driver import Seen
from sumo_opt.sumo.session import Sumo


def _green_lanes(signal: Signal, links: list[Link]) -> tuple[frozenset[str], ...]:
    """By stage. `s` and `o` count only for a lane that has nothing better."""

    def lanes(state: str, letters: str) -> frozenset[str]:
        return frozenset(link.from_lane for link in links if state[link.signal_index] in letters)

    greens = [lanes(stage.state, TRUE_GREEN) for stage in signal.stages]
    return tuple(
        green | lanes(stage.state, GREEN).difference(*greens)
        for stage, green in zip(signal.stages, greens, strict=True)
    )


class Approaches:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.links = {id: [link for link in network.links if link.signal == id] for id in network.signals}
        self.green_lanes = {
            id: _green_lanes(signal, self.links[id]) for id, signal in network.signals.items()
        }
        self._groups: dict[tuple[str | None, int], list[Link]] = defaultdict(list)
        for link in network.links:
            self._groups[link.signal, link.signal_index].append(link)

    def of(self, sumo: Sumo, vehicle: str, name: str, seen: Seen) -> tuple[str, ApproachingCar] | None:
        """Its next signal, and how that sees it. None without one, or on a link that is not for cars."""
        # Asked for each car, since libsumo cannot hand this over from a subscription.
        for id, index, distance, _ in sumo.vehicle.getNextTLS(vehicle)[:1]:
            if group := self._groups[id, index]:
                link = (
                    group[0] if len(group) == 1 else self._among(group, sumo, vehicle, seen[tc.VAR_LANE_ID])
                )
                stages = self.network.signals[id].stages_serving(index)
                return id, ApproachingCar(
                    name, link.from_lane, link.to_lane, distance, seen[tc.VAR_SPEED], stages
                )
        return None

    def _among(self, group: list[Link], sumo: Sumo, vehicle: str, lane: str) -> Link:
        """Of the links that share a state letter: the first on its route, by its intended lanes."""
        edges = sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) :]
        turns = list(pairwise(edges))[lane.startswith(":") :]  # inside a junction, that turn is behind it
        meant = [lane, *(link[0] for link in sumo.vehicle.getNextLinks(vehicle))]

        def unlikeness(link: Link) -> tuple[int, bool, bool]:
            turn = self.network.edges_of(link)
            place = turns.index(turn) if turn in turns else len(turns)
            return place, link.from_lane not in meant, link.to_lane not in meant

        return min(group, key=unlikeness)
