"""QMKPy's multiple knapsacks: a name, n, the number of knapsacks, the profits, the weights, the capacities.

The variable (i, k) puts item i in knapsack k. An item goes in at most one, and a pair earns only within one.
"""

import numpy as np
from scipy import sparse

from ...problem import Problem
from ...runtime.memory import check_memory
from ..files import FORMATS, Format
from ..limits import MAX_VARIABLES
from ..source import Source


def recognise(source: Source) -> bool:
    n = source.peek_count(1)
    if n is None or source.peek_count(2) is None or source.peek_count() == 1:
        return False
    # With one item, only the blank lines tell this from Billionnet and Soutif's layout.
    return len(source.peek(3)) > 1 if n != 1 else source.follows_blank(4) and source.follows_blank(5)


def read(source: Source) -> Problem:
    name = source.line("the name")
    n = source.count("the number of items", MAX_VARIABLES)
    count = source.count("the number of knapsacks", MAX_VARIABLES // max(n, 1))
    profits = sparse.csr_array(source.triangle(n))
    weights, capacities = source.numbers(n, "the weights"), source.numbers(count, "the capacities")
    source.finish("the capacities")
    check_memory(60.0 * count * profits.nnz, f"A copy of the profits for each of {count:,} knapsacks", "Use fewer.")
    each = sparse.eye_array(count)
    rows = [sparse.kron(weights[None], each, "csr"), sparse.kron(sparse.eye_array(n), np.ones((1, count)), "csr")]
    return Problem(
        sparse.kron(profits, each, "csr"),
        A=sparse.vstack(rows),
        b=np.append(capacities, np.ones(n)),
        labels=[(i, k) for i in range(n) for k in range(count)],
        name=name,
    )


FORMATS.add("qmkpy", Format(recognise=recognise, read=read, rank=3))
