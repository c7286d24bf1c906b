import numpy as np
import pytest
from scipy import sparse

import pyomo_qkp as qkp
from pyomo_qkp.io.reformulated import export
from pyomo_qkp.problem.data import replace
from tests.support import as_dense, feasible_points, need, optimum, random_problem, values_at

AWKWARD = ["007", "a b", "a_b", "A_B", "Zürich", "=1+1", "end", "e1", "inf", "x\\*\ny", "", "z" * 400, ("a", 1), 7, "7"]
SUFFIXES = [".json", ".npz", ".qplib", ".lp", ".mps"]


def problems(count):
    rng = np.random.default_rng(9)
    for k in range(count):
        problem = random_problem(rng, integers=k % 2)
        yield replace(problem, labels=[AWKWARD[i] for i in rng.permutation(len(AWKWARD))[: problem.n]], name="1\n#")


def gurobi_optimum(path):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        return model.ObjVal


def scip_optimum(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


OUTSIDE = {"gurobi": gurobi_optimum, "scip": scip_optimum}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_is_written_reads_back_the_same(tmp_path, suffix):
    for problem in problems(40):
        qkp.write(problem, tmp_path / f"p{suffix}")
        again, points = qkp.read(tmp_path / f"p{suffix}"), feasible_points(problem)
        assert (again.labels, again.sense) == (problem.labels, problem.sense)
        assert np.array_equal(feasible_points(again), points)
        assert np.array_equal(values_at(again, points), values_at(problem, points))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_digit_and_every_kind_of_variable_is_kept(tmp_path, suffix):
    Q = sparse.csr_array(([0.1, 1 / 3, 1e-10], ([0, 0, 1], [0, 1, 1])), shape=(5, 5))
    box = {"lower": [0, -3, None, None, 2], "upper": [1, -0.5, None, -1, None], "integer": [1, 0, 0, 1, 1]}
    problem = qkp.Problem(Q, np.arange(5) / 7, constant=-1e-7, A=[1e16, 2e-11, 3, 0, 0], b=np.pi, **box)
    qkp.write(problem, tmp_path / f"p{suffix}")
    again = qkp.read(tmp_path / f"p{suffix}")
    assert np.array_equal(as_dense(again.Q + again.Q.T), as_dense(Q + Q.T))
    for name in ("c", "constant", "A", "b", "A_eq", "lower", "upper", "integer", "labels"):
        assert np.array_equal(as_dense(getattr(again, name)), as_dense(getattr(problem, name))), name


@pytest.mark.parametrize("n", [1, 2, 9])
@pytest.mark.parametrize("name", [None, "12", "min: x", "NAME"])
def test_billionnet_soutif_counts_each_pair_once(tmp_path, n, name):
    problem = replace(qkp.generate("signed", n=n, seed=n), c=np.arange(n), name=name)
    qkp.write(problem, tmp_path / "p.txt")
    again, points = qkp.read(tmp_path / "p.txt"), feasible_points(problem)
    assert np.array_equal(feasible_points(again), points)
    assert np.array_equal(values_at(again, points), values_at(problem, points))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solver", OUTSIDE)
def test_outside_readers_find_the_same_optimum(tmp_path, solver, suffix):
    need(solver)
    for problem in problems(30):
        qkp.write(problem, tmp_path / f"p{suffix}")
        assert OUTSIDE[solver](tmp_path / f"p{suffix}") == pytest.approx(optimum(problem), abs=1e-4)


@pytest.mark.parametrize("formulation", ["fortet", "glover", "rlt", "quadratic", "diagonal", "slack"])
@pytest.mark.parametrize("solver", OUTSIDE)
def test_an_exported_model_has_the_same_optimum(tmp_path, solver, formulation):
    need(solver)
    for problem in problems(4):
        for path in (tmp_path / "m.lp", tmp_path / "m.mps"):
            export(problem, path, formulation)
            assert OUTSIDE[solver](path) == pytest.approx(optimum(problem), abs=1e-3)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solver", OUTSIDE)
def test_quadratic_and_two_sided_rows_are_exported(tmp_path, monkeypatch, solver, suffix):
    import pyomo.environ as pyo

    from pyomo_qkp.formulations.catalogue import FORMULATIONS

    def builder(block, problem):
        block.t = pyo.Var(bounds=(-50, 50))
        block.tie = pyo.Constraint(expr=(-1, block.t - 5 * block.x[0] * block.x[1] - 2 * block.x[1] ** 2, 0))
        return block.t

    need(solver)
    monkeypatch.setitem(FORMULATIONS._entries, "tied", builder)
    for sense, value in (("max", 7), ("min", -1)):
        export(qkp.Problem([[0, 5], [0, 2]], sense=sense), tmp_path / f"m{suffix}", "tied")
        assert OUTSIDE[solver](tmp_path / f"m{suffix}") == pytest.approx(value, abs=1e-4)


def test_an_exported_relaxation_is_the_textbook_one(tmp_path):
    need("scip")
    problem = qkp.generate(n=8, seed=2)
    export(problem, tmp_path / "m.mps", "sqk3", relax=True)
    assert scip_optimum(tmp_path / "m.mps") == pytest.approx(qkp.solve(problem, "sqk3", "highs", relax=True).value)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("p.txt", {"sense": "min", "constant": 1}, "is a minimisation and has a constant"),
        ("p.txt", {"upper": 2}, "not binary"),
        ("p.txt", {"A_eq": [1, 1], "b_eq": 1}, "has 2 linear constraints"),
        ("p.lp", {"b": 1e25}, "read as infinity"),
        ("p.json", {"labels": [frozenset(), 1]}, "JSON holds"),
        ("p.xyz", {}, "ending names no format"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, changes, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(qkp.QKPError, match=message):
        qkp.write(replace(qkp.generate(n=2), **changes), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
