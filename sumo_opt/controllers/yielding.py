"""How much of a protected green's service a yielding one gives."""

import math

_CRITICAL_GAP_S = 4.5  # that a turning driver accepts
_FOLLOW_UP_S = 2.5  # between turning cars that share a gap


def yielding_share(opposing_per_s: float) -> float:
    """By gap acceptance in a Poisson stream, as a share of the flow with nobody to yield to."""
    if opposing_per_s == 0:
        return 1.0
    gaps_per_s = opposing_per_s * math.exp(-opposing_per_s * _CRITICAL_GAP_S)
    return gaps_per_s / (1 - math.exp(-opposing_per_s * _FOLLOW_UP_S)) * _FOLLOW_UP_S
