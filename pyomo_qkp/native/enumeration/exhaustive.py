"""Try every point of a node with few free variables, in NumPy. Small problems thus never wait for the compiler."""

import numpy as np

from ...problem.arrays import Array
from ..incumbent import Incumbent
from ..presolve.propagation import Node
from .screening import Screen


def try_every_point(node: Node, incumbent: Incumbent) -> None:
    instance, free = incumbent.instance, node.free
    screen = Screen(incumbent, node)
    # Each variable doubles the list: first the points without it, then those with it.
    values = np.array([screen.constant + instance.recourse.ceiling(node.lower, node.upper)])
    for k in range(len(free)):
        values = np.append(values, values + _subset_sums(screen.H[k, :k], screen.gains[k]))
    hopeful = values >= incumbent.target
    if hopeful.any():
        constraints = screen.constraints
        for weights, room in zip(constraints.A, constraints.linear_sides(node.lower, node.upper), strict=True):
            if np.maximum(weights, 0).sum() > room:
                hopeful &= _subset_sums(weights, 0.0) <= room
        screen.offer((np.flatnonzero(hopeful)[:, None] >> np.arange(len(free))) & 1)


def _subset_sums(terms: Array, start: float) -> Array:
    sums = np.full(1 << len(terms), start)
    for k, term in enumerate(terms):
        sums[1 << k : 2 << k] = sums[: 1 << k] + term
    return sums
