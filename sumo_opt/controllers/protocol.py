"""What a controller sees, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class ApproachingCar:
    """A car whose next lights are this signal's."""

    id: str
    lane: str  # on which it will reach the stop line
    exit_lane: str
    distance: float  # to the stop line, in metres
    speed: float
    stages: tuple[int, ...]  # that give it a green


@dataclass(frozen=True)
class View:
    """One signal at one step. Times are in seconds."""

    time: float
    signal: str
    state: str  # the lights now, in SUMO's letters
    stages: tuple[frozenset[str], ...]  # the lanes that each stage gives a green
    stage: int  # the one shown, or being changed to
    stage_time: float  # how long it has been green
    can_switch: bool
    queues: Mapping[str, int]  # standing cars, for each lane into and out of the junction
    cars: tuple[ApproachingCar, ...]  # nearest first


class Controller(Protocol):
    def __call__(self, view: View, /) -> int | tuple[int, Mapping[str, float]]:
        """The stage wanted and, if it likes, speeds in m/s by car id for the next step.

        A wish for another stage is passed over until `view.can_switch`; the change is then shown for it.
        Cars follow a speed only as far as is safe and allowed.
        """
