"""What the `sumo` program itself makes of a scenario, to hold our results against."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from sumo_opt.sumo.programs import binary, environment

CASES = Path(__file__).parent / "cases"


@dataclass
class PlainRun:
    """`tripinfos` also has those who had not entered or arrived at the end."""

    tripinfos: etree._Element
    teleports: int


def plain_sumo(config, *options):
    with tempfile.TemporaryDirectory() as folder:
        trips, statistics = Path(folder, "trips.xml"), Path(folder, "statistics.xml")
        command = [binary("sumo"), "-c", config, *options, "--precision", 6, "--human-readable-time", "false"]
        command += ["--tripinfo-output", trips, "--tripinfo-output.write-undeparted"]
        command += ["--statistic-output", statistics]
        done = subprocess.run(list(map(str, command)), env=environment(), capture_output=True, text=True)
        assert done.returncode == 0, f"plain SUMO refuses it: {done.stderr[-400:]}"
        teleports = int(etree.parse(statistics).find("teleports").get("total"))
        return PlainRun(etree.parse(trips).getroot(), teleports)


def finished(tripinfos):
    """Each finished trip's departure and arrival by its id, from a tripinfo file's root or its bytes."""
    root = etree.fromstring(tripinfos) if isinstance(tripinfos, bytes) else tripinfos
    return {
        trip.get("id"): (float(trip.get("depart")), float(trip.get("arrival")))
        for trip in root.iter("tripinfo")
        if float(trip.get("arrival")) >= 0 and float(trip.get("depart")) >= 0
    }


def time_loss(trip):
    return float(trip.get("timeLoss")) + float(trip.get("departDelay"))
