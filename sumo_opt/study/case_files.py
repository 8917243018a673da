"""Cases that are files, with one for each run: agent_{seed}.xml or plan_{seed}.csv."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.runs.case_names import case_name_from
from sumo_opt.runs.cases import NamedItem, is_file_case
from sumo_opt.study.design import Run
from sumo_opt.study.varied import as_text

_FIELD = re.compile(r"\{([a-z_-]+)(?::0(\d)d?)?\}")
_ENDING = re.compile(r"\.[a-z]+(\.gz)?$", re.IGNORECASE)
_MAKES_THE_CARS = ("seed", "density", "scale", "minutes", "arm_length")
_MISSING_SHOWN = 3


def items_by_run(items: Sequence[NamedItem], runs: Sequence[Run]) -> dict[Run, list[NamedItem]]:
    """Each run's cases, with its own files. Those are all known to exist."""
    by_run = {run: list(items) for run in runs}
    patterns = {k: item for k, (_, item) in enumerate(items) if isinstance(item, str) and is_file_case(item)}
    for k, pattern in patterns.items():
        _require_fields(pattern, runs)
        paths = {run: _filled(pattern, _fields(run)) for run in runs}
        _require_files(pattern, list(dict.fromkeys(paths.values())))
        name = items[k][0] or (_name(pattern, list(patterns.values())) if _FIELD.search(pattern) else None)
        for run, path in paths.items():
            by_run[run][k] = name, path
    return by_run


def file_digests(items: Sequence[NamedItem]) -> list[str]:
    paths = [Path(item) for _, item in items if isinstance(item, str) and is_file_case(item)]
    return [hashlib.sha256(read_bytes(path, limit=None)).hexdigest() for path in paths]


def _fields(run: Run) -> dict[str, str]:
    fields = {name: as_text(value) for name, value in run.columns.items() if value not in (None, "")}
    return {name: text.replace("/", "-") for name, text in fields.items()}


def _filled(pattern: str, fields: Mapping[str, str]) -> str:
    return _FIELD.sub(lambda field: fields[field[1].replace("-", "_")].zfill(int(field[2] or 0)), pattern)


def _require_fields(pattern: str, runs: Sequence[Run]) -> None:
    used = {field[1].replace("-", "_") for field in _FIELD.finditer(pattern)}
    fields = [_fields(run) for run in runs]
    if unknown := sorted(used - set(fields[0])):
        known = ", ".join(f"{{{name}}}" for name in fields[0])
        raise InputError(f"--cases: {pattern} has {{{unknown[0]}}}, and this study has only {known}")
    for name in _MAKES_THE_CARS:
        if name not in used and len({each.get(name) for each in fields}) > 1:
            example = _ENDING.sub(rf"_{{{name}}}\g<0>", pattern)
            remedy = ", or give one --density" * (name == "density")
            raise InputError(
                f"--cases: a file fits the cars of one run, and this study's runs differ in {name};"
                f" give a file for each, as in {example}{remedy}"
            )


def _require_files(pattern: str, paths: Sequence[str]) -> None:
    missing = [path for path in paths if not os.path.isfile(path)]  # noqa: PTH113 never raises
    if missing and len(paths) > 1:
        listed = ", ".join(missing[:_MISSING_SHOWN]) + ", ..." * (len(missing) > _MISSING_SHOWN)
        raise InputError(
            f"--cases: {pattern} lacks {len(missing)} of its {len(paths)} files: {listed}."
            " The seeds count up from --seed, by default 1, and --seeds says how many there are"
        )
    if missing:
        raise InputError(f"--cases: there is no file {missing[0]}")


def _name(pattern: str, patterns: Sequence[str]) -> str:
    """The file's name without its fields; with its folders' names, where it has no other or shares it."""
    own, others = _words(pattern), [_words(each) for each in patterns if each != pattern]
    count = next((n for n in range(1, len(own)) if all(own[-n:] != each[-n:] for each in others)), len(own))
    return case_name_from("_".join(own[-count:]) or "file")


def _words(pattern: str) -> list[str]:
    bare = re.sub(rf"[-_. ]*(?:(?<![a-z])seed[-_=]?)?{_FIELD.pattern}", "", _ENDING.sub("", pattern))
    return [word for part in PurePath(bare).parts if (word := part.strip("-_. /\\"))]
