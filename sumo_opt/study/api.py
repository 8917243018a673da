"""A study from Python."""

import inspect
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import InputError
from sumo_opt.inputs.junction import junction
from sumo_opt.inputs.user_scenario.load import load
from sumo_opt.measures.results import COLUMNS
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.processes import jobs_limited
from sumo_opt.runs.cases import DEFAULT_CASES, Cases, Method, named_items
from sumo_opt.study.request import Request
from sumo_opt.study.run import carry_out
from sumo_opt.study.varied import checked_varied


def run_study(
    vary: Mapping[str, Iterable[float | str]] | None = None,
    cases: str | Iterable[str | os.PathLike[str]] | Mapping[str, str | os.PathLike[str]] = DEFAULT_CASES,
    *,
    seeds: int = 5,
    solver: str = "auto",
    time_limit: float | None = None,
    max_red: float = MAX_RED_S,
    automated: float = 1.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    regret: str = "auto",
    effort: str = "normal",
    **options: Any,
) -> pd.DataFrame:
    """Every combination of the values in `vary`, on each seed. Returns the table of results.csv.

    `cases` may be a dictionary, which names them. A file's path has `{seed}` where the seed goes.
    `options` are the arguments of `junction` or of `load`. With `out`, it keeps a folder with the report,
    and resumes from what that holds.
    """
    method = Method(solver, time_limit, max_red=max_red, automated=automated, regret=regret, effort=effort)
    varied = checked_varied((vary or {}).items())
    request = Request(_scenario_options(options), None, seeds, _as_texts(cases), method, varied)
    with jobs_limited(jobs), temporary_folder() if out is None else nullcontext(Path(out)) as folder:
        table = pd.DataFrame(carry_out(request, scheduler, folder, overwrite).rows)
    numeric = [name for name in (*COLUMNS[3:], "horizon") if name not in ("note", "regret_against")]
    is_one_rate = table.density.str.fullmatch("[^/]+").all()
    return table.astype(dict.fromkeys(numeric + ["density"] * bool(is_one_rate), float))


def _as_texts(cases: Cases) -> str | list[str] | dict[str, str]:
    """As the command line has them, where it could."""
    if isinstance(cases, str):
        return cases
    items = named_items(cases)
    texts = [item for _, item in items if isinstance(item, str)]
    if len(texts) < len(items):
        raise InputError(
            "a study runs in other processes and on many scenarios, so name your controller as"
            " file.py:name, and give plans as files, such as plan_{seed}.csv"
        )
    if isinstance(cases, Mapping):
        return dict(zip(cases, texts, strict=True))
    return texts if any("," in text and "{" in text for text in texts) else ",".join(texts)


def _scenario_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """As the command line hands them over."""
    known = {*inspect.signature(junction).parameters, *inspect.signature(load).parameters}
    if unknown := sorted(set(options) - known):
        raise TypeError(f"run_study() got an unexpected keyword argument {unknown[0]!r}")
    given = {name: value for name, value in options.items() if value is not None}
    if "density" in given:
        rates = [given["density"]] if isinstance(given["density"], Real) else given["density"]
        given["density"] = [float(rate) for rate in rates]
    return given
