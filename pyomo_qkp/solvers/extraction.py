"""Read a Pyomo model into a `Program`, leaving the model as it is."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import MonomialTermExpression, ProductExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..problem import InputError
from ..runtime.clock import Clock
from .program import NO_PRODUCTS, Program, Quadratic

#: Active components that say nothing about the feasible set, or that are read here.
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
#: Constraints, and terms of a sum, that are read between two looks at the clock.
_BATCH, _TERMS = 500, 50_000


@dataclass(frozen=True, eq=False)
class Extracted:
    """A program, the variable behind each column, and the constraint behind each row.

    The program's objective is `sign` times the model's.
    """

    program: Program
    variables: list[Any]
    constraints: list[Any]
    sign: float


def only_objective(model: Any) -> Any:
    """The model's one active objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not objectives:
        raise InputError(f"Model {model.name!r} has no active Objective. Add one; a constant will do.")
    if len(objectives) > 1:
        names = ", ".join(each.name for each in objectives[:5])
        raise InputError(f"Model {model.name!r} has {len(objectives)} active objectives ({names}). Keep one active.")
    return objectives[0]


def active_constraints(model: Any, without: tuple[Any, ...] = ()) -> Iterator[Any]:
    """The model's active constraints, less those of the blocks `without`.

    Other kinds of constraint are refused, as ignoring one changes the answer.
    """
    skipped = {id(each) for block in without for each in block.block_data_objects()}
    for block in model.block_data_objects(active=True):
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
                for component in block.component_data_objects(kind, active=True, descend_into=False):
                    raise InputError(
                        f"{component.name} is a {kind.__name__}, which cannot be read. "
                        "Transform it into ordinary constraints first."
                    )
        if id(block) not in skipped:
            yield from block.component_data_objects(pyo.Constraint, active=True, descend_into=False)


def extract(objective: Any, constraints: Iterable[Any], clock: Clock, first: Iterable[Any] = ()) -> Extracted:
    """The program of an objective and some constraints, with the variables `first` as its first columns.

    Fixed variables and parameters count at their present values. Without an objective, the program's is zero.
    """
    reader, listed = _Reader(first, clock), []
    starts, columns, coefficients, ends, row_products = [0], [], [], [], {}
    sign = 1.0 if objective is None or objective.sense == pyo.maximize else -1.0
    # Pyomo logs the errors that it raises, and the one raised here says more.
    with PauseGC(), LoggingIntercept(module="pyomo"):
        _, goal, _ = reader.read(objective, (None, 0 if objective is None else objective.expr, None))
        for k, constraint in enumerate(constraints):
            if k % _BATCH == 0 or starts[-1] - starts[-2] > 50:
                clock.check()
            lower, body, upper = reader.read(constraint)
            listed.append(constraint)
            columns += body.columns
            coefficients += body.coefficients
            starts.append(len(columns))
            ends.append((lower - body.constant, upper - body.constant))
            if body.factors and len((found := body.products()).q):
                row_products[k] = found
        box = np.array([_box(variable) for variable in reader.variables], dtype=float).reshape(-1, 3)
    n, integer = len(box), box[:, 2] > 0
    A = sparse.csr_array((np.array(coefficients, dtype=float), columns, starts), shape=(len(listed), n))
    A.sum_duplicates()
    A.eliminate_zeros()
    sides = np.array(ends, dtype=float).reshape(-1, 2)
    program = Program(
        c=sign * np.bincount(np.array(goal.columns, dtype=int), np.array(goal.coefficients, float), minlength=n),
        constant=sign * float(goal.constant),
        A=A,
        row_lower=sides[:, 0],
        row_upper=sides[:, 1],
        lower=np.where(integer, np.ceil(box[:, 0]), box[:, 0]),
        upper=np.where(integer, np.floor(box[:, 1]), box[:, 1]),
        integer=integer,
        products=goal.products().times(sign),
        row_products=row_products,
    )
    return Extracted(program, reader.variables, listed, sign)


