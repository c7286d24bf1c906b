"""A bound that costs a few passes over the non-zeros: the best upper plane.

Each positive pair profit is split between its two items, since x_i x_j is at most either factor. That leaves a linear
knapsack. Any split gives a bound; the one that evens out profit for weight gives that of Fortet's linear program.
"""

from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Array
from ...runtime.clock import Clock
from ...runtime.kernels import kernel
from ..presolve.instance import FREE, Instance
from ..presolve.propagation import Node

#: Visits to a pair between two looks at the clock.
_BATCH = 10_000_000


@dataclass(frozen=True, eq=False)
class Plane:
    """No point of the node is worth more than `bound`, less |reduced[k]| if it goes against the sign of that entry.

    `reduced` belongs to the variables `free`, and `order` lists them from the best profit for weight down.
    """

    bound: float
    free: Array
    reduced: Array
    order: Array
    weights: Array
    room: float


class Planes:
    """Finds planes for the nodes of one instance. Each starts from the split of the last."""

    def __init__(self, instance: Instance) -> None:
        H, A = instance.H, instance.A
        row = np.repeat(np.arange(instance.n), np.diff(H.indptr))
        kept = (row < H.indices) & (H.data > 0)
        self._instance, self._pairs = instance, (row[kept], H.indices[kept].astype(np.int64), H.data[kept])
        self._shares = H.data[kept] / 2
        self._weights, self._capacity = np.zeros(instance.n), 0.0
        if len(instance.b):
            loads = np.bincount(np.repeat(np.arange(len(instance.b)), np.diff(A.indptr)), A.data, len(instance.b))
            k = int(np.argmax((loads - instance.b) / np.maximum(np.abs(loads), 1e-100) * np.diff(A.indptr)))
            part = slice(A.indptr[k], A.indptr[k + 1])
            self._weights[A.indices[part]], self._capacity = A.data[part], float(instance.b[k])

    def at(self, node: Node, sweeps: int, clock: Clock) -> Plane:
        instance, free, ones = self._instance, node.free, (node.state == 1).astype(float)
        profits, positive = instance.c + instance.H @ ones, np.abs(self._weights[self._weights != 0])
        scales = np.maximum(self._weights, 1e-3 * positive.min() if len(positive) else 1.0)
        batch = max(1, _BATCH // max(1, len(self._shares)))
        for done in range(0, sweeps, batch):
            totals = profits.copy()
            _even_out(*self._pairs, self._shares, node.state == FREE, scales, totals, min(batch, sweeps - done))
            if clock.stopped:
                break
        profits, weights = totals[free], self._weights[free]
        order = np.argsort(-profits / scales[free], kind="stable")
        room = self._capacity - self._weights @ ones
        over = np.cumsum(np.maximum(weights[order], 0)) + np.minimum(weights, 0).sum() > room
        price = max(0.0, float((profits / scales[free])[order[over][0]])) if over.any() else 0.0
        reduced = profits - price * weights
        rounding = instance.noise + len(free) * 1e-15 * price * (np.abs(self._weights).sum() + abs(self._capacity))
        bound = instance.value(ones) + price * room + np.maximum(reduced, 0).sum() + rounding
        return Plane(bound, free, reduced, free[order], self._weights, self._capacity)


@kernel
def _even_out(
    first: Array, second: Array, whole: Array, shares: Array, free: Array, scales: Array, profits: Array, sweeps: int
) -> None:
    """Improve `shares`, the first item's part of each pair, and add the parts of the free pairs to `profits`."""
    pairs = np.empty(len(whole), dtype=np.int64)
    count = 0
    for k in range(len(whole)):
        if free[first[k]] and free[second[k]]:
            pairs[count] = k
            count += 1
    running = np.empty(len(profits))
    for sweep in range(sweeps + 1):
        # The totals are summed afresh at the start and the end, so that no error builds up in them.
        if sweep == 0 or sweep == sweeps:
            for i in range(len(profits)):
                running[i] = profits[i]
            for k in pairs[:count]:
                running[first[k]] += shares[k]
                running[second[k]] += whole[k] - shares[k]
        if sweep < sweeps:
            for k in pairs[:count]:
                i, j = first[k], second[k]
                moved = (running[j] * scales[i] - running[i] * scales[j]) / (scales[i] + scales[j])
                share = min(max(shares[k] + moved, 0.0), whole[k])
                running[i] += share - shares[k]
                running[j] -= share - shares[k]
                shares[k] = share
    for i in range(len(profits)):
        profits[i] = running[i]
