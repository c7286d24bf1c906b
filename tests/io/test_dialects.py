"""LP and MPS files in each solver's dialect. Where solvers differ on a file, `read` warns."""

import itertools

import numpy as np
import pytest

import pyomo_qkp as qkp
from tests.io.samples import saved

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
GAIN, LOSS = "    x  obj  -1  c  1\n", "    x  obj  1  c  -1\n"
PAIR, BOX = GAIN + "    y  c  1\n", "BOUNDS\n UI B  x  2\n UI B  y  3\n"


def lp(objective="x", constraints="c: x <= 50", rest=""):
    return f"Maximize\n obj: {objective}\nSubject To\n {constraints}\n{rest}End\n"


def mps(columns=GAIN, rest="", rows=" L  c\n", rhs="    R  c  50\n"):
    return f"NAME t\nROWS\n N  obj\n{rows}COLUMNS\n{columns}RHS\n{rhs}{rest}ENDATA\n"


def marked(columns):
    return f"    M  'MARKER'  'INTORG'\n{columns}    M  'MARKER'  'INTEND'\n"


def solved(tmp_path, text):
    result = qkp.solve(qkp.read(saved(tmp_path, text)))
    return pytest.approx(result.value) if result.status == "optimal" else result.status


PLAIN = {
    "brackets in names": (
        lp("3 x[2] + [ 10 x[0] * x[1] ] / 2", "room: 2 x[0] + 3 x[1] + 4 x[2] <= 5", "Binaries\n x[0] x[1] x[2]\n"),
        5,
    ),
    "implied bounds": (lp("x + y + [ 4 x * y ] / 2", "c: 2 x + 3 y <= 12", "Generals\n x y\n"), 17),
    "SCIP's quadratic objective": (
        lp(
            "t + 3 c",
            "room: 2 a + 3 b + 4 c <= 5\n q: t + [ -5 a * b ] <= 0",
            "Bounds\n t free\nBinaries\n a b c\n",
        ),
        5,
    ),
    "lazy constraints": (lp("3 x + 2 y", "c: x + y <= 2", "Lazy Constraints\n d: x + y <= 1\nBinaries\n x y\n"), 3),
    "lazy with a level": (lp(rest="Lazy Constraints 2\n x <= 4\nDelayed rows\n x <= 3\n"), 3),
    "no spaces": (lp("3x+2y-[2x^2]/2", "c:2x+y=<4", "Bounds\n0<=y<=2.5\ngen\nx y\n"), 6),
    "all on a few lines": ("max x + 7\nst c1: x <= 3 c2: x <= 2;\nend", 9),
    "an exponent": (lp("3e1x + 2 e1", "x + e1 <= 2"), 60),
    "no objective": ("Minimize\nSubject To\n c: x >= 1\nEnd", 0),
    "a constant objective": ("Minimize\n 4\nSubject To\n c: x >= 1\nEnd", 4),
    "comments": (lp("x /* + 7\n + 8 */ + 1 \\* + 9 *\\"), 51),
    "a range": (lp("- x", "c: 3 <= x <= 50"), -3),
    "an empty constraint": (lp(constraints="c: <= 1\n 0 >= -1\n 1st: x <= 4"), 4),
    "a repeated term": (lp("x + x", "1000.3 x - 1000.2 x <= 0.1", "Binaries\n x\n"), 2),
    "keywords as names": (
        lp("x + bin + end", "bounds: x <= 1\n bin + end <= 9", "Bounds\nbin <= 2.5\nend <= 1\nGenerals\n bin\n"),
        4,
    ),
    "a fixed binary": (lp(rest="Bounds\n x <= 0\nBinaries\n x\n"), 0),
    "a later bound": (lp(rest="Bounds\n x <= 3\n 7 >= x\n"), 7),
    "1e30 is infinite": (lp(constraints="x <= 1e30"), "unbounded"),
    "a side that nothing meets": (lp(constraints="x >= inf"), "infeasible"),
    "Xpress's threshold": (lp("- x", "x >= 1", "Bounds\n x <= 9\nSemi Continuous\n x > 3\n"), -3),
    "Xpress's set": (lp("x + y", "s: x + 2 y = S1", "Bounds\n x <= 3\n y <= 2\n"), 3),
    "PuLP's set": (lp("x + z", "x + y + z <= 50", "Bounds\nx <= 1\nz <= 2\nSOS\nS2:: \n x: 1\n y: 2\n z: 3\n"), 2),
    "weights order a set": (lp("x + z", "x + y + z <= 50", "Bounds\nx <= 1\nz <= 2\nSOS\n s: S2:: x:1 y:3 z:2\n"), 3),
    "a column called name": (
        mps(
            "    tent  obj  -1  c  1\n    name  obj  -2  c  1\n    stove  obj  -4  c  1\n",
            "BOUNDS\n BV BND  tent\n BV BND  name\n BV BND  stove\n",
            rhs="    RHS  c  3\n",
        ),
        -7,
    ),
    "nothing indented": ("NAME\nROWS\nN obj\nL c\nCOLUMNS\nRHS obj -1 c 1\nRHS\nRHS c 4\nENDATA\n", -4),
    "no names of vectors": (mps(PAIR, "BOUNDS\n UP x 3\n BV y 1\n", rhs=" c 50\n"), -3),
    "a marked integer is binary": (mps(marked(GAIN)), -1),
    "unless it has a bound": (mps(marked(GAIN), "BOUNDS\n LO B  x  0\n"), -50),
    "MI leaves the upper bound": (mps(rest="BOUNDS\n MI B  x\n"), -50),
    "a negative box in either order": (mps(LOSS, "BOUNDS\n UI B  x  -2\n LO B  x  -5\n"), -5),
    "a fixed BV": (mps(rest="BOUNDS\n FX B  x  0\n BV B  x\n"), 0),
    "a second free row": (mps(GAIN + "    x  other  5\n", rows=" N  other\n L  c\n"), -50),
    "OBJNAME": (mps(GAIN + "    x  o  -2\n", rows=" N  o\n L  c\n").replace("ROWS", "OBJNAME\n    o\nROWS"), -100),
    "a constant": (mps(rhs="    R  c  5D1  obj  7 $ a comment\n"), -57),
    "a range below an equality": (mps(LOSS, "RANGES\n    R  c  -3\n", " E  c\n", "    R  c  -5\n"), 5),
    "a range above an equality": (mps(LOSS, "RANGES\n    R  c  3\n", " E  c\n", "    R  c  -5\n"), 2),
    "a decimal range": (
        mps("    x  obj  1  c  0.1\n", "RANGES\n    R  c  1000.1\nBOUNDS\n UI B x 9\n", rhs="    R  c  1000.2\n"),
        1,
    ),
    "QSECTION": (mps(PAIR, BOX + "QSECTION      obj\n    x  y  -1\n"), -8),
    "QMATRIX": (mps(PAIR, BOX + "QMATRIX\n    x  y  -1\n    y  x  -1\n    y  y  -2\n"), -17),
    "Xpress's sets": (mps(PAIR, f"SETS\n S1 S2\n    S2  x  1\n    S2  y  2\n{BOX} LO B  y  1\n"), 0),
    "spaces in fixed names": (
        "NAME          my model\nROWS\n N  my cost\n L  my row\nCOLUMNS\n"
        "    my x      my cost           -2.0   my row             1.0\nRHS\n"
        "              my row             4.0\nENDATA\n",
        -8,
    ),
}


