"""A form as its tangent plane at a centre p, plus a sum of squares (u_j w_j)^2 with w = Wx - offset.

Q is split into V'V and a diagonal, for the variables whose own square allows stronger cuts: integers and switched
variables. The unit u_j makes w_j about 1 in size at the points that could still be optimal, so that a linear solver's
absolute tolerances mean the same for every square, however ill-conditioned Q is.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problem.arrays import Array, Sparse
from ..curvature import square_root
from ..model import Box, Extended, Form, Model

#: A separable part below this fraction of its variable's square is not worth a square of its own.
_WORTHWHILE = 1e-3


class Squares(NamedTuple):
    """constant + linear'x + |units * (Wx - offset)|^2. `variable` is the one variable of a square, or else -1."""

    constant: float
    linear: Array
    W: Sparse
    offset: Array
    units: Array
    variable: Array


def as_squares(form: Form, model: Model, box: Box, is_switched: Array, centre: Array, room: float) -> Squares:
    """`room` is about how far the form can rise above its tangent plane."""
    whole, is_alone = form.Q.diagonal(), np.diff(form.Q.indptr) == 1
    gains = (is_switched | model.integer) & (form.diagonal > _WORTHWHILE * whole)
    d = np.where(is_alone, whole, form.diagonal * gains)
    V, i = square_root(sparse.csr_array(form.Q - sparse.diags_array(d))), np.flatnonzero(d)
    # d (x - p)^2 = d (x - m)^2 + 2 d (m - p) x + d (p^2 - m^2), for the m around which the square is taken.
    middle = np.where(is_switched, 0.0, np.where(model.integer, np.rint(centre), centre))
    value, gradient = form.at(centre.astype(Extended))
    constant = value - gradient @ centre + d @ ((centre - middle) * (centre + middle))
    linear = gradient + 2 * d * (middle - centre)

    roots, reach = np.sqrt(d[i]).astype(float), np.minimum(box.upper - box.lower, model.units)
    own = np.where(is_switched[i], roots * reach[i], np.minimum(roots * reach[i], math.sqrt(room)))
    units = np.append(np.minimum(abs(V) @ reach, math.sqrt(room)), np.maximum(own, roots * model.integer[i]))
    units[units == 0] = 1.0
    rows = sparse.vstack([V, sparse.csr_array((roots, i, np.arange(len(i) + 1)), shape=(len(i), model.n))])
    offset, variable = np.append(V @ centre, roots * middle[i]), np.append(np.full(V.shape[0], -1), i)
    W = sparse.csr_array(sparse.diags_array(1 / units) @ rows)
    return Squares(float(constant), linear.astype(float), W, offset / units, units, variable)
