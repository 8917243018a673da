"""Prints the tables of docs/benchmarks.md as Markdown: python scripts/benchmark.py [SECTION ...]"""

import argparse
import os
import platform
from pathlib import Path

from benchmarks import (
    agent,
    automation,
    controllers,
    counts,
    engines,
    first_run,
    grid,
    junction,
    networks,
    reading,
    report,
    reproduction,
    retime,
    ring_barrier,
    sites,
)

from sumo_opt.kernels.ahead import compile_ahead

SECTIONS = {
    "first-run": first_run.first_run,
    "speed": junction.speed,
    "milp": junction.milp,
    "hour": junction.hour,
    "mixed": junction.mixed,
    "human": controllers.human,
    "online": controllers.online,
    "lookahead": controllers.lookahead,
    "resco": controllers.resco,
    "lookahead-others": controllers.other_road_users,
    "automation": automation.automation,
    "engines": engines.engines,
    "reading": reading.reading,
    "networks": networks.networks,
    "time-gaps": networks.time_gaps,
    "one-arm": networks.one_arm_at_a_time,
    "network-hour": networks.network_hour,
    "windows": networks.windows,
    "oversaturated": networks.oversaturated,
    "grid": grid.grid,
    "time-limit": grid.time_limit,
    "retime": retime.hours,
    "retime-nema": ring_barrier.tempe,
    "retime-others": retime.others,
    "counts": counts.counts,
    "agencies": sites.agencies,
    "city": sites.city,
    "saturation": sites.saturation,
    "lanes": sites.lanes,
    "sites-planned": sites.planned,
    "sites-retimed": sites.retimed,
    "sumo-rl": agent.sumo_rl,
    "report": report.report,
    "reproduction": reproduction.reproduction,
    "arrival-cut": reproduction.arrival_cut,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all by default"
    )
    parser.add_argument("--milp-limit", type=float, default=90, help="seconds for each MILP")
    parser.add_argument(
        "--scenarios",
        type=lambda text: Path(text).resolve(),
        help="a folder with the scenarios of sumo-rl and RESCO",
    )
    parser.add_argument(
        "--utdf", type=lambda text: Path(text).resolve(), help="a folder with the Synchro files of utdf2gmns"
    )
    parser.add_argument(
        "--peer", type=Path, help="a Python that has utdf2gmns 1.2.5, for the section `agencies`"
    )
    parser.add_argument("--time-gap", type=float, default=0, help="seconds, in the section `networks`")
    parser.add_argument("--effort", default="normal", help="in the sections on real networks")
    parser.add_argument("--beside", type=Path, help="another checkout, which `networks` then runs too")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="of the networks, only these")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    compile_ahead()
    for name in options.sections or SECTIONS:
        print(f"\n## {name}\n")
        for k, row in enumerate(SECTIONS[name](options)):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            if k == 0:
                print("|" + "---|" * len(row))


if __name__ == "__main__":
    main()
