"""Write the chosen items as a table."""

from typing import Any

import numpy as np
from scipy import sparse

from ...problem import Problem
from ...problem.arrays import Array, dense
from ...problem.data import binary
from ...problem.storage import PathLike
from .table_files import write_table


def write_selection(problem: Problem, x: Array, path: PathLike) -> None:
    """One row for each chosen item: its label, its amount unless all are binary, and a knapsack's weight and profit."""
    chosen = np.flatnonzero(x)
    columns: dict[str, Any] = {"item": [problem.labels[i] for i in chosen]}
    if not binary(problem).all() or (x % 1).any():
        columns["amount"] = x[chosen].tolist()
    elif len(problem.b) == 1:
        columns["weight"] = dense(problem.A)[0, chosen].tolist()
        columns["profit"] = (sparse.csr_array(problem.Q).diagonal() + problem.c)[chosen].tolist()
    write_table([list(columns), *zip(*columns.values(), strict=True)], path)
