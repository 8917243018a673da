"""Digests of the code that a run's rows depend on: ours, and that of the user's controllers."""

import ast
import hashlib
import importlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

import sumo_opt
from sumo_opt.controllers.users import UsersController
from sumo_opt.errors import SumoOptError

_IMPORTERS = ("import_module", "__import__")
_in_this_process: dict[str, str] = {}  # by module, its digest when a controller last ran here


def our_code() -> str:
    """The version does not tell, since it stays the same from one change to the next."""
    root = Path(sumo_opt.__file__).parent
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*.py")}
    return _digest(repr([(name, _file_digest(files[name])) for name in sorted(files)]).encode())


@dataclass(frozen=True)
class UsersCode:
    """Digests by module name. An installed library's own imports are not followed."""

    controller: UsersController
    modules: dict[str, str]
    libraries: dict[str, str]

    def require_here(self) -> None:
        """In a worker, which may have other files than the study, or have imported them before an edit."""
        importlib.invalidate_caches()
        for name, digest in self.modules.items():
            spec = _find(name, self.controller.folder)
            if spec and (file := _file(spec)) and _file_digest(file) != digest:
                raise SumoOptError(
                    f"the controller's module {name} is not as it was when the study began ({file});"
                    " run the study again, with the same files on every worker"
                )
        if any(_in_this_process.get(name, digest) != digest for name, digest in self.modules.items()):
            for name in _in_this_process:
                sys.modules.pop(name, None)
            _in_this_process.clear()
        _in_this_process.update(self.modules)


def users_code(controller: UsersController) -> UsersCode:
    """Read from the source, without running any of it."""
    importlib.invalidate_caches()
    code, seen = UsersCode(controller, {}, {}), set()
    if controller.source is None:
        own_package, wanted = controller.place.partition(".")[0], [controller.place]
    else:
        own_package, wanted = "", sorted(_imports(controller.source, ""))
    while wanted:
        name = wanted.pop()
        top = name.partition(".")[0]
        if not name or name in seen or top == "sumo_opt":
            continue
        seen.add(name)
        wanted.append(name.rpartition(".")[0])  # importing it runs its packages too
        if not (spec := _find(name, controller.folder)) or not (file := _file(spec)):
            continue
        if top == own_package or not _is_installed(file):
            code.modules[name] = _file_digest(file)
            with suppress(OSError):
                package = name.rpartition(".")[0] if spec.submodule_search_locations is None else name
                wanted += sorted(_imports(file.read_bytes(), package))
        elif top not in sys.stdlib_module_names:
            code.libraries[name] = _file_digest(file)
    return code


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Whatever may be a module, in functions too. Source that does not parse fails when it is run."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        names = []
        match node:
            case ast.Import(aliases):
                names = [alias.name for alias in aliases]
            case ast.ImportFrom(module, aliases, level):
                start = "." * level + (f"{module}." if module else "")
                names = [start + alias.name for alias in aliases]
            case ast.Call(ast.Name(called) | ast.Attribute(_, called), [ast.Constant(str(text)), *_]):
                names = [text] * (called in _IMPORTERS)
        for name in names:
            with suppress(ImportError):
                yield importlib.util.resolve_name(name, package)


def _find(name: str, folder: str) -> ModuleSpec | None:
    """Where a new process would import it from. `importlib.util.find_spec` would run its packages."""
    top, *parts = name.split(".")
    spec = PathFinder.find_spec(top, [*sys.path, folder])
    if spec is None or spec.origin is None:
        with suppress(ImportError, ValueError):  # an editable install may have a finder of its own
            found = importlib.util.find_spec(top)
            spec = found if found and found.origin else spec
    for part in parts:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    return spec


def _file(spec: ModuleSpec) -> Path | None:
    return Path(spec.origin) if spec.has_location and spec.origin else None


def _is_installed(file: Path) -> bool:
    homes = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return any(file.resolve().is_relative_to(Path(home).resolve()) for home in homes)


def _file_digest(file: Path) -> str:
    try:
        return _digest(file.read_bytes().replace(b"\r\n", b"\n"))  # a worker may have other line ends
    except OSError:
        return "unreadable"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
