"""`convexify`, and the ways to find parameters by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..bounds.catalogue import Task
from ..lifting.tightening import ready_to_lift
from ..problem import Problem
from ..runtime.clock import running
from ..runtime.registry import Registry, check_options, option_names
from ..runtime.threads import blas_threads
from .curvature import shifted
from .discrete import binary_part, is_discrete
from .parameters import Convexification

#: A method is `method(problem, task, *, option=...)`, for a problem in binaries.
METHODS: Registry[Callable[..., Convexification]] = Registry("convex formulation", f"{__package__}.methods")


def convexify(
    problem: Problem, formulation: str = "ji", *, solver: str = "auto", time_limit: float | None = None, **options: Any
) -> Convexification:
    """The best parameters of a convex formulation. Pass them as `parameters=`, and one SDP serves many solves.

    They give an exact model with a Hessian of the right sign, however early or inaccurately the SDP ended.

    Args:
        problem: The data.
        formulation: `"diagonal"`, `"ji"`, `"slack"` or `"cqp"`.
        solver: The semidefinite solver: `"native"`, `"mosek"`, `"clarabel"` or `"scs"`.
        time_limit: Wall-clock seconds.
        options: Those of the formulation, such as `band` for `ji`: 5 by default, and None for all pairs.
    """
    problem = ready_to_lift(problem, "convexify")
    check_options(
        options, [*option_names(METHODS[formulation]), "solver", "time_limit"], f"Formulation {formulation!r}"
    )
    with running(time_limit) as clock:
        found = find_parameters(binary_part(problem), Task(formulation, solver, clock), options)
    return found if is_discrete(problem).all() else replace(found, bound=None)


def find_parameters(binaries: Problem, task: Task, options: dict[str, Any]) -> Convexification:
    """The parameters for a problem in binaries."""
    found = METHODS[task.name](binaries, task, **options)
    with blas_threads(binaries.n):
        return shifted(binaries, found)
