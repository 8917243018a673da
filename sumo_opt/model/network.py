"""Lanes, the links between them, and their signals."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# SUMO's letters for what a signal shows a link.
PROTECTED, PERMISSIVE, STOP_THEN_GO, FLASHING = "G", "g", "s", "o"
OFF, YELLOW, RED, RED_YELLOW = "O", "y", "r", "u"
GREEN = "GgsoO"  # those that let a car in
TRUE_GREEN = "GgO"  # those that serve it: `s` is a stop and then a gap, and `o` a flashing signal
AMBER = "yY"
LETTERS = GREEN + AMBER + RED + RED_YELLOW
GIVING_WAY = "m=swZ"  # on a connection: minor, right before left, stop, all-way stop, zipper


@dataclass(frozen=True)
class Lane:
    id: str
    edge: str
    index: int
    length: float
    speed: float
    width: float
    shape: tuple[tuple[float, float], ...]
    twin: str | None = None  # the same piece of road in the other direction: SUMO's `bidi`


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
    is_overlap: bool = False  # no connection of the network, but road that it shares with its foes


@dataclass(frozen=True)
class Phase:
    duration: float
    state: str


@dataclass(frozen=True)
class Stage:
    """A set of greens that `min` may show, for at least `min_steps`. Its pedestrians need `walk_steps`."""

    state: str
    min_steps: int
    walk_steps: int = 0


@dataclass(frozen=True)
class OtherLink:
    """A state index for pedestrians, bicycles or trains. `walk_s` is the time to walk its crossing, or 0."""

    index: int
    walk_s: float


@dataclass(frozen=True)
class PhaseLimits:
    """Seconds for a green phase: the program's `min_dur`, and the rest from `--limits`.

    `phase` is its NEMA number, or else its index in the program's file. `places` are its numbers in
    `Signal.phases`. A NEMA phase has None, since it runs beside the other ring's and across their changes.
    """

    phase: str
    state: str
    places: tuple[int, ...] | None
    min_dur: float = 0.0
    min_green: float | None = None
    max_green: float | None = None
    walk: float | None = None
    clearance: float | None = None

    @property
    def least_green(self) -> float:
        """Pedestrians walk and clear within the green."""
        return max(self.min_dur, self.min_green or 0.0, (self.walk or 0.0) + (self.clearance or 0.0))

    def is_green_in(self, state: str) -> bool:
        """A NEMA phase is known by its protected greens, or by its permissive ones if it has no others."""
        if self.places is not None:
            return state == self.state
        letters = PROTECTED if PROTECTED in self.state else TRUE_GREEN
        return all(shown in letters for own, shown in zip(self.state, state, strict=False) if own in letters)


@dataclass(frozen=True)
class Signal:
    """The lights of one junction, or of several that share a controller.

    `changes[i][j]` has a state for each step of the change from stage i to stage j, and `changing` lists
    all such states. `foes[i]` are the state indices that conflict with index i. Where `exclusive`, the
    stages are the paper's lights (11): all-red may last any time, and `free` still shows one at most.

    `phases` are the programme at work. On a user's network, what human drivers were shown is `lead_in`,
    from step 0 on, and then `repeating` for ever. `others` is None on the paper's junction and in run
    folders of format 1, whose signals know cars only. Before format 3, stages were made as if
    `s_and_o_are_greens`, and a stored run keeps that reading.

    `oncoming` pairs the state index of each turn across traffic with those of its foes from the opposite
    approach. A run that was stored without them or `limits` is not held to the rules that need them.
    """

    id: str
    phases: tuple[Phase, ...]
    offset: float
    stages: tuple[Stage, ...]
    changes: tuple[tuple[tuple[str, ...], ...], ...]
    changing: tuple[str, ...]
    foes: tuple[tuple[int, ...], ...]
    exclusive: bool
    lead_in: tuple[Phase, ...] = ()
    repeating: tuple[Phase, ...] = ()
    others: tuple[OtherLink, ...] | None = None
    s_and_o_are_greens: bool = True
    oncoming: tuple[tuple[int, int], ...] = ()
    limits: tuple[PhaseLimits, ...] = ()
    keeps_own_program: bool = False  # under the controllers and `retime`, since `--signals` leaves it out

    def limits_of(self, phase: str) -> PhaseLimits | None:
        return next((limits for limits in self.limits if limits.phase == phase), None)

    @property
    def has_pedestrian_times(self) -> bool:
        has_crossing = any(other.walk_s for other in self.others or ())
        return has_crossing or any(limits.walk or limits.clearance for limits in self.limits)

    @property
    def green_letters(self) -> str:
        return GREEN if self.s_and_o_are_greens else TRUE_GREEN

    def stages_for(self, index: int) -> tuple[int, ...]:
        """The stages that let cars in at that state index."""
        return tuple(k for k, stage in enumerate(self.stages) if stage.state[index] in GREEN)

    def stages_serving(self, index: int) -> tuple[int, ...]:
        """The stages that a controller counts as that state index's green."""
        letters = self.serving_letters(index)
        return tuple(k for k, stage in enumerate(self.stages) if stage.state[index] in letters)

    def serving_letters(self, index: int) -> str:
        """A link with no true green has to do with `s` or `o`, or its cars would wait for ever."""
        greens = self.green_letters
        return greens if any(stage.state[index] in greens for stage in self.stages) else GREEN

    def lets_clear(self, state: str, index: int) -> bool:
        """Whether a car that entered on green may still be inside: until a stage lets a foe in.

        A change does too, once the amber is over, if the programme keeps that foe apart from the link.
        """
        if self.exclusive:
            return False
        let_in = [foe for foe in self.foes[index] if state[foe] in GREEN]
        if not let_in or state not in self.changing:
            return not let_in
        return state[index] in AMBER or all(self._green_together(index, foe) for foe in let_in)

    def _green_together(self, index: int, foe: int) -> bool:
        return any(phase.state[index] in GREEN and phase.state[foe] in GREEN for phase in self.phases)

    @property
    def all_red(self) -> str:
        return RED * len(self.phases[0].state)

    @property
    def off(self) -> str:
        return OFF * len(self.phases[0].state)

    def programme(self, begin: float, step: float, count: int) -> list[str]:
        """The state that `fix` has at each of `count` steps."""
        phases = self.lead_in + self.fixed_cycle
        ends = np.cumsum([round(phase.duration * 1000) for phase in phases])  # in SUMO's milliseconds
        first = 0.0 if self.repeating else begin - self.offset
        clocks = np.round((first + np.arange(count) * step) * 1000).astype(np.int64)
        cycle_start = ends[len(self.lead_in) - 1] if self.lead_in else 0
        in_cycle = cycle_start + (clocks - cycle_start) % (ends[-1] - cycle_start)
        clocks = np.where((clocks >= 0) & (clocks < cycle_start), clocks, in_cycle)
        states = np.array([phase.state for phase in phases], object)
        return list(states[np.searchsorted(ends, clocks, "right")].tolist())

    @property
    def fixed_cycle(self) -> tuple[Phase, ...]:
        """What `fix` shows in the long run."""
        return self.repeating or self.phases


@dataclass(frozen=True)
class Network:
    lanes: dict[str, Lane]
    links: tuple[Link, ...]
    signals: dict[str, Signal]

    @property
    def chosen_signals(self) -> dict[str, Signal]:
        """Those that controllers take over, and that `retime` may change."""
        return {id: signal for id, signal in self.signals.items() if not signal.keeps_own_program}

    def links_of(self, signal: str) -> list[Link]:
        return self._links_by_signal.get(signal, [])

    @cached_property
    def _links_by_signal(self) -> dict[str | None, list[Link]]:
        links = defaultdict(list)
        for link in self.links:
            links[link.signal].append(link)
        return links

    def edges_of(self, link: Link) -> tuple[str, str]:
        """The edge that it leaves and the edge that it leads to."""
        return self.lanes[link.from_lane].edge, self.lanes[link.to_lane].edge

    def links_by_edges(self) -> defaultdict[tuple[str, str], list[int]]:
        """The numbers of the network's own connections from one edge to another."""
        numbers = defaultdict(list)
        for number, link in enumerate(self.links):
            if not link.is_overlap:
                numbers[self.edges_of(link)].append(number)
        return numbers
