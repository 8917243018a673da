"""The rules of the road that the user may set."""

import math
from dataclasses import dataclass
from enum import StrEnum

from sumo_opt.errors import InputError
from sumo_opt.model.limits import MAX_DURATION_S, require_range


class SignalRule(StrEnum):
    """What a plan may do with the signals, strictest first. Each gives its name to a planned case."""

    FIX = "fix"  # the scenario's own programs
    MIN = "min"  # any stages in any order, with minimum greens and interstages
    FREE = "free"


PLANNED_CASES = tuple(rule.value for rule in SignalRule)
ONLINE_CASES = ("fcfs", "rolling")  # planned car by car, under the rules of free


@dataclass(frozen=True)
class Rules:
    """All times are in seconds, and are rounded up to whole steps where they count steps."""

    name: str = "safe"
    step: float = 0.5
    green: float = 10.0
    min_red: float = 0.0
    intergreen: float = 0.0
    time_gap: float = 0.0
    horizon: float | None = None

    def __post_init__(self) -> None:
        if self.name not in ("safe", "paper"):
            raise InputError(f"--rules must be safe or paper, not {self.name!r}")
        require_range("--step", self.step, 0.05, 2, "s")
        if abs(self.step * 1000 - round(self.step * 1000)) > 1e-9:
            raise InputError(f"--step must be whole milliseconds, as SUMO's clock is, not {self.step!r}")
        require_range("--green", self.green, 0.05, 600, "s")
        require_range("--min-red", self.min_red, 0, 600, "s")
        require_range("--intergreen", self.intergreen, 0, 60, "s")
        require_range("--time-gap", self.time_gap, 0, 10, "s")
        if self.horizon is not None:
            require_range("--horizon", self.horizon, self.step, MAX_DURATION_S, "s")

    def steps(self, seconds: float) -> int:
        """The first step at or after `seconds`."""
        return math.ceil(seconds / self.step - 1e-7)

    @property
    def last_step(self) -> int | None:
        """N of the paper, if there is a horizon."""
        return None if self.horizon is None else self.steps(self.horizon)

    @property
    def safe(self) -> bool:
        return self.name == "safe"
