"""What the user asks of a retiming, checked once."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.model.limits import MAX_DURATION_S, require_range
from sumo_opt.model.scenario import Scenario

MAX_CYCLE_S = 120.0
KEEP, FIXED = "keep", "fixed"
_CYCLES_S = 5, 600

GivenCycle = float | str | Sequence[float]


@dataclass(frozen=True)
class RetimingOptions:
    """Times are in seconds. `cycle` is the shortest and the longest, if the user has asked for a cycle."""

    max_cycle: float = MAX_CYCLE_S
    cycle: tuple[float, float] | None = None
    control: str = KEEP
    lead_lag: bool = False
    warm_up: float = 0.0
    time_limit: float | None = None

    def __post_init__(self) -> None:
        require_range("--max-cycle", self.max_cycle, *_CYCLES_S, "s")
        require_range("--warm-up", self.warm_up, 0, MAX_DURATION_S, "s")
        if self.time_limit is not None:
            require_range("--time-limit", self.time_limit, 0.001, 100 * MAX_DURATION_S, "s")
        if self.control not in (KEEP, FIXED):
            raise InputError(f"--control must be {KEEP} or {FIXED}, not {self.control!r}")
        if self.cycle and self.max_cycle != MAX_CYCLE_S and self.cycle[0] > self.max_cycle:
            raise InputError(
                f"--cycle {self.cycle[0]:g} is over --max-cycle {self.max_cycle:g}; give only one"
            )

    @property
    def cycles_s(self) -> tuple[float, float]:
        """The default of `max_cycle` gives way to `cycle`."""
        shortest, longest = self.cycle or (0.0, self.max_cycle)
        return shortest, longest if self.max_cycle == MAX_CYCLE_S else min(longest, self.max_cycle)

    @property
    def as_given(self) -> dict[str, object]:
        """For a run's record, with a range of cycles as on the command line. None stands for a default."""
        cycle = self.cycle and ":".join(f"{seconds:g}" for seconds in dict.fromkeys(self.cycle))
        return asdict(self) | {"cycle": cycle, "warm_up": self.warm_up or None}

    def require_fit(self, scenario: Scenario) -> None:
        if not scenario.network.signals:
            raise InputError("the network has no signals to retime")
        last = max((car.arrival for car in scenario.cars), default=0) * scenario.rules.step
        if self.warm_up and self.warm_up >= last:
            raise InputError(
                f"--warm-up {self.warm_up:g} leaves no vehicle to judge: the last is due after {last:g} s"
            )


def cycle_range(given: GivenCycle | None) -> tuple[float, float] | None:
    """From 110, "110", "80:110" or (80, 110)."""
    if given is None:
        return None
    try:
        parts = given.split(":") if isinstance(given, str) else np.ravel(given).tolist()
        times = [float(part) for part in parts]
    except (ValueError, TypeError):
        times = []
    if len(times) not in (1, 2) or times[0] > times[-1]:
        raise InputError(f"--cycle takes seconds, as 110, or a range, as 80:110, not {given!r}")
    for time in times:
        require_range("--cycle", time, *_CYCLES_S, "s")
    return times[0], times[-1]
