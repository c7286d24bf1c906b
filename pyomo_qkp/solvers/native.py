"""`solver="native"`: which requests it takes."""

from ..native.solver import solve_natively
from ..problem import InputError, Problem, Result
from ..runtime.clock import Clock
from ..runtime.errors import checked_seed
from ..runtime.registry import check_options
from .request import ARGUMENTS, Request


def check_native_request(request: Request) -> None:
    """The native solver has no use for a formulation, and ignoring one would falsify an experiment."""
    if request.formulation not in ("auto", "quadratic"):
        raise InputError(
            f"The native solver takes the problem as it stands, not the formulation {request.formulation!r}. "
            "Leave the formulation out, or use solver='highs', 'gurobi' or 'scip'."
        )
    if request.relax:
        raise InputError("The native solver has no relaxation to solve. Use bound(), or solver='highs'.")
    check_options(request.options, ARGUMENTS, "The native solver")
    check_options(request.solver_options, ["seed"], "The native solver")
    checked_seed(request.solver_options.get("seed", 0))


def run_native(problem: Problem, request: Request, clock: Clock) -> Result:
    check_native_request(request)
    return solve_natively(problem, clock, request.gap, request.threads, request.solver_options.get("seed", 0))
