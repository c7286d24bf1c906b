"""The representations (5), (11) and (12) of Letchford and Grainger, compared on general-integer problems."""

from ..runs import Method
from ..studies import GAP, PAPERS, Figure, Size, Study, Table, bounding, generated, runs_of

_FAMILIES = {
    "none": "sqk1",
    "(5)": "letchford5",
    "(11)": "letchford11",
    "(12)": "letchford12",
    "by sign": "sqk3",
    "(11) and (12)": "rlt",
}


def study(size: Size) -> Study:
    sizes, count = ((10, 15, 20), 10) if size.full else ((6, 10), 3)
    sets = {f"{n}, {m}": generated("integer", n, 0.75, count, rows=m) for n in sizes for m in (1, 3)}

    def table(title: str, methods: list[Method]) -> Table:
        rows: list[list[str | Figure]] = [
            [name, *(Figure(runs_of(problems, method, size.seconds(5, 600)), GAP) for method in methods)]
            for name, problems in sets.items()
        ]
        return Table(f"The mean gap in percent of the {title}", ["n, constraints", *_FAMILIES], rows)

    linear = [Method("solve", name, {"relax": True}, "highs") for name in _FAMILIES.values()]
    return Study(
        "A. N. Letchford and D. J. Grainger: A note on representations of linear inequalities in non-convex "
        "mixed-integer quadratic programs. Operations Research Letters.",
        [
            f"The paper has no experiment, so there are no published figures. Each of ours is a mean over {count} "
            "random problems with integers up to 4, and with profits and weights of mixed sign.",
            "Its Proposition 1 says that (11) and (12) together are at least as strong as (5), and so is 'by sign', "
            "which takes (11) for a positive coefficient and (12) for a negative one. Neither family alone need be.",
        ],
        [
            table("semidefinite relaxation", [bounding(name) for name in _FAMILIES.values()]),
            table("linear relaxation with McCormick's inequalities", linear),
        ],
    )


PAPERS.add("letchford-grainger", study)
