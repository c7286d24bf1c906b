"""`export`: a reformulated model as a file for any outside solver."""

from dataclasses import replace
from typing import Any

from ..blocks.labels import variables
from ..formulations.building import model
from ..problem import InputError, Problem
from ..problem.data import check_problem
from ..problem.storage import PathLike
from ..runtime.clock import Clock
from ..solvers.extraction import active_constraints, extract
from .files import as_path
from .formats import lp, mps
from .models import named_model
from .writing import write_lines

_WRITERS = {"lp": lp.lines, "mps": mps.lines}


def export(
    problem: Problem,
    path: PathLike,
    formulation: str = "fortet",
    *,
    format: str | None = None,
    relax: bool = False,
    **options: Any,
) -> None:
    """Save a formulation of the problem as an LP or MPS file. Its first variables are the problem's, in order.

    Args:
        problem: The data.
        path: The file.
        formulation: One of `available_formulations()`.
        format: `lp` or `mps`. By default the file's ending says which.
        relax: Save the continuous relaxation.
        options: Those of the formulation.
    """
    check_problem(problem)
    format = as_path(path).suffix[1:].lower() if format is None else format
    if format not in _WRITERS:
        raise InputError(f"Cannot write {path}: a model is exported as LP or MPS. End the name in .lp or .mps.")
    # The model is the one that `solve` builds: one-sided, unless it is the textbook's relaxation.
    built = model(problem, formulation, relax=relax, **{"direction": None if relax else problem.sense} | options)
    read = extract(built.objective, active_constraints(built), Clock(), first=variables(built.qkp))
    program, sign = read.program.relaxed() if relax else read.program, read.sign
    program = replace(
        program, c=sign * program.c, constant=sign * program.constant, products=program.products.times(sign)
    )
    others, rows = (
        [each.name.removeprefix("qkp.") for each in part] for part in (read.variables[problem.n :], read.constraints)
    )
    write_lines(_WRITERS[format](named_model(program, problem, others, rows)), path)
