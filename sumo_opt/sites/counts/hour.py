"""One hour of a junction's counts, and the text that says what was understood."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from sumo_opt.sites.counts.clock import clock_text

LEGS = "NESW"
HEADING_FROM = {"N": "SB", "E": "WB", "S": "NB", "W": "EB"}
TURN_TO = "ULTR"  # by how many legs clockwise of its origin a vehicle leaves
_LEG_OF = {heading: leg for leg, heading in HEADING_FROM.items()}
_NAMES = {"N": "north", "E": "east", "S": "south", "W": "west"}


@dataclass(frozen=True)
class CountedHour:
    """Rates per hour. A movement is a heading and a turn, such as ("NB", "L"), and a leg is N, E, S or W.

    `volumes` are motor vehicles, and `trucks` the trucks and buses among them, or None without classes.
    `pedestrians` are by the leg that they cross. `begin` and `end` are seconds after midnight.
    """

    junction: str
    date: datetime.date | None
    begin: int
    end: int
    volumes: Mapping[tuple[str, str], int]
    trucks: Mapping[tuple[str, str], int] | None
    pedestrians: Mapping[str, int]
    streets: Mapping[str, str]
    assumed: tuple[str, ...]

    @property
    def legs(self) -> tuple[str, ...]:
        origins = [(LEGS.index(_LEG_OF[heading]), TURN_TO.index(turn)) for heading, turn in self.volumes]
        used = {k % 4 for origin, steps in origins for k in (origin, origin + steps)}
        return tuple(LEGS[k] for k in sorted(used))

    def describe(self) -> str:
        total = sum(self.volumes.values())
        place = f" at {self.junction}" if self.junction else ""
        day = f" on {self.date}" if self.date else ""
        first = f"Counts{place}{day}, {clock_text(self.begin)} to {clock_text(self.end)}:"
        first += f" {total:,} motor vehicles an hour"
        if self.trucks is not None:
            trucks = sum(self.trucks.values())
            first += f", of which {trucks:,} ({trucks / max(total, 1):.1%}) are trucks or buses"
        titles = {"L": "left", "T": "through", "R": "right"}
        titles |= {"U": "U-turn"} if any(turn == "U" for _, turn in self.volumes) else {}
        lines = [f"{first}.", " " * 12 + "".join(f"{title:>9}" for title in titles.values())]
        for heading in ("NB", "SB", "EB", "WB"):
            volumes = [self.volumes.get((heading, turn)) for turn in titles]
            if any(volume is not None for volume in volumes):
                cells = "".join(f"{'-' if volume is None else f'{volume:,}':>9}" for volume in volumes)
                name, street = f"{_NAMES[heading[0]]}bound", self.streets.get(_LEG_OF[heading], "")
                lines.append(f"  {name:<10}{cells}  {street}".rstrip())
        if self.pedestrians:
            crossing = ", ".join(f"{_NAMES[leg]} {people:,}" for leg, people in self.pedestrians.items())
            lines.append(f"Pedestrians an hour, by the leg that they cross: {crossing}.")
        return "\n".join([*lines, *self.assumed])
