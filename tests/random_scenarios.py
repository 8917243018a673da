"""Small scenarios drawn from a wide choice of SUMO's features. Nothing here uses our own reading."""

import random

from lxml import etree
from lxml.builder import E

from networks import generate

WAYS = (
    "left0A0 A0B0 B0right0",
    "right0B0 B0A0 A0left0",
    "top0A0 A0bottom0",
    "bottom1B0 B0top1",
    "left0A0 A0B0 B0top1",
    "bottom0A0 A0B0 B0bottom1",
    "top1B0 B0A0 A0top0",
    "A0B0 B0right0",
    "left0A0",
)
_CLASSES = ("passenger", "bus", "truck", "delivery", "motorcycle", "taxi", "emergency", "bicycle", "moped")
_TYPE_ATTRIBUTES = {
    "sigma": (0, 0.9),
    "tau": (1.2, 1.6),
    "speedFactor": (0.8, "normc(1.1,0.2,0.5,1.6)"),
    "speedDev": (0, 0.2),
    "maxSpeed": (7, 20),
    "desiredMaxSpeed": (9,),
    "carFollowModel": ("IDM", "EIDM", "Wiedemann", "ACC"),
    "actionStepLength": (1, 2),
    "scale": (0.5, 2),
    "emissionClass": ("HBEFA4/PC_petrol_Euro-4", "Energy/unknown"),
    "impatience": (0.5,),
    "jmDriveAfterRedTime": (2,),
    "color": ("red", "0,0.5,1"),
}
_TRIP_ATTRIBUTES = {
    "departLane": ("random", "free", "allowed", "best", "first", "best_prob"),
    "departPos": ("random", "free", "random_free", "base", "last", 20, -30),
    "departSpeed": ("random", "max", "desired", "speedLimit", "last", "avg", 0, 3),
    "arrivalPos": ("random", "max", "center", 60, -5),
    "arrivalLane": ("current", "first", "random"),
    "arrivalSpeed": ("current", 3),
    "speedFactor": (0.9,),
    "line": ("7",),
}
_OPTIONS = {
    "step-length": (0.2, 0.25, 0.5, 0.4),
    "seed": (1, 77),
    "scale": (0.4, 1.5, 2),
    "max-depart-delay": (0, 5),
    "max-num-vehicles": (6,),
    "time-to-teleport": (5, 20, "0:00:10", -1),
    "time-to-teleport.remove": ("true",),
    "time-to-impatience": (10,),
    "random-depart-offset": (8,),
    "eager-insert": ("true",),
    "extrapolate-departpos": ("true",),
    "route-steps": (0, 10),
    "step-method.ballistic": ("true",),
    "default.speeddev": (0, 0.3),
    "default.departspeed": ("max", "random"),
    "default.departlane": ("random", "first"),
    "collision.action": ("warn", "remove", "teleport"),
    "collision.check-junctions": ("true",),
    "ignore-junction-blocker": (5,),
    "no-internal-links": ("true",),
    "routing-algorithm": ("astar", "CH"),
    "weights.random-factor": (2,),
    "device.rerouting.probability": (0.5, 1),
    "device.rerouting.period": (10,),
    "device.emissions.probability": (0.3,),
    "device.tripinfo.probability": (1,),
    "device.fcd.probability": (0.5,),
    "device.glosa.probability": (0.5,),
    "device.driverstate.probability": (0.5,),
    "pedestrian.model": ("nonInteracting",),
    "tls.all-off": ("true",),
    "human-readable-time": ("true",),
}


def write_scenario(folder, seed):
    """Returns the configuration's path, and the options to give both `load` and `sumo`."""
    return _Writer(folder, seed).write()


def _element(tag, *children, **attributes):
    return E(tag, *children, {name.rstrip("_"): str(value) for name, value in attributes.items()})


