import numpy as np
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.lifting.expansion import expand_integers
from pyomo_qkp.lifting.tightening import dual_bounds, implied_bounds


def test_bounds_follow_chains_squares_and_products():
    square, product = np.diag([0, 0, 1.0, 0]), np.outer([1, 0, 0, 0], [0, 0, 0, 1.0])
    p = qkp.Problem(
        np.zeros((4, 4)),
        A=[[2, 0, 0, 0], [-3, 1, 0, 0]],
        b=[7, 1],
        quadratic_constraints=[(square, None, None, 4), (product, None, -5, 6)],
        lower=[2, 0, None, None],
        upper=None,
        integer=[1, 0, 0, 0],
    )
    lower, upper = implied_bounds(p)
    assert (lower, upper) == (pytest.approx([2, 0, -2, -2.5]), pytest.approx([3, 10, 2, 3]))
    assert (lower <= [2, 0, -2, -2.5]).all()
    assert (upper >= [3, 10, 2, 3]).all()


@pytest.mark.parametrize(("cost", "most"), [(-1, 3), (0, 3), (1, np.inf)])
def test_a_variable_that_only_makes_room_needs_no_more_than_the_shortfall(cost, most):
    p = qkp.Problem(np.zeros((3, 3)), [1, 1, cost], A=[10, 20, -12], b=2, upper=[1, 1, None])
    assert dual_bounds(p, p.lower, p.upper)[1].tolist() == [1, 1, most]


def test_every_value_has_its_bits():
    expansion = expand_integers(qkp.Problem(np.zeros((2, 2)), lower=[-3, 0], upper=[9, 1]))
    for value in range(-3, 10):
        assert expansion.original(expansion.bits(np.array([value, 1.0]), 5)).tolist() == [value, 1]
