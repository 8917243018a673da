"""Which movements of a junction cross or merge, by the order of its legs."""

from sumo_opt.sites.description import Movement, Site, TurnName

# Of two movements with the same kind of green, the lower yields.
PRECEDENCE: dict[TurnName, int] = {"T": 3, "R": 2, "R2": 2, "L": 1, "L2": 1, "U": 0}


def in_conflict(site: Site, one: Movement, other: Movement) -> bool:
    if one.junction != other.junction or one.side == other.side:
        return False
    if site.turn(one).to == site.turn(other).to:
        return True
    start, end = _rim(site, one)
    return sum((point - start) % 360 < (end - start) % 360 for point in _rim(site, other)) == 1


def _rim(site: Site, movement: Movement) -> tuple[float, float]:
    """Where it enters and leaves, as bearings. Traffic keeps to the right of a leg's centre line."""
    name = movement.junction
    return site.bearing(name, movement.side) - 1, site.bearing(name, site.turn(movement).to) + 1
