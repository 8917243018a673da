"""A copy of the user's files in which nothing names a file to write or a socket to open."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.inputs.user_scenario.config import TEXT_INPUTS, XML_INPUTS, Config, resolve
from sumo_opt.inputs.user_scenario.refusals import UserFile, read_user_xml, tag_of
from sumo_opt.inputs.xml_file import parse_time, read_bytes
from sumo_opt.model.limits import HELD_PHASE_S
from sumo_opt.sumo.session import NET
from sumo_opt.sumo.tripinfo import AS_WRITTEN, TRIPINFO_PARAMETERS
from sumo_opt.sumo.xml import Element

_NOWHERE = "NUL"  # SUMO's name for it on every system
_OUTPUT_ATTRIBUTES = ("file", "output", "dest")
_READS_ITS_FILE = ("rerouter", "variableSpeedSign", "calibrator")
_OUTPUT_PARAMETER = re.compile(r"(^|[.-])(file|output)$")
_MEASURING_DEVICE = "(emissions|tripinfo|vehroute|fcd)"
_SCHEMA_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"
_SUMOS_SCHEMA = re.compile(r"https?://sumo\.(dlr\.de|sf\.net)/xsd/\w+\.xsd")
_MAX_INCLUDE_DEPTH = 8
_MAX_FILES = 1000


class HarmlessCopy:
    """`files` and `texts` are by their new names, which `options` uses. `held` are programmes taken out."""

    def __init__(self, config: Config) -> None:
        self.options = dict(config.options)
        self.files: dict[str, UserFile] = {}
        self.texts: dict[str, str] = {}
        for option in (*XML_INPUTS, *TEXT_INPUTS):
            if paths := config.inputs.get(option):
                names = (
                    self._copy_text(p) if option in TEXT_INPUTS else self._copy(p, option, 0) for p in paths
                )
                self.options[option] = ",".join(names)
        self.held = self._take_out_held_programmes()
        self.texts |= {
            name: etree.tostring(file.root, encoding="unicode") for name, file in self.files.items()
        }

    def elements(self, *tags: str) -> Iterator[tuple[Path, Element]]:
        """With their files, in SUMO's order of loading."""
        for file in self.files.values():
            for element in file.root.iter(*(f"{{*}}{tag}" for tag in tags)):
                yield file.path, element

    def _new_name(self, ending: str) -> str:
        return f"input-{len(self.files) + len(self.texts)}.{ending}"

    def _copy_text(self, path: Path) -> str:
        name = self._new_name("txt")
        self.texts[name] = read_bytes(path).decode(errors="replace")
        return name

    def _copy(self, path: Path, option: str, depth: int) -> str:
        if depth > _MAX_INCLUDE_DEPTH or len(self.files) > _MAX_FILES:
            raise InputError(f"{path}: too many includes; does a file include itself?")
        root = read_user_xml(path)
        if option == "net-file" and tag_of(root) != "net":
            raise InputError(f"{path}: not a SUMO network: its root is <{tag_of(root)}>")
        if option == "route-files" and re.fullmatch("net|.*configuration", tag_of(root).lower()):
            raise InputError(f"{path}: a <{tag_of(root)}> file, where routes are expected")
        name = NET if option == "net-file" else self._new_name("xml")
        self.files[name] = UserFile(path, root)
        for element in root.iter("*"):
            self._disarm(element, path, depth)
        return name

    def _disarm(self, element: Element, path: Path, depth: int) -> None:
        tag = tag_of(element)
        for attribute, value in element.items():
            if (tag, attribute) == ("include", "href") or (attribute == "file" and tag in _READS_ITS_FILE):
                element.set(
                    attribute, self._copy(resolve(path, tag, value)[0], tag, depth + 1) if value else ""
                )
            elif attribute == "edgesFile":
                element.set(attribute, self._copy_text(resolve(path, attribute, value)[0]))
            elif attribute in _OUTPUT_ATTRIBUTES:
                element.set(attribute, _NOWHERE)
            elif attribute.startswith(_SCHEMA_INSTANCE) and not _SUMOS_SCHEMA.fullmatch(value):
                del element.attrib[attribute]
        if tag == "param":
            _disarm_parameter(element)

    def _take_out_held_programmes(self) -> list[str]:
        in_net = {element.get("id") for element in self.files[NET].root.iter("{*}tlLogic")}
        held = []
        for _, programme in list(self.elements("tlLogic")):
            added = programme.getroottree().getroot() is not self.files[NET].root
            if added and programme.get("id") in in_net and _has_held_phase(programme):
                held.append(programme.get("id"))
                programme.clear(keep_tail=True)
                programme.tag = "additional" if programme.getparent() is None else "heldProgramme"
        for file in self.files.values():
            etree.strip_elements(file.root, "heldProgramme", with_tail=False)
        return held


def _disarm_parameter(parameter: Element) -> None:
    key, value = parameter.get("key", ""), parameter.get("value", "")
    if key in TRIPINFO_PARAMETERS:  # for a tripinfo from the user's own files
        parameter.addprevious(parameter.makeelement(parameter.tag, key=AS_WRITTEN + key, value=value))
    if key.endswith("input-file"):  # it only filters an output
        parameter.set("key", "unused")
    elif _OUTPUT_PARAMETER.search(key):
        parameter.set("value", _NOWHERE)
    elif re.fullmatch(rf"has\.{_MEASURING_DEVICE}\.device", key):
        parameter.set("value", "true")
    elif re.fullmatch(rf"device\.{_MEASURING_DEVICE}\.probability", key):
        parameter.set("value", "1")


def phase_lengths(programme: Element) -> list[float]:
    with suppress(ValueError):  # SUMO will say what is wrong
        return [parse_time(phase.get("duration", "0")) for phase in programme.iter("{*}phase")]
    return []


def _has_held_phase(programme: Element) -> bool:
    durations = phase_lengths(programme)
    return len(durations) > 1 and max(durations) >= HELD_PHASE_S
