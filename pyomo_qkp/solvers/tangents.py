"""Concave products as sums of squares, each held from below by its tangents."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..lifting.forms import minimum_activity
from ..problem.arrays import Array, Sparse
from .program import Program, Quadratic

#: An eigenvalue this small beside the largest is rounding, whatever its sign.
_FLAT = 1e-11
#: Further tangents stand this many standard deviations to each side. Fewer leave more nodes; more slow each node.
_DISTANCES = (0.5, 1.5)
#: Roots below the first share of the largest, and terms below the second, help no bound and can make a simplex cycle.
_SMALL_ROOT, _SMALL_TERM = 1e-3, 1e-7


def square_roots(products: Quadratic, size: int) -> Sparse | tuple[int, int]:
    """V with products = -|Vx|^2; or if they are not concave, a pair of variables that is to blame."""
    upper = products.matrix(size)
    H = -(upper + upper.T).tocsr() / 2
    i, j, _ = products
    diagonal = H.diagonal()
    for k in np.flatnonzero(np.minimum(diagonal[i], diagonal[j]) <= 0):
        return int(i[k]), int(j[k])
    group = connected_components(H, directed=False)[1]
    members = np.flatnonzero(diagonal)
    members = members[np.argsort(group[members], kind="stable")]
    blocks = []
    for part in np.split(members, np.flatnonzero(np.diff(group[members])) + 1):
        values, vectors = np.linalg.eigh(H[part][:, part].toarray())
        if values[0] < -_FLAT * values[-1]:
            first, second = np.sort(part[np.argsort(np.abs(vectors[:, 0]))[-2:]])
            return int(first), int(second)
        kept = values > _FLAT * values[-1]
        blocks.append((vectors[:, kept] * np.sqrt(values[kept])).T)
    V = sparse.block_diag(blocks, format="coo")
    return sparse.csr_array((V.data, (V.row, members[V.col])), (V.shape[0], size))


def without_dust(V: Sparse, program: Program) -> tuple[Sparse, float]:
    """V without its tiny rows and entries, and the most by which that can raise |Vx|^2 over the program's box."""
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))[: V.shape[1]]
    entries = V.tocoo()
    terms = np.abs(entries.data) * reach[entries.col]
    roots = np.bincount(entries.row, terms, V.shape[0])
    kept, dust = roots >= _SMALL_ROOT * roots.max(), terms < _SMALL_TERM * roots.max()
    cleaned = sparse.csr_array((entries.data[~dust], (entries.row[~dust], entries.col[~dust])), V.shape)
    return cleaned[kept], float(2 * roots[kept] @ np.bincount(entries.row, terms * dust, V.shape[0])[kept])


@dataclass(frozen=True, eq=False)
class Squares:
    """Columns `roots` = Vx / unit, and columns `squares` that tangents hold above their squares."""

    V: Sparse
    unit: float
    roots: Array
    squares: Array

    def form(self, size: int) -> Array:
        """The linear form that stands for -|Vx|^2."""
        form = np.zeros(size)
        form[self.squares] = -(self.unit**2)
        return form

    def at(self, x: Array) -> Array:
        return np.asarray(self.V @ x[: self.V.shape[1]] / self.unit)

    def shortfall(self, x: Array) -> Array:
        """By how much each square is underestimated at `x`, in the units of the products."""
        return np.asarray(np.maximum(self.at(x) ** 2 - x[self.squares], 0) * self.unit**2)

    def with_tangents(self, program: Program, points: Array, where: Array | slice = slice(None)) -> Program:
        """The program with the rows square >= 2 p root - p^2, at the `points` p."""
        p, row = points[where], np.arange(len(points[where]))
        places = (np.append(row, row), np.append(self.squares[where], self.roots[where]))
        A = sparse.csr_array((np.append(np.ones(len(p)), -2 * p), places), (len(p), program.n))
        return program.with_rows(A, lower=-(p**2))

    def with_tangents_around(self, program: Program, x: Array) -> Program:
        """The program with tangents where branching on the fractional entries of `x` will move the roots."""
        x = x[: self.V.shape[1]]
        spread = np.sqrt(self.V.power(2) @ ((x - np.floor(x)) * (np.ceil(x) - x))) / self.unit
        for distance in _DISTANCES:
            for side in (1, -1):
                program = self.with_tangents(program, self.at(x) + side * distance * spread, spread > 0)
        return program


def with_squares(program: Program, V: Sparse) -> tuple[Program, Squares]:
    """The program with a root and a square for each row of V."""
    count, size = V.shape
    box = (program.lower[:size], program.upper[:size])
    lower, upper = minimum_activity(V, *box), -minimum_activity(-V, *box)
    # Roots of about this size keep the solver's absolute tolerance on a tangent small beside the squares.
    unit = float(np.abs([lower, upper]).max() or 1.0) / 32
    roots = program.n + np.arange(count)
    gap = sparse.csr_array((count, program.n - size))
    program = program.with_columns(count, lower / unit, upper / unit).with_columns(count, 0, np.inf)
    A = sparse.hstack([V / unit, gap, -sparse.eye_array(count), sparse.csr_array((count, count))], format="csr")
    return program.with_rows(A, 0, 0), Squares(V, unit, roots, roots + count)
