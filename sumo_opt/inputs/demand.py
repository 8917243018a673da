"""Arrivals at the paper's junction, and drawing them at random."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sumo_opt.errors import InputError
from sumo_opt.model.cars import Limits
from sumo_opt.model.limits import MAX_CARS, MAX_DURATION_S, require_range

ARMS = ("N", "E", "S", "W")
TURNS = ("left", "straight", "right")


@dataclass(frozen=True)
class Arrival:
    """`approach` is the arm that the car comes from. With no `speed`, it enters at its top speed."""

    id: str
    time: float
    approach: str
    turn: str
    speed: float | None = None
    limits: Limits = field(default_factory=Limits)


def draw_arrivals(
    density: float | Sequence[float], minutes: float, turns: Sequence[float], seed: int
) -> list[Arrival]:
    """A Poisson count per lane and minute, evenly spaced over the minute (section 3.2 of the paper)."""
    rates = np.atleast_1d(np.array(density, dtype=float))
    if len(rates) not in (1, len(ARMS)):
        raise InputError(f"--density takes one value or four (N,E,S,W), not {len(rates)}")
    for rate in rates:
        require_range("--density", rate, 0, 120, "cars per lane per minute")
    require_range("--minutes", minutes, 0, MAX_DURATION_S / 60)
    if len(turns) != len(TURNS) or not all(0 <= share < np.inf for share in turns) or sum(turns) <= 0:
        raise InputError("--turns takes three shares (left,straight,right), none negative and not all 0")
    rates = np.broadcast_to(rates, len(ARMS))
    if rates.sum() * minutes > MAX_CARS:
        raise InputError(
            f"--density and --minutes give {rates.sum() * minutes:,.0f} cars; the limit is {MAX_CARS:,}"
        )
    random = np.random.default_rng(seed)
    shares = np.array(turns) / sum(turns)
    arrivals = []
    numbers = dict.fromkeys(ARMS, 0)
    for minute in range(int(np.ceil(minutes))):
        length = min(1.0, minutes - minute)
        for arm, rate in zip(ARMS, rates, strict=True):
            count = int(random.poisson(rate * length))
            for k, turn in enumerate(random.choice(len(TURNS), count, p=shares)):
                numbers[arm] += 1
                time = 60 * (minute + length * (k + 0.5) / count)
                arrivals.append(Arrival(f"{arm}{numbers[arm]}", time, arm, TURNS[turn]))
    return arrivals
