"""Read a Pyomo model as a `Problem`. An untouched block counts as the problem that it was made from."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from scipy import sparse

from ..blocks.labels import variables
from ..blocks.modification import added_components, is_modified
from ..blocks.parent_variables import keeps_the_box
from ..blocks.products import auxiliaries, is_block
from ..problem import InputError, Problem
from ..runtime.clock import Clock
from ..solvers.extraction import Extracted, active_constraints, extract, only_objective
from .record import as_written
from .tightening import implied_boxes, unbounded_factor


class NotAProblem(InputError):
    """The model is sound, but has products elsewhere than in its objective."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The problem, the model's variable behind each of its own, and the blocks whose problems went into it."""

    problem: Problem
    variables: list[Any]
    blocks: list[Any]


def from_pyomo(model: Any) -> Problem:
    """The `Problem` of a model with linear constraints and an objective that is at most quadratic.

    Parameters and fixed variables count at their present values. The variables are in the order of their declaration.
    Their labels are their indices if they all belong to one `Var`, and otherwise their names.
    """
    check_model(model)
    with as_written(model):
        return read_problem(model, Clock()).problem


def check_model(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise InputError(f"Expected a Problem or a Pyomo model, got {type(model).__name__}.")
    if not model.parent_component().is_constructed():
        raise InputError(f"Model {model.name!r} is abstract. Pass the result of its create_instance().")


def decisions(model: Any) -> list[Any]:
    """The user's variables, in the order of their declaration: all but those that blocks made for their own use."""
    made = {
        id(each) for block in model.block_data_objects(active=True) if is_block(block) for each in auxiliaries(block)
    }
    families = (each for each in model.component_objects(pyo.Var, active=True) if id(each) not in made)
    return list(
        {
            id(member): member
            for family in families
            for member in family.values()
            if id(member.parent_component()) not in made
        }.values()
    )


def labels_of(variables: list[Any]) -> list[Hashable]:
    family = variables[0].parent_component() if variables else None
    if family is not None and family.is_indexed() and all(each.parent_component() is family for each in variables):
        return [each.index() for each in variables]
    names = [each.name for each in variables]
    return names if len(set(names)) == len(names) else list(range(len(names)))


def read_program(model: Any, clock: Clock, first: list[Any], without: tuple[Any, ...] = ()) -> Extracted:
    """The model as it stands, less the constraints of the blocks `without`. Its factors get the bounds they lack."""
    read = extract(only_objective(model), active_constraints(model, without), clock, first)
    program = read.program
    factors = np.zeros(program.n, dtype=bool)
    for products in (program.products, *program.row_products.values()):
        factors[products.i] = factors[products.j] = True
    lower, upper = program.lower.copy(), program.upper.copy()
    missing = np.flatnonzero((factors | program.integer) & np.isinf(upper - lower))
    if len(missing) and (factors[missing].any() or program.integer.all()):
        boxes = implied_boxes([read.variables[k] for k in missing], read.constraints)
        lower[missing], upper[missing] = np.array(list(boxes.values())).T
    for k in np.flatnonzero(factors & np.isinf(upper - lower)):
        row = next((row for row, each in program.row_products.items() if k in each.i or k in each.j), None)
        raise unbounded_factor(read.variables[k], only_objective(model) if row is None else read.constraints[row])
    return replace(read, program=replace(program, lower=lower, upper=upper))


def read_problem(model: Any, clock: Clock) -> Reading:
    blocks = [
        block
        for block in model.block_data_objects(active=True)
        if is_block(block)
        and not (block.relax or is_modified(block) or added_components(block))
        and keeps_the_box(block)
    ]
    if blocks:
        try:
            return _read_through(model, blocks, clock)
        except NotAProblem:
            pass
    return _read_through(model, [], clock)


def _read_through(model: Any, blocks: list[Any], clock: Clock) -> Reading:
    own = list({id(v): v for v in (*decisions(model), *(v for block in blocks for v in variables(block)))}.values())
    with _values_replaced(blocks) as marks:
        read = read_program(model, clock, [*marks, *own], tuple(blocks))
    program, count, hidden = read.program, len(blocks), {id(each) for block in blocks for each in auxiliaries(block)}
    for k in program.row_products:
        raise NotAProblem(
            f"{read.constraints[k].name} has products, and a Problem has them only in its objective. "
            "Pass the model itself to solve, or apply qkp.reformulate."
        )
    in_rows_or_products = program.A[:, :count].nnz or (program.products.i < count).any()
    if in_rows_or_products or any(id(each.parent_component()) in hidden for each in read.variables):
        raise NotAProblem("A block's value or products are used beyond the objective.")
    return Reading(_problem(read, blocks), read.variables[count:], blocks)


def _problem(read: Extracted, blocks: list[Any]) -> Problem:
    """The program, whose first columns stand for the blocks' values, with the blocks' problems put in."""
    program, count, sense = read.program, len(blocks), read.sign
    columns = read.variables[count:]
    position, n = {id(variable): k for k, variable in enumerate(columns)}, len(columns)
    Q, c, constant = program.products.matrix(program.n)[count:, count:], program.c[count:], program.constant
    rows, equal = program.A[:, count:], program.row_lower == program.row_upper
    above, below = (np.isfinite(ends) & ~equal for ends in (program.row_lower, program.row_upper))
    A, b = [rows[below], -rows[above]], [program.row_upper[below], -program.row_lower[above]]
    A_eq, b_eq = [rows[equal]], [program.row_upper[equal]]
    lower, upper, integer = program.lower[count:].copy(), program.upper[count:].copy(), program.integer[count:].copy()
    for block, weight in zip(blocks, program.c, strict=False):
        p, at = block.problem, np.array([position[id(variable)] for variable in variables(block)], dtype=int)
        spread = sparse.csr_array((np.ones(p.n), (np.arange(p.n), at)), (p.n, n))
        Q, c = Q + weight * spread.T @ sparse.csr_array(p.Q) @ spread, c + weight * p.c @ spread
        constant += weight * p.constant
        A, b = [*A, sparse.csr_array(p.A) @ spread], [*b, p.b]
        A_eq, b_eq = [*A_eq, sparse.csr_array(p.A_eq) @ spread], [*b_eq, p.b_eq]
        np.maximum.at(lower, at, p.lower)
        np.minimum.at(upper, at, p.upper)
        integer[at[p.integer]] = True
    # A Problem has no empty box, so a row says the same.
    empty = lower > upper
    A, b, upper = (
        [*A, sparse.csr_array((int(empty.any()), n))],
        [*b, [-1.0] * int(empty.any())],
        np.maximum(lower, upper),
    )
    integer |= (lower == upper) & (lower == np.round(lower))
    return Problem(
        sense * Q,
        sense * c,
        constant=sense * constant,
        A=sparse.vstack(A),
        b=np.concatenate(b),
        A_eq=sparse.vstack(A_eq),
        b_eq=np.concatenate(b_eq),
        lower=lower,
        upper=upper,
        integer=integer,
        sense="max" if sense > 0 else "min",
        labels=labels_of(columns),
    )


@contextmanager
def _values_replaced(blocks: list[Any]) -> Iterator[list[Any]]:
    """For a while, each block's value is a variable of its own, which shows how the model uses it."""
    marks, kept = [pyo.Var() for _ in blocks], [block.value.expr for block in blocks]
    try:
        for block, mark in zip(blocks, marks, strict=True):
            mark.construct()
            mark.bounds = (0, 1)
            block.value.set_value(mark)
        yield marks
    finally:
        for block, expression in zip(blocks, kept, strict=True):
            block.value.set_value(expression)
