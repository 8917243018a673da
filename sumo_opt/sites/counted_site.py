"""A junction for an hour of turning counts, which do not tell its lanes."""

import math

from sumo_opt.sites.counts import CountedHour
from sumo_opt.sites.counts.clock import clock_text
from sumo_opt.sites.description import HEADINGS, TURNS, Side, Site, SiteJunction, SiteLeg, SiteTurn, TurnName
from sumo_opt.sites.layouts import COMPASS, LayoutOptions, approach_lanes, destination, leg_end

_PER_LANE = 600  # vehicles an hour that a through lane is given at most
_MOST_LANES = 5
_LEFTS_FOR_BAY, _LEFTS_FOR_TWO = 40, 300  # an hour
_BAY_M_PER_LEFT = 0.4  # two cycles' cars, of those in an hour
_BAY_M = (40, 150)


def counted_site(hour: CountedHour, options: LayoutOptions, name: str) -> tuple[Site, list[str]]:
    """Also what was assumed. `name` serves if the sheet gives none."""
    sides = [side for side in COMPASS if side in hour.legs]
    turns = {side: _turns(hour, side) for side in sides}
    legs = {}
    for side in sides:
        street = [each for each in (side, destination(side, "T")) if each in sides]
        left = _left_volume(turns[side])
        has_bays = any(_left_volume(turns[each]) >= _LEFTS_FOR_BAY for each in street)
        if options.left_bay is not None:
            bays, bay_m = int(options.left_bay > 0), options.left_bay
        else:
            bays = (1 + (left > _LEFTS_FOR_TWO)) * has_bays
            bay_m = min(max(10 * math.ceil(left / (bays or 1) * _BAY_M_PER_LEFT / 10), _BAY_M[0]), _BAY_M[1])
        loads = (
            sum(t.volume for t in turns[each].values()) - _left_volume(turns[each]) * bool(bays)
            for each in street
        )
        through = options.lanes or min(max(math.ceil(max(loads) / _PER_LANE), 1), _MOST_LANES)
        lanes, lengths = approach_lanes(turns[side], through, bays, bay_m) if turns[side] else ((), ())
        legs[side] = SiteLeg(
            street=" ".join(hour.streets.get(side, "").split()),
            end=leg_end((0, 0), side, max(lengths, default=0)),
            speed=options.speed or 50,
            lanes=lanes,
            bays=lengths,
            exit_lanes=through,
            pedestrians=hour.pedestrians.get(side, 0),
            turn=turns[side],
        )
    when = f"{hour.date or ''} {clock_text(hour.begin)} to {clock_text(hour.end)}"
    title = " ".join(f"{name}, {hour.junction and f'junction {hour.junction}, '}{when}".split())
    guessed = {
        "the number of lanes (--lanes)": options.lanes,
        "the bays for left turns (--left-bay)": options.left_bay,
        "a limit of 50 km/h (--speed)": options.speed,
    }
    assumed = [what for what, given in guessed.items() if given is None]
    remarks = [f"Counts do not tell the layout, so these are assumed: {'; '.join(assumed)}."] * bool(assumed)
    minutes = min((hour.end - hour.begin) / 60, 240)
    return Site(title=title, minutes=minutes, junction={"1": SiteJunction(at=(0, 0), leg=legs)}), remarks


def _turns(hour: CountedHour, side: Side) -> dict[TurnName, SiteTurn]:
    turns = {}
    for turn in TURNS:
        if (volume := hour.volumes.get((HEADINGS[side], turn))) is not None:
            trucks = (hour.trucks or {}).get((HEADINGS[side], turn), 0)
            share = min(round(100 * trucks / volume, 1), 100) if volume else 0
            turns[turn] = SiteTurn(to=destination(side, turn), volume=volume, trucks=share)
    return turns


def _left_volume(turns: dict[TurnName, SiteTurn]) -> int:
    return sum(each.volume for turn, each in turns.items() if turn in ("U", "L"))
