"""The largest inputs that are accepted, and the range test that refuses the rest."""

from sumo_opt.errors import InputError

MAX_CARS = 20_000
MAX_DURATION_S = 4 * 3600
OVERTIME_S = 4 * 3600  # how long a run goes on, at most, after the last departure
STANDSTILL_S = 900  # with every car due and none moving for this long, a run is over
HELD_PHASE_S = 3600  # a phase as long waits for a person or a script to end it, as in SUMO's games
MAX_RED_S = 120.0  # under the built-in controllers, unless the user sets another
MAX_CAR_STEPS = 5_000_000  # rows of trajectories.csv if no car were delayed
MAX_FILE_BYTES = 200 * 2**20  # after unpacking


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high]; NaN is outside every range."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}{unit and ' ' + unit}, not {value:g}")


def require_seed(seed: int) -> None:
    if not 0 <= seed < 2**31:  # SUMO's range
        raise InputError(f"--seed must be from 0 to {2**31 - 1}, not {seed}")
