"""Draws the README's pictures with the product itself: python scripts/picture.py [picture] [map]"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.browser import opened
from matplotlib.figure import Figure
from PIL import Image

import sumo_opt
from sumo_opt.report.plots import plot_time_space
from sumo_opt.sumo.programs import environment, sumo_home

DOCS = Path(__file__).parent.parent / "docs"
BERLIN = sumo_home() / "tools/game/DRT/osm.net.xml"  # Adlershof, from OpenStreetMap


def time_space() -> None:
    scenario = sumo_opt.junction()
    results = {
        "rw: human drivers, fixed signals": sumo_opt.simulate(scenario),
        "min: optimal, greens of 10 s or more": sumo_opt.optimize(scenario, "min"),
        "free: optimal, any signals": sumo_opt.optimize(scenario, "free"),
    }
    figure = Figure(figsize=(11, 2.5), layout="constrained")
    for axis, (title, result) in zip(figure.subplots(1, 3, sharey=True), results.items(), strict=True):
        plot_time_space(axis, scenario, result, "W_in", (0, 125))
        axis.set_title(title, fontsize="medium")
        axis.label_outer()
    figure.savefig(DOCS / "picture.png", dpi=100)


def first_screen() -> None:
    """Of five minutes of random trips on a network that comes with SUMO."""
    with tempfile.TemporaryDirectory() as name:
        options = "-r trips.rou.xml --end 300 --period 1 --seed 1 --vclass passenger --fringe-factor 10"
        command = [sys.executable, sumo_home() / "tools/randomTrips.py", "-n", BERLIN, *options.split()]
        subprocess.run(command, cwd=name, env=environment(), check=True, capture_output=True)
        scenario = sumo_opt.load(net=BERLIN, routes=Path(name, "trips.rou.xml"))
        sumo_opt.evaluate(scenario, "rw,fix,min", out=Path(name, "run"), jobs=1)
        photograph(Path(name, "run/report.html"), DOCS / "map.png")


def photograph(report: Path, picture: Path) -> None:
    with opened(report, 1240, 740) as browser:
        place = browser.find_element("id", "overview").rect
        screen = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    screen = screen.crop((0, 0, screen.width, min(round(place["y"] + place["height"]), screen.height)))
    screen.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(picture, optimize=True)


if __name__ == "__main__":
    pictures = {"picture": time_space, "map": first_screen}
    for wanted in sys.argv[1:] or pictures:
        pictures[wanted]()
