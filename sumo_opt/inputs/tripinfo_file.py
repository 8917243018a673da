"""Reading the tripinfo file of somebody else's simulation."""

import re
from dataclasses import dataclass
from pathlib import Path

from sumo_opt.engine.xml import Element
from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import BrokenXml, parse_time, read_bytes, read_xml

_TAKEN_OFF_BY_THE_SCENARIO = ("calibrator", "vaporizer")


@dataclass(frozen=True)
class RecordedTrip:
    """Times are in seconds. `last_seen` is its arrival, or when it was removed or the run was stopped.

    `time_loss` includes the `entry_wait`. An edge is empty where the vehicle never got that far.
    """

    id: str
    type: str
    due: float | None  # None if it never entered, since the file then has only how long it waited
    last_seen: float
    first_edge: str
    last_edge: str
    metres: float
    entry_wait: float
    time_loss: float
    stopped: float
    halts: int
    is_taken_off: bool  # by the scenario's own files, so that it would be under any lights
    was_under_way: bool  # when the run was stopped


@dataclass(frozen=True)
class TripinfoFile:
    """`options` are those that SUMO notes at the top of the file, or None if they have been cut off."""

    path: Path
    content: bytes
    trips: dict[str, RecordedTrip]
    walking_losses: list[float]
    options: dict[str, str] | None


def read_tripinfo(path: Path) -> TripinfoFile:
    content = read_bytes(path)
    try:
        root = read_xml(path)
    except BrokenXml as error:
        if content.strip() and b"<tripinfos" not in content:
            raise
        raise InputError(
            f"{error}. SUMO finishes the file only as it ends: call traci.close() or env.close() first"
        ) from None
    if root.tag != "tripinfos":
        raise InputError(f"{path}: it holds <{root.tag}>, and is not a file of sumo's --tripinfo-output")
    trips, losses = {}, []
    for element in root.iterchildren("tripinfo", "personinfo"):
        try:
            if element.tag == "tripinfo":
                trips[element.attrib["id"]] = _trip(element)
            elif walks := [walk for walk in element.iter("walk") if _number(walk, "depart") >= 0]:
                losses.append(sum(map(_walking_loss, walks)))
        except KeyError as error:
            raise InputError(f"{path}, line {element.sourceline}: the attribute {error} is missing") from None
        except ValueError as error:
            raise InputError(f"{path}, line {element.sourceline}: {error}") from None
    return TripinfoFile(path, content, trips, losses, _options(content))


def _trip(element: Element) -> RecordedTrip:
    depart, entry_wait = _number(element, "depart"), _number(element, "departDelay")
    removal, has_entered = element.get("vaporized", ""), depart >= 0
    has_ended = _number(element, "arrival") >= 0
    return RecordedTrip(
        id=element.get("id"),
        type=element.attrib["vType"].partition("@")[0],  # type@vehicle is a type that a script has changed
        due=depart - entry_wait if has_entered else None,
        last_seen=depart + _number(element, "duration") if has_entered else 0.0,
        first_edge=element.get("departLane", "").rpartition("_")[0],
        last_edge=element.get("arrivalLane", "").rpartition("_")[0] if has_ended and not removal else "",
        metres=max(_number(element, "routeLength"), 0.0),
        entry_wait=entry_wait,
        time_loss=_number(element, "timeLoss") + entry_wait,
        stopped=_number(element, "stopTime", "0"),
        halts=int(_number(element, "waitingCount", "0")),
        is_taken_off=removal in _TAKEN_OFF_BY_THE_SCENARIO,
        was_under_way=has_entered and not has_ended,
    )


def _walking_loss(walk: Element) -> float:
    """SUMO gives an unfinished walk no time loss, but it has waited."""
    return _number(walk, "timeLoss" if _number(walk, "arrival") >= 0 else "waitingTime", "0")


def _number(element: Element, name: str, default: str | None = None) -> float:
    """Under --human-readable-time, SUMO writes -1 as -00:00:01."""
    text = element.attrib[name] if default is None else element.get(name, default)
    try:
        return -parse_time(text[1:]) if text.startswith("-") else parse_time(text)
    except ValueError:
        raise ValueError(f"{name} {text!r} is not a number") from None


def _options(content: bytes) -> dict[str, str] | None:
    head = re.split(rb"<(?:tripinfo|personinfo) ", content, maxsplit=1)[0].decode("utf-8", "replace")
    return dict(re.findall(r'<([\w.-]+) value="([^"]*)"', head)) or None
