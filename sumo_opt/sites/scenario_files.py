"""A site's folder: the scenario, and the files by which to check it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sumo_opt.progress import heartbeat
from sumo_opt.runs.files import csv_text, make_folder, write_whole
from sumo_opt.sites.consistency import impossible_volumes
from sumo_opt.sites.demand import draw_trips, routes
from sumo_opt.sites.description import STEP_S, Site
from sumo_opt.sites.drivers import site_drivers
from sumo_opt.sites.fit import MovementFit, fit_minutes, measure_fit
from sumo_opt.sites.network import site_network
from sumo_opt.sites.programs import LIMIT_COLUMNS
from sumo_opt.sites.summary import junction_lines, program_remarks, traffic_lines, traffic_warnings
from sumo_opt.sumo.session import CONFIG, NET
from sumo_opt.sumo.xml import configuration, to_text

log = logging.getLogger(__name__)

SITE, ROUTES, LIMITS, FIT, PICTURE = (
    "site.toml",
    "demand.rou.xml",
    "scenario.limits.csv",
    "fit.csv",
    "site.png",
)
FILES = (SITE, CONFIG, NET, ROUTES, LIMITS, FIT, PICTURE)
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass(frozen=True)
class BuiltSite:
    """What `build` wrote. Printed, it says what was understood. `fit` has the rows of fit.csv."""

    folder: Path
    fit: tuple[MovementFit, ...]
    teleports: int
    vehicles: int
    minutes: float
    warnings: tuple[str, ...]
    limits: Path | None
    summary: str

    @property
    def sumocfg(self) -> Path:
        return self.folder / CONFIG

    def __str__(self) -> str:
        return self.summary


def write_scenario(site: Site, text: str | None, remarks: Sequence[str], out: Path | None) -> BuiltSite:
    """`text` is that of site.toml, unless that is to stay as it is. Nothing is written until all is made."""
    from sumo_opt.sites.picture import site_picture  # matplotlib is slow to import

    warnings = list(impossible_volumes(site))
    for warning in warnings:
        log.warning("%s", warning)
    with heartbeat("building the site"):
        network, drivers, trips = site_network(site), site_drivers(site), draw_trips(site, site.minutes)
        options = {"net-file": NET, "route-files": ROUTES, "step-length": str(STEP_S), "seed": str(site.seed)}
        files = {
            CONFIG: configuration(options),
            NET: _DECLARATION + to_text(network.root),
            ROUTES: _DECLARATION + to_text(routes(network.roads, trips, drivers.types(), site.minutes)),
        }
        picture = site_picture(network)
    with heartbeat("running it once in SUMO"):
        if (minutes := fit_minutes(site, trips)) == site.minutes:
            fit = measure_fit(network.roads, trips, files, site.minutes)
        else:
            fewer = draw_trips(site, minutes)
            demand = {ROUTES: to_text(routes(network.roads, fewer, drivers.types(), minutes))}
            fit = measure_fit(network.roads, fewer, files | demand, minutes)
    for warning in traffic_warnings(site, drivers, fit):
        warnings.append(warning)
        log.warning("%s", warning)
    limits = [
        (name, *("" if cell is None else f"{cell:g}" for cell in row))
        for name, program in network.programs.items()
        for row in program.limits
    ]
    files[FIT] = csv_text(MovementFit._fields, fit.rows)
    files |= {LIMITS: csv_text(("signal", *LIMIT_COLUMNS), limits)} if limits else {}
    files |= {} if text is None else {SITE: text}
    folder = make_folder(out, "build")
    (folder / LIMITS).unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
    write_whole(folder / PICTURE, picture)
    lines = [
        *remarks,
        *junction_lines(network),
        *program_remarks(network),
        *traffic_lines(site, trips, drivers, fit),
    ]
    lines.append(f"Wrote {folder / CONFIG}. Check it by {PICTURE} and {FIT}; {SITE} is there to edit.")
    return BuiltSite(
        folder,
        fit.rows,
        fit.teleports,
        len(trips),
        site.minutes,
        tuple(warnings),
        folder / LIMITS if limits else None,
        "\n".join(lines),
    )
