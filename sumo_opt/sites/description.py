"""The one description of a site, which every way in fills and site.toml holds. Metres, seconds and km/h."""

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict, Field

Side = Literal["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
TurnName = Literal["U", "L2", "L", "T", "R", "R2"]
SIDES: tuple[Side, ...] = get_args(Side)  # clockwise
TURNS: tuple[TurnName, ...] = get_args(TurnName)  # from left to right
HEADINGS: dict[Side, str] = dict(zip(SIDES, ("SB", "SW", "WB", "NW", "NB", "NE", "EB", "SE"), strict=True))
STEP_S = 0.5
LANE_WIDTH_M = 3.2  # SUMO's
MOST_LANES = 10

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9-]+$")]  # it becomes part of SUMO's ids
Text = Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]*$")]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]
Position = tuple[Coordinate, Coordinate]
Seconds = Annotated[float, Field(ge=0, le=1000)]
PerHour = Annotated[int, Field(ge=0, le=50_000)]


class _SitePart(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class SiteTurn(_SitePart):
    to: Side
    volume: PerHour = 0
    trucks: Annotated[float, Field(ge=0, le=100)] = 0  # percent
    on_red: Literal["wait", "stop", "yield"] = "wait"


class SiteLeg(_SitePart):
    street: Text = ""
    end: Position | None = None
    joins: str | None = None
    via: tuple[Position, ...] = ()  # from the junction outwards
    length: Annotated[float, Field(gt=0, le=1e5)] | None = None
    speed: Annotated[float, Field(ge=5, le=150)] = 50
    lanes: Annotated[tuple[str, ...], Field(max_length=MOST_LANES)] = ()
    bays: tuple[Annotated[float, Field(ge=0, le=1e4)], ...] = ()
    exit_lanes: Annotated[int, Field(ge=1, le=MOST_LANES)] = 1
    sign: Literal["none", "stop", "yield"] = "none"
    pedestrians: PerHour = 0
    turn: dict[TurnName, SiteTurn] = {}

    def lanes_of(self, turn: TurnName) -> list[int]:
        """Counted from the left."""
        return [k for k, lane in enumerate(self.lanes) if turn in turns_of(lane)]

    @property
    def volume(self) -> int:
        return sum(turn.volume for turn in self.turn.values())

    @property
    def neighbour(self) -> tuple[str, Side] | None:
        """The junction and the leg at the other end."""
        name, _, side = (self.joins or "").partition(".")
        return next(((name, each) for each in SIDES if each == side), None)


class SiteJunction(_SitePart):
    at: Position
    control: Literal["signal", "signs", "roundabout"] = "signal"
    radius: Annotated[float, Field(ge=10, le=200)] = 18  # of a roundabout
    circle_lanes: Annotated[int, Field(ge=1, le=4)] = 1
    leg: dict[Side, SiteLeg]

    @property
    def is_counted(self) -> bool:
        return any(leg.volume for leg in self.leg.values())


class SitePhase(_SitePart):
    """The texts list movements, or legs for `crosses`, as "NBT NBR". At a further junction it is "43.NBT"."""

    protected: str = ""
    permissive: str = ""
    crosses: str = ""
    split: Seconds
    yellow: Annotated[float, Field(ge=0, le=30)]
    red: Seconds
    min_green: Seconds = 5
    extension: Seconds = 3
    recall: Literal["none", "min", "max"] = "none"
    walk: Seconds = 0
    clearance: Seconds = 0


class SiteSignal(_SitePart):
    """It is named after its junction. `offset` is when the first of the `coordinated` greens starts."""

    also: tuple[Name, ...] = ()
    control: Literal["fixed", "actuated", "coordinated"] = "fixed"
    rings: Annotated[tuple[str, ...], Field(min_length=1)]
    coordinated: tuple[int, ...] = ()
    offset: Seconds = 0
    phase: dict[Annotated[int, Field(ge=1, le=99)], SitePhase]

    @property
    def barriers(self) -> list[list[list[int]]]:
        """For each stretch between two barriers, each ring's phases."""
        rings = [[list(map(int, part.split())) for part in ring.split("|")] for ring in self.rings]
        return [list(group) for group in zip(*rings, strict=True)]

    def span(self, phases: list[int]) -> float:
        return sum(self.phase[number].split for number in phases)

    @property
    def cycle(self) -> float:
        return round(sum(max(map(self.span, group)) for group in self.barriers), 3)


class Movement(NamedTuple):
    junction: str
    side: Side
    turn: TurnName

    @property
    def name(self) -> str:
        return HEADINGS[self.side] + self.turn


class Site(_SitePart):
    title: Text = ""
    minutes: Annotated[float, Field(gt=0, le=240)] = 60
    saturation_flow: Annotated[float, Field(ge=800, le=3000)] = 1900
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1
    junction: Annotated[dict[Name, SiteJunction], Field(min_length=1)]
    signal: dict[Name, SiteSignal] = {}

    def changed(self, **values: Any) -> "Site":
        return Site.model_validate(dict(self) | values)

    def leg(self, junction: str, side: Side) -> SiteLeg:
        return self.junction[junction].leg[side]

    def turn(self, movement: Movement) -> SiteTurn:
        return self.leg(movement.junction, movement.side).turn[movement.turn]

    def legs(self) -> Iterator[tuple[str, Side, SiteLeg]]:
        for name, junction in self.junction.items():
            yield from ((name, side, leg) for side, leg in junction.leg.items())

    def movements(self, junction: str) -> list[Movement]:
        legs = self.junction[junction].leg
        return [Movement(junction, side, turn) for side in legs for turn in TURNS if turn in legs[side].turn]

    def course(self, junction: str, side: Side) -> list[Position]:
        """A leg's centre line, from the junction outwards."""
        leg = self.leg(junction, side)
        end = self.junction[leg.neighbour[0]].at if leg.neighbour else leg.end
        return [self.junction[junction].at, *leg.via, *([end] if end else [])]

    def length(self, junction: str, side: Side) -> float:
        course = self.course(junction, side)
        return self.leg(junction, side).length or sum(map(math.dist, course, course[1:]))

    def free_time(self, junction: str, side: Side) -> float:
        """Along a leg, at its limit."""
        return self.length(junction, side) / self.leg(junction, side).speed * 3.6

    def bearing(self, junction: str, side: Side) -> float:
        """Of a leg from its junction, in degrees clockwise from north."""
        return bearing_of(*self.course(junction, side)[:2])


def bearing_of(start: Position, end: Position) -> float:
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def turns_of(lane: str) -> list[TurnName]:
    """The turns that a lane such as "TR" or "L2L" serves, from left to right."""
    found = re.findall(r"[LR]2|.", lane)
    return [turn for turn in TURNS if turn in found]


def members(signal: str, text: str) -> list[tuple[str, str]]:
    """Junction and name of each word in one of a phase's lists."""
    return [(word.rpartition(".")[0] or signal, word.rpartition(".")[2]) for word in text.split()]
