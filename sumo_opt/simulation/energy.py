"""Fuel and electricity as one figure."""

_MJ_PER_KWH = 3.6
_FUEL_MJ_PER_KG, _HYDROGEN_MJ_PER_KG = 43.0, 120.0  # lower heating values
_PETROL_KG_PER_L, _DIESEL_KG_PER_L, _HBEFA2_KG_PER_L = 0.742, 0.836, 0.790
MOST_KWH_PER_L = _DIESEL_KG_PER_L * _FUEL_MJ_PER_KG / _MJ_PER_KWH  # of a liquid fuel


def energy_kwh(emission_class: str, fuel_ml: float, electricity_wh: float) -> float:
    """SUMO's electricity is net of what braking wins back."""
    burns_hydrogen = "FuelCell" in emission_class or "FCEV" in emission_class
    per_kg = (_HYDROGEN_MJ_PER_KG if burns_hydrogen else _FUEL_MJ_PER_KG) / _MJ_PER_KWH
    return (fuel_ml * fuel_density(emission_class) * per_kg + electricity_wh) / 1000


def fuel_density(emission_class: str) -> float:
    """In kg/l, as SUMO takes it for its litres. It goes by the name, so most lorries get petrol's."""
    if emission_class.startswith("HBEFA2"):
        return _HBEFA2_KG_PER_L
    is_diesel = "_D_" in emission_class or "_diesel_" in emission_class
    return _DIESEL_KG_PER_L if is_diesel else _PETROL_KG_PER_L
