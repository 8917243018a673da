"""The user's own controller: path/to/file.py:name, package.module:name, or the object itself."""

import importlib.util
import inspect
import re
import sys
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from sumo_opt.controllers.enforcer import Enforcer, users_failure
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics


@dataclass(frozen=True)
class UsersController:
    """A file's source travels along, so that a cluster's workers need no shared disk."""

    name: str
    place: str = ""
    source: bytes | None = None
    given: Any = None

    @property
    def folder(self) -> str:
        """Where its own imports are looked for, after Python's path."""
        return str(Path(self.place).absolute().parent if self.source is not None else Path.cwd())

    def __call__(self, scenario: Scenario, gui: bool) -> Metrics:
        folder = self.folder
        if is_new := folder not in sys.path:
            sys.path.append(folder)
        try:
            return run(Enforcer(scenario, self._fresh()), gui)
        finally:
            if is_new:
                sys.path.remove(folder)

    def _fresh(self) -> Any:
        """A class is made anew for each run, and a file is run anew."""
        try:
            found = self.given
            if self.source is not None:
                module = sys.modules["sumo_opt_users_controller"] = ModuleType("sumo_opt_users_controller")
                module.__file__ = self.place
                exec(compile(self.source, self.place, "exec"), vars(module))
                found = getattr(module, self.name, None)
            elif self.place:
                found = getattr(importlib.import_module(self.place), self.name, None)
            found = found() if inspect.isclass(found) else found
        except (Exception, SystemExit) as error:
            raise users_failure(error, "while being loaded") from None
        if not callable(found):
            raise SumoOptError(
                f"{self.place or 'the controller'} has no function or callable class {self.name!r}"
            )
        return found


def users_controller(case: object) -> UsersController:
    if not isinstance(case, str):
        if not callable(case):
            raise InputError(f"a case is a name or a controller, not {case!r}")
        name = re.sub(r"\W", "", getattr(case, "__name__", type(case).__name__))
        return UsersController(name or "controller", given=case)
    place, _, name = case.rpartition(":")
    if not name.isidentifier():
        raise InputError(f"--cases: {case!r} must end in the controller's name, as in file.py:name")
    if place.endswith(".py"):
        return UsersController(name, place, read_bytes(Path(place)))
    if not _can_import(place.partition(".")[0]):
        raise InputError(f"--cases: there is no module {place!r}, and it is no file that ends in .py")
    return UsersController(name, place)


def _can_import(package: str) -> bool:
    here = [str(Path.cwd())]  # not ".", whose finder Python keeps when the folder changes
    if not package.isidentifier():
        return False
    return bool(importlib.util.find_spec(package) or PathFinder.find_spec(package, here))
