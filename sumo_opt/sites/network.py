"""A site's SUMO network with its programs, by netconvert."""

from collections.abc import Mapping
from dataclasses import dataclass

from lxml import etree
from lxml.builder import E
from sumolib import geomhelper

from sumo_opt.sites.description import Position, Site
from sumo_opt.sites.programs import SignalProgram, signal_program
from sumo_opt.sites.roads import Reach, SiteRoads
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.session import NET, folder_with
from sumo_opt.sumo.xml import Element, to_text

_OPTIONS = (
    *("--no-turnarounds", "--output.street-names", "--offset.disable-normalization"),
    *("--roundabouts.guess", "false", "--xml-validation", "never", "--output-file", NET),
)


@dataclass(frozen=True)
class SiteNetwork:
    roads: SiteRoads
    programs: Mapping[str, SignalProgram]
    root: Element


def site_network(site: Site) -> SiteNetwork:
    draft = SiteRoads(site)
    roads = SiteRoads(site, _reaches(draft, _converted(draft, None)))
    programs = {name: signal_program(roads, name) for name in site.signal}
    logics = E.tlLogics(*(each.for_netconvert() for each in programs.values()))
    logics.extend(link for each in programs.values() for link in each.links)
    root = _converted(roads, logics, [each for program in programs.values() for each in program.crossings])
    for logic in root.findall("tlLogic"):
        root.replace(logic, programs[logic.get("id")].logic())
    return SiteNetwork(roads, programs, root)


def _converted(roads: SiteRoads, logics: Element | None, crossings: list[Element] | None = None) -> Element:
    connections = roads.connections()
    numbered = {each.get("edges"): each for each in crossings or ()}
    for crossing in connections.iter("crossing"):
        crossing.attrib.update(numbered.get(crossing.get("edges"), crossing).attrib)
    parts = {"node": roads.nodes(), "edge": roads.edges(), "connection": connections, "tllogic": logics}
    files = {f"{kind}.xml": to_text(part) for kind, part in parts.items() if part is not None}
    inputs = [word for file in files for word in (f"--{file.removesuffix('.xml')}-files", file)]
    with folder_with(files) as folder:
        run_tool("netconvert", [*inputs, *_OPTIONS], folder)
        # Its comment has the time of day, and the same site should give the same files.
        return etree.fromstring((folder / NET).read_bytes(), etree.XMLParser(remove_comments=True))


def shape_of(element: Element) -> list[Position]:
    points = (point.split(",") for point in element.get("shape").split())
    return [(float(x), float(y)) for x, y, *_ in points]


def _reaches(draft: SiteRoads, root: Element) -> dict[str, Reach]:
    lanes = {edge.get("id"): edge.findall("lane")[-1] for edge in root.iter("edge")}
    reaches = {}
    for road in draft.carriageways:
        id = road.pieces[0].id
        shape = shape_of(lanes[id])
        first, line = (
            geomhelper.polygonOffsetWithMinimumDistanceToPoint(shape[k], road.course) for k in (0, -1)
        )
        reaches[id] = first, line
    return reaches
