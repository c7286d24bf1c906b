"""A node's free variables as a problem of their own, and its semidefinite relaxation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...lifting.forms import affine
from ...lifting.rows import Rows, sums
from ...problem import Problem
from ...problem.arrays import Array, Sparse, dense
from ..presolve.instance import Instance
from ..presolve.propagation import Node


@dataclass(frozen=True, eq=False)
class Core:
    """`problem` is over the variables `free`, and the others are as in `base`.

    Each row of `A` has an activity between `lower` and `upper`. The last counts the items, and the first
    len(problem.b) of those that are not equalities are the problem's inequalities.
    """

    problem: Problem
    free: Array
    base: Array
    A: Array
    lower: Array
    upper: Array

    def point(self, values: Array) -> Array:
        """The instance's point with these values for the free variables."""
        z = self.base.copy()
        z[self.free] = values
        return z

    @property
    def ranged(self) -> Array:
        return np.flatnonzero(self.lower < self.upper)

    def rows(self) -> Rows:
        """For each ranged row, (upper - s)(s - lower) >= 0, which is SQK2+ with the best known lower end."""
        A, lower, upper = self.A[self.ranged], self.lower[self.ranged], self.upper[self.ranged]
        each = np.arange(len(A))
        return sums(affine(np.append(upper, -lower), np.vstack([-A, A])).matrix, each, each, each + len(A), 1.0)

    def restricted(self, cuts: Rows) -> Rows:
        """Rows over all the variables, written in the free ones."""
        return replace(cuts, forms=(cuts.forms @ self._substitution(self.base)).tocsr())

    def extended(self, cuts: Rows) -> Rows:
        """Rows over the free variables, written in all of them."""
        return replace(cuts, forms=(cuts.forms @ self._substitution(0 * self.base).T).tocsr())

    def _substitution(self, values: Array) -> Sparse:
        column = np.zeros(len(values) + 1, dtype=int)
        column[self.free + 1] = np.arange(len(self.free)) + 1
        entries = np.where(column > 0, 1.0, np.append(1.0, values))
        return sparse.csr_array((entries, column, np.arange(len(column) + 1)), (len(column), len(self.free) + 1))


def core_of(instance: Instance, node: Node) -> Core:
    """The core of a node that `propagated` has passed."""
    free, base = node.free, (node.state == 1).astype(float)
    fewest, most = node.fewest - int(base.sum()), node.most - int(base.sum())
    A, upper = dense(instance.A[:, free]), instance.b - instance.A @ base
    # The lightest and the heaviest that an allowed number of items can be.
    ascending = np.sort(A, axis=1)
    lower = np.cumsum(np.pad(ascending, ((0, 0), (1, 0))), axis=1)[:, fewest : most + 1].min(axis=1)
    highest = np.cumsum(np.pad(ascending[:, ::-1], ((0, 0), (1, 0))), axis=1)[:, fewest : most + 1].max(axis=1)
    whole = (np.rint(A) == A).all(axis=1) & (np.rint(upper) == upper)
    lower -= np.where(whole, 0.0, len(free) * 1e-15 * np.abs(A).sum(axis=1))
    kept = highest > upper
    kept[instance.equalities + len(instance.problem.b_eq)] = False
    kept[instance.equalities] = (highest > lower)[instance.equalities]
    lower[instance.equalities] = upper[instance.equalities]
    A = np.vstack([A[kept], np.ones(len(free))])
    lower, upper = np.append(lower[kept], fewest), np.append(upper[kept], most)
    equal = lower >= upper
    problem = Problem(
        instance.profits_among(free) / 2,
        (instance.c + instance.H @ base)[free],
        constant=instance.value(base),
        A=A[~equal],
        b=upper[~equal],
        A_eq=A[equal],
        b_eq=upper[equal],
    )
    return Core(problem, free, base, A, lower, upper)
