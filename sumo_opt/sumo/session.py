"""Starting and ending one SUMO: libsumo where it can serve, TraCI otherwise."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import traci
from sumolib.miscutils import getFreeSocketPort

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import SumoOptError
from sumo_opt.sumo.programs import failure_of, started, sumo_home

Sumo = Any  # the libsumo module or a TraCI connection: one interface, and no types

CONFIG, NET, LOG = "scenario.sumocfg", "network.net.xml", "sumo.log"

_libsumo_busy = threading.Lock()  # it runs one simulation per process
_START_TIMEOUT_S = 600


class WindowClosed(SumoOptError):
    """The user closed sumo-gui before the end."""


def require_display() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise SumoOptError("--gui needs a display, and DISPLAY is not set")


@contextmanager
def folder_with(files: Mapping[str, str]) -> Iterator[Path]:
    """A temporary folder with these texts by name."""
    with temporary_folder() as folder:
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8", newline="")
        yield folder


@contextmanager
def open_sumo(folder: Path, gui: bool = False, in_process: bool = True) -> Iterator[Sumo]:
    """Run the configuration in `folder`. SUMO has ended and written its output when this returns."""
    wanted = in_process and not gui and not os.environ.get("SUMO_OPT_TRACI") and _suits_libsumo(folder)
    library = _import_libsumo() if wanted else None
    if library is not None and _libsumo_busy.acquire(blocking=False):
        try:
            yield from _in_process(library, folder)
        finally:
            _libsumo_busy.release()
    else:
        yield from _over_traci(folder, gui)


def _suits_libsumo(folder: Path) -> bool:
    """It splits a path at commas, and on Windows it opens files by the system's code page."""
    return "," not in str(folder) and (sys.platform != "win32" or str(folder).isascii())


def _import_libsumo() -> Any:
    try:
        import libsumo
    except ImportError:
        return None
    return None if libsumo.simulation.isLoaded() else libsumo


def _in_process(libsumo: Any, folder: Path) -> Iterator[Sumo]:
    users_home = os.environ.get("SUMO_HOME")
    os.environ["SUMO_HOME"] = str(sumo_home())  # where it looks for the data of PHEMlight
    try:
        libsumo.start(["sumo", "-c", str(folder / CONFIG)])
        yield libsumo
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        raise SumoOptError(f"sumo: {error}") from None
    finally:
        del os.environ["SUMO_HOME"]
        if users_home is not None:
            os.environ["SUMO_HOME"] = users_home
        libsumo.close()


def _over_traci(folder: Path, gui: bool) -> Iterator[Sumo]:
    if gui:
        require_display()
    name, port = "sumo-gui" if gui else "sumo", getFreeSocketPort()
    arguments, log = ["-c", CONFIG, "--remote-port", str(port)], folder / LOG
    with log.open("wb") as output, started(name, arguments, folder, stdout=output, stderr=output) as process:
        connection = None
        try:
            connection = _connect(process, port)
            yield connection
            connection.close()
        except (traci.exceptions.FatalTraCIError, traci.exceptions.TraCIException, ConnectionError) as error:
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)
            said = log.read_text("utf-8", "replace")
            hung_up = connection is not None and "connection closed" in str(error).lower()
            if gui and hung_up and process.returncode in (0, None):
                raise WindowClosed("the window was closed") from None
            if process.returncode is None:
                raise SumoOptError(f"{name}: {error}") from None
            raise failure_of(name, said, process.returncode) from None


def _connect(process: "subprocess.Popen[bytes]", port: int) -> Sumo:
    """traci.start would sleep a whole second after its first try."""
    give_up = time.monotonic() + _START_TIMEOUT_S
    while True:
        try:
            return traci.connection.Connection("127.0.0.1", port, process, None, False)
        except OSError as error:
            if process.poll() is not None or time.monotonic() > give_up:
                raise ConnectionError(f"no connection: {error}") from None
            time.sleep(0.01)
