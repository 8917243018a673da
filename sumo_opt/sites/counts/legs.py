"""Puts a sheet's legs on the four points of the compass."""

import re
from itertools import permutations

from sumo_opt.errors import InputError
from sumo_opt.sites.counts.choices import CountChoices
from sumo_opt.sites.counts.series import CountSeries
from sumo_opt.sites.counts.words import POINTS, U_TURN, NamedLeg, point_of, tidy

_NAMES = ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]

Way = tuple[int, int]  # the legs of entry and exit, clockwise from the north, which is 0


def place_series(series: list[CountSeries], choices: CountChoices, notes: list[str]) -> list[Way | None]:
    """Each one's way. Pedestrians have their leg twice, and a series on a leg that nobody uses has none."""
    compass = _LegFinder(series, choices)
    origins = [compass.point(each, each.what.origin) for each in series]
    exits = [compass.point(each, each.what.exit) if each.what.exit else None for each in series]
    used = [
        k
        for k, each in enumerate(series)
        if each.kind not in ("pedestrian", "bicycle") and each.figures.max() > 0
    ]
    if any((series[k].what.turn or 0) % 2 for k in used):  # "bear left" and "hard right" are true angles
        exits = [
            _exit(origin, each.what.turn) if end is None and each.what.turn is not None else end
            for each, origin, end in zip(series, origins, exits, strict=True)
        ]
    points = sorted({point for k in used for point in (origins[k], exits[k]) if point is not None})
    if len(points) > 4:
        names = ", ".join(_NAMES[point] for point in points)
        raise InputError(f"the junction has {len(points)} legs ({names}), and at most four can be built")

    def ways(sides: dict[int, int]) -> list[Way | None]:
        found: list[Way | None] = []
        for each, origin, end in zip(series, origins, exits, strict=True):
            turn = U_TURN if each.what.turn is None else each.what.turn
            if origin not in sides or (end is not None and end not in sides):
                found.append(None)
            else:
                found.append(
                    (sides[origin], _exit(2 * sides[origin], turn) // 2 if end is None else sides[end])
                )
        return found

    if not any(point % 2 for point in points):
        return ways({point: point // 2 for point in range(0, 8, 2)})
    layouts = [dict(zip(points, sides, strict=True)) for sides in permutations(range(4), len(points))]
    layouts = [each for each in layouts if all((2 * side - p + 1) % 8 <= 2 for p, side in each.items())]
    for layout in sorted(layouts, key=lambda each: sum((2 * side - p) % 8 for p, side in each.items())):
        placed = ways(layout)
        if all(way and way[1] in layout.values() for way in (placed[k] for k in used)):
            turned = [f"{_NAMES[p]} as {_NAMES[2 * side]}" for p, side in layout.items() if p % 2]
            notes.append(f"Diagonal legs were put on the points of the compass: {', '.join(turned)}.")
            return placed
    names = ", ".join(_NAMES[point] for point in points)
    raise InputError(
        f"the legs ({names}) and their turns fit no junction with right angles;"
        " say where each lies, as in --legs northeast=east"
    )


def _exit(origin: int, turn: int) -> int:
    return (origin + 4 + turn) % 8


class _LegFinder:
    """Where a leg lies, as an index of `POINTS`: by the options, its heading, or another of its name."""

    def __init__(self, series: list[CountSeries], choices: CountChoices) -> None:
        self.compass = choices.compass
        self.given: dict[str, int] = {}
        for pair in choices.legs.split(",") if choices.legs else ():
            name, _, side = pair.rpartition("=")
            point = point_of(side.strip())
            if not name.strip() or point is None:
                raise InputError(f"--legs: {pair!r} is not a name and a direction, such as A=north")
            self.given[re.sub(r"^(arm|leg|approach) ", "", tidy(name).casefold())] = point
        self.legs = [leg for each in series for leg in (each.what.origin, each.what.exit) if leg]
        self.driven = {each.what.origin for each in series if each.kind != "pedestrian"}
        self.lettered = {
            leg.name: leg.point
            for leg in self.legs
            if leg.name and leg.point is not None and leg.sense == "leg"
        }
        self.names: dict[int, str] = {}

    def point(self, series: CountSeries, leg: NamedLeg | None) -> int:
        assert leg is not None
        point = self.given.get(leg.name, self.given.get(leg.street.casefold()))
        if point is None:
            point = self._stated(series, leg)
            point = next((new for name, new in self.given.items() if point_of(name) == point), point)
        if len(leg.name) == 1 and self.names.setdefault(point, leg.name) != leg.name:
            both = f"{self.names[point].upper()} and {leg.name.upper()}"
            raise InputError(f"the legs {both} both lie to the {_NAMES[point]}; set them apart with --legs")
        return point

    def _stated(self, series: CountSeries, leg: NamedLeg) -> int:
        if leg.point is None and leg.name not in self.lettered:
            names = [
                each.name.upper() if len(each.name) == 1 else each.street for each in self.legs if each.name
            ]
            sides = zip(sorted(set(names)), _NAMES[::2], strict=False)
            raise InputError(
                f"{series.leg_cell}: the sheet does not say where the leg {leg.street or leg.name.upper()!r}"
                f' lies; give each its true direction, in the form --legs "{",".join(map("=".join, sides))}"'
            )
        if leg.point is None:
            return self.lettered[leg.name]
        # A crossing is named after its leg, and so are the two ends of a movement.
        if leg.sense == "leg" or (leg.sense == "bare" and (leg not in self.driven or series.what.exit)):
            return leg.point
        if leg.sense == "bare" and self.compass is None:
            name = _NAMES[leg.point]
            raise InputError(
                f"{series.leg_cell}: a bare {name.title()!r} or {POINTS[leg.point].upper()!r} may mean"
                f" traffic from the {name} or {name}bound; say which with --compass from or --compass to"
            )
        heads_there = (leg.sense == "bound" or self.compass == "to") and leg is not series.what.exit
        return (leg.point + 4 * heads_there) % 8
