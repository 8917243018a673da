"""The user's vehicle types, as planned cars have them in a replay."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace

from lxml import etree
from lxml.builder import E

from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.recording import VehicleType
from sumo_opt.sumo.vehicle_classes import BUILT_IN_TYPES, default_emissions
from sumo_opt.sumo.xml import Element, to_text

_FOR_THE_USERS_RUN = ("scale", "probability", "refId", "timeToTeleport", "timeToTeleportBidi")


class DeclaredTypes:
    def __init__(self, copy: HarmlessCopy) -> None:
        self.elements = {id: E.vType(id=id, vClass=kind) for id, kind in BUILT_IN_TYPES.items()}
        for _, element in copy.elements("vType"):
            if element.get("id") is not None:
                self.elements[element.get("id")] = self._whole(element)

    def _whole(self, element: Element) -> Element:
        """With what it inherits, and without devices, which could take a car over."""
        parent = self.elements.get(element.get("refId"), E.vType())
        whole = E.vType({**parent.attrib, **element.attrib}, *map(deepcopy, [*parent, *element]))
        for child in whole.iter("*"):
            child.tag = etree.QName(child).localname
        for parameter in whole.findall("param"):
            if "device" in parameter.get("key", ""):
                whole.remove(parameter)
        etree.strip_attributes(whole, *_FOR_THE_USERS_RUN)
        etree.cleanup_namespaces(whole)
        return whole

    @property
    def with_own_emissions(self) -> tuple[str, ...]:
        return tuple(id for id, element in self.elements.items() if element.get("emissionClass"))

    def with_top_speed(self, id: str, kind: VehicleType) -> VehicleType:
        """SUMO does not tell a type's desiredMaxSpeed."""
        desired = float(self.elements[id].get("desiredMaxSpeed", "inf")) * kind.speed_factor
        return replace(kind, limits=replace(kind.limits, max_speed=min(kind.limits.max_speed, desired)))

    def text(self, used: Mapping[str, VehicleType]) -> str:
        """Every driver has the mean speed factor of the type."""
        elements = []
        for id, kind in sorted(used.items()):
            elements.append(element := deepcopy(self.elements[id]))
            element.attrib.update({"speedFactor": repr(kind.speed_factor), "speedDev": "0"})
            element.set("emissionClass", element.get("emissionClass", default_emissions(kind.vehicle_class)))
        return to_text(E.routes(*elements))
