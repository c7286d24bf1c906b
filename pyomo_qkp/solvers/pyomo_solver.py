"""Any other solver that Pyomo knows. It is given a linear model, which every one of them takes."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
import psutil
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from ..blocks.components import add_linear_constraints, add_variables, building, linear_sum, objects
from ..problem import SolverError, Status
from .adapter import Outcome, Settings, Solver, Watch
from .program import Program

#: The names of the options for the time limit, the relative gap and the threads, by the start of a solver's name.
_OPTIONS: dict[str, tuple[str, str | None, str | None]] = {
    "cbc": ("sec", "ratio", "threads"),
    "glpk": ("tmlim", None, None),  # it reports a run that reached its gap as one that ran out of time
    "cplex": ("timelimit", "mip_tolerances_mipgap", "threads"),
    "gurobi": ("TimeLimit", "MIPGap", "Threads"),
    "highs": ("time_limit", "mip_rel_gap", None),
    "scip": ("limits/time", "limits/gap", None),
    "xpress": ("maxtime", "miprelstop", "threads"),
    "mosek": ("dparam.optimizer_max_time", "dparam.mio_tol_rel_gap", "iparam.num_threads"),
}
#: These would treat integers as continuous, or find a local optimum.
_NOT_FOR_INTEGERS = ("ipopt", "cyipopt", "conopt", "path")
_STATUS = {
    "optimal": Status.OPTIMAL,
    "globallyOptimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.UNBOUNDED,
    "userInterrupt": Status.INTERRUPTED,
    **dict.fromkeys(
        ("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible", "intermediateNonInteger", "noSolution"),
        Status.TIME_LIMIT,
    ),
}
#: Seconds that a solver's process gets to write its answer, once it is asked to stop.
_GRACE = 0.5
#: Pyomo takes about this long to hand a model over, and cannot be stopped while it does.
_SECONDS_PER_NONZERO = 1e-5


def known_names() -> list[str]:
    return [name for name in pyo.SolverFactory if not name.startswith(("_", "qkp"))]


def pyomo_solver(name: str) -> Solver:
    return Solver(name=name, run=partial(_run, name), load=partial(_load, name), check_licence=partial(_licence, name))


def _load(name: str) -> Any:
    with LoggingIntercept(module="pyomo"), suppress(ApplicationError, RuntimeError, ImportError, AttributeError):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    raise SolverError(f"Pyomo knows the solver {name!r}, but it is not installed. Install it, or use solver='highs'.")


def _licence(name: str) -> str:
    if not getattr(_load(name), "license_is_valid", lambda: True)():
        raise SolverError(f"The solver {name!r} has no valid licence. Use solver='highs', which needs none.")
    return ""


def _run(name: str, program: Program, settings: Settings, watch: Watch) -> Outcome:
    family = name.removeprefix("appsi_")
    if family.startswith(_NOT_FOR_INTEGERS) and program.integer.any():
        raise SolverError(f"The solver {name!r} does not take integer variables. Use solver='highs'.")
    if watch.remaining() < _SECONDS_PER_NONZERO * program.nonzeros:
        return Outcome()
    solver, (model, x) = _load(name), _model(program)
    options = _options(family, settings, watch.remaining()) | settings.options
    keywords = {}
    if settings.start is not None and getattr(solver, "warm_start_capable", bool)():
        keywords["warmstart"] = True
        for variable, value in zip(x, settings.start.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)
    try:
        with LoggingIntercept(module="pyomo"), _stopping_processes(watch):
            results = solver.solve(model, options=options, load_solutions=False, **keywords)
            for variable in x:
                variable.value = None  # the start is not the solver's answer
            if len(results.solution):
                results.solver.status = pyo.SolverStatus.ok
                model.solutions.load_from(results)
    except Exception as error:  # each interface raises its solver's own errors
        if not watch.remaining():
            return Outcome()
        raise SolverError(f"The solver {name!r} failed: {error}. Check its licence, or use solver='highs'.") from error
    ended = str(results.solver.termination_condition)
    if family == "glpk" and ended == "other":
        ended = "infeasibleOrUnbounded"
    if ended not in _STATUS and watch.remaining():
        raise SolverError(f"The solver {name!r} ended with {ended!r}. Try another formulation or solver.")
    outcome = Outcome(_STATUS.get(ended, Status.TIME_LIMIT))
    if len(results.solution) or any(variable.value is not None for variable in x):
        outcome.x = np.array([variable.value or 0.0 for variable in x])
    if outcome.x is not None:
        value = program.value(outcome.x)
        reported = results.problem.lower_bound
        # Short of optimality, interfaces fill the bound in with the solution's value or leave it out.
        if isinstance(reported, float) and -reported > value + 1e-6 * abs(value) and abs(reported) < 1e29:
            outcome.bound = -reported + 1e-6 * abs(reported)  # the logs that it is read from are rounded
        chose_the_gap = not settings.options and family.startswith(tuple(_OPTIONS))
        if outcome.status == Status.OPTIMAL and (chose_the_gap or math.isinf(outcome.bound)):
            outcome.bound = min(outcome.bound, value + settings.gap * abs(value))
    return outcome


def _options(family: str, settings: Settings, seconds: float) -> dict[str, Any]:
    names = next((names for start, names in _OPTIONS.items() if family.startswith(start)), None)
    if names is None:
        return {}
    time_name, gap_name, threads_name = names
    # Some measure the gap against the bound, which is the larger number.
    options: dict[str, Any] = {gap_name: settings.gap / (1 + settings.gap)} if gap_name else {}
    if math.isfinite(seconds):
        options[time_name] = max(1, int(seconds)) if family in ("glpk", "xpress") else seconds
    if family == "cbc":
        # It drops a node whose point is whole within this tolerance but breaks a row once rounded.
        options["integerTolerance"] = 1e-11
    if threads_name and settings.threads:
        options[threads_name] = settings.threads
    return options


def _model(program: Program) -> tuple[Any, Any]:
    """The program as a Pyomo minimisation, in whose sense all interfaces agree on the bound's sign."""
    model, x = pyo.ConcreteModel(), np.empty(program.n, dtype=object)
    with building():
        for name, domain, where in (("whole", pyo.Integers, program.integer), ("real", pyo.Reals, ~program.integer)):
            keys = np.flatnonzero(where).tolist()
            x[where] = add_variables(model, name, keys, program.lower[where], program.upper[where], domain)
        equal = program.row_lower == program.row_upper
        for name, side, ends in (
            ("above", 1, program.row_lower),
            ("below", -1, np.where(equal, np.inf, program.row_upper)),
        ):
            rows = np.flatnonzero(np.isfinite(ends))
            A = program.A[rows].tocoo()
            entries = (A.row, side * A.data, x[A.col])
            add_linear_constraints(model, name, objects(rows.tolist()), entries, -side * ends[rows], equal[rows])
        model.objective = pyo.Objective(expr=linear_sum(-program.c, x, -program.constant))
    return model, x


@contextmanager
def _stopping_processes(watch: Watch) -> Iterator[None]:
    """End the process that Pyomo starts for a solver, if it outlasts the run."""
    before, done = set(psutil.Process().children()), threading.Event()

    def watch_over() -> None:
        while not done.wait(0.05):
            for child in set(psutil.Process().children()) - before if not watch.remaining() else ():
                with suppress(psutil.Error, ValueError):
                    if any(".pyomo." in part for part in child.cmdline()):
                        child.send_signal(signal.SIGINT if psutil.POSIX else signal.SIGTERM)
                        if not done.wait(_GRACE):
                            child.kill()

    watcher = threading.Thread(target=watch_over, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
