import json

import numpy as np
import pytest
from scipy import sparse

import pyomo_qkp as qkp
from tests.io.test_writing import OUTSIDE
from tests.solvers.test_quadratic_constraints import constrained
from tests.support import ROOT, as_dense, need

CONSTRAINTS = [([[0, 1.5], [0, 0]], [1, 0], -np.inf, 2), (sparse.csr_array([[0.0, 0], [0, 2]]), [0, 0], 1, np.inf)]
PROBLEM = qkp.Problem([[1, 5], [0, 2]], A=[2, 3], b=7, upper=2, quadratic_constraints=CONSTRAINTS)


def listed(constraints):
    return [(np.array(as_dense(Q)).tolist(), list(a), sparse.issparse(Q), *ends) for Q, a, *ends in constraints]


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_they_are_kept_in_version_2_only(tmp_path, suffix):
    for problem, version in ((PROBLEM, 2), (qkp.Problem([[1]]), 1)):
        qkp.write(problem, path := tmp_path / f"p.{suffix}")
        assert (json.loads(path.read_text()) if suffix == "json" else np.load(path))["format_version"] == version
        assert listed(qkp.read(path).quadratic_constraints) == listed(CONSTRAINTS if version == 2 else [])
    fixture = qkp.read(ROOT / "tests" / "fixtures" / f"problem_2.{suffix}")
    assert listed(fixture.quadratic_constraints) == listed(CONSTRAINTS)


@pytest.mark.parametrize("suffix", ["lp", "mps", "qplib"])
def test_text_formats_keep_the_feasible_points(tmp_path, suffix):
    for p, _ in map(constrained, range(6)):
        qkp.write(p, path := tmp_path / f"p.{suffix}")
        again = qkp.read(path)
        for x in np.random.default_rng(0).integers(p.lower, p.upper + 1, (100, p.n)):
            assert again.is_feasible(x) == p.is_feasible(x)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("solver", OUTSIDE)
def test_other_solvers_read_them_from_our_files(tmp_path, solver, suffix):
    need(solver)
    for p, best in map(constrained, range(6)):
        qkp.write(p, written := tmp_path / f"p.{suffix}")
        qkp.export(p, exported := tmp_path / f"m.{suffix}", "rlt")
        assert [OUTSIDE[solver](written), OUTSIDE[solver](exported)] == pytest.approx([best, best], abs=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda path: qkp.write(PROBLEM, path / "p.txt"),
        lambda _: qkp.block(PROBLEM),
        lambda _: qkp.model(PROBLEM, "quadratic"),
    ],
)
def test_what_cannot_take_them_says_so(tmp_path, call):
    with pytest.raises(qkp.QKPError, match="quadratic_constraints"):
        call(tmp_path)
    assert not list(tmp_path.iterdir())
