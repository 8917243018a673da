"""Carrying out runs on a dask cluster, whose workers must have the same software as we have."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from sumo_opt.errors import InputError, SumoOptError

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")
_Software = dict[str, str]
_CONNECT_S = 10
_FIRST_WORKER_S = 120
_RESTART_S = 20  # in which dask replaces a worker that has died
_POLL_S = 1


def on_cluster(
    tasks: Mapping[_Key, Callable[[], _Result]], address: str
) -> Generator[tuple[_Key, _Result | BaseException], None, None]:
    """Tasks carry their scenarios with them, so workers need sumo_opt and no shared disk."""
    try:
        import distributed
        from distributed.protocol.pickle import dumps
    except ImportError:
        raise InputError("--scheduler needs dask.distributed: install sumo-opt's extra `cluster`") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except OSError:
        raise SumoOptError(f"no dask scheduler answers at {address}") from None
    software, carry_out = _sent_by_value()
    ours = software()
    with client, client.as_current():
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            raise SumoOptError(
                f"the scheduler at {address} has had no worker for {_FIRST_WORKER_S} s"
            ) from None
        for worker, theirs in client.run(software, on_error="ignore").items():
            _require_same(ours, theirs, f"the worker at {worker}")
        futures = {
            client.submit(carry_out, ours, dumps(task), pure=False): key for key, task in tasks.items()
        }
        for future, answer in _answers(client, set(futures), address):
            if not isinstance(answer, BaseException):
                theirs, answer = answer
                _require_same(ours, theirs, "a worker that has joined since the start")
            yield futures[future], answer


def _sent_by_value() -> tuple[Callable[[], _Software], Callable[[_Software, bytes], tuple[_Software, Any]]]:
    """Inner functions travel as code, so they also run where sumo_opt is another version, or missing."""

    def software() -> dict[str, str]:
        import hashlib
        from pathlib import Path

        try:
            import sumo_opt
            from sumo_opt.runs.folder import versions

            found = versions() | {"sumo-opt": sumo_opt.__version__}
        except ImportError as error:
            return {"sumo-opt": f"unusable ({error})"}
        digest = hashlib.sha256()
        for path in sorted(Path(sumo_opt.__file__).parent.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
        # A worker goes on with the code that it has imported, whatever is installed later.
        code = vars(sumo_opt).setdefault("_code_digest", digest.hexdigest()[:12])
        return found | {"python": found["python"].rpartition(".")[0], "sumo-opt's code": code}

    def carry_out(wanted: dict[str, str], task: bytes) -> tuple[dict[str, str], Any]:
        import pickle

        found = software()
        return found, pickle.loads(task)() if found == wanted else None

    return software, carry_out


def _require_same(ours: _Software, theirs: _Software, who: str) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            found = f"{name} is {theirs.get(name, 'missing')} there and {version} here"
            raise SumoOptError(f"{who} has another version: {found}; install the same there and restart it")


def _answers(client: Any, pending: set[Any], address: str) -> Iterator[tuple[Any, Any]]:
    """Each future with its result or its exception, for as long as there are workers."""
    import distributed

    last_worker = time.monotonic()
    while pending:
        if _has_workers(client, address):
            last_worker = time.monotonic()
        elif time.monotonic() > last_worker + _RESTART_S:
            raise SumoOptError(f"the last worker at {address} has died, and none has come for {_RESTART_S} s")
        with suppress(TimeoutError, distributed.CancelledError):
            distributed.wait(list(pending), timeout=_POLL_S, return_when="FIRST_COMPLETED")
        for future in [future for future in pending if future.status in ("finished", "error")]:
            try:  # a result dies with its worker, and is then worked out again
                answer = future.exception(_CONNECT_S) or future.result(_CONNECT_S)
            except (OSError, distributed.CancelledError):
                continue
            pending.remove(future)
            yield future, answer
        if any(future.cancelled() for future in pending):
            raise SumoOptError(f"the scheduler at {address} has gone, or has cancelled the runs")


def _has_workers(client: Any, address: str) -> bool:
    with suppress(OSError):
        if client.status == "running":
            return bool(client.nthreads())
    raise SumoOptError(f"the scheduler at {address} has gone")
