import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.formulations.catalogue import FORMULATIONS
from tests.support import as_dense


@pytest.mark.parametrize("name", qkp.available_formulations())
def test_every_formulation_conforms(name):
    refused = [kind for kind, verdict in qkp.testing.check_formulation(name).items() if verdict != "passed"]
    assert refused == (["minimisation", "integer", "continuous", "no room"] if name == "sqk2" else [])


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


def halves_the_value(block, p):
    return right(block, p) / 2


def forbids_the_best_pair(block, p):
    block.wrong = pyo.Constraint(expr=block.x[1] + block.x[2] <= 1)
    return right(block, p)


def overstates(block, p):
    return right(block, p) + 3 * sum(block.x.values())


def allows_nothing(block, p):
    block.wrong = pyo.Constraint(expr=block.x[0] >= 2)
    return right(block, p)


#: Greedy takes the first item and gets 10. The other two together are worth 11.
LURE = qkp.knapsack({0: 10, 1: 1, 2: 1, (1, 2): 9, 3: 0}, {0: 3, 1: 2, 2: 2, 3: 4}, 4)


@pytest.mark.parametrize(
    "builder", [cuts_off_a_point, halves_the_value, forbids_the_best_pair, overstates, allows_nothing]
)
@pytest.mark.parametrize("as_model", [False, True])
def test_solving_reports_a_wrong_formulation_as_that(register, builder, as_model):
    register(builder)
    with pytest.raises(qkp.QKPError, match=r"formulation 'mine' is wrong.*check_formulation"):
        qkp.solve(qkp.model(LURE, "mine"), solver="highs") if as_model else qkp.solve(LURE, "mine", "highs")
