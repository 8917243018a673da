"""`build`: one of the ways in to a description, and that to a scenario."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sumo_opt.errors import InputError
from sumo_opt.inputs.remarks import named
from sumo_opt.model.limits import require_range
from sumo_opt.runs.files import refuse_to_replace
from sumo_opt.sites.consistency import flaws
from sumo_opt.sites.description import Site
from sumo_opt.sites.layouts import LayoutOptions, made_up_site
from sumo_opt.sites.scenario_files import FILES, SITE, BuiltSite, write_scenario
from sumo_opt.sites.site_file import first_flaw, read_site, site_text
from sumo_opt.sites.utdf.site import utdf_site
from sumo_opt.sites.webster_plan import with_webster_plans

_File = str | PathLike[str]
_LAYOUT = tuple(field.name for field in fields(LayoutOptions))
_SHEET = ("date", "begin", "end", "nodes", "compass", "legs", "stamps", "sheet", "encoding")
_RANGES = {"minutes": (1, 240), "saturation_flow": (800, 3000), "seed": (0, 2**31 - 1)}
# By the argument that names the source: what it is called, and the options that it takes besides those above.
_WAYS_IN = {
    "site": ("a site.toml, which you can edit", ()),
    "counts": ("--counts", (*_SHEET, "lanes", "left_bay", "speed")),
    "utdf": ("--utdf", ("nodes", "encoding")),
    "": ("a made-up site; it goes with --counts or --utdf", _LAYOUT),
}


def build(
    site: _File | None = None,
    *,
    counts: _File | None = None,
    utdf: _File | None = None,
    arms: int | None = None,
    lanes: int | None = None,
    left_bay: float | None = None,
    junctions: int | None = None,
    spacing: float | None = None,
    speed: float | None = None,
    flow: float | Sequence[float] | None = None,
    turns: Sequence[float] | None = None,
    minutes: float | None = None,
    date: str | datetime.date | None = None,
    begin: str | datetime.time | None = None,
    end: str | datetime.time | None = None,
    nodes: str | int | Iterable[str | int] | None = None,
    compass: str | None = None,
    legs: str | None = None,
    stamps: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    saturation_flow: float | None = None,
    seed: int | None = None,
    out: _File | None = None,
    overwrite: bool = False,
) -> BuiltSite:
    """Write a plain SUMO scenario of a made-up site, of turning `counts`, of a `utdf` file or of a site.toml.

    The arguments are the options of `sumo-opt build`. Go on with `load(build(...).sumocfg)`.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    way = _way_in(given)
    folder = Path(out) if out is not None else None if site is None else Path(site).parent
    is_in_place = (
        site is not None and folder is not None and (folder / SITE).resolve() == Path(site).resolve()
    )
    if not is_in_place:
        folder = None if out is None else folder
        refuse_to_replace((folder / name for name in FILES) if folder else (), overwrite)
    described, understood, notes = _described(way, given)
    described = described.changed(**{name: given[name] for name in _RANGES if name in given})
    described, planned = with_webster_plans(described)
    if planned:
        notes.append(f"No timings were given at {named(planned)}, so the plan there is Webster's.")
    text = None if is_in_place else site_text(described, notes)
    return write_scenario(described, text, [*understood, *notes], folder)


def _way_in(given: Mapping[str, Any]) -> str:
    ways = [way for way in _WAYS_IN if way in given] or [""]
    if len(ways) > 1:
        raise InputError("give only one of a site.toml, --counts and --utdf")
    source, options = _WAYS_IN[ways[0]]
    for name in (*_LAYOUT, *_SHEET):
        if name in given and name not in options:
            raise InputError(f"--{name.replace('_', '-')} does not go with {source}")
    for name, (low, high) in _RANGES.items():
        if name in given:
            require_range(f"--{name.replace('_', '-')}", given[name], low, high)
    if given.get("seed", 0) % 1:
        raise InputError(f"--seed must be a whole number, not {given['seed']:g}")
    return ways[0]


def _described(way: str, given: Mapping[str, Any]) -> tuple[Site, list[str], list[str]]:
    """Also lines that say what was read, and remarks that site.toml keeps."""
    layout = LayoutOptions(**{name: given[name] for name in _LAYOUT if name in given})
    if not way:
        site = made_up_site(layout)
        return site, [f"{site.title}."], []
    path = Path(given[way])
    if way == "site":
        return read_site(path), [], []
    try:
        if way == "utdf":
            site, notes = utdf_site(path, _nodes(given.get("nodes")), given.get("encoding"))
            understood = list[str]()
        else:
            site, understood, notes = _counted(path, layout, given)
        flaw = next(flaws(site), None)
    except ValidationError as error:
        flaw = first_flaw(error)
    if flaw:
        raise InputError(f"{path} gives a site that cannot be built, at {flaw[0]}: {flaw[1]}")
    return site, understood, notes


def _counted(
    path: Path, layout: LayoutOptions, given: Mapping[str, Any]
) -> tuple[Site, list[str], list[str]]:
    from sumo_opt.sites.counted_site import counted_site
    from sumo_opt.sites.counts import CountChoices, read_counts

    hour = read_counts(path, CountChoices(**{name: _text(given[name]) for name in _SHEET if name in given}))
    site, notes = counted_site(hour, layout, path.name)
    return site, [hour.describe()], notes


def _text(value: object) -> str:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return ",".join(map(str, value)) if is_list else str(value)  # type: ignore[call-overload]


def _nodes(value: object) -> list[str] | None:
    if value is None:
        return None
    if not (nodes := re.findall(r"[^,;\s]+", _text(value))):
        raise InputError("--nodes takes the numbers of junctions, with commas between them")
    return nodes
