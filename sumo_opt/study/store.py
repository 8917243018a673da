"""A study's folder, from which a stopped study goes on."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from sumo_opt.errors import InputError
from sumo_opt.measures.results import Row
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.files import make_folder, write_whole
from sumo_opt.runs.folder import FORMAT, read_manifest, versions
from sumo_opt.study.code import our_code

_MANIFEST = "study.json"


class StudyFolder:
    def __init__(self, path: Path, request: Mapping[str, object]) -> None:
        self.path, self.request = path, request
        self._software = versions(), our_code()

    def mark(self, complete: bool) -> None:
        manifest = {"format": FORMAT, "complete": complete, "request": self.request, "versions": versions()}
        write_whole(self.path / _MANIFEST, json.dumps(manifest, indent=2) + "\n")

    def place(self, scenario: Scenario, *method: object) -> Path:
        """Named by all that the rows depend on, so that changed inputs never find stale ones."""
        digest = hashlib.sha256(
            TypeAdapter(Scenario).dump_json(scenario) + repr((method, self._software)).encode()
        )
        return self.path / "done" / f"{digest.hexdigest()[:24]}.json"

    @staticmethod
    def load(place: Path) -> list[Row] | None:
        """None if the run is still to do, or failed."""
        try:
            rows: list[Row] = json.loads(place.read_bytes())
        except (OSError, ValueError):
            return None
        return None if any(row["status"] == "failed" for row in rows) else rows


@contextmanager
def open_study(out: Path | None, request: Mapping[str, object], overwrite: bool) -> Iterator[StudyFolder]:
    """With no `out`, an unfinished study of the same request under runs/ is taken up."""
    request = json.loads(json.dumps(request, default=str))
    path = make_folder(out or _unfinished(request), "study")
    if (path / _MANIFEST).exists():
        if read_manifest(path / _MANIFEST).get("request") != request and not overwrite:
            raise InputError(
                f"{path} holds a study with other options; choose another --out or add --overwrite"
            )
    elif any(child.name != ".lock" for child in path.iterdir()):
        raise InputError(f"{path} is in use already; choose another --out that is new or empty")
    try:
        lock = FileLock(path / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"another study is running in {path}; wait, or choose another --out") from None
    with lock:
        folder = StudyFolder(path, request)
        folder.mark(complete=False)
        yield folder


def _unfinished(request: Mapping[str, object]) -> Path | None:
    for path in sorted(Path("runs").glob(f"*/{_MANIFEST}"), reverse=True):
        with suppress(InputError):
            manifest = read_manifest(path)
            if manifest.get("request") == request and not manifest.get("complete"):
                return path.parent
    return None
