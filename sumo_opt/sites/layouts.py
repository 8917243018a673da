"""Junctions with legs to the four points of the compass: made-up sites, and those of turning counts."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from sumo_opt.errors import InputError
from sumo_opt.model.limits import require_range
from sumo_opt.sites.description import Side, Site, SiteJunction, SiteLeg, SiteTurn, TurnName
from sumo_opt.wording import counted

COMPASS: tuple[Side, ...] = ("N", "E", "S", "W")
_QUARTERS: dict[TurnName, int] = {"U": 0, "L": 1, "T": 2, "R": 3}  # clockwise from the leg that it leaves
_MAIN_TURNS: tuple[TurnName, ...] = ("L", "T", "R")
_DIRECTIONS = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}
_LEG_M = 200  # as at the paper's junction
_BEFORE_BAY_M = 100
_FLOW_PER_LANE = 400
_TURN_SHARES = (10.0, 80.0, 10.0)


@dataclass(frozen=True)
class LayoutOptions:
    """None stands for an option that was not given."""

    arms: int | None = None
    lanes: int | None = None
    left_bay: float | None = None
    junctions: int | None = None
    spacing: float | None = None
    speed: float | None = None
    flow: float | Sequence[float] | None = None
    turns: Sequence[float] | None = None

    def __post_init__(self) -> None:
        for name, low, high in (("arms", 3, 4), ("lanes", 1, 6), ("junctions", 1, 50)):
            if (count := getattr(self, name)) is not None:
                require_range(f"--{name}", count, low, high)
                if count != int(count):
                    raise InputError(f"--{name} must be a whole number, not {count:g}")
                object.__setattr__(self, name, int(count))
        if self.left_bay:
            require_range("--left-bay", self.left_bay, 10, 500, "m, or 0 for none")
        if self.spacing is not None:
            require_range("--spacing", self.spacing, 60 + (self.left_bay or 0), 5000, "m")
        if self.speed is not None:
            require_range("--speed", self.speed, 10, 130, "km/h")


def destination(side: Side, turn: TurnName) -> Side:
    return COMPASS[(COMPASS.index(side) + _QUARTERS[turn]) % 4]


def approach_lanes(
    turns: Collection[TurnName], through: int, left_bays: int, bay_m: float
) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """Lanes and bays. Without a way straight on, the lanes are shared out between left and right."""
    left = "".join(turn for turn in ("U", "L") if turn in turns)
    right = "R" * ("R" in turns)
    left_bays *= bool(left) and ("T" in turns or bool(right))
    if "T" in turns:
        lanes = ["T"] * through
    else:
        lefts = 0 if "L" not in turns else through // 2 if right else through
        lanes = ["L"] * lefts + [right] * (through - lefts)
    lanes[-1] += right * (not lanes[-1].endswith("R"))
    lanes = ["L"] * (left_bays - (left == "U")) + lanes
    lanes = [""] * (left == "U" and left_bays > 0) + lanes
    lanes[0] = left + lanes[0].removeprefix("L")
    lanes = [lane for lane in lanes if lane]
    return tuple(lanes), (bay_m,) * left_bays + (0,) * through if left_bays else ()


def leg_end(at: tuple[float, float], side: Side, bay_m: float) -> tuple[float, float]:
    length = max(_LEG_M, bay_m + _BEFORE_BAY_M)
    return at[0] + length * _DIRECTIONS[side][0], at[1] + length * _DIRECTIONS[side][1]


def made_up_site(options: LayoutOptions) -> Site:
    """A main street from west to east. With three arms, the side streets lie to its south."""
    count, lanes, bay_m = options.junctions or 1, options.lanes or 1, options.left_bay or 0
    sides = COMPASS[1:] if options.arms == 3 else COMPASS
    if options.spacing is not None and count == 1:
        raise InputError("--spacing needs --junctions, with 2 or more")
    spacing = options.spacing or max(300, bay_m + _BEFORE_BAY_M)
    turns = _corridor_turns(count, sides, _flows(options.flow, lanes), _shares(options.turns))
    junctions = {}
    for k in range(count):
        at = (k * spacing, 0.0)
        joins = {"W": f"{k}.E" if k else None, "E": f"{k + 2}.W" if k + 1 < count else None}
        legs = {}
        for side in sides:
            uses, bays = approach_lanes(turns[k, side], lanes, int(bay_m > 0), bay_m)
            legs[side] = SiteLeg(
                street="Main Street" if side in "EW" else f"Street {k + 1}",
                end=None if joins.get(side) else leg_end(at, side, bay_m),
                joins=joins.get(side),
                speed=options.speed or 50,
                lanes=uses,
                bays=bays,
                exit_lanes=1 if joins.get(side) else lanes,
                turn=turns[k, side],
            )
        junctions[str(k + 1)] = SiteJunction(at=at, leg=legs)
    title = (
        f"{counted(count, 'made-up junctions')} with {len(sides)} arms and {counted(lanes, 'lanes')} each way"
    )
    return Site(title=title, junction=junctions)


def _flows(flow: float | Sequence[float] | None, lanes: int) -> dict[Side, int]:
    flows = [_FLOW_PER_LANE * lanes] if flow is None else list(flow) if isinstance(flow, Iterable) else [flow]
    if len(flows) not in (1, 4):
        raise InputError(f"--flow takes one value or four (N,E,S,W), not {len(flows)}")
    for each in flows:
        require_range("--flow", each, 0, 15_000, "vehicles an hour")
    return {side: round(flows[k % len(flows)]) for k, side in enumerate(COMPASS)}


def _shares(turns: Sequence[float] | None) -> dict[TurnName, float]:
    shares = _TURN_SHARES if turns is None else turns
    if len(shares) != len(_MAIN_TURNS) or not all(0 <= each < math.inf for each in shares) or not any(shares):
        raise InputError("--turns takes three shares (left,straight,right), none negative and not all 0")
    return dict(zip(_MAIN_TURNS, shares, strict=True))


def _corridor_turns(
    count: int, sides: Sequence[Side], flows: Mapping[Side, int], shares: Mapping[TurnName, float]
) -> dict[tuple[int, Side], dict[TurnName, SiteTurn]]:
    """What leaves one junction along the main street is what reaches the next."""
    turns = {
        (k, side): _shared_out(flows[side], side, sides, shares)
        for k in range(count)
        for side in sides
        if side in "NS"
    }
    ways: list[tuple[Side, range]] = [("W", range(count)), ("E", range(count)[::-1])]
    for side, order in ways:
        volume, onward = flows[side], destination(side, "T")
        for k in order:
            turns[k, side] = _shared_out(volume, side, sides, shares)
            feeding = (turn for each in sides if each != onward for turn in turns[k, each].values())
            volume = sum(turn.volume for turn in feeding if turn.to == onward)
    return turns


def _shared_out(
    volume: int, side: Side, sides: Sequence[Side], shares: Mapping[TurnName, float]
) -> dict[TurnName, SiteTurn]:
    """Among the turns that exist, and evenly if none of those has a share."""
    possible = [turn for turn in _MAIN_TURNS if destination(side, turn) in sides]
    weights = [shares[turn] for turn in possible]
    sums = list(accumulate(weights if any(weights) else [1.0] * len(possible), initial=0.0))
    cuts = [round(volume * (each / sums[-1])) for each in sums]
    return {
        turn: SiteTurn(to=destination(side, turn), volume=cuts[k + 1] - cuts[k])
        for k, turn in enumerate(possible)
    }
