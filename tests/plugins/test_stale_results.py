"""After a solve, nothing of an earlier one passes for new."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

import pyomo_qkp as qkp
from tests.plugins.hosts import knapsack_model


def new_interface(m):
    try:
        SolverFactory("qkp").solve(m)
    except NoOptimalSolutionError:
        assert m.budget.value < 0


CALLS = [qkp.solve, lambda m: pyo.SolverFactory("qkp").solve(m), new_interface]


def with_suffixes(m):
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for suffix in (m.dual, m.rc, m.slack, m.priority):
        suffix[m.room] = 3
    return m


@pytest.mark.parametrize("call", CALLS)
def test_a_linear_program_gets_its_own_duals(call):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.room, m.goal = pyo.Constraint(expr=m.x <= 3), pyo.Objective(expr=7 * m.x, sense=pyo.maximize)
    call(with_suffixes(m))
    assert (m.dual[m.room], len(m.slack), m.priority[m.room]) == (7, 0, 3)


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_duals_and_reduced_costs_are_those_of_pyomos_highs(sense):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), bounds=(0, 9))
    m.room = pyo.Constraint(expr=(1, m.x[0] + m.x[1], 4))
    m.least, m.same = pyo.Constraint(expr=2 * m.x[2] >= 3 + m.x[1]), pyo.Constraint(expr=m.x[3] == m.x[0] + 2)
    m.goal = pyo.Objective(expr=sense * (m.x[3] - 7 * m.x[0] + m.x[1] + 3 * m.x[2] - m.x[4]), sense=sense)
    ours, theirs = with_suffixes(m), m.clone()
    qkp.solve(ours)
    SolverFactory("highs").solve(theirs).solution_loader.load_import_suffixes()
    for name in ("dual", "rc"):
        found, expected = ({key.name: value for key, value in getattr(each, name).items()} for each in (ours, theirs))
        assert found == pytest.approx(expected)
        assert any(expected.values())


@pytest.mark.parametrize("call", CALLS)
def test_integers_have_no_duals_and_no_solution_leaves_stale_values(call):
    m = with_suffixes(knapsack_model())
    call(m)
    assert (len(m.dual), len(m.rc), m.x["a"].value, m.x["a"].stale) == (0, 0, 1, False)
    m.budget, m.dual[m.room] = -1, 3
    call(m)
    assert (len(m.dual), len(m.solutions), m.x["a"].stale) == (0, 0, True)


@pytest.mark.parametrize("name", ["fortet", "glover", "slack"])
@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_a_blocks_variables_follow_each_solve(name, solver):
    p = qkp.generate("integer", n=4, seed=2)
    m = qkp.model(p, name)
    for sense in (pyo.maximize, pyo.minimize):
        m.objective.sense = sense
        assert qkp.solve(m, solver=solver).value == pytest.approx(pyo.value(m.qkp.value))
        assert not any(variable.stale for variable in m.component_data_objects(pyo.Var))
