"""A run's folder. docs/command-line.md defines the format; later releases must still open it."""

import gzip
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sumo_opt import __version__
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.measures.results import COLUMNS, Outcome, last_resort_in, rough_reason_in, rows_of
from sumo_opt.model.network import FLASHING, STOP_THEN_GO
from sumo_opt.model.plan import ON_TIME_NOTE, Plan, Timeline
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs import plan_files
from sumo_opt.runs.files import csv_text, make_folder, read_csv, write_whole

FORMAT = 2
_FORMAT_WITH_MORE_RULES = 3  # a reader of format 2 would misread `s` and `o`, and ignore limits and --signals
_READABLE = (1, FORMAT, _FORMAT_WITH_MORE_RULES)  # each only adds to the one before
MANIFEST, RESULTS, REPORT, _SCENARIO = "run.json", "results.csv", "report.html", "scenario.json.gz"
JUNCTIONS, MOVEMENTS = "junctions.csv", "movements.csv"
_TRIPINFO, _COLLISIONS = "tripinfo.xml", "collisions.xml"
_LIBRARIES = ("eclipse-sumo", "traci", "numpy", "scipy", "numba", "clarabel", "pyomo", "highspy")


def versions() -> dict[str, str]:
    return {
        "sumo-opt": __version__,
        "python": platform.python_version(),
        **{n: version(n) for n in _LIBRARIES},
    }


