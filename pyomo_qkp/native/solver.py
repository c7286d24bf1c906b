"""The native solver, from a `Problem` to a `Result`."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..lifting.objective import box_bound
from ..problem import Problem, Result, Status
from ..problem.data import has_empty_box, selected, sign
from ..runtime.clock import Clock, Stopped
from ..runtime.threads import core_count
from .compilation import kernels_ready
from .enumeration.exhaustive import FEW, try_every_point
from .heuristics.greedy import greedy_solution
from .incumbent import Incumbent
from .presolve.propagation import Node, presolved
from .relaxations.plane import Planes
from .run import Run
from .tree import Tree


def solve_natively(
    problem: Problem, clock: Clock, gap: float = 0.0, threads: int | None = None, seed: int = 0
) -> Result:
    """The proven optimum of a problem in bounded integers; or if the clock stops, the best so far and a bound."""
    return search(problem, clock, lambda run, start: Tree(run, Planes(run.instance)).explore(start), gap, threads, seed)


def search(
    problem: Problem, clock: Clock, method: Callable[[Run, Node], bool], gap: float, threads: int | None, seed: int
) -> Result:
    """Presolve, and leave what is left to `method`, which returns whether it has dealt with all of it."""
    names: dict[str, Any] = {"formulation": "quadratic", "solver": "native"}
    if has_empty_box(problem):
        return Result(status=Status.INFEASIBLE, seconds=clock.elapsed, nodes=0, **names)
    instance, start = presolved(problem)
    incumbent = Incumbent(instance, gap)
    run = Run(instance, incumbent, clock, threads or core_count(), seed)
    finished = start is None or len(start.free) <= FEW
    if start is not None and finished:
        try_every_point(instance, start, incumbent)
    elif start is not None:
        run.current_bound = math.inf
        with suppress(Stopped):
            finished = kernels_ready(clock) and method(run, start)
        finished = finished or run.bound < incumbent.target or run.bound <= incumbent.conceded

    run.leave_root()
    bound = incumbent.conceded
    if not finished:
        if incumbent.x is None and (z := greedy_solution(instance.expansion.problem, clock)) is not None:
            incumbent.offer(z)
        bound = run.bound if math.isfinite(run.bound) else sign(problem) * box_bound(problem)
        if instance.step > 4 * instance.noise and incumbent.x is not None:
            steps = np.floor((bound + instance.noise - incumbent.value) / instance.step + 1e-9)
            bound = min(bound, incumbent.value + steps * instance.step)
    x, status = incumbent.x, Status.OPTIMAL if finished else clock.stopped or Status.TIME_LIMIT
    if finished and x is None:
        return Result(status=Status.INFEASIBLE, seconds=clock.elapsed, nodes=run.nodes, **names)
    value = None if x is None else sign(problem) * incumbent.value + 0.0
    bound = float(sign(problem) * max(bound, incumbent.value) + 0.0)
    clock.report("done", value=value, bound=bound, nodes=run.nodes)
    return Result(
        status=status,
        value=value,
        bound=bound,
        x=x,
        selected=[] if x is None else selected(problem, x),
        seconds=clock.elapsed,
        nodes=run.nodes,
        details=dict(run.counts) | ({} if run.root_bound is None else {"root_bound": sign(problem) * run.root_bound}),
        **names,
    )
