"""The verb `build`."""

import logging
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sumo_opt.cli.options import Out, Overwrite, numbers

log = logging.getLogger(__name__)

_LAYOUT, _COUNTS, _SYNCHRO = "A made-up site", "Turning counts", "Synchro"


def _option(panel: str | None, metavar: str, help: str, default: str | None = None) -> Any:
    text = help if default is None else f"{help}  [default: {default}]"
    return Option(metavar=metavar, help=text, rich_help_panel=panel)


def build(
    site: Annotated[
        Path | None,
        Argument(metavar="[SITE]", help="A site.toml, to build again in its folder.", show_default=False),
    ] = None,
    arms: Annotated[
        int | None, _option(_LAYOUT, "3|4", "The number of arms. With 3, there is none to the north.", "4")
    ] = None,
    lanes: Annotated[
        int | None, _option(_LAYOUT, "N", "Through lanes each way.", "1, or as the counts need")
    ] = None,
    left_bay: Annotated[
        float | None,
        _option(
            _LAYOUT, "M", "The length of left-turn bays in metres, or 0 for none.", "0, or as the counts need"
        ),
    ] = None,
    junctions: Annotated[int | None, _option(_LAYOUT, "N", "Signals along the main street.", "1")] = None,
    spacing: Annotated[float | None, _option(_LAYOUT, "M", "The metres between two signals.", "300")] = None,
    speed: Annotated[float | None, _option(_LAYOUT, "KMH", "The speed limit in km/h.", "50")] = None,
    flow: Annotated[
        str | None,
        _option(
            _LAYOUT, "VEH_H", "Vehicles an hour that enter on each arm: one value, or N,E,S,W.", "400 a lane"
        ),
    ] = None,
    turns: Annotated[
        str | None, _option(_LAYOUT, "L,S,R", "The shares of left, through and right.", "10,80,10")
    ] = None,
    counts: Annotated[
        Path | None,
        _option(
            _COUNTS,
            "FILE",
            "A count sheet, as CSV, .xlsx or .xls. Give its layout with --lanes, --left-bay and --speed.",
        ),
    ] = None,
    date: Annotated[
        str | None, _option(_COUNTS, "DAY", "The day to take, as 2025-03-11.", "that of the busiest hour")
    ] = None,
    begin: Annotated[
        str | None,
        _option(_COUNTS, "HH:MM", "The clock time from which to take the counts.", "the busiest hour"),
    ] = None,
    end: Annotated[
        str | None, _option(_COUNTS, "HH:MM", "The clock time until which to take them.", "an hour later")
    ] = None,
    compass: Annotated[
        str | None,
        _option(_COUNTS, "from|to", 'Whether a bare "North" means traffic from the north, or northbound.'),
    ] = None,
    legs: Annotated[
        str | None,
        _option(_COUNTS, "LIST", "The directions of legs that have only names, as A=north,B=east."),
    ] = None,
    stamps: Annotated[
        str | None,
        _option(_COUNTS, "start|end", "Whether a row's time is its interval's start or end.", "start"),
    ] = None,
    sheet: Annotated[str | None, _option(_COUNTS, "LIST", "The worksheets to read.", "all")] = None,
    utdf: Annotated[Path | None, _option(_SYNCHRO, "FILE", "Synchro's combined UTDF file.")] = None,
    nodes: Annotated[
        str | None,
        _option(
            _SYNCHRO, "LIST", "The junctions to build, or the one to take from counts of several.", "all"
        ),
    ] = None,
    encoding: Annotated[
        str | None, _option(None, "NAME", "The code page of --counts or --utdf, if not UTF or Windows-1252.")
    ] = None,
    minutes: Annotated[
        float | None, _option(None, "M", "For how many minutes vehicles arrive.", "60")
    ] = None,
    saturation_flow: Annotated[
        float | None,
        _option(None, "VEH_H", "The saturation flow, in cars per hour of green and lane.", "1900"),
    ] = None,
    seed: Annotated[
        int | None, _option(None, "N", "The random seed of the arrivals and the drivers.", "1")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Make a SUMO scenario of a made-up site, of turning counts, or of a Synchro file."""
    options = {name: value for name, value in locals().items() if value is not None}
    from sumo_opt.cli.next_steps import steps_after_build
    from sumo_opt.sites.build import build as build_site

    options |= {name: numbers(f"--{name}", options[name]) for name in ("flow", "turns") if name in options}
    built = build_site(**options)
    print(built, flush=True)
    if built.vehicles:
        log.info("\n%s", "\n".join(steps_after_build(built)))
