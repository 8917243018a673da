"""What a .sumocfg says, and the top-level items of the files that it names."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from sumo_opt.engine.xml import Element
from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import parse_time, read_xml

_SYNONYMS = {"n": "net-file", "net": "net-file", "r": "route-files", "routes": "route-files"}
_SYNONYMS |= {"a": "additional-files", "additional": "additional-files", "b": "begin", "e": "end"}
_MAX_INCLUDE_DEPTH = 8
_MAX_INCLUDES = 1000


@dataclass(frozen=True)
class Config:
    net: Path
    routes: list[Path]
    additionals: list[Path] = field(default_factory=list)
    begin: float | None = None
    end: float | None = None
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Item:
    element: Element
    path: Path

    def error(self, cause: str) -> InputError:
        name = "" if self.element.get("id") is None else f" {self.element.get('id')!r}"
        return InputError(f"{self.path}, line {self.element.sourceline}: {self.element.tag}{name}: {cause}")

    def number(self, attribute: str, default: float) -> float:
        """A number or a time."""
        text = self.element.get(attribute)
        try:
            return default if text is None else parse_time(text)
        except ValueError:
            raise self.error(f"{attribute}={text!r} is not a number") from None


def read_config(path: Path, replaced: Collection[str] = ()) -> Config:
    """Route files that the user has `replaced` need not exist."""
    values = {
        _SYNONYMS.get(element.tag, element.tag): element.get("value", element.get("v"))
        for element in read_xml(path).iter("*")
        if element.get("value", element.get("v")) is not None
    }

    def files(option: str) -> list[Path]:
        names = [name.strip() for name in os.path.expandvars(values.get(option, "")).split(",")]
        return [found for name in names if name for found in _resolve(path, option, name)]

    def time(option: str) -> float | None:
        try:
            seconds = parse_time(values.get(option, "-1"))
        except ValueError:
            raise InputError(f"{path}: {option} {values[option]!r} is not a time") from None
        return seconds if seconds >= 0 else None

    if not re.fullmatch(r"\d+\.?\d*|\.\d+", values.get("scale", "1")):
        raise InputError(f"{path}: scale {values['scale']!r} is not a number")
    nets = files("net-file")
    if len(nets) != 1:
        raise InputError(f"{path}: it must name one net-file, and names {len(nets)}")
    routes = [] if "routes" in replaced else files("route-files")
    return Config(nets[0], routes, files("additional-files"), time("begin"), time("end"), values)


def _resolve(source: Path, option: str, name: str) -> list[Path]:
    """SUMO writes spaces as %20, Windows has backslashes, and old files have spaces between names."""
    for reading in ([name], [unquote(name).replace("\\", "/")], name.split()):
        paths = [source.parent / part for part in reading]
        if all(path.is_file() for path in paths):
            return paths
    raise InputError(f"{source}: {option} names {source.parent / name}, which does not exist")


def read_items(paths: list[Path]) -> list[Item]:
    opened = 0

    def items(path: Path, depth: int) -> Iterator[Item]:
        nonlocal opened
        opened += 1
        if depth > _MAX_INCLUDE_DEPTH or opened > _MAX_INCLUDES + len(paths):
            raise InputError(f"{path}: too many includes; does a file include itself?")
        root = read_xml(path)
        if root.tag == "net" or root.tag.lower().endswith("configuration"):
            raise InputError(f"{path}: a <{root.tag}> file, where routes or additionals are expected")
        for element in [root] if root.get("id") else root.iterchildren("*"):  # a file may be one bare item
            if element.tag == "include":
                yield from items(_resolve(path, "include", element.get("href", ""))[0], depth + 1)
            elif element.tag == "interval":  # gives its times to the flows in it
                for flow in element.iterchildren("*"):
                    flow.attrib.update(
                        {k: v for k, v in element.items() if k in ("begin", "end") and k not in flow.attrib}
                    )
                    yield Item(flow, path)
            else:
                yield Item(element, path)

    return [item for path in paths for item in items(path, 0)]
