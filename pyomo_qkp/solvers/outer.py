"""Solve a program with products on a solver that takes none.

Products with an integer factor are linearised exactly. If they are concave, tangents taken at the root also give
the linear program the bound of the quadratic one. Concave products of continuous variables get tangents round by
round, until the solution is on them. Any other product is an error: none is ever dropped.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..problem import InputError, SolverError, Status
from ..problem.arrays import Array
from ..problem.tolerances import OPTIMALITY
from ..runtime.clock import Clock
from .adapter import Outcome, Settings, Solver
from .linearisation import linearised
from .program import NO_PRODUCTS, Program, Quadratic
from .runs import run
from .tangents import Squares, square_roots, with_squares, without_dust

_ROUNDS = 300
#: Tangents that only help are loosened by this much, so that rounding in the eigenvectors cuts off no solution.
_ROOT_ERROR = 1e-6
_QP_SECONDS = 10.0
_ROOT_ROUNDS = 30
#: Tangents at the root stop once they are within this share of the relaxation's value.
_ROOT_ACCURACY = 1e-4


class LinearModel:
    """A linear program whose first columns are those of `original`, and that has the same optimum once refined."""

    def __init__(self, original: Program, solver: Solver, name: Callable[[int], str]) -> None:
        self.original, self._solver, self._name = original, solver, name
        self.program = original
        self.needed: list[Squares] = []
        self.helpful: list[Squares] = []
        objective = self._form(original.products, 1)
        pushes = np.isfinite(original.row_lower).astype(int) - np.isfinite(original.row_upper)
        rows = {k: self._form(products, pushes[k]) for k, products in original.row_products.items()}
        c = self.program.c + np.pad(objective, (0, self.program.n - len(objective)))
        self.program = replace(self.program.with_terms(rows), c=c, products=NO_PRODUCTS, row_products={})

    @property
    def description(self) -> str:
        kind = "a mixed-integer linear program" if self.program.integer.any() else "a linear program"
        parts = ["Glover's linearisation of products with an integer factor"] * bool(self.original.integer.any())
        parts += ["tangents to the concave part, taken at the root"] * bool(self.helpful)
        parts += ["tangents to concave continuous products, added until exact"] * bool(self.needed)
        return f"{kind}: {'; '.join(parts)}"

    def _form(self, products: Quadratic, push: int) -> Array:
        program = self.original
        for k in np.flatnonzero(np.isinf(program.upper - program.lower)).tolist():
            if k in products.i or k in products.j:
                raise InputError(f"{self._name(k)} is in a product but is unbounded. Give it finite bounds.")
        discrete = program.integer[products.i] | program.integer[products.j]
        forms = [np.zeros(0)]
        if discrete.any():
            self.program, form = linearised(self.program, products.where(discrete), push)
            forms.append(form)
            V = square_roots(products.where(discrete).times(push), program.n) if push else None
            if sparse.issparse(V) and (products.i != products.j)[discrete].any():
                V, error = without_dust(V, program)
                self.program, squares = with_squares(self.program, V)
                link = squares.form(self.program.n) - push * np.pad(form, (0, self.program.n - len(form)))
                slack = error + _ROOT_ERROR * squares.unit**2 * len(squares.roots)
                self.program = self.program.with_rows(sparse.csr_array(link[None]), lower=-slack)
                self.helpful.append(squares)
        if not discrete.all():
            continuous = products.where(~discrete)
            V = square_roots(continuous.times(push), program.n) if push else (continuous.i[0], continuous.j[0])
            if isinstance(V, tuple):
                raise InputError(
                    f"The solver {self._solver.name!r} cannot solve {self._name(V[0])} * {self._name(V[1])}, a "
                    "non-convex product of two continuous variables. Use solver='scip' or 'gurobi'."
                )
            self.program, squares = with_squares(self.program, V)
            forms.append(push * squares.form(self.program.n))
            self.needed.append(squares)
        return np.sum([np.pad(form, (0, self.program.n - len(form))) for form in forms], axis=0)  # type: ignore[no-any-return]

    def touch(self, x: Array, which: list[Squares]) -> None:
        """Add tangents at `x` to every square."""
        for squares in which:
            self.program = squares.with_tangents(self.program, squares.at(x))

    def refine(self, x: Array, which: list[Squares], allowance: float) -> bool:
        """Add tangents where the linear program's `x` is too far off them. Returns whether there was such a place."""
        found = False
        for squares in which:
            shortfall = squares.shortfall(x)
            if shortfall.sum() > allowance:
                self.program = squares.with_tangents(self.program, squares.at(x), shortfall > shortfall.max() / 100)
                found = True
        return found


