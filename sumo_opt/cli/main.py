"""The entry point: every way to end becomes one line and an exit status."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from sumo_opt.cli.build import build
from sumo_opt.cli.progress_bar import ToStandardError, progress_shown
from sumo_opt.cli.verbs import app
from sumo_opt.errors import InputError, SumoOptError, plain_interrupts

_INTERRUPTED = 130

app.command()(build)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that child processes are ended too
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may know only ASCII
    status = run(sys.argv[1:] if arguments is None else arguments)
    if status == _INTERRUPTED:
        sys.stdout.flush()
        os._exit(status)  # a thread may be compiling, which nothing can interrupt
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    logger, handler = logging.getLogger("sumo_opt"), ToStandardError()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False  # some libraries give the root logger a handler of their own
    try:
        with plain_interrupts(), progress_shown():
            status = app(list(arguments) or ["--help"], prog_name="sumo-opt", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    except typer.TyperException as error:
        return _fail(error.format_message(), 2)
    except InputError as error:
        return _fail(str(error), 2)
    except (SumoOptError, OSError) as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory; use fewer cars or a longer --step", 1)
    finally:
        logger.removeHandler(handler)
    if status == _INTERRUPTED:
        print("sumo-opt: interrupted; finished cases are kept", file=sys.stderr)
    return int(status)


def _fail(message: str, status: int) -> int:
    print(f"sumo-opt: error: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
