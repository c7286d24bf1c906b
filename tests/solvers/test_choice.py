import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.runtime.clock import Clock
from pyomo_qkp.solvers.adapter import SOLVERS
from pyomo_qkp.solvers.incumbent import Incumbent
from pyomo_qkp.solvers.outside.formulation_choice import best_formulation
from pyomo_qkp.solvers.turns import take_turns
from tests.hosts import models
from tests.support import need, optimum


@pytest.mark.parametrize(
    ("kind", "density", "solver", "chosen"),
    [
        ("standard", 1, "highs", "glover"),
        ("standard", 1, "gurobi", "slack"),
        ("standard", 1, "scip", "fortet"),
        ("k-item", 1, "scip", "glover"),
        ("signed", 1, "scip", "fortet"),
        ("signed", 0.2, "scip", "sqk3"),
        ("standard", 0.2, "highs", "sqk3"),
        ("k-item", 0.2, "highs", "sqk3"),
        ("k-item", 0.2, "gurobi", "slack"),
        ("signed", 1, "highs", "diagonal"),
        ("signed", 1, "gurobi", "diagonal"),
        ("signed", 0.2, "highs", "sqk3"),
        ("signed", 0.2, "gurobi", "fortet"),
    ],
)
def test_auto_follows_the_shape_and_the_solver(kind, density, solver, chosen):
    need(solver)
    p = qkp.generate(kind, n=14, density=density, seed=1)
    result = qkp.solve(p, solver=solver)
    assert (result.formulation, result.value) == (chosen, optimum(p))


@pytest.mark.parametrize(("kind", "chosen"), [("standard", "sqk3"), ("k-item", "sqk3"), ("signed", "diagonal")])
def test_scip_gets_a_tighter_formulation_once_a_dense_problem_is_large(kind, chosen):
    assert best_formulation(qkp.generate(kind, n=60, seed=1), SOLVERS["scip"]).formulation == chosen


def lot_sizing(items, periods):
    """A large linear model with a few products: set-ups in the same period share a cost."""
    rng, m, each = np.random.default_rng(0), pyo.ConcreteModel(), (range(items), range(periods))
    demand = rng.integers(10, 60, (items, periods)).tolist()
    m.x = pyo.Var(*each, domain=pyo.Binary)
    m.made, m.stock = (pyo.Var(*each, domain=pyo.NonNegativeReals) for _ in range(2))
    m.books = pyo.Constraint(
        *each, rule=lambda m, i, t: (m.stock[i, t - 1] if t else 0) + m.made[i, t] == demand[i][t] + m.stock[i, t]
    )
    m.set_up = pyo.Constraint(*each, rule=lambda m, i, t: m.made[i, t] <= 200 * m.x[i, t])
    shared = sum(20 * m.x[i, t] * m.x[i - 1, t] for i, t in m.x if i)
    m.cost = pyo.Objective(expr=150 * sum(m.x.values()) + sum(m.stock.values()) - shared)
    return m


@pytest.mark.parametrize(
    ("problem", "chosen", "reason"),
    [
        (qkp.generate(n=20), "native", "is a knapsack"),
        (models.build("loan", n=30), "native", "products for each integer"),
        (lot_sizing(1, 5), "highs", "is linear"),
        (lot_sizing(2, 4), "native", "took turns: native"),
    ],
)
def test_auto_says_what_it_chose_and_why(problem, chosen, reason):
    result = qkp.solve(problem)
    assert (result.status, result.solver, result.details["chosen"]) == ("optimal", chosen, chosen)
    assert reason in result.details["reason"]


def test_auto_leaves_a_solver_that_makes_no_headway():
    heard, best = [], qkp.solve(lot_sizing(5, 24), solver="highs").value
    result = qkp.solve(lot_sizing(5, 24), progress=heard.append)
    assert (result.status, result.solver, result.value) == ("optimal", "highs", pytest.approx(best))
    assert max(each.bound for each in heard if each.bound is not None) <= best + 1e-6


@pytest.mark.parametrize("quicker", ["native", "highs"])
def test_the_tighter_bound_leads(quicker):
    p, turns = qkp.generate(n=5), []
    best = Incumbent(p, Clock(), 1.0)
    best.value = 0.0

    def run(name, seconds):
        turns.append((name, seconds))
        best.tighten((1 if name == quicker else 50) / seconds)
        return len(turns) < 6

    take_turns(p, best, Clock(), run)
    assert sum(seconds for name, seconds in turns if name == quicker) > 0.8 * sum(seconds for _, seconds in turns)


def test_the_native_solver_finishes_where_highs_fails():
    p, turns = qkp.generate(n=5), []

    def run(name, seconds):
        turns.append((name, seconds))
        if name == "highs":
            raise qkp.QKPError("too large")
        return True

    assert "highs failed (too large)" in take_turns(p, Incumbent(p, Clock(), 1.0), Clock(), run)
    assert turns[-1] == ("native", np.inf)
