"""A problem as the native solver holds it: binaries, to be maximised, with rows that rounding cannot tighten."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...lifting.expansion import Expansion, expand_integers
from ...lifting.objective import granularity_of
from ...problem import InputError, Problem
from ...problem.arrays import Array, Sparse, dense
from ...problem.data import sign
from ...problem.tolerances import EPSILON, EXACT_INTEGERS, ROUNDING

#: The state of a variable that is neither 0 nor 1 yet.
FREE = -1
#: A matrix with fewer non-zeros than this share, and of more than this order, is never written out.
_SPARSE_DENSITY, _SPARSE_ORDER = 0.05, 600
#: A loss this many times the largest gain is a penalty.
_PENALTY = 1e3


@dataclass(frozen=True, eq=False)
class Instance:
    """Maximise constant + c'x + x'Hx / 2 over binaries with Ax <= b.

    Every feasible point of the problem is one here, and is worth no less here.

    Attributes:
        H: Symmetric, with a zero diagonal. `dense_H` is the same as an array, unless that would be wasteful.
        A: Each equality is two rows. `equalities` lists the first of the two where they are exact.
        b_sure: A point within these is feasible for sure, which one within `b` may miss by a rounding.
        step: Values differ by multiples of this, or it is zero.
        noise: The most by which a value computed from these arrays can differ from the true one.
    """

    problem: Problem
    expansion: Expansion
    constant: float
    c: Array
    H: Sparse
    dense_H: Array | None
    A: Sparse
    b: Array
    b_sure: Array
    equalities: Array
    step: float
    noise: float

    @property
    def n(self) -> int:
        return len(self.c)

    def value(self, x: Array) -> float:
        return float(self.constant + x @ (self.c + self.H @ x / 2))

    def profits_among(self, variables: Array) -> Array:
        """H on some of the variables, as an array."""
        if self.dense_H is None:
            return dense(self.H[variables][:, variables])
        return self.dense_H.take(variables, axis=0).take(variables, axis=1)


def is_too_sparse(order: int, nonzeros: int) -> bool:
    """Whether a matrix is large and so sparse that it is not to be written out."""
    return order > _SPARSE_ORDER and nonzeros < _SPARSE_DENSITY * order**2


def refusal(problem: Problem) -> str | None:
    """Why the native solver and the heuristics cannot take the problem, if they cannot."""
    if problem.quadratic_constraints:
        return "The native solver takes no quadratic constraints."
    span = problem.upper - problem.lower
    for kind, where in (("continuous", ~problem.integer & (span > 0)), ("unbounded", np.isinf(span))):
        if where.any():
            names = ", ".join(repr(problem.labels[i]) for i in np.flatnonzero(where)[:10])
            return f"The native solver takes bounded integer variables only, and these are {kind}: {names}."
    return None


def as_instance(problem: Problem) -> Instance:
    if reason := refusal(problem):
        raise InputError(f"{reason} Use solver='auto', 'highs', 'scip' or 'gurobi'.")
    expansion = expand_integers(problem)
    binaries, sense = expansion.problem, sign(problem)
    H, c = sense * (binaries.Q + binaries.Q.T), sense * (binaries.c + binaries.Q.diagonal())
    if sparse.issparse(H):
        H = (H - sparse.diags_array(H.diagonal())).tocsr()
        H.eliminate_zeros()
        dense_H = None if is_too_sparse(len(c), H.nnz) else H.toarray()
    else:
        np.fill_diagonal(H, 0.0)
        H, dense_H = _compressed(H), H

    reach = np.abs(expansion.offset) + expansion.weights @ np.ones(len(c))
    size = reach @ abs(problem.Q) @ reach + np.abs(problem.c) @ reach + abs(problem.constant)
    A, b, b_sure, equalities = _rows(problem, binaries, reach)
    step = granularity_of(np.append(c, H.data))
    if _soften_penalties(H, c, A) and dense_H is not None:
        dense_H = H.toarray()
    if not expansion.offset.any() and (expansion.weights.data == 1).all():
        size = np.abs(H.data).sum() / 2 + np.abs(c).sum() + abs(problem.constant)
    return Instance(
        problem=problem,
        expansion=expansion,
        constant=sense * binaries.constant,
        c=c,
        H=_with_wide_indices(H),
        dense_H=dense_H,
        A=_with_wide_indices(A),
        b=b,
        b_sure=b_sure,
        equalities=equalities,
        step=step,
        noise=float((2 * len(c) + 16) * EPSILON * size),
    )


def _rows(problem: Problem, binaries: Problem, reach: Array) -> tuple[Sparse, Array, Array, Array]:
    """The rows, in whole numbers with no common factor where they can be, and else widened by their rounding."""
    parts = (binaries.A, binaries.A_eq, -binaries.A_eq)
    A = sparse.vstack(parts, format="csr") if any(map(sparse.issparse, parts)) else _compressed(np.vstack(parts))
    A, b = sparse.csr_array(A, copy=True), np.concatenate([binaries.b, binaries.b_eq, -binaries.b_eq])
    A.eliminate_zeros()
    equal_sizes = abs(problem.A_eq) @ reach + np.abs(problem.b_eq)
    sizes = np.concatenate([abs(problem.A) @ reach + np.abs(problem.b), equal_sizes, equal_sizes])
    exact, b_sure = np.zeros(len(b), dtype=bool), b.copy()
    for k in range(len(b)):
        weights = A.data[A.indptr[k] : A.indptr[k + 1]]
        step = granularity_of(weights)
        if not (sizes[k] < EXACT_INTEGERS and step % 1 == 0 < step and b[k] % 1 == 0):
            doubt = (2 * ROUNDING + 4 * len(weights) * EPSILON) * sizes[k]
            b[k], b_sure[k] = b[k] + doubt, b[k] - doubt
        if step:
            weights[:], b[k], b_sure[k], exact[k] = (
                np.rint(weights / step),
                np.floor(b[k] / step),
                b_sure[k] / step,
                True,
            )
    first = len(problem.b) + np.arange(len(problem.b_eq))
    return A, b, b_sure, first[exact[first] & (b[first] == -b[first + len(first)])]


def _soften_penalties(H: Sparse, c: Array, A: Sparse) -> bool:
    """Cut huge losses down, in place, to a size that still outweighs every gain. Returns whether there were any.

    They would swamp the other profits in every relaxation. Values only rise by it, so every bound stays valid.
    """
    every = np.append(c, H.data / 2)
    gains = every[every > 0].sum()
    if not gains or every.min() > -_PENALTY * every.max():
        return False
    row = np.repeat(np.arange(len(c)), np.diff(H.indptr))
    own = np.maximum(c, 0) + np.bincount(row, np.maximum(H.data, 0), len(c))
    # An item that can always be left out needs only its own gains outweighed.
    can_leave = np.bincount(A.indices[A.data < 0], minlength=len(c)) == 0
    floor = -2 * np.where(can_leave, own + every.max(), gains - every[(every < 0) & (every > -gains)].sum())
    c[:], H.data[:] = np.maximum(c, floor), np.maximum(H.data, np.maximum(floor[row], floor[H.indices]))
    return True


def _compressed(M: Array) -> Sparse:
    """A sparse copy, made several times as fast as by SciPy's general constructor."""
    used = M != 0
    columns = np.broadcast_to(np.arange(M.shape[1]), M.shape)[used]
    return sparse.csr_array((M[used], columns, np.append(0, np.cumsum(used.sum(axis=1)))), M.shape)


def _with_wide_indices(M: Sparse) -> Sparse:
    """One type of index, so that each kernel is compiled once."""
    M.indices, M.indptr = M.indices.astype(np.int64), M.indptr.astype(np.int64)
    return M
