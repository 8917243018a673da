import pandas as pd
import pytest
from lxml import etree
from plain_sumo import CASES, finished, plain_sumo

import sumo_opt
from sumo_opt.inputs.emissions import with_emissions

ROUTES = """<routes><vType id="car" emissionClass="{}"/>
<vType id="bus" vClass="bus" emissionClass="HBEFA3/Bus"/>
<route id="r" edges="{}"/><vehicle id="bus" type="bus" route="r" depart="0"/>
<flow id="cars" type="car" route="r" begin="3" end="30" period="6"/></routes>"""


def burnt(tripinfos):
    root = etree.fromstring(tripinfos) if isinstance(tripinfos, bytes) else tripinfos
    return {
        (found.getparent().get("id"), name): float(found.get(name))
        for found in root.iter("emissions")
        for name in ("CO2_abs", "electricity_abs")
    }


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """Writes a scenario whose cars name a class. Also that scenario for an old diesel, loaded."""
    folder = tmp_path_factory.mktemp("own")
    net = CASES / "actuated/x.net.xml"
    link = etree.parse(net).find("connection[@tl]")

    def write(name):
        (folder / "x.rou.xml").write_text(ROUTES.format(name, f"{link.get('from')} {link.get('to')}"))
        options = f'<net-file value="{net}"/><route-files value="x.rou.xml"/>'
        (folder / "x.sumocfg").write_text(f"<configuration>{options}</configuration>")
        return folder / "x.sumocfg"

    return write, sumo_opt.load(write("HBEFA3/PC_D_EU3"), emissions="HBEFA4/PC_BEV")


@pytest.mark.parametrize("name", [None, "PHEMlight5/PC_EU4_D_MW", "Energy/default", "MMPEVEM/default"])
def test_your_cars_burn_as_if_your_files_named_the_class(own, name):
    write, scenario = own
    plain = plain_sumo(write(name or "HBEFA4/PC_BEV"), "--device.emissions.probability", 1).tripinfos
    ours = sumo_opt.simulate(with_emissions(scenario, name))
    assert burnt(ours.tripinfo) == pytest.approx(burnt(plain), rel=1e-6)


def test_planned_cars_get_the_class_and_buses_keep_theirs(own):
    types = etree.fromstring(own[1].source.types)
    assert {kind.get("id"): kind.get("emissionClass") for kind in types} == {
        "car": "HBEFA4/PC_BEV",
        "bus": "HBEFA3/Bus",
    }


def test_an_engine_changes_what_is_burnt_and_nothing_else(monkeypatch):
    monkeypatch.setenv("SUMO_HOME", "gone")
    names = (None, "PHEMlight5/PC_EU4_D_MW", "HBEFA4/PC_BEV")
    petrol, diesel, electric = (sumo_opt.simulate(sumo_opt.junction(3, emissions=name)) for name in names)
    assert petrol.waits == diesel.waits == electric.waits
    assert petrol.energy_kwh_100km == pytest.approx(8.863 * petrol.fuel_l_100km, rel=1e-3)
    assert diesel.energy_kwh_100km == pytest.approx(9.986 * diesel.fuel_l_100km, rel=1e-3)
    trips = etree.fromstring(electric.tripinfo)
    wh, metres = (trips.xpath(f"sum(//@{name})") for name in ("electricity_abs", "routeLength"))
    assert electric.fuel_l_100km == 0
    assert electric.energy_kwh_100km == pytest.approx(100 * wh / metres, rel=1e-3)


def test_replay_remembers_the_class(cli):
    cli(
        "evaluate", "--density", 2, "--cases", "free", "--emissions", "HBEFA4/PC_diesel_Euro-6d", "--out", "o"
    )
    (stored,) = pd.read_csv("o/results.csv").itertuples()
    assert stored.energy_kwh_100km / stored.fuel_l_100km == pytest.approx(9.986, rel=1e-3)
    assert f"{stored.fuel_l_100km:.2f}" in cli("replay", "o", "--case", "free").out


@pytest.mark.parametrize(
    ("name", "meant"),
    [("pc_bev", "HBEFA4/PC_BEV"), ("PHEMlight5/PC_EU6_G", "PHEMlight5/PC_EU4_G"), ("", "")],
)
def test_an_unknown_class_gets_the_nearest_names(cli, name, meant):
    result = cli("evaluate", "--emissions", name)
    assert (result.status, f"no class {name!r}; the nearest are {meant}" in result.err) == (2, True)


def test_scale_gives_the_cars_of_sumos_own_option(own):
    config = own[0]("HBEFA3/PC_D_EU3")
    scenario, plain = sumo_opt.load(config, scale=1.5), plain_sumo(config, "--scale", 1.5).tripinfos
    assert {car.id for car in scenario.cars} == set(finished(plain))
    assert len(scenario.cars) > len(own[1].cars)
    assert finished(sumo_opt.simulate(scenario).tripinfo) == finished(plain)
    with pytest.raises(sumo_opt.InputError, match="--scale must be"):
        sumo_opt.load(config, scale=0)
