import json

import pytest
from click.testing import CliRunner

import pyomo_qkp as qkp
from pyomo_qkp.cli import main
from tests.support import ROOT, optimum

ITEMS, PAIRS = (ROOT / "examples" / "data" / name for name in ("items.csv", "pairs.csv"))
SHEETS = [ITEMS, "--pairs", PAIRS, "--capacity", 5]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("name", main.list_commands(None))
def test_help(name):
    result = run(name, "--help")
    assert (result.exit_code, result.output.split()[:3]) == (0, ["Usage:", "main", name])


def test_solve_writes_the_chosen_items(tmp_path):
    assert json.loads(run("solve", *SHEETS, "--out", "chosen.csv", "--json").stdout)["value"] == 8
    assert (tmp_path / "chosen.csv").read_text().split() == ["item,weight,profit", "tent,2,1", "stove,3,2"]


def test_zero_is_a_value(tmp_path):
    assert json.loads(run("solve", *SHEETS, "--items", 0, "--json").stdout)["selected"] == []


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "pairs.csv").write_bytes(PAIRS.read_bytes())
    result = run("solve", ITEMS, "--pairs", "pairs.csv", "--capacity", 5, "--out", tmp_path / "pairs.csv")
    assert (result.exit_code, (tmp_path / "pairs.csv").read_bytes()) == (1, PAIRS.read_bytes())


def test_no_solution_writes_no_file(tmp_path):
    result = run("solve", *SHEETS, "--items", 3, "--out", "chosen.csv")
    assert (result.exit_code, "infeasible" in result.stdout, list(tmp_path.iterdir())) == (1, True, [])


def test_a_guess_is_announced(tmp_path):
    (tmp_path / "items.csv").write_bytes("item,weight,profit\nZürich,1,1".encode("cp1252"))
    result = run("solve", "items.csv", "--capacity", 1)
    assert ("Zürich" in result.stdout, "Windows-1252" in result.stderr) == (True, True)


def test_convert_and_export():
    run("convert", ITEMS, "p.qplib", *SHEETS[1:])
    assert optimum(qkp.read("p.qplib")) == 8
    run("export", "p.qplib", "model", "--to", "mps", "--formulation", "sqk3", "--option", "pairs=objective")
    model = qkp.read("model")
    assert (model.labels[:3], model.Q.any()) == (("tent", "stove", "canoe"), False)
    assert qkp.solve(model, solver="highs").value == pytest.approx(8)


def test_generate(tmp_path):
    run("generate", "many", "--count", 2, "--seed", 3, "-n", 5, "--kind", "integer", "--rows", 3, "--to", "lp")
    assert sorted(path.name for path in (tmp_path / "many").iterdir()) == ["integer_5_100_3.lp", "integer_5_100_4.lp"]
    assert optimum(qkp.read("many/integer_5_100_4.lp")) == optimum(qkp.generate("integer", 5, seed=4, rows=3))


def test_solvers():
    assert json.loads(run("solvers", "--json").stdout)["solvers"]["highs"]["licensed"]
    assert ["highs", "ready"] in [line.split()[:2] for line in run("solvers").stdout.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "name"), [(["solve"], "progress"), (["bound"], "problem"), (["export", "model.lp"], "path")]
)
def test_an_option_cannot_replace_an_argument(arguments, name):
    result = run(arguments[0], *SHEETS, *arguments[1:], "--option", f"{name}=1")
    assert (result.exit_code, f"{name} is not an option" in result.stderr) == (2, True)


def test_quadratic_constraints_are_kept_or_refused_by_name():
    # Without its quadratic constraint, that at most two items are chosen, the optimum would be 9.
    ones = [[1] * 3] * 3
    qkp.write(qkp.Problem(ones, A=[1, 1, 1], b=3, quadratic_constraints=[(ones, None, None, 4)]), "p.json")
    for name in ("p.npz", "p.lp", "p.mps", "p.qplib"):
        run("convert", "p.json", name)
    run("export", "p.json", "fortet.lp")
    for name in ("p.json", "p.npz", "p.lp", "p.mps", "p.qplib", "fortet.lp"):
        assert json.loads(run("solve", name, "--json").stdout)["value"] == pytest.approx(4)
    for result in (run("bound", "p.json"), run("convert", "p.json", "p.txt")):
        assert (result.exit_code, "quadratic_constraints" in result.stderr) == (1, True)
