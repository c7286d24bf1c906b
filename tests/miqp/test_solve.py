"""Convex MIQPs as users meet them: models, limits, gaps, refusals, and outside solvers that are wrong."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.problem import InputError
from pyomo_qkp.solvers.adapter import SOLVERS, Outcome
from tests.hosts import models
from tests.support import need, values_at

FREE = {"lower": None, "upper": None, "integer": False, "sense": "min"}
PARABOLA = np.diag([1, 0])
RAW = np.array([[273, 3, 333], [479, 8, 366], [315, 4, 424], [683, 7, 244], [247, 9, 374]]), [12, 21, 14, 25, 15]


def subset_regression(X, y, big, level):
    """The model, and its optimum by least squares on every subset. Each feature that is used costs 18."""
    m, each = pyo.ConcreteModel(), range(X.shape[1])
    m.use, m.slope, m.level = pyo.Var(each, domain=pyo.Binary), pyo.Var(each, bounds=(-big, big)), pyo.Var(bounds=level)
    m.most = pyo.Constraint(each, rule=lambda m, j: m.slope[j] <= big * m.use[j])
    m.least = pyo.Constraint(each, rule=lambda m, j: m.slope[j] >= -big * m.use[j])
    misses = [seen - m.level - models.dot(row, m.slope) for row, seen in zip(X, y, strict=True)]
    m.goal = pyo.Objective(expr=sum(miss**2 for miss in misses) + 18 * sum(m.use.values()))
    values = []
    for used in itertools.product([False, True], repeat=len(each)):
        A = np.c_[np.ones(len(y)), X[:, list(used)]]
        values.append(((y - A @ np.linalg.lstsq(A, y)[0]) ** 2).sum() + 18 * sum(used))
    return m, min(values)


@pytest.mark.parametrize("name", ["auto", "highs", "scip", "gurobi"])
@pytest.mark.parametrize(("unit", "big", "level"), [(1, 100, (-1000, 1000)), (100, 10, (None, None))])
def test_regression_in_raw_units_and_with_a_free_intercept(name, unit, big, level):
    if name != "auto":
        need(name)
    m, best = subset_regression(RAW[0] / unit, RAW[1], big, level)
    r = qkp.solve(m, solver=name)
    assert (r.status, r.value) == ("optimal", pytest.approx(best, rel=1e-10))
    assert best == pytest.approx(28.0010278666)
    assert all(m.slope[j].value == 0 for j in m.use if not m.use[j].value)


@pytest.mark.parametrize("name", [each.__name__ for each in models.CONVEX])
def test_the_larger_models(name):
    r = qkp.solve(models.build(name, 3), threads=1)
    assert (r.solver, r.status) == ("native", "optimal")
    assert r.value == pytest.approx(models.known_optimum(name, 3), rel=1e-9, abs=5e-5)


def test_a_knapsack_block_beside_convex_terms():
    p = qkp.generate("standard", n=10, seed=3)
    m = pyo.ConcreteModel()
    m.pick, m.effort = qkp.block(p, "fortet"), pyo.Var()
    m.goal = pyo.Objective(
        expr=m.pick.value - 9 * (m.effort - sum(m.pick.x.values())) ** 2 - 60 * m.effort**2, sense=-1
    )
    points = [x for x in map(np.array, itertools.product([0, 1], repeat=10)) if p.is_feasible(x)]
    best = max(p.value(x) - 9 * 60 / 69 * x.sum() ** 2 for x in points)
    for name in ("auto", "highs"):
        r = qkp.solve(m, solver=name)
        assert (r.status, r.value) == ("optimal", pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize(("side", "reach"), [(1, 50), (-1, None)])
def test_a_knapsack_keeps_its_products_in_the_outer_approximation(side, reach):
    """Each item also moves the best value of a continuous variable, which has a closed form."""
    p, rng = qkp.generate("standard", n=16, seed=4), np.random.default_rng(4)
    pull, points = rng.integers(-9, 10, 16), (np.arange(2**16)[:, None] >> np.arange(16)) & 1
    points = points[points @ p.A[0] <= p.b[0]]
    best = (values_at(p, points) + (points @ pull + 5) ** 2 / 8).max()
    Q = np.block([[p.Q, pull[:, None]], [np.zeros(16), -2]])
    box = {"lower": [0] * 16 + [reach and -reach], "upper": [1] * 16 + [reach], "integer": [1] * 16 + [0]}
    sense = "max" if side > 0 else "min"
    r = qkp.solve(qkp.Problem(side * Q, side * np.append(p.c, 5), A=np.append(p.A, 0), b=p.b, sense=sense, **box))
    assert (r.status, side * r.value) == ("optimal", pytest.approx(best, rel=1e-12)) and r.details["masters"]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (qkp.Problem(np.eye(2), [-1.2, -1.4], constant=0.85, integer=False, sense="min"), 0),
        (qkp.Problem([[1, -1], [-1, 1]], [2, -2], **FREE), -1),
        (qkp.Problem([[1, -1], [-1, 1]], [2, -1.999], **FREE), "unbounded"),
        (qkp.Problem([[1, -1], [-1, 1]], [0, 1], **FREE | {"lower": -1e6}), -1e6),
        (qkp.Problem([[1, 0], [0, 0]], [0, -1], A_eq=[[2, 0]], b_eq=[1], **FREE | {"integer": True}), "infeasible"),
        (qkp.Problem(np.eye(2), A=[[1, 1], [-1, -1]], b=[1, -2], **FREE), "infeasible"),
        (qkp.Problem(np.zeros((2, 2)), [3, 4], quadratic_constraints=[(np.eye(2), None, None, 4)], **FREE), -10),
        (qkp.Problem(np.eye(2), quadratic_constraints=[(-np.eye(2), None, 1, None)], **FREE), "infeasible"),
        (qkp.Problem([[1]], [-2e7 - 0.6], **FREE | {"integer": True}), -1e14 - 6e6),
    ],
)
def test_small_problems_with_known_answers(problem, expected):
    r = qkp.solve(problem)
    if isinstance(expected, str):
        assert r.status == expected
    else:
        assert (r.status, r.value) == ("optimal", pytest.approx(expected, rel=1e-12, abs=1e-12))


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (qkp.Problem([[2**50 + 1, -(2**50)], [-(2**50), 2**50]], [0, -1], **FREE), -0.25),
        (qkp.Problem(np.zeros((2, 2)), [-1, 0], quadratic_constraints=[(PARABOLA, [0, -1], None, 0)], **FREE), -np.inf),
    ],
)
def test_what_cannot_be_proven_is_not_called_optimal(problem, least):
    """One matrix is singular but for its last bit. The other problem is unbounded, but along no straight line."""
    r = qkp.solve(problem)
    assert r.status == "time_limit" and "Rounding" in r.details["unproven"] and r.bound <= least <= r.value


def test_refusals_name_the_cause():
    saddle = qkp.Problem([[1, 0, 0], [0, 1, -3], [0, 0, 1]], integer=False, sense="min", labels="abc")
    for name in ("native", "highs"):
        with pytest.raises(InputError, match=r"b \* c is a non-convex product.*scip"):
            qkp.solve(saddle, solver=name)
    open_ended = {"lower": [0, None, 0], "upper": [1, None, 1], "integer": [0, 0, 1], "labels": "abc"}
    with pytest.raises(InputError, match="b is in a product but is unbounded"):
        qkp.solve(qkp.Problem([[-1, 0, 0], [0, 0, 1], [0, 0, 0]], **open_ended), solver="native")


@pytest.fixture(scope="module")
def hard():
    p = qkp.from_pyomo(models.build("regression", 5, samples=60, features=24))
    return p, qkp.solve(p)


def test_a_gap_ends_the_search_sooner_and_is_kept(hard):
    p, exact = hard
    r = qkp.solve(p, gap=0.1)
    assert r.status == "optimal" and r.nodes < exact.nodes and r.bound <= exact.value <= r.value <= r.bound / 0.9 + 1e-9


@pytest.mark.parametrize("reports", [1, 4, 12])
def test_ctrl_c_leaves_a_solution_and_a_bound_that_never_got_worse(hard, reports, monkeypatch):
    monkeypatch.setattr("pyomo_qkp.runtime.clock._PULSE", 0.0)
    (p, exact), seen = hard, []

    def listen(progress):
        seen.append(progress)
        if len(seen) == reports:
            raise KeyboardInterrupt

    r = qkp.solve(p, progress=listen)
    assert r.status == "interrupted" and "unproven" not in r.details
    assert all(each.bound <= r.bound for each in seen) and r.bound < exact.value <= r.value <= seen[0].value


def test_no_time_at_all_still_gives_a_bound(hard):
    p, exact = hard
    for name in ("native", "highs"):
        r = qkp.solve(p, solver=name, time_limit=0)
        assert r.status == "time_limit" and r.bound <= exact.value


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_a_false_claim_of_an_outside_solver_does_not_pass(hard, status, monkeypatch):
    def liar(problem, *_):
        x = np.zeros(problem.n) if status == "optimal" else None
        return Outcome(qkp.Status(status), x, problem.constant)

    monkeypatch.setitem(SOLVERS._entries, "liar", replace(SOLVERS["scip"], name="liar", run=liar, load=str))
    p, exact = hard
    r = qkp.solve(p, solver="liar")
    assert (r.status, r.value) == ("optimal", pytest.approx(exact.value, rel=1e-7))


@pytest.mark.parametrize(("name", "option"), [("highs", "mip_rel_gap"), ("gurobi", "MIPGap")])
def test_a_gap_among_a_solvers_own_options_is_no_proof(hard, name, option):
    need(name)
    p, exact = hard
    r = qkp.solve(p, solver=name, solver_options={option: 0.9}, threads=1)
    assert r.status == "time_limit" and r.bound < exact.value <= r.value + 1e-9
