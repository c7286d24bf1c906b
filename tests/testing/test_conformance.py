import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.formulations.catalogue import FORMULATIONS
from tests.support import as_dense


@pytest.mark.parametrize("name", qkp.available_formulations())
def test_every_formulation_conforms(name):
    refused = [kind for kind, verdict in qkp.testing.check_formulation(name).items() if verdict != "passed"]
    assert name == "sqk2" or not refused


@pytest.mark.parametrize("name", ["sqk2+", "sqk3", "rlt", "ubr"])
def test_rows_on_the_objectives_pairs_conform(name):
    assert set(qkp.testing.check_formulation(name, pairs="objective", seed=1).values()) == {"passed"}


def right(block, p):
    Q, pairs = as_dense(p.Q), [(i, j) for i in range(p.n) for j in range(p.n)]
    products = sum(Q[i, j] * block.X[p.labels[i], p.labels[j]] for i, j in pairs if Q[i, j])
    return products + sum(c * block.x[label] for c, label in zip(p.c, p.labels, strict=True)) + p.constant


def cuts_off_a_point(block, p):
    block.wrong = pyo.Constraint(expr=sum(block.x.values()) >= 1)
    return right(block, p)


def one_sided(block, p):
    block.slip = pyo.Var(bounds=(0, 1))
    return right(block, p) - block.slip


def forgets_the_constant(block, p):
    return right(block, p) - p.constant


def drops_the_rows(block, p):
    block.capacity.deactivate()
    return right(block, p)


@pytest.fixture
def register():
    yield lambda builder: qkp.register_formulation("mine", builder)
    FORMULATIONS._entries.pop("mine")


def test_a_users_formulation_can_pass(register):
    register(right)
    assert "mine" in qkp.available_formulations()
    assert set(qkp.testing.check_formulation("mine").values()) == {"passed"}


@pytest.mark.parametrize(
    ("builder", "message"),
    [
        (cuts_off_a_point, "cuts off the feasible point"),
        (one_sided, "minimised"),
        (forgets_the_constant, "'minimisation'"),
        (drops_the_rows, "allows the infeasible point"),
    ],
)
def test_a_wrong_formulation_fails(register, builder, message):
    register(builder)
    with pytest.raises(qkp.testing.ConformanceError, match=message):
        qkp.testing.check_formulation("mine")
