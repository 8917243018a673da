"""The largest inputs that are accepted, and the range test that refuses the rest."""

from sumo_opt.errors import InputError

MAX_CARS = 20_000
MAX_DURATION_S = 4 * 3600
OVERTIME_S = 4 * 3600  # how long a run goes on, at most, after the last departure
STANDSTILL_S = 900  # with every car due and none moving for this long, a run is over
HELD_PHASE_S = 3600  # a phase as long waits for a person or a script to end it, as in SUMO's games
MAX_RED_S = 120.0  # under the built-in controllers, unless the user sets another
MAX_CAR_STEPS = 30_000_000  # rows of a case's trajectories.csv if no car were delayed
MAX_PLANNED_STEPS = 10_000_000  # the same, where a case needs a plan
WINDOW_ADVICE = "choose a window with --begin and --end"
MAX_FILE_BYTES = 200 * 2**20  # after unpacking


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high]; NaN is outside every range."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}{unit and ' ' + unit}, not {value:g}")


def require_few_steps(
    steps: float, for_planning: bool, advice: str = WINDOW_ADVICE, grace: float = 1
) -> None:
    """`steps` are those of all free runs. Up to `grace` times the limit is let through."""
    limit = MAX_PLANNED_STEPS if for_planning else MAX_CAR_STEPS
    if steps > grace * limit:
        whose = "the limit for planned cases" if for_planning else "the limit"
        raise InputError(
            f"all trips together take about {round(steps, -4):,.0f} steps, and {whose} is {limit:,}:"
            f" {advice}, or use a longer --step"
        )


def require_seed(seed: int) -> None:
    if not 0 <= seed < 2**31:  # SUMO's range
        raise InputError(f"--seed must be from 0 to {2**31 - 1}, not {seed}")
