"""What a reduction returns if it changes the variables or the objective. Any other returns the new problem alone."""

from dataclasses import dataclass

from ..problem import Problem
from ..problem.arrays import Array


@dataclass(frozen=True, eq=False)
class Reduction:
    """`problem` stands for `original`. Unless a subclass says otherwise, its first variables are the original's.

    Both objectives are taken as maximised. That of `problem` is `scale` times the original's, to within `error`.
    """

    original: Problem
    problem: Problem
    scale: float = 1.0
    error: float = 0.0

    def postsolve(self, x: Array) -> Array:
        """The original's point for a point of `problem`."""
        return x[: self.original.n]

    def reduced_point(self, x: Array) -> Array:
        """The values of the first variables of `problem` at a point of the original."""
        return x

    def original_bound(self, bound: float) -> float:
        return bound / self.scale + self.error
