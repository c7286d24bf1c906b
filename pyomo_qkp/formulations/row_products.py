"""Fortet's linearisation plus products of the problem's rows: sqk1 to sqk3, rlt, ubr and Letchford and Grainger's.

Takes any problem. Makes the rows of the named family, and lifts every pair that they hold; with
pairs="objective" it lifts only the objective's pairs, and weakens the rows to fit.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..lifting import families
from ..lifting.objective import terms
from ..lifting.relaxations import ROW_PRODUCTS
from ..lifting.restriction import mirrored, restricted
from ..lifting.rows import Rows
from ..problem import Problem
from ..runtime.errors import unknown
from ..runtime.registry import option_names
from .catalogue import FORMULATIONS
from .components import Block, Expression
from .pairs import check_size, lifted_objective
from .row_writer import add_rows

#: These add one row for each inequality and stay that small. The others also multiply each equality.
_ONE_ROW_EACH = ("sqk2", "sqk2+", "letchford5")


def build(block: Block, problem: Problem, *, pairs: str = "all") -> Expression:
    return _build(block, problem, pairs)


def build_with_range(block: Block, problem: Problem, *, pairs: str = "all", tighten: bool = False) -> Expression:
    return _build(block, problem, pairs, tighten=tighten)


def _build(block: Block, problem: Problem, pairs: str, **options: Any) -> Expression:
    if pairs not in ("all", "objective"):
        raise unknown("choice of pairs", pairs, ("all", "objective"))
    named = ROW_PRODUCTS[block.formulation](problem, **options)
    if block.formulation not in _ONE_ROW_EACH:
        named["lower_times_equality"] = families.equality_products(problem)
    unbounded = np.isinf(problem.upper - problem.lower)
    named = {name: rows[~rows.touch(unbounded)] for name, rows in named.items()}
    profits = terms(problem)[0]
    if pairs == "objective":
        named = _on_pairs(named, problem, abs(profits + profits.T) + sparse.eye_array(problem.n))
    coefficients = sum(rows.expanded_sizes().sum() for rows in named.values())
    lifted = min(profits.nnz + (coefficients if pairs == "all" else 0), problem.n * (problem.n + 1) / 2)
    check_size(lifted, coefficients, "Use pairs='objective', or the formulation fortet or glover.")
    value = lifted_objective(block)
    for name, rows in named.items():
        add_rows(block, name, rows, redundant=True)
    return value


def _on_pairs(named: dict[str, Rows], problem: Problem, kept: Any) -> dict[str, Rows]:
    halves = {f"{name}_reversed": mirrored(rows) for name, rows in named.items() if rows.equal.any()}
    return {name: restricted(rows, problem, kept.tocsr()) for name, rows in (named | halves).items()}


for _name, _families in ROW_PRODUCTS.items():
    FORMULATIONS.add(_name, build_with_range if "tighten" in option_names(_families) else build)
