"""Solve a Pyomo model, by the quickest route that honours the request. The model is read afresh each time."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import replace_expressions
from pyomo.core.staleflag import StaleFlagManager

from ..blocks.components import building
from ..blocks.labels import variables
from ..blocks.products import is_block
from ..formulations.building import checked_builder
from ..problem import InputError, Result, Status
from ..problem.data import replace as replace_in
from ..runtime.clock import Clock, Stopped
from ..solvers.choice import Choice, suits_native
from ..solvers.extraction import only_objective
from ..solvers.native import check_native_request
from ..solvers.problems import solve_problem
from ..solvers.request import ARGUMENTS, Request
from .completion import completed
from .disjunctions import has_logic, without_logic
from .outside import solve_outside
from .reading import NotAProblem, check_model, decisions, labels_of, read_problem, read_program
from .record import as_written

#: A result, and the value for each variable of the model. There are none without a solution.
Solved = tuple[Result, Any]
#: Seconds past the limit for reading the model, which even the first solution needs.
_GRACE = 0.5
#: The convex form of a value differs from the value by no more than this through rounding.
_ROUNDED = 1e-10


def solve_model(model: Any, request: Request, clock: Clock) -> Solved:
    """Solve the model, and leave it exactly as it was."""
    check_model(model)
    if request.solver == "native":
        check_native_request(request)
    elif request.formulation != "auto":
        checked_builder(request.formulation, request.options, ARGUMENTS)
    try:
        with building(clock):
            result, values = _solve_originals(model, request, clock)
    except Stopped:
        names = {"formulation": request.formulation, "solver": request.solver}
        bound = math.inf if only_objective(model).sense == pyo.maximize else -math.inf
        result, values = Result(status=clock.stopped or Status.TIME_LIMIT, bound=bound, **names), ComponentMap()  # type: ignore[arg-type]
    if result.x is not None:
        own = [variable for variable in decisions(model) if variable in values]
        x = np.array([values[variable] for variable in own], dtype=float)
        chosen = [label for label, value in zip(labels_of(own), x, strict=True) if value and not request.relax]
        result = replace(result, x=x, selected=chosen)
    return replace(result, seconds=clock.elapsed), ComponentMap() if request.relax else values


def load(values: Any) -> None:
    StaleFlagManager.mark_all_as_stale()
    for variable, value in values.items():
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)


def _solve_originals(model: Any, request: Request, clock: Clock) -> Solved:
    """Solve what the user wrote. A reformulation in force is made again, as it may be out of date."""
    with as_written(model) as records:
        if records and request.formulation == "auto" and not (request.leaves_the_choice or request.solver == "native"):
            request = request.following(Choice(records[0].formulation, records[0].options))
        result, values = _solve(model, request, clock)
        if request.relax:
            return result, values
        result = _as_evaluated(model, result, values)
    for record in records if values else ():
        values.update(completed(record.holder, values))
    return result, values


def _as_evaluated(model: Any, result: Result, values: Any) -> Result:
    """The result with the value of the objective as it was written. Expanding it can have rounded small terms away."""
    if result.value is None:
        return result
    kept = [(variable, variable._value) for variable in values if not variable.fixed]
    try:
        for variable, _ in kept:
            variable._value = values[variable]
        goal = only_objective(model)
        value = _true_value(model, goal)
    finally:
        for variable, before in kept:
            variable._value = before
    if value is None or result.bound is None:
        return result
    bound = (max if goal.sense == pyo.maximize else min)(result.bound, value) if result.gap else value
    return replace(result, value=float(value), bound=float(bound))


def _true_value(model: Any, goal: Any) -> Any:
    """The objective, with each convex block's value taken from its problem, as the convex form is itself rounded.

    None where a value is missing, or where the two differ by more than rounding.
    """
    exact = {}
    for block in model.block_data_objects(active=True):
        if getattr(block, "parameters", None) is not None and is_block(block):
            rounded, x = pyo.value(block.value, exception=False), [each.value for each in variables(block)]
            if rounded is None or None in x:
                return None
            exact[id(block.value)] = true = block.problem.value(x)
            if not math.isclose(true, rounded, rel_tol=_ROUNDED, abs_tol=_ROUNDED):
                return None
    return pyo.value(replace_expressions(goal.expr, exact) if exact else goal, exception=False)


def _solve(model: Any, request: Request, clock: Clock) -> Solved:
    if has_logic(model):
        copy, back = without_logic(model)
        result, values = _solve(copy, request, clock)
        return result, back(values)
    blocks = [block for block in model.block_data_objects(active=True) if is_block(block)]
    # With a solver named, the user's blocks are solved as they were built.
    if not blocks or request.leaves_the_choice or request.solver == "native":
        try:
            reading = read_problem(model, clock.with_grace(_GRACE))
            problem = _with_idle_variables_fixed(reading.problem, reading.variables)
            if request.solver == "native" or (suits_native(problem) and len(reading.blocks) >= bool(blocks)):
                result = solve_problem(problem, request, clock)
                values = ComponentMap(
                    () if result.x is None else zip(reading.variables, result.x.tolist(), strict=True)
                )
                for block in reading.blocks if values else ():
                    values.update(completed(block, values))
                return result, values
        except NotAProblem as reason:
            if request.solver == "native":
                raise InputError(f"The native solver cannot take this model. {reason} Use solver='auto'.") from None
    read = read_program(model, clock, decisions(model))
    return solve_outside(model, read, blocks, request, clock)


def _with_idle_variables_fixed(problem: Any, own: list[Any]) -> Any:
    """A variable that nothing uses keeps its value, and does not keep the model from the native solver."""
    uses = abs(problem.Q + problem.Q.T).sum(axis=0) + abs(problem.A).sum(axis=0) + abs(problem.A_eq).sum(axis=0)
    idle = (uses == 0) & (problem.c == 0)
    if not idle.any():
        return problem
    values = np.array([variable.value or 0.0 for variable in own], dtype=float)
    values = np.clip(np.where(problem.integer, np.round(values), values), problem.lower, problem.upper)
    return replace_in(problem, lower=np.where(idle, values, problem.lower), upper=np.where(idle, values, problem.upper))
