"""What was understood and built, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sumo_opt.inputs.remarks import named
from sumo_opt.sites.demand import CountedTrip
from sumo_opt.sites.description import HEADINGS, Site
from sumo_opt.sites.drivers import SiteDrivers
from sumo_opt.sites.fit import GOOD_GEH, SiteFit
from sumo_opt.sites.network import SiteNetwork
from sumo_opt.wording import counted

_MOST_LISTED = 25  # junctions
_FLOW_TOLERANCE = 0.03
_CONTROLS = {"signs": "no signal", "roundabout": "roundabout"}


def junction_lines(network: SiteNetwork) -> Iterator[str]:
    site = network.roads.site
    for name, junction in list(site.junction.items())[:_MOST_LISTED]:
        streets = " / ".join(dict.fromkeys(leg.street for leg in junction.leg.values() if leg.street))
        volume = sum(leg.volume for leg in junction.leg.values())
        traffic = f"{counted(volume, 'vehicles')} an hour" if volume else "no volumes"
        yield f"Junction {name}{streets and ', ' + streets}: {traffic}; {control_words(network, name)}"
        if len(site.junction) == 1:
            for side, leg in junction.leg.items():
                bays = leg.bays or [0] * len(leg.lanes)
                lanes = [
                    use + f" (bay {bay:g} m)" * bool(bay) for use, bay in zip(leg.lanes, bays, strict=True)
                ]
                volumes = ", ".join(f"{turn} {each.volume:,}" for turn, each in leg.turn.items())
                if lanes:
                    approach = f"{HEADINGS[side]} at {leg.speed:g} km/h"
                    yield f"  {approach}: lanes {' | '.join(lanes)}; volumes {volumes}"
    if len(site.junction) > _MOST_LISTED:
        yield f"site.toml has the other {len(site.junction) - _MOST_LISTED} junctions."


def control_words(network: SiteNetwork, junction: str) -> str:
    site = network.roads.site
    for name, signal in site.signal.items():
        if junction in signal.also:
            return f"on the controller of {name}"
        if junction == name:
            kind = "fixed time" if network.programs[name].nema is None else f"{signal.control} (NEMA)"
            is_offset = len(site.signal) > 1 and signal.control != "actuated"
            return f"{kind}, cycle {signal.cycle:g} s" + f", main green from {signal.offset:g} s" * is_offset
    return _CONTROLS[site.junction[junction].control]


def program_remarks(network: SiteNetwork) -> Iterator[str]:
    site, obstacles = network.roads.site, defaultdict(list)
    for name, program in network.programs.items():
        if program.obstacle:
            obstacles[program.obstacle].append(name)
    for obstacle, names in obstacles.items():
        yield (
            f"Fixed time, with each phase at its full split, stands in at {named(names)}. SUMO's NEMA"
            f" controller cannot run {obstacle}."
        )
    if recalled := [name for name, program in network.programs.items() if program.has_more_recalls]:
        yield (
            f"At {named(recalled)}, some phases run even without a call. SUMO's controller would otherwise"
            " leave its cycle, or overlook pedestrians and permissive turns."
        )
    for name, side, leg in site.legs():
        if leg.pedestrians and side not in network.roads.crossings(name):
            yield f"Leg {side} of junction {name} has no crossing, since one end would have no sidewalk."


def traffic_lines(
    site: Site, trips: Sequence[CountedTrip], drivers: SiteDrivers, fit: SiteFit
) -> Iterator[str]:
    trucks = sum(trip.is_truck for trip in trips)
    share = f", {trucks / len(trips):.1%} of them trucks" if trucks else ""
    yield f"Demand: {counted(len(trips), 'vehicles')} in {site.minutes:g} minutes{share}."
    yield f"Drivers: {drivers.flow:,.0f} cars an hour leave a lane's queue, at {drivers.speed:.0f} km/h."
    if fit.rows:
        good = sum(row.geh < GOOD_GEH for row in fit.rows)
        part = f" on {fit.minutes:g} minutes of this traffic" * (fit.minutes < site.minutes)
        yield (
            f"Fit in SUMO{part}: {good:,} of {counted(len(fit.rows), 'movements')} have a GEH under"
            f" {GOOD_GEH}, with {counted(fit.teleports, 'teleports')}."
        )


def traffic_warnings(site: Site, drivers: SiteDrivers, fit: SiteFit) -> Iterator[str]:
    if abs(drivers.flow / site.saturation_flow - 1) > _FLOW_TOLERANCE:
        yield (
            f"SUMO's drivers cannot reach a saturation flow of {site.saturation_flow:,.0f} at"
            f" {drivers.speed:g} km/h. They have {drivers.flow:,.0f}."
        )
    if short := fit.underserved:
        worst = short[0]
        yield (
            f"SUMO serves too little of {counted(len(short), 'movements')}. The worst is"
            f" {worst.approach}{worst.movement} at junction {worst.junction}, with {worst.simulated:,} of"
            f" {worst.counted:,} an hour. Check its lanes and green in site.toml."
        )
    if fit.teleports:
        yield f"SUMO teleported {counted(fit.teleports, 'vehicles')} that were stuck; look at it in sumo-gui."
