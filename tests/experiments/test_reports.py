import csv
import math
from pathlib import Path

import pytest

from pyomo_qkp.experiments.records import Folder
from pyomo_qkp.experiments.reporting.comparison import compared
from pyomo_qkp.experiments.reporting.curves import gap_curves, performance_ratios
from pyomo_qkp.experiments.reporting.reports import report
from pyomo_qkp.experiments.reporting.summaries import summary, with_distinct_names
from tests.support import ROOT


def record(method, status="optimal", value=None, bound=None, problem="p", **more):
    names = {"key": f"{abs(hash((method, problem)))}", "problem": problem, "data": problem, "method": method}
    outcome = {"status": status, "value": value, "bound": bound, "seconds": 1.0, "time_limit": 7.0}
    return names | outcome | {"method_key": method, "kind": "solve", "sense": "max"} | more


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("status", "value", "bound", "more", "is_conflict"),
    [
        ("optimal", 10**6, 10**6, {}, False),
        ("optimal", 10**6 - 1, 10**6 - 1, {}, True),
        ("optimal", 10**6 + 1, 10**6 + 1, {}, True),
        ("time_limit", 5, 10**6 + 1, {}, False),
        ("time_limit", None, 10**6 - 1, {}, True),
        ("optimal", None, 10**6 - 1e-3, {"kind": "bound"}, False),
        ("optimal", None, 10**6 - 1, {"kind": "bound"}, True),
        ("infeasible", None, None, {}, True),
        ("unbounded", None, None, {}, True),
        ("unbounded", None, None, {"kind": "bound"}, False),
        ("crashed", None, None, {}, False),
        ("optimal", 5, 5, {"data": "other"}, False),
    ],
)
def test_conflicts(sign, status, value, bound, more, is_conflict):
    sense = "max" if sign > 0 else "min"
    other = record("b", status, value and sign * value, bound and sign * bound, sense=sense, **more)
    rows = compared([record("a", "optimal", sign * 10**6, sign * 10**6, sense=sense), other])
    assert [bool(row["conflict"]) for row in rows] == [is_conflict] * 2


RECORDS = [
    record("a", "optimal", 10, 10, seconds=1.0, root_bound=12, trace=[[0.5, 8, 10]]),
    record("a", "optimal", 20, 20, "q", seconds=7.0, root_bound=22),
    record("b", "optimal", 10, 10, seconds=3.0),
    record("b", "crashed", problem="q", seconds=0.1),
]


def test_the_summary_does_not_reward_a_failure():
    _, a, b = summary(compared(RECORDS))
    assert a == ["a", 2, 2, 0, 0, pytest.approx(3), 0, pytest.approx(15), None]
    assert b[:6] == ["b", 2, 1, 1, 0, pytest.approx(math.sqrt(4 * 8) - 1)]


def test_the_curves():
    ratios = performance_ratios(compared(RECORDS))
    assert (ratios["a"].tolist(), ratios["b"].tolist()) == ([1, 1], [3, math.inf])
    times, gaps = gap_curves(compared(RECORDS))
    at = [times.tolist().index(each) for each in (0.1, 0.5, 1, 3, 7)]
    assert (gaps["a"][at].tolist(), gaps["b"][at].tolist()) == ([100, 60, 50, 50, 0], [100, 100, 100, 50, 50])


def test_earlier_calls_are_not_mixed_in():
    rows = with_distinct_names([record("a"), record("a", time_limit=9.0), record("b", data="changed")])
    assert [row["method"] for row in rows] == ["a [time_limit=7]", "a [time_limit=9]", "b"]
    assert [row["problem"] for row in rows] == ["p #p", "p #p", "p #change"]


def test_names_stay_text():
    pytest.importorskip("matplotlib")
    folder, name = Folder("runs"), "=a_b|$^$ & 5%"
    folder.prepare()
    for each in (record(name, "optimal", 1, 1), record("_b", "optimal", 2, 2), record("c", "error", message="no\nway")):
        folder.save(each)
    made = report("runs")
    assert made.conflicts == [f"On p, {name} has the optimum 1, but _b found a solution of 2."]
    assert all(path.stat().st_size for path in made.files)
    page = Path("runs/report/summary.md").read_text()
    assert (page.startswith("# CONFLICT"), r"=a\_b\|\$^\$ \& 5%" in page, "no way" in page) == (True, True, True)
    assert r"=a\_b\textbar{}\$\textasciicircum{}\$ \& 5\%" in Path("runs/report/summary.tex").read_text()
    with Path("runs/report/summary.csv").open() as file:
        assert list(csv.reader(file))[1][0] == f"'{name}"


def test_results_of_the_first_release_open():
    _, *rows = summary(compared(Folder(ROOT / "tests" / "fixtures" / "runs_1").records()))
    assert [row[:5] for row in rows] == [["bound ghs1", 1, 1, 0, 0], ["fortet / highs", 1, 1, 0, 0]]
    assert rows[0][7] > 0
