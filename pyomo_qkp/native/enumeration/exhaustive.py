"""Try every point of a node with few free variables, in NumPy. Small problems thus never wait for the compiler."""

import numpy as np

from ...problem.arrays import Array, dense
from ..incumbent import Incumbent
from ..presolve.instance import Instance
from ..presolve.propagation import Node

#: Up to here, trying every point is quicker than setting up a semidefinite program.
FEW = 14


def try_every_point(instance: Instance, node: Node, incumbent: Incumbent) -> None:
    free, z = node.free, (node.state == 1).astype(float)
    H, gains = instance.profits_among(free), (instance.c + instance.H @ z)[free]
    # Each variable doubles the list: first the points without it, then those with it.
    values = np.array([instance.value(z)])
    for k in range(len(free)):
        values = np.append(values, values + _subset_sums(H[k, :k], gains[k]))
    hopeful = values >= incumbent.target
    A = dense(instance.A[:, free])
    for weights, room in zip(A, instance.b - instance.A @ z, strict=True):
        if np.maximum(weights, 0).sum() > room:
            hopeful &= _subset_sums(weights, 0.0) <= room
    codes = np.flatnonzero(hopeful)
    for code in codes[np.argsort(-values[codes], kind="stable")]:
        if values[code] < incumbent.target:
            break
        z[free] = (code >> np.arange(len(free))) & 1
        incumbent.offer(z.copy())


def _subset_sums(terms: Array, start: float) -> Array:
    sums = np.full(1 << len(terms), start)
    for k, term in enumerate(terms):
        sums[1 << k : 2 << k] = sums[: 1 << k] + term
    return sums
