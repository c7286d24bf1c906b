"""Tables 1 to 6 of Ji, Zheng and Sun: the diagonal reformulation against their own, on an MIQP solver."""

from typing import Any

from ...problem import InputError
from ...solvers.availability import available_solvers, find_solver
from ..records import Record
from ..reporting.summaries import mean
from ..runs import Method
from ..studies import GAP, PAPERS, Figure, Size, Study, Table, generated, mean_of, runs_of

_METHODS: dict[str, dict[str, Any]] = {"diagonal": {}, "ji": {"band": 5}}
_FAMILIES = {
    "Tables 1 and 2: one constraint": ("standard", 1),
    "Tables 3 and 4: five constraints": ("standard", 5),
    "Tables 5 and 6: one constraint, and n/8 items": ("k-item", 1),
}
#: For each family, by n and reformulation: the SDP's seconds; then seconds, nodes and relative error with linear
#: relaxations at the nodes; and the same with quadratic ones.
_PUBLISHED = (
    {
        (60, "diagonal"): (1.00, 613.33, 1467872, 1.46, 1800.00, 71350, 5.33),
        (60, "ji"): (5.00, 14.00, 9429, 0.00, 822.67, 4784, 1.00),
        (70, "diagonal"): (1.60, 1638.20, 3718590, 3.60, 1800.00, 68077, 8.40),
        (70, "ji"): (6.60, 119.20, 12009, 0.00, 1694.20, 7643, 1.20),
        (80, "diagonal"): (1.78, 1747.67, 3975569, 7.33, 1800.00, 76147, 21.67),
        (80, "ji"): (9.00, 585.33, 402603, 0.00, 1659.00, 7395, 2.63),
        (90, "diagonal"): (2.00, 1800.00, 3311959, 2.67, 1800.00, 35954, 6.00),
        (90, "ji"): (12.00, 686.67, 277329, 0.23, 1800.00, 4930, 2.00),
        (100, "diagonal"): (2.37, 1800.00, 3581474, 20.00, 1800.00, 39933, 31.67),
        (100, "ji"): (13.00, 801.00, 128992, 0.53, 1800.00, 4427, 5.33),
    },
    {
        (60, "diagonal"): (1.00, 1457.00, 3934684, 12.67, 1800.00, 108682, 38.33),
        (60, "ji"): (5.00, 329.67, 273263, 0.00, 1308.00, 8819, 16.33),
        (70, "diagonal"): (1.00, 1800.00, 4295601, 18.00, 1800.00, 80091, 39.67),
        (70, "ji"): (6.33, 1018.67, 496554, 4.33, 1800.00, 9025, 16.67),
        (80, "diagonal"): (1.00, 1438.67, 3538670, 11.33, 1800.00, 75413, 69.33),
        (80, "ji"): (8.00, 209.00, 103542, 0.00, 1800.00, 7434, 28.67),
        (90, "diagonal"): (2.33, 1800.00, 4234728, 21.33, 1800.00, 50101, 34.33),
        (90, "ji"): (10.33, 678.67, 198235, 3.00, 1800.00, 5412, 12.67),
        (100, "diagonal"): (3.00, 1800.00, 4014356, 33.67, 1800.00, 40722, 50.00),
        (100, "ji"): (12.33, 1338.67, 338247, 8.00, 1800.00, 4473, 25.67),
    },
    {
        (60, "diagonal"): (1.00, 33.30, 114835, 0.00, 1800.00, 69836, 5.84),
        (60, "ji"): (6.00, 24.00, 40900, 0.00, 1800.00, 18800, 4.17),
        (70, "diagonal"): (2.00, 220.80, 745746, 0.00, 1800.00, 53224, 8.90),
        (70, "ji"): (7.20, 167.60, 242717, 0.00, 1800.00, 14551, 7.64),
        (80, "diagonal"): (2.00, 1106.80, 2643030, 0.00, 1800.00, 44465, 13.05),
        (80, "ji"): (9.40, 751.00, 880486, 0.00, 1800.00, 12746, 12.11),
        (90, "diagonal"): (2.20, 1787.60, 3465774, 4.30, 1800.00, 38035, 13.52),
        (90, "ji"): (12.00, 1697.80, 1844663, 1.50, 1800.00, 9397, 11.21),
        (100, "diagonal"): (3.00, 1800.00, 3229040, 6.20, 1800.00, 29276, 15.74),
        (100, "ji"): (15.20, 1800.00, 1677809, 5.00, 1800.00, 7569, 12.86),
    },
)


def study(size: Size) -> Study:
    solver, seconds = size.solver or _best_solver(), size.seconds(4, 1800)
    if solver in ("auto", "native"):
        raise InputError("These tables compare formulations on one outside solver. Choose gurobi, scip or highs.")
    find_solver(solver)
    counts = dict.fromkeys(range(60, 101, 10), 5) if size.full else {14: 2, 60: 1}
    tables = []
    for (title, (kind, m)), published in zip(_FAMILIES.items(), _PUBLISHED, strict=True):
        rows: list[list[str | Figure]] = []
        for n, count in counts.items():
            problems = generated(kind, n, 1.0, count, rows=m)
            for name, options in _METHODS.items():
                runs, paper = (
                    runs_of(problems, Method("solve", name, options, solver), seconds),
                    published.get((n, name)),
                )
                cells = [
                    Figure(runs, mean_of("sdp_seconds"), paper and paper[0]),
                    Figure(runs, mean_of("solve_seconds"), paper and paper[1::3], ".1f"),
                    Figure(runs, mean_of("nodes"), paper and paper[2::3], ",.0f"),
                    Figure(runs, _relative_error, paper and paper[3::3]),
                ]
                rows.append([f"{n}, {name}", *cells, Figure(runs, GAP)])
        tables.append(
            Table(title, ["n, reformulation", "SDP seconds", "seconds", "nodes", "error %", "root gap %"], rows)
        )
    drawn = ", ".join(f"{count} for n = {n}" for n, count in counts.items())
    return Study(
        "S. Ji, X. Zheng and X. Sun: An improved convex 0-1 quadratic program reformulation for quadratic knapsack "
        "problems.",
        [
            f"The generator is the same, but not the instances. We draw {drawn}; the paper drew 5 for each n from 60.",
            f"The solver is {solver}, with {seconds:g} s a run. The paper's was CPLEX 12.1 with 1800 s, once with "
            "linear and once with quadratic relaxations at the nodes: hence the two figures in brackets.",
            "The band of 5 is inside our SDP. The paper gives no root gaps.",
        ],
        tables,
    )


def _relative_error(rows: list[Record]) -> float | None:
    return mean((1 - row["value"] / row["bound"] for row in rows if row["value"] is not None and row["bound"]), 100)


def _best_solver() -> str:
    """Gurobi's free licence is too small for these problems, and says so in its note."""
    solvers = available_solvers()
    return "gurobi" if solvers["gurobi"] and not solvers["gurobi"].note else "scip" if solvers["scip"] else "highs"


PAPERS.add("ji-zheng-sun", study)
