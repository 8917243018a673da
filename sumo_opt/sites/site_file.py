"""site.toml: writing a description so that a person can edit it, and reading it back."""

import re
import textwrap
import tomllib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.sites.consistency import Flaw, flaws
from sumo_opt.sites.description import (
    HEADINGS,
    Site,
    SiteJunction,
    SiteLeg,
    SitePhase,
    SiteSignal,
    SiteTurn,
)

_TOP = """\
# A site for sumo-opt, in metres, seconds and km/h. After an edit, run: sumo-opt build site.toml
# A leg lists the lanes that lead in, from left to right, by their turns: U, L, T (through) and R.
# `bays` has each lane's length if it is a bay, or else 0. Volumes are vehicles an hour, `trucks` is
# their percentage, and `pedestrians` are those who cross the leg in an hour."""
_SIGNALS = """\
# A ring runs its phases in order, and all rings cross a barrier | together. A split is green, yellow and red.
# The offset is when the first coordinated green starts. Delete a signal's table to get Webster's plan."""
_ALWAYS = {"minutes", "saturation_flow", "seed", "control", "speed", "volume", "offset", "min_green"}
_KEYS = [
    key
    for part in (Site, SiteJunction, SiteLeg, SiteTurn, SiteSignal, SitePhase)
    for key in part.model_fields
]


def site_text(site: Site, notes: Iterable[str] = ()) -> str:
    comments = [f"# {line}" for note in notes for line in textwrap.wrap(_printable(note), 106)]
    lines = [_TOP, *["#"] * bool(comments), *comments, "", *_pairs(site)]
    for name, junction in site.junction.items():
        lines += ["", f"[junction.{name}]", *_pairs(junction)]
        for side, leg in junction.leg.items():
            heading = f"traffic from here is {HEADINGS[side]}" if leg.lanes else "one way, outbound"
            lines += ["", f"[junction.{name}.leg.{side}]  # {heading}", *_pairs(leg)]
            lines += [f"turn.{turn} = {_inline(details)}" for turn, details in leg.turn.items()]
    lines += ["", _SIGNALS] * bool(site.signal)
    for name, signal in site.signal.items():
        lines += ["", f"[signal.{name}]  # its splits made a cycle of {signal.cycle:g} s", *_pairs(signal)]
        lines += [f"phase.{number} = {_inline(phase)}" for number, phase in signal.phase.items()]
    return "\n".join(lines) + "\n"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _pairs(part: BaseModel) -> Iterator[str]:
    for key, field in type(part).model_fields.items():
        value = getattr(part, key)
        if not isinstance(value, dict) and (value != field.default or key in _ALWAYS):
            yield f"{key} = {tomlkit.item(_plain(value)).as_string()}"


def _inline(part: BaseModel) -> str:
    return "{ " + ", ".join(_pairs(part)) + " }"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def read_site(path: Path) -> Site:
    data = read_bytes(path)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        site = Site.model_validate(tomllib.loads(text))
    except UnicodeError:
        raise InputError(f"{path}: not UTF-8 text; save it as that") from None
    except tomllib.TOMLDecodeError as error:
        hint = "" if path.suffix == ".toml" else "; counts go with --counts, and a Synchro file with --utdf"
        raise InputError(f"{path}: not TOML: {error}{hint}") from None
    except ValidationError as error:
        raise _placed(path, text, first_flaw(error)) from None
    if flaw := next(flaws(site), None):
        raise _placed(path, text, flaw)
    return site


def first_flaw(error: ValidationError) -> Flaw:
    """A misspelt key comes first, since it also makes the right one go missing."""
    found = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    words = [str(part) for part in found["loc"] if part != "[key]"]
    if found["type"] == "extra_forbidden":
        near = get_close_matches(words[-1], _KEYS, 1)
        cause = "no such key here" + (f"; did you mean {near[0]}?" if near and near != words[-1:] else "")
    elif found["type"] == "missing":
        cause = "it is missing"
    elif found["type"] == "string_pattern_mismatch":
        is_text = words[-1] in ("street", "title")
        cause = "it must be one line of text" if is_text else "a name has only letters, digits and hyphens"
    else:
        wanted = re.sub(r"^\w+ should", "it should", found["msg"]).replace("tuple", "list in [brackets]")
        cause = f"{wanted}, not {textwrap.shorten(repr(found['input']), 60)}"
    return ".".join(words), cause


def _placed(path: Path, text: str, flaw: Flaw) -> InputError:
    """At the line that has the most of the flaw's key."""
    key, cause = flaw
    table, best = "", (0, 0)
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[([\w.\-]+)\]", line):
            here = table = header[1] + "."
        elif pair := re.match(r"\s*([\w.\-]+)\s*=", line):
            here = f"{table}{pair[1]}."
        else:
            continue
        if f"{key}.".startswith(here):
            best = max(best, (len(here), number))
    return InputError(f"{path}{f', line {best[1]}' if best[1] else ''}: {key}: {cause}")
