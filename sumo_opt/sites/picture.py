"""site.png: the lanes that netconvert built, with their volumes."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from sumolib import geomhelper

from sumo_opt.report.page import png_bytes
from sumo_opt.report.plots import PALETTE
from sumo_opt.sites.description import HEADINGS, LANE_WIDTH_M, TURNS, Position, Side, turns_of
from sumo_opt.sites.network import SiteNetwork, shape_of
from sumo_opt.sites.summary import control_words
from sumo_opt.sumo.xml import Element

_MOST_PANELS = 24
_PANEL_INCHES = 5.0
_REACH_M = 100.0  # of a panel, from its junction
_ROAD, _BAY, _WALK = "#d4d4d4", "#f3dba6", "#a9d6c8"
_ARROW_TURNS = {"U": 165, "L2": 115, "L": 70, "T": 0, "R": -70, "R2": -115}  # degrees to the left


def site_picture(network: SiteNetwork) -> bytes:
    """A panel for each junction, or for the busiest of very many, under a map if there are several."""
    site = network.roads.site
    volumes = {name: sum(leg.volume for leg in each.leg.values()) for name, each in site.junction.items()}
    busiest = sorted(volumes, key=lambda name: -volumes[name])[:_MOST_PANELS]
    names = [name for name in site.junction if name in busiest]
    columns = min(len(names), 2 if len(names) <= 4 else 3 if len(names) <= 9 else 4)
    rows, size = math.ceil(len(names) / columns), _PANEL_INCHES * (1.5 if len(names) == 1 else 1)
    points = [point for road in network.roads.carriageways for point in road.course]
    width, height = (max(each) - min(each) + 1 for each in zip(*points, strict=True))
    tallest = columns if len(names) < len(volumes) else 1.0
    heights = [min(max(columns * height / width, 0.4), tallest)] * (len(volumes) > 1) + [1.0] * rows
    figure = Figure(figsize=(size * columns, size * sum(heights) + 0.6), layout="constrained")
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    shown = f"; the {len(names)} busiest of {len(volumes)} junctions" * (len(names) < len(volumes))
    figure.suptitle(
        f"{site.title}\nVehicles an hour. North is up, and bays are yellow{shown}.", parse_math=False
    )
    if len(volumes) > 1:
        _draw_map(figure.add_subplot(grid[0, :]), network)
    surfaces = _surfaces(network)
    for k, name in enumerate(names):
        axis = figure.add_subplot(grid[len(heights) - rows + k // columns, k % columns])
        _draw_junction(axis, network, name, surfaces)
    with warnings.catch_warnings():  # a letter that the font lacks is drawn as a box, which says enough
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        return png_bytes(figure, dpi=90)


def _draw_map(axis: Axes, network: SiteNetwork) -> None:
    site = network.roads.site
    axis.add_collection(LineCollection([road.course for road in network.roads.carriageways], colors="#999"))
    for name, junction in site.junction.items():
        colour = PALETTE[0] if junction.control == "signal" else "#666"
        box = {"boxstyle": "round,pad=0.2", "color": colour}
        size = 9 if len(site.junction) <= _MOST_PANELS else 6
        axis.text(*junction.at, name, color="white", ha="center", va="center", bbox=box, size=size)
    axis.autoscale()
    axis.set_aspect("equal")
    axis.set_axis_off()


def _surfaces(network: SiteNetwork) -> dict[str, list[tuple[list[Position], str]]]:
    """Outlines and their colours, by each junction that they lead to or from."""
    roads, found = network.roads, defaultdict(list)
    edges = {edge.get("id"): edge for edge in network.root.iter("edge")}
    nodes = {node.get("id"): node for node in network.root.iter("junction")}
    for id, element in (nodes | edges).items():
        name = id.lstrip(":").partition("_")[0]
        if element.tag == "junction" and element.get("shape") and not id.endswith("_start"):
            found[name].append((shape_of(element), _ROAD))
        elif element.get("function") == "crossing" or "_round_" in id:
            found[name] += [
                (_outline(lane), _WALK if id[0] == ":" else _ROAD) for lane in element.iter("lane")
            ]
    for (name, side), road in [*roads.inbound.items(), *roads.outbound.items()]:
        is_exit = not road.leg.joins and road is not roads.inbound.get((name, side))
        for piece in road.pieces:
            if nodes.get(f"{piece.id}_start", {}).get("shape"):
                found[name].append((shape_of(nodes[f"{piece.id}_start"]), _ROAD))
            lanes = edges[piece.id].findall("lane")[::-1]
            for place, lane in zip([*piece.lanes, None], lanes, strict=False):
                is_bay = not is_exit and place is not None and any(road.leg.bays[place : place + 1])
                found[name].append((_outline(lane), _WALK if place is None else _BAY if is_bay else _ROAD))
    return found


def _outline(lane: Element) -> list[Position]:
    shape, half = shape_of(lane), float(lane.get("width", LANE_WIDTH_M)) / 2
    return [*geomhelper.move2side(shape, half), *geomhelper.move2side(shape, -half)[::-1]]


def _draw_junction(
    axis: Axes, network: SiteNetwork, name: str, surfaces: dict[str, list[tuple[list[Position], str]]]
) -> None:
    site = network.roads.site
    junction = site.junction[name]
    outlines, colours = zip(*surfaces[name], strict=True)
    axis.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="white", linewidths=0.6))
    arrows = []
    for side, leg in junction.leg.items():
        if leg.lanes:
            id = network.roads.inbound[name, side].pieces[-1].id
            lanes = network.root.find(f"edge[@id='{id}']").findall("lane")[::-1]
            for use, lane in zip(leg.lanes, lanes, strict=False):
                arrows += [_arrow(shape_of(lane), _ARROW_TURNS[turn]) for turn in turns_of(use)]
        _label(axis, network, name, side)
    axis.add_collection(LineCollection(arrows, colors="#222", linewidths=0.7))
    axis.set_title(f"Junction {name}: {control_words(network, name)}", size=9)
    (x, y), reach = junction.at, _REACH_M
    axis.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal", xticks=[], yticks=[])


def _arrow(shape: Sequence[Position], turn: float) -> list[Position]:
    """A road marking just before the stop line."""

    def ahead(point: Position, angle: float, metres: float) -> Position:
        return point[0] + metres * math.cos(angle), point[1] + metres * math.sin(angle)

    heading = math.atan2(shape[-1][1] - shape[-2][1], shape[-1][0] - shape[-2][0])
    bent = heading + math.radians(turn)
    fork = ahead(shape[-1], heading, -5)
    tip = ahead(fork, bent, 1.7 if turn else 4)
    return [
        ahead(fork, heading, -5),
        fork,
        tip,
        ahead(tip, bent + 2.6, 1.2),
        tip,
        ahead(tip, bent - 2.6, 1.2),
    ]


def _label(axis: Axes, network: SiteNetwork, name: str, side: Side) -> None:
    """Beside the lanes that lead in, and so in a corner of its own."""
    site = network.roads.site
    leg = site.leg(name, side)
    lines = [leg.street[:28]] * bool(leg.street)
    for turn in (turn for turn in TURNS if turn in leg.turn):
        bay = max((leg.bays[k] for k in leg.lanes_of(turn) if leg.bays), default=0)
        volume = f"{leg.turn[turn].volume:,}" if site.junction[name].is_counted else "not counted"
        lines.append(f"{HEADINGS[side]}{turn}  {volume}" + f"  (bay {bay:.0f} m)" * bool(bay))
    lines += [f"{leg.pedestrians:,} on foot"] * bool(leg.pedestrians)
    lines += [f"{leg.sign} sign"] * (leg.sign != "none")
    angle, (x, y) = math.radians(site.bearing(name, side) - 36), site.junction[name].at
    at = x + 0.72 * _REACH_M * math.sin(angle), y + 0.72 * _REACH_M * math.cos(angle)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    axis.text(*at, "\n".join(lines), size=9, ha="center", va="center", ma="left", bbox=box, parse_math=False)
