"""Local search on sparse data: exchanges, and a tabu search that crosses the rows and comes back."""

import numpy as np

from ...problem.arrays import Array
from ...runtime.kernels import inlined, kernel
from ..presolve.instance import Instance


class LocalSearch:
    def __init__(self, instance: Instance, seed: int = 0) -> None:
        H, A, n = instance.H, instance.A, instance.n
        owner = np.repeat(np.arange(len(instance.b)), np.diff(A.indptr))
        sizes = np.bincount(owner, np.abs(A.data), len(instance.b))
        scale = 2.0 ** -np.ceil(np.log2(np.where(sizes > 0, sizes, 1.0)))
        order = np.argsort(A.indices, kind="stable")
        starts = np.searchsorted(A.indices[order], np.arange(n + 1)).astype(np.int64)
        self._instance, self._scale, self.rng = instance, scale, np.random.default_rng(seed)
        self._H = (H.indptr, H.indices, H.data)
        self._columns = (starts, owner[order].astype(np.int64), (A.data * scale[owner])[order])
        self.move_cost = n + A.nnz

    def tabu(self, x: Array, moves: int, movable: Array | None = None) -> Array | None:
        """The best feasible point on a walk from `x` that flips only `movable` variables, after exchanges."""
        movable = np.arange(self._instance.n) if movable is None else movable
        best = np.full(len(x), np.nan)
        tenures = self.rng.integers(1, 3 + min(12, len(movable) // 4), moves)
        _walk(*self._state(x), self._H, self._columns, movable.astype(np.int64), tenures, best)
        return None if np.isnan(best).any() else self.exchanged(best, movable)

    def exchanged(self, x: Array, movable: Array) -> Array:
        """The feasible `x`, improved by flips and swaps for as long as they pay."""
        state = self._state(x)
        _exchange(*state, self._H, self._columns, movable.astype(np.int64), self._instance.noise)
        return state[0]

    def _state(self, x: Array) -> tuple[Array, Array, Array]:
        """The point, the gain of each item, and the excess of each row."""
        instance, x = self._instance, np.array(x, dtype=float)
        return x, instance.c + instance.H @ x, (instance.A @ x - instance.b) * self._scale


Compressed = tuple[Array, Array, Array]


@inlined
def _add_line(vector: Array, matrix: Compressed, i: int, factor: float) -> None:
    starts, places, values = matrix
    for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
        vector[np.uint64(places[k])] += factor * values[k]


@inlined
def _effect(excess: Array, columns: Compressed, i: int, step: float) -> tuple[float, float]:
    """By how much a flip changes the rows' total violation, and how much it takes of the room in each."""
    starts, places, values = columns
    change = load = 0.0
    for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
        before, added = excess[np.uint64(places[k])], step * values[k]
        change += max(before + added, 0.0) - max(before, 0.0)
        load += max(added, 0.0) / (abs(before) + 0.01)
    return change, load


@kernel
def _walk(
    x: Array,
    gains: Array,
    excess: Array,
    H: Compressed,
    columns: Compressed,
    movable: Array,
    tenures: Array,
    best: Array,
) -> None:
    """Inside the rows, take the most gain for the room. Outside, go back at the least loss for the violation."""
    barred = np.zeros(len(x), dtype=np.int64)
    value, record = 0.0, -np.inf
    for move in range(len(tenures)):
        violation = 0.0
        for k in range(len(excess)):
            violation += max(excess[k], 0.0)
        if violation == 0 and value > record:
            record = value
            for i in range(len(x)):
                best[i] = x[i]
        choice, rank, score = -1, -1, -np.inf
        for i in movable:
            step = 1.0 - 2.0 * x[i]
            gain = step * gains[i]
            change, load = _effect(excess, columns, i, step)
            if violation + change <= 0 and value + gain > record + 1e-12 * abs(gain):
                own_rank, own_score = 3, gain / (load + 1e-12) if violation == 0 else gain
            elif barred[i] > move:
                continue
            elif violation == 0:
                own_rank, own_score = 0, gain / (load + 1e-12) if gain > 0 else gain
            elif change < 0:
                own_rank, own_score = 1, gain if gain > 0 else gain / -change
            else:
                own_rank, own_score = 0, -change
            if own_rank > rank or (own_rank == rank and own_score > score):
                choice, rank, score = i, own_rank, own_score
        if choice >= 0:
            step = 1.0 - 2.0 * x[choice]
            x[choice] += step
            value += step * gains[choice]
            barred[choice] = move + 1 + tenures[move]
            _add_line(gains, H, choice, step)
            _add_line(excess, columns, choice, step)


@kernel
def _exchange(
    x: Array, gains: Array, excess: Array, H: Compressed, columns: Compressed, movable: Array, noise: float
) -> None:
    """Flip each variable in turn, and keep that if it pays alone or together with the best second flip."""
    for _ in range(10):
        improved = False
        for i in movable:
            step = 1.0 - 2.0 * x[i]
            first = step * gains[i]
            if step > 0 and first <= 0:
                continue
            x[i] += step
            _add_line(gains, H, i, step)
            _add_line(excess, columns, i, step)
            violation = 0.0
            for k in range(len(excess)):
                violation += max(excess[k], 0.0)
            choice, total = -1, noise
            if violation == 0 and first > noise:
                improved = True
                continue
            for j in movable:
                other = 1.0 - 2.0 * x[j]
                if first + other * gains[j] > total and violation + _effect(excess, columns, j, other)[0] <= 0:
                    choice, total = j, first + other * gains[j]
            improved = improved or choice >= 0
            j = choice if choice >= 0 else i
            step = 1.0 - 2.0 * x[j]
            x[j] += step
            _add_line(gains, H, j, step)
            _add_line(excess, columns, j, step)
        if not improved:
            break
