"""The MPS format, with quadratic terms. It is written in its free form, and its reader is in `parsing`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...problem import Problem
from ...problem.matrices import Terms
from ..assembly import spelled
from ..files import FORMATS, Format
from ..models import Model, problem_model
from ..names import label_comments
from ..parsing.mps_reader import read_mps
from ..source import Source
from ..writing import write_lines


def recognise(source: Source) -> bool:
    starts = (line.split(maxsplit=1)[0].upper() for line in source.lines if not line.startswith("*"))
    top = [start for start, _ in zip(starts, range(8), strict=False)]
    return "ROWS" in top and top[0] in ("NAME", "OBJSENSE", "OBJNAME", "ROWS")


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


FORMATS.add("mps", Format(recognise=recognise, read=read_mps, write=write, suffixes=(".mps",), rank=2))
