"""Ten minutes of real scenarios in plain SUMO, beside `rw`."""

import shutil
import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from lxml import etree

import sumo_opt
from benchmarks.junction import Table
from benchmarks.networks import scenarios
from benchmarks.timing import timed
from sumo_opt.engine.programs import run_tool
from sumo_opt.engine.xml import Element

_FLAGS = {"sumocfg": "-c", "net": "-n", "routes": "-r"}
_HAND_SWITCHED = ("cross", "grid6", "fkk_in")  # games that add lights for a player to switch


def _plain_sumo(name: str, arguments: dict[str, Any]) -> bytes:
    """Its tripinfo. It runs on a copy, since some scenarios write beside their files."""
    files = {flag: Path(arguments[key]) for key, flag in _FLAGS.items() if key in arguments}
    options = [word for flag, path in files.items() for word in (flag, path.name)]
    options += ["--additional-files", "input_additional.add.xml"] * (name in _HAND_SWITCHED)
    options += ["--end", str(arguments["end"])] if "end" in arguments else []
    options += ["--tripinfo-output", "plain.xml", "--precision", "6"]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy")
        shutil.copytree(next(iter(files.values())).parent, copy, copy_function=shutil.copyfile)
        for folder in (copy, *copy.rglob("*/")):
            folder.chmod(0o700)
        run_tool("sumo", [*options, "--output-prefix", "", "--human-readable-time", "false"], copy)
        return (copy / "plain.xml").read_bytes()


def _finished(tripinfo: bytes) -> dict[str, Element]:
    trips = etree.fromstring(tripinfo).iter("tripinfo")
    return {trip.get("id"): trip for trip in trips if float(trip.get("arrival")) >= 0}


def _times(trip: Element) -> tuple[float, float]:
    return float(trip.get("depart")), float(trip.get("arrival"))


def _time_loss(trips: list[Element]) -> str:
    losses = [float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in trips]
    return f"{mean(losses):.2f}" if losses else ""


def reading(options: Namespace) -> Table:
    yield (
        "scenario",
        "trips that plain SUMO finishes",
        "the same times in `rw`",
        "their time loss in SUMO, s",
        "in `rw`, s",
        "`rw` cars",
        "`rw` `time_loss_s`",
        "loading, s",
    )
    for name, arguments in scenarios(options.scenarios).items():
        plain = _finished(_plain_sumo(name, arguments))
        seconds, scenario = timed(partial(sumo_opt.load, **arguments))
        rw = sumo_opt.simulate(scenario)
        ours = {id: trip for id, trip in _finished(rw.tripinfo).items() if id in plain}
        same = sum(_times(trip) == _times(plain[id]) for id, trip in ours.items())
        losses = _time_loss(list(plain.values())), _time_loss(list(ours.values()))
        yield name, len(plain), same, *losses, rw.cars, f"{rw.time_loss_s:.2f}", f"{seconds:.1f}"
