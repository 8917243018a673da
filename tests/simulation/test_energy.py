"""Litres and kWh, held against the mass that SUMO reports for the same trips."""

import pytest
from lxml import etree
from lxml.builder import E
from plain_sumo import CASES, plain_sumo

from sumo_opt import load, simulate
from sumo_opt.inputs.emissions import _shipped_classes
from sumo_opt.simulation.energy import consumption
from sumo_opt.sumo.programs import sumo_home

CONFIG = CASES / "hybrid-fuel/x.sumocfg"


def burnt(folder, classes, *options):
    """By class, SUMO's totals for a start from rest: by mass, and with volumetric fuel."""
    routes = E.routes(*(E.vType(id=str(k), emissionClass=name) for k, name in enumerate(classes)))
    for k in range(len(classes)):
        entry = {"depart": str(8 * k), "departSpeed": "0", "arrivalPos": "30"}
        routes.append(E.vehicle(E.route(edges="WC"), entry, id=str(k), type=str(k)))
    (folder / "x.rou.xml").write_bytes(etree.tostring(routes))
    options = "-r", folder / "x.rou.xml", "--device.emissions.probability", 1, *options
    runs = (plain_sumo(CONFIG, *options, "--emissions.volumetric-fuel", on) for on in ("false", "true"))
    totals = [[{k: float(v) for k, v in e.items()} for e in run.tripinfos.iter("emissions")] for run in runs]
    return dict(zip(classes, zip(*totals, strict=True), strict=True))


def mj_per_kg(mass):
    """A fuel is known by its CO2: hydrogen has none, ethanol 1.9 kg a kg, E85 2.05, and oil about 3.1."""
    carbon = mass["CO2_abs"] / max(mass["fuel_abs"], 1e-9)
    return 120 if carbon == 0 else 26.8 if carbon < 2 else 29.2 if carbon < 2.1 else 43


def test_every_class_that_sumo_ships_has_the_litres_and_energy_of_its_mass(tmp_path):
    totals, left_in_mg = burnt(tmp_path, _shipped_classes()), 0
    for name, (mass, volume) in totals.items():
        litres, kwh = consumption(name, volume["fuel_abs"], volume["electricity_abs"])
        kg = mass["fuel_abs"] / 1e6
        assert kwh == pytest.approx(kg * mj_per_kg(mass) / 3.6 + mass["electricity_abs"] / 1000, 1e-5), name
        if kg and volume["fuel_abs"] == mass["fuel_abs"]:
            left_in_mg += 1
            is_diesel = mass["CO2_abs"] / mass["fuel_abs"] > 3.1
            assert litres == pytest.approx(kg / (0.836 if is_diesel else 0.742)), name
        else:
            assert litres == pytest.approx(volume["fuel_abs"] / 1000), name
    assert sum(bool(mass["fuel_abs"] or mass["electricity_abs"]) for mass, _ in totals.values()) > 950
    assert left_in_mg == 24


def test_a_plug_in_hybrid_burns_litres():
    metrics = simulate(load(CONFIG, emissions="HBEFA4/PC_PHEV_petrol_Euro-6d_(P)"))
    assert (metrics.fuel_l_100km, metrics.energy_kwh_100km) == pytest.approx((8.61, 76.3), rel=1e-3)


@pytest.mark.parametrize(("name", "fuel"), [("PC_EU4_CNG", "CNG"), ("PC_EU6_D", "D")])
def test_so_have_your_own_phemlight_classes(tmp_path, name, fuel):
    for path in (sumo_home() / "data/emissions/PHEMlight5").glob("PC_EU4_G*"):
        content = path.read_bytes().replace(b'"FuelType": "G"', f'"FuelType": "{fuel}"'.encode())
        (tmp_path / path.name.replace("PC_EU4_G", name)).write_bytes(content)
    ((mass, volume),) = burnt(tmp_path, [f"PHEMlight5/{name}"], "--phemlight-path", tmp_path).values()
    assert mass["fuel_abs"] > 0
    kwh = consumption(f"PHEMlight5/{name}", volume["fuel_abs"], 0).kwh
    assert kwh == pytest.approx(mass["fuel_abs"] / 1e6 * 43 / 3.6, rel=1e-5)
