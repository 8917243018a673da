"""How plans are to be found."""

from dataclasses import dataclass

from sumo_opt.errors import InputError
from sumo_opt.model.limits import require_range

SOLVERS = ("auto", "search", "milp")


@dataclass(frozen=True)
class Effort:
    """Counts of work, as shares of those of `thorough`, so that every effort repeats exactly."""

    bound: float
    variants: float  # in which the timetable plans each stretch of time
    priority: float
    cars_in_full: int  # beyond so many, the timetable's searches narrow
    is_exhaustive: bool = False  # more starts, and no stop where gains have dried up


EFFORTS = {
    "quick": Effort(bound=0.05, variants=0, priority=0, cars_in_full=0),
    "normal": Effort(bound=0.3, variants=0.05, priority=0.3, cars_in_full=1000),
    "thorough": Effort(bound=1, variants=1, priority=1, cars_in_full=2500, is_exhaustive=True),
}


@dataclass(frozen=True)
class PlannerSettings:
    """`time_limit` is in seconds for each case. With none, the result is the same on every run."""

    solver: str = "auto"
    time_limit: float | None = None
    effort: str = "normal"

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise InputError(f"--solver must be one of {', '.join(SOLVERS)}, not {self.solver!r}")
        if self.effort not in EFFORTS:
            raise InputError(f"--effort must be one of {', '.join(EFFORTS)}, not {self.effort!r}")
        if self.time_limit is not None:
            require_range("--time-limit", self.time_limit, 0.01, 1e6, "s")
