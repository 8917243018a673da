"""Judging a plan beside the own lights, on seeds that the search never saw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.retiming.trials import CARS, GROUPS, Trial

FRESH_SEEDS = 5
_OTHERS_LIMIT = 1.1  # times what pedestrians, bicycles or trams lose under the own lights


@dataclass(frozen=True)
class Verdict:
    """`own` and `new` are trials in pairs, each pair with one seed. There are two pairs at least."""

    own: Sequence[Trial]
    new: Sequence[Trial]

    @property
    def groups(self) -> list[str]:
        return [group for group in GROUPS if any(group in trial.losses for trial in (*self.own, *self.new))]

    def means(self, group: str = CARS) -> tuple[float, float]:
        """The time loss under the own lights and under the new."""
        own, new = ([trial.losses.get(group, 0.0) for trial in trials] for trials in (self.own, self.new))
        return float(np.mean(own)), float(np.mean(new))

    def saving(self, group: str = CARS) -> tuple[float, float]:
        """Seconds each, and half the width of their 95% interval by Student's t."""
        from scipy.special import stdtrit  # slow to import, and most runs do without

        pairs = zip(self.own, self.new, strict=True)
        saved = [own.losses.get(group, 0.0) - new.losses.get(group, 0.0) for own, new in pairs]
        standard_error = np.std(saved, ddof=1) / len(saved) ** 0.5
        return float(np.mean(saved)), float(stdtrit(len(saved) - 1, 0.975) * standard_error)

    @property
    def more_arrivals(self) -> int:
        """Vehicles that are neither stuck nor dropped under the new plan, less those under the own."""
        return sum(own.never_arrive - new.never_arrive for own, new in zip(self.own, self.new, strict=True))

    @property
    def objection(self) -> str | None:
        """Why the new plan is not to be taken, if it is not."""
        saved, half_width = self.saving()
        if saved <= half_width:
            return f"the best plan saves {saved:.1f} ± {half_width:.1f} s a car, which may be nothing"
        for group in self.groups:
            own, new = self.means(group)
            if new > _OTHERS_LIMIT * own:
                return f"under the best plan {group} lose {new:.1f} s, where they now lose {own:.1f} s"
        if self.more_arrivals < 0:
            return "under the best plan more vehicles never arrive"
        return None
