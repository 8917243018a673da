"""Reading back what SUMO writes. Ids and names stay text, whatever they look like."""

import csv
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from lxml import etree

from sumo_opt.sumo.xml import Element

if TYPE_CHECKING:
    import pandas as pd

TABLE_OPTIONS = {"output.column-separator": "\t"}  # an edge's id may hold anything but white space
DRIVEN_ROUTES = "driven-routes.xml"
ROUTE_OPTIONS = {
    "vehroute-output": DRIVEN_ROUTES,
    "vehroute-output.last-route": "true",
    "vehroute-output.write-unfinished": "true",
}
_SWITCHES = "switches.xml"
SWITCH_LOGGER = "switches.add.xml"
LOG_SWITCHES = {
    SWITCH_LOGGER: f'<additional><timedEvent type="SaveTLSSwitchStates" dest="{_SWITCHES}"/></additional>'
}

_VALUE = re.compile(rb'(?<==")(.*?)(?="(?: [\w:.-]+="|/?>\s*$))(" [\w:.-]+=)?', re.MULTILINE)
_BARE_AMPERSAND = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")


def parse_output(content: bytes) -> tuple[Element, bytes]:
    """The root, and the content as well-formed XML: SUMO does not escape the ids and names of a network."""
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(content, parser), content
    except etree.XMLSyntaxError:
        content = _VALUE.sub(lambda found: _escaped(found[1]) + (found[2] or b""), content)
        return etree.fromstring(content, parser), content


def read_output(path: Path) -> Element:
    """Of a file as SUMO has just written it, so an id that looks escaped is not."""
    return parse_output(path.read_bytes().replace(b"&", b"&amp;"))[0]


def count_teleports(statistics: bytes) -> int:
    return int(parse_output(statistics)[0].find("teleports").get("total"))


def read_switches(folder: Path) -> Iterator[tuple[str, float, str, str]]:
    """Signal, time, program and state, of a run with signals that loaded LOG_SWITCHES."""
    for row in read_output(folder / _SWITCHES).iter("tlsState"):
        yield row.get("id"), float(row.get("time")), row.get("programID"), row.get("state")


def _escaped(value: bytes) -> bytes:
    return _BARE_AMPERSAND.sub(b"&amp;", value).replace(b"<", b"&lt;").replace(b'"', b"&quot;")


def read_table(path: Path, texts: Collection[str], numbers: Collection[str]) -> "pd.DataFrame":
    """Those columns of an output in CSV, written with TABLE_OPTIONS.

    SUMO names a column after the first element that has it, as vehicle_id or person_id. Here that is id.
    """
    import pandas as pd  # slow to import, and the paper's junction does without

    with path.open(encoding="utf-8") as file:
        names = [name.partition("_")[2] for name in file.readline().rstrip("\n").split("\t")]
    types = dict.fromkeys(texts, str) | dict.fromkeys(numbers, float)
    if "id" not in names:  # nobody was on the road
        return pd.DataFrame(columns=list(types)).astype(types)
    return pd.read_csv(
        path,
        sep="\t",
        header=0,
        names=names,
        usecols=list(types),
        dtype=types,
        quoting=csv.QUOTE_NONE,
        keep_default_na=False,
        na_values={name: [""] for name in numbers},
    )
