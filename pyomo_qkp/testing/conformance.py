"""Check a formulation against enumeration, point by point."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..blocks.labels import variables
from ..formulations.building import checked_builder, model
from ..plugins.dispatch import solve
from ..problem import InputError, Problem, QKPError, SolverError, Status
from ..problem.arrays import Array
from ..problem.data import sign
from ..runtime.clock import Clock
from ..solvers.adapter import Settings, Solver
from ..solvers.availability import find_solver
from ..solvers.extraction import active_constraints, extract
from ..solvers.outer import run_any
from ..solvers.program import Program
from .samples import box_points, sample_problems

#: The samples' values are tens or hundreds and differ by at least 1/7; solvers are exact to about 1e-6.
_TOLERANCE = 1e-4


class ConformanceError(QKPError, AssertionError):
    """A formulation breaks the contract of a block."""


def check_formulation(name: str, *, solver: str = "highs", seed: int = 0, **options: Any) -> dict[str, str]:
    """Raise a `ConformanceError` that names the problem and the point, unless the formulation keeps the contract.

    On small problems of every kind: each feasible point is allowed and no other; `value` is right at each, whether
    it is pushed up or down, and also with `direction`; the optimum equals enumeration; and the block can be cloned.
    A formulation may refuse a kind of problem with a `ValueError`, but not the plain knapsack.

    Returns:
        For each kind of problem, `"passed"`, or the reason why the formulation refused it.
    """
    checked_builder(name, options)
    report: dict[str, str] = {}
    for kind, problem in sample_problems(seed).items():
        try:
            models = {way: model(problem, name, direction=way, **options) for way in (None, "max", "min")}
        except (ValueError, QKPError) as refusal:
            if not report:
                raise ConformanceError(f"Formulation {name!r} refuses a plain knapsack: {refusal}") from refusal
            report[kind] = f"refused: {refusal}"
            continue
        models[None] = models[None].clone()
        try:
            faults = [_fault_at_points(problem, built, way, find_solver(solver)) for way, built in models.items()]
            fault = next(filter(None, faults), None) or _fault_of_optimum(problem, name, solver, options)
        except (SolverError, InputError) as error:
            fault = str(error)
        if fault:
            raise ConformanceError(f"Formulation {name!r} fails on the sample problem {kind!r}: {fault}")
        report[kind] = "passed"
    return report


def _fault_at_points(problem: Problem, built: Any, direction: str | None, solver: Solver) -> str | None:
    read = extract(built.objective, active_constraints(built), Clock(), first=variables(built.qkp))
    for x in box_points(problem):
        feasible = problem.is_feasible(x)
        for way in ("max", "min") if feasible and not direction else (direction or "max",):
            push = 1.0 if way == "max" else -1.0
            found = _extreme(read.program, x, push * read.sign, solver)
            where = f"x = {x.tolist()}" + (f" with direction={direction!r}" if direction else "")
            if (found is not None) != feasible:
                return f"it {'cuts off the feasible' if feasible else 'allows the infeasible'} point {where}."
            if found is not None and not abs(push * found - problem.value(x)) <= _TOLERANCE:
                return f"at {where}, pushed towards {way}, value is {push * found:g} and not {problem.value(x):g}."
    return None


def _extreme(program: Program, x: Array, factor: float, solver: Solver) -> float | None:
    """The most that `factor` times the objective can be with the first columns at `x`; None if it is infeasible."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[: len(x)], upper[: len(x)] = np.maximum(x, lower[: len(x)]), np.minimum(x, upper[: len(x)])
    objective = {"c": factor * program.c, "products": program.products.times(factor)}
    program = replace(program, lower=lower, upper=upper, constant=factor * program.constant, **objective)  # type: ignore[arg-type]
    outcome = run_any(solver, program, Settings(threads=1), Clock(), lambda _: None, str)
    if outcome.status == Status.UNBOUNDED:
        return np.inf
    return None if outcome.x is None else program.value(outcome.x)


def _fault_of_optimum(problem: Problem, name: str, solver: str, options: dict[str, Any]) -> str | None:
    best = max(sign(problem) * problem.value(x) for x in box_points(problem) if problem.is_feasible(x))
    result = solve(problem, name, solver, **options)
    excess = np.inf if result.value is None else sign(problem) * result.value - best
    # With a continuous variable only some points were listed, so the optimum may be better than all of them.
    if result.status != Status.OPTIMAL or excess < -_TOLERANCE or (problem.integer.all() and excess > _TOLERANCE):
        return f"it ends {result.status} with {result.value}, and enumeration gives {sign(problem) * best:g}."
    return None
