"""What `auto` stands for. `benchmarks/auto.py` measures these rules."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..lifting.objective import terms
from ..native.presolve.instance import refusal
from ..problem import Problem
from ..problem.arrays import Array
from ..problem.data import sign
from .adapter import SOLVERS, Solver
from .availability import availability
from .program import Program, Quadratic
from .tangents import square_roots

#: Profits are dense if this share of the pairs have one, and signed if this share of those are losses.
_DENSE, _SIGNED = 0.35, 0.2
#: More rows than this are not multiplied: each would add a row for every variable.
_FEW_ROWS = 10
#: A semidefinite program is worth its time, as part of a formulation, up to this many variables.
_LARGEST_CONVEX = 400
#: Up to this many variables, SCIP is done with a plain linear model before a tighter one has paid for its root.
_SMALL = 40
#: The digits of wider integers make profits so unequal that the native solver's margins swamp the small ones.
_WIDEST_NATIVE = 2**14


@dataclass(frozen=True)
class Choice:
    formulation: str
    options: dict[str, Any] = field(default_factory=dict)
    solver_options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Shape:
    """What the choice rests on. `products` are those of the objective to be maximised, and of any rows."""

    products: Quadratic
    lower: Array
    upper: Array
    integer: Array
    inequalities: int
    equalities: int
    only_in_objective: bool = True


def shape_of(problem: Problem) -> Shape:
    pairs = terms(problem)[0].tocoo()
    products = Quadratic(pairs.row, pairs.col, sign(problem) * pairs.data)
    return Shape(products, problem.lower, problem.upper, problem.integer, len(problem.b), len(problem.b_eq))


def shape_of_program(program: Program) -> Shape:
    products = Quadratic(*map(np.concatenate, zip(program.products, *program.row_products.values(), strict=True)))
    equalities = int((program.row_lower == program.row_upper).sum())
    box = (program.lower, program.upper, program.integer)
    return Shape(products, *box, len(program.row_lower) - equalities, equalities, not program.row_products)


def suits_native(problem: Problem) -> bool:
    return refusal(problem) is None and (problem.upper - problem.lower).max(initial=0) <= _WIDEST_NATIVE


def best_formulation(shape: Shape, solver: Solver) -> Choice:
    """The formulation that this solver proves soonest, within its licence where one fits."""
    (i, j, q), size = shape.products, len(shape.lower)
    n, pairs, rows = len(np.union1d(i, j)), len(q), shape.inequalities + shape.equalities
    is_dense, is_signed = pairs > _DENSE * n * (n - 1) / 2, bool((q < 0).sum() > _SIGNED * pairs)
    is_binary = shape.integer & (shape.upper - shape.lower <= 1)
    are_binary = bool(is_binary[i].all() and is_binary[j].all())
    is_convexifiable = are_binary and shape.only_in_objective and n <= _LARGEST_CONVEX and rows <= _FEW_ROWS

    # Each candidate with its variables and rows; a quadratic one counts by its variables alone.
    multiplied = n * (shape.inequalities + 2 * shape.equalities)
    sqk3 = Choice("sqk3", {"pairs": "objective"}), max(size + pairs, rows + 2 * pairs + multiplied), False
    fortet = Choice("fortet"), max(size + pairs, rows + 2 * pairs), False
    glover = Choice("glover"), max(size + n, rows + 2 * n), False
    slack = Choice("slack"), size + n * shape.inequalities, True
    diagonal = Choice("diagonal"), size, True
    quadratic = Choice("quadratic", solver_options=solver.linearising if are_binary else {}), size, True
    if not pairs:
        ranked = [quadratic]
    elif solver.quadratic and not are_binary:
        ranked = [quadratic, glover]
    elif solver.quadratic and not solver.likes_convex and is_dense and n <= _SMALL:
        ranked = [glover if shape.equalities and not is_signed else fortet]
    elif is_convexifiable and is_signed and is_dense:
        ranked = [diagonal, quadratic, glover]
    elif is_convexifiable and solver.likes_convex and (is_dense or shape.equalities):
        ranked = [slack, *[diagonal] * (shape.equalities > 0), quadratic, glover]
    elif not is_dense:
        is_multiplied = rows <= _FEW_ROWS and not (is_signed and solver.likes_convex)
        ranked = [*[sqk3] * is_multiplied, fortet, quadratic, glover]
    elif solver.quadratic:
        ranked = [*[sqk3] * (rows <= _FEW_ROWS), quadratic, glover]
    else:
        ranked = [glover]
    limits = solver.size_limits()
    return next((choice for choice, count, is_quadratic in ranked if count <= limits[is_quadratic]), ranked[0][0])


def best_solver(program: Program) -> str:
    """HiGHS, which needs no licence; unless only a solver of non-convex continuous products will do."""
    pushed = [program.products]
    for k, products in program.row_products.items():
        sides = ((1, program.row_lower), (-1, program.row_upper))
        pushed += [products.times(side) for side, ends in sides if np.isfinite(ends[k])]
    return solver_for(pushed, ~program.integer & (program.lower < program.upper))


def solver_for(pushed_up: list[Quadratic], continuous: Array) -> str:
    parts = [products.where(continuous[products.i] & continuous[products.j]) for products in pushed_up]
    if not any(len(part.q) and isinstance(square_roots(part, len(continuous)), tuple) for part in parts):
        return "highs"
    usable = [name for name in ("gurobi", "scip") if availability(SOLVERS[name])]
    fitting = [name for name in usable if len(continuous) <= SOLVERS[name].size_limits()[True]]
    return [*fitting, *usable, "highs"][0]
