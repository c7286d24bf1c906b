import numpy as np
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.formulations.catalogue import FORMULATIONS
from tests.support import CASES, case_problem


def test_a_block_with_cuts_keeps_the_contract():
    assert set(qkp.testing.check_formulation("glover", cuts="all").values()) == {"passed"}


@pytest.mark.parametrize("case", ["sparse", "binary-mixed-signs", "integer-shifted"])
def test_the_relaxation_of_a_block_is_the_closure(case):
    p = case_problem(case)
    assert qkp.solve(p, "fortet", cuts="rlt", relax=True).value == pytest.approx(CASES[case]["lp"]["rlt"], rel=1e-6)


@pytest.mark.parametrize("formulation", ["fortet", "glover", "sqk3", "diagonal"])
def test_cuts_keep_the_optimum(formulation):
    r = qkp.solve(case_problem("sparse"), formulation, "highs", cuts="all")
    assert (r.status, r.value) == ("optimal", CASES["sparse"]["optimum"]) and r.details["cuts"] > 0


def test_cuts_tighten_a_users_formulation(monkeypatch):
    def pairs(block, problem):
        return sum(q * block.X[i, j] for (i, j), q in np.ndenumerate(problem.Q) if q)

    FORMULATIONS.names()
    monkeypatch.setitem(FORMULATIONS._entries, "pairs", pairs)
    p = case_problem("dense")
    assert len(qkp.block(p, "pairs", cuts="extended-weight").cut_extended_weight) > 0
    for name in ("pairs", "glover"):
        assert qkp.solve(p, name, cuts="all", relax=True).value == pytest.approx(CASES["dense"]["optimum"], rel=1e-4)


def test_no_cut_contains_an_unbounded_variable():
    p = case_problem("sparse")
    soft = qkp.Problem(np.pad(p.Q, (0, 1)), [0] * 14 + [-9], A=np.append(p.A, -1), b=p.b, upper=[1] * 14 + [None])
    m = qkp.model(soft, cuts="all")
    m.qkp.x[14].fix(10**6)
    assert qkp.solve(m, solver="highs").value == pytest.approx(p.Q.sum() - 9 * 10**6)
