"""What a light allows a link at one step."""

import numpy as np

from sumo_opt.model import network

RED, CLEARING, GREEN = range(3)  # nobody inside; only a car that entered on green; anybody

Permits = np.typing.NDArray[np.uint8]


def permit(signal: network.Signal, state: str, index: int) -> int:
    if state[index] in network.GREEN:
        return GREEN
    return CLEARING if signal.lets_clear(state, index) else RED
