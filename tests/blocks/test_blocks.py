import copy
import pickle
import tracemalloc

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from tests.support import case_problem, feasible_points, optimum, values_at

SMALL = qkp.knapsack({"a": 1, "b": 2, "c": 3, ("a", "b"): 5, ("b", "c"): 1}, {"a": 2, "b": 3, "c": 4}, 5)


def solved(m):
    """The optimum by Pyomo's own interface to HiGHS, which shares no code with the library's."""
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))


def maximising(block):
    m = pyo.ConcreteModel()
    m.pick = block
    m.goal = pyo.Objective(expr=m.pick.value, sense=pyo.maximize)
    return m


@pytest.mark.parametrize(
    "host",
    [
        lambda m: m.take,
        lambda m: m.grid[1, :],
        lambda m: [m.take[k] for k in "abc"],
        lambda m: {k: m.take[k] for k in "cab"},
        lambda m: m.numbered,
        lambda m: m.loose,
    ],
)
def test_a_block_takes_the_hosts_variables(host):
    m = pyo.ConcreteModel()
    m.take = pyo.Var(["c", "b", "a", "other"], domain=pyo.Binary)
    m.grid = pyo.Var([1, 2], list("abc"), domain=pyo.Binary)
    m.numbered = pyo.Var([1, 2, 3], domain=pyo.Binary)
    m.loose = pyo.Var(list("abc"))
    m.pick = qkp.block(SMALL, "sqk3", x=host(m))
    m.goal = pyo.Objective(expr=m.pick.value, sense=pyo.maximize)
    for each in (m.clone(), copy.deepcopy(m), pickle.loads(pickle.dumps(m))):
        assert solved(each) == pytest.approx(8)
        assert [round(each.pick.x[k].value) for k in "abc"] == [1, 1, 0]
        assert each.pick.x["a"].parent_block() is each
    assert m.pick.x["a"].value is None


@pytest.mark.parametrize("name", qkp.available_formulations())
def test_every_formulation_survives_pickle(name):
    p = qkp.Problem([[1, 5], [-2, 3]], A=[2, 3], b=7, upper=[3, 1])
    assert qkp.solve(pickle.loads(pickle.dumps(qkp.model(p, name))), solver="highs").value == optimum(p)


def test_blocks_share_variables_inside_an_indexed_block():
    problems = [qkp.generate("signed", n=7, seed=seed) for seed in (1, 2)]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(7), domain=pyo.Binary)
    m.part = pyo.Block([0, 1], rule=lambda _, k: qkp.block(problems[k], ["rlt", "glover"][k], x=m.x))
    m.goal = pyo.Objective(expr=m.part[0].value - m.part[1].value + 9 * m.part[1].X[3, 1], sense=pyo.maximize)
    points = [x for x in feasible_points(problems[0]) if problems[1].is_feasible(x)]
    best = max(problems[0].value(x) - problems[1].value(x) + 9 * x[1] * x[3] for x in points)
    assert solved(m.clone()) == pytest.approx(best)


@pytest.mark.parametrize("name", ["fortet", "sqk3", "glover"])
def test_value_can_be_held_in_a_range(name):
    p = case_problem("signed")
    m = maximising(qkp.block(p, name))
    m.ceiling = pyo.Constraint(expr=m.pick.value <= 700.5)
    values = values_at(p, feasible_points(p))
    assert solved(m) == pytest.approx(values[values <= 700].max())
    assert p.value([round(v.value) for v in m.pick.x.values()]) == pytest.approx(pyo.value(m.pick.value))


def test_products_are_symmetric_and_lifted_when_asked_for():
    block = qkp.block(SMALL, "fortet")
    assert block.X["b", "a"] is block.X["a", "b"]
    assert block.X["a", "a"] is block.x["a"]
    assert (("b", "a") in block.X, ("a", "c") in block.X, len(list(block.X["b", :]))) == (True, False, 1)
    assert block.X["c", "a"] is block.X["a", "c"]
    with pytest.raises(KeyError, match="two of the problem's labels"):
        block.X["a", "z"]


def test_tuples_index_products():
    p = qkp.knapsack({((1, "u"), (2, "v")): 4}, {(1, "u"): 1, (2, "v"): 1}, 2)
    m = maximising(qkp.block(p, "rlt"))
    assert (solved(m), m.pick.X[(2, "v"), (1, "u")].value) == pytest.approx((4, 1))


def test_a_direction_drops_the_other_side():
    counts = [qkp.model(SMALL, direction=way).nconstraints() for way in (None, "max", "min")]
    assert counts == [7, 5, 3]


def test_a_written_file_names_the_families(tmp_path):
    qkp.model(SMALL, "rlt").write(str(tmp_path / "m.lp"), io_options={"symbolic_solver_labels": True})
    text = (tmp_path / "m.lp").read_text()
    for name in ("capacity(0)", "mccormick_lower_upper(a_b)", "lower_times_slack(a_0)", "upper_times_slack(c_0)"):
        assert name in text


def test_tighten_strengthens_letchford5():
    p = qkp.Problem(np.ones((4, 4)), A=[[3, 4, 5, 6], [-1, -1, -1, -1]], b=[10, -2])
    loose, tight = (qkp.solve(p, "letchford5", relax=True, tighten=flag).value for flag in (False, True))
    assert optimum(p) <= tight < loose - 0.01


@pytest.mark.parametrize(
    ("name", "options"),
    [("fortet", {}), ("glover", {}), ("rlt", {"pairs": "objective"}), ("sqk2+", {"pairs": "objective"})],
)
def test_a_sparse_problem_makes_no_square_array(name, options):
    n = 10_000
    p = qkp.generate("k-item", n=n, density=1 / n, seed=1)
    tracemalloc.start()
    block = qkp.block(p, name, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(block.X) <= p.Q.nnz
    assert peak < n * n


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qkp.block(SMALL, "fortett"), "Did you mean 'fortet'"),
        (lambda: qkp.block(SMALL, "sqk3", pair="all"), "Did you mean 'pairs'"),
        (lambda: qkp.block(SMALL, "sqk3", pairs="objectives"), "Did you mean 'objective'"),
        (lambda: qkp.block(SMALL, direction="up"), "direction must be"),
        (lambda: qkp.block(SMALL, x=[1, 2, 3]), "not a Pyomo variable"),
        (lambda: qkp.block(SMALL, x={"a": 1, "b": 2, "d": 3}), "no variable for the label 'c'"),
        (lambda: qkp.block(SMALL, x=[]), "x has 0 variables"),
        (lambda: qkp.block([[1]]), "Expected a Problem"),
        (lambda: qkp.block(qkp.generate(n=50_000, density=1e-6), "sqk3"), r"needs about [\d,.]+ GB"),
        (lambda: qkp.register_formulation("fortet", print), "library's own"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(qkp.QKPError, match=message):
        call()
