"""From a recording of the user's run to a Scenario, with a remark on all that the planned cases change."""

import re
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property

from lxml.builder import E

from sumo_opt.errors import InputError
from sumo_opt.inputs.net_file import SumoNet, parse_net, read_network
from sumo_opt.inputs.overlaps.links import with_overlaps
from sumo_opt.inputs.overlaps.two_way import with_twins
from sumo_opt.inputs.remarks import Remarks, named, share
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.lane_rules import LaneRules, variable_lanes
from sumo_opt.inputs.user_scenario.nema import nema_cycle
from sumo_opt.inputs.user_scenario.planned_cars import MOVED_BACK, MOVED_ON, SLOWED, CarMaker
from sumo_opt.inputs.user_scenario.programmes import programme_at_work, with_lights_shown
from sumo_opt.inputs.user_scenario.recording import DueVehicle, Recording, VehicleType, record
from sumo_opt.inputs.user_scenario.run_remarks import remark_on_the_run
from sumo_opt.inputs.user_scenario.signal_options import SignalOptions
from sumo_opt.inputs.user_scenario.signal_remarks import remark_on_signals
from sumo_opt.inputs.user_scenario.stop_signs import remark_on_stop_signs
from sumo_opt.inputs.user_scenario.vehicle_types import DeclaredTypes
from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.model.cars import Car
from sumo_opt.model.network import Network, Phase, PhaseLimits, Signal
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource, UserRun
from sumo_opt.progress import Status
from sumo_opt.sumo.session import NET
from sumo_opt.sumo.xml import NO_VALIDATION, Element, to_text
from sumo_opt.wording import counted

_FEW_CARS = 30  # whose paths are laid sooner than the kernels for that are compiled
_LEFT_HAND = re.compile(r"""<net\s[^>]*\blefthand\s*=\s*["'](true|1|yes|on|x|t)["']""", re.IGNORECASE)
_CHANGES = {
    MOVED_BACK: "start on an earlier edge, since the first edge of their route is too short to hold them",
    MOVED_ON: "start further along their first edge, so that they do not block the junction behind it",
    SLOWED: "start more slowly than in your run, to keep the speed limit or to be able to stop in time",
}


