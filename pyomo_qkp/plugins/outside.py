"""Solve a Pyomo model that is not a `Problem`, or whose blocks are to be kept, with an outside solver."""

from contextlib import ExitStack
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from ..blocks.labels import variables
from ..formulations.building import checked_builder
from ..native.standalone import starting_point
from ..problem import Result, Status
from ..problem.arrays import Array
from ..runtime.clock import Clock
from ..solvers.availability import find_solver
from ..solvers.choice import Choice, best_formulation, best_solver, shape_of_program
from ..solvers.extraction import Extracted
from ..solvers.formulated import size_of
from ..solvers.proof import Judge, prove
from ..solvers.request import ARGUMENTS, Request
from .completion import product_triples
from .reading import read_program
from .reformulation import Plan


def solve_outside(
    model: Any, written: Extracted, blocks: list[Any], request: Request, clock: Clock
) -> tuple[Result, Any]:
    """Solve the model with an outside solver, judging each point on the model as it was written."""
    automatic = "highs" if request.relax else best_solver(written.program)
    solver = find_solver(automatic if request.solver == "auto" else request.solver)
    is_convex = any(getattr(block, "parameters", None) is not None for block in blocks)
    if request.formulation == "auto":
        choice = Choice("sqk3") if request.relax else best_formulation(shape_of_program(written.program), solver)
        request = request.following(Choice("quadratic") if is_convex or written.program.is_linear else choice)
    name, options = request.formulation, request.options
    checked_builder(name, options, ARGUMENTS)
    read = written
    with ExitStack() as stack:
        if name != "quadratic" and not written.program.is_linear:
            direction: dict[str, Any] = {"direction": None, "relax": True} if request.relax else {}
            record = Plan(model, name, direction | options, None, frozen=True).apply()
            if record is not None:
                stack.callback(record.revert)
                blocks = [record.holder.lifted, *blocks]
                is_convex = getattr(record.holder.lifted, "parameters", None) is not None
                read = read_program(model, clock, written.variables)
        elif blocks:
            name = blocks[0].formulation
    program, truth = read.program, written.program
    if request.relax:
        program = truth = program.relaxed()
    column = {id(variable): k for k, variable in enumerate(written.variables)}
    triples = [
        [column.get(id(each), -1) for each in triple] for triple in ([] if request.relax else product_triples(model))
    ]
    X, i, j = np.array([each for each in triples if min(each) >= 0], dtype=int).reshape(-1, 3).T

    # Where the user has relaxed both factors, X no longer stands for their product.
    is_discrete = truth.integer | (truth.lower == truth.upper)
    X, i, j = (each[is_discrete[i] | is_discrete[j]] for each in (X, i, j))

    def exact(x: Array) -> Array:
        """The written model's point, with each X the very product that it stands for."""
        x = x[: truth.n].copy()
        x[X] = x[i] * x[j]
        return x

    def true_value(x: Array) -> float | None:
        return truth.value(exact(x)) if truth.is_feasible(exact(x)) else None

    judge = Judge(value=true_value, name=lambda k: str(read.variables[k].name), sign=read.sign, truth=truth)
    start = None if request.relax else _start(blocks, column, clock)
    outcome = prove(solver, program, request.settings(start=start, keep_quadratic=is_convex), clock, judge)
    x = None if outcome.x is None else exact(outcome.x)
    has_bound = outcome.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
    bound = outcome.bound if outcome.status == Status.OPTIMAL else min(outcome.bound, truth.box_bound())
    result = Result(
        status=outcome.status,
        value=None if x is None else read.sign * truth.value(x) + 0.0,
        bound=read.sign * bound + 0.0 if has_bound else None,
        x=x,
        nodes=outcome.nodes,
        formulation=name,
        solver=solver.name,
        details=size_of(program) | outcome.details,
    )
    return result, ComponentMap(() if x is None else zip(written.variables, x.tolist(), strict=False))


def _start(blocks: list[Any], column: dict[int, int], clock: Clock) -> Array | None:
    """A good solution of the first block's own problem, with NaN for the model's other variables."""
    x = starting_point(blocks[0].problem, clock) if blocks and not blocks[0].relax else None
    if x is None:
        return None
    start = np.full(len(column), np.nan)
    for variable, value in zip(variables(blocks[0]), x, strict=True):
        if id(variable) in column and not variable.fixed:
            start[column[id(variable)]] = value
    return start
