"""Which runs a study has."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from sumo_opt.errors import InputError
from sumo_opt.measures.results import Row
from sumo_opt.model.limits import require_range
from sumo_opt.runs.cases import DEFAULT_CASES
from sumo_opt.study.published import DENSITIES, HORIZON_S
from sumo_opt.study.varied import Value, Varied, as_text, flag

_OWN_DEMAND = {"arrivals", "sumocfg", "net", "routes"}
_MAX_RUNS = 10_000
_USUAL_DENSITY = 10.0  # as in a single run


@dataclass(frozen=True)
class Run:
    """One scenario, on which all cases are tried."""

    density: tuple[float, ...]  # empty for the user's own demand
    seed: int
    rules: str
    horizon: float | None
    varied: tuple[tuple[str, Value], ...] = ()

    @property
    def density_text(self) -> str:
        return "/".join(map(as_text, self.density))

    @property
    def name(self) -> str:
        parts = (f"density {self.density_text}" if self.density else "", f"seed {self.seed}", self.rules)
        settings = ({"horizon": self.horizon} if self.horizon else {}) | dict(self.varied)
        return ", ".join([*filter(None, parts), *(f"{flag(n)} {as_text(v)}" for n, v in settings.items())])

    @property
    def columns(self) -> Row:
        """What results.csv says of it."""
        own: Row = {"density": self.density_text, "seed": self.seed, "rules": self.rules}
        return own | {"horizon": self.horizon} | dict(self.varied)

    def options(self, common: Mapping[str, Any]) -> dict[str, Any]:
        own = {"density": self.density, "seed": self.seed, "rules": self.rules, "horizon": self.horizon}
        return {**common, **{name: value for name, value in own.items() if value not in (None, ())}} | dict(
            self.varied
        )


def follows_the_paper(options: Mapping[str, Any], cases: object) -> bool:
    """Whether the scenarios are the paper's, so that its tables may stand beside ours."""
    has_its_cases = isinstance(cases, str) and set(cases.split(",")) <= set(DEFAULT_CASES)
    return has_its_cases and set(options) <= {"density", "seed", "rules"}


def design(
    options: Mapping[str, Any],
    densities: Sequence[float] | None,
    seeds: int,
    with_the_paper: bool,
    varied: Varied,
) -> list[Run]:
    """The paper's four densities and both rules, unless they are given or something is varied.

    The paper's scenarios run with its horizon and to their end.
    """
    require_range("--seeds", seeds, 1, _MAX_RUNS)
    if densities is not None and (clash := sorted(set(options) & {"density", *_OWN_DEMAND})):
        raise InputError(f"--densities does not go with --{clash[0]}")
    rates: list[tuple[float, ...]] = [(rate,) for rate in dict.fromkeys(densities or DENSITIES)]
    if "density" in varied:
        rates = [(float(rate),) for rate in varied["density"]]
    elif set(options) & {"density", *_OWN_DEMAND}:
        rates = [tuple(options.get("density", ()))]
    elif varied and densities is None:
        rates = [(_USUAL_DENSITY,)]
    own_network = set(options) & (_OWN_DEMAND - {"arrivals"})
    rules = (
        [options.get("rules", "safe")] if own_network or varied or "rules" in options else ["paper", "safe"]
    )
    horizons = [HORIZON_S, None] if with_the_paper else [options.get("horizon")]
    first = options.get("seed", 1)
    settings = [[(name, value) for value in values] for name, values in varied.items() if name != "density"]
    count = math.prod(map(len, (rules, horizons, rates, *settings))) * seeds
    if count > _MAX_RUNS:
        cause = "--vary" if varied else "--densities"
        raise InputError(f"{cause} and --seeds give {count:,} runs; the limit is {_MAX_RUNS:,}")
    combinations = product(rules, horizons, rates, product(*settings), range(first, first + seeds))
    return [Run(rate, seed, rule, horizon, setting) for rule, horizon, rate, setting, seed in combinations]
