"""Convex MIQPs, from the same Pyomo model: `solve` with no licence, beside SCIP and Gurobi called through Pyomo.

    python benchmarks/miqp.py small      seeds 1 to 3, each within 15 s
    python benchmarks/miqp.py large      five to ten times the size, one seed, each within 10 s

Times are CPU seconds of this process, on one thread. A run that ends at its limit counts with the time that it had.
"""

import math
import sys
import time
from pathlib import Path

import pyomo.environ as pyo
from common import geometric_mean
from pyomo.contrib.solver.common.factory import SolverFactory

import pyomo_qkp as qkp
from pyomo_qkp.problem.tolerances import OPTIMALITY

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.hosts import models

LARGE = {
    "portfolio": {"n": 500, "most": 12},
    "regression": {"samples": 1000, "features": 70},
    "commitment": {"units": 50},
    "seats": {"regions": 370, "total": 5120},
    "shares": {"n": 150},
}


def native(model, limit):
    result = qkp.solve(model, time_limit=limit, threads=1)
    return result.status == "optimal", result.value, result.bound


def scip(model, limit):
    lenient = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}
    result = SolverFactory("scip_direct").solve(model, time_limit=limit, rel_gap=OPTIMALITY, **lenient)
    return result.termination_condition.name != "maxTimeLimit", result.incumbent_objective, result.objective_bound


def scip_on_time(model, limit):
    """SCIP in a process that is ended at the limit. By itself it overruns by minutes on the large portfolio."""
    result = qkp.solve(model, solver="scip", time_limit=limit, threads=1)
    return result.status == "optimal", result.value, result.bound


def gurobi(model, limit):
    options = {"Threads": 1, "MIPGap": OPTIMALITY, "TimeLimit": limit}
    result = pyo.SolverFactory("gurobi_direct").solve(model, options=options)
    bound = result.problem.lower_bound if model.goal.sense == pyo.minimize else result.problem.upper_bound
    return pyo.check_optimal_termination(result), pyo.value(model.goal), bound


def measure(solver, name, seed, limit, **sizes):
    """Print one run, and return its seconds. They are NaN if the solver's licence does not take the model."""
    model, start = models.build(name, seed, **sizes), time.process_time()
    try:
        is_proven, value, bound = solver(model, limit)
    except Exception as error:
        if "size-limited" not in str(error):
            raise
        return math.nan
    seconds = time.process_time() - start
    gap = math.inf if value is None or bound is None else abs(bound - value) / abs(value)
    known = "" if sizes else f"{models.known_optimum(name, seed):.4f}"
    status = "proven" if is_proven else "limit"
    print(f"{name:11} {seed} {solver.__name__:12} {seconds:7.3f} {status:7} {gap:8.1e} {value or math.nan:.4f} {known}")
    return seconds


def small():
    solvers = (native, scip, gurobi)
    for solver in solvers:
        solver(models.build("regression", 9, features=3), 5)  # the imports
    runs = [(each.__name__, seed) for each in models.CONVEX for seed in (1, 2, 3)]
    times = [[measure(solver, name, seed, 15) for solver in solvers] for name, seed in runs]
    for k, rival in enumerate(solvers[1:], 1):
        own, other = (geometric_mean([row[i] for row in times if not math.isnan(row[k])]) for i in (0, k))
        print(f"geometric mean on what {rival.__name__} takes: native {own:.3f} s, {rival.__name__} {other:.3f} s")


def large():
    for name, sizes in LARGE.items():
        for solver in (native, scip_on_time):
            measure(solver, name, 11, 10, **sizes)


if __name__ == "__main__":
    {"small": small, "large": large}[sys.argv[1]]()
