"""SUMO's fuel and electricity, in litres and as one figure of energy."""

from functools import cache
from typing import NamedTuple

_MJ_PER_KWH = 3.6
# Lower heating values. HBEFA4's gas engines give off the CO2 of as much petrol or diesel, so they count so.
_OIL_MJ_PER_KG = 43.0
_OTHER_MJ_PER_KG = {"FuelCell": 120.0, "FCEV": 120.0, "Ethanol": 26.8, "(E85)": 29.2}
_PETROL_KG_PER_L, _DIESEL_KG_PER_L, _HBEFA2_KG_PER_L = 0.742, 0.836, 0.790
MOST_KWH_PER_L = _DIESEL_KG_PER_L * _OIL_MJ_PER_KG / _MJ_PER_KWH  # of a liquid fuel


class Consumption(NamedTuple):
    """`kwh` is the heat in the fuel plus the electricity, which is net of what braking wins back."""

    litres: float
    kwh: float


class _Fuel(NamedTuple):
    kg_per_l: float
    mj_per_kg: float
    is_given_in_mg: bool


def consumption(emission_class: str, fuel_abs: float, electricity_abs: float) -> Consumption:
    """From a trip's totals under --emissions.volumetric-fuel. The class is named as SUMO reports it."""
    fuel = _fuel_of(emission_class)
    litres = fuel_abs / 1e6 / fuel.kg_per_l if fuel.is_given_in_mg else fuel_abs / 1000
    return Consumption(litres, litres * fuel.kg_per_l * fuel.mj_per_kg / _MJ_PER_KWH + electricity_abs / 1000)


@cache
def _fuel_of(emission_class: str) -> _Fuel:
    """Densities are those of SUMO's litres. It goes by the name, so most lorries get petrol's.

    It has none for HBEFA4's plug-in hybrids and PHEMlight5's gas engines, and leaves their fuel in mg.
    """
    model, _, name = emission_class.rpartition("/")
    words = name.split("_")
    is_diesel = "D" in words or "diesel" in words or name.endswith("(D)")
    density = _HBEFA2_KG_PER_L if model == "HBEFA2" else _DIESEL_KG_PER_L if is_diesel else _PETROL_KG_PER_L
    heat = next((_OTHER_MJ_PER_KG[word] for word in words if word in _OTHER_MJ_PER_KG), _OIL_MJ_PER_KG)
    return _Fuel(density, heat, ("CNG" if model == "PHEMlight5" else "PHEV") in words)
