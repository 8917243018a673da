"""The whole model, and going between its variables and schedules."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from sumo_opt.model.plan import timeline_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.motion.zones import TOUCH
from sumo_opt.solvers.milp.frame import Frame, Term, make_frame
from sumo_opt.solvers.milp.lights import Shown, add_lights, add_right_of_way, states_shown
from sumo_opt.solvers.milp.motion import add_motion, add_variables, delay_of, on_road
from sumo_opt.solvers.milp.spacing import add_spacing
from sumo_opt.solvers.milp.triggers import Triggers
from sumo_opt.solvers.schedule import Schedule, trimmed

Setting = tuple[Any, float]  # a variable and its value


@dataclass(frozen=True)
class GlobalMilp:
    """`model.delay` is the total delay in seconds."""

    model: Any
    frame: Frame
    triggers: Triggers
    shown: dict[str, Shown]

    def binaries_of(self, schedule: Schedule) -> list[Setting]:
        """A warm start. HiGHS works out the other variables from these."""
        settings = [(on, float(t >= schedule.motions[c].entry)) for (c, t), on in self.model.on_road.items()]
        for entering, triggers in ((True, self.triggers.entered), (False, self.triggers.not_left)):
            for (c, place), by_step in triggers.items():
                motion, car = schedule.motions[c], self.frame.scenario.cars[c]
                for t, chi in by_step.items():
                    age = t - motion.entry
                    if not isinstance(chi, int) and (
                        age < len(motion.s) or (len(motion.s) and place <= motion.s[-1])
                    ):
                        s = motion.s[min(age, len(motion.s) - 1)] if age >= 0 else car.start
                        settings.append((chi, float(s > place + TOUCH if entering else s < place - TOUCH)))
        return settings

    def schedule(self) -> Schedule | None:
        """From the variables' values. None if a car was let off before its end."""
        model, frame, scenario = self.model, self.frame, self.frame.scenario
        motions = []
        for c, car in enumerate(scenario.cars):
            steps = [t for t in frame.steps(c) if _value(on_road(model, frame, c, t)) > 0.5]
            s = [model.s[c, t].value for t in steps]
            s += [s[-1] + model.v[c, t].value * scenario.rules.step for t in steps[-1:]]
            entry = steps[0] if steps else frame.last[c] + 1
            motion = trimmed(car, entry, np.maximum.accumulate(np.array(s, float)), scenario.rules.last_step)
            if scenario.rules.last_step is None and not (len(motion.s) > 2 and motion.s[-2] >= car.end):
                return None
            motions.append(motion)
        signals = scenario.network.signals
        return Schedule(
            motions, {id: timeline_of(states_shown(signals[id], s, _value)) for id, s in self.shown.items()}
        )


def _value(term: Term) -> float:
    return float(pyo.value(term, exception=False) or 0.0)


def build_milp(scenario: Scenario, case: SignalRule, spare_steps: int, waiting: bool) -> GlobalMilp:
    frame = make_frame(scenario, spare_steps, waiting)
    model = pyo.ConcreteModel(f"sumo_opt_{case}")
    add_variables(model, frame)
    triggers = Triggers(model, frame)
    for c in range(len(scenario.cars)):
        add_motion(model, frame, triggers, c)
    shown = add_lights(model, frame, case)
    add_right_of_way(model, frame, triggers, shown)
    add_spacing(model, frame, triggers)
    delays = [delay_of(model, frame, triggers, c) for c in range(len(scenario.cars))]
    model.delay = pyo.Expression(expr=sum(delays) + model.zero)
    model.eq28 = pyo.Objective(expr=model.delay, sense=pyo.minimize)
    return GlobalMilp(model, frame, triggers, shown)
