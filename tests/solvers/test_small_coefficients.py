"""Constraints whose terms differ greatly in size, over which HiGHS alone loses optima."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

import pyomo_qkp as qkp
from pyomo_qkp.solvers import pipeline
from tests.support import optimum


def unequal(seed):
    rng = np.random.default_rng(seed)
    n, m, equalities = rng.integers(7, 13), rng.choice([1, 2, 4]), rng.choice([0, 0, 1])
    Q = rng.integers(-100, 100, (n, n)) * (rng.random((n, n)) < 0.7)
    A = rng.integers(-9, 10, (m + equalities, n)) / rng.choice([1, 10])
    least, most = rng.choice([-6, 0, 0]), rng.choice([5, 7, 9, 11])
    A[0] = rng.integers(1, 100, n) * 10.0 ** rng.integers(least, most, n) * rng.choice([1, rng.choice([1, -1])], n)
    if equalities:
        A[-1] = rng.choice([1, -1], n)
    b = A @ rng.integers(0, 2, n)
    b[:m] += np.abs(A[:m]).max(axis=1) * rng.choice([0, 0, 0, 0.3, 1e-4], m)
    return qkp.Problem(Q, A=A[:m], b=b[:m], A_eq=A[m:], b_eq=b[m:])


@pytest.mark.parametrize("name", ["sqk3", "letchford11", "rlt"])
def test_highs_loses_no_optimum(monkeypatch, name):
    # A good start would hide a loss. Each of the listed seeds trips HiGHS in one of these formulations.
    monkeypatch.setattr(pipeline, "starting_point", lambda *_: None)
    for seed in (1268, 1492, 2166, 2914, 6874, 13421, *range(30)):
        p = unequal(seed)
        assert qkp.solve(p, name, "highs").value == optimum(p), seed


@pytest.mark.parametrize("relax", [False, True])
def test_only_a_relaxation_keeps_small_coefficients_in_its_products(relax):
    m = qkp.model(qkp.knapsack(np.ones((4, 4)), [1, 3e6, 4e6, 5e6], 9e6), "sqk3", relax=relax)
    ranges = {}
    for row in m.component_data_objects(pyo.Constraint):
        sizes = np.abs(generate_standard_repn(row.body).linear_coefs)
        ranges[row] = sizes.max() / sizes.min()
    assert ranges.pop(m.qkp.capacity[0]) == 5e6
    assert (max(ranges.values()) > 1e4) == relax
