"""Who drives, and who sets the lights, while SUMO steps."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from traci import constants as tc

from sumo_opt.kernels.arrays import Floats, Ints
from sumo_opt.model.scenario import Scenario, UserRun
from sumo_opt.simulation.sumo_files import sumo_id
from sumo_opt.sumo.session import Sumo

GETTERS = {
    tc.VAR_LANE_ID: "getLaneID",
    tc.VAR_LANEPOSITION: "getLanePosition",
    tc.VAR_DISTANCE: "getDistance",
    tc.VAR_POSITION: "getPosition",
    tc.VAR_SPEED: "getSpeed",
}

Seen = Mapping[int, Any]  # the watched variables of one vehicle


class Way(NamedTuple):
    """A car at each look. It is on `lanes[k]` from look `firsts[k]` on. `distances` are there if watched."""

    steps: Floats
    lanes: Sequence[str]
    firsts: Ints
    places: Floats
    distances: Floats


class Driver:
    """Leaves everything to SUMO's own drivers and lights. Subclasses take over parts.

    Vehicles are numbered as the scenario's cars, and the others of a user's run as they come.
    """

    entries: Sequence[int | None] | None = None  # in a replay, the step at which each car is put in
    last_step: int | None = None  # in a replay, by which every car has ended
    options: Mapping[str, str] = {}
    devices: Sequence[str] = ()  # that every vehicle carries
    programmes: str | None = None  # an additional file with other signal programmes
    sets_lights = False  # so the files' own timed switches must not
    spared_signals: Collection[str] = ()  # except at these, which run their own programs
    watches_cars = False  # so `prepare` needs those on the road
    watched: Sequence[int] = tuple(GETTERS)
    cars_only = False
    replay_error_m: float | None = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.names = [car.id for car in scenario.cars]
        self.sumo_ids: list[str] = []  # once the run starts

    @property
    def user_run(self) -> UserRun | None:
        return self.scenario.source.user_run if self.entries is None else None

    @property
    def runs_apart(self) -> bool:
        """Whether the `sumo` program must run it. libsumo carries state over from one run to the next, and
        on some networks that changes the traffic. It also keeps its first list of cars with a device."""
        names_cars = any(option.endswith(".explicit") for option in self.options)
        return names_cars or (self.user_run is not None and not self.watches_cars)

    def start(self) -> None:
        self.sumo_ids = list(self.names) if self.user_run else [sumo_id(name) for name in self.names]

    def positions(self, c: int, way: Way) -> Floats:
        """Called after the run for each of the scenario's cars that entered. Its places on its path."""
        return way.distances + (self.first_position(c, way.lanes[0], way.places[0]) - float(way.distances[0]))

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        """Called before SUMO computes the scenario's `step`. With longer steps of its own, it skips some."""

    def first_position(self, c: int, lane: str, place: float) -> float:
        """The user's own car may enter elsewhere than the planned one."""
        car = self.scenario.cars[c]
        position = car.position_on(lane, float(place)) if self.user_run else None
        return car.start if position is None else position
