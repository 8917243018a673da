"""A broken rule, and how far rounding may go before a rule counts as broken."""

from dataclasses import dataclass

POSITION_TOLERANCE = 1e-5  # m
RATE_TOLERANCE = 1e-4  # m/s, m/s2 and m/s3


@dataclass(frozen=True)
class Violation:
    rule: str
    who: str
    time: float
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.who} at {round(self.time, 3):.10g} s: {self.detail}"


def named(car_id: str) -> str:
    return f"car {car_id!r}"
