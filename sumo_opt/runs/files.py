"""Writing files whole or not at all, and CSV in which users' text stays text."""

import csv
import io
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.inputs.xml_file import read_bytes

_TRIES = 20  # a tenth of a second apart


def write_whole(path: Path, content: str | bytes | Iterable[str]) -> None:
    """A large text may come in parts, so that it is never in memory whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str | bytes):
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            with partial.open("wb") as file:
                file.writelines(part.encode() for part in content)
        _replace(path, partial)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()


def _replace(path: Path, new: Path) -> None:
    """Windows refuses while the file is open anywhere, if only for a moment in a virus scanner."""
    for _ in range(_TRIES):
        try:
            new.replace(path)
            return
        except PermissionError:
            if sys.platform != "win32":
                raise
            time.sleep(0.1)
    raise WriteError(f"cannot write {path}: it is read-only, or open in another program")


class WriteError(SumoOptError):
    """The disk is full or closed to us, so going on with the next case would be of no use."""


def make_folder(out: Path | None, verb: str) -> Path:
    """`out`, or else a folder under runs/ that no other run has."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            return out
        Path("runs").mkdir(exist_ok=True)
        stem = f"{datetime.now():%Y%m%d-%H%M%S}-{verb}"
        for number in count(1):
            folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
        return folder
    except OSError as error:
        raise InputError(
            f"cannot make the folder {out or 'runs'}: {error.strerror}; choose another --out"
        ) from None


def refuse_to_replace(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; choose another --out or add --overwrite")


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    return "'" + cell if re.match(r"[=+\-@'\t\r]", cell) and not re.fullmatch(r"-\d+", cell) else cell


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return buffer.getvalue()


def csv_line(cells: Sequence[str]) -> str:
    return csv_text([as_text(cell) for cell in cells], ())


def read_csv(
    path: Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and the cells of `columns`, from a file that `csv_text` wrote.

    The cells of the `optional` columns follow, and are empty where an older file lacks them.
    """
    reader = csv.reader(io.StringIO(read_bytes(path, limit=None).decode("utf-8-sig", "replace"), newline=""))
    try:
        header = next(reader, [])
        if missing := [name for name in columns if name not in header]:
            raise InputError(f"{path}: no column {missing[0]!r}")
        places = [header.index(name) if name in header else None for name in (*columns, *optional)]
        for row in filter(None, reader):
            if len(row) != len(header):
                raise InputError(
                    f"{path}, line {reader.line_num}: {len(row)} cells under {len(header)} columns"
                )
            yield reader.line_num, ["" if k is None else row[k].removeprefix("'") for k in places]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
