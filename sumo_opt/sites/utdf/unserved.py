"""Movements and crossings to which a file gives no phase that runs."""

from sumo_opt.sites.description import Movement, Side, Site, SiteLeg, SiteSignal, members


def with_all_served(site: Site) -> tuple[Site, list[str]]:
    """Also remarks. A signal that serves no movement at all is dropped, and so gets Webster's plan."""
    remarks: list[str] = []
    for name, signal in site.signal.items():
        if not any(phase.protected or phase.permissive for phase in signal.phase.values()):
            remarks.append(f"No movement has a phase of signal {name}, so its timings are not used.")
            site = site.changed(signal={key: each for key, each in site.signal.items() if key != name})
            continue
        for junction in (name, *signal.also):
            for move in site.movements(junction):
                if not _phases(name, signal, move) and site.turn(move).on_red != "yield":
                    site, remedy = _served(site, name, move)
                    remarks += [f"{move.name} at {junction} has no phase, so {remedy}."] * bool(
                        site.turn(move).volume
                    )
            crossed = {each for phase in signal.phase.values() for each in members(name, phase.crosses)}
            for side, leg in site.junction[junction].leg.items():
                if leg.pedestrians and (junction, side) not in crossed:
                    remarks.append(f"No phase runs beside leg {side} at {junction}, so nobody crosses it.")
                    site = _with_leg(site, junction, side, leg.model_copy(update={"pedestrians": 0}))
    return site, remarks


def _phases(name: str, signal: SiteSignal, move: Movement) -> list[int]:
    lists = {number: f"{phase.protected} {phase.permissive}" for number, phase in signal.phase.items()}
    return [number for number, text in lists.items() if (move.junction, move.name) in members(name, text)]


def _served(site: Site, name: str, move: Movement) -> tuple[Site, str]:
    """In a phase of its approach, and of the through traffic if it can be, or else as at a stop sign."""
    signal, leg = site.signal[name], site.leg(move.junction, move.side)
    turns = sorted(leg.turn, key=lambda turn: turn != "T")
    number = next((n for turn in turns for n in _phases(name, signal, move._replace(turn=turn))), None)
    if number is None:
        stopping = leg.turn | {move.turn: site.turn(move).model_copy(update={"on_red": "stop"})}
        return _with_leg(
            site, move.junction, move.side, leg.model_copy(update={"turn": stopping})
        ), "it stops and then yields"
    word = move.name if move.junction == name else f"{move.junction}.{move.name}"
    phase = signal.phase[number]
    phase = phase.model_copy(update={"permissive": f"{phase.permissive} {word}".strip()})
    signal = signal.model_copy(update={"phase": signal.phase | {number: phase}})
    return site.changed(signal=site.signal | {name: signal}), f"it yields in phase {number}"


def _with_leg(site: Site, name: str, side: Side, leg: SiteLeg) -> Site:
    junction = site.junction[name]
    junction = junction.model_copy(update={"leg": junction.leg | {side: leg}})
    return site.changed(junction=site.junction | {name: junction})
