import gzip
import io
import json
import tracemalloc
import zipfile

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_qkp as qkp
from tests.io.samples import SAMPLES, saved
from tests.support import CASES, ROOT, as_dense, optimum

TEXT = SAMPLES["billionnet-soutif"]
OPTIMA = dict.fromkeys(SAMPLES, 8) | {"k-cluster": 3, "box-qp": 3, "qmkpy": 11}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", " \r\n").encode(),
    "blank lines": lambda text: f"\n{text}\n\n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", SAMPLES)
def test_the_content_says_what_a_file_is(tmp_path, format, saving):
    assert optimum(qkp.read(saved(tmp_path, SAVINGS[saving](SAMPLES[format])))) == OPTIMA[format]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3\n1 2 3\n5 0\n1\n\n5\n2 3 4", 8),
        ("3\n1 2 3\n5 0\n1\n8.0\n5\n2 3 4\n1 1 0", 8),
        ("12\n3\n1 2 3\n5 0\n1\n\n1\n4\n2 3 4", 3),
        ("max 3\n3\n1 2 3\n5 0\n1\n\n0\n5\n2 3 4", 8),
        ("1\n7\n\n1\n1", 7),
        ("one\n1\n7\n\n0\n1\n2", 0),
        ("one\n1\n2\n\n7\n\n3\n\n1 5", 7),
    ],
)
def test_layouts_that_look_alike(tmp_path, text, value):
    assert optimum(qkp.read(saved(tmp_path, text))) == value


def test_a_box_qp_is_continuous_and_halved(tmp_path):
    problem = qkp.read(saved(tmp_path, SAMPLES["box-qp"]))
    assert problem.is_feasible([1, 0.5])
    assert problem.value([1, 0.5]) == 0.5 * (4 + 6 - 2) + 1 - 1


def test_a_budget_is_chosen_or_the_choice_is_announced(tmp_path, caplog):
    path = saved(tmp_path, SAMPLES["edge-list"])
    assert (optimum(qkp.read(path, budget_index=1)), optimum(qkp.read(path, capacity=4)), caplog.text) == (12, 3, "")
    qkp.read(path)
    assert "several budgets (0: 5, 1: 9)" in caplog.text
    with pytest.raises(qkp.QKPError, match="no budget_index 2"):
        qkp.read(path, budget_index=2)


def test_opb_expands_negated_literals(tmp_path):
    problem = qkp.read(saved(tmp_path, "min: 3 ~x1 ~x10 -2 x2 ~x2 +7 x10 x10 -1 x1 ~x2;\n1 x1 +1 ~x2 = 1 ;"))
    assert problem.labels == ("x1", "x2", "x10")
    for a, b, c in np.ndindex(2, 2, 2):
        assert problem.value([a, b, c]) == 3 * (1 - a) * (1 - c) + 7 * c - a * (1 - b)
        assert problem.is_feasible([a, b, c]) == (a == b)


def test_json_and_npz_take_the_arguments_of_problem_or_knapsack(tmp_path):
    case = CASES["minimise"]
    np.savez(tmp_path / "p.npz", **case["problem"])
    np.savez(tmp_path / "k.npz", profits=[[1, 5, 0], [0, 2, 1], [0, 0, 3]], weights=[2, 3, 4], capacity=5)
    assert optimum(qkp.read(saved(tmp_path, json.dumps(case["problem"])))) == case["optimum"]
    assert (optimum(qkp.read(tmp_path / "p.npz")), optimum(qkp.read(tmp_path / "k.npz"))) == (case["optimum"], 8)


@pytest.mark.parametrize("name", ["problem_1.json", "problem_1.npz"])
def test_files_of_the_first_release_open(name):
    problem = qkp.read(ROOT / "tests" / "fixtures" / name)
    assert (problem.labels, problem.sense, problem.name) == (("007", ("Zürich", 1), 7), "min", "kept")
    assert as_dense(problem.Q).tolist() == [[0.1, 2, 0], [0, 0, 0], [0, 0, 0]]
    assert (problem.upper.tolist(), problem.integer.tolist()) == ([1, 3, np.inf], [True, True, False])
    assert (problem.value([1, 1, 0.5]), problem.is_feasible([1, 1, 0.5]), problem.b.tolist()) == (10.6, True, [9])


