"""The one reader of SUMO's tripinfo, for our own runs and for anybody else's."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from sumolib.miscutils import parseTime

from sumo_opt.sumo.outputs import parse_output
from sumo_opt.sumo.xml import Element

BY_A_SCRIPT = "traci"
# They say whether a vehicle writes a trip. Our copy of a scenario switches them on,
# and keeps the user's value under a key with this prefix.
TRIPINFO_PARAMETERS, AS_WRITTEN = ("has.tripinfo.device", "device.tripinfo.probability"), "as-written."
_NO_PROPER_END = (BY_A_SCRIPT, "gui")
HALF_TICK_S = 0.0005  # SUMO's clock counts milliseconds

_T = TypeVar("_T")


class NoTripinfo(ValueError):
    """The XML is of another kind, or is damaged. The text is to follow the file's name."""


class Emissions(NamedTuple):
    """Totals, in SUMO's units. That of `fuel` depends on the run's options and on the emission class."""

    fuel: float
    electricity: float
    co2_mg: float


@dataclass(frozen=True)
class Trip:
    """One vehicle, in seconds and metres. `removal` is SUMO's word for what took it off the road, if any.

    A lane is empty where the vehicle never got that far, or where a saved state has forgotten it.
    """

    id: str
    type: str
    depart: float | None  # None if it never entered
    entry_wait: float
    duration: float
    has_left: bool
    removal: str
    first_lane: str
    first_position: float
    first_speed: float
    last_lane: str
    last_position: float
    last_speed: float
    metres: float
    lost_on_the_road: float
    stopped: float  # at its scheduled stops
    halts: int
    speed_factor: float
    devices: frozenset[str]
    emissions: Emissions | None

    @property
    def due(self) -> float | None:
        return None if self.depart is None else self.depart - self.entry_wait

    @property
    def last_seen(self) -> float:
        """Its arrival, or when it was removed or the run was stopped."""
        return 0.0 if self.depart is None else self.depart + self.duration

    @property
    def time_loss(self) -> float:
        return self.lost_on_the_road + self.entry_wait

    @property
    def has_arrived(self) -> bool:
        """By driving to its end."""
        return self.has_left and not self.removal

    @property
    def is_finished(self) -> bool:
        """Also by the scenario's own rules: a teleport, a collision, a calibrator or a vaporizer."""
        return self.has_left and self.removal not in _NO_PROPER_END

    @property
    def is_under_way(self) -> bool:
        return self.depart is not None and not self.has_left

    @property
    def declared_type(self) -> str:
        """SUMO names a type that it has changed for one vehicle type@vehicle."""
        return self.type.removesuffix(f"@{self.id}")

    def has_entered_before(self, begin: float) -> bool:
        """So it comes from a saved state."""
        return self.depart is not None and self.depart < begin - HALF_TICK_S

    def by_type(self, values: Mapping[str, _T]) -> _T | None:
        return values.get(self.type, values.get(self.declared_type))


@dataclass(frozen=True)
class Traveller:
    """A person or a container. `walking_loss` is None if it never walked. `rides` are ids of vehicles."""

    id: str
    is_person: bool
    depart: float | None
    walking_loss: float | None
    rides: tuple[str, ...]


@dataclass(frozen=True)
class Tripinfo:
    """`options` are those that SUMO notes at the top of the file, or None if they have been cut off."""

    content: bytes
    trips: dict[str, Trip]
    travellers: list[Traveller]
    options: dict[str, str] | None

    @property
    def walking_losses(self) -> list[float]:
        return [each.walking_loss for each in self.travellers if each.walking_loss is not None]

    def without(self, vehicles: Collection[str], persons: Collection[str]) -> "Tripinfo":
        return replace(
            self,
            trips={id: trip for id, trip in self.trips.items() if id not in vehicles},
            travellers=[each for each in self.travellers if not (each.is_person and each.id in persons)],
        )


def read_tripinfo(content: bytes) -> Tripinfo:
    """Raises lxml's XMLSyntaxError, or NoTripinfo."""
    root, content = parse_output(content)
    if root.tag != "tripinfos":
        raise NoTripinfo(f": it holds <{root.tag}>, and is not a file of sumo's --tripinfo-output")
    trips, travellers = {}, []
    for element in root.iterchildren("tripinfo", "personinfo", "containerinfo"):
        try:
            if element.tag == "tripinfo":
                trips[element.attrib["id"]] = _trip(element)
            else:
                travellers.append(_traveller(element))
        except KeyError as error:
            raise NoTripinfo(f", line {element.sourceline}: the attribute {error} is missing") from None
        except ValueError as error:
            raise NoTripinfo(f", line {element.sourceline}: {error}") from None
    return Tripinfo(content, trips, travellers, _options(content))


def _trip(element: Element) -> Trip:
    id, has_left = element.attrib["id"], _moment(element, "arrival") is not None
    emitted = element.find("emissions")
    totals = (_number(emitted, f"{name}_abs", "0") for name in ("fuel", "electricity", "CO2"))
    return Trip(
        id=id,
        type=element.attrib["vType"],
        depart=_moment(element, "depart"),
        entry_wait=max(_number(element, "departDelay"), 0.0),
        duration=_number(element, "duration"),
        has_left=has_left,
        removal=element.get("vaporized", "") if has_left else "",
        first_lane=element.get("departLane", ""),
        first_position=_number(element, "departPos", "0"),
        first_speed=_number(element, "departSpeed", "0"),
        last_lane=element.get("arrivalLane", ""),
        last_position=_number(element, "arrivalPos", "0"),
        last_speed=_number(element, "arrivalSpeed", "0"),
        metres=max(_number(element, "routeLength"), 0.0),
        lost_on_the_road=_number(element, "timeLoss"),
        stopped=_number(element, "stopTime", "0"),
        halts=int(_number(element, "waitingCount", "0")),
        speed_factor=_number(element, "speedFactor", "1"),
        devices=frozenset(name.removesuffix(f"_{id}") for name in element.get("devices", "").split()),
        emissions=None if emitted is None else Emissions(*totals),
    )


def _traveller(element: Element) -> Traveller:
    walks = [walk for walk in element.iter("walk") if _moment(walk, "depart") is not None]
    return Traveller(
        element.attrib["id"],
        element.tag == "personinfo",
        _moment(element, "depart"),
        sum(map(_walking_loss, walks)) if walks else None,
        tuple(ride.get("vehicle", "") for ride in element.iter("ride")),
    )


def _walking_loss(walk: Element) -> float:
    """SUMO gives an unfinished walk no time loss, but it has waited."""
    return _number(walk, "waitingTime" if _moment(walk, "arrival") is None else "timeLoss", "0")


def _moment(element: Element, name: str) -> float | None:
    """SUMO writes -1 for what has not happened."""
    return time if (time := _number(element, name)) >= 0 else None


def _number(element: Element, name: str, default: str | None = None) -> float:
    """Times are H:M:S under --human-readable-time."""
    text = element.attrib[name] if default is None else element.get(name, default)
    try:
        number = float(parseTime(text))
    except (ValueError, TypeError, IndexError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{name} {text!r} is not a number")
    return number


def _options(content: bytes) -> dict[str, str] | None:
    first = re.search(rb"<(?:tripinfo|personinfo|containerinfo) ", content)
    head = content[: first.start() if first else None].decode("utf-8", "replace")
    return dict(re.findall(r'<([\w.-]+) value="([^"]*)"', head)) or None
