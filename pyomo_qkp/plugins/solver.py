"""`SolverFactory("qkp")`. This file is imported with Pyomo, so it imports nothing heavy itself."""

import importlib.metadata
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
}
#: Seconds between two lines of the log.
_LOG_INTERVAL = 1.0


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, solution: Any) -> None:
        self._model, self._solution = model, solution

    def get_number_of_solutions(self) -> int:
        return int(self._solution is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        found = ((v, value) for v, value in self._found().values if value is not None and v.is_numeric_type())
        return _among(ComponentMap(found), vars_to_load)

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        from .postsolve import load

        load(self._found().values if vars_to_load is None else list(self.get_vars(vars_to_load).items()))

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        from .suffixes import multipliers

        return _among(multipliers(self._found().reading)["dual"], cons_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        from .suffixes import multipliers

        return _among(multipliers(self._found().reading)["rc"], vars_to_load)

    def load_import_suffixes(self) -> None:
        from .suffixes import load_suffixes

        load_suffixes(self._model, self._found().reading)

    def _found(self) -> Any:
        if self._solution is None:
            raise NoSolutionError
        return self._solution


def _among(found: Any, wanted: Sequence[Any] | None) -> Any:
    return found if wanted is None else ComponentMap((each, found[each]) for each in wanted if each in found)


class QKPSolver(SolverBase):  # type: ignore[misc]
    """`qkp.solve` as a Pyomo solver. `solver_options`, or the legacy `options`, are further keywords of that call."""

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare("formulation", ConfigValue("auto", str, "One of available_formulations(), or auto."))
    CONFIG.declare("solver", ConfigValue("auto", str, "native, highs, gurobi, scip, another of Pyomo's, or auto."))

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in importlib.metadata.version("pyomo-qkp").split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Any:
        from ..runtime.clock import describe, running
        from .dispatch import as_request
        from .models import solve_model

        started = datetime.now(timezone.utc)
        config = self.config(value=keywords, preserve_implicit=True)
        arguments = {"formulation": config.formulation, "solver": config.solver, "threads": config.threads}
        arguments |= {"gap": config.rel_gap or 0.0, "time_limit": config.time_limit} | config.solver_options.value()
        time_limit, listener = arguments.pop("time_limit"), arguments.pop("progress", None)
        lines: list[str] = []
        logged = -_LOG_INTERVAL

        def write(line: str) -> None:
            lines.append(line)
            for stream in config.tee:
                print(line, file=stream, flush=True)

        def log(progress: Any) -> None:
            nonlocal logged
            if progress.seconds >= logged + _LOG_INTERVAL:
                logged = progress.seconds
                write(describe(progress))
            if callable(listener):
                listener(progress)

        with running(time_limit, log) as clock:
            result, solution = solve_model(model, as_request(**arguments), clock)
        write(
            f"{result.status}: value {result.value}, bound {result.bound}, by {result.solver} in {result.seconds:.2f} s"
        )

        results, solved = Results(), result.x is not None and not arguments.get("relax")
        results.termination_condition = _CONDITIONS[result.status.value]
        quality = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
        results.solution_status = quality if solved else SolutionStatus.noSolution
        results.incumbent_objective, results.objective_bound = result.value if solved else None, result.bound
        results.solution_loader = _Loader(model, solution if solved else None)
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.solver_log, results.extra_info.result = "\n".join(lines), result
        results.timing_info.start_timestamp, results.timing_info.wall_time = started, result.seconds
        results.timing_info.timer = config.timer or HierarchicalTimer()
        if config.load_solutions and not solved:
            solution.load(model)  # nothing of an earlier solve may pass for new
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise NoOptimalSolutionError
        if config.load_solutions and not solved:
            raise NoFeasibleSolutionError
        if config.load_solutions:
            solution.load(model)
        self._solution = solution
        return results


class LegacyQKPSolver(LegacySolverWrapper, QKPSolver):  # type: ignore[misc]
    """Like the older solvers, it records its solution in `model.solutions`, and a call's options end with the call."""

    def solve(self, model: Any, tee: bool = False, load_solutions: bool = True, **keywords: Any) -> Any:
        time_limit, options = self.config.time_limit, self.options.value()
        try:
            for name in ("options", "solver_options"):
                if keywords.get(name):
                    keywords[name] = options | dict(keywords[name])
            results = super().solve(model, tee=tee, load_solutions=False, **keywords)
        finally:
            self.config.time_limit = time_limit
            self.options.reset()
            self.options.update(options)
        if load_solutions:
            if hasattr(model, "solutions") and len(results.solution):
                model.solutions.load_from(results)
            elif hasattr(model, "solutions"):
                model.solutions.clear(clear_symbol_maps=False)
            self._solution.load(model)
            results.solution.clear()
        return results


SolverFactory.register("qkp", doc="Exact solver for models with products of variables")(QKPSolver, LegacyQKPSolver)
