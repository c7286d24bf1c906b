"""Solve a problem with products on a solver that takes none, by refining its outer approximation."""

from contextlib import suppress
from dataclasses import replace

from ..problem import Problem, SolverError, Status
from ..problem.arrays import Array
from ..problem.matrices import terms_of
from ..problem.tolerances import OPTIMALITY
from ..reductions.editing import is_linear, relaxed, rounded, with_values
from ..reductions.fixed_factors import without_fixed_factors
from ..reductions.outer_approximation import OuterApproximation, square_roots
from ..runtime.clock import Clock
from .adapter import Callback, Outcome, Settings, Solver, ignore
from .runs import run

_ROUNDS, _ROOT_ROUNDS, _QP_SECONDS = 300, 30, 10.0
#: Tangents at the root stop once they are within this fraction of the relaxation's value.
_ROOT_ACCURACY = 1e-4


def run_any(solver: Solver, problem: Problem, settings: Settings, clock: Clock, callback: Callback = ignore) -> Outcome:
    """What `run` would return if the solver took any problem in standard form whose factors are bounded."""
    problem = without_fixed_factors(problem)
    if is_linear(problem) or solver.quadratic or (problem.lower > problem.upper).any():
        return run(solver, problem, settings, clock, callback)
    linear = OuterApproximation(problem, solver.name)
    best, nodes = Outcome(details={"given": linear.description}), 0

    def offer(x: Array | None) -> None:
        if x is None or not problem.is_feasible(x := rounded(problem, x)):
            return
        if best.x is None or problem.value(x) > problem.value(best.x):
            best.x = x
            callback(Outcome(x=x))

    def hear(news: Outcome) -> None:
        offer(news.x)
        callback(replace(news, x=None))

    if linear.needed or linear.helpful:
        offer(_add_root_tangents(linear, solver, settings, clock))
    for _ in range(_ROUNDS):
        outcome = run(solver, linear.problem, settings, clock, hear)
        nodes += outcome.nodes or 0
        best.status, best.bound, best.nodes = outcome.status, min(best.bound, outcome.bound), nodes
        offer(outcome.x)
        if outcome.status != Status.OPTIMAL or outcome.x is None:
            return best
        if linear.needed and problem.integer.any():
            fixed = with_values(problem, rounded(problem, outcome.x), problem.integer)
            if (point := _concave_optimum(solver, fixed, settings, clock)) is not None:
                linear.add_tangents(point, linear.needed)
                offer(point)
        size = sum(squares.unit**2 for squares in linear.needed)
        allowance = max(OPTIMALITY * abs(best.bound - problem.constant), 1e-6 * size) / 2
        value = None if best.x is None else problem.value(best.x)
        closed = value is not None and best.bound - value <= max(allowance, settings.gap * abs(value))
        if closed or not linear.refine(outcome.x, linear.needed, 1e-7 * size):
            best.x = best.x if closed else outcome.x[: problem.n]
            return best
    raise SolverError(f"The outer approximation for {solver.name!r} did not converge. Use solver='scip' or 'gurobi'.")


def _add_root_tangents(linear: OuterApproximation, solver: Solver, settings: Settings, clock: Clock) -> Array | None:
    """Make the relaxation of the linear problem as tight as the quadratic one. Returns the latter's point, if found."""
    every = linear.needed + linear.helpful
    point = _concave_optimum(solver, linear.original, settings, clock)
    if point is not None:
        linear.add_tangents(point, every)
    for _ in range(_ROOT_ROUNDS if point is None and linear.original.integer.any() else 0):
        root = run(solver, relaxed(linear.problem), Settings(threads=settings.threads), clock)
        if root.status != Status.OPTIMAL or root.x is None:
            break
        point = root.x
        if not linear.refine(root.x, every, _ROOT_ACCURACY * abs(root.bound - linear.original.constant)):
            break
    if point is not None:
        for squares in linear.helpful:
            linear.problem = squares.with_tangents_around(linear.problem, point)
    return point


def _concave_optimum(solver: Solver, problem: Problem, settings: Settings, clock: Clock) -> Array | None:
    """The solver's own optimum of the relaxation, if its objective is concave. It is only a hint."""
    rest = without_fixed_factors(relaxed(problem))
    if not solver.concave_qp or rest.quadratic_constraints or is_linear(rest):
        return None
    if not isinstance(square_roots(terms_of(rest.Q), rest.n), tuple):
        with suppress(SolverError):
            outcome = run(solver, rest, Settings(threads=settings.threads), clock.part(_QP_SECONDS))
            return outcome.x if outcome.status == Status.OPTIMAL else None
    return None