def read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(read_bytes(path))
        found = manifest["format"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a file that sumo-opt wrote") from None
    if found not in _READABLE:
        raise InputError(f"{path}: format {found!r} is unknown to sumo-opt {__version__}; upgrade")
    return dict(manifest)


def _format_for(scenario: Scenario) -> int:
    signals = [signal for signal in scenario.network.signals.values() if not signal.s_and_o_are_greens]
    letters = {letter for signal in signals for phase in signal.phases for letter in phase.state}
    is_limited = any(signal.limits or signal.keeps_own_program for signal in signals)
    return _FORMAT_WITH_MORE_RULES if is_limited or letters & {STOP_THEN_GO, FLASHING} else FORMAT


class RunWriter:
    """Claims a folder, and keeps it whole after each case."""

    def __init__(
        self, out: Path | None, verb: str, scenario: Scenario, options: Mapping[str, object], overwrite: bool
    ) -> None:
        self.path = make_folder(out, verb)
        self.scenario = scenario
        self.manifest: dict[str, Any] = {
            "format": _format_for(scenario),
            "verb": verb,
            "complete": False,
            "cases": [],
            "seed": scenario.seed,
            "options": dict(options),
            "rules": asdict(scenario.rules),
            "left_out": scenario.left_out,
            "remarks": scenario.remarks,
            "unplanned": scenario.source.user_run.unplanned if scenario.source.user_run else (),
            "versions": versions(),
        }
        replacing = overwrite and (self.path / MANIFEST).exists()
        if replacing:
            self._remove_earlier_run()
        self._claim(replacing)
        try:
            self._write_manifest()
        except SumoOptError:
            (self.path / MANIFEST).unlink()
            raise
        write_whole(
            self.path / _SCENARIO, gzip.compress(TypeAdapter(Scenario).dump_json(scenario), 3, mtime=0)
        )

    def _claim(self, replacing: bool) -> None:
        try:
            if any(self.path.iterdir()) and not replacing:
                raise FileExistsError
            (self.path / MANIFEST).touch(exist_ok=False)  # of two runs at once, one gets it
        except FileExistsError:
            advice = "or add --overwrite" if (self.path / MANIFEST).exists() else "that is new or empty"
            raise InputError(f"{self.path} is in use already; choose another --out {advice}") from None
        except OSError as error:
            raise InputError(f"cannot write in {self.path}: {error.strerror}; choose another --out") from None

    def _remove_earlier_run(self) -> None:
        """Only what that run wrote; the user's own files stay."""
        cases = read_manifest(self.path / MANIFEST).get("cases", [])
        for folder in [child for child in self.path.iterdir() if child.name in cases and child.is_dir()]:
            for name in (plan_files.TRAJECTORIES, plan_files.SIGNALS, _TRIPINFO, _COLLISIONS):
                (folder / name).unlink(missing_ok=True)
            if not any(folder.iterdir()):
                folder.rmdir()
        for name in (RESULTS, REPORT, JUNCTIONS, MOVEMENTS, _SCENARIO, MANIFEST):
            (self.path / name).unlink(missing_ok=True)

    def _write_manifest(self) -> None:
        write_whole(self.path / MANIFEST, json.dumps(self.manifest, indent=2, default=str) + "\n")

    def add(self, outcome: Outcome, outcomes: Sequence[Outcome], regret: str = "auto") -> None:
        """Store one of `outcomes`, and the table of all."""
        folder = self.path / outcome.case
        if outcome.metrics and outcome.metrics.is_from_file:
            self.manifest.setdefault("from_files", []).append(outcome.case)
        elif outcome.listed and (kept := outcome.plan or outcome.metrics):
            write_whole(
                folder / plan_files.TRAJECTORIES,
                plan_files.trajectories_text(self.scenario, kept.trajectories, outcome.plan is not None),
            )
            write_whole(folder / plan_files.SIGNALS, plan_files.signals_text(self.scenario, kept.signals))
        if outcome.listed and outcome.metrics:
            write_whole(folder / _TRIPINFO, outcome.metrics.tripinfo)
            if outcome.metrics.collisions:
                write_whole(folder / _COLLISIONS, outcome.metrics.collision_file)
        rows = rows_of(self.scenario, outcomes, regret)
        write_whole(self.path / RESULTS, csv_text(COLUMNS, (row.values() for row in rows)))
        self.manifest["cases"] = [row["case"] for row in rows]
        self._write_manifest()

    def finish(self) -> None:
        self.manifest["complete"] = True
        self._write_manifest()


class StoredRun:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not (path / MANIFEST).is_file():
            raise InputError(f"{path} is not a run folder: it has no {MANIFEST}")
        self.manifest = read_manifest(path / MANIFEST)
        try:
            self.scenario = TypeAdapter(Scenario).validate_json(read_bytes(path / _SCENARIO, limit=None))
        except ValidationError as error:
            raise InputError(f"{path / _SCENARIO} is damaged: {error.errors()[0]['msg']}") from None
        columns = ("case", "status", "delay_s", "bound_s")
        self.rows = {cells[0]: cells[1:] for _, cells in read_csv(path / RESULTS, columns)}
        remarks = [cells for _, cells in read_csv(path / RESULTS, ("case", "note"), optional=("rough_cars",))]
        self.on_time = {case for case, note, _ in remarks if ON_TIME_NOTE in note}
        self._remarks = {case: (count, note) for case, note, count in remarks}

    def has_plan(self, case: str) -> bool:
        return bool(self.rows[case][1])

    def signals(self, case: str) -> dict[str, Timeline]:
        return plan_files.read_signals(self.path / case / plan_files.SIGNALS, self.scenario)

    def plan(self, case: str) -> Plan:
        """As the files now stand, with the delay and bound that results.csv claims."""
        status, delay, bound = self.rows[case]
        rough_cars, note = self._remarks[case]
        trajectories = plan_files.read_trajectories(self.path / case / plan_files.TRAJECTORIES, self.scenario)
        try:
            plan = Plan(case, trajectories, self.signals(case), float(delay), float(bound) if bound else None)
            plan = replace(plan, rough_cars=int(float(rough_cars or 0)), rough_reason=rough_reason_in(note))
        except (ValueError, OverflowError) as error:
            raise SumoOptError(f"{self.path / RESULTS}: case {case}: {error}") from None
        if status == "optimal" and plan.status != status:
            raise SumoOptError(
                f"{self.path / RESULTS}: case {case} is called optimal, but its delay is over its bound"
            )
        return replace(plan, on_time=case in self.on_time, last_resort=last_resort_in(note))
