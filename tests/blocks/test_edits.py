"""Edits to a block count, and a named formulation is the one that runs."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from tests.blocks.test_blocks import solved

LURE = qkp.knapsack({"a": 10, "b": 1, "c": 1, ("b", "c"): 2}, {"a": 4, "b": 2, "c": 2}, 4)


@pytest.mark.parametrize("kind", [int, float, np.float64, np.float32, np.int64, np.uint8, "Param"])
def test_a_bound_on_a_lifted_pair_of_any_type(kind):
    m = qkp.model(LURE, "fortet")
    m.least = pyo.Param(initialize=1, mutable=True)
    m.qkp.X["b", "c"].setlb(m.least if kind == "Param" else kind(1))
    assert qkp.solve(m).value == qkp.solve(pickle.loads(pickle.dumps(m))).value == 4


EDITS = {
    "a bound from -2 to -1": lambda b: b.X[0, 1].setlb(-1),
    "a domain": lambda b: setattr(b.X[0, 1], "domain", pyo.NonNegativeReals),
    "a wider x": lambda b: b.x[3].setub(5),
    "a relaxed x": lambda b: setattr(b.x[2], "domain", pyo.Reals),
    "x fixed outside its box": lambda b: b.x[2].fix(-1, skip_validation=True),
    "a deleted constraint": lambda b: b.capacity.__delitem__(0),
    "a deleted family": lambda b: b.del_component(b.capacity),
    "one more member": lambda b: b.capacity.__setitem__(1, b.x[0] >= 0),
    "the value": lambda b: b.value.set_value(b.value.expr + 9 * b.x[0]),
    "a constraint on a pair that is new": lambda b: b.add_component("more", pyo.Constraint(expr=b.X[0, 3] >= 0)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_gives_what_pyomos_own_solver_finds(edit):
    Q, box = np.pad([[0, -5], [0, 0]], (0, 2)), {"lower": [-1, 0, 0, 0], "upper": [1, 2, 1, 2]}
    m = qkp.model(qkp.Problem(Q, [0, 0, 2, 1], A=[0, 2, 2, 0], b=5, **box), "fortet")
    before = qkp.solve(m).value
    EDITS[edit](m.qkp)
    assert qkp.solve(m).value == pytest.approx(solved(m.clone())) != before


def test_a_named_formulation_takes_the_place_of_a_blocks():
    p = qkp.generate("standard", n=12, seed=1)
    result, own = (qkp.solve(qkp.model(p, "fortet"), name, "highs", relax=True) for name in ("rlt", "auto"))
    assert (result.formulation, result.value) == ("rlt", pytest.approx(qkp.solve(p, "rlt", "highs", relax=True).value))
    assert (own.formulation, own.value) == ("fortet", pytest.approx(qkp.solve(p, "fortet", relax=True).value))
    assert own.value > result.value + 1


def test_a_named_formulation_on_an_edited_block_is_an_error():
    m = qkp.model(LURE, "fortet")
    m.qkp.X["b", "c"].fix(1)
    assert qkp.solve(m, "fortet").value == 4
    with pytest.raises(qkp.QKPError, match=r"qkp was built as 'fortet'.* cannot be solved as 'rlt'"):
        qkp.solve(m, "rlt")
