"""The sections of an MPS file, in the free form or the fixed one."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ...problem import InputError, Problem
from ...problem.decimals import decimal_sum
from ..source import NUMBER, Source, located, quoted, unsupported
from .parsed_model import INFINITE, OBJECTIVE, ParsedModel
from .polynomials import merged

_UNSUPPORTED = {
    "GENCONS": "general constraints, such as MAX, ABS, AND or PWL",
    "CSECTION": "conic constraints",
    "SCENARIOS": "several scenarios",
    "REFROW": "special ordered sets with a reference row",
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
}
#: The fixed form has its six fields in these columns, so its names may hold spaces.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61
_SENSE = re.compile("(max|min)(imi[sz]e|imum)?", re.IGNORECASE)
_INFINITY = re.compile("[+-]?inf(inity)?", re.IGNORECASE)
#: For each type of bound, the lower and the upper bound that it sets: a number, or `...` for the line's own.
_BOUNDS = {
    **dict.fromkeys(("LO", "LI"), (..., None)),
    **dict.fromkeys(("UP", "UI", "SC", "SI"), (None, ...)),
    "FX": (..., ...),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (None, None),
}


def read_mps(source: Source) -> Problem:
    """The free form is tried first. If the fixed one fails too, the error is that of the form that got further."""
    failures = []
    for split in (str.split, _fixed_fields):
        reader = _Reader(source)
        try:
            reader.read(split)
        except InputError as error:
            failures.append((reader.line, error))
        else:
            return reader.model.problem()
    raise max(failures, key=lambda failure: failure[0])[1]


def _fixed_fields(line: str) -> list[str]:
    found = _FIXED.fullmatch(line.ljust(_FIXED_WIDTH))
    return [field.strip() for field in found.groups() if field.strip()] if found else line.split()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self.line = source, 1
        self.model = ParsedModel(source, lambda: self.line)
        self._objective_name: str | None = None
        self._has_objective = self._in_integers = False
        self._kinds, self._sides, self._ranges = dict[int, str](), dict[int, float](), dict[int, float]()
        #: The first name that each of RHS, RANGES and BOUNDS gives its vector.
        self._vectors: dict[str, str] = {}
        self._column, self._rows_of_column, self._marked, self._bounded = "", set[int](), set[int](), set[int]()
        self._section, self._row_of_products, self._first_product = "NAME", OBJECTIVE, 0
        self._is_indented = False
        self._sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._unknown_section,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._name_objective,
            **dict.fromkeys(("ROWS", "LAZYCONS", "DELAYEDROWS"), self._declare_row),
            **dict.fromkeys(("USERCUTS", "MODELCUTS"), partial(self._declare_row, is_cut=True)),
            "COLUMNS": self._coefficients,
            "RHS": partial(self._vector_entries, self._sides),
            "RANGES": partial(self._vector_entries, self._ranges),
            "BOUNDS": self._bound,
            **dict.fromkeys(("SOS", "SETS"), self._ordered_set),
            **dict.fromkeys(("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX"), self._product),
            "INDICATORS": self._indicator,
            "ENDATA": lambda _: self.model.warn("what follows 'ENDATA' is not read."),
        }

    def read(self, split: Callable[[str], list[str]]) -> None:
        if sense := re.match(r"\*SENSE:(\w+)", self._source.text):  # as PuLP writes it
            self._sense([sense[1]])
        for number, line in self._source.numbered():
            self.line = number
            if line[0] == "*" or not (words := split(line)):
                continue
            if "$" in line:
                words = self._without_comment(words)
            self._is_indented = line.startswith("    ")
            if not self._begins(line, words):
                self._sections[self._section](words)
        if self._section != "ENDATA":
            raise self._error("the file ends with no 'ENDATA'. It may be truncated.")
        self._set_sides()
        self._set_default_bounds()

    def _without_comment(self, words: list[str]) -> list[str]:
        """From the third word on, a dollar begins a comment, unless it begins a name."""
        for k, word in enumerate(words[2:], start=2):
            if word[0] == "$" and word not in self.model.rows and word not in self.model.columns:
                return words[:k]
        return words

    def _is_header(self, line: str, words: list[str]) -> bool:
        """For a line that begins with a keyword. Data may do so too, as that of a column called name does."""
        section, is_indented = words[0].upper(), line[0].isspace()
        if self._section == "OBJNAME" and self._objective_name is None:
            return not is_indented
        if len(words) == 1 or not self.model.rows or self._section == "ENDATA":
            return True
        takes_a_word = section not in ("NAME", "RHS", "RANGES", "BOUNDS") and len(words) == 2
        return not is_indented and (takes_a_word or section in _UNSUPPORTED)

    def _begins(self, line: str, words: list[str]) -> bool:
        """Begin a section, if the line is its header."""
        section = words[0].upper()
        if not ((section in self._sections or section in _UNSUPPORTED) and self._is_header(line, words)):
            return False
        if self._section == "ENDATA":
            raise self._error(unsupported("more sections after 'ENDATA'"))
        if section in _UNSUPPORTED:
            raise self._error(unsupported(_UNSUPPORTED[section]))
        self._check_products()
        self._section, self._first_product = section, len(self.model.values)
        if section in ("QSECTION", "QCMATRIX"):
            self._row_of_products = self._row(line.split(maxsplit=1)[-1].strip())
        elif section in ("QUADOBJ", "QMATRIX"):
            self._row_of_products = OBJECTIVE
        elif words[1:] and section.startswith("OBJ"):
            self._sections[section](words[1:])
        return True

    def _unknown_section(self, words: list[str]) -> None:
        raise self._error(f"expected a section such as ROWS, found {quoted(words[0])}.")

    def _sense(self, words: list[str]) -> None:
        if len(words) > 1 or not _SENSE.fullmatch(words[0]):
            raise self._error(f"the sense must be MAX or MIN, not {quoted(' '.join(words))}.")
        self.model.sense = words[0][:3].lower()

    def _name_objective(self, words: list[str]) -> None:
        if self.model.rows or self._objective_name is not None:
            raise self._error("OBJNAME must name one objective, and come before ROWS.")
        self._objective_name = " ".join(words)

    def _declare_row(self, words: list[str], *, is_cut: bool = False) -> None:
        model, kind = self.model, words[0].upper()
        if kind == "N" and len(words) == 6:
            raise self._error(unsupported("several objectives"))
        self._check_length(words, (2,), "a type and a name")
        if kind not in ("N", "L", "G", "E"):
            raise self._error(f"the type of a row must be N, L, G or E, not {quoted(words[0])}.")
        if (name := words[1]) in model.rows:
            raise self._error(f"there are two rows called {quoted(name)}.")
        if kind == "N" and not self._has_objective and self._objective_name in (None, name):
            model.rows[name], self._has_objective = OBJECTIVE, True
            return
        self._kinds[model.constraint(name)] = "N" if is_cut else kind
        if is_cut:
            model.warn("user cuts are left out, since by definition they exclude no solution.")

    def _coefficients(self, words: list[str]) -> None:
        model = self.model
        if "'MARKER'" in words:
            if words[-1] not in ("'INTORG'", "'INTEND'"):
                raise self._error(unsupported(f"the marker {words[-1][:20]}"))
            self._in_integers = words[-1] == "'INTORG'"
            return
        self._check_length(words, (3, 5), "a column, and one or two rows with their coefficients")
        column = model.variable(words[0])
        if words[0] != self._column:
            if column < len(model.columns) - 1:
                model.warn("a column's lines are not together. They are read as one variable.")
            self._column, self._rows_of_column = words[0], set()
        if self._in_integers:
            self._marked.add(column)
        for k in range(1, len(words), 2):
            row, value = self._row(words[k]), self._number(words[k + 1])
            model.add(row, value, column)
            if value:
                if row in self._rows_of_column:
                    model.warn("a coefficient is given twice. They are added, as in SCIP and Xpress.")
                self._rows_of_column.add(row)

    def _vector_entries(self, vector: dict[int, float], words: list[str]) -> None:
        """A line of RHS or RANGES. The vector's name may be missing."""
        self._check_length(words, (2, 3, 4, 5), "one or two rows with their values")
        start = len(words) % 2
        entries = [(self._row(words[k]), self._number(words[k + 1])) for k in range(start, len(words), 2)]
        for row, value in entries if not start or self._is_first_vector(words[0]) else ():
            if vector.setdefault(row, value) != value:
                self.model.warn(f"a row has two values in {self._section}. The first counts, as in most solvers.")

    def _is_first_vector(self, name: str) -> bool:
        if not (is_first := self._vectors.setdefault(self._section, name) == name):
            self.model.warn(f"{self._section} has several named vectors. Only the first counts, as in most solvers.")
        return is_first

    def _bound(self, words: list[str]) -> None:
        """A type, the vector's name unless it is missing, a column, and a value if the type takes one."""
        model, kind = self.model, words[0].upper()
        if kind == "PI":
            raise self._error(unsupported("partial integer variables"))
        self._check_length(words, (2, 3, 4), "a type of bound, a column and perhaps a value")
        if kind not in _BOUNDS:
            raise self._error(f"the type of a bound must be one of {', '.join(_BOUNDS)}, not {quoted(words[0])}.")
        ends_in_value = ... in _BOUNDS[kind] or len(words) == 4
        ends_in_value |= (
            len(words) == 3
            and words[1] in model.columns
            and words[2] not in model.columns
            and bool(NUMBER.fullmatch(words[2]))
        )
        value = self._number(words[-1]) if ends_in_value else math.nan
        *vector, name = words[1 : len(words) - ends_in_value] or [""]
        if not name or (vector == [] and name not in model.columns and words[-1] in model.columns):
            raise self._error(f"a bound of type {kind} needs a column and a value.")
        if vector and not self._is_first_vector(vector[0]):
            return
        self._bounded.add(column := model.variable(name))
        for bounds, bound in zip((model.lower, model.upper), _BOUNDS[kind], strict=True):
            if bound is not None:
                bound = value if bound is ... else bound
                if bounds.get(column, bound) != bound:
                    model.warn("a bound is given twice. The last counts, as in SCIP and Xpress.")
                bounds[column] = bound
        for members, kinds in ((model.integer, "LI UI SI"), (model.binary, "BV"), (model.semicontinuous, "SC SI")):
            if kind in kinds:
                members.add(column)

    def _ordered_set(self, words: list[str]) -> None:
        """S1 or S2 and a name begin a set. A member is the set's name or nothing, a column, and its weight."""
        model, sets = self.model, self.model.sets
        is_member = self._is_indented and sets and (words[0] in model.columns or words[0] == sets[-1][0])
        if re.fullmatch("S[0-9]", words[0]) and not is_member:
            if words[0] not in ("S1", "S2"):
                raise self._error(unsupported(f"a special ordered set of type {words[0][1]}"))
            names = words[2:] if words[1:2] == ["SOS"] and len(words) > 2 else words[1:]
            sets.append((names[0] if names else f"number {len(sets) + 1}", int(words[0][1]), {}))
            return
        if words[-1] not in model.columns:
            words = [*words[:-1], *words[-1].rsplit(":", 1)]
        self._check_length(words, (2, 3) if sets else (), "S1, S2, or a member of a set and its weight")
        owner = sets[-1] if len(words) == 2 else next((each for each in reversed(sets) if each[0] == words[0]), None)
        if owner is None:
            raise self._error(f"the set {quoted(words[0])} is not defined.")
        if (column := self._known_column(words[-2])) in owner[2]:
            raise self._error(f"{quoted(words[-2])} is in this set twice.")
        owner[2][column] = self._number(words[-1])

    def _product(self, words: list[str]) -> None:
        """QCMATRIX lists H for x'Hx, and QMATRIX for x'Hx / 2. QUADOBJ and QSECTION list one triangle of the latter."""
        self._check_length(words, (3, 5), "two columns and a coefficient")
        i = self._known_column(words[0])
        for k in range(1, len(words), 2):
            j, value = self._known_column(words[k]), self._number(words[k + 1])
            is_halved = self._section == "QMATRIX" or (i == j and self._section != "QCMATRIX")
            self.model.add(self._row_of_products, value / 2 if is_halved else value, i, j)

    def _check_products(self) -> None:
        """Solvers differ on a triangle where the whole matrix is due, and on the reverse."""
        if self._section.startswith("Q"):
            terms = self.model.terms(self._first_product)
            terms = terms.where(terms.i != terms.j)
            if self._section.endswith("MATRIX"):
                asymmetry = merged(terms._replace(value=np.sign(terms.i - terms.j) * terms.value)).value
                if np.abs(asymmetry).max(initial=0) > 1e-12 * np.abs(terms.value).max(initial=0):
                    raise self._error(f"the {self._section} above is not symmetric. It must list both x y and y x.")
            elif len(merged(terms._replace(value=np.ones(len(terms.i)))).i) < len(terms.i):
                self.model.warn(f"the {self._section} above has a pair twice. Both count, as in most solvers.")

    def _indicator(self, words: list[str]) -> None:
        if len(words) != 4 or words[0].upper() != "IF" or self._number(words[3]) not in (0, 1):
            raise self._error("expected IF, a row, a binary column, and 0 or 1.")
        if (row := self._row(words[1])) in self.model.indicators or row == OBJECTIVE:
            raise self._error(f"the row {quoted(words[1])} is the objective, or has an indicator already.")
        self.model.indicators[row] = (words[1], self._known_column(words[2]), int(self._number(words[3])))

    def _set_sides(self) -> None:
        model = self.model
        if self._objective_name is not None and not self._has_objective:
            raise self._error(f"the objective {quoted(self._objective_name)} is not a row of type N.")
        model.add(OBJECTIVE, -self._sides.get(OBJECTIVE, 0.0))
        for row, kind in self._kinds.items():
            if kind != "N":
                side = self._sides.get(row, 0.0)
                # A range is the distance to the other side. Its sign counts only for an equality.
                width = self._ranges.get(row, 0.0 if kind == "E" else math.inf)
                step = {"L": -abs(width), "G": abs(width), "E": width}[kind]
                other = step if abs(step) >= INFINITE else decimal_sum([side, step])[0]
                model.row_lower[row], model.row_upper[row] = (other, side) if step < 0 else (side, other)

    def _set_default_bounds(self) -> None:
        """An integer between markers that has no bound at all is binary, in every solver."""
        model = self.model
        model.integer |= self._marked
        model.binary |= self._marked - self._bounded
        negative = [
            k for k, upper in model.upper.items() if upper < 0 and k not in model.lower and k not in model.binary
        ]
        model.lower |= dict.fromkeys(negative, -math.inf)
        model.warn_of(negative, "a negative upper bound with no lower one makes that -inf, as in CPLEX and Gurobi.")

    def _row(self, name: str) -> int:
        if (row := self.model.rows.get(name)) is None:
            raise self._error(f"the row {quoted(name)} is not defined in ROWS.")
        return row

    def _known_column(self, name: str) -> int:
        if (column := self.model.columns.get(name)) is None:
            raise self._error(f"the column {quoted(name)} is not defined in COLUMNS or BOUNDS.")
        return column

    def _number(self, word: str) -> float:
        if NUMBER.fullmatch(word) or _INFINITY.fullmatch(word):
            return float(word)
        if NUMBER.fullmatch(fortran := word.lower().replace("d", "e")):
            return float(fortran)
        raise self._error(f"{quoted(word)} is not a number.")

    def _check_length(self, words: list[str], lengths: tuple[int, ...], what: str) -> None:
        if len(words) not in lengths:
            cause = f"expected {what}, found {quoted(' '.join(words))}."
            raise self._error(f"{quoted(words[0])} is not a known section." if len(words) == 1 else cause)

    def _error(self, cause: str) -> InputError:
        return located(self._source.path, self.line, cause)
