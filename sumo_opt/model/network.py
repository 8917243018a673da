"""Lanes, the links between them, and their signals."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

GREEN = "GgsoO"  # SUMO's state letters that let a car in


@dataclass(frozen=True)
class Lane:
    id: str
    edge: str
    index: int
    length: float
    speed: float
    width: float
    shape: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Link:
    """A way through a junction. `foes` are the numbers of the links that conflict with it."""

    junction: str
    from_lane: str
    to_lane: str
    via: tuple[str, ...]
    direction: str
    foes: tuple[int, ...]
    signal: str | None
    signal_index: int


@dataclass(frozen=True)
class Phase:
    duration: float
    state: str


@dataclass(frozen=True)
class Stage:
    """A set of greens that `min` may show, for at least `min_steps`."""

    state: str
    min_steps: int


@dataclass(frozen=True)
class Signal:
    """The lights of one junction, or of several that share a controller.

    `changes[i][j]` has a state for each step of the change from stage i to stage j, and `changing` lists
    all such states. `foes[i]` are the state indices that conflict with index i. Where `exclusive`, the
    stages are the paper's lights (11): all-red may last any time, and `free` still shows one at most.
    """

    id: str
    phases: tuple[Phase, ...]
    offset: float
    stages: tuple[Stage, ...]
    changes: tuple[tuple[tuple[str, ...], ...], ...]
    changing: tuple[str, ...]
    foes: tuple[tuple[int, ...], ...]
    exclusive: bool

    def stages_for(self, index: int) -> tuple[int, ...]:
        """The stages in which that state index is green."""
        return tuple(k for k, stage in enumerate(self.stages) if stage.state[index] in GREEN)

    def lets_clear(self, state: str, index: int) -> bool:
        """Whether a car that entered on green may still be inside: until a stage lets a foe in."""
        if self.exclusive:
            return False
        return state in self.changing or not any(state[foe] in GREEN for foe in self.foes[index])

    @property
    def all_red(self) -> str:
        return "r" * len(self.phases[0].state)

    @property
    def off(self) -> str:
        return "O" * len(self.phases[0].state)

    def programme(self, begin: float, step: float, count: int) -> list[str]:
        """The fixed programme's state at each of `count` steps."""
        ends = list(accumulate(round(phase.duration * 1000) for phase in self.phases))
        clocks = (round((begin + t * step - self.offset) * 1000) % ends[-1] for t in range(count))
        return [self.phases[bisect_right(ends, clock)].state for clock in clocks]


@dataclass(frozen=True)
class Network:
    lanes: dict[str, Lane]
    links: tuple[Link, ...]
    signals: dict[str, Signal]
