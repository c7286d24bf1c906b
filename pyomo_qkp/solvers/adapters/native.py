"""The native solver. It takes the problem as it stands, and reports its progress to the clock."""

import math

from ...native.presolve.roles import refusal
from ...native.solver import solve_natively
from ...problem import Problem
from ...problem.data import sign
from ...runtime.clock import Clock
from ...runtime.errors import checked_seed
from ...runtime.registry import check_options
from ..adapter import SOLVERS, Callback, Outcome, Settings, Solver


def run(problem: Problem, settings: Settings, clock: Clock, _: Callback) -> Outcome:
    check_options(settings.options, ["seed"], "The native solver")
    seed = checked_seed(settings.options.get("seed", 0))
    result = solve_natively(problem, clock, settings.gap, settings.threads, seed, settings.start)
    bound = math.inf if result.bound is None else sign(problem) * result.bound
    return Outcome(result.status, result.x, bound, result.nodes, result.details)


SOLVERS.add("native", Solver(name="native", run=run, refusal=refusal))
