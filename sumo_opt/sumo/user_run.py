"""Stepping the user's own simulation: who may still depart, and when it is over."""

import heapq
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from traci import constants as tc

from sumo_opt.model.limits import OVERTIME_S
from sumo_opt.model.scenario import UserRun
from sumo_opt.sumo.session import CONFIG, NET, Sumo
from sumo_opt.sumo.traffic import Traffic
from sumo_opt.sumo.tripinfo import HALF_TICK_S
from sumo_opt.sumo.vehicle_classes import NOT_CARS, PASSENGER_CARS, default_emissions
from sumo_opt.sumo.xml import configuration

_LOOK_EVERY_S = 60
_NEWS = (
    tc.VAR_TIME,
    tc.VAR_LOADED_VEHICLES_IDS,
    tc.VAR_DEPARTED_VEHICLES_IDS,
    tc.VAR_DEPARTED_PERSONS_IDS,
    tc.VAR_MIN_EXPECTED_VEHICLES,
)


def user_files(net: str, run: UserRun, options: Mapping[str, str], devices: Iterable[str]) -> dict[str, str]:
    """File name to text, with `options` added and every vehicle carrying the measuring `devices`."""
    settings = {**run.options, **options}
    for device in devices:
        settings |= for_every_vehicle(device, run.options)
    return {**run.files, NET: net, CONFIG: configuration(settings)}


def loaded_last(earlier: str | None, name: str) -> dict[str, str]:
    """The option that adds an additional file. Of several programs for a signal, SUMO runs the last."""
    return {"additional-files": f"{earlier},{name}" if earlier else name}


def with_patient_cars(run: UserRun) -> UserRun:
    """For `rw-cars`: in other traffic, SUMO would give up on other cars than it did in `rw`."""
    return replace(run, options=run.options | {"max-depart-delay": "-1"})


def for_every_vehicle(device: str, users_options: Mapping[str, str]) -> dict[str, str]:
    """All devices are dealt from one random stream, so this draws just where the user's run does."""
    prefix = f"device.{device}."
    draws = float(users_options.get(prefix + "probability", -1)) >= 0
    return {prefix + "probability": "1"} | ({} if draws else {prefix + "deterministic": "true"})


