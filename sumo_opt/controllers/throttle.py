"""Giving a vehicle a speed, alike at every length of SUMO's step."""

from sumo_opt.controllers.timing import ms, tick_ms
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.session import Sumo

_OWN_SPEED = -1  # gives a car back to its driver


class Throttle:
    """A speed is reached evenly over `step_s`, the longest time between two looks at a vehicle.

    A speed that is simply set is reached in one of SUMO's steps and then held. Where those are short, a
    car would brake hard and cruise by turns, and never coast.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.step_s = tick_ms(scenario) / 1000
        self._is_one_step = tick_ms(scenario) == ms(scenario.sumo_step)

    def set(self, sumo: Sumo, vehicle: str, speed: float | None) -> None:
        """None leaves the speed to the driver again."""
        if speed is None or self._is_one_step:
            sumo.vehicle.setSpeed(vehicle, _OWN_SPEED if speed is None else speed)
        else:
            sumo.vehicle.slowDown(vehicle, speed, self.step_s)