@dataclass(slots=True)
class _Polynomial:
    """An expanded expression, in which a term may occur more than once. `factors` has two columns a product."""

    constant: float = 0.0
    columns: list[int] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    factors: list[int] = field(default_factory=list)
    profits: list[float] = field(default_factory=list)

    def products(self) -> Quadratic:
        if not self.factors:
            return NO_PRODUCTS
        i, j = np.sort(np.reshape(self.factors, (-1, 2)), axis=1).T
        merged = Quadratic(i, j, np.array(self.profits, dtype=float)).matrix(j.max() + 1).tocoo()
        return Quadratic(merged.row.astype(int), merged.col.astype(int), merged.data).where(merged.data != 0)


class _Reader:
    """Reads expressions, and numbers their variables in the order in which it meets them."""

    def __init__(self, first: Iterable[Any], clock: Clock) -> None:
        self.variables: list[Any] = []
        self._column: dict[int, int] = {}
        self._clock = clock
        self.columns(first)

    def columns(self, variables: Iterable[Any]) -> list[int]:
        result = []
        for variable in variables:
            column = self._column.setdefault(id(variable), len(self.variables))
            if column == len(self.variables):
                self.variables.append(variable)
            result.append(column)
        return result

    def read(self, component: Any, parts: tuple[Any, Any, Any] | None = None) -> tuple[float, _Polynomial, float]:
        """The lower end, the expanded body and the upper end."""
        total = _Polynomial()
        try:
            lower, body, upper = parts or component.to_bounded_expression(evaluate_bounds=True)
            rest = [each for piece in self._pieces(body) if (each := self._add(piece, total)) is not None]
            finite = math.isfinite(total.constant + sum(total.coefficients) + sum(total.profits))
        except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
            raise InputError(f"{component.name} cannot be evaluated: {' '.join(str(error).split())}") from error
        if rest:
            term = str(rest[0])[:200]
            raise InputError(f"{component.name} holds {term}, which is neither linear nor a product of two variables.")
        if not finite:
            raise InputError(f"{component.name} has a coefficient that is NaN or infinite.")
        return -math.inf if lower is None else lower, total, math.inf if upper is None else upper

    def _pieces(self, body: Any) -> Iterator[Any]:
        """The body in summands that are short enough to look at the clock between them."""
        while isinstance(body, NamedExpressionData):
            body = body.expr
        if not isinstance(body, SumExpression) or body.nargs() <= _TERMS:
            yield body
            return
        for start in range(0, body.nargs(), _TERMS):
            self._clock.check()
            yield type(body)(body.args[start : start + _TERMS])

    def _add(self, piece: Any, total: _Polynomial) -> Any:
        """Add `piece` to `total`. Returns its part of higher degree, if it has one."""
        if type(piece) is SumExpression:
            piece = SumExpression([term for term in piece.args if not self._add_product(term, total)] or [0])
        read = generate_standard_repn(piece, quadratic=True)
        total.constant += read.constant
        total.columns += self.columns(read.linear_vars)
        total.coefficients += read.linear_coefs
        if read.quadratic_vars:
            total.factors += self.columns(factor for pair in read.quadratic_vars for factor in pair)
            total.profits += read.quadratic_coefs
        return read.nonlinear_expr

    def _add_product(self, term: Any, total: _Polynomial) -> bool:
        """Add `term` if it is number * x * y. Most are, and Pyomo's general expansion takes five times as long."""
        if type(term) is not ProductExpression or type(term.args[0]) is not MonomialTermExpression:
            return False
        (profit, first), second = term.args[0].args, term.args[1]
        if type(profit) not in (int, float) or not isinstance(second, VarData) or first.fixed or second.fixed:
            return False
        total.factors += self.columns((first, second))
        total.profits.append(profit)
        return True


def box_of(variable: Any) -> tuple[float, float]:
    """A variable's bounds at the present values of the parameters; infinite where it has none."""
    try:
        lower, upper = variable.bounds
    except ValueError as error:
        raise InputError(f"The bounds of {variable.name} cannot be evaluated: {error}") from error
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _box(variable: Any) -> tuple[float, float, bool]:
    if variable.fixed:
        return variable.value or 0, variable.value or 0, False
    integer = variable.is_integer()
    if not integer and not variable.is_continuous():
        raise InputError(f"{variable.name} has the domain {variable.domain}. Use reals, integers or binaries.")
    return *box_of(variable), integer
