import pytest

import pyomo_qkp as qkp
from pyomo_qkp.solvers.adapter import SOLVERS
from pyomo_qkp.solvers.formulation_choice import best_formulation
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
