"""A case's name is a row of the tables and a folder of the run, on any system to which that is moved."""

import re
from unicodedata import normalize

from sumo_opt.errors import InputError

_LONGEST = 60  # characters, of up to four bytes each
_NOT_IN_A_FOLDER = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_LIKE_A_FILE = re.compile(r"^\.|\.$|\.(csv|json|html|gz|xml|png)$", re.IGNORECASE)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def require_case_name(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"a case's name must be text, not {name!r}")
    if fault := _fault(name):
        raise InputError(f"{name!r} cannot name a case, since it also names a folder: {fault}")


def case_name_from(stem: str) -> str:
    """For a case that is named after a file."""
    name = _NOT_IN_A_FOLDER.sub("_", stem)[:_LONGEST].strip()
    name = name.replace(".", "_") if _fault(name) else name
    return f"{name}_plan".lstrip("_") if _fault(name) else name


def folded(name: str) -> str:
    """Names that are equal in this form share a folder on Windows or macOS."""
    return normalize("NFC", name).casefold()


def _fault(name: str) -> str | None:
    if not name.strip():
        return "it is empty"
    if found := _NOT_IN_A_FOLDER.search(name):
        return f"it has the character {found[0]!r}"
    if name != name.strip():
        return "it begins or ends with a space"
    if len(name) > _LONGEST:
        return f"it has more than {_LONGEST} characters"
    if _LIKE_A_FILE.search(name):
        return "it begins or ends with a dot, or ends like a file's name"
    return "Windows keeps that name for a device" if _DEVICE.fullmatch(name) else None
