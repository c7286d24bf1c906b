"""The OPB format of the pseudo-Boolean competitions, with products of two literals in the objective."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from ...problem import Problem
from ...problem.matrices import from_ranges
from ..assembly import matrix
from ..files import FORMATS, Format
from ..limits import MAX_ROWS, MAX_VARIABLES
from ..source import NUMBER, Source, located, quoted

_TOKEN = re.compile(r"(?:min|max) ?:|[<>]?=|;|[+-]? *[0-9.]+(?:[eE][+-]?[0-9]+)?|[^\s;<>=+-]+|\S")
_LITERAL = re.compile(r"~?[A-Za-z_][\w\[\](),.]*")

#: The words of a statement, each with its line.
Tokens = list[tuple[int, str]]
#: Coefficients by the names of their factors.
Polynomial = dict[tuple[str, ...], float]


def recognise(source: Source) -> bool:
    first = next((line for line in source.lines if not line.lstrip().startswith("*")), "")
    statement = re.match(r"\s*((min|max) ?:|[+-]?[0-9]+ +~?[A-Za-z_].*=.*;)", first)
    return bool(statement or re.match(r"\s*\*\s*#variable=", source.text))


def read(source: Source) -> Problem:
    declared, row_count = (_declared(source, *each) for each in (("variable", MAX_VARIABLES), ("constraint", MAX_ROWS)))
    seen: dict[str, None] = {}
    sense, objective, rows, sides = None, {}, [], []
    for tokens in _statements(source):
        line, first = tokens[0]
        if first.endswith(":"):
            if sense or first[:3] not in ("min", "max"):
                raise located(source.path, line, f"expected a constraint, or the one objective; found {quoted(first)}.")
            sense, objective = first[:3], _polynomial(source, tokens[1:], 2, seen)
            continue
        if len(tokens) < 2 or tokens[-2][1] not in (">=", "<=", "="):
            raise located(source.path, tokens[-1][0], "a constraint must end in >=, <= or =, a number and ';'.")
        rows.append(_polynomial(source, tokens[:-2], 1, seen))
        side, relation = _number(source, *tokens[-1]) - rows[-1].pop((), 0.0), tokens[-2][1]
        sides.append((-np.inf if relation == "<=" else side, np.inf if relation == ">=" else side))
    if row_count is not None and len(rows) < row_count:
        cause = (
            f"the header promises {row_count:,} constraints, and there are {len(rows):,}. The file may be truncated."
        )
        raise located(source.path, 1, cause)

    names = _in_order(seen, declared or 0)
    n, at = len(names), {name: k for k, name in enumerate(names)}
    constant = objective.pop((), 0.0)
    Q = matrix((n, n), [at[key[0]] for key in objective], [at[key[-1]] for key in objective], [*objective.values()])
    entries = np.reshape([(k, at[name], a) for k, row in enumerate(rows) for (name,), a in row.items()], (-1, 3))
    constraints = from_ranges(matrix((len(rows), n), *entries.T), *np.reshape(sides, (-1, 2)).T)
    return Problem(Q, constant=constant, **constraints, sense=sense or "min", labels=names, name=source.name)


def _declared(source: Source, what: str, limit: int) -> int | None:
    found = re.search(rf"#{what}= *([0-9]+)", source.lines[0] if source.lines else "")
    return None if found is None else source.as_count(float(found[1]), f"the number of {what}s", limit)


def _in_order(seen: dict[str, None], declared: int) -> list[str]:
    """x1, x2, ... by their numbers, with those that only the header counts; any other names as they were met."""
    if not all(re.fullmatch("x[1-9][0-9]{0,17}", name) for name in seen):
        return list(seen)
    numbers = {int(name[1:]) for name in seen}
    return [f"x{k}" for k in (range(1, declared + 1) if max(numbers, default=0) <= declared else sorted(numbers))]


def _statements(source: Source) -> Iterator[Tokens]:
    tokens: Tokens = []
    for k, line in source.numbered():
        for token in () if line.lstrip().startswith("*") else _TOKEN.findall(line):
            if token != ";":
                tokens.append((k, token))
            elif tokens:
                yield tokens
                tokens = []
    if tokens:
        raise located(source.path, tokens[-1][0], "the file ends with no ';'. It may be truncated.")


def _number(source: Source, line: int, token: str) -> float:
    text = token.replace(" ", "")
    if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise located(source.path, line, f"expected a number, found {quoted(token)}.")
    return float(text)


def _polynomial(source: Source, tokens: Tokens, degree: int, seen: dict[str, None]) -> Polynomial:
    terms: list[tuple[int, float, list[str]]] = []
    for line, token in tokens:
        if terms and _LITERAL.fullmatch(token):
            terms[-1][2].append(token)
            seen[token.lstrip("~")] = None
        else:
            terms.append((line, _number(source, line, token), []))
    total: Polynomial = defaultdict(float)
    for line, coefficient, written in terms:
        literals = set(written)
        if not literals and len(terms) > 1 and (line, coefficient, written) != terms[-1]:
            raise located(source.path, line, f"the coefficient {coefficient:g} has no variable.")
        if len({each.lstrip("~") for each in literals}) > degree:
            holds = "products of two variables at most" if degree == 2 else "linear rows only"
            cause = (
                f"{quoted(' '.join(written))} is a product, and a Problem has {holds}. Give it a variable of its own."
            )
            raise located(source.path, line, cause)
        # ~x is 1 - x.
        factors = [[(1, ()), (-1, (each[1:],))] if each[0] == "~" else [(1, (each,))] for each in literals]
        for choice in product(*factors):
            names = tuple(sorted({name for _, part in choice for name in part}))
            total[names] += coefficient * math.prod(sign for sign, _ in choice)
    return total


FORMATS.add("opb", Format(recognise=recognise, read=read, rank=3))
