"""SUMO's reasons for refusing a file, with the place in the user's own files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import BrokenXml, read_bytes, read_xml
from sumo_opt.sumo.programs import RefusedBySumo, run_tool
from sumo_opt.sumo.session import folder_with
from sumo_opt.sumo.xml import Element

_DEMAND = ("vehicle", "trip", "flow", "person", "personFlow")


@dataclass(frozen=True)
class UserFile:
    """`root` is the copy's, and its elements know their lines in the original at `path`."""

    path: Path
    root: Element


def tag_of(element: Element) -> str:
    return str(element.tag.rpartition("}")[2])


def place_of(path: Path, element: Element) -> str:
    name = "" if element.get("id") is None else f" {element.get('id')!r}"
    return f"{path}, line {element.sourceline}: {tag_of(element)}{name}"


def read_user_xml(path: Path) -> Element:
    try:
        return read_xml(path)
    except BrokenXml as error:
        raise InputError(_sumos_reason(path) or str(error)) from None


def _sumos_reason(path: Path) -> str | None:
    """A broken file cannot be made harmless, so netconvert reads it: the same parser, but no outputs."""
    data = read_bytes(path)
    if re.search(rb"<!DOCTYPE|include", data.replace(b"\0", b"")):  # these would open other files
        return None
    with folder_with({}) as folder:
        (folder / "broken.xml").write_bytes(data)
        try:
            run_tool("netconvert", ["--xml-validation", "never", "-t", "broken.xml", "-o", "NUL"], folder)
        except RefusedBySumo as error:
            if said := re.search(r": (.*) In file 'broken.xml' At line/column (\d+)/", str(error)):
                return f"{path}: broken XML: {said[1]} (line {int(said[2]) - 1})"  # SUMO counts one too many
    return None


def placed(
    reason: str, files: Mapping[str, UserFile], texts: Mapping[str, str], fallback: Path
) -> InputError:
    """`files` and `texts` are by their names in the copy, which SUMO's `reason` may use."""
    at_line = re.search(r" In file '([^']*)' At line/column (\d+)/\d+\.", reason)
    place = _by_line(files[at_line[1]], texts[at_line[1]], int(at_line[2]) - 1) if at_line else None
    reason = reason.replace(at_line[0], "") if at_line else reason
    place = place or _by_name(files, re.findall(r"'([^']*)'", reason))
    for name, file in files.items():
        reason = reason.replace(name, str(file.path))
    return InputError(f"{place or fallback}: {reason}")


def _by_line(file: UserFile, text: str, line: int) -> str:
    pairs = zip(etree.fromstring(text).iter("*"), file.root.iter("*"), strict=True)
    earlier = [original for copied, original in pairs if copied.sourceline <= line]
    return place_of(file.path, earlier[-1]) if earlier else str(file.path)


def _by_name(files: Mapping[str, UserFile], names: list[str]) -> str | None:
    """The cars of flow f are f.0, f.1 and so on. Demand is likelier to be at fault than what it uses."""
    wanted = {*names, *(name.rpartition(".")[0] for name in names)}
    found = [
        (file.path, element)
        for file in files.values()
        if tag_of(file.root) != "net"
        for element in file.root.iter("*")
        if element.get("id") in wanted or (tag_of(element) in _DEMAND and wanted & set(element.values()))
    ]
    found.sort(key=lambda item: (item[1].get("id") not in wanted, tag_of(item[1]) not in _DEMAND))
    return place_of(*found[0]) if found else None
