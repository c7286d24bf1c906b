"""The format of QPLIB (Furini et al., 2019).

The objective, and each constraint, is half the sum of its listed quadratic terms, each counted once, plus its linear
part. Any text may follow what a line must hold.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...problem import Problem
from ...problem.arrays import Array
from ...problem.data import binary
from ...problem.matrices import terms_of
from ..assembly import matrix, one_word, pair_keys, spelled
from ..files import FORMATS, Format
from ..limits import MAX_ROWS, MAX_VARIABLES
from ..models import all_constraints
from ..names import label_comments, restored_labels, safe_names
from ..parsing.polynomials import ONE, Polynomials, constraint_arguments
from ..source import Source, quoted
from ..writing import write_lines

#: The kinds of objective, of variables and of constraints.
_TYPE = re.compile(r"\s*([LDCQ])([CBMIG])([NBLDCQ])(?![^\s#!%])", re.IGNORECASE)
_SENSE = re.compile(r"\s*(minimize|maximize)(?![^\s#!%])", re.IGNORECASE)
#: The type is looked for among this many characters.
_TOP = 10_000
_INFINITY = "1.79769313486232E+308"


def recognise(source: Source) -> bool:
    top = (line for line in source.text[:_TOP].split("\n") if line.lstrip()[:1] not in "#!%")
    next(top, "")
    code = _TYPE.match(line := next(top, ""))
    return bool(code and (line[code.end() :].strip()[:1] in "#!%" or _SENSE.match(next(top, ""))))


def read(source: Source) -> Problem:
    source.drop_comments(r"[#!%](?<!\S.).*")
    source.has_remarks = True
    name, code = source.line("the name"), _TYPE.match(source.line("the type"))
    if code is None:
        raise source.error("expected a type of three letters, such as QBL.")
    objective, variables, constraints = (letter.upper() for letter in code.groups())
    has_constraints = constraints not in "NB"
    if not (sense := _SENSE.match(line := source.line("the sense"))):
        raise source.error(f"expected 'minimize' or 'maximize', found {quoted(line)}.")
    n = source.count("the number of variables", MAX_VARIABLES)
    m = source.count("the number of constraints", MAX_ROWS) if has_constraints else 0
    terms = source.table(
        0 if objective == "L" else source.count("the number of quadratic terms"), 3, "a quadratic term"
    )
    i, j = (source.positions(terms[:, k], n, "variable") for k in (0, 1))
    source.check_distinct(pair_keys(i, j, n), "pair")
    c, constant = _vector(source, n, "linear coefficient"), source.numbers(1, "the constant")[0]
    products = _constraint_terms(source, m, n, 2, is_listed=constraints in "DCQ")
    linear = _constraint_terms(source, m, n, 1, is_listed=has_constraints)
    infinity = source.numbers(1, "the value for infinity", infinite=True)[0]
    if infinity <= 0:
        raise source.error("the value for infinity must be positive.")

    def ends(size: int, what: str) -> Array:
        values = _vector(source, size, what, infinite=True)
        return np.where(np.abs(values) >= infinity, np.copysign(np.inf, values), values)

    sides = [ends(m, f"{side}-hand side") if has_constraints else np.zeros(0) for side in ("left", "right")]
    lower, upper = (0, 1) if variables == "B" else (ends(n, "lower bound"), ends(n, "upper bound"))
    kinds = _vector(source, n, "variable type") if variables in "MG" else np.full(n, variables != "C")
    if not np.isin(kinds, (0, 1, 2)).all():
        raise source.error("a variable type must be 0 for continuous, 1 for integer or 2 for binary.")
    return Problem(
        matrix((n, n), i, j, terms[:, 2] / 2),
        c,
        constant=constant,
        **constraint_arguments(Polynomials(*map(np.append, products, linear)), n, *sides),
        lower=np.where(kinds == 2, np.maximum(lower, 0), lower),
        upper=np.where(kinds == 2, np.minimum(upper, 1), upper),
        integer=kinds > 0,
        sense=sense[1],
        labels=_labels(source, n, [n, m, n] if has_constraints else [n, n]),
        name=name,
    )


def _constraint_terms(source: Source, m: int, n: int, degree: int, *, is_listed: bool) -> Polynomials:
    """A count, and for each term its constraint, its `degree` variables and its coefficient."""
    what = "quadratic constraint term" if degree == 2 else "linear constraint term"
    count = source.count(f"the number of {what}s") if is_listed else 0
    table = source.table(count, degree + 2, f"a {what}")
    row, i = source.positions(table[:, 0], m, "constraint"), source.positions(table[:, 1], n, "variable")
    j = source.positions(table[:, 2], n, "variable") if degree == 2 else np.full(count, ONE)
    source.check_distinct(row * n * n + pair_keys(i, j, n) if degree == 2 else row * n + i, what)
    return Polynomials(row, i, j, table[:, -1] / degree).where(table[:, -1] != 0)


def _vector(source: Source, size: int, what: str, *, infinite: bool = False) -> Array:
    """A default, a number of exceptions, and a line for each."""
    values = np.full(size, source.numbers(1, f"the default {what}", infinite=infinite)[0])
    others = source.table(source.count(f"the number of other {what}s"), 2, f"a {what}", infinite=infinite)
    places = source.positions(others[:, 0], size, "position")
    source.check_distinct(places, what)
    values[places] = others[:, 1]
    return values


def _labels(source: Source, n: int, starts: list[int]) -> list[object] | None:
    for size in starts:
        _vector(source, size, "starting value", infinite=True)
    names = {}
    for _ in range(source.count("the number of variable names", n)):
        place, _, name = re.sub(r"\s+", " ", source.line("a variable's name")).partition(" ")
        if not (re.fullmatch("[0-9]{1,9}", place) and 1 <= int(place) <= n and name):
            raise source.error(f"expected a variable's number, from 1 to {n}, and its name.")
        names[int(place)] = name
    # What follows a name is a remark, unless the names need it to differ, as "item 1" and "item 2" do.
    if len({name.split()[0] for name in names.values()}) == len(names):
        names = {place: name.split()[0] for place, name in names.items()}
    return list(restored_labels([names.get(k, f"x{k}") for k in range(1, n + 1)], source.text)) if names else None


def write(problem: Problem, path: Path) -> None:
    write_lines(_lines(problem), path)


def _lines(problem: Problem) -> Iterator[str]:
    (A, lower, upper, quadratic), n, whole = all_constraints(problem), problem.n, problem.integer
    products, A = terms_of(problem.Q), A.tocoo()
    m, is_mixed = A.shape[0], (binary(problem) == whole).all()
    variables = (
        "B" if binary(problem).all() else "I" if whole.all() else "C" if not whole.any() else "GM"[int(is_mixed)]
    )
    is_free = variables == "B" or np.isinf([problem.lower, problem.upper]).all()
    yield one_word(problem.name)
    yield f"{'Q' if len(products.q) else 'L'}{variables}{'Q' if quadratic else 'L' if m else 'N' if is_free else 'B'}"
    yield f"{problem.sense}imize"
    yield f"{n} # variables"
    if m:
        yield f"{m} # constraints"
    if len(products.q):
        yield from _entries([products.j, products.i], 2 * products.q, "quadratic terms")
    yield from _exceptions(problem.c, "linear coefficient")
    yield f"{spelled(problem.constant)} # constant"
    if quadratic:
        i, j, q = map(np.concatenate, zip(*quadratic.values(), strict=True))
        row = np.repeat(list(quadratic), [len(each.q) for each in quadratic.values()])
        yield from _entries([row, j, i], 2 * q, "quadratic terms in constraints")
    if m:
        yield from _entries([A.row, A.col], A.data, "constraint entries")
    yield f"{_INFINITY} # infinity"
    vectors = {"left-hand side": lower, "right-hand side": upper} if m else {}
    vectors |= {} if variables == "B" else {"lower bound": problem.lower, "upper bound": problem.upper}
    vectors |= {"variable type": whole} if variables in "MG" else {}
    starts = ["primal value", *(["constraint dual"] if m else []), "bound dual"]
    for what, values in (vectors | {f"starting {start}": np.zeros(0) for start in starts}).items():
        yield from _exceptions(values, what)
    names = [] if problem.labels == tuple(range(n)) else safe_names(problem.labels)
    yield f"{len(names)} # variable names"
    yield from (f"{k} {name}" for k, name in enumerate(names, start=1))
    yield "0 # constraint names"
    yield from label_comments(names, problem.labels, "#")


def _entries(indices: list[Array], values: Array, what: str) -> Iterator[str]:
    order, line = np.lexsort(indices[::-1]), " ".join(["{}"] * (len(indices) + 1))
    yield f"{len(values)} # {what}"
    yield from map(line.format, *((each[order] + 1).tolist() for each in indices), map(spelled, values[order].tolist()))


def _exceptions(values: Array, what: str) -> Iterator[str]:
    distinct, counts = np.unique(values, return_counts=True)
    default = distinct[counts.argmax()] if len(values) else 0
    others = np.flatnonzero(values != default)
    yield f"{spelled(default).replace('inf', _INFINITY)} # default {what}"
    yield f"{len(others)} # others"
    yield from (f"{k + 1} {spelled(values[k]).replace('inf', _INFINITY)}" for k in others)


FORMATS.add("qplib", Format(recognise=recognise, read=read, write=write, suffixes=(".qplib",), rank=1))
