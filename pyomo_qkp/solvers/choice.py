"""Which solver `auto` stands for."""

from ..problem import Problem
from ..problem.data import continuous, sign
from ..problem.matrices import terms_of
from ..reductions.outer_approximation import square_roots
from .adapter import SOLVERS
from .availability import availability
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
    if not _has_non_convex_continuous_products(problem):
        return "highs", reason
    usable = [name for name in ("gurobi", "scip") if availability(SOLVERS[name])]
    fitting = [name for name in usable if problem.n <= SOLVERS[name].size_limits()[True]]
    return [*fitting, *usable, "highs"][0], "The problem has a non-convex product of continuous variables."


def _against_native(problem: Problem, request: Request) -> str | None:
    if not request.leaves_the_choice:
        return "A formulation or an option was given, which the native solver has no use for."
    spans = (problem.upper - problem.lower)[problem.integer]
    if ((spans > _WIDEST_NATIVE) & (spans < float("inf"))).any():
        return f"An integer has a range wider than {_WIDEST_NATIVE:,}."
    return SOLVERS["native"].refusal(problem)  # type: ignore[misc]


def _has_non_convex_continuous_products(problem: Problem) -> bool:
    maximised, is_continuous = [terms_of(problem.Q).times(sign(problem))], continuous(problem)
    for Q, _, lower, upper in problem.quadratic_constraints:
        maximised += [terms_of(Q).times(side) for side, end in ((1, lower), (-1, upper)) if abs(end) < float("inf")]
    parts = [products.where(is_continuous[products.i] & is_continuous[products.j]) for products in maximised]
    return any(len(part.q) and isinstance(square_roots(part, problem.n), tuple) for part in parts)
