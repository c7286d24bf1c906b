"""Lagrangian prices for the constraints that a plane does not keep.

Any prices that are not negative give a bound. Good ones are the multipliers of a Dantzig-Wolfe master: the best mixture
of the points that the planes have suggested so far, which meets the constraints on average.
"""

import numpy as np
from scipy import sparse

from ...problem.arrays import Array, dense
from ...runtime.clock import Clock
from ..presolve.instance import Instance
from ..presolve.propagation import Node
from ..recourse.linear_program import LinearProgram

#: At most this many constraints are priced, and of each recourse variable's limits at most the second number.
_PRICED, _LIMITS = 40, 10
#: One that holds less than this fraction of the longest one's variables is not worth a price.
_SHORT = 0.1
#: The master may violate a constraint, at this many times the objective's size for the whole of its own.
_PENALTY = 10.0


class Master:
    """`constraints` are those worth a price, over all the binaries."""

    def __init__(self, instance: Instance, node: Node, near: Array) -> None:
        every, self._instance, self._node = instance.constraints, instance, node
        is_usable = ~every.is_quadratic & ((every.limited < 0) | every.tightest_limits(near[None], _LIMITS))
        lengths = np.diff(every.A.indptr) * is_usable
        longest = np.argsort(-lengths, kind="stable")[:_PRICED]
        self.constraints = every.taken(longest[lengths[longest] > _SHORT * lengths.max(initial=0)])
        self._columns: list[Array] = []

    def add(self, z: Array) -> None:
        self._columns.append(np.concatenate([[self._instance.value(z), 1.0], self.constraints.A @ z]))

    def solve(self, clock: Clock) -> tuple[float, Array] | None:
        """The value of the best mixture, and the prices; None if HiGHS has failed."""
        instance, constraints, node, points = self._instance, self.constraints, self._node, np.array(self._columns).T
        m, count = len(constraints), points.shape[1]
        size = np.abs(instance.c).sum() + np.abs(instance.H.data).sum() + np.abs(points[0]).max()
        # A limit's price can reach that of its recourse variable, which a violation must not undercut.
        units = np.where(constraints.is_linking, np.abs(constraints.D).sum(axis=1), np.inf)
        penalties = _PENALTY * (size / abs(constraints.A).sum(axis=1) + np.abs(instance.recourse.c).sum() / units)
        M = np.hstack([points[1:], np.pad(np.hstack([dense(constraints.D), -np.eye(m)]), ((1, 0), (0, 0)))])
        c = np.concatenate([points[0], instance.recourse.c, -penalties])
        box = (
            np.concatenate([np.zeros(count), node.lower, np.zeros(m)]),
            np.concatenate([np.ones(count), node.upper, np.full(m, np.inf)]),
        )
        sides = np.append(1.0, constraints.b), np.zeros(m + 1), np.arange(m + 1) == 0
        solution = LinearProgram(c, sparse.csr_array(M), *sides, *box, np.zeros(len(c), dtype=bool), 0, clock).solve(
            *box
        )
        if solution.y is None or solution.multipliers is None:
            return None
        # A little less, so that rounding leaves no recourse variable with a price of the wrong sign.
        return float(c @ solution.y), np.maximum(solution.multipliers[1:], 0) * (1 - 1e-9)
