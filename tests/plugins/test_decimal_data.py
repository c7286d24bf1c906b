"""How a constraint is written, and which variables are fixed, does not change which points are feasible."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_a_fixed_variable_in_a_decimal_constraint(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Binary)
    m.room = pyo.Constraint(expr=1000.2 * m.x[0] + 0.1 * m.x[1] <= 1000.3)
    m.goal = pyo.Objective(expr=5 * m.x[0] + m.x[1] + 10 * m.x[0] * m.x[1], sense=pyo.maximize)
    m.x[0].fix(1)
    assert qkp.solve(m, solver=solver).value == 16


#: Ways to write small <= total - big. The fixed variables and the parameters have the values that they are named for.
WAYS = {
    "constant on the left": lambda m, small, big, total: (small + big, total),
    "constants on both sides": lambda m, small, big, total: (small + big, total + 0.0 * m.x[0]),
    "fixed variable": lambda m, small, big, total: (small + big * m.one, total),
    "fixed on both sides": lambda m, small, big, total: (small + big * m.one, total * m.one),
    "fixed product": lambda m, small, big, total: (small + big / 2 * m.one * m.two, total),
    "parameters": lambda m, small, big, total: (small, m.total - m.big),
    "quadratic": lambda m, small, big, total: (small * m.x[2] + big, total),
    "like terms": lambda m, small, big, total: (small + big * m.x[2], total * m.x[2]),
}


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("unit", [10, 1000, 3])
@pytest.mark.parametrize("way", WAYS)
def test_feasibility_is_that_of_exact_arithmetic(way, unit, equal):
    rng = np.random.default_rng(unit)
    for _ in range(8):
        first, second, big = (Fraction(int(k), unit) for k in (*rng.integers(1, 9, 2), rng.integers(10**4, 10**8)))
        m, total = pyo.ConcreteModel(), big + first
        m.x, m.one, m.two = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(domain=pyo.Binary), pyo.Var()
        m.one.fix(1), m.two.fix(2)
        m.big, m.total = (pyo.Param(initialize=float(value), mutable=True) for value in (big, total))
        left, right = WAYS[way](m, float(first) * m.x[0] + float(second) * m.x[1], float(big), float(total))
        m.room, m.goal = pyo.Constraint(expr=left == right if equal else left <= right), pyo.Objective(expr=0)
        p = qkp.from_pyomo(m)
        for a, b in itertools.product([0, 1], repeat=2):
            excess = first * a + second * b - first
            assert p.is_feasible([a, b, 1, 1, 2]) == (excess == 0 if equal else excess <= 0), (first, second, big)
