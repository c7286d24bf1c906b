"""The layout of Billionnet and Soutif: a name, n, the single profits, the triangle, the capacity, the weights.

The name and the constraint type may be missing. A value may stand in place of the blank line after the triangle,
and a solution after the weights; both are passed over.
"""

from pathlib import Path

import numpy as np

from ...problem import InputError, Problem
from ...problem.arrays import Array, dense
from ...problem.data import binary
from ...problem.matrices import upper_triangle
from ...problem.sizes import stored_entries
from ...runtime.memory import check_memory
from ..assembly import one_capacity, one_word, spelled
from ..files import FORMATS, Format
from ..limits import MAX_VARIABLES
from ..source import Source
from ..writing import write_lines


def recognise(source: Source) -> bool:
    return source.peek_count() is not None or source.peek_count(1) is not None


def read(source: Source, *, capacity: float | None = None) -> Problem:
    first, second = source.peek_count(), source.peek_count(1)
    is_named = first is None or (first != 1 and second == len(source.peek(2)))
    name = source.line("the name") if is_named else source.name
    n = source.count("the number of items", MAX_VARIABLES)
    Q = source.triangle(n)
    equal = _is_equality(source, n)
    written, weights = source.numbers(1, "the capacity")[0], source.numbers(n, "the weights")
    if len(source.peek()) == n and set(source.peek()) <= {"0", "1"}:
        source.line("a solution")
    source.finish("the weights")
    b = written if capacity is None else one_capacity(capacity)
    return Problem(Q, A_eq=weights, b_eq=b, name=name) if equal else Problem(Q, A=weights, b=b, name=name)


def _is_equality(source: Source, n: int) -> bool:
    """Read up to the capacity."""
    singles = 0
    while singles < 4 and len(source.peek(singles)) == 1 and source.is_numeric(singles):
        singles += 1
    extra = singles - (2 if n == 1 else 1)
    if extra >= 2 or (extra == 1 and source.peek_count() not in (0, 1) and not source.follows_blank()):
        source.line("the value")
        extra -= 1
    if extra <= 0:
        return False
    kind = source.numbers(1, "the constraint type")[0]
    if kind not in (0, 1):
        raise source.error(f"the constraint type must be 0 for <= or 1 for =, not {kind:g}.")
    return bool(kind)


def write(problem: Problem, path: Path) -> None:
    rows = len(problem.b) + len(problem.b_eq)
    obstacles = {
        "has no items": not problem.n,
        "is a minimisation": problem.sense != "max",
        "has variables that are not binary": not binary(problem).all(),
        f"has {rows} linear constraints": rows != 1,
        "has quadratic_constraints": bool(problem.quadratic_constraints),
        "has a constant": problem.constant != 0,
    }
    if found := [what for what, holds in obstacles.items() if holds]:
        raise InputError(
            f"Cannot write {path}: the Billionnet-Soutif format holds a binary maximisation with one constraint, and "
            f"this problem {' and '.join(found)}. Use JSON, QPLIB, LP or MPS."
        )
    check_memory(
        9.0 * problem.n**2 + 30.0 * stored_entries(problem),
        "The whole triangle",
        "Use JSON, which keeps a matrix sparse.",
    )
    Q, equal = dense(upper_triangle(problem.Q)), len(problem.b_eq)
    weights, capacity = (problem.A_eq, problem.b_eq) if equal else (problem.A, problem.b)
    head = [one_word(problem.name), str(problem.n), _line(Q.diagonal() + problem.c)]
    triangle = [_line(Q[i, i + 1 :]) for i in range(problem.n - 1)]
    write_lines([*head, *triangle, "", str(equal), _line(capacity), _line(dense(weights))], path)


def _line(values: Array) -> str:
    return " ".join(map(spelled, np.ravel(values).tolist()))


FORMATS.add("billionnet-soutif", Format(recognise=recognise, read=read, write=write, suffixes=(".txt",), rank=6))
