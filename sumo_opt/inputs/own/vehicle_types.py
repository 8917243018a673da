"""The user's vehicle types, with the sizes and limits that SUMO itself gives them."""

import tempfile
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from pathlib import Path

from lxml.builder import E

from sumo_opt.engine.session import CONFIG, open_sumo
from sumo_opt.engine.xml import Element, configuration, to_text
from sumo_opt.inputs.net_file import NOT_CARS
from sumo_opt.inputs.own.config import Item
from sumo_opt.model.cars import Limits

DEFAULT = "DEFAULT_VEHTYPE"
_BUILT_IN = {
    DEFAULT: "passenger",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_PEDTYPE": "pedestrian",
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_RAILTYPE": "rail",
}
_OFF_ROAD = {
    "rail",
    "rail_urban",
    "rail_electric",
    "rail_fast",
    "subway",
    "ship",
    "aircraft",
    "cable_car",
    "drone",
}
# For types that name no emission class: HBEFA3, as in the paper, where SUMO's default is now HBEFA4.
_EMISSIONS = {"bus": "Bus", "coach": "Coach", "truck": "HDV", "trailer": "HDV", "delivery": "LDV"}
_EMISSIONS |= {"motorcycle": "LDV_G_EU6", "moped": "LDV_G_EU6", "tram": "zero", "evehicle": "zero"}
_DEFAULT_MIX = "sumo_opt_default_mix"


class VehicleTypes:
    def __init__(self, items: Sequence[Item]) -> None:
        self.declared = [item.element for item in items if item.element.tag in ("vType", "vTypeDistribution")]
        self.types = {id: E.vType(id=id, vClass=kind) for id, kind in _BUILT_IN.items()}
        self.types |= {
            t.get("id"): t for element in self.declared for t in element.iter("vType") if t.get("id")
        }
        self.mixes = {element.get("id") for element in self.declared if element.tag == "vTypeDistribution"}

    def vehicle_class(self, id: str) -> str:
        return str(self.types[id].get("vClass", "passenger"))

    def unplanned_class(self, item: Item) -> str | None:
        id = item.element.get("type", DEFAULT)
        if id in self.mixes and id != DEFAULT:
            return None
        if id not in self.types:
            raise item.error(f"its type {id!r} is not defined")
        return kind if (kind := self.vehicle_class(id)) in NOT_CARS | _OFF_ROAD else None

    def routing_name(self, id: str | None) -> str:
        """duarouter would not tell which type it drew from a distribution with the default's name."""
        return _DEFAULT_MIX if (id or DEFAULT) == DEFAULT and DEFAULT in self.mixes else id or DEFAULT

    def for_routing(self) -> list[Element]:
        elements = [deepcopy(element) for element in self.declared]
        for element in elements:
            element.set("id", self.routing_name(element.get("id")))
        return elements

    def text(self, used: Collection[str]) -> str:
        """The types in use, with every driver keeping exactly to the speed limit."""
        elements = [deepcopy(self.types[id]) for id in sorted(used)]
        for element in elements:
            element.attrib.update({"speedFactor": "1", "speedDev": "0"})
            element.attrib.pop("scale", None)
            if element.get("emissionClass") is None:
                element.set("emissionClass", f"HBEFA3/{_EMISSIONS.get(element.get('vClass'), 'PC_G_EU4')}")
        return to_text(E.routes(*elements))


def ask_limits(files: Mapping[str, str], used: Collection[str]) -> dict[str, Limits]:
    """`files` are the network, the types and the programmes, which SUMO thereby checks too."""
    net, *additionals = files
    options = {"net-file": net, "additional-files": ",".join(additionals), "no-warnings": "true"}
    options |= {"xml-validation": "never", "xml-validation.net": "never", "no-step-log": "true"}
    with tempfile.TemporaryDirectory() as name:
        for file, text in {**files, CONFIG: configuration(options)}.items():
            Path(name, file).write_text(text, encoding="utf-8")
        # In a process of its own, since libsumo prints the cause of an error and does not return it.
        with open_sumo(Path(name), in_process=False) as sumo:
            kind = sumo.vehicletype
            return {
                id: Limits(
                    max_speed=kind.getMaxSpeed(id),
                    accel=kind.getAccel(id),
                    decel=kind.getDecel(id),
                    length=kind.getLength(id),
                    gap=kind.getMinGap(id),
                )
                for id in used
            }
