"""Which solver `auto` stands for."""

from ..problem import Problem
from ..reductions.convexification import has_continuous_products
from .adapter import SOLVERS
from .availability import availability
from .convex import convex_refusal, suits_convex
from .request import Request

#: The bits of wider integers make profits so unequal that the native solver's margins swamp the small ones.
_WIDEST_NATIVE = 2**14


def choose_solver(problem: Problem, request: Request) -> tuple[str, str]:
    """The solver for a presolved problem, and the reason for it."""
    if request.relax:
        return "highs", "A relaxation was asked for."
    reason = _against_native(problem, request)
    if reason is None:
        return "native", "The native solver takes the problem."
    if not has_continuous_products(problem) or convex_refusal(problem) is None:
        return "highs", reason
    usable = [name for name in ("gurobi", "scip") if availability(SOLVERS[name])]
    fitting = [name for name in usable if problem.n <= SOLVERS[name].size_limits()[True]]
    return [*fitting, *usable, "highs"][0], "The problem has a non-convex product of continuous variables."


def _against_native(problem: Problem, request: Request) -> str | None:
    if not request.leaves_the_choice:
        return "A formulation or an option was given, which the native solver has no use for."
    spans = (problem.upper - problem.lower)[problem.integer]
    if ((spans > _WIDEST_NATIVE) & (spans < float("inf"))).any() and not suits_convex(problem):
        return f"An integer has a range wider than {_WIDEST_NATIVE:,}."
    return SOLVERS["native"].refusal(problem)  # type: ignore[misc]