class UserTraffic(Traffic):
    """Steps a started SUMO from `begin` on. With `cars_only`, all but the planned cars are kept off the road.

    They are taken off as they come and not out of the files, so that every random draw stays the same.
    """

    def __init__(self, sumo: Sumo, run: UserRun, begin: float, cars_only: bool = False) -> None:
        self.sumo, self.run, self.cars_only = sumo, run, cars_only
        self.removed: set[str] = set()
        self.removed_persons: set[str] = set()
        self.classes: dict[str, str] = {}  # by type
        self.closed = False
        self._planned, self._drivers = set(run.planned), set(run.drivers)
        self._unwanted: list[tuple[float, str]] = []  # a heap, by the time at which each is due
        if begin > sumo.simulation.getTime():
            sumo.simulationStep(float(begin))
        self.time = sumo.simulation.getTime()
        self._expected, self._places, self._last_move, self._last_look = 1, object(), self.time, self.time
        sumo.simulation.subscribe(_NEWS)
        at_first = sumo.vehicle.getLoadedIDList()
        self.loaded: set[str] = set(at_first)
        for id in at_first if "load-state" in run.options else ():  # these will not be seen to enter
            self.vehicle_class(id)
        self._look_at_loaded(at_first if cars_only else ())

    def skip_towards(self, time: float) -> None:
        """While anybody may depart there is nothing to look after, and asking each step doubles the work."""
        if (last_skipped := min(time, self.run.last_departure) - self.run.step) > self.time:
            self.sumo.simulationStep(last_skipped)
            self.time = self.sumo.simulation.getTime()
            self.loaded.update(self.sumo.simulation.getLoadedIDList())

    def _advance(self) -> list[str]:
        if not self.closed and self.time > self.run.closing - HALF_TICK_S:
            self._close()
        while self._unwanted and self._unwanted[0][0] < self.time + HALF_TICK_S:
            self.remove(heapq.heappop(self._unwanted)[1])
        self.sumo.simulationStep()
        news = self.sumo.simulation.getSubscriptionResults()
        self.time, self._expected = news[tc.VAR_TIME], news[tc.VAR_MIN_EXPECTED_VEHICLES]
        self.loaded.update(news[tc.VAR_LOADED_VEHICLES_IDS])
        if (self.closed or self.cars_only) and news[tc.VAR_LOADED_VEHICLES_IDS]:
            self._look_at_loaded(news[tc.VAR_LOADED_VEHICLES_IDS])
        if self.closed or self.cars_only:
            self._remove_persons(news[tc.VAR_DEPARTED_PERSONS_IDS])
        entered = [id for id in news[tc.VAR_DEPARTED_VEHICLES_IDS] if id not in self.removed]
        for id in entered:
            self.vehicle_class(id)
            if self.cars_only:
                self._remove_stops(id)
        return entered

    def _is_over(self) -> bool:
        if self.time <= min(self.run.last_departure, self.run.closing - HALF_TICK_S):
            return False
        if not self._expected or (self.closed and self._is_empty()):
            return True
        if self.run.has_end and not self.closed:  # plain SUMO would go on until then
            return False
        if self.time >= self._last_look + _LOOK_EVERY_S:
            self._look_for_movement()
        overtime = self.closed and self.time > self.run.closing + OVERTIME_S
        return overtime or self._last_look >= self._last_move + self.run.patience

    def vehicle_class(self, vehicle: str) -> str:
        """Also gives a type, when it is first seen, its emission class."""
        type_id, types = self.sumo.vehicle.getTypeID(vehicle), self.sumo.vehicletype
        if type_id not in self.classes:
            kind = self.classes[type_id] = types.getVehicleClass(type_id)
            if kind in PASSENGER_CARS and self.run.car_emissions:
                types.setEmissionClass(type_id, self.run.car_emissions)
            elif kind not in NOT_CARS and type_id.partition("@")[0] not in self.run.own_emissions:
                types.setEmissionClass(type_id, default_emissions(kind))
        return self.classes[type_id]

    def _close(self) -> None:
        self.closed = True
        self.sumo.simulation.setScale(0)
        for id in self.sumo.vehicle.getLoadedIDList():
            if self._due(id) > self.run.closing - HALF_TICK_S:
                self.remove(id)

    def _look_at_loaded(self, loaded: Iterable[str]) -> None:
        present = set(self.sumo.vehicle.getLoadedIDList())
        for id in loaded:
            if id not in present:  # SUMO's own `scale` has dropped it
                continue
            if self.closed:
                self.remove(id)
            elif id not in self._planned:
                if (due := self._due(id)) < self.time:
                    self.remove(id)
                else:  # SUMO would take the files to be at their end if nobody were waiting
                    heapq.heappush(self._unwanted, (due, id))

    def _due(self, vehicle: str) -> float:
        entered = self.sumo.vehicle.getDeparture(vehicle)
        return float((entered if entered >= 0 else self.time) - self.sumo.vehicle.getDepartDelay(vehicle))

    def remove(self, vehicle: str) -> None:
        if vehicle not in self.removed:
            self.removed.add(vehicle)
            self.sumo.vehicle.remove(vehicle)

    def _remove_stops(self, id: str) -> None:
        """A taxi on call keeps them, since they make its route."""
        vehicles = self.sumo.vehicle
        while vehicles.getStops(id, 1) and vehicles.getParameter(id, "has.taxi.device") != "true":
            vehicles.replaceStop(id, 0, "")

    def _remove_persons(self, persons: Iterable[str]) -> None:
        unwanted = [id for id in persons if self.closed or id not in self._drivers]
        self.removed_persons.update(unwanted)
        present = set(self.sumo.person.getIDList() if unwanted else ())
        for id in unwanted:
            if id in present:  # a rider goes with the vehicle
                self.sumo.person.remove(id)

    def _is_empty(self) -> bool:
        vehicles = self.sumo.vehicle
        if self.time % 1 >= self.run.step:  # asking takes longer than a short step
            return False
        return not (vehicles.getIDCount() or self.sumo.person.getIDCount() or vehicles.getLoadedIDList())

    def _look_for_movement(self) -> None:
        vehicles, persons = self.sumo.vehicle, self.sumo.person
        on_road = vehicles.getIDList()
        places = [round(vehicles.getDistance(id), 1) for id in on_road]
        places += [round(persons.getLanePosition(id)) for id in persons.getIDList()]
        timed_stops = (vehicles.isStopped(id) and not vehicles.isStoppedTriggered(id) for id in on_road)
        self._last_look = self.time
        if places != self._places or any(timed_stops) or self._may_be_a_lull(on_road):
            self._places, self._last_move = places, self.time

    def _may_be_a_lull(self, on_road: Collection[str]) -> bool:
        """An empty road is no jam: a random flow, or a person at an activity, may yet bring a car."""
        return not (self.closed or on_road or self.sumo.simulation.getPendingVehicles())
