"""The reader of models, against Pyomo's own evaluation of what it reads."""

import gc
import logging
import pickle
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import pyomo_qkp as qkp
from tests.hosts.models import HOSTS, build
from tests.plugins.hosts import knapsack_model
from tests.plugins.test_transformation import REFORMULATE, disjunctive_model
from tests.support import feasible_points, optimum, values_at

EXPRESSIONS = [
    lambda m: (m.a - 2 * m.b + 1) ** 2 - m.a**1 + m.b**0,
    lambda m: -(m.a * m.p + 3) * (m.b - m.fixed) / (m.p + m.fixed),
    lambda m: m.a * m.b * m.fixed + pyo.exp(m.fixed) * m.a + m.fixed**3,
    lambda m: m.zero * m.a * m.b * m.a + m.zero * pyo.log(m.a) + m.b,
    lambda m: pyo.Expr_if(m.p >= 1, m.a * m.b, m.a**3) + abs(m.p - 9) * m.named,
    lambda m: np.float32(0.5) * m.a * m.b + m.b * (m.a * np.int64(3)) + m.named * m.named,
    lambda m: sum((k * m.a - m.b + m.a - k * m.b + 2 * m.a + m.b / 3 + k) ** 2 for k in range(600)),
    lambda m: 7,
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_an_expression_is_read_as_pyomo_evaluates_it(expression):
    m = pyo.ConcreteModel()
    m.a, m.b, m.fixed = pyo.Var(initialize=1.7), pyo.Var(initialize=-0.3), pyo.Var(initialize=2)
    m.fixed.fix()
    m.p, m.zero = (pyo.Param(initialize=value, mutable=True) for value in (2.5, 0))
    m.named = pyo.Expression(expr=m.a - m.p * m.b + m.fixed)
    m.goal = pyo.Objective(expr=expression(m))
    at = pyo.value(m.goal)
    m.near = pyo.Constraint(expr=(at - 0.01 * abs(at), expression(m) + m.a - 1.7, at + 0.01 * abs(at)))
    p = qkp.from_pyomo(m)
    assert p.value([1.7, -0.3, 2]) == pytest.approx(at, rel=1e-12)
    assert (p.is_feasible([1.7, -0.3, 2]), p.is_feasible([41, 5, 2])) == (True, False)


@pytest.mark.parametrize("name", HOSTS)
def test_the_larger_models_are_read_sparsely_and_rightly(name):
    m, rng = build(name), np.random.default_rng(0)
    p, through_blocks = qkp.from_pyomo(m), qkp.from_pyomo(build(name, block=True))
    x = rng.random(p.n)
    for variable, value in zip(m.component_data_objects(pyo.Var), x, strict=True):
        variable.set_value(value, skip_validation=True)
    slacks = sorted(row.slack() for row in m.component_data_objects(pyo.Constraint))
    for each in (p, through_blocks):
        quadratic = [min(x @ Q @ x + a @ x - lo, up - x @ Q @ x - a @ x) for Q, a, lo, up in each.quadratic_constraints]
        assert sorted([*each.b - each.A @ x, *-abs(each.b_eq - each.A_eq @ x), *quadratic]) == pytest.approx(slacks)
        assert each.value(x) == pytest.approx(pyo.value(m.goal))
        assert all(map(sparse.issparse, (each.Q, each.A, each.A_eq)))


def two_blocks(name):
    problems = [qkp.generate("signed", n=6, seed=seed) for seed in (1, 2)]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), domain=pyo.Binary)
    m.part = pyo.Block([0, 1], rule=lambda _, k: qkp.block(problems[k], name, x=m.x))
    m.goal = pyo.Objective(expr=m.part[0].value - 2 * m.part[1].value + 90 * m.part[1].X[3, 1], sense=pyo.maximize)
    points = np.array([x for x in feasible_points(problems[0]) if problems[1].is_feasible(x)])
    first, second = (values_at(p, points) for p in problems)
    return m, points, first, first - 2 * second + 90 * points[:, 1] * points[:, 3]


