"""The MPS format in its free form, with a quadratic objective."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...problem import InputError, Problem
from ...problem.data import replace
from ...problem.matrices import Terms
from ..assembly import spelled
from ..files import FORMATS, Format
from ..highs_reader import read_with_highs
from ..models import Model, problem_model
from ..names import label_comments
from ..source import NUMBER, Source, located, quoted
from ..writing import write_lines

#: The sections in which every line ends in a number.
_NUMERIC = ("COLUMNS", "RHS", "RANGES", "QUADOBJ", "QMATRIX")


def recognise(source: Source) -> bool:
    starts = (line.split(maxsplit=1)[0].upper() for line in source.lines if not line.startswith("*"))
    top = [start for start, _ in zip(starts, range(8), strict=False)]
    return "ROWS" in top and top[0] in ("NAME", "OBJSENSE", "ROWS")


def read(source: Source) -> Problem:
    _check_numbers(source)
    _check_objective(source)
    return replace(read_with_highs(source, ".mps"), sense=_sense(source))


def _sense(source: Source) -> str:
    """HiGHS minimises where it does not know the word, as in "OBJSENSE MAXIMIZE". PuLP has the sense in a comment."""
    found = _field(source, "OBJSENSE") or re.match(r"\*SENSE:(\w+)", source.text)
    if found and not re.fullmatch("(?i)(max|min)(imi[sz]e|imum)?", found[1]):
        raise _error(source, found, f"the sense must be MAX or MIN, not {quoted(found[1])}.")
    return found[1][:3].lower() if found else "min"


def _check_objective(source: Source) -> None:
    """HiGHS takes the first free row for the objective, whichever the file names."""
    named = _field(source, "OBJNAME")
    if named and (first := _field(source, "N")) and first[1] != named[1]:
        raise _error(source, named, f"the objective {quoted(named[1])} must be the first row of type N. Move it up.")


def _field(source: Source, keyword: str) -> re.Match[str] | None:
    """The word after a keyword that begins a line above the columns, on that line or the next."""
    head = re.split(r"(?im)^COLUMNS\b", source.text, maxsplit=1)[0]
    return re.search(rf"(?im)^[ \t]*{keyword}\s+(?:\*.*\n\s*)*(\S+)", head)


def _error(source: Source, found: re.Match[str], cause: str) -> InputError:
    return located(source.path, source.text.count("\n", 0, found.end()) + 1, cause)


def _check_numbers(source: Source) -> None:
    """HiGHS reads 1,5 as 1 and a word as 0, without a warning."""
    section = ""
    for k, line in source.numbered():
        words = line.split()
        if line.startswith("*") or "'MARKER'" in words:
            continue
        if len(words) == 1 or (len(words) == 2 and not line[0].isspace() and section != "RHS"):
            section = words[0].upper()
            if section == "ENDATA":
                return
        elif section in _NUMERIC or (section == "BOUNDS" and words[0].upper() in ("UP", "LO", "FX", "LI", "UI")):
            for word in words[-1:] if len(words) != 5 else words[2::2]:
                if not NUMBER.fullmatch(re.sub("[dD]", "e", word)) and not re.fullmatch("(?i)[+-]?inf(inity)?", word):
                    raise located(source.path, k, f"{quoted(word)} is not a number.")
    raise located(source.path, len(source.text.splitlines()), "the file ends with no 'ENDATA'. It may be truncated.")


def write(problem: Problem, path: Path) -> None:
    write_lines(lines(problem_model(problem)), path)


def lines(model: Model) -> Iterator[str]:
    problem, names = model.problem, model.variables
    lower, upper = model.lower, model.upper
    yield from label_comments(names, model.labels, "*")
    yield f"NAME {model.name}"
    if problem.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", " N  obj")
    kinds = np.where(lower == upper, "E", np.where(upper == np.inf, "G", "L"))
    yield from (f" {kind}  {row}" for kind, row in zip(kinds, model.constraints, strict=True))
    yield "COLUMNS"
    yield from _columns(model)
    yield "RHS"
    if problem.constant:
        yield _entry("RHS", "obj", -problem.constant)
    yield from (
        _entry("RHS", *side) for side in zip(model.constraints, np.where(kinds == "G", lower, upper), strict=True)
    )
    yield "BOUNDS"
    # Readers differ on the bounds that an integer has by default, so both are always written.
    for name, least, most in zip(names, problem.lower.tolist(), problem.upper.tolist(), strict=True):
        yield f" MI BND       {name}" if least == -np.inf else _entry("BND", name, least, "LO")
        yield f" PL BND       {name}" if most == np.inf else _entry("BND", name, most, "UP")
    if len(model.products.q):
        yield "QUADOBJ"  # one triangle of H, for x'Hx / 2
        yield from (_entry(names[i], names[j], q * (1 + (i == j))) for i, j, q in _terms(model.products))
    for k, products in model.constraint_products.items():
        yield f"QCMATRIX   {model.constraints[k]}"  # the whole of H, for x'Hx
        for i, j, q in _terms(products):
            yield from (_entry(names[a], names[b], q / (1 + (i != j))) for a, b in sorted({(i, j), (j, i)}))
    yield "ENDATA"


def _columns(model: Model) -> Iterator[str]:
    problem, A = model.problem, model.A.tocsc()
    in_integers = False
    for k, name in enumerate(model.variables):
        if problem.integer[k] != in_integers:
            in_integers = not in_integers
            yield _marker(in_integers)
        # The cost is written even if it is zero: it declares a variable that is only in products.
        yield _entry(name, "obj", problem.c[k])
        yield from (
            _entry(name, model.constraints[A.indices[at]], A.data[at]) for at in range(A.indptr[k], A.indptr[k + 1])
        )
    if in_integers:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if begins else 'INTEND'}'"


def _entry(first: str, second: str, value: float, kind: str = "") -> str:
    """Short names stand where the fixed form has them, since some readers guess the form from each line."""
    return f" {kind:<2} {first:<8}  {second:<8}  {spelled(value)}"


def _terms(products: Terms) -> Iterator[tuple[int, int, float]]:
    return zip(products.i.tolist(), products.j.tolist(), products.q.tolist(), strict=True)


FORMATS.add("mps", Format(recognise=recognise, read=read, write=write, suffixes=(".mps",), rank=2))
