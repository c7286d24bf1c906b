"""The grammar of an LP file."""

import math
import re
from collections.abc import Callable
from functools import partial
from urllib.parse import unquote

from ...problem import Problem
from ..source import NUMBER, Source, quoted, unsupported
from .lp_scanner import Scanner, is_standard_name, sign_of
from .parsed_model import OBJECTIVE, ParsedModel
from .polynomials import ONE

_UNSUPPORTED = {
    "general_constraints": "general constraints, such as MAX, ABS, AND or PWL",
    "partial_integers": "partial integer variables",
    "piecewise": "piecewise-linear functions",
    "scenarios": "several scenarios",
    "max": "several objectives",
    "min": "several objectives",
}
_MIRRORED = {"<": ">", ">": "<", "=": "="}
_OPEN, _CLOSE = re.compile(r"\s*\["), re.compile(rf"\s*\](?:\s*/\s*({NUMBER.pattern}))?")
_HIGHER_DEGREE, _FREE = re.compile(r"\s*[*^]"), re.compile(r"[ \t]+free(?!\S)", re.IGNORECASE)
_ARROW, _SEVERAL_OBJECTIVES = re.compile(r"\s*(->|<->|<-)"), re.compile(r"\s*multi-objectives?(?!\S)", re.IGNORECASE)
#: A special ordered set begins with S1:: in its own section. Among Xpress's constraints it ends in = S1.
_SET_TYPE, _SET_SIDE = re.compile(r"\s*[sS]([0-9])\s*::"), re.compile(r"\s*[sS]([12])(?!\S)")
_WEIGHT = re.compile(rf"\s*:\s*({NUMBER.pattern})")
#: Xpress writes x[0] as x@5B0@5D, and says so.
_ESCAPE = re.compile(r"^\\Names escaped using: (\S)", re.MULTILINE)
#: SCIP writes a constraint that the format cannot hold as a comment.
_SCIP_COMMENT = re.compile(r"^\\ +\[\w+\] <", re.MULTILINE)


