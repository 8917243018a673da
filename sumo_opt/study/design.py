"""Which runs a study has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from sumo_opt.errors import InputError
from sumo_opt.model.limits import require_range
from sumo_opt.runs.cases import DEFAULT_CASES
from sumo_opt.study.published import DENSITIES, HORIZON_S

_OWN_DEMAND = {"arrivals", "sumocfg", "net", "routes"}
_MAX_RUNS = 10_000


@dataclass(frozen=True)
class Run:
    """One scenario, on which all cases are tried."""

    density: tuple[float, ...]  # empty for the user's own demand
    seed: int
    rules: str
    horizon: float | None

    @property
    def density_text(self) -> str:
        return "/".join(f"{rate:g}" for rate in self.density)

    @property
    def name(self) -> str:
        parts = (f"density {self.density_text}" if self.density else "", f"seed {self.seed}", self.rules)
        return ", ".join(filter(None, (*parts, f"horizon {self.horizon:g}" if self.horizon else "")))

    def options(self, common: Mapping[str, Any]) -> dict[str, Any]:
        own = {"density": self.density, "seed": self.seed, "rules": self.rules, "horizon": self.horizon}
        return {**common, **{name: value for name, value in own.items() if value not in (None, ())}}


def follows_the_paper(options: Mapping[str, Any], cases: str) -> bool:
    """Whether the scenarios are the paper's, so that its tables may stand beside ours."""
    return set(options) <= {"density", "seed", "rules"} and set(cases.split(",")) <= set(DEFAULT_CASES)


def design(
    options: Mapping[str, Any], densities: Sequence[float] | None, seeds: int, with_the_paper: bool
) -> list[Run]:
    """Both rules unless one is given. The paper's scenarios run with its horizon and to their end."""
    require_range("--seeds", seeds, 1, _MAX_RUNS)
    if densities is not None and (clash := sorted(set(options) & {"density", *_OWN_DEMAND})):
        raise InputError(f"--densities does not go with --{clash[0]}")
    rates: list[tuple[float, ...]] = [(rate,) for rate in dict.fromkeys(densities or DENSITIES)]
    if set(options) & {"density", *_OWN_DEMAND}:
        rates = [tuple(options.get("density", ()))]
    own_network = set(options) & (_OWN_DEMAND - {"arrivals"})
    rules = [options["rules"]] if "rules" in options else ["safe"] if own_network else ["paper", "safe"]
    horizons = [HORIZON_S, None] if with_the_paper else [options.get("horizon")]
    first = options.get("seed", 1)
    runs = [
        Run(d, seed, r, h) for r, h, d, seed in product(rules, horizons, rates, range(first, first + seeds))
    ]
    if len(runs) > _MAX_RUNS:
        raise InputError(f"--densities and --seeds give {len(runs):,} runs; the limit is {_MAX_RUNS:,}")
    return runs
