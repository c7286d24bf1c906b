"""An exact linear program for the products of a `Program` that have an integer factor.

It is Glover's: one variable z = d * g(x) for each binary d, where g holds the other factors of d's products.
"""

import numpy as np
from scipy import sparse

from ..lifting.compact import glover_rows
from ..lifting.expansion import expansion_weights
from ..problem import Problem
from ..problem.arrays import Array, Sparse
from .program import Program, Quadratic


def linearised(program: Program, products: Quadratic, push: int) -> tuple[Program, Array]:
    """The program with more columns and rows, and the linear form over them that stands for `products`.

    Each product must have bounded factors, one of them an integer. If the form is only pushed up (1) or down (-1),
    it is exact only where it is pushed.
    """
    i, j, q = products
    span = np.where(program.integer, program.upper - program.lower, np.inf)
    share = q * np.where(span[i] == span[j], 0.5, span[i] < span[j])
    G = sparse.csr_array((np.append(share, q - share), (np.append(i, j), np.append(j, i))), (program.n, program.n))
    G.eliminate_zeros()
    owners = np.flatnonzero(np.diff(G.indptr))
    shifted = program.lower[owners] @ G[owners]
    program, digits, weights = _binary_digits(program, owners)
    G = _widened(weights @ G, program.n)
    own = sparse.csr_array((np.ones(len(digits)), (np.arange(len(digits)), digits)), G.shape)
    squares = G.multiply(own).sum(axis=1)
    G = G - G.multiply(own)
    form = np.pad(shifted, (0, program.n - len(shifted))) + squares @ own
    used = np.flatnonzero(np.diff(G.indptr))
    if not len(used):
        return program, form
    # Solvers' tolerances are absolute, so z is measured in units of its largest coefficient.
    units = 2.0 ** np.floor(np.log2(abs(G[used]).max(axis=1).toarray()))
    return _with_products(program, digits[used], sparse.diags_array(1 / units) @ G[used], push), np.append(form, units)


def _binary_digits(program: Program, owners: Array) -> tuple[Program, Array, Sparse]:
    """Columns `digits` and their weights, such that x_i = l_i + weights[:, i] @ x[digits] for each owner i."""
    size = program.n
    is_binary = (program.lower[owners] == 0) & (program.upper[owners] == 1)
    plain, general = owners[is_binary], owners[~is_binary]
    places = [
        (k, w) for k, i in enumerate(general) for w in expansion_weights(int(program.upper[i] - program.lower[i]))
    ]
    row, weight = np.array(places, dtype=np.int64).reshape(-1, 2).T
    new = size + np.arange(len(row))
    program = program.with_columns(len(new), 0, 1, integer=True)
    entries = (
        np.append(np.ones(len(general)), -weight),
        (np.append(np.arange(len(general)), row), np.append(general, new)),
    )
    program = program.with_rows(sparse.csr_array(entries, (len(general), program.n)), *[program.lower[general]] * 2)
    digits, owner = np.append(plain, new), np.append(plain, general[row])
    weights = (np.append(np.ones(len(plain)), weight), (np.arange(len(digits)), owner))
    return program, digits, sparse.csr_array(weights, (len(digits), size))


def _with_products(program: Program, digits: Array, G: Sparse, push: int) -> Program:
    """The program with a column z_k = x[digits[k]] * (G[k] @ x) for each k."""
    z = glover_rows(_linear_part(program), digits, G, push)
    program = program.with_columns(len(digits), z.lower, z.upper)
    for A, constants in z.rows.values():
        program = program.with_rows(A, lower=-constants)
    return program


def _linear_part(program: Program) -> Problem:
    """The box and the linear rows, by which the limits on each g are tightened."""
    linear = np.ones(len(program.row_lower), dtype=bool)
    linear[list(program.row_products)] = False
    upper, lower = (np.flatnonzero(linear & np.isfinite(ends)) for ends in (program.row_upper, program.row_lower))
    return Problem(
        sparse.csr_array((program.n, program.n)),
        A=sparse.vstack([program.A[upper], -program.A[lower]]),
        b=np.append(program.row_upper[upper], -program.row_lower[lower]),
        lower=program.lower,
        upper=program.upper,
        integer=False,
    )


def _widened(matrix: Sparse, width: int) -> Sparse:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))
