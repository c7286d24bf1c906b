"""The classical bounds by name, and the problems that they refuse."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...problem import Bound, Problem, Status
from ...runtime.clock import Clock
from ..catalogue import BOUNDS, Task
from ..classical import clusters, flows, hull, linear, means, planes
from ..classical.data import Found, Knapsack, as_knapsack
from ..classical.requests import check_solver, in_own_sense, refusal

_Method = Callable[[Knapsack, Clock], Found]

_METHODS: dict[str, tuple[_Method, str]] = {
    "ghs1": (planes.ghs1, "native"),
    "ghs2": (planes.ghs2, "native"),
    "ghs3": (planes.ghs3, "native"),
    "ghs4": (planes.ghs4, "native"),
    "ghs4+": (planes.ghs4_plus, "native"),
    "chm": (flows.chm, "native"),
    "bc1": (linear.bc1, "highs"),
    "bc2": (linear.bc2, "highs"),
    "mv": (hull.mv, "highs"),
    "cpt": (linear.cpt, "native"),
    "bfs": (clusters.bfs, "native"),
    "hrw0": (means.hrw0, "native"),
}


def classical_bound(problem: Problem, task: Task) -> Bound:
    method, solver = _METHODS[task.name]
    check_solver(task, solver)
    knapsack, clock = as_knapsack(problem), task.clock
    if isinstance(knapsack, str):
        needs = "binary variables, one row of weights, and no negative weight or profit"
        raise refusal(problem, task.name, needs, knapsack)
    if knapsack.capacity < 0:
        return Bound(status=Status.INFEASIBLE, relaxation=task.name, solver=solver)
    knapsack = replace(knapsack, tell=lambda bound: clock.report(task.name, bound=in_own_sense(problem, bound)))
    if task.name in ("bc1", "bc2", "cpt"):
        knapsack = knapsack.without_giants()
    earns = knapsack.S.nnz or knapsack.singles.any()
    found = method(knapsack, clock) if earns else Found(bound=0.0, x=np.zeros(problem.n))
    bound = found.bound if found.converged else min(found.bound, planes.ghs1(knapsack, clock).bound)
    knapsack.tell(bound)
    return Bound(
        status=Status.OPTIMAL if found.converged else clock.stopped or Status.OPTIMAL,
        value=in_own_sense(problem, bound),
        x=found.x,
        X=found.X,
        relaxation=task.name,
        solver=solver,
        converged=found.converged,
        history=[{**step, "bound": in_own_sense(problem, step["bound"])} for step in found.history],
    )


for _name in _METHODS:
    BOUNDS.add(_name, classical_bound)
