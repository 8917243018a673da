"""The two junctions of tests/cases/ampersand under other ids and names."""

from lxml import etree
from lxml.builder import E
from plain_sumo import CASES

_LISTS = ("id", "from", "to", "via", "incLanes", "intLanes")


def renamed(folder, road, name, vehicle):
    """Returns the .sumocfg. Each function makes a text of a number.

    `road` gives the ids of edges and junctions, `vehicle` those of flows and types, and `name` all else.
    """
    net, routes = (etree.parse(CASES / f"ampersand/x.{kind}.xml") for kind in ("net", "rou"))
    ids = net.xpath("edge[not(@function)]/@id | junction[@type != 'internal']/@id")
    roads = {str(id): road(k) for k, id in enumerate(ids)}

    def new(id):
        first, *rest = id.removeprefix(":").split("_")
        return ":" * id.startswith(":") + "_".join([roads[first], *rest])

    for element in net.iter("edge", "lane", "junction", "connection"):
        for key in set(_LISTS) & set(element.keys()):
            element.set(key, " ".join(map(new, element.get(key).split())))
    signals = {"A": name(1), "B": name(2)}
    for link in net.iterfind("connection[@tl]"):
        link.set("tl", signals[link.get("tl")])
    for logic in net.iter("tlLogic"):
        logic.attrib.update({"id": signals[logic.get("id")], "programID": name(3)})
    for k, element in enumerate(net.xpath("//phase | edge[not(@function)]")):
        element.set("name", name(k))
    for k, flow in enumerate(routes.iter("flow")):
        ends = {key: roads[flow.get(key)] for key in ("from", "to")}
        flow.attrib.update(
            {"id": vehicle(k), "type": vehicle(7 if flow.get("type") else 8), "end": "30", **ends}
        )
    routes.find("vType").set("id", vehicle(7))
    routes.getroot().insert(0, E.vType(id=vehicle(8)))
    routes.getroot().append(E.trip(id=vehicle(9), depart="1", **ends))
    net.write(folder / "x.net.xml", encoding="utf-8")
    routes.write(folder / "x.rou.xml", encoding="utf-8")
    (folder / "x.sumocfg").write_text((CASES / "ampersand/x.sumocfg").read_text())
    return folder / "x.sumocfg"
