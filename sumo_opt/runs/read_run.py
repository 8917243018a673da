"""A run's folder, read back for plotting and analysis."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.measures.results import COLUMNS, Row
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Plan, Trajectory, car_delay, delays
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs import plan_files
from sumo_opt.runs.evaluation import TEXT_COLUMNS, results_table
from sumo_opt.runs.files import read_csv
from sumo_opt.runs.folder import MANIFEST, RESULTS, StoredRun
from sumo_opt.runs.stored import stored_plan, warn_if_unfinished
from sumo_opt.runs.tripinfo_case import measure_tripinfo
from sumo_opt.simulation.charges import charge_cars, end_of_run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.sumo_files import sumo_id
from sumo_opt.sumo.tripinfo import NoTripinfo, Trip, read_tripinfo

if TYPE_CHECKING:
    import pandas as pd

_Value = TypeVar("_Value")
_COUNTS = ("cars", "collisions", "teleports", "unfinished")
_TRIPINFO = "tripinfo.xml"


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """`results` is results.csv. `plans` and `metrics` are by case, and each is read when first asked for."""

    scenario: Scenario = field(repr=False)
    results: "pd.DataFrame" = field(repr=False)
    plans: Mapping[str, Plan]
    metrics: Mapping[str, Metrics]


def read_run(folder: str | os.PathLike[str]) -> FinishedRun:
    """What `evaluate`, `optimize` or `retime` wrote, in any release. Nothing is simulated or checked."""
    path = Path(folder)
    if not (path / MANIFEST).is_file() and (path / RESULTS).is_file():
        raise InputError(f"{path} has no {MANIFEST}; if it is a study, its table is {path / RESULTS}")
    run = StoredRun(path)
    warn_if_unfinished(run)
    rows = {str(row["case"]): row for row in _rows(path / RESULTS)}
    plans = _ByCase([case for case in rows if run.has_plan(case)], partial(_plan, run, rows))
    simulated = [case for case, row in rows.items() if row["waiting_s"] is not None]
    metrics = _ByCase(simulated, lambda case: _metrics(run, rows[case], plans.get(case)))
    return FinishedRun(run.scenario, results_table(list(rows.values())), plans, metrics)


class _ByCase(Mapping[str, _Value]):
    """A large run's trajectories take gigabytes, and most readers want one case or none."""

    def __init__(self, cases: Sequence[str], read: Callable[[str], _Value]) -> None:
        self._cases, self._read = cases, cache(read)

    def __getitem__(self, case: str) -> _Value:
        if case not in self._cases:
            raise KeyError(f"{case!r} is not among {self._cases}")
        return self._read(case)

    def __contains__(self, case: object) -> bool:
        return case in self._cases

    def __iter__(self) -> Iterator[str]:
        return iter(self._cases)

    def __len__(self) -> int:
        return len(self._cases)

    def __repr__(self) -> str:
        return f"{{{', '.join(f'{case!r}: ...' for case in self._cases)}}}"


def _rows(path: Path) -> Iterator[Row]:
    """With today's columns. Those that its release did not have are empty."""
    for line, cells in read_csv(path, COLUMNS[:3], optional=COLUMNS[3:]):
        row: Row = {name: cell or None for name, cell in zip(COLUMNS, cells, strict=True)}
        try:
            row |= {name: float(cell) for name, cell in row.items() if cell and name not in TEXT_COLUMNS}
            yield row | {"cars": int(row["cars"] or 0)}
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}, line {line}: {error}") from None


def _plan(run: StoredRun, rows: Mapping[str, Row], case: str) -> Plan:
    scheduling, smoothing = (float(rows[case][name] or 0) for name in ("schedule_time_s", "smooth_time_s"))
    return replace(stored_plan(run, case), schedule_time_s=scheduling, smooth_time_s=smoothing)


def _metrics(run: StoredRun, row: Row, plan: Plan | None) -> Metrics:
    """The means are the stored ones. A plan's trajectories stand for those of its replay."""
    scenario, case = run.scenario, str(row["case"])
    folder = run.path / case
    means: dict[str, Any] = {each.name: row[each.name] for each in fields(Metrics) if each.name in row}
    means |= {name: int(means[name] or 0) for name in _COUNTS}
    if case in run.manifest.get("from_files", ()):
        return replace(measure_tripinfo(scenario, folder / _TRIPINFO), **means)
    tripinfo = read_bytes(folder / _TRIPINFO, limit=None)
    driven = (
        plan.trajectories
        if plan
        else plan_files.read_trajectories(folder / plan_files.TRAJECTORIES, scenario)
    )
    return Metrics(
        waits=delays(scenario.cars, driven, scenario.rules)
        if plan
        else _waits(scenario, driven, folder / _TRIPINFO),
        trajectories=list(driven),
        places=[],
        signals=plan.signals if plan else run.signals(case),
        tripinfo=tripinfo,
        **means,
    )


def _waits(scenario: Scenario, driven: Sequence[Trajectory], tripinfo: Path) -> list[float]:
    """Of human drivers, as when they ran: by their trips in the user's own run, and else by their tracks."""
    run, rules = scenario.source.user_run, scenario.rules
    if run and rules.horizon is None:
        return measure_tripinfo(scenario, tripinfo).waits
    try:
        trips = read_tripinfo(read_bytes(tripinfo, limit=None)).trips
    except (NoTripinfo, etree.XMLSyntaxError):
        raise InputError(f"{tripinfo} is damaged: it is no longer SUMO's tripinfo") from None
    last_step = rules.last_step or max((trajectory.stop - 1 for trajectory in driven), default=0)
    waits = []
    for car, trajectory in zip(scenario.cars, driven, strict=True):
        trip = trips.get(car.id if run else sumo_id(car.id))
        if trip is None or not trip.is_finished or len(trajectory.s) < 2:
            stopped = trip.stopped if trip else 0.0
            waits.append(car_delay(car, trajectory.entry, trajectory.s, rules.step, last_step) - stopped)
        elif run:
            waits.append(charge_cars(scenario, [(car, trip)], end_of_run(scenario, [trip]), True)[0].waiting)
        else:
            waits.append(_wait_until_its_end(car, trajectory, trip, rules.step))
    return waits


def _wait_until_its_end(car: Car, trajectory: Trajectory, trip: Trip, dt: float) -> float:
    """The last row lies one move past the car's last sighting."""
    if trip.removal:
        return max(trajectory.entry - car.arrival, 0) * dt + trip.lost_on_the_road
    seen, move = trajectory.s[-2], trajectory.s[-1] - trajectory.s[-2]
    finish = trajectory.stop - 2 + min((car.start + trip.metres - seen) / move if move > 0 else math.inf, 2.0)
    return float((finish - car.arrival - car.free_steps) * dt - trip.stopped)
