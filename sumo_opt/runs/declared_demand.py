"""What the scenario's files say of its vehicles, and how much of it they leave to the traffic."""

from collections.abc import Mapping

from lxml import etree

from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.tripinfo import AS_WRITTEN, TRIPINFO_PARAMETERS
from sumo_opt.sumo.vehicle_classes import BUILT_IN_TYPES
from sumo_opt.sumo.xml import Element

_TAGS = ("vType", "vehicle", "trip", "flow", "calibrator", "person", "personFlow", "routeDistribution")
_OTHER_DESTINATIONS = ("destProbReroute", "routeProbReroute", "parkingAreaReroute")


class DeclaredDemand:
    """`classes` are by type."""

    def __init__(self, scenario: Scenario) -> None:
        run = scenario.source.user_run
        self.classes = dict(BUILT_IN_TYPES)
        self._sources: dict[str, Mapping[str, str]] = {}
        self._calibrators: set[str] = set()
        self._route_distributions: set[str] = set()
        self._type_parameters: dict[str, dict[str, str]] = {}
        self._source_parameters: dict[str, dict[str, str]] = {}
        self._has_rerouters = False
        self._drops_cars = run is not None and not run.options.get("max-depart-delay", "-1").startswith("-")
        for name, text in run.files.items() if run else ():
            if name.endswith(".xml"):
                root = etree.fromstring(text, etree.XMLParser(resolve_entities=False))
                for element in root.iter(*(f"{{*}}{tag}" for tag in _TAGS + _OTHER_DESTINATIONS)):
                    self._note(element)

    def _note(self, element: Element) -> None:
        tag, attributes = etree.QName(element).localname, dict(element.attrib)
        id = attributes.get("id", "")
        parameters = {each.get("key"): each.get("value") for each in element.iterchildren("{*}param")}
        if tag == "vType":
            self._type_parameters[id] = (
                self._type_parameters.get(attributes.get("refId", id), {}) | parameters
            )
            inherited = self.classes.get(attributes.get("refId", id), "passenger")
            self.classes[id] = attributes.get("vClass", inherited)
        elif tag in _OTHER_DESTINATIONS:
            self._has_rerouters = True
        elif tag == "routeDistribution":  # one without a name belongs to the flow around it
            self._route_distributions.add(id or element.getparent().get("id"))
        elif tag == "calibrator":
            self._calibrators.add(id)
        elif id:
            self._sources[id], self._source_parameters[id] = attributes, parameters

    def tripinfo_parameter(self, id: str, type: str | None) -> tuple[str, str] | None:
        """The key and value that decide whether a vehicle writes a trip. The first in SUMO's order."""
        source = self._source(id) or {}
        of_type = self._type_parameters.get(type or source.get("type", "DEFAULT_VEHTYPE"), {})
        own, (switch, chance) = self._source_parameters.get(source.get("id", ""), {}), TRIPINFO_PARAMETERS
        for parameters, key in ((own, switch), (of_type, switch), (of_type, chance)):
            if AS_WRITTEN + key in parameters:
                return key, parameters[AS_WRITTEN + key]
        return None

    def is_calibrators(self, id: str) -> bool:
        return id not in self._sources and not self._calibrators.isdisjoint(_stems(id))

    def may_come_in_other_traffic(self, id: str) -> bool:
        return self.is_calibrators(id) or (self._drops_cars and self._source(id) is not None)

    def has_fixed_time(self, id: str) -> bool:
        """A car may wait for a person or a container. SUMO makes one named person_0 for a personTrip."""
        source = self._source(id)
        if source is None:
            return not self._sources.keys() & _stems(id.rpartition("_")[0])
        return not source.get("depart", "").lower().endswith(("triggered", "split"))

    def has_fixed_start(self, id: str) -> bool:
        """Of a zone's or a junction's edges, SUMO picks the one that is quickest at the time."""
        return not {"fromTaz", "fromJunction"} & (self._source(id) or {}).keys()

    def has_fixed_end(self, id: str) -> bool:
        return not (self._has_rerouters or {"toTaz", "toJunction"} & (self._source(id) or {}).keys())

    def has_drawn_route(self, id: str) -> bool:
        """A flow draws its routes from the random numbers that the traffic uses too."""
        source = self._source(id) or {}
        return not self._route_distributions.isdisjoint((source.get("route", ""), source.get("id", "")))

    def _source(self, id: str) -> Mapping[str, str] | None:
        return next((self._sources[stem] for stem in _stems(id) if stem in self._sources), None)


def _stems(id: str) -> list[str]:
    """Flow f has f.0, and `scale` makes f.0.1 of that."""
    parts = id.split(".")
    return [".".join(parts[:count]) for count in range(len(parts), 0, -1)]
