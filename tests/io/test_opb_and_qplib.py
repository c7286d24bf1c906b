import numpy as np
import pytest

import pyomo_qkp as qkp
from tests.io.samples import saved

#: min x1^2 - x1 x2 + 3 x3 with 1 <= x1 + 2 x2 x3 + x3^2 <= 6 and x1 + x2 <= 3, over the integers from 0 to 2.
QPLIB = """\
! a comment
small
QIQ        the type
Minimize   the sense
3          variables
2          constraints
2          quadratic terms
1 1 2.0    2 lines: row, column and value
2 1 -2.0   |
0.0        default linear coefficient
1
3 0.3D+01
0.0        constant
2# quadratic terms of constraints
1 3 2 4.0
1 3 3 2.0
3          linear terms of constraints
1 1 1
2 1 1
2 2 1
1.0D+20    infinity
-1.0D+20   left-hand sides
1
1 1
6          right-hand sides
1
2 3
0          lower bounds
0
2          upper bounds
0
0          starting values
0
0
0
0
0
2          names
1 x#1      the first
3 last
0
"""


def test_qplib_with_quadratic_constraints_and_remarks(tmp_path):
    problem = qkp.read(saved(tmp_path, QPLIB))
    assert (problem.labels, problem.sense) == (("x#1", "x2", "last"), "min")
    for a, b, c in np.ndindex(3, 3, 3):
        assert problem.value([a, b, c]) == a * a - a * b + 3 * c
        assert problem.is_feasible([a, b, c]) == (1 <= a + 2 * b * c + c * c <= 6 and a + b <= 3)


def test_opb_with_products_in_constraints(tmp_path):
    problem = qkp.read(saved(tmp_path, "min: 1 x1;\n2 x1 x2 +3 ~x2 ~x3 -1 x3 x3 >= 1;\n1 x1 ~x1 +1 x1 x3 = 0;\n"))
    for a, b, c in np.ndindex(2, 2, 2):
        assert problem.is_feasible([a, b, c]) == (2 * a * b + 3 * (1 - b) * (1 - c) - c >= 1 and a * c == 0)


def test_an_opb_coefficient_just_beyond_doubles(tmp_path):
    problem = qkp.read(saved(tmp_path, "min: -1 x1 ;\n-9007199254740993 x1 >= -9007199254740992 ;\n"))
    assert qkp.solve(problem).value == 0


@pytest.mark.parametrize("relation", [">=", "<=", "="])
@pytest.mark.parametrize("offset", [-1, 0, 1, 10**50])
def test_large_opb_numbers_with_a_common_divisor_are_exact(tmp_path, relation, offset):
    unit = 10**40 + 1
    problem = qkp.read(saved(tmp_path, f"min: 1 x1;\n{2 * unit} x1 +{3 * unit} ~x2 {relation} {3 * unit + offset};"))
    for a, b in np.ndindex(2, 2):
        excess = 2 * unit * a + 3 * unit * (1 - b) - 3 * unit - offset
        assert problem.is_feasible([a, b]) == {">=": excess >= 0, "<=": excess <= 0, "=": excess == 0}[relation]


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        (f"min: {2**53 + 1} x1;", "line 1.*an objective coefficient beyond double precision"),
        (f"min: 1 x1;\n{2**53} x1 +1 x2 >= {2**53 + 1};", "line 2.*a constraint with numbers beyond double precision"),
        ("min: 1e99999999 x1;", "far beyond double precision"),
        ("soft: 5;\n[2] 1 x1 >= 1;", "soft constraints"),
    ],
)
def test_opb_that_cannot_be_kept_exactly_is_refused(tmp_path, text, feature):
    with pytest.raises(qkp.QKPError, match=feature):
        qkp.read(saved(tmp_path, text))
