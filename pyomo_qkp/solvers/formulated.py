"""Solve a `Problem` through a formulation and an outside solver."""

from contextlib import suppress
from typing import Any

from scipy import sparse

from ..blocks.components import building
from ..blocks.labels import variables
from ..formulations.building import checked_builder, model
from ..lifting.objective import box_bound, objective_granularity
from ..native.standalone import starting_point
from ..problem import Problem, Result, SolverError, Status
from ..problem.arrays import Array
from ..problem.data import has_empty_box, replace, selected, sign
from ..runtime.clock import Clock, Stopped
from .adapter import Outcome, Solver
from .availability import find_solver
from .choice import Choice, best_formulation, shape_of, solver_for
from .extraction import active_constraints, extract
from .program import Program, rows_of
from .proof import Judge, prove
from .request import ARGUMENTS, Request


def solve_formulated(problem: Problem, request: Request, clock: Clock) -> Result:
    solver, request = _chosen(problem, request)
    name = request.formulation
    checked_builder(name, request.options, ARGUMENTS)
    if not request.relax and has_empty_box(problem):
        return Result(status=Status.INFEASIBLE, seconds=clock.elapsed, formulation=name, solver=solver.name)
    start = None if request.relax else starting_point(problem, clock)
    outcome, value = Outcome(x=start), None
    with suppress(Stopped):
        outcome, value = _run(problem, solver, request, start, clock)
    if outcome.status == Status.INFEASIBLE and not request.relax:
        _confirm_infeasible(problem, solver, clock)
    common: dict[str, Any] = {"formulation": name, "solver": solver.name, "nodes": outcome.nodes}
    if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Result(status=outcome.status, seconds=clock.elapsed, details=outcome.details, **common)
    x, bound = None if outcome.x is None else outcome.x[: problem.n], outcome.bound
    if outcome.status != Status.OPTIMAL:
        outcome.status = clock.stopped or outcome.status
        bound = min(bound, sign(problem) * box_bound(problem))
    if x is not None and not request.relax:
        value = problem.value(x)
    return Result(
        status=outcome.status,
        value=value,
        bound=sign(problem) * bound + 0.0,
        x=x,
        selected=[] if x is None or request.relax else selected(problem, x),
        seconds=clock.elapsed,
        details=outcome.details,
        **common,
    )


def _confirm_infeasible(problem: Problem, solver: Solver, clock: Clock) -> None:
    """No formulation removes a point. So raise if the solver finds one when it is given the problem's rows alone."""
    rows_alone = replace(problem, Q=sparse.csr_array((problem.n, problem.n)), c=None)
    with suppress(Stopped):
        if _run(rows_alone, solver, Request(formulation="quadratic"), None, clock)[0].x is not None:
            raise SolverError(
                f"The solver {solver.name!r} calls the formulation infeasible although the problem is not, so it has "
                "proven nothing. Rescale the data, or use the formulation fortet or solver='native'."
            )


def _chosen(problem: Problem, request: Request) -> tuple[Solver, Request]:
    name = request.solver
    if name == "auto":
        continuous = ~problem.integer & (problem.lower < problem.upper)
        name = (
            solver_for([shape_of(problem).products], continuous) if continuous.any() and not request.relax else "highs"
        )
    solver = find_solver(name)
    if request.formulation == "auto":
        # A relaxation is asked for as a bound, and this one is linear for every problem.
        request = request.following(Choice("sqk3") if request.relax else best_formulation(shape_of(problem), solver))
    return solver, request


def _run(
    problem: Problem, solver: Solver, request: Request, start: Array | None, clock: Clock
) -> tuple[Outcome, float | None]:
    """The checked outcome, and the value of the program at its point."""
    began = clock.elapsed
    with building(clock):
        # A relaxation is the textbook's, with the rows of both sides.
        options = {"direction": None if request.relax else problem.sense} | request.options
        built = model(problem, request.formulation, relax=request.relax, **options)
        read = extract(built.objective, active_constraints(built), clock, first=variables(built.qkp))
    program = read.program.relaxed() if request.relax else read.program
    details = dict(getattr(built.qkp, "details", {}))
    details |= {"build_seconds": clock.elapsed - began - details.get("sdp_seconds", 0.0), **size_of(program)}

    def true_value(x: Array) -> float | None:
        if request.relax:
            return program.value(x) if program.is_feasible(x) else None
        return read.sign * problem.value(x[: problem.n]) if problem.is_feasible(x[: problem.n]) else None

    def name(k: int) -> str:
        return f"x[{problem.labels[k]!r}]" if k < problem.n else str(read.variables[k].name)

    truth, step = (program, 0.0) if request.relax else (rows_of(problem), objective_granularity(problem))
    judge = Judge(value=true_value, name=name, sign=read.sign, truth=truth, step=step)
    settings = request.settings(start=start, keep_quadratic=getattr(built.qkp, "parameters", None) is not None)
    began = clock.elapsed
    outcome = prove(solver, program, settings, clock, judge)
    if outcome.status != Status.OPTIMAL and "root_bound" in details:
        outcome.bound = min(outcome.bound, read.sign * details["root_bound"])
    outcome.details = details | outcome.details | {"solve_seconds": clock.elapsed - began}
    return outcome, None if outcome.x is None else read.sign * program.value(outcome.x) + 0.0


def size_of(program: Program) -> dict[str, int]:
    return {"variables": program.n, "rows": len(program.row_lower), "nonzeros": program.nonzeros}
