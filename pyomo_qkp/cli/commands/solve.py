"""`pyomo-qkp solve`."""

from pathlib import Path
from typing import Any

import click

from ...io.spreadsheets.selection import write_selection
from ...io.spreadsheets.table_files import check_table_path
from ...plugins.dispatch import solve
from ...problem import Problem
from ..options import formulation_options, keywords_option, problem_argument, time_limit_option, with_options
from ..output import json_option, show, stdout_kept_clean

_FIELDS = ("status", "value", "bound", "gap", "x", "selected", "seconds", "nodes", "formulation", "solver", "details")


@click.command("solve")
@problem_argument
@click.option("--formulation", default="auto", help="For example fortet, sqk3, glover or slack.")
@click.option("--solver", default="auto", help="native, highs, gurobi, scip, or any other name that Pyomo knows.")
@time_limit_option
@click.option("--gap", default=0.0, help="Stop at this relative gap, such as 0.01 for 1%.")
@click.option("--threads", type=int, help="The most threads to use.")
@click.option("--relax", is_flag=True, help="Solve the formulation's continuous relaxation.")
@formulation_options
@keywords_option("--solver-option", "solver_options", help="An option of the solver, under its own name.")
@click.option("--out", type=click.Path(path_type=Path), help="Write the chosen items to this .csv or .xlsx file.")
@json_option
def command(problem: Problem, out: Path | None, options: dict[str, Any], as_json: bool, **arguments: Any) -> None:
    """Prove the optimum of the problem in FILE.

    At the time limit, or on Ctrl-C, it prints the best solution so far and a valid bound.

    \b
    Examples:
      pyomo-qkp solve jeu_100_25_1.txt
      pyomo-qkp solve items.csv --pairs pairs.csv --capacity 5 --out chosen.csv
      pyomo-qkp solve problem.json --formulation ji --option band=3 --solver scip
    """
    if out is not None:
        check_table_path(out)
    with stdout_kept_clean():
        result = solve(problem, progress=True, **with_options(solve, arguments, options))
    show({name: getattr(result, name) for name in _FIELDS}, as_json, hidden=("x", "details"))
    if out is not None and result.x is not None:
        write_selection(problem, result.x, out)
    elif out is not None:
        raise click.ClickException(f"There is no solution, so {out} was not written.")