class _Writer:
    def __init__(self, folder, seed):
        self.folder, self.draw = folder, random.Random(seed)
        self.start = self.draw.choice((0, 0, 0, 95, 7200))
        self.lanes, self.sidewalks = self.draw.choice((1, 2)), self.chance(0.4)
        self.options = {"net-file": "x.net.xml", "route-files": "x.rou.xml", **self.some(_OPTIONS, 0.09)}
        self.options["junction-taz"] = "true"
        self.additional, self.types, self.departures = [], ["DEFAULT_VEHTYPE"], []
        self.has_end = self.chance(0.5)

    def chance(self, probability):
        return self.draw.random() < probability

    def some(self, choices, probability):
        return {
            name: self.draw.choice(values) for name, values in choices.items() if self.chance(probability)
        }

    def time(self, seconds):
        minutes, rest = divmod(self.start + seconds, 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:05.2f}"
        return self.draw.choice((self.start + seconds, self.start + seconds, clock, f"0:{clock}"))

    def save(self, name, root, *children):
        etree.ElementTree(E(root, *children)).write(self.folder / name, pretty_print=True)

    def write(self):
        self.network()
        self.vehicle_types()
        self.roadside()
        for k in range(self.draw.randint(2, 6)):
            self.vehicles(f"v{k}")
        for k in range(self.draw.randint(0, 2) * self.sidewalks):
            self.persons(f"p{k}")
        if self.sidewalks and self.chance(0.3):
            self.passengers()
        self.save("x.rou.xml", "routes", *(e for _, e in sorted(self.departures, key=lambda item: item[0])))
        if self.chance(0.3):
            self.save("included.xml", "additional", *self.additional)
            self.additional = [E.include(href="included.xml")]
        self.save("x.add.xml", "additional", *self.additional)
        self.options["additional-files"] = "x.add.xml"
        given = self.window() | self.some({"seed": (5, 6)}, 0.2)
        self.save("x.sumocfg", "configuration", *(_element(k, value=v) for k, v in self.options.items()))
        return self.folder / "x.sumocfg", given

    def window(self):
        given = {}
        home = self.draw.choice((given, self.options))
        if self.start > 100 or self.chance(0.3):
            home["begin"] = self.time(self.draw.choice((0, 0, 13, 30)))
        if self.has_end:
            home["end"] = self.time(self.draw.choice((45, 70.5, 100, 400)))
        return given

    def network(self):
        kind = self.draw.choice(("static", "static", "actuated", "delay_based", "NEMA"))
        lights = self.draw.choice(("A0,B0", "A0,B0", "A0"))
        options = "--grid --grid.x-number 2 --grid.y-number 1 --grid.length 110 --grid.attach-length 100"
        options += f" -L {self.lanes} --tls.set {lights} --tls.default-type {kind} --tls.green.time 12"
        options += " --sidewalks.guess --crossings.guess" * self.sidewalks
        net = etree.parse(generate(self.folder / "x.net.xml", options))
        sideways = self.draw.choice((None, None, None, None, "lateral-resolution", "lanechange.duration"))
        if sideways:
            self.options[sideways] = 0.8 if sideways == "lateral-resolution" else 2
        if kind != "NEMA" and self.chance(0.4):
            self.other_programme(net.find("tlLogic"))

    def other_programme(self, own):
        phases = [_element("phase", state=p.get("state"), duration=self.draw.randint(3, 14)) for p in own]
        offset = self.draw.choice((0, 7, -11, "begin"))
        self.additional.append(
            _element("tlLogic", *phases, id="A0", programID="b", type="static", offset=offset)
        )
        if self.chance(0.6):
            first, second = self.draw.sample(("0", "b", "off"), 2)
            switch = _element("wautSwitch", time=self.start + 40, to=second)
            self.additional.append(_element("WAUT", switch, id="w", refTime=0, startProg=first))
            self.additional.append(_element("wautJunction", wautID="w", junctionID="A0"))

    def vehicle_types(self):
        for k in range(self.draw.randint(0, 3)):
            attributes = self.some(_TYPE_ATTRIBUTES, 0.15)
            self.additional.append(
                _element("vType", id=f"t{k}", vClass=self.draw.choice(_CLASSES), **attributes)
            )
            self.types.append(f"t{k}")
        if self.chance(0.4):
            members = [_element("vType", id=f"m{k}", length=3 + 2 * k, probability=k + 1) for k in range(2)]
            members += [_element("vType", id="m2", vClass="bicycle", probability=1)] * self.chance(0.4)
            self.additional.append(_element("vTypeDistribution", *members, id="mixed"))
            self.types.append("mixed")
        routes = [_element("route", id=f"r{k}", edges=way) for k, way in enumerate(WAYS)]
        choices = [_element("route", refId=f"r{k}", probability=k + 1) for k in (0, 4, 8)]
        self.additional += [*routes, _element("routeDistribution", *choices, id="any")]

    def roadside(self):
        lane = f"A0B0_{int(self.sidewalks)}"
        self.additional.append(_element("busStop", id="halt", lane=lane, startPos=40, endPos=60))
        self.additional.append(
            _element("parkingArea", id="bays", lane=lane, startPos=62, endPos=80, roadsideCapacity=2)
        )
        during = {"begin": self.start + 20, "end": self.start + 60}
        if self.chance(0.15):
            steps = [_element("step", time=self.start + t, speed=v) for t, v in ((20, 5), (60, -1))]
            self.additional.append(_element("variableSpeedSign", *steps, id="sign", lanes=lane))
        if self.chance(0.15):
            actions = [_element("destProbReroute", id="B0bottom1")]
            actions += [_element("closingLaneReroute", id=f"B0A0_{1 + self.sidewalks}")] * (self.lanes > 1)
            interval = _element("interval", self.draw.choice(actions), **during)
            self.additional.append(_element("rerouter", interval, id="detour", edges="A0B0", probability=0.7))
        if self.chance(0.12):
            flow = _element("flow", route="r7", vehsPerHour=self.draw.choice((90, 900)), speed=10, **during)
            self.additional.append(_element("calibrator", flow, id="count", edge="A0B0", pos=20))
        self.additional.append(_element("taz", id="in", edges="left0A0 top0A0"))
        self.additional.append(_element("taz", id="out", edges="B0right0 B0top1"))

    def way(self):
        """Attributes and children that say where a vehicle goes."""
        k = self.draw.randrange(len(WAYS))
        edges = WAYS[k].split()
        ends = {"from": edges[0], "to": edges[-1]}
        stop = self.draw.choice(
            ({"busStop": "halt"}, {"parkingArea": "bays"}, {"edge": "A0B0", "endPos": 85})
        )
        wait = self.draw.choice(({"duration": 8}, {"until": self.start + 70}))
        return self.draw.choice(
            (
                ({"route": f"r{k}"}, []),
                ({"route": "any"}, []),
                ({}, [_element("route", edges=WAYS[k])]),
                (ends, []),
                (ends, []),
                ({"from": "left0A0", "to": "B0top1", "via": "A0B0"}, []),
                ({"fromJunction": "left0", "toJunction": "top1"}, []),
                ({}, [_element("route", edges="A0B0 B0A0", repeat=2)]),
                ({"fromTaz": "in", "toTaz": "out"}, []),
                ({"route": "r0", self.draw.choice(("departEdge", "arrivalEdge")): 1}, []),
                ({"route": "r0"}, [_element("stop", **stop, **wait)]),
            )
        )

    def repeats(self, begin, hourly):
        end = {"end": self.time(begin + self.draw.choice((30, 60)))}
        rate = self.draw.choice(
            ({"period": 7}, {"period": 2.3}, {"period": "exp(0.15)"}, {"probability": 0.15}, {hourly: 500})
        )
        forms = [end | rate, end | rate, end | {"number": 6}]
        if hourly == "vehsPerHour":  # random flows of persons must have an end
            forms += [rate | {"number": 5}] + [rate] * self.has_end
        return {"begin": self.time(begin), **self.draw.choice(forms)}

    def vehicles(self, id):
        (attributes, children), begin = self.way(), self.draw.choice((0, 0, 3.3, 17, 44.5))
        attributes = attributes | self.some(_TRIP_ATTRIBUTES, 0.2) | {"type": self.draw.choice(self.types)}
        if self.chance(0.7):
            element = _element("flow", *children, id=id, **attributes, **self.repeats(begin, "vehsPerHour"))
        else:
            tag = "vehicle" if children or "route" in attributes else "trip"
            element = _element(tag, *children, id=id, depart=self.time(begin), **attributes)
        if not children and element.get("route") is None and self.chance(0.1):
            self.additional.append(element)  # SUMO reads these all at once
        else:
            self.departures.append((begin, element))

    def passengers(self):
        """A bus or a taxi, and someone who rides in it."""
        line, times = self.draw.choice(("7", "taxi")), {"depart": self.time(35)}
        if line == "taxi":
            child = _element("param", key="has.taxi.device", value="true")
            self.options["device.taxi.idle-algorithm"] = "stop"
            vehicle = _element(
                "vehicle", child, _element("param", key="device.taxi.end", value=self.start + 200)
            )
        else:
            vehicle = _element("vehicle", _element("stop", busStop="halt", duration=20))
        vehicle.attrib.update({"id": "service", "route": "r0", "line": line, "depart": str(times["depart"])})
        stages = [_element("walk", edges="A0B0", busStop="halt"), _element("ride", to="B0right0", lines=line)]
        if self.has_end:  # plain SUMO would wait for ever for one who misses it
            self.departures += [(35, vehicle), (35, _element("person", *stages, id="rider", **times))]

    def persons(self, id):
        begin, edges = self.draw.choice((0, 10, 50)), self.draw.choice(WAYS[:5]).split()
        stage = _element(self.draw.choice(("walk", "personTrip")), from_=edges[0], to=edges[-1])
        if stage.tag == "personTrip" and self.chance(0.5):
            stage.set("modes", self.draw.choice(("car", "bicycle")))
        if self.chance(0.6):
            element = _element("personFlow", stage, id=id, **self.repeats(begin, "personsPerHour"))
        else:
            element = _element("person", stage, id=id, depart=self.time(begin))
        self.departures.append((begin, element))
