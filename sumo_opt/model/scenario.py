"""Everything that defines one problem."""

from dataclasses import dataclass, field
from functools import cached_property

from sumo_opt.errors import InputError
from sumo_opt.model.cars import Car, Limits
from sumo_opt.model.limits import MAX_CAR_STEPS
from sumo_opt.model.network import Network
from sumo_opt.model.rules import Rules


@dataclass(frozen=True)
class SumoSource:
    """XML that only the simulation reads. It travels with the scenario, so no shared disk is needed."""

    net: str
    types: str
    programmes: str


@dataclass(frozen=True)
class LaneChange:
    """A changing car counts on its new lane from `lead` metres before the change, which is one step's way,
    and on its old lane until its rear is `trail` past it. Cars whose parts of a lane lie within `reach`
    of each other share it."""

    lead: float
    trail: float
    reach: float


@dataclass(frozen=True)
class Scenario:
    """Cars are in order of arrival. Step 0 is at `begin` seconds. `left_out` counts what is not planned."""

    network: Network = field(repr=False)
    cars: tuple[Car, ...] = field(repr=False)
    rules: Rules
    source: SumoSource = field(repr=False)
    seed: int = 1
    begin: float = 0.0
    left_out: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        size = sum(len(car.free_run) for car in self.cars)
        if size > MAX_CAR_STEPS:
            raise InputError(
                f"the journeys take {size:,} steps in all and the limit is {MAX_CAR_STEPS:,}: "
                "use a longer --step or fewer cars"
            )

    def time(self, step: float) -> float:
        return round(self.begin + step * self.rules.step, 6)

    @cached_property
    def lane_change(self) -> LaneChange:
        limits = [car.limits for car in self.cars] or [Limits()]
        lead = max(each.max_speed for each in limits) * self.rules.step + 0.01
        trail = max(each.gap for each in limits)
        return LaneChange(lead, trail, lead + trail + max(each.length for each in limits))
