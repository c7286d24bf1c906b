"""How a run stands while it goes on, and how it ended."""

import math
from dataclasses import dataclass
from enum import Enum


class Status(str, Enum):
    """How a run ended. A status equals, and prints as, its name in lower case."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"

    def __str__(self) -> str:
        return str(self.value)


def relative_gap(value: float | None, bound: float | None) -> float:
    """|bound - value| / |value|: zero where they are equal, and infinite where either is missing."""
    if value is None or bound is None:
        return math.inf
    if value == bound:
        return 0.0
    return abs(bound - value) / abs(value) if value else math.inf


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a `progress=` callback is told while a run goes on."""

    seconds: float
    stage: str
    value: float | None = None
    bound: float | None = None
    nodes: int | None = None

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound)