def read_lp(source: Source) -> Problem:
    reader = _Reader(source)
    reader.read()
    model, scanner = reader.model, reader.scanner
    if scanner.is_spaced:
        unusual = [k for name, k in model.columns.items() if not is_standard_name(name)]
        model.warn_of(unusual, "this is read as one name, as by Gurobi, which wrote the file. Others would split it.")
    if comment := _SCIP_COMMENT.search(source.text):
        line = source.text.count("\n", 0, comment.start()) + 1
        model.warn("SCIP has written some constraints as comments, so they are not part of the problem.", line)
    if escape := _ESCAPE.search(source.text):
        return model.problem([unquote(name.replace("%", "%25").replace(escape[1], "%")) for name in model.columns])
    return model.problem()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.scanner = Scanner(source)
        self.model = ParsedModel(source, self.scanner.line)

    def read(self) -> None:
        scanner, model = self.scanner, self.model
        statements: dict[str, Callable[[], object]] = {
            "constraints": self._constraint,
            "cuts": self._cut,
            "bounds": self._bound,
            "generals": partial(self._member, model.integer),
            "integers": self._integer,
            "binaries": partial(self._member, model.binary),
            "semicontinuous": self._semicontinuous,
            "semi_integers": lambda: model.integer.add(self._semicontinuous()),
            "sets": self._ordered_set,
        }
        self._objective()
        section = self._section(None)
        if section is None:
            raise scanner.expected("+, - or 'Subject To'")
        while section != "end":
            if section in _UNSUPPORTED:
                raise scanner.error(unsupported(_UNSUPPORTED[section]))
            while (following := self._section(section)) is None:
                statements[section]()
            section = following
        if not scanner.at_end():
            model.warn("what follows 'End' is not read.")

    def _section(self, present: str | None) -> str | None:
        """The section that begins here, if one does."""
        scanner, variables = self.scanner, self.model.columns
        if not (keyword := scanner.keyword(variables)):
            return None
        scanner.position, word = keyword.end(), keyword[0].strip()
        if word in variables and present not in (None, "constraints", "cuts", "bounds") and not scanner.at_end():
            raise scanner.error(f"{quoted(word)} is both a variable and a keyword. Indent it if it is the variable.")
        return keyword.lastgroup

    def _objective(self) -> None:
        scanner = self.scanner
        keyword = scanner.keyword(())
        if not keyword or keyword.lastgroup not in ("max", "min"):
            raise scanner.expected("'Maximize' or 'Minimize'")
        scanner.position, self.model.sense = keyword.end(), keyword.lastgroup
        if scanner.take(_SEVERAL_OBJECTIVES):
            raise scanner.error(unsupported("several objectives"))
        if not scanner.keyword(()):
            scanner.label()
        self._expression(OBJECTIVE)

    def _expression(self, row: int, *, in_brackets: bool = False) -> None:
        """Add terms to a row for as long as signs join them."""
        scanner, model, is_first = self.scanner, self.model, True
        text, match, variable = scanner.text, scanner.term.match, model.variable
        while term := match(text, scanner.position):
            signs, number, name, second, exponent = term.groups()
            if not (signs or is_first or (not in_brackets and _OPEN.match(text, scanner.position))):
                break
            value, is_first, end = sign_of(signs) * float(number or 1), False, term.end()
            # A section may follow an objective that is empty, or that ends in a constant.
            may_end = row == OBJECTIVE and name and ("\n" in text[term.end(2) : term.start(3)] if number else not signs)
            if may_end and scanner.keyword(model.columns, term.start(3)):
                name, end = None, term.end(2) if number else scanner.position
            scanner.position = end
            if name and (second or exponent or not in_brackets):
                if exponent and float(exponent) != 2:
                    raise scanner.error(unsupported(f"a term of degree {exponent}"))
                i = variable(name)
                model.add(row, value, i, variable(second) if second else i if exponent else ONE)
            elif in_brackets and (name or number):
                raise scanner.error(f"{quoted(term[0].strip())} is within [ ], which holds only products and squares.")
            elif not in_brackets and scanner.take(_OPEN):
                self._bracket(row, value)
            elif number:
                model.add(row, value)
                if row != OBJECTIVE and value:
                    model.warn("a constant on the left of a constraint counts, although some solvers leave it out.")
            elif signs:
                raise scanner.expected("a term")
        if scanner.take(_HIGHER_DEGREE):
            raise scanner.error(unsupported("a term that is not linear or quadratic"))

    def _bracket(self, row: int, factor: float) -> None:
        scanner, values = self.scanner, self.model.values
        start = len(values)
        self._expression(row, in_brackets=True)
        if not (close := scanner.take(_CLOSE)):
            raise scanner.expected("+, - or ]")
        if row == OBJECTIVE and not close[1]:
            self.model.warn("[ ] has no / 2, so it is not halved, as in Gurobi and HiGHS. CPLEX and Xpress halve it.")
        if not (divisor := float(close[1] or 1)):
            raise scanner.error("the products are divided by zero.")
        for k in range(start, len(values)):
            values[k] *= factor / divisor

    def _constraint(self) -> int:
        """[name:] [binary = value ->] [number relation] terms relation number"""
        scanner, model = self.scanner, self.model
        name = scanner.label()
        row, start = model.constraint(name), len(model.values)
        name = name or f"number {row}"
        if condition := self._condition():
            model.indicators[row] = (name, *condition)
        has_left_side = self._left_side(partial(self._set_side, row))
        self._expression(row)
        relation = scanner.relation()
        if relation == "=" and (width := scanner.take(_SET_SIDE)):
            terms = model.terms(start)
            if condition or has_left_side or (terms.j != ONE).any() or (terms.i == ONE).any():
                raise scanner.error("a special ordered set must be a sum of weights times variables.")
            model.sets.append((name, int(width[1]), dict(zip(terms.i.tolist(), terms.value.tolist(), strict=True))))
        elif relation:
            self._set_side(row, relation, self._number())
        elif not has_left_side:
            raise scanner.expected("+, -, <=, >= or =")
        if not (scanner.at_line_end() or scanner.keyword(model.columns) or self._label_follows()):
            raise scanner.expected("the end of the constraint, whose right-hand side is one number")
        return row

    def _cut(self) -> None:
        row, model = self._constraint(), self.model
        model.row_lower[row], model.row_upper[row] = -math.inf, math.inf
        model.warn("user cuts are left out, since by definition they exclude no solution.")

    def _condition(self) -> tuple[int, int] | None:
        """The binary of an indicator constraint, and its value."""
        scanner, start = self.scanner, self.scanner.position
        name, relation, value = scanner.name(), scanner.relation(), scanner.side()
        if name and relation == "=" and value is not None and (arrow := scanner.take(_ARROW)):
            if arrow[1] != "->":
                raise scanner.error(unsupported(f"an indicator constraint with {arrow[1]}"))
            if value not in (0, 1):
                raise scanner.error(f"the value of an indicator must be 0 or 1, not {value:g}.")
            return self.model.variable(name), int(value)
        scanner.position = start
        return None

    def _left_side(self, assign: Callable[[str, float], None]) -> bool:
        """Read the 3 <= of 3 <= x, if there is one. In 0 <= 3, with no variable, there is none."""
        scanner, start = self.scanner, self.scanner.position
        value, relation = scanner.side(), scanner.relation()
        after = scanner.position
        if value is None or relation is None or (scanner.side() is not None and scanner.at_line_end()):
            scanner.position = start
            return False
        scanner.position = after
        assign(_MIRRORED[relation], value)
        return True

    def _set_side(self, row: int, relation: str, value: float) -> None:
        if relation != "<":
            self.model.row_lower[row] = max(self.model.row_lower[row], value)
        if relation != ">":
            self.model.row_upper[row] = min(self.model.row_upper[row], value)

    def _label_follows(self) -> bool:
        start, label = self.scanner.position, self.scanner.label()
        self.scanner.position = start
        return label is not None

    def _bound(self) -> None:
        """[number relation] name [relation number], or name free. A later bound replaces an earlier one."""
        scanner, model, bounds = self.scanner, self.model, dict[str, float]()
        self._left_side(bounds.__setitem__)
        variable = self._variable()
        if scanner.take(_FREE):
            bounds |= {">": -math.inf, "<": math.inf}
        elif relation := scanner.relation():
            bounds[relation] = self._number()
        elif not bounds:
            raise scanner.expected("<=, >=, = or 'free'")
        for relation, value in bounds.items():
            if relation != "<":
                model.lower[variable] = value
            if relation != ">":
                model.upper[variable] = value

    def _member(self, members: set[int]) -> int:
        members.add(variable := self._variable())
        return variable

    def _integer(self) -> None:
        if self._member(self.model.integer) not in self.model.upper:
            self.model.warn(
                "a variable under 'Integers' has no upper bound, and gets none. CPLEX and Xpress give it 1."
            )

    def _semicontinuous(self) -> int:
        """A name, and in Xpress's files its threshold: x >= 2."""
        scanner, model = self.scanner, self.model
        variable = self._member(model.semicontinuous)
        if relation := scanner.relation():
            threshold = self._number()
            if relation != ">" or model.lower.get(variable, 0) not in (0, threshold):
                raise scanner.error(unsupported("a semi-continuous variable with a threshold and another bound"))
            model.lower[variable] = threshold
        return variable

    def _ordered_set(self) -> None:
        """[name:] S1:: begins a set, and name:weight adds to it."""
        scanner, sets, start = self.scanner, self.model.sets, self.scanner.position
        width = scanner.take(_SET_TYPE)
        name = None if width else scanner.label()
        if width := width or scanner.take(_SET_TYPE):
            if width[1] not in "12":
                raise scanner.error(unsupported(f"a special ordered set of type {width[1]}"))
            sets.append((name or f"number {len(sets) + 1}", int(width[1]), {}))
            return
        scanner.position = start
        name, weight = scanner.name() or "", scanner.take(_WEIGHT)
        name, _, number = (name, "", weight[1]) if weight else name.rpartition(":")
        if not (sets and name and NUMBER.fullmatch(number)):
            scanner.position = start
            raise scanner.expected("S1::, S2::, or a member of a set and its weight, as in x:1")
        if (variable := self.model.variable(name)) in sets[-1][2]:
            raise scanner.error(f"{quoted(name)} is in this set twice.")
        sets[-1][2][variable] = float(number)

    def _variable(self) -> int:
        if (name := self.scanner.name()) is None:
            raise self.scanner.expected("a variable")
        return self.model.variable(name)

    def _number(self) -> float:
        if (value := self.scanner.side()) is None:
            raise self.scanner.expected("a number")
        return value
