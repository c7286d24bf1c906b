"""What a semidefinite solver's file declares and returns."""

from collections.abc import Callable
from dataclasses import dataclass

from ..problem.arrays import Array
from ..runtime.clock import Clock
from ..runtime.registry import Registry
from .standard_form import StandardForm


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's last multipliers and matrix R. If it found the program infeasible, the multipliers are a ray."""

    multipliers: Array
    R: Array | None
    iterations: int = 0
    note: str = ""


def dense_seconds(order: float, rows: float = 0.0) -> float:
    """About the time of setting up a program, with a factorisation and an eigenvalue of its matrix."""
    return 1e-7 * order**2 + 1e-10 * order**3


@dataclass(frozen=True, kw_only=True)
class Backend:
    """A semidefinite solver.

    Attributes:
        solve: Takes the program, a relative accuracy, the clock, and a callback for each valid scaled bound.
        memory: The bytes that it needs for a matrix of some order with some number of constraints.
        latency: About the seconds, for the same sizes, before it can first be stopped.
        load: Raises a `SolverError` if it is not installed.
        check_licence: Raises a `SolverError` if it has no licence.
    """

    solve: Callable[[StandardForm, float, Clock, Callable[[float], None]], Answer]
    memory: Callable[[float, float], float]
    latency: Callable[[float, float], float] = dense_seconds
    load: Callable[[], object] = object
    check_licence: Callable[[], str] = str


BACKENDS: Registry[Backend] = Registry("semidefinite solver", f"{__package__}.backends")

#: A value below this fraction of the objective's size is measured against that fraction, not against itself.
SMALL_VALUE = 1e-7


def yardstick(sdp: StandardForm, value: float) -> float:
    """What an error in the scaled `value` is compared with: the whole objective, unless an offset makes that large."""
    return max(min(abs(value + sdp.offset / sdp.scale), sdp.order), SMALL_VALUE * sdp.order)
