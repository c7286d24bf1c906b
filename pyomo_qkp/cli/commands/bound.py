"""`pyomo-qkp bound`."""

from typing import Any

import click

from ...bounds.catalogue import bound
from ...problem import Problem
from ..options import keywords_option, problem_argument, time_limit_option, with_options
from ..output import json_option, show, stdout_kept_clean

_FIELDS = ("status", "value", "converged", "x", "seconds", "relaxation", "solver", "history")


@click.command("bound")
@click.option("--relaxation", default="sqk2+", help="For example sqk1, sqk2+, sqk3, rlt, tub, qpr or cwics.")
@click.option("--solver", default="auto", help="native, mosek, clarabel or scs.")
@click.option(
    "--cuts",
    multiple=True,
    metavar="FAMILIES",
    callback=lambda _, __, given: [name for each in given for name in each.replace(",", " ").split()],
    help="Cut families to separate, such as triangle,rlt; or all.",
)
@click.option("--band", type=int, help="For tub: McCormick's constraints for |i - j| <= BAND. By default, for all.")
@time_limit_option
@keywords_option("--option", "options", help="An option of the relaxation, such as tighten=true.")
@json_option
@problem_argument
def command(problem: Problem, options: dict[str, Any], as_json: bool, **arguments: Any) -> None:
    """Prove a bound on the optimum of the problem in FILE.

    At the time limit, or on Ctrl-C, it prints a weaker bound that is still valid.
    """
    with stdout_kept_clean():
        result = bound(problem, progress=True, **with_options(bound, arguments, options))
    show({name: getattr(result, name) for name in _FIELDS}, as_json, hidden=("x", "history"))
