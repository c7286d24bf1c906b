"""Variables z = l * s for the product of a literal, x_i or 1 - x_i, and a constraint's slack."""

import numpy as np
from scipy import sparse

from ..lifting.forms import minimum_activity
from ..problem.arrays import Array, dense
from .block import QKPBlockData, direction_sign
from .components import Expression, add_linear_constraints, add_variables, linear_sum, objects
from .labels import index_parts, variables


def slack_products(block: QKPBlockData, profits: Array) -> Expression:
    """The sum of profits[k, i] * l_ki * s_k over binaries. The literal is 1 - x_i where the weight is negative.

    With S the most that s can be: 0 <= z <= S l, and s - S (1 - l) <= z <= s. A relaxation keeps only the bounds of
    z, as the semidefinite bound does. Each z is measured in units of its constraint's largest weight.
    """
    problem, (k, i) = block.problem, np.nonzero(profits)
    A, count = dense(problem.A)[k], len(k)
    units = 2.0 ** np.floor(np.log2(np.where(A.any(axis=1), np.abs(A).max(axis=1, initial=0), 1.0)))
    A, b = A / units[:, None], problem.b[k] / units
    most = np.maximum(b - minimum_activity(A, problem.lower, problem.upper), 0.0)
    keys = objects([(*index_parts(block)[variable], row) for row, variable in zip(k.tolist(), i, strict=True)])
    z = add_variables(block, "times_slack", keys.tolist(), 0.0, most)
    value = linear_sum(profits[k, i] * units, z)
    if block.relax or not count:
        return value

    complemented = A[np.arange(count), i] < 0
    literal = sparse.csr_array((np.where(complemented, -most, most), (np.arange(count), i)), A.shape)
    offset, own = most * complemented, sparse.eye_array(count)
    senses = np.sign(profits[k, i]) * direction_sign(block)
    families = {
        "times_slack_on_lower": (senses <= 0, A - literal, own, most - offset - b),
        "times_slack_on_upper": (senses >= 0, -A, -own, b),
        "times_slack_off_upper": (senses >= 0, literal, -own, offset),
    }
    members = np.concatenate([variables(block), z])
    for name, (needed, on_x, on_z, constants) in families.items():
        rows = sparse.hstack([sparse.csr_array(on_x), on_z], format="csr")[needed].tocoo()
        add_linear_constraints(block, name, keys[needed], (rows.row, rows.data, members[rows.col]), constants[needed])
    return value
