"""The knapsack that the classical bounds take, and what each of them returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...problem import Problem
from ...problem.arrays import Array, Sparse, dense
from ...problem.data import binary, sign
from ...problem.tolerances import EPSILON, EXACT_INTEGERS, ROUNDING

#: An item is oversized if it weighs this many times the capacity. Only a negligible fraction of it fits.
_OVERSIZED = 1e6


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Maximise x'Sx + singles'x over binaries with weights'x <= capacity. No number is negative.

    `S` is symmetric with an empty diagonal. The capacity covers the rounding of any sum of fractional weights.
    A method that has rounds passes each one's bound to `callback`.
    """

    S: Sparse
    singles: Array
    weights: Array
    capacity: float
    callback: Callable[[float], None] = lambda _: None

    @property
    def n(self) -> int:
        return len(self.weights)

    @property
    def profits(self) -> Sparse:
        """The symmetric matrix of all profits, with those of single items on its diagonal."""
        return sparse.csr_array(self.S + sparse.diags_array(self.singles, shape=self.S.shape))

    def without_oversized(self) -> "Knapsack":
        """Oversized items lose their profits and most of their weight, so that tolerances do not hide the rest."""
        kept = self.weights <= _OVERSIZED * self.capacity
        S = sparse.csr_array(self.S.multiply(kept).multiply(kept[:, None]))
        S.eliminate_zeros()
        weights = np.where(kept, self.weights, 2 * self.capacity or 1.0)
        return replace(self, S=S, singles=self.singles * kept, weights=weights)

    def value(self, x: Array) -> float:
        return float(x @ (self.S @ x + self.singles))


@dataclass(frozen=True, eq=False, kw_only=True)
class Found:
    """A proven bound on a `Knapsack`'s objective, and the relaxation's point."""

    bound: float
    x: Array | None = None
    X: Array | None = None
    converged: bool = True
    history: list[dict[str, Any]] = field(default_factory=list)


def not_binary(problem: Problem) -> str | None:
    """Why the variables are not all binary, if they are not."""
    for i in np.flatnonzero(~binary(problem)):
        kind = "an integer" if problem.integer[i] else "continuous"
        return f"variable {problem.labels[i]!r} is {kind} in [{problem.lower[i]:g}, {problem.upper[i]:g}], not binary"
    return None


def as_knapsack(problem: Problem) -> Knapsack | str:
    """The objective to be maximised, without its constant, and the constraint; or else why the problem is no knapsack.

    A negative capacity is kept: nothing fits it. A problem with no constraint has weights of zero.
    """
    if reason := not_binary(problem):
        return reason
    if len(problem.b_eq):
        return "it has an equality constraint"
    if len(problem.b) > 1:
        return f"it has {len(problem.b)} constraints"
    weights, labels = dense(problem.A).sum(axis=0), problem.labels
    for i in np.flatnonzero(weights < 0):
        return f"item {labels[i]!r} has a negative weight"
    Q = sign(problem) * sparse.csr_array(problem.Q)
    singles, S = Q.diagonal() + sign(problem) * problem.c, sparse.csr_array((Q + Q.T) / 2)
    rows = row_of_entries(S)
    S.data[rows == S.indices] = 0.0
    negative = "a negative profit" if problem.sense == "max" else "a positive cost, which is a negative profit"
    for k in np.flatnonzero(S.data < 0):
        return f"the pair ({labels[rows[k]]!r}, {labels[S.indices[k]]!r}) has {negative}"
    for i in np.flatnonzero(singles < 0):
        return f"item {labels[i]!r} has {negative}"
    S.eliminate_zeros()
    S.sort_indices()
    return Knapsack(S, singles, weights, _safe_capacity(weights, float(problem.b.sum())))


def row_of_entries(matrix: Sparse) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _safe_capacity(weights: Array, capacity: float) -> float:
    """No more than all items weigh, and enough for every choice that `Problem.is_feasible` accepts."""
    capacity = min(capacity, float(weights.sum()))
    exact = capacity % 1 == 0 and not (weights % 1).any() and 4 * capacity < EXACT_INTEGERS
    return capacity if exact else capacity * (1 + 4 * ROUNDING + 4 * len(weights) * EPSILON)
