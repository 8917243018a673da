"""Judging a plan beside the user's own, on seeds and on days that the search never saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sumo_opt.retiming.trials import BUSES, CARS, GROUPS, Trial

OTHERS_LIMIT = 1.1  # times what pedestrians, bicycles or trams lose under the user's plan


@dataclass(frozen=True)
class Verdict:
    """`own` and `new` are trials in pairs, each pair with one seed. There are two pairs at least.

    `days` has the same for other days, by their share of the user's traffic. Those may have `baselines`:
    by a controller's name, a trial for each pair.
    """

    own: Sequence[Trial]
    new: Sequence[Trial]
    days: Mapping[float, "Verdict"] = field(default_factory=dict)
    baselines: Mapping[str, Sequence[Trial]] = field(default_factory=dict)

    @property
    def groups(self) -> list[str]:
        trials = (*self.own, *self.new)
        return [group for group in (CARS, BUSES, *GROUPS[1:]) if any(group in each.losses for each in trials)]

    def means(self, group: str = CARS) -> tuple[float, float]:
        """The time loss under the user's plan and under the new."""
        return mean_loss(self.own, group), mean_loss(self.new, group)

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
    def with_the_days(self) -> "Verdict":
        """Of all runs together."""
        runs = [self, *self.days.values()]
        return Verdict([t for each in runs for t in each.own], [t for each in runs for t in each.new])

    @property
    def objection(self) -> str | None:
        """Why the new plan is not to be taken, if it is not."""
        return self.objection_on_seeds or self._objection_on_days

    @property
    def objection_on_seeds(self) -> str | None:
        saved, half_width = self.saving()
        if saved <= half_width:
            return f"the best plan saves {saved:.1f} ± {half_width:.1f} s a car, which may be nothing"
        return self._harm

    @property
    def _objection_on_days(self) -> str | None:
        """A few days say little of a few trams, so for all but cars the seeds count with them."""
        for level, days in self.days.items():
            own, new = days.means()
            if new > own:
                return (
                    f"on other days with {level:.0%} of the traffic, a car loses {new:.1f} s under the best"
                    f" plan and {own:.1f} s under yours"
                )
        harm = self.with_the_days._harm
        return harm and f"with the other days counted, {harm}"

    @property
    def _harm(self) -> str | None:
        for group in (group for group in self.groups if group not in (CARS, BUSES)):
            own, new = self.means(group)
            if new > OTHERS_LIMIT * own:
                return f"under the best plan {group} lose {new:.1f} s, where they now lose {own:.1f} s"
        return "under the best plan more vehicles never arrive" if self.more_arrivals < 0 else None


def mean_loss(trials: Sequence[Trial], group: str = CARS) -> float:
    return float(np.mean([trial.losses.get(group, 0.0) for trial in trials]))
