"""Another of SUMO's emission classes for the passenger cars."""

from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.programs import RefusedBySumo, run_tool
from sumo_opt.sumo.session import folder_with
from sumo_opt.sumo.vehicle_classes import PASSENGER_CARS
from sumo_opt.sumo.xml import to_text

_MODELS = ("Zero", "HBEFA2", "HBEFA3", "HBEFA4", "PHEMlight", "PHEMlight5", "Energy", "MMPEVEM")
_ONE_POINT = [f"--{name}=0" for name in ("v-max", "a-min", "a-max", "s-min", "s-max")]
_SUGGESTIONS = 5


def with_emissions(scenario: Scenario, name: str | None) -> Scenario:
    """It changes what the cars burn, and not how they drive."""
    if name is None:
        return scenario
    types, run = etree.fromstring(scenario.source.types), scenario.source.user_run
    for kind in types.iter("vType"):
        if kind.get("vClass", "passenger") in PASSENGER_CARS:
            kind.set("emissionClass", name)
    run = run and replace(run, car_emissions=name)
    return replace(scenario, source=replace(scenario.source, types=to_text(types), user_run=run))


def require_emission_class(name: str | None, phemlight_path: str | None = None) -> None:
    """SUMO is the judge. `phemlight_path` is where the user's scenario keeps classes of its own."""
    if name is None:
        return
    options = _ONE_POINT + [f"--phemlight-path={phemlight_path}"] * bool(phemlight_path)
    try:
        if not (isinstance(name, str) and name and name.isprintable()):
            raise RefusedBySumo
        with folder_with({}) as folder:
            run_tool("emissionsMap", [f"--emission-class={name}", "-o", "map", *options], folder)
    except RefusedBySumo:
        nearest = ", ".join(_nearest(str(name)))
        raise InputError(f"--emissions: SUMO has no class {name!r}; the nearest are {nearest}") from None


def _nearest(name: str) -> list[str]:
    """Letter case does not count, the model may be left out, and a part of a name finds the whole."""
    wanted = name.casefold()

    def likeness(known: str) -> tuple[bool, float]:
        text = known.casefold() if "/" in wanted else known.casefold().partition("/")[2]
        return wanted in known.casefold(), SequenceMatcher(None, wanted[:100], text).ratio()

    return sorted(_shipped_classes(), key=likeness, reverse=True)[:_SUGGESTIONS]


def _shipped_classes() -> list[str]:
    """SUMO lists them only by writing a map of each."""
    with folder_with({}) as folder:
        for model in _MODELS:
            (folder / model).mkdir()
        with suppress(RefusedBySumo):  # a later SUMO may go on to a model that has no folder here
            run_tool("emissionsMap", ["--iterate", "-o", "./", *_ONE_POINT], folder)
        return sorted(f"{path.parent.name}/{path.stem}" for path in folder.glob("*/*.csv"))
