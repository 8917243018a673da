"""What SUMO holds a vehicle to on each lane: who may use it, who may leave it sideways, and its limit."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count

from sumo_opt.inputs.net_file import SumoNet
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.recording import LaneState
from sumo_opt.model.limits import HELD_PHASE_S
from sumo_opt.model.network import GREEN, Lane, Link, Network, Signal
from sumo_opt.sumo.session import CONFIG, NET, Sumo, folder_with, open_sumo
from sumo_opt.sumo.xml import configuration

_ANY_CLASS = "ignoring"
_JOURNEY_S = 900  # a car may reach a light this long after it is due
_NO_LIMIT = 1000.0  # m/s


def variable_lanes(copy: HarmlessCopy) -> list[str]:
    """Those with a speed sign or a closure."""
    signed = [
        lane for _, sign in copy.elements("variableSpeedSign") for lane in sign.get("lanes", "").split()
    ]
    return signed + [closure.get("id", "") for _, closure in copy.elements("closingLaneReroute")]


class LaneRules:
    """Signs and closures count for a car as they stand at `time`, when it is due."""

    def __init__(
        self,
        network: Network,
        net: SumoNet,
        copy: HarmlessCopy,
        states: Mapping[str, Sequence[LaneState]],
        begin: float,
    ) -> None:
        self.network, self.states, self.begin = network, states, begin
        self._held_reds: dict[tuple[str, int], list[tuple[float, float]]] = {}
        self.classes = {id: net.getLane(id).getPermissions() for id in network.lanes}
        self.changers = {
            (lane.get("id"), direction): lane.get(name).split()
            for lane in copy.files[NET].root.iter("{*}lane")
            for direction, name in ((1, "changeLeft"), (-1, "changeRight"))
            if lane.get(name, "all") != "all"
        }
        self.class_limits: dict[tuple[str, str], float] = {}

    def allows(self, kind: str, lane: str, time: float | None) -> bool:
        state = None if time is None else self._state(lane, time)
        return kind == _ANY_CLASS or kind in (state.classes if state else self.classes[lane])

    def may_change(self, kind: str, start: Lane, target: Lane, time: float | None) -> bool:
        direction = 1 if target.index > start.index else -1
        for index in range(start.index, target.index, direction):
            changers = self.changers.get((f"{start.edge}_{index}", direction), [kind])
            beside = f"{start.edge}_{index + direction}"
            if kind not in (*changers, _ANY_CLASS) or beside not in self.classes:
                return False
            if not self.allows(kind, beside, time):
                return False
        return True

    def gets_green(self, link: Link, time: float) -> bool:
        """Whether a car that is due at `time` can count on a green, under `fix` and under `min`."""
        signal = self.network.signals.get(link.signal or "")
        if signal is None:
            return True
        key = signal.id, link.signal_index
        if key not in self._held_reds:
            served = signal.stages_for(link.signal_index)
            self._held_reds[key] = _held_reds(signal, link.signal_index) if served else [(0.0, math.inf)]
        due = time - self.begin
        return not any(
            start < due + _JOURNEY_S and end > due + HELD_PHASE_S for start, end in self._held_reds[key]
        )

    def limit(self, kind: str, lane: str, time: float) -> float:
        usual, state = self.network.lanes[lane].speed, self._state(lane, time)
        own = self.class_limits.get((kind, lane), usual)
        if state is None or state.speed == usual:
            return own
        return state.speed if own == usual else min(own, state.speed)

    def _state(self, lane: str, time: float) -> LaneState | None:
        states = self.states.get(lane)
        return states[max(bisect_right(states, time, key=lambda s: s.time) - 1, 0)] if states else None

    def ask_class_limits(
        self, files: Mapping[str, str], edges_by_class: Mapping[str, Collection[str]]
    ) -> None:
        """Put a vehicle of each class on the lanes of its edges. `files` are the network and edge types."""
        options = {"net-file": NET, "additional-files": ",".join(name for name in files if name != NET)}
        options |= {"xml-validation": "never", "no-warnings": "true", "ignore-route-errors": "true"}
        lanes, names = self.network.lanes, map(str, count())
        with (
            folder_with({**files, CONFIG: configuration(options)}) as folder,
            open_sumo(folder, in_process=False) as sumo,
        ):
            for kind, edges in edges_by_class.items():
                _add_probe_type(sumo, kind)
                ways = [([lane.edge], [lane.id]) for lane in lanes.values() if lane.edge in edges]
                for link in self.network.links:
                    route = list(self.network.edges_of(link))
                    ways += [(route, list(link.via))] if route[0] in edges and route[1] in edges else []
                for route, way in ways:
                    if way and all(self.allows(kind, lane, None) for lane in way):
                        self._probe(sumo, next(names), kind, route, way)

    def _probe(self, sumo: Sumo, name: str, kind: str, route: list[str], way: Iterable[str]) -> None:
        sumo.route.add(name, route)
        sumo.vehicle.add(name, name, f"probe_{kind}", departLane="first", departSpeed="0")
        sumo.vehicle.setSpeedFactor(name, 1.0)
        for lane in way:
            sumo.vehicle.moveTo(name, lane, 0.0)
            self.class_limits[kind, lane] = sumo.vehicle.getAllowedSpeed(name)
        sumo.vehicle.remove(name)


def _held_reds(signal: Signal, index: int) -> list[tuple[float, float]]:
    """From when to when, in seconds from step 0, the link has no green for an hour or more."""
    if not any(phase.state[index] in GREEN for phase in signal.repeating):
        return [(0.0, math.inf)]
    reds, clock, since = [], 0.0, 0.0
    for phase in signal.lead_in + signal.repeating * 3:
        if phase.state[index] in GREEN:
            reds += [(since, clock)] if clock - since >= HELD_PHASE_S else []
            since = clock + phase.duration
        clock += phase.duration
    return reds


def _add_probe_type(sumo: Sumo, kind: str) -> None:
    sumo.vehicletype.copy("DEFAULT_VEHTYPE", f"probe_{kind}")
    sumo.vehicletype.setVehicleClass(f"probe_{kind}", kind)
    sumo.vehicletype.setMaxSpeed(f"probe_{kind}", _NO_LIMIT)
