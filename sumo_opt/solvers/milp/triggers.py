"""The enter-leave binaries of section 2.2.3, for any place on a path. Reachability decides most of them."""

import math
from typing import Any

import pyomo.environ as pyo

from sumo_opt.motion.extremes import MAX_SPEED
from sumo_opt.solvers.milp.frame import Frame, Term, constraints, require

_PAST = 3e-5  # metres beyond a line that the checker takes for past it


class Triggers:
    def __init__(self, model: Any, frame: Frame) -> None:
        self.model, self.frame = model, frame
        model.chi_in = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.chi_out = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self.entered: dict[tuple[int, float], dict[int, Term]] = {}
        self.not_left: dict[tuple[int, float], dict[int, Term]] = {}

    def chi_in(self, c: int, place: float) -> dict[int, Term]:
        """(15): by step, 0 only if the front has not passed `place`."""
        key = c, round(place, 7)
        if key not in self.entered:
            model, frame = self.model, self.frame
            chi = self.entered[key] = {}
            passed: list[Term] = []
            for t in frame.steps(c):
                if frame.high(c, t) <= place + 1e-7 or frame.low(c, t) > place + 1e-7:
                    chi[t] = int(frame.low(c, t) > place + 1e-7)
                    continue
                chi[t] = model.chi_in[c, len(self.entered), t]
                big_m = frame.high(c, t) - place
                constraints(model, "eq17").add(model.s[c, t] - big_m * chi[t] <= place)
                # Tighter than (17) alone: a car stays past, and gains at most one step's way each step.
                passed.append(chi[t])
                if len(passed) > 1:
                    constraints(model, "stays_past").add(passed[-2] <= chi[t])
                    way = float(frame.fleet.limits[c, MAX_SPEED])
                    constraints(model, "gains_a_step").add(model.s[c, t] <= place + way * sum(passed))
        return self.entered[key]

    def chi_out(self, c: int, place: float) -> dict[int, Term]:
        """(16): by step, 0 only if the front has reached `place`."""
        key = c, round(place, 7) if math.isfinite(place) else place
        if key not in self.not_left:
            model, frame = self.model, self.frame
            chi = self.not_left[key] = {}
            for t in frame.steps(c):
                if frame.high(c, t) < place - 1e-7 or frame.low(c, t) >= place:
                    chi[t] = int(frame.low(c, t) < place)
                    continue
                chi[t] = model.chi_out[c, len(self.not_left), t]
                big_m = place - frame.low(c, t)
                constraints(model, "eq18").add(model.s[c, t] + big_m * chi[t] >= place)
                if not isinstance(chi.get(t - 1, 1), int):
                    constraints(model, "stays_out").add(chi[t] <= chi[t - 1])
        return self.not_left[key]

    def make_exact(self, c: int, place: float) -> None:
        """The converse of (15), for rules on the very step in which a car enters."""
        for t, chi in self.chi_in(c, place).items():
            if not isinstance(chi, int):
                low = self.frame.low(c, t)
                constraints(self.model, "eq15_converse").add(
                    self.model.s[c, t] >= low + (place + _PAST - low) * chi
                )

    def inside(self, c: int, start: float, end: float, lookahead: int) -> dict[int, Term]:
        """By step, at least 1 if the car is between `start` and `end`: the left side of (19)."""
        entered, not_left = self.chi_in(c, start), self.chi_out(c, end)
        steps = self.frame.steps(c)
        # (20), made stronger: a car that has left entered at least this many steps before.
        through = max(math.ceil((end - start) / self.frame.fleet.limits[c, MAX_SPEED] - 1e-7) - 1, 0)
        through = through if start >= self.frame.scenario.cars[c].start else 0
        for t in steps:
            require(constraints(self.model, "eq20"), entered.get(t - through, 0) + not_left[t] >= 1)
        # The step from a car's last row on is no part of its journey.
        under_way = (
            self.chi_out(c, self.frame.scenario.cars[c].end)
            if end > self.frame.scenario.cars[c].end
            else None
        )
        return {
            t: entered[t + lookahead] + (under_way or not_left)[t] - 1
            for t in steps[: len(steps) - lookahead]
        }
