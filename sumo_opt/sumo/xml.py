"""Writing the XML that SUMO's programs read."""

from collections.abc import Mapping
from typing import Any

from lxml import etree
from lxml.builder import E

Element = Any  # lxml's, which has no types

NO_VALIDATION = {f"xml-validation{part}": "never" for part in ("", ".net", ".routes")}


def from_text(text: str) -> Element:
    return etree.fromstring(text, etree.XMLParser(resolve_entities=False))


def to_text(element: Element) -> str:
    etree.indent(element, "    ")
    return str(etree.tostring(element, encoding="unicode")) + "\n"


def configuration(options: Mapping[str, str]) -> str:
    return to_text(E.configuration(*(E(name, value=value) for name, value in options.items())))