class Assembly:
    def __init__(
        self, copy: HarmlessCopy, types: DeclaredTypes, rules: Rules, remarks: Remarks, options: SignalOptions
    ) -> None:
        self.copy, self.types, self.rules, self.remarks = copy, types, rules, remarks
        self.net_text = copy.texts[NET]
        self.declared = {(e.get("id"), e.get("programID")): e for _, e in copy.elements("tlLogic") if len(e)}
        self.options = options
        options.require_among(dict.fromkeys(id for id, _ in self.declared))  # before the long run

    @cached_property
    def sumo_net(self) -> SumoNet:
        """Read only once SUMO has accepted it, so that any refusal has SUMO's reason."""
        return parse_net(self.net_text, str(self.copy.files[NET].path))

    def scenario(self, run: UserRun, begin: float, status: Status) -> Scenario:
        whole = record(self.net_text, run, begin, variable_lanes(self.copy), cars_only=False, status=status)
        with kernels_ready(("motion", "inputs.overlaps"), is_small=len(whole.trips) <= _FEW_CARS):
            return self._scenario(whole, run, begin, status)

    def _scenario(self, whole: Recording, run: UserRun, begin: float, status: Status) -> Scenario:
        status.text = f"laying the paths of {counted(len(whole.trips), 'cars')}"
        run = replace(run, options=run.options | NO_VALIDATION)  # once is enough
        network = self._with_lights(self._network(whole, run), whole)
        cars, kinds, unplanned = self._cars(network, whole)
        more = bool(whole.others or unplanned or any(trip.stops for trip in whole.trips))
        run = replace(run, unplanned=tuple(unplanned), has_more_than_cars=more)
        run = replace(run, planned=tuple(car.id for car in cars), drivers=tuple(whole.drivers))
        if more and self._lights_respond(network, whole):
            network = self._with_lights(
                network, record(self.net_text, run, begin, (), cars_only=True, status=status)
            )
        remark_on_the_run(self.copy, run, whole, self.remarks)
        self._remark_on_traffic(whole)
        remark_on_signals(network, self.rules, run.step, self.remarks)
        remark_on_stop_signs(network, self.sumo_net, cars, self.remarks)
        source = SumoSource(
            self.net_text, self.types.text(kinds), self._additional(network, whole.begin), run
        )
        seed, remarks = int(run.options["seed"]), self.remarks
        scenario = Scenario(
            network,
            tuple(cars),
            self.rules,
            source,
            seed,
            whole.begin,
            remarks.counts,
            tuple(remarks.sentences),
        )
        status.text = "finding where cars could touch"
        return with_overlaps(scenario)

    def _at_work(self, recording: Recording, signal: str, run: UserRun) -> str:
        return programme_at_work(
            recording.shown[signal], recording.begin, max(run.last_departure, recording.begin + 1)
        )

    def _network(self, recording: Recording, run: UserRun) -> Network:
        cycles: dict[str, Sequence[Phase]] = {}
        limits: dict[str, Sequence[PhaseLimits]] = {}
        for id in dict.fromkeys(id for id, _ in self.declared if id in recording.shown):  # not rail signals
            programme = self._at_work(recording, id, run)
            declared = self.declared.get((id, programme))
            is_nema = declared is not None and declared.get("type") == "NEMA"
            cycles[id] = nema_cycle(declared) if is_nema else recording.logics[id][programme].cycle()
            if declared is not None:
                order = None if is_nema else recording.logics[id][programme].order()
                limits[id] = self.options.limits(declared, order, self.remarks)
            elif rows := [row for row in self.options.rows if row.signal == id]:
                raise InputError(f"{rows[0].place}: signal {id!r} is switched off, so it has no phases")
        left_hand = _LEFT_HAND.search(self.net_text) is not None
        network = read_network(self.sumo_net, cycles, self.rules, limits, left_hand)
        self.options.require_among(network.signals)
        left_out = network.signals.keys() - set(self.options.chosen or network.signals)
        signals = {id: replace(s, keeps_own_program=id in left_out) for id, s in network.signals.items()}
        return with_twins(replace(network, signals=signals), self.sumo_net)

    @staticmethod
    def _with_lights(network: Network, recording: Recording) -> Network:
        times = recording.begin, recording.end, recording.lights_end
        signals = {id: with_lights_shown(s, recording.shown[id], *times) for id, s in network.signals.items()}
        return replace(network, signals=signals)

    @staticmethod
    def _lights_respond(network: Network, recording: Recording) -> bool:
        used = {(id, row.programme) for id in network.signals for row in recording.shown[id]}
        return not all(recording.logics[id][programme].is_static for id, programme in used)

    def _cars(
        self, network: Network, recording: Recording
    ) -> tuple[list[Car], dict[str, VehicleType], list[str]]:
        """The cars, their types, and the ids of the motor vehicles that cannot be planned."""
        trips = [replace(trip, type=self._declared_type(trip.type)) for trip in recording.trips]
        kinds = {self._declared_type(id): kind for id, kind in recording.types.items()}
        kinds = {
            id: self.types.with_top_speed(id, kinds[id]) for id in kinds.keys() & self.types.elements.keys()
        }
        maker = CarMaker(network, self._lane_rules(network, recording, trips, kinds), self.copy, self.rules)
        cars, causes, late = [], {}, 0
        for trip in trips:
            arrival = self.rules.steps(trip.due - recording.begin)
            if self.rules.last_step is not None and arrival > self.rules.last_step:
                late += 1
            elif arrival < 0 or trip.type not in kinds:
                causes[trip.id] = "it is already on the road in the saved state"
            else:
                try:
                    cars.append(maker.car(trip, arrival, kinds[trip.type]))
                except InputError as error:
                    causes[trip.id] = str(error)
        self.remarks.after_the_horizon(late, len(trips))
        self._remark_on_cars(causes, maker, len(trips))
        return cars, {car.type: kinds[car.type] for car in cars}, list(causes)

    def _declared_type(self, id: str) -> str:
        """SUMO names a type that it has changed for one vehicle type@vehicle."""
        return id if id in self.types.elements else id.partition("@")[0]

    def _lane_rules(
        self,
        network: Network,
        recording: Recording,
        trips: Sequence[DueVehicle],
        kinds: dict[str, VehicleType],
    ) -> LaneRules:
        states = {id: states for id, states in recording.lane_states.items() if id in network.lanes}
        lane_rules = LaneRules(network, self.sumo_net, self.copy, states, recording.begin)
        restricted = {element.get("vClass") for _, element in self.copy.elements("restriction")}
        edges: dict[str, set[str]] = defaultdict(set)
        for trip in trips:
            if trip.type in kinds and kinds[trip.type].vehicle_class in restricted:
                edges[kinds[trip.type].vehicle_class].update(trip.edges)
        if edges:
            files = {NET: self.net_text, "types.xml": to_text(E.additional(*self._added_edge_types()))}
            lane_rules.ask_class_limits(files, edges)
        return lane_rules

    def _added_edge_types(self) -> list[Element]:
        net = self.copy.files[NET].path
        return [deepcopy(e) for path, e in self.copy.elements("type") if path != net and len(e)]

    def _additional(self, network: Network, begin: float) -> str:
        programmes = (_as_programme(signal, begin) for signal in network.signals.values())
        return to_text(E.additional(*self._added_edge_types(), *programmes))

    def _remark_on_cars(self, causes: dict[str, str], maker: CarMaker, total: int) -> None:
        by_cause = defaultdict(list)
        for id, cause in causes.items():
            by_cause[cause].append(id)
        commonest = sorted(by_cause.items(), key=lambda item: -len(item[1]))[:2]
        shown = "; ".join(f"{named(ids, 2)}: {cause}" for cause, ids in commonest)
        more = "; run.json names the rest" if len(by_cause) > 2 else ""
        self.remarks.add(
            "vehicles that cannot be planned",
            len(causes),
            f"planned cases leave out {share(len(causes), total, 'motor vehicles')}: {shown}{more}",
        )
        for what, ids in maker.changed.items():
            self.remarks.add(
                what, len(ids), f"in planned cases {share(len(ids), total, 'cars')} {_CHANGES[what]}"
            )

    def _remark_on_traffic(self, recording: Recording) -> None:
        everyone = len(recording.trips) + recording.others.total()
        for what, count in sorted(recording.others.items()):
            sentence = (
                f"planned cases leave out {counted(count, what)}: {share(count, everyone, 'road users')}"
            )
            self.remarks.add(what, count, sentence)
        stops = [trip.stops for trip in recording.trips if trip.stops]
        stopping = share(len(stops), len(recording.trips), "cars")
        sentence = f"planned cases leave out {counted(sum(stops), 'stops')}, of {stopping}"
        self.remarks.add("stops", sum(stops), sentence)
        varying = [id for id, states in recording.lane_states.items() if len(states) > 1]
        self.remarks.add(
            "lanes whose limit or closure varies",
            len(varying),
            f"speed limits or closures change during the run on {named(varying)}; each planned car keeps"
            " those that hold when it departs",
        )


def _as_programme(signal: Signal, begin: float) -> Element:
    """The lights of `fix`, for plain SUMO."""
    phases = [E.phase(duration=f"{p.duration:.3f}", state=p.state) for p in signal.lead_in + signal.repeating]
    phases[-1].set("next", str(len(signal.lead_in)))
    return E.tlLogic(*phases, id=signal.id, type="static", programID="recorded", offset=f"{begin:.3f}")