@pytest.mark.parametrize("case", PLAIN)
def test_a_valid_file_is_read_without_a_word(tmp_path, caplog, case):
    text, value = PLAIN[case]
    assert (solved(tmp_path, text), caplog.text) == (value, "")


@pytest.mark.parametrize(
    ("text", "value", "warning"),
    [
        (
            lp("3 x + 2 y", "c: x + y <= 5", "Bounds\n y <= 4\nBinaries\n x y\n"),
            5,
            "variable 'y': a binary has a bound",
        ),
        (lp(rest="Integers\n x\n"), 50, "line 6: a variable under 'Integers'"),
        (lp("4 x + [ - x^2 ]", rest="Generals\n x\n"), 4, "line 2: [ ] has no / 2"),
        (lp(constraints="0.1 x + 1000.2 <= 1000.3", rest="Binaries\n x\n"), 1, "line 4: a constant on the left"),
        (lp(rest="Bounds\n x <= -2\n"), "infeasible", "variable 'x': no value is within the bounds"),
        (lp(rest="User Cuts\n u: x <= 3\n"), 50, "line 6: user cuts are left out"),
        (lp(rest="Generals\n x\nBinarys\n"), 50, "variable 'Binarys': it is in neither"),
        (lp(rest="\\ [and] <both>: <x> == and(<y>,<z>);\n"), 50, "line 5: SCIP has written"),
        (lp() + "Bounds\n x <= 1\n", 50, "what follows 'End'"),
        (GUROBI + lp("a-b + 2 2nd", "a-b + 2nd <= 1"), 2, "variable 'a-b' and 1 more: this is read as one name"),
        (mps("    x  obj  1  c  1\n", "BOUNDS\n UP BND  x  -2\n", " G  c\n", "    R  c  -6\n"), -6, "a negative upper"),
        (mps(GAIN + "    x  c  1\n"), -25, "line 7: a coefficient is given twice"),
        (mps(rhs="    R  c  50\n    R  c  20\n"), -50, "line 9: a row has two values in RHS"),
        (mps(rhs="    R  c  50\n    S  c  20\n"), -50, "line 9: RHS has several named vectors"),
        (mps(rest="BOUNDS\n UP B  x  3\n UP B  x  5\n"), -5, "line 11: a bound is given twice"),
        (mps(PAIR, BOX + "QUADOBJ\n    x  y  -1\n    y  x  -1\n"), -14, "has a pair twice"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubt_is_announced(tmp_path, caplog, text, value, warning):
    assert solved(tmp_path, text) == value
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        (lp(rest="General Constraints\n g: x = MAX ( y , z )\n"), "general constraints"),
        (lp(rest="PWLObj\n x: (0, 0) (1, 3)\n"), "piecewise-linear functions"),
        (lp(rest="Partial Integers\n x > 2\n"), "partial integer variables"),
        ("Minimize multi-objectives\n a: Priority=1\n x\nEnd\n", "several objectives"),
        (lp("[ x ^ 3 ] / 2"), "a term of degree 3"),
        (lp("[ x * y * z ] / 2"), "not linear or quadratic"),
        (lp(constraints="i: b = 1 <-> x <= 3"), "an indicator constraint with <->"),
        (lp(constraints="i: b = 1 -> [ x ^ 2 ] <= 3"), "the quadratic indicator constraint 'i'"),
        (lp(constraints="i: b = 1 -> x <= 3", rest="Binaries\n b\n"), "indicator constraint 'i' .* 'x' has an upper"),
        (lp("x + y", rest="SOS\n s: S1:: x:1 y:2\n"), "SOS1 constraint 's' .* 'y' has an upper bound"),
        (lp("- y", rest="Bounds\n y >= 2\nSemis\n y\n"), "semi-continuous variable 'y' .* an upper bound"),
        (mps(rest="GENCONS\n MAX g\n"), "general constraints"),
        (mps(rest="CSECTION      k  0.0  QUAD\n    x\n"), "conic constraints"),
        (mps(rows=" N  second  1  1  0  0\n L  c\n"), "several objectives"),
        (mps() + "NAME t\nQMATRIX\n    x  x  1\nENDATA\n", "more sections after 'ENDATA'"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_cannot_be_solved_is_refused_by_name(tmp_path, text, feature):
    with pytest.raises(qkp.QKPError, match=feature) as caught:
        qkp.read(saved(tmp_path, text))
    assert "expected" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("x y"), "line 2: expected \\+, - or 'Subject To', found 'y'"),
        (lp("[[ x ^ 2 ]]"), "line 2: expected \\+, - or \\]"),
        (lp("[ x + y ^ 2 ] / 2"), "line 2: 'x' is within"),
        (lp(constraints="x <= 3 y\n - z <= 4"), "line 4: expected the end of the constraint"),
        (lp(constraints="x <= 1,5"), "line 4: expected the end of the constraint"),
        (lp(constraints="i: y = 1 -> x <= 3"), "'y', which is not binary"),
        (lp("x + gen", rest="Binaries\ngen\nx\n"), "line 6: 'gen' is both a variable and a keyword"),
        (mps(PAIR, "QMATRIX\n    x  y  -1\n"), "QMATRIX above is not symmetric"),
        (mps(rest="BOUND\n UP B  x  3\n"), "line 9: 'BOUND' is not a known section"),
        (mps(rest="BOUNDS\n UP B  x\n"), "line 10: 'x' is not a number"),
        (mps(rows=" L  c\n G  c\n"), "line 5: there are two rows called 'c'"),
    ],
    ids=range(11),
)
def test_a_broken_file_names_the_place(tmp_path, text, message):
    with pytest.raises(qkp.QKPError, match=message):
        qkp.read(saved(tmp_path, text))


def test_names_are_kept(tmp_path):
    names = ("x[-1]", "x(1,a)#3", "a/b", "x[a:b]", "$y", "Zürich", "x[y[1]]")
    assert qkp.read(saved(tmp_path, lp(" + ".join(names), "x[-1] <= 1"))).labels == names
    escaped = "\\Names escaped using: @\n" + lp("x@5B0@5D + y%20", "y%20 <= 1")
    assert qkp.read(saved(tmp_path, escaped)).labels == ("x[0]", "y%20")


@pytest.mark.parametrize(("limit", "text"), [("VARIABLES", lp("x + y + z")), ("ROWS", mps(rows=" L c\n L d\n L e\n"))])
def test_the_limits_hold(tmp_path, monkeypatch, limit, text):
    monkeypatch.setattr(f"pyomo_qkp.io.parsing.parsed_model.MAX_{limit}", 2)
    with pytest.raises(qkp.QKPError, match="than the limit of 2"):
        qkp.read(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("constraints", "sections", "holds"),
    [
        ("", "SOS\n s: S1:: b:1 x:2 y:3\n", lambda b, x, y: np.count_nonzero([b, x, y]) <= 1),
        ("", "SOS\n s: S2:: x:1 b:2 y:3\n", lambda b, x, y: x * y == 0),
        ("b = 1 -> 0.1 x + 0.2 y = 0.3", "", lambda b, x, y: b == 0 or x + 2 * y == 3),
        ("b = 0 -> x - y + b >= 1", "", lambda b, x, y: b == 1 or x - y >= 1),
        ("", "Semi Integers\n y > 2\n", lambda b, x, y: y != 1),
    ],
    ids=["sos1", "sos2", "on", "off", "semi-integer"],
)
def test_disjunctions_keep_exactly_their_points(tmp_path, constraints, sections, holds):
    rest = f"Bounds\n -2 <= x <= 2\nBinaries\n b\nGenerals\n x y\n{sections}"
    problem = qkp.read(saved(tmp_path, lp("b + x + y", f"2 y <= 7\n {constraints}", rest)))
    added = list(itertools.product((0, 1), repeat=problem.n - 3))
    for point in itertools.product((0, 1), range(-2, 3), range(4)):
        assert any(problem.is_feasible(point + each) for each in added) == holds(*point), point
