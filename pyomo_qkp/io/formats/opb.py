"""The OPB format of the pseudo-Boolean competitions, with products of two literals.

Its numbers are integers of any size. They are read exactly, and refused where a `Problem` could not keep them so.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from ...problem import Problem
from ...problem.arrays import LARGEST
from ...problem.tolerances import EXACT_INTEGERS
from ..assembly import matrix
from ..files import FORMATS, Format
from ..limits import MAX_ROWS, MAX_VARIABLES
from ..parsing.polynomials import ONE, Polynomials, constraint_arguments
from ..source import NUMBER, Source, located, quoted, unsupported

_TOKEN = re.compile(r"(?:min|max|soft) ?:|[<>]?=|;|[+-]? *[0-9.]+(?:[eE][+-]?[0-9]+)?|[^\s;<>=+-]+|\S")
_LITERAL = re.compile(r"~?[A-Za-z_][\w\[\](),.]*")
#: Exact arithmetic on longer numbers would take longer than the size of the file warrants.
_MOST_DIGITS, _HUGE_EXPONENT = 1000, re.compile("[eE][+-]?0*[1-9][0-9]{3}")

#: The words of a statement, each with its line.
Tokens = list[tuple[int, str]]
#: Coefficients by the names of their factors.
Polynomial = dict[tuple[str, ...], int | Fraction]


def recognise(source: Source) -> bool:
    first = next((line for line in source.lines if not line.lstrip().startswith("*")), "")
    statement = re.match(r"\s*((min|max|soft) ?:|[+-]?[0-9]+ +~?[A-Za-z_].*=.*;)", first)
    return bool(statement or re.match(r"\s*\*\s*#variable=", source.text))


def read(source: Source) -> Problem:
    declared, row_count = (_declared(source, *each) for each in (("variable", MAX_VARIABLES), ("constraint", MAX_ROWS)))
    seen: dict[str, None] = {}
    sense, objective, rows, sides = None, {}, [], []
    for tokens in _statements(source):
        line, first = tokens[0]
        if first.startswith("soft"):
            raise located(source.path, line, unsupported("soft constraints, as in the format WBO"))
        if first.endswith(":"):
            if sense or first[:3] not in ("min", "max"):
                raise located(source.path, line, f"expected a constraint, or the one objective; found {quoted(first)}.")
            sense, objective = first[:3], _polynomial(source, tokens[1:], seen)
            for value in objective.values():
                if (size := max(value, -value)) > EXACT_INTEGERS and (size > LARGEST or float(size) != size):
                    raise located(source.path, line, unsupported("an objective coefficient beyond double precision"))
            continue
        row, lower, upper = _constraint(source, tokens, seen)
        rows.append(row)
        sides.append((lower, upper))
    if row_count is not None and len(rows) < row_count:
        cause = (
            f"the header promises {row_count:,} constraints, and there are {len(rows):,}. The file may be truncated."
        )
        raise located(source.path, 1, cause)

    names = _in_order(seen, declared or 0)
    n, at = len(names), {name: k for k, name in enumerate(names)}
    constant = float(objective.pop((), 0))
    Q = matrix((n, n), [at[key[0]] for key in objective], [at[key[-1]] for key in objective], [*objective.values()])
    places = [(k, at[key[0]], at[key[1]] if key[1:] else ONE) for k, row in enumerate(rows) for key in row]
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    owner, i, j = np.array(places, dtype=int).reshape(-1, 3).T
    constraints = constraint_arguments(
        Polynomials(owner, i, j, values).where(values != 0), n, *np.reshape(sides, (-1, 2)).T
    )
    return Problem(Q, constant=constant, **constraints, sense=sense or "min", labels=names, name=source.name)


def _constraint(source: Source, tokens: Tokens, seen: dict[str, None]) -> tuple[Polynomial, float, float]:
    """Its terms and its two sides. Where their sums would not be exact in doubles, a common divisor is taken out."""
    if len(tokens) < 2 or (relation := tokens[-2][1]) not in (">=", "<=", "="):
        raise located(source.path, tokens[-1][0], "a constraint must end in >=, <= or =, a number and ';'.")
    row = _polynomial(source, tokens[:-2], seen)
    side = Fraction(_number(source, *tokens[-1]) - row.pop((), 0))
    size = Fraction(sum(max(value, -value) for value in row.values()))
    lower = upper = side
    if size + abs(side) >= EXACT_INTEGERS:
        divisor = math.gcd(*map(int, row.values())) or 1
        row, size = {key: Fraction(value, divisor) for key, value in row.items()}, size / divisor
        if 2 * size + 1 >= EXACT_INTEGERS or any(value.denominator > 1 for value in row.values()):
            raise located(source.path, tokens[0][0], unsupported("a constraint with numbers beyond double precision"))
        side = min(max(side / divisor, -size - 1), size + 1)
        lower, upper = Fraction(math.ceil(side)), Fraction(math.floor(side))
    return row, -np.inf if relation == "<=" else float(lower), np.inf if relation == ">=" else float(upper)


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


def _number(source: Source, line: int, token: str) -> int | Fraction:
    text = token.replace(" ", "")
    if not NUMBER.fullmatch(text):
        raise located(source.path, line, f"expected a number, found {quoted(token)}.")
    if len(text) > _MOST_DIGITS or _HUGE_EXPONENT.search(text):
        raise located(source.path, line, unsupported(f"the number {quoted(token)}, far beyond double precision"))
    return int(text) if text.lstrip("+-").isdigit() else Fraction(text)


def _polynomial(source: Source, tokens: Tokens, seen: dict[str, None]) -> Polynomial:
    terms: list[tuple[int, int | Fraction, list[str]]] = []
    for line, token in tokens:
        if terms and _LITERAL.fullmatch(token):
            terms[-1][2].append(token)
            seen[token.lstrip("~")] = None
        else:
            terms.append((line, _number(source, line, token), []))
    total: Polynomial = defaultdict(int)
    for line, coefficient, written in terms:
        literals = set(written)
        if not literals and len(terms) > 1 and (line, coefficient, written) != terms[-1]:
            raise located(source.path, line, "a coefficient has no variable.")
        if len({each.lstrip("~") for each in literals}) > 2:
            feature = f"a product of more than two variables, {quoted(' '.join(written))}"
            raise located(source.path, line, unsupported(feature))
        # ~x is 1 - x.
        factors = [[(1, ()), (-1, (each[1:],))] if each[0] == "~" else [(1, (each,))] for each in literals]
        for choice in product(*factors):
            names = tuple(sorted({name for _, part in choice for name in part}))
            total[names] += coefficient * math.prod(sign for sign, _ in choice)
    return total


FORMATS.add("opb", Format(recognise=recognise, read=read, rank=3))
