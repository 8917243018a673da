"""How plans are to be found."""

from dataclasses import dataclass

from sumo_opt.errors import InputError
from sumo_opt.model.limits import require_range

SOLVERS = ("auto", "search", "milp")


@dataclass(frozen=True)
class PlannerSettings:
    """`time_limit` is in seconds for each case. With none, the result is the same on every run."""

    solver: str = "auto"
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise InputError(f"--solver must be one of {', '.join(SOLVERS)}, not {self.solver!r}")
        if self.time_limit is not None:
            require_range("--time-limit", self.time_limit, 0.01, 1e6, "s")