def run_any(
    solver: Solver,
    program: Program,
    settings: Settings,
    clock: Clock,
    tell: Callable[[Outcome], None],
    name: Callable[[int], str],
) -> Outcome:
    """What `run` would return if the solver took any program. `name` gives a column's name, for errors."""
    program = program.with_fixed_factors_put_in()
    if program.is_linear or solver.quadratic or (program.lower > program.upper).any():
        return run(solver, program, settings, clock, tell)
    model = LinearModel(program, solver, name)
    best, nodes = Outcome(details={"given": model.description}), 0

    def offer(x: Array | None) -> None:
        if x is None or not program.is_feasible(x := program.rounded(x[: program.n])):
            return
        if best.x is None or program.value(x) > program.value(best.x):
            best.x = x
            tell(Outcome(x=x))

    def hear(news: Outcome) -> None:
        offer(news.x)
        tell(replace(news, x=None))

    if model.needed or model.helpful:
        offer(_take_root_tangents(model, solver, settings, clock))
    for _ in range(_ROUNDS):
        outcome = run(solver, model.program, settings, clock, hear)
        nodes += outcome.nodes or 0
        best.status, best.bound, best.nodes = outcome.status, min(best.bound, outcome.bound), nodes
        offer(outcome.x)
        if outcome.status != Status.OPTIMAL or outcome.x is None:
            return best
        if model.needed and program.integer.any():
            fixed = program.with_integers_at(program.rounded(outcome.x[: program.n]))
            if (point := _concave_optimum(solver, fixed, settings, clock)) is not None:
                model.touch(point, model.needed)
                offer(point)
        size = sum(squares.unit**2 for squares in model.needed)
        allowance = max(OPTIMALITY * abs(best.bound - program.constant), 1e-6 * size) / 2
        closed = best.x is not None and best.bound - program.value(best.x) <= max(
            allowance, settings.gap * abs(program.value(best.x))
        )
        if closed or not model.refine(outcome.x, model.needed, 1e-7 * size):
            best.x = best.x if closed else outcome.x[: program.n]
            return best
    raise SolverError(f"The tangents for {solver.name!r} did not converge. Use solver='scip' or 'gurobi'.")


def _take_root_tangents(model: LinearModel, solver: Solver, settings: Settings, clock: Clock) -> Array | None:
    """Make the relaxation of the linear program as tight as the quadratic one. Returns the latter's point, if found."""
    every = model.needed + model.helpful
    point = _concave_optimum(solver, model.original.relaxed(), settings, clock)
    if point is not None:
        model.touch(point, every)
    for _ in range(_ROOT_ROUNDS if point is None and model.original.integer.any() else 0):
        root = run(solver, model.program.relaxed(), Settings(threads=settings.threads), clock)
        if root.status != Status.OPTIMAL or root.x is None:
            break
        point = root.x
        if not model.refine(root.x, every, _ROOT_ACCURACY * abs(root.bound - model.original.constant)):
            break
    if point is not None:
        for squares in model.helpful:
            model.program = squares.with_tangents_around(model.program, point)
    return point


def _concave_optimum(solver: Solver, program: Program, settings: Settings, clock: Clock) -> Array | None:
    """The solver's own optimum of a concave objective, once the fixed variables are put in. It is only a hint."""
    rest = program.relaxed().with_fixed_factors_put_in()
    if not solver.concave_qp or rest.row_products or rest.is_linear:
        return None
    if isinstance(square_roots(rest.products, rest.n), tuple):
        return None
    with suppress(SolverError):
        outcome = run(solver, rest, Settings(threads=settings.threads), clock.part(_QP_SECONDS))
        return outcome.x if outcome.status == Status.OPTIMAL else None
    return None
