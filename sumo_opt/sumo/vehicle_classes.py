"""Which of SUMO's vehicle classes are cars to us, and what they burn."""

UNMOTORISED = frozenset({"pedestrian", "bicycle", "wheelchair", "scooter"})
_TRAINS = frozenset({"rail", "rail_urban", "rail_electric", "rail_fast", "subway", "cable_car"})
NOT_CARS = UNMOTORISED | _TRAINS | {"ship", "aircraft", "drone", "container"}
PASSENGER_CARS = frozenset({"passenger", "private", "taxi", "hov", "vip"})

BUILT_IN_TYPES = {
    "DEFAULT_VEHTYPE": "passenger",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_PEDTYPE": "pedestrian",
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_RAILTYPE": "rail",
}

_HBEFA3 = {"bus": "Bus", "coach": "Coach", "truck": "HDV", "trailer": "HDV", "delivery": "LDV"}
_HBEFA3 |= {"motorcycle": "LDV_G_EU6", "moped": "LDV_G_EU6", "tram": "zero", "evehicle": "zero"}


def default_emissions(vehicle_class: str) -> str:
    """For a type that names no emission class: HBEFA3, as in the paper, where SUMO's default is HBEFA4."""
    return f"HBEFA3/{_HBEFA3.get(vehicle_class, 'PC_G_EU4')}"
