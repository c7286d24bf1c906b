import itertools

import numpy as np
import pytest

from pyomo_qkp.solvers.exclusion import with_exact_rows
from pyomo_qkp.solvers.program import rows_of
from tests.native.awkward import awkward_problem


def is_allowed(program, x, first_row):
    """Whether the added rows hold when each carry, which has a row of its own, is as small as it can be."""
    point = np.append(x, program.lower[len(x) :])
    for row, end in zip(program.A[first_row:].toarray(), program.row_upper[first_row:], strict=True):
        carry = np.flatnonzero(row)[-1:]
        if len(carry) and carry[0] >= len(x) and row[carry] < 0:
            point[carry] += max(0, np.ceil((row @ point - end) / -row[carry].item()))
        if row @ point > end:
            return False
    return bool((point <= program.upper).all())


@pytest.mark.parametrize("first", [0, 100, 200])
def test_exact_rows_cut_off_the_nearest_miss_and_no_feasible_point(first):
    tried = 0
    for p in map(awkward_problem, range(first, first + 100)):
        if p.n > 7:
            continue
        truth = rows_of(p)
        points = np.array([*itertools.product(*map(np.arange, p.lower, p.upper + 1))])
        feasible = np.array([p.is_feasible(x) for x in points])
        activity, size = points @ truth.A.T, np.abs(points) @ abs(truth.A).T + np.abs(truth.row_upper) + 1e-300
        misses = (np.maximum(activity - truth.row_upper, truth.row_lower - activity) / size).max(axis=1, initial=0)
        if (misses > 1e-13).any():
            tried += 1
            miss = points[np.where(misses > 1e-13, misses, np.inf).argmin()]
            program, rows = with_exact_rows(truth, truth, miss), len(truth.row_upper)
            assert np.abs(program.A[rows:].data).max(initial=0) <= 1024
            assert not is_allowed(program, miss, rows)
            assert all(is_allowed(program, x, rows) for x in points[feasible])
    assert tried > 20