def edited(format, old, new):
    assert old in SAMPLES[format]
    return SAMPLES[format].replace(old, new, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Dear all", "line 1: no known format"),
        (b"\x89PNG\0\0\0\0", "not text"),
        (TEXT[:17], "line 4: the file ends"),
        (TEXT.replace("5 0", "5"), "line 4: expected 2 numbers for row 1 of the triangle"),
        (TEXT.replace("5 0", "5 1,234"), "line 4.*'1,234' is not a number"),
        (TEXT.replace("5 0", "5 nan"), "line 4.*finite"),
        (TEXT.replace("\n0\n", "\n2\n"), "line 7: the constraint type"),
        (TEXT.replace("2 3 4", "2 3 4\n4 3 2"), "line 10: there are more numbers"),
        (edited("edge-list", "1 2 1", "1 0 1"), "line 6: this pair is given twice, first on line 5"),
        (edited("edge-list", "1 2 1", "1 3 1"), "line 6: there is no item 3"),
        (edited("k-cluster", "4 3 4", "4 3 3"), "line 5: there are more numbers"),
        (edited("k-cluster", "1 2 ", "0 2 "), "line 2: there is no vertex 0"),
        (edited("qplib", "QBL", "QBQ"), "line 15: expected 4 numbers for a quadratic constraint term"),
        (edited("qplib", "2 1 10", "2 1 10 4"), "line 7: expected 3 numbers"),
        (edited("opb", "x2 x3 ;", "x1 x2 x3 ;"), "line 3.*more than two variables"),
        (edited("opb", "-1;", "-1"), "line 4.*truncated"),
        (edited("lp", "End", ""), "no 'End'"),
        (edited("mps", "w 3", "w 3,5"), "line 9: '3,5' is not a number"),
        (edited("mps", "w 3", "v 3"), "line 9.*not defined"),
        (edited("mps", " MAX", " MXA"), "line 3: the sense must be MAX or MIN"),
        (edited("mps", "ROWS", "OBJNAME other\nROWS"), "the objective 'other' is not a row of type N"),
        ('{"Q": [[1,\n2', "line 2"),
        ('{"Q": [[1]], "uper": 2}', "Did you mean 'upper'"),
        ('{"Q": [[1]], "format_version": 99}', "format version is 99"),
    ],
)
def test_a_broken_file_names_the_place(tmp_path, text, message):
    with pytest.raises(qkp.QKPError, match=message) as caught:
        qkp.read(saved(tmp_path, text))
    assert str(caught.value).count(str(tmp_path)) == 1


@pytest.mark.parametrize(
    ("head", "value"),
    [
        ("NAME a\nOBJSENSE MAXIMIZE\n", 8),
        ("NAME a\nOBJSENSE\n* profit\n max\nOBJNAME\n obj\n", 8),
        ("*SENSE:Maximize\nNAME a\n", 8),
        ("NAME a\nOBJSENSE MINIMIZE\n", 0),
        ("NAME a\n", 0),
    ],
)
def test_the_sense_of_an_mps_file(tmp_path, head, value):
    assert optimum(qkp.read(saved(tmp_path, edited("mps", "NAME three\nOBJSENSE\n MAX\n", head)))) == value


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_pyomos_constant_is_no_variable(tmp_path, name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Binary)
    m.profit = pyo.Objective(expr=7 + m.x[0] + 5 * m.x[0] * m.x[1], sense=pyo.maximize)
    m.weight = pyo.Constraint(expr=m.x[0] + m.x[1] <= 2)
    m.write(str(tmp_path / name), io_options={"symbolic_solver_labels": True})
    problem = qkp.read(tmp_path / name)
    assert (problem.n, qkp.solve(problem, solver="native").value) == (2, 13)


def boastful_npz():
    header, packed = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 3)})
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("Q.npy", header.getvalue())
    return packed.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "1000000000\n1 2\n3\n",
        "900000\n" + "1 " * 900_000 + "\n1 2\n",
        "1000000000 3 1\n1 2 0.5\n",
        "3 1000000000 float\n0 1 1\n",
        edited("qmkpy", "\n2\n", "\n1000000000\n"),
        edited("qplib", "3 #", "1000000000 #"),
        edited("opb", "= 3", "= 1000000000"),
        '{"Q": {"shape": [1000000000, 1000000000], "row": [], "col": [], "data": []}}',
        boastful_npz(),
    ],
    ids=range(9),
)
def test_a_boastful_header_allocates_nothing(tmp_path, text):
    path = saved(tmp_path, text)
    tracemalloc.start()
    try:
        with pytest.raises(qkp.QKPError, match=r"1,?000,?000,?000|899,999"):
            qkp.read(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_an_npz_file_is_never_unpickled(tmp_path):
    np.savez(tmp_path / "p.npz", Q=np.array([[{}]], dtype=object))
    with pytest.raises(qkp.QKPError, match="Python objects"):
        qkp.read(tmp_path / "p.npz")
