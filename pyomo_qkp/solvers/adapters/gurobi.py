"""Gurobi, through gurobipy. It takes any products."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from ...problem import InputError, Problem, SolverError, Status
from ...runtime.clock import Clock
from ...runtime.errors import require, unknown
from ..adapter import SOLVERS, Callback, Outcome, Settings, Solver

#: What the licence that comes with gurobipy takes: variables and constraints, and variables once a term is quadratic.
BUNDLED_SIZE, BUNDLED_QUADRATIC_SIZE = 2000, 200
_BUNDLED = f"{BUNDLED_SIZE:,} variables and constraints, or {BUNDLED_QUADRATIC_SIZE} variables once a term is quadratic"
_LIMITS = ("TIME_LIMIT", "NODE_LIMIT", "ITERATION_LIMIT", "SOLUTION_LIMIT", "WORK_LIMIT", "MEM_LIMIT", "USER_OBJ_LIMIT")
_STATUS = {
    "OPTIMAL": Status.OPTIMAL,
    "INFEASIBLE": Status.INFEASIBLE,
    "CUTOFF": Status.INFEASIBLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "INF_OR_UNBD": Status.UNBOUNDED,
    **dict.fromkeys((*_LIMITS, "INTERRUPTED"), Status.TIME_LIMIT),
}


def load() -> Any:
    return require("gurobipy", "gurobi")


@contextmanager
def _new_model() -> Iterator[Any]:
    """An empty model in an environment of its own, so that the licence is released afterwards."""
    gp = load()
    try:
        environment = gp.Env(params={"OutputFlag": 0})
    except gp.GurobiError as error:
        raise SolverError(f"Gurobi has no valid licence ({error}). Use solver='highs', which needs none.") from error
    with environment, gp.Model(env=environment) as model:
        yield model


@cache
def check_licence() -> str:
    with _new_model() as model:
        model.addMVar(BUNDLED_SIZE + 1)
        try:
            model.optimize()
        except load().GurobiError:
            return f"The licence is limited to {_BUNDLED}."
    return ""


def size_limits() -> tuple[float, float]:
    return (BUNDLED_SIZE, BUNDLED_QUADRATIC_SIZE) if check_licence() else (math.inf, math.inf)


def run(problem: Problem, settings: Settings, clock: Clock, callback: Callback) -> Outcome:
    gp = load()
    with _new_model() as model:
        x = _fill(model, problem)
        if settings.start is not None:
            x[: len(settings.start)].Start = settings.start
        options = {"MIPGap": settings.gap, "MIPGapAbs": settings.absolute_gap, "Threads": settings.threads or 0}
        options |= {"TimeLimit": clock.remaining, **({"PreQLinearize": 0} if settings.keep_quadratic else {})}
        if settings.keep_quadratic and settings.start is not None:
            options |= {"Heuristics": 0, "MIPFocus": 2}  # the start is nearly optimal, so the time goes to the bound
        for name, value in (options | settings.options).items():
            _set_option(gp, model, name, value)
        try:
            model.optimize(lambda model, where: _listen(gp.GRB.Callback, model, where, x, clock, callback))
        except gp.GurobiError as error:
            if error.errno != gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error}") from error
            raise SolverError(
                f"Gurobi's licence is too small for this model of {model.NumVars:,} variables and "
                f"{model.NumConstrs:,} constraints: the bundled one takes {_BUNDLED}. Install a full licence, choose "
                "a smaller formulation such as glover, or use solver='highs'."
            ) from error
        return _outcome(gp, model, x)


def _fill(model: Any, problem: Problem) -> Any:
    x = model.addMVar(problem.n, problem.lower, problem.upper, vtype=np.where(problem.integer, "I", "C"))
    model.setMObjective(problem.Q if problem.Q.nnz else None, problem.c, problem.constant, sense=-1)
    model.addMConstr(problem.A_eq, x, "=", problem.b_eq)
    model.addMConstr(problem.A, x, "<", problem.b)
    # A range goes in as two constraints: Gurobi's own ranges are linear only.
    for Q, a, lower, upper in problem.quadratic_constraints:
        for sense, end in [("=", upper)] if lower == upper else [("<", upper), (">", lower)]:
            if math.isfinite(end):
                model.addMQConstr(Q, a, sense, end, x, x, x)
    model.update()
    return x


def _set_option(gp: Any, model: Any, name: str, value: Any) -> None:
    known = [each for each in dir(gp.GRB.Param) if each[0] != "_"]
    if name.lower().replace("_", "") not in map(str.lower, known):
        raise unknown("Gurobi option", name, known)
    try:
        model.setParam(name, value)
    except (gp.GurobiError, TypeError, ValueError) as error:
        raise InputError(f"Gurobi does not take {value!r} for its option {name!r}: {error}") from error


def _listen(codes: Any, model: Any, where: int, x: Any, clock: Clock, callback: Callback) -> None:
    if where == codes.MIPSOL:
        callback(Outcome(x=model.cbGetSolution(x)))
    elif where == codes.MIP:
        callback(Outcome(bound=_finite(model.cbGet(codes.MIP_OBJBND)), nodes=int(model.cbGet(codes.MIP_NODCNT))))
    if clock.stopped:
        model.terminate()


def _outcome(gp: Any, model: Any, x: Any) -> Outcome:
    status = {getattr(gp.GRB, name): status for name, status in _STATUS.items()}.get(model.Status)
    if status is None:
        raise SolverError(f"Gurobi failed with status {model.Status}. Try another formulation, or rescale the data.")
    outcome = Outcome(status, np.array(x.X) if model.SolCount else None)
    if status in (Status.OPTIMAL, Status.TIME_LIMIT):
        # A continuous model that is not convex is solved by branching too, and has a bound of its own.
        outcome.bound = _finite(getattr(model, "ObjBound", math.inf))
        outcome.nodes = int(model.NodeCount) if model.IsMIP else None
    if status == Status.OPTIMAL and not model.IsMIP and not model.NodeCount:
        outcome.bound = model.ObjVal
    if model.Status == gp.GRB.INTERRUPTED:
        outcome.status = Status.INTERRUPTED
    return outcome


def _finite(bound: float) -> float:
    return bound if abs(bound) < 1e99 else math.inf


SOLVERS.add(
    "gurobi",
    Solver(
        name="gurobi",
        run=run,
        load=load,
        check_licence=check_licence,
        quadratic=True,
        likes_convex=True,
        linearising={"PreQLinearize": 1},
        size_limits=size_limits,
    ),
)
