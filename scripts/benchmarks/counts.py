"""Reading two months of counts by the City of Windsor, from Dylan987/windatachallenge."""

import time
from argparse import Namespace

from benchmarks.junction import Table
from sumo_opt.sites.counts import CountChoices, read_counts
from sumo_opt.sites.counts.clock import clock_text


def counts(options: Namespace) -> Table:
    """The file is field-data/windsor/totten.csv, beside the folder of --scenarios."""
    yield "day", "busiest hour from", "motor vehicles", "southbound through", "s", "processor s"
    path = options.scenarios and options.scenarios.parent / "field-data/windsor/totten.csv"
    for date in ("2020-01-15", None) if path and path.exists() else ():
        start = time.perf_counter(), time.process_time()
        hour = read_counts(path, CountChoices(date=date))
        seconds = f"{time.perf_counter() - start[0]:.1f}", f"{time.process_time() - start[1]:.1f}"
        yield hour.date, clock_text(hour.begin), sum(hour.volumes.values()), hour.volumes["SB", "T"], *seconds
