"""Everything that defines one problem."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from sumo_opt.model.cars import Car, Limits
from sumo_opt.model.limits import require_few_steps
from sumo_opt.model.network import Network
from sumo_opt.model.rules import Rules
from sumo_opt.model.tables import conflicts_table, paths_table

if TYPE_CHECKING:
    import pandas as pd

# Files are judged by an estimate, before SUMO runs. What passed then should not be refused a minute later.
_GRACE = 1.5


@dataclass(frozen=True)
class UserRun:
    """The user's own simulation, as a copy that writes nothing. Times are SUMO's, in seconds.

    `files` are all but the network. Nobody departs from `closing` on, and the run lasts at least until
    `last_departure`. It is over once nothing has moved for `patience`. Types that are not in
    `own_emissions` name no emission class. `unplanned` are the motor vehicles that no planned case takes.
    `rw-cars` keeps the `planned` ones, and the `drivers`: persons without whom one would not set off.
    """

    options: dict[str, str]
    files: dict[str, str]
    step: float
    closing: float
    last_departure: float
    patience: float
    own_emissions: tuple[str, ...]
    unplanned: tuple[str, ...] = ()
    has_more_than_cars: bool = False
    planned: tuple[str, ...] = ()
    drivers: tuple[str, ...] = ()
    car_emissions: str | None = None  # the class of every passenger car, whatever its type names

    @property
    def has_end(self) -> bool:
        return not self.options.get("end", "-1").startswith("-")


@dataclass(frozen=True)
class SumoSource:
    """XML that only the simulation reads. It travels with the scenario, so no shared disk is needed.

    Human drivers run in `user_run` where there is one, and else as the scenario's cars under `programmes`.
    """

    net: str
    types: str
    programmes: str
    user_run: UserRun | None = None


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
    """Cars are in order of arrival. Step 0 is at `begin` seconds.

    `left_out` counts what is not planned. `remarks` say that, and what else is changed, in sentences.
    """

    network: Network = field(repr=False)
    cars: tuple[Car, ...] = field(repr=False)
    rules: Rules
    source: SumoSource = field(repr=False)
    seed: int = 1
    begin: float = 0.0
    left_out: dict[str, int] = field(default_factory=dict)
    remarks: tuple[str, ...] = field(default=(), repr=False)
    name: str = field(default="", compare=False, repr=False)  # of the user's file, for the pages

    def __post_init__(self) -> None:
        self._require_few_steps(for_planning=False)

    def require_plannable(self) -> None:
        self._require_few_steps(for_planning=True)

    def _require_few_steps(self, for_planning: bool) -> None:
        if self.source.user_run:
            require_few_steps(self.car_steps, for_planning, grace=_GRACE)
        else:
            require_few_steps(self.car_steps, for_planning, "give fewer cars")

    @cached_property
    def car_steps(self) -> int:
        """Of all free runs together: the size of the problem."""
        return sum(len(car.free_run) for car in self.cars)

    def time(self, step: float) -> float:
        return round(self.begin + step * self.rules.step, 6)

    def paths(self) -> "pd.DataFrame":
        """A row for each car, in order of arrival: its limits, its free run, its lanes and its stop lines."""
        return paths_table(self)

    def conflicts(self) -> "pd.DataFrame":
        """A row for each stretch of road and each foe of it: two cars may never be on both at once."""
        return conflicts_table(self.network, self.cars)

    @property
    def sumo_step(self) -> float:
        """The seconds of a step in which human drivers run."""
        return self.source.user_run.step if self.source.user_run else self.rules.step

    @property
    def leaves_traffic_out(self) -> bool:
        """Whether the planned cases have less on the road than `rw`, so that `rw-cars` is their yardstick."""
        return self.source.user_run is not None and self.source.user_run.has_more_than_cars

    @cached_property
    def known_bounds(self) -> dict[tuple[str, object], float]:
        """Bounds found without a plan, by case and time limit. No field, so neither stored nor compared."""
        return {}

    @cached_property
    def lane_change(self) -> LaneChange:
        limits = [car.limits for car in self.cars] or [Limits()]
        lead = max(each.max_speed for each in limits) * self.rules.step + 0.01
        trail = max(each.gap for each in limits)
        return LaneChange(lead, trail, lead + trail + max(each.length for each in limits))
