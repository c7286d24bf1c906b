"""A group of recourse variables with the constraints that hold them, and what solving it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...problem import Status
from ...problem.arrays import Array, Sparse
from ..presolve.constraints import Constraints
from .linear_program import LinearProgram, Solution


class Unbounded(Exception):
    """A part can earn without limit wherever it is feasible."""


class Response(NamedTuple):
    """The best `y` that was found for some binaries, or None. No y is worth more than `bound`."""

    y: Array | None
    bound: float
    value: float = -np.inf


@dataclass(frozen=True, eq=False)
class Part:
    """Maximise (c + Pz)'y over the `constraints` and the box. `variables` places y among all recourse variables."""

    variables: Array
    c: Array
    P: Sparse
    lower: Array
    upper: Array
    integer: Array
    constraints: Constraints

    def one_sided(self) -> tuple[Constraints, Array]:
        """The constraints with each equality listed once, and which are equalities.

        Rounding to whole numbers can leave its two sides contradicting each other, and then both stay.
        """
        b, opposite = self.constraints.b, self.constraints.opposite
        opposite = np.where(b + b[opposite] >= 0, opposite, -1)
        kept = np.flatnonzero((opposite < 0) | (opposite > np.arange(len(opposite))))
        return self.constraints.taken(kept), opposite[kept] >= 0


def response(program: LinearProgram, solution: Solution, lower: Array, upper: Array) -> Response:
    """What a solution of a program with no integers proves, over the box that it was solved in."""
    if solution.y is None:
        is_proven = solution.status == Status.INFEASIBLE and solution.multipliers is not None
        return Response(None, -np.inf if is_proven else np.inf)
    value = float(program.c @ solution.y)
    return Response(solution.y, value + program.duality_gap(solution, lower, upper), value)
