"""`build`: agencies' files beside utdf2gmns, the saturation flow, and the paper's question on more lanes."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import sumo_opt
from benchmarks.junction import Table
from benchmarks.site_referee import Judgement, judge, saturation_flow, utdf_cells
from benchmarks.timing import timed
from sumo_opt.sumo.programs import environment, sumo_home

_AGENCIES = {
    "chattanooga": ("chattanooga.csv", None),
    "grand-ave": ("grand-ave.csv", None),
    "tempe-four": ("tempe.csv", "10,7,225,3"),
}
_COUNTS = Path(__file__).parents[2] / "networks" / "counts.xlsx"
_LAYOUTS = {
    "one lane": {"lanes": 1},
    "two lanes": {"lanes": 2},
    "three lanes": {"lanes": 3},
    "four signals, two lanes": {"lanes": 2, "junctions": 4},
}
_CASES = ("rw", "fix", "min", "free")
_SEEDS, _PLANNED_S, _RETIMED_S = (1, 2, 3), 120, 900
# It asks a geocoder for a junction's place, unless it is given one. Any will do here.
_PEER = """\
import sys, utdf2gmns
net = utdf2gmns.UTDF2GMNS(sys.argv[1])
place = {"INTID": sys.argv[2], "x_coord": -111.0, "y_coord": 33.5}
net.geocode_utdf_intersections(single_intersection_coord=place)
sys.exit(not net.utdf_to_sumo(output_dir="out", sim_name="peer"))
"""


def _agencies(options: Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, (file, nodes) in _AGENCIES.items():
        if options.utdf and name in (options.only or _AGENCIES):
            yield name, {"utdf": options.utdf / file, "nodes": nodes}


def _figures(found: Judgement) -> list[str]:
    signals = len(found.shifts)
    return [
        f"{sum(geh < 5 for geh in found.gehs)} of {len(found.gehs)}",
        str(found.teleports),
        f"{sum(error == 0 for error in found.cycle_errors.values())} of {signals}",
        f"{sum(shift <= 1 for shift in found.shifts.values())} of {signals}",
        f"{max(found.shifts.values()):.1f}",
    ]


def _peer(python: Path, utdf: Path, folder: Path) -> list[str]:
    shutil.copy(utdf, folder / "utdf.csv")
    command = [python.absolute(), "-c", _PEER, "utdf.csv", next(iter(utdf_cells(utdf)["[Timeplans]"]))]
    variables = environment() | {"PATH": f"{sumo_home() / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    seconds, done = timed(
        lambda: subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    )
    if done.returncode:
        return [f"failed: {(done.stdout + done.stderr).splitlines()[-1]}"]
    return [f"{seconds:.0f}", *_figures(judge(utdf, folder / "out" / "peer.sumocfg", 60))]


def agencies(options: Namespace) -> Table:
    """The whole hour in plain SUMO. utdf2gmns cannot take a part of a file."""
    timings = "signals with the file's cycle", "with its green ends within 1 s", "the largest error, s"
    yield "file", "built by", "s", "movements with a GEH under 5", "teleports", *timings
    for name, source in _agencies(options):
        with tempfile.TemporaryDirectory() as folder:
            words = [word for key, value in source.items() if value for word in (f"--{key}", value)]
            command = [sys.executable, "-m", "sumo_opt", "build", *words, "--out", folder]
            seconds, _ = timed(
                lambda command=command: subprocess.run(command, check=True, capture_output=True)
            )
            found = judge(source["utdf"], Path(folder, "scenario.sumocfg"), 60)
            yield name, "`build`", f"{seconds:.0f}", *_figures(found)
            if options.peer and not source["nodes"]:
                yield name, "utdf2gmns", *_peer(options.peer, source["utdf"], Path(folder))


def city(options: Namespace) -> Table:
    yield "file", "s", "what it says of the fit"
    if options.utdf:
        with tempfile.TemporaryDirectory() as folder:
            seconds, built = timed(lambda: sumo_opt.build(utdf=options.utdf / "tempe.csv", out=folder))
        yield "tempe.csv", f"{seconds:.0f}", re.search(r"Fit in .*", str(built))[0]


def saturation(_: Namespace) -> Table:
    """An overloaded junction of through traffic, whose own signal makes the queues."""
    yield "km/h", "asked for", "at detectors", "off by"
    for speed, flow in ((30, 1900), (50, 1900), (70, 1900), (50, 1600), (50, 2100)):
        with tempfile.TemporaryDirectory() as folder:
            layout = {"lanes": 2, "flow": 2400, "turns": (0, 1, 0), "minutes": 20, "speed": speed}
            built = sumo_opt.build(**layout, saturation_flow=flow, out=folder)
            lanes = [f"1_{side}B_{k}" for side in "NESW" for k in range(2)]
            measured = saturation_flow(built.sumocfg, lanes, 1200)
        yield speed, flow, f"{measured:.0f}", f"{measured / flow - 1:+.1%}"


def _evaluated(source: dict[str, Any], end: float, effort: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        scenario = sumo_opt.load(sumo_opt.build(**source, minutes=end / 60, out=folder).sumocfg)
    return sumo_opt.evaluate(scenario, _CASES, effort=effort).set_index("case")


def _is_clean(table: Any) -> bool:
    planned = table.loc[list(_CASES[1:])]
    return bool((planned.status != "failed").all() and not (planned.collisions + planned.unfinished).any())


def lanes(options: Namespace) -> Table:
    """Means of three seeds. Each lane that enters has 400 vehicles an hour, and left turns have bays."""
    delays = (f"`{case}`, s (bound)" for case in _CASES[1:])
    yield (
        "site",
        "cars",
        "`rw`, s",
        *delays,
        "fuel of `rw`, l/100 km",
        "`fix`",
        "`min`",
        "`free`",
        "clean replays",
    )
    for name, layout in _LAYOUTS.items():
        if name in (options.only or _LAYOUTS):
            sources = (layout | {"left_bay": 50, "seed": seed} for seed in _SEEDS)
            tables = [_evaluated(source, _PLANNED_S, options.effort) for source in sources]

            def figure(case: str, column: str, tables: list[Any] = tables) -> str:
                return f"{mean(table.loc[case, column] for table in tables):.1f}"

            yield (
                name,
                f"{mean(table.loc['rw', 'cars'] for table in tables):.0f}",
                figure("rw", "waiting_s"),
                *(f"{figure(case, 'delay_s')} ({figure(case, 'bound_s')})" for case in _CASES[1:]),
                *(figure(case, "fuel_l_100km") for case in _CASES),
                f"{sum(map(_is_clean, tables))} of {len(tables)}",
            )


def _real_sites(options: Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    if "counts" in (options.only or ["counts"]):
        yield "counts", {"counts": _COUNTS}
    yield from _agencies(options)


def planned(options: Namespace) -> Table:
    """The first minute of each site's traffic, with --effort quick."""
    yield "site", "cars", *(f"`{case}`, s" for case in _CASES), "clean replays"
    for name, source in _real_sites(options):
        table = _evaluated(source, 60, "quick")
        waiting = (f"{table.loc[case, 'waiting_s']:.1f}" for case in _CASES)
        yield name, int(table.loc["min", "cars"]), *waiting, "yes" if _is_clean(table) else "no"


def retimed(options: Namespace) -> Table:
    """A quarter of an hour. Agencies' own greens are often shorter than their pedestrian times."""
    yield "site", "limits", "own timings, s", "`retime`, s", "saving", "run, s"
    for name, source in _real_sites(options):
        with tempfile.TemporaryDirectory() as folder:
            built = sumo_opt.build(**source, minutes=_RETIMED_S / 60, out=folder)
            greens = Path(folder, "greens.csv")
            greens.write_text(re.sub(r"(?m)(,[^,\n]*){3}$", "", built.limits.read_text()))
            kinds = {"minimum greens": greens} | (
                {"also pedestrian times": built.limits} if "utdf" in source else {}
            )
            for kind, limits in kinds.items():
                scenario = sumo_opt.load(built.sumocfg, limits=limits)
                seconds, retiming = timed(lambda scenario=scenario: sumo_opt.retime(scenario))
                yield name, kind, *_saving(retiming), f"{seconds:.0f}"


def _saving(retiming: Any) -> list[str]:
    if retiming.saving_s is None:
        return ["", "", " ".join(str(retiming).split())]
    own, new = retiming.verdict.means()
    return [f"{own:.1f}", f"{new:.1f}", f"{1 - new / own:.0%}"]
