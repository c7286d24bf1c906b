import itertools

import numpy as np
import pytest

from pyomo_qkp.problem.matrices import as_ranges
from pyomo_qkp.reductions.editing import standard_form
from pyomo_qkp.reductions.no_good import with_exact_constraints
from tests.native.awkward import awkward_problem


def is_allowed(problem, x, first_row):
    """Whether the added constraints hold when each carry, which has one of its own, is as small as it can be."""
    point = np.append(x, problem.lower[len(x) :])
    for row, end in zip(problem.A[first_row:].toarray(), problem.b[first_row:], strict=True):
        carry = np.flatnonzero(row)[-1:]
        if len(carry) and carry[0] >= len(x) and row[carry] < 0:
            point[carry] += max(0, np.ceil((row @ point - end) / -row[carry].item()))
        if row @ point > end:
            return False
    return bool((point <= problem.upper).all())


@pytest.mark.parametrize("first", [0, 100, 200])
def test_exact_constraints_cut_off_the_nearest_miss_and_no_feasible_point(first):
    tried = 0
    for p in map(awkward_problem, range(first, first + 100)):
        if p.n > 7:
            continue
        A, lower, upper = as_ranges(p)
        points = np.array([*itertools.product(*map(np.arange, p.lower, p.upper + 1))])
        feasible = np.array([p.is_feasible(x) for x in points])
        activity, size = points @ A.T, np.abs(points) @ abs(A).T + np.abs(upper) + 1e-300
        misses = (np.maximum(activity - upper, lower - activity) / size).max(axis=1, initial=0)
        if (misses > 1e-13).any():
            tried += 1
            miss = points[np.where(misses > 1e-13, misses, np.inf).argmin()]
            problem, rows = with_exact_constraints(standard_form(p), p, miss), len(p.b)
            assert np.abs(problem.A[rows:].data).max(initial=0) <= 1024
            assert not is_allowed(problem, miss, rows)
            assert all(is_allowed(problem, x, rows) for x in points[feasible])
    assert tried > 20
