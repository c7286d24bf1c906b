"""Seeded attempts at a better solution: tabu walks from greedy, rounded and shaken points."""

import numpy as np

from ...problem.arrays import Array
from ..incumbent import Incumbent
from ..presolve.instance import Instance
from ..presolve.propagation import Node
from ..relaxations.plane import Plane
from .tabu import LocalSearch

#: A walk from a plane flips at most this many variables: those that the plane is least sure of.
_MOVABLE = 400
#: A walk's moves for each movable variable, and the most that it may cost in looks at a coefficient.
_MOVES, _WALK_COST = 5, 1e7


class Improver:
    def __init__(self, instance: Instance, incumbent: Incumbent, seed: int = 0) -> None:
        self._instance, self._incumbent = instance, incumbent
        self._local, self._rng = LocalSearch(instance, seed), np.random.default_rng(seed)

    def offer(self, z: Array, movable: Array) -> bool:
        """Offer a point, and if it is the best yet, also what exchanges make of it."""
        better = self._incumbent.offer(z)
        if better:
            self._incumbent.offer(self._local.exchanged(z, movable[: 2 * _MOVABLE]))
        return better

    def walk(self, z: Array, movable: Array, effort: float = 1.0) -> bool:
        """Tabu search from `z`, which need not be feasible."""
        cost = len(movable) * (1 + self._instance.A.nnz / max(1, self._instance.n)) + len(self._instance.b) + 1
        found = self._local.tabu(z, 10 + int(min(effort * _MOVES * len(movable), _WALK_COST / cost)), movable)
        return found is not None and self._incumbent.offer(found)

    def from_plane(self, node: Node, plane: Plane, effort: float) -> bool:
        """Take items greedily in the plane's order, and walk from there."""
        z = (node.state == 1).astype(float)
        room = plane.room - plane.weights @ z
        wanted = plane.order[np.cumsum(plane.weights[plane.order]) <= room]
        z[wanted] = 1
        z[plane.free[plane.reduced < 0]] = 0
        return self.walk(z, plane.free[np.argsort(np.abs(plane.reduced), kind="stable")[:_MOVABLE]], effort)

    def from_full(self, node: Node) -> bool:
        """Take every item, so that the walk first drops those that earn least for their weight.

        On dense profits that is far better than the plane's order, in which most items tie.
        """
        return len(node.free) ** 2 <= _WALK_COST and self.walk((node.state != 0).astype(float), node.free)

    def from_relaxation(self, z: Array, free: Array, Y: Array) -> bool:
        """Round a semidefinite solution at random, with its correlations, and walk from there."""
        centre = Y[0, 1:]
        values, vectors = np.linalg.eigh(Y[1:, 1:] - np.outer(centre, centre))
        sample = centre + vectors @ (np.sqrt(np.maximum(values, 0)) * self._rng.normal(size=len(centre)))
        z = z.copy()
        z[free[np.argsort(-sample)[: max(0, round(centre.sum()))]]] = 1
        return self.walk(z, free)

    def from_shaken(self, z: Array, free: Array) -> bool:
        """Walk from the incumbent, or else from `z`, with a few of the variables `free` flipped at random."""
        z = np.array(z if self._incumbent.z is None else self._incumbent.z)
        flipped = self._rng.choice(free, min(len(free), 2 + min(30, int(z[free].sum()) // 4)), replace=False)
        z[flipped] = 1 - z[flipped]
        return self.walk(z, free, 0.5)
