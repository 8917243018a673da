"""The one place where users' XML is read."""

import gzip
import math
import zlib
from pathlib import Path

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.model.limits import MAX_FILE_BYTES
from sumo_opt.sumo.xml import Element


class BrokenXml(InputError):
    """The file is not well-formed."""


def read_bytes(path: Path, limit: int | None = MAX_FILE_BYTES) -> bytes:
    """A file's content, unpacked if it is gzip."""
    most = -1 if limit is None else limit + 1
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(most)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if limit is not None and len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 2**20} MiB")
    return data


def read_xml(path: Path) -> Element:
    """The root element, without comments. libxml2 itself refuses entities that expand without end."""
    parser = etree.XMLParser(
        resolve_entities="internal", no_network=True, remove_comments=True, remove_pis=True
    )
    data = read_bytes(path)
    if data[:1].isspace() and b"\0" not in data[:4] and data.lstrip().startswith(b"<?xml"):
        data = data.lstrip()
    try:
        return etree.fromstring(data, parser, base_url=path.absolute().as_uri())
    except etree.XMLSyntaxError as error:
        raise BrokenXml(f"{path}: broken XML: {error.msg}") from None


def parse_time(text: str) -> float:
    """Seconds, or SUMO's clock forms H:M:S and D:H:M:S."""
    parts = [float(part) for part in text.split(":")]
    if len(parts) not in (1, 3, 4) or not all(map(math.isfinite, parts)):
        raise ValueError(text)
    return sum(part * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86400), strict=False))
