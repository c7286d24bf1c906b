"""Parameters from Algorithm 1 of Fampa, Lubke, Wang and Wolkowicz: their Qp is Diag(rho) + P + N."""

from typing import Any

import numpy as np

from ...bounds.catalogue import Task
from ...bounds.conventions import check_solver
from ...bounds.parametric.perturbation import ITERATIONS, perturbation
from ...problem import Problem
from ...problem.arrays import Array
from ..catalogue import METHODS
from ..parameters import Convexification


def cqp(
    problem: Problem, task: Task, *, Qp: Any = None, start: str = "b", iterations: int = ITERATIONS
) -> Convexification:
    check_solver(task, "native")
    found = perturbation(problem, task.clock, Qp, start, iterations)
    return as_parameters(found.Qp, found.bound)


def as_parameters(Qp: Array, bound: float | None = None) -> Convexification:
    rest = Qp - np.diag(Qp.diagonal())
    return Convexification(Qp.diagonal(), np.maximum(rest, 0), np.minimum(rest, 0), bound=bound)


METHODS.add("cqp", cqp)
