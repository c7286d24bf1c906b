"""Test a user's own formulation on the solutions that are at hand, since a solver's bound is only as right as it is."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ...formulations.catalogue import FORMULATIONS, is_built_in
from ...native.standalone import heuristic
from ...problem import InputError, Problem, SolverError, Status
from ...problem.arrays import Array
from ...problem.data import continuous, sign
from ...reductions.editing import rounded, with_values
from ...reductions.scaling import objective_sizes
from ...runtime.clock import Clock
from ..adapter import Settings, Solver
from ..incumbent import Incumbent
from .linear_solvers import run_any

#: Values differ if they do so by this fraction of the largest coefficient or of the value.
_TOLERANCE = 1e-5


@contextmanager
def checking_formulations(
    names: list[str], solver: Solver, built: Problem, best: Incumbent, clock: Clock
) -> Iterator[None]:
    """Around a solve of `built`: if one of the formulations is the user's, raise where it misjudges a solution."""
    own = [name for name in names if name not in FORMULATIONS or not is_built_in(name)]

    def check(x: Array | None) -> None:
        if not own or x is None or not best.problem.is_feasible(x):
            return
        true, found = sign(best.problem) * best.problem.value(x), greatest_at(built, x, solver, clock.part())
        if found == -math.inf and continuous(best.problem).any():  # the solver's tolerance is not the library's
            found = min(true, greatest_at(built, x, solver, clock.part(), best.problem.integer))
        if abs(found - true) > _TOLERANCE * objective_sizes(built).max(initial=abs(true) or 1.0) and not clock.stopped:
            fault = "cuts it off" if found == -math.inf else f"makes it {best.side * found:g}"
            raise InputError(
                f"The formulation {own[0]!r} is wrong: the solution {np.array2string(x, threshold=40)} has the value "
                f"{best.side * true:g}, and the formulation {fault}. Run testing.check_formulation({own[0]!r})."
            )

    points = [best.x, rounded(best.problem, np.zeros(best.problem.n))] if own else []
    with suppress(InputError):  # a problem that the heuristic does not take
        points += [heuristic(best.problem, time_limit=clock.remaining / 10).x] if own else []
    for x in points:
        check(x)
    try:
        yield
    except SolverError:
        check(best.x)
        raise
    check(best.x)


def greatest_at(built: Problem, x: Array, solver: Solver, clock: Clock, where: Array | bool = True) -> float:
    """The optimum with the first variables at `x`, or those `where`; minus infinity if there is none."""
    outcome = run_any(solver, with_values(built, x, where), Settings(threads=1), clock)
    if outcome.status == Status.UNBOUNDED:
        return math.inf
    return -math.inf if outcome.x is None else built.value(outcome.x)
