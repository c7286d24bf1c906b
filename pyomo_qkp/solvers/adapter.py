"""What a solver's file declares, is given, and returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..problem import Status
from ..problem.arrays import Array
from ..runtime.registry import Registry
from .program import Program


@dataclass(frozen=True, eq=False)
class Settings:
    """How to solve a program.

    `gap` is relative to the solution's value. `start` holds values for the first columns. `keep_quadratic` asks
    the solver not to linearise products on its own.
    """

    gap: float = 0.0
    absolute_gap: float = 0.0
    threads: int | None = None
    start: Array | None = None
    keep_quadratic: bool = False
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Outcome:
    """What a solver claims, before any of it is checked. `unbounded` includes "infeasible or unbounded"."""

    status: Status = Status.TIME_LIMIT
    x: Array | None = None
    bound: float = math.inf
    nodes: int | None = None
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Watch:
    """A solver's line to the caller: it asks for the seconds `remaining`, and `tell`s what it has so far."""

    remaining: Callable[[], float]
    tell: Callable[[Outcome], None]


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A solver of programs.

    Attributes:
        name: What users call it.
        run: Solves a program.
        load: Raises a `SolverError` if the solver is not installed.
        check_licence: Raises a `SolverError` if it has no licence; returns a note on one that is limited.
        quadratic: Whether it takes any products of variables. If not, it is given an exact linear program.
        concave_qp: Whether it can at least maximise a concave objective over continuous variables.
        punctual: Whether it ends promptly at its limit. If not, it runs large programs in a process of its own.
        likes_convex: Whether a convex formulation is its quickest way through dense profits.
        linearising: The options that make it linearise products of binaries itself.
        size_limits: The most variables or rows that its licence takes, in a linear and in a quadratic model.
    """

    name: str
    run: Callable[[Program, Settings, Watch], Outcome]
    load: Callable[[], object]
    check_licence: Callable[[], str] = str
    quadratic: bool = False
    concave_qp: bool = False
    punctual: bool = True
    likes_convex: bool = False
    linearising: dict[str, Any] = field(default_factory=dict)
    size_limits: Callable[[], tuple[float, float]] = lambda: (math.inf, math.inf)


SOLVERS: Registry[Solver] = Registry("solver", f"{__package__}.adapters")
