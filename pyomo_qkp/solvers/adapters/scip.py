"""SCIP, through pyscipopt. It takes any products, in rows only."""

import math
from typing import Any

import numpy as np

from ...problem import InputError, SolverError, Status
from ...runtime.errors import require, unknown
from ..adapter import SOLVERS, Outcome, Settings, Solver, Watch
from ..program import NO_PRODUCTS, Program, Quadratic

_STATUS = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,
    "userinterrupt": Status.TIME_LIMIT,
}


def load() -> Any:
    return require("pyscipopt", "scip")


def run(program: Program, settings: Settings, watch: Watch) -> Outcome:
    scip = load()
    model = scip.Model()
    model.hideOutput("display/verblevel" not in settings.options)
    x = _fill(scip, model, program)
    if settings.start is not None and program.integer.any():
        start = model.createPartialSol()
        for variable, value in zip(x, settings.start.tolist(), strict=False):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    options: dict[str, Any] = {
        "limits/gap": settings.gap,
        "limits/absgap": settings.absolute_gap,
        "limits/time": min(watch.remaining(), model.infinity()),
        "misc/catchctrlc": False,
        "lp/threads": min(settings.threads or 0, 64),
        "heuristics/completesol/maxunknownrate": 1.0,
    }
    if settings.keep_quadratic:
        options["constraints/nonlinear/reformbinprods"] = False
    for name, value in (options | settings.options).items():
        try:
            model.setParam(name, value)
        except KeyError:
            raise InputError(str(unknown("SCIP option", name, model.getParams())).partition(" Choose")[0]) from None
        except (ValueError, TypeError) as error:
            raise InputError(f"SCIP does not take {value!r} for its option {name!r}.") from error

    def state(with_solution: bool) -> Outcome:
        bound = model.getDualbound()
        outcome = Outcome(bound=math.inf if model.isInfinity(abs(bound)) else bound, nodes=model.getNTotalNodes())
        if with_solution and model.getNSols():
            best = model.getBestSol()
            outcome.x = np.array([model.getSolVal(best, variable) for variable in x])
        return outcome

    def on_event(_: Any, event: Any) -> None:
        watch.tell(state(event.getType() == events.BESTSOLFOUND))
        if not watch.remaining():
            model.interruptSolve()

    events = scip.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(on_event, [events.BESTSOLFOUND, events.NODESOLVED, events.LPSOLVED])
    try:
        model.optimizeNogil()
    except Exception as error:  # pyscipopt raises nothing more specific
        raise SolverError(f"SCIP failed: {error}. Try another formulation, or rescale the data.") from error
    ended = model.getStatus()
    if ended not in _STATUS and not ended.endswith("limit"):
        raise SolverError(f"SCIP failed with status {ended!r}. Try another formulation or solver.")
    outcome = state(True)
    outcome.status = _STATUS.get(ended, Status.TIME_LIMIT)
    model.freeProb()
    return outcome


def _fill(scip: Any, model: Any, program: Program) -> list[Any]:
    def finite(end: float) -> float | None:
        return end if math.isfinite(end) else None

    def total(columns: Any, coefficients: Any, products: Quadratic) -> Any:
        term = scip.scip.Term
        terms = {term(x[j]): a for j, a in zip(columns.tolist(), coefficients.tolist(), strict=True)}
        terms |= {term(x[i], x[j]): q for i, j, q in zip(*(part.tolist() for part in products), strict=True)}
        return scip.Expr(terms)

    columns = zip(program.lower.tolist(), program.upper.tolist(), program.integer, program.c.tolist(), strict=True)
    x = [model.addVar(lb=finite(lo), ub=finite(up), vtype="I" if whole else "C", obj=c) for lo, up, whole, c in columns]
    model.setMaximize()
    model.addObjoffset(program.constant)
    A = program.A
    for k, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        if math.isfinite(lower) or math.isfinite(upper):
            part = slice(A.indptr[k], A.indptr[k + 1])
            body = total(A.indices[part], A.data[part], program.row_products.get(k, NO_PRODUCTS))
            model.addCons(scip.ExprCons(body, lhs=finite(lower), rhs=finite(upper)))
    if len(program.products.q):
        # SCIP's objective is linear. The row that stands in for it has an absolute tolerance, so it is kept near 1.
        unit = 2.0 ** round(math.log2(np.abs(program.products.q).max()))
        level = model.addVar(lb=None, obj=unit)
        model.addCons(level <= total(np.zeros(0), np.zeros(0), program.products.times(1 / unit)))
    return x


SOLVERS.add("scip", Solver(name="scip", run=run, load=load, quadratic=True, punctual=False))
