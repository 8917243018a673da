"""What the scenario's own signals can announce: when each link's next greens begin and end."""

from collections.abc import Iterator, Sequence
from typing import Any

from traci import constants as tc

from sumo_opt.model.network import GREEN
from sumo_opt.sumo.session import Sumo

Window = tuple[float, float]  # seconds from now

_AHEAD_S = 150.0
_FIXED_ORDER = (tc.TRAFFICLIGHT_TYPE_STATIC, tc.TRAFFICLIGHT_TYPE_ACTUATED, tc.TRAFFICLIGHT_TYPE_DELAYBASED)


class Announcements:
    """Actuated lights announce a green's earliest start and its latest end, so that nobody slows in vain.

    Nothing is announced beyond a phase after which the signal has a choice, or by a NEMA controller.
    """

    def __init__(self, sumo: Sumo) -> None:
        self.sumo = sumo
        self._logics: dict[tuple[str, str], Any] = {}

    def phases(self, id: str) -> list[tuple[str, Window]]:
        """The states to come, each with its earliest start and its latest end."""
        lights = self.sumo.trafficlight
        key = id, lights.getProgram(id)
        if key not in self._logics:
            self._logics |= {(id, logic.programID): logic for logic in lights.getAllProgramLogics(id)}
        logic = self._logics.get(key)
        if logic is None or logic.type not in _FIXED_ORDER:
            return []
        return list(self._to_come(id, logic.phases, logic.type == tc.TRAFFICLIGHT_TYPE_STATIC))

    def _to_come(self, id: str, phases: Sequence[Any], is_static: bool) -> Iterator[tuple[str, Window]]:
        lights = self.sumo.trafficlight
        k, start = lights.getPhase(id), 0.0
        soonest = latest = lights.getNextSwitch(id) - self.sumo.simulation.getTime()
        if not is_static:
            spent = lights.getSpentDuration(id)
            soonest, latest = max(phases[k].minDur - spent, 0.0), max(phases[k].maxDur - spent, latest)
        for _ in range(len(phases) * 10):
            yield phases[k].state, (start, latest)
            choices = [following for following in phases[k].next if following >= 0]
            if soonest > _AHEAD_S or (len(choices) > 1 and not is_static):
                return
            k, start = choices[0] if choices else (k + 1) % len(phases), soonest
            soonest += phases[k].duration if is_static else phases[k].minDur
            latest += phases[k].duration if is_static else phases[k].maxDur


def greens_of(phases: Sequence[tuple[str, Window]], index: int) -> list[Window]:
    greens: list[Window] = []
    was_green = False
    for state, (start, end) in phases:
        if state[index] in GREEN:
            greens.append((greens.pop()[0] if was_green else start, end))
        was_green = state[index] in GREEN
    return greens
