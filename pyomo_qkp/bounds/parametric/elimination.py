"""The Newton system of `inner.Program`, with each X_ij eliminated together with its three constraints."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from ...problem.arrays import Array
from ...runtime.kernels import kernel
from .polyhedron import Polyhedron

#: Relative shifts of the diagonal, tried in turn until the matrix has a factor. Constraints may be dependent.
_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-8)

Solve = Callable[[Array, Array], tuple[Array, Array]]


class Elimination:
    """Solves (2Z + L' weights L) dv - A' dy = r and A dv + ratios dy = t, where L has the local constraints.

    Eliminating X leaves H on x, S on the constraints and a coupling C. H and S + C H^-1 C' then have Cholesky factors.
    Only upper triangles are filled and read: LAPACK sees their transposes, and so needs no copies.
    """

    def __init__(self, polyhedron: Polyhedron) -> None:
        n, m = polyhedron.n, len(polyhedron.h)
        by_pair = polyhedron.A[:, n:].T.tocsr()
        by_pair.sum_duplicates()
        places = (polyhedron.i, polyhedron.j, by_pair.indptr, by_pair.indices)
        i, j, starts, rows = (each.astype(np.uint64) for each in places)
        self._pairs = i, j, starts, rows, by_pair.data
        self._on_x = polyhedron.A[:, :n].T.toarray(order="C")
        self._H, self._C, self._S = np.empty((n, n)), np.empty((n, m)), np.empty((m, m))
        self._factors = np.empty((n, n), order="F"), np.empty((m, m), order="F")

    def factored(self, weights: Array, ratios: Array, Z: Array | None) -> Solve | None:
        """A function from r and t to dv and dy, which holds until the next call. None if there is no factor."""
        H, C, S, (n, m) = self._H, self._C, self._S, self._C.shape
        H[:], C[:], S[:] = 0.0 if Z is None else 2 * Z, self._on_x, 0.0
        H.flat[:: n + 1] += weights[:n] + weights[n : 2 * n]
        S.flat[:: m + 1] = ratios
        pivots = _eliminate(*self._pairs, weights[2 * n :].reshape(3, -1), H, C, S)
        if (of_variables := _cholesky(H.T, self._factors[0])) is None:
            return None
        W = blas.dtrsm(1.0, of_variables, C.T, side=1, lower=1, trans_a=1, overwrite_b=1)
        reduced = blas.dsyrk(1.0, W, 1.0, S.T, lower=1, overwrite_c=1) if m else S
        if (of_constraints := _cholesky(reduced, self._factors[1])) is None:
            return None

        def solve(r: Array, t: Array) -> tuple[Array, Array]:
            dv, t = r.copy(), t.copy()
            _forward(*self._pairs, pivots, dv[:n], dv[n:], t)
            half = blas.dtrsv(of_variables, dv[:n], lower=1)
            dy = (
                blas.dtrsv(of_constraints, blas.dtrsv(of_constraints, t - W @ half, lower=1), lower=1, trans=1)
                if m
                else t
            )
            dv[:n] = blas.dtrsv(of_variables, half + dy @ W, lower=1, trans=1)
            _backward(*self._pairs, pivots, dv[:n], dv[n:], dy)
            return dv, dy

        return solve


@kernel
def _eliminate(
    i: Array, j: Array, starts: Array, rows: Array, a: Array, weights: Array, H: Array, C: Array, S: Array
) -> Array:
    """Add each pair's part to H, C and S. Returns its inverse pivot, and its multipliers for its two items."""
    pivots = np.empty((len(i), 3))
    for k in range(len(i)):
        own, first, second = weights[0, k], weights[1, k], weights[2, k]
        inverse = 1 / (own + first + second)
        to_i, to_j = first * inverse, second * inverse
        pivots[k, 0], pivots[k, 1], pivots[k, 2] = inverse, to_i, to_j
        H[i[k], j[k]] -= first * to_j
        H[i[k], i[k]] += to_i * (own + second)
        H[j[k], j[k]] += to_j * (own + first)
        for e in range(starts[k], starts[k + 1]):
            C[i[k], rows[e]] += to_i * a[e]
            C[j[k], rows[e]] += to_j * a[e]
            for f in range(e, starts[k + 1]):
                S[rows[e], rows[f]] += inverse * a[e] * a[f]
    return pivots


@kernel
def _forward(
    i: Array, j: Array, starts: Array, rows: Array, a: Array, pivots: Array, x: Array, X: Array, t: Array
) -> None:
    """Hand the right-hand side of each pair to its items and its constraints."""
    for k in range(len(i)):
        x[i[k]] += pivots[k, 1] * X[k]
        x[j[k]] += pivots[k, 2] * X[k]
        for e in range(starts[k], starts[k + 1]):
            t[rows[e]] -= a[e] * pivots[k, 0] * X[k]


@kernel
def _backward(
    i: Array, j: Array, starts: Array, rows: Array, a: Array, pivots: Array, x: Array, X: Array, y: Array
) -> None:
    """Turn the right-hand side of each pair into its step, given the steps of the items and the constraints."""
    for k in range(len(i)):
        side = X[k]
        for e in range(starts[k], starts[k + 1]):
            side += a[e] * y[rows[e]]
        X[k] = pivots[k, 0] * side + pivots[k, 1] * x[i[k]] + pivots[k, 2] * x[j[k]]


def _cholesky(M: Array, room: Array) -> Array | None:
    """The factor of a semidefinite matrix, given by its lower triangle, once its diagonal is raised just enough."""
    for shift in _SHIFTS:
        room[:] = M
        np.fill_diagonal(room, np.where(M.diagonal() > 0, M.diagonal() * (1 + shift), 1.0))
        factor, failed = lapack.dpotrf(room, lower=1, clean=0, overwrite_a=1)
        if not failed:
            return np.asarray(factor)
    return None
