"""Solve a `Problem`, natively or through a formulation."""

from ..problem import Problem, Result
from ..runtime.clock import Clock
from .choice import suits_native
from .native import run_native
from .request import Request


def solve_problem(problem: Problem, request: Request, clock: Clock) -> Result:
    if request.solver == "native" or (request.leaves_the_choice and suits_native(problem)):
        return run_native(problem, request, clock)
    from .formulated import solve_formulated  # only this route needs Pyomo, which is slow to import

    return solve_formulated(problem, request, clock)
