"""Bring a program's numbers into the range for which solvers' absolute tolerances are made.

All factors are powers of two, so scaling changes no digit. Rows that no scaling can mend are widened.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..lifting.forms import minimum_activity, small_terms
from ..problem.arrays import Array, Sparse
from .program import Program

#: Above this, a tolerance of 1e-6 nears the rounding of a row's sum, and feasible points can be lost.
_LARGEST_IN_ROW = 2.0**14
_LARGEST_IN_OBJECTIVE, _RAISED_TO = 2.0**20, 2.0**12
#: An equality with a term below this share of its largest is too thin for a solver's tolerances.
_THIN = 1e-6
#: In any row, a term below this share is below those tolerances.
_INVISIBLE = 1e-10


def small_coefficients(program: Program, share: Array | float) -> tuple[Sparse, Array]:
    """The terms that vary by less than this share of their row's largest, and that size for each row."""
    A = program.A.tocoo()
    with np.errstate(invalid="ignore"):
        sizes = np.abs(A.data) * (program.upper - program.lower)[A.col]
    small, visible = small_terms(A.row, sizes, len(program.row_lower), share)
    return sparse.csr_array((A.data[small], (A.row[small], A.col[small])), A.shape), visible


def widened(program: Program) -> Program:
    """A relaxation in which each row of very unequal terms has a width, and lacks its smallest terms.

    Solvers have lost feasible points of such rows. The points that the width lets in are judged later.
    """
    dropped, visible = small_coefficients(program, np.where(program.row_lower == program.row_upper, _THIN, _INVISIBLE))
    if not dropped.nnz:
        return program
    width = np.where(np.diff(dropped.indptr) > 0, visible, 0.0)
    kept = (program.A - dropped).tocsr()
    kept.eliminate_zeros()
    return replace(
        program,
        A=kept,
        row_lower=program.row_lower + minimum_activity(-dropped, program.lower, program.upper) - width,
        row_upper=program.row_upper - minimum_activity(dropped, program.lower, program.upper) + width,
    )


def scaled(program: Program) -> tuple[Program, float]:
    """The program with its rows and objective scaled, and the factor of the objective."""
    largest = abs(program.A).max(axis=1).toarray() if program.A.nnz else np.zeros(len(program.row_lower))
    for k, products in program.row_products.items():
        largest[k] = max(largest[k], np.abs(products.q).max())
    largest[largest == 0] = 1
    rows = 2.0 ** np.round(np.log2(np.clip(largest, 1, _LARGEST_IN_ROW) / largest))

    sizes = np.abs(np.concatenate([program.c[program.c != 0], program.products.q]))
    factor = 1.0
    if len(sizes):
        # Small profits are raised and large ones lowered, but never the small ones below 1: they would vanish.
        raised = max(1.0, min(1 / sizes.min(), _RAISED_TO / sizes.max()))
        wanted = raised if sizes.min() < 1 else max(1 / sizes.min(), min(1.0, _LARGEST_IN_OBJECTIVE / sizes.max()))
        factor = float(2.0 ** np.round(np.log2(wanted)))
    return replace(
        program,
        c=factor * program.c,
        constant=factor * program.constant,
        products=program.products.times(factor),
        A=(sparse.diags_array(rows) @ program.A).tocsr() if len(rows) else program.A,
        row_lower=rows * program.row_lower,
        row_upper=rows * program.row_upper,
        row_products={k: products.times(rows[k]) for k, products in program.row_products.items()},
    ), factor