@pytest.mark.parametrize("name", ["fortet", "glover", "ji"])
def test_blocks_are_read_as_the_products_that_they_stand_for(name):
    m, points, first, values = two_blocks(name)
    assert (qkp.solve(m).value, qkp.solve(m).solver) == (values.max(), "native")
    limit = first[values.argmax()] - 1
    m.part[0].ceiling = pyo.Constraint(expr=m.part[0].value + m.part[0].X[0, 5] <= limit)
    best = values[first + points[:, 0] * points[:, 5] <= limit].max()
    assert (qkp.from_pyomo(m).n, len(qkp.from_pyomo(m).quadratic_constraints)) == (6, 1)
    for solver in ("auto", "highs"):
        assert qkp.solve(m, solver=solver).value == best == pytest.approx(pyo.value(m.goal))
    assert qkp.solve(m, solver="highs").formulation == name


def test_a_block_whose_products_are_multiplied_again_is_read_as_built():
    m, points, _, values = two_blocks("fortet")
    m.goal.expr -= 500 * m.part[0].X[1, 3] * m.x[0]
    assert qkp.solve(m).value == pytest.approx((values - 500 * points[:, [0, 1, 3]].prod(axis=1)).max())


def test_a_block_over_another_blocks_products():
    p = qkp.knapsack({("a", "b"): 5, ("b", "c"): 4}, dict.fromkeys("abc", 1), 3)
    m = qkp.model(p)
    m.second = qkp.block(qkp.Problem([[0, -20], [0, 0]]), x=[m.qkp.X["a", "b"], m.qkp.X["b", "c"]])
    m.objective.expr += m.second.value
    assert qkp.solve(m).value == pytest.approx(5)


@pytest.mark.parametrize("name", ["fortet", "glover"])
def test_looking_at_a_product_does_not_change_the_route(name):
    p = qkp.generate("integer", n=5, density=0.3, seed=1)
    m = qkp.model(p, name)
    x = qkp.solve(m).x
    assert [[m.qkp.X[i, j].value for j in range(5)] for i in range(5)] == np.outer(x, x).tolist()
    for each in (m, m.clone(), pickle.loads(pickle.dumps(m))):
        result = qkp.solve(each)
        assert (result.value, result.solver, qkp.from_pyomo(each).n) == (optimum(p), "native", 5)


def with_a_loan():
    m = build("loan", n=8, block=True)
    m.spare = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.enough = pyo.Constraint(expr=m.spare <= 3 * m.x[0])
    m.goal.expr += m.spare * m.x[1]
    return m


def transformed():
    m = knapsack_model()
    REFORMULATE.apply_to(m, formulation="rlt")
    return m


@pytest.mark.parametrize("arguments", [(), ("auto", "highs"), ("sqk3", "highs")])
@pytest.mark.parametrize("make", [with_a_loan, transformed, disjunctive_model])
def test_a_model_is_not_changed_even_for_a_moment(make, arguments):
    m = make()
    qkp.solve(make(), *arguments)  # imports are over
    parts, logger = list(m.component_data_objects(descend_into=True)), logging.getLogger("pyomo")

    def state():
        names = ("_lb", "_ub", "_value", "_fixed", "_active", "_expr", "_args_")
        return (
            [id(getattr(part, name, None)) for part in parts for name in names],
            list(m.component_map()),
            logger.handlers[:],
        )

    before, is_loading, looks = state(), False, []

    def watch(frame, event, _):
        nonlocal is_loading
        is_loading |= frame.f_code.co_name == "load" and "postsolve" in frame.f_code.co_filename
        if not is_loading and "plugins" in frame.f_code.co_filename and "expressions" not in frame.f_code.co_filename:
            looks.append(state() == before)

    sys.settrace(watch)
    try:
        assert qkp.solve(m, *arguments).status == "optimal"
    finally:
        sys.settrace(None)
    assert (len(looks) > 20, all(looks), is_loading, gc.isenabled()) == (True, True, True, True)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: pyo.Var(bounds=(0, 1e40)),
        lambda m: pyo.Constraint(expr=m.x["a"] <= 1e40),
        lambda m: pyo.Constraint(expr=m.x["a"] <= float("nan")),
        lambda m: pyo.Constraint(expr=1e40 * m.x["a"] * m.x["b"] <= 1),
        lambda m: pyo.Constraint(expr=m.x["a"] / (m.budget - 5) <= 1),
    ],
)
def test_a_number_that_cannot_be_used_names_its_component(make):
    m = knapsack_model()
    m.bad = make(m)
    with pytest.raises(qkp.QKPError, match="bad"):
        qkp.solve(m)
