"""First solutions under any constraints, in plain NumPy: the first k items of an order, for many k at once."""

import numpy as np

from ...problem.arrays import Array
from ..presolve.instance import Instance
from ..presolve.propagation import Node

#: The prefixes that are tried in each order, and how many of the best are returned.
_TRIED, _RETURNED = 100, 5


def best_prefixes(instance: Instance, node: Node) -> Array:
    """The most promising points, best first. The orders are by weight, and by profit for weight."""
    A, free = instance.constraints.A, node.free
    weights = (1 / np.maximum(abs(A).sum(axis=1), 1e-100) @ A.maximum(0))[free] + 1e-9
    profits = (instance.c + instance.H @ np.full(instance.n, 0.5))[free]
    counts = np.unique(np.linspace(0, len(free), _TRIED).round())
    Z = np.tile(node.base, (2 * len(counts), 1))
    Z[:, free] = np.vstack([np.argsort(np.argsort(key)) < counts[:, None] for key in (weights, -profits / weights)])
    values = ((Z @ instance.H / 2 + instance.c) * Z).sum(axis=1) + instance.recourse.estimates(instance.constraints, Z)
    best = np.argsort(-values, kind="stable")[:_RETURNED]
    return np.asarray(Z[best[values[best] > -np.inf]])
