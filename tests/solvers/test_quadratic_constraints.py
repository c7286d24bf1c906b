import numpy as np
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.problem.data import replace
from tests.support import feasible_points, need, random_problem, values_at

#: sqk2 refuses constraints of mixed sign.
FORMULATIONS = ["auto", *(name for name in qkp.available_formulations() if name != "sqk2")]


def constrained(seed):
    """A problem with one or two quadratic constraints of any kind, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    p = random_problem(rng, integers=seed % 3 == 0)
    p = replace(p, Q=np.zeros((p.n, p.n))) if seed % 4 == 1 else p
    points, constraints = feasible_points(p), []
    for _ in range(rng.integers(1, 3)):
        P, a = rng.integers(-5, 6, (p.n, p.n)) * (rng.random((p.n, p.n)) < 0.5), rng.integers(-5, 6, p.n)
        activity = ((points @ P) * points).sum(axis=1) + points @ a
        at = rng.choice(activity)
        lower, upper = [(-np.inf, at), (at, np.inf), (at, at), (at - 3, at + 2)][rng.integers(4)]
        constraints.append((P, a, lower, upper))
        points = points[(lower <= activity) & (activity <= upper)]
    return replace(p, quadratic_constraints=constraints), (max if p.sense == "max" else min)(values_at(p, points))


@pytest.mark.parametrize("solver", ["highs", "gurobi", "scip", "cbc"])
def test_every_formulation_equals_enumeration(solver):
    need(solver)
    for seed in range(len(FORMULATIONS) * (3 if solver == "highs" else 1)):
        (p, best), name = constrained(seed), FORMULATIONS[seed % len(FORMULATIONS)]
        result = qkp.solve(p, name, solver)
        assert (result.status, result.value) == ("optimal", best), (seed, name)
        assert name in ("auto", result.formulation)


def test_auto_says_what_it_chose_and_why():
    for seed in range(20):
        p, best = constrained(seed)
        result = qkp.solve(p)
        assert (result.value, result.details["chosen"]) == (best, result.solver)
        assert result.details["reason"]


def test_a_constraint_that_nothing_meets():
    p = qkp.Problem([[1, 2], [0, 1]], quadratic_constraints=[([[0, 1], [0, 0]], None, 2, None)])
    assert qkp.solve(p).status == qkp.solve(p, "rlt", "highs").status == "infeasible"
