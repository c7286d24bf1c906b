"""`fusion_model`: a relaxation as an unsolved MOSEK Fusion model."""

from typing import Any

import numpy as np

from ..lifting import families
from ..lifting.objective import lifted_objective
from ..lifting.tightening import ready_to_lift
from ..problem import InputError, Problem
from ..problem.data import sign
from ..runtime.errors import unknown
from ..runtime.memory import explaining_memory_errors
from ..runtime.registry import check_options, option_names
from ..sdp.backends.mosek import build
from ..sdp.solution import check_size
from .relaxations import SEMIDEFINITE, semidefinite_rows


@explaining_memory_errors()
def fusion_model(problem: Problem, relaxation: str = "sqk2+", **options: Any) -> Any:
    """The semidefinite relaxation as an unsolved `mosek.fusion.Model`, to add to. Building it needs no licence.

    Its variable `"Y"` is the matrix [[1, x'], [x, X]] in the problem's own units, and its objective has the problem's
    sense. Each family is one Fusion constraint, named as in `Bound.multipliers`; its equalities end in `_equal`.
    """
    problem = ready_to_lift(problem, "fusion_model")
    if relaxation not in SEMIDEFINITE:
        raise unknown("semidefinite relaxation", relaxation, SEMIDEFINITE)
    check_options(options, option_names(SEMIDEFINITE[relaxation]), f"Relaxation {relaxation!r}")
    for i in np.flatnonzero(np.isinf(problem.upper - problem.lower)):
        raise InputError(f"Variable {problem.labels[i]!r} is unbounded. A Fusion model needs a finite box.")
    check_size(problem.n, len(problem.b), "mosek")
    named = {
        "diagonal": families.diagonal(problem),
        "equality": families.equalities(problem),
        "lower_times_equality": families.equality_products(problem),
        **semidefinite_rows(problem, relaxation, **options),
    }
    return build(sign(problem) * lifted_objective(problem), named, maximise=problem.sense == "max")
