"""HiGHS, through highspy. It takes linear programs with integers, and concave objectives without them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...problem import InputError, SolverError, Status
from ...problem.tolerances import OPTIMALITY, SMALL_COEFFICIENT
from ...runtime.clock import Clock
from ...runtime.errors import require, unknown
from ..adapter import SOLVERS, Outcome, Settings, Solver, Watch
from ..program import Program
from ..scaling import small_coefficients

_STATUS = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.UNBOUNDED,
    **dict.fromkeys(
        ("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt", "kObjectiveBound", "kObjectiveTarget"),
        Status.TIME_LIMIT,
    ),
}
#: HiGHS's QP solver can cycle, so it gets this many iterations for each row and column.
_QP_ITERATIONS = 50
#: The options of the run that checks another. It gets this many times the other's seconds, and one more.
_CHECKING = {"presolve": "off", "mip_feasibility_tolerance": 1e-8}
_CHECKING_TIME = 2


def load() -> Any:
    return require("highspy", "all")


def run(program: Program, settings: Settings, watch: Watch) -> Outcome:
    """On rows with faint terms HiGHS loses about one optimum in a thousand, and others under other options.

    So a second run checks its proof, and prevails if it finds a point that the first has ruled out.
    """
    clock = Clock()
    first = _run_once(program, settings, watch)
    if first.status not in (Status.OPTIMAL, Status.INFEASIBLE) or not program.integer.any():
        return first
    if _CHECKING.keys() & settings.options.keys() or not small_coefficients(program, SMALL_COEFFICIENT)[0].nnz:
        return first
    allowed = clock.part(1 + _CHECKING_TIME * clock.elapsed)
    brief = replace(watch, remaining=lambda: min(watch.remaining(), allowed.remaining))
    checking = replace(settings, start=first.x, options=settings.options | _CHECKING)
    try:
        second = _run_once(program, checking, brief)
    except SolverError:
        return first
    limit = -math.inf if first.x is None else first.bound + OPTIMALITY * abs(first.bound - program.constant)
    if second.x is not None and program.value(second.x) > limit:
        return (
            second if second.status == Status.OPTIMAL else _run_once(program, replace(checking, start=second.x), watch)
        )
    return first


def _run_once(program: Program, settings: Settings, watch: Watch) -> Outcome:
    highspy = load()
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "mip_rel_gap": settings.gap,
        "mip_abs_gap": settings.absolute_gap,
        "threads": settings.threads or 0,
        "time_limit": watch.remaining(),
        "qp_iteration_limit": _QP_ITERATIONS * (program.n + len(program.row_lower)),
    }
    for name, value in (options | settings.options).items():
        _set_option(highspy, highs, name, value)
    if highs.passModel(_model(highspy, program)) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or a bound is too large. Rescale the data.")
    is_mip = bool(program.integer.any())
    if is_mip and settings.start is not None:
        highs.setSolution(len(settings.start), np.arange(len(settings.start), dtype=np.int32), settings.start)
    _listen(highs, watch, is_mip)

    # HiGHS keeps one pool of threads for each calling thread, and refuses to run with another size of it.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
        if highs.getModelStatus().name not in _STATUS and program.is_linear:
            # Its presolve can leave a model too ill-conditioned for its simplex method.
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            highs.setOptionValue("time_limit", highs.getRunTime() + watch.remaining())
            highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)

    ended, info = highs.getModelStatus(), highs.getInfo()
    if ended.name not in _STATUS:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(ended)}. Try another formulation or solver.")
    outcome = Outcome(_STATUS[ended.name], nodes=max(0, info.mip_node_count) if is_mip else None)
    if info.primal_solution_status == highspy.kSolutionStatusFeasible or outcome.status == Status.OPTIMAL:
        outcome.x = np.array(highs.getSolution().col_value)
    if is_mip and info.valid and (outcome.status == Status.OPTIMAL or info.mip_node_count > 0):
        outcome.bound = -info.mip_dual_bound
    elif outcome.status == Status.OPTIMAL:
        outcome.bound = -info.objective_function_value
    return outcome


def _set_option(highspy: Any, highs: Any, name: str, value: Any) -> None:
    if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            raise unknown("HiGHS option", name, (each for each in dir(highspy.HighsOptions) if each[0] != "_"))
        raise InputError(f"HiGHS does not take {value!r} for its option {name!r}.")


def _model(highspy: Any, program: Program) -> Any:
    """The program as a minimisation, which is the sense of the bounds that HiGHS reports while it runs."""
    model = highspy.HighsModel()
    lp, matrix = model.lp_, model.lp_.a_matrix_
    lp.num_row_, lp.num_col_ = matrix.num_row_, matrix.num_col_ = program.A.shape
    lp.col_cost_, lp.offset_ = -program.c, -program.constant
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = program.A.indptr, program.A.indices, program.A.data
    if program.integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[whole] for whole in program.integer.tolist()]
    if len(program.products.q):
        # HiGHS minimises x'Hx / 2, and takes the lower triangle of H by columns.
        upper = program.products.matrix(program.n)
        triangle, hessian = -(upper + sparse.diags_array(upper.diagonal())).tocsr(), model.hessian_
        hessian.dim_, hessian.format_ = program.n, highspy.HessianFormat.kTriangular
        hessian.start_, hessian.index_, hessian.value_ = triangle.indptr, triangle.indices, triangle.data
    return model


def _listen(highs: Any, watch: Watch, is_mip: bool) -> None:
    def stop_if_due(event: Any) -> None:
        if not watch.remaining():
            event.interrupt()

    def on_poll(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            watch.tell(Outcome(bound=-event.data_out.mip_dual_bound, nodes=event.data_out.mip_node_count))
        stop_if_due(event)

    if is_mip:
        highs.cbMipInterrupt.subscribe(on_poll)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: watch.tell(Outcome(x=np.array(event.data_out.mip_solution)))
        )
    else:
        highs.cbSimplexInterrupt.subscribe(stop_if_due)
        highs.cbIpmInterrupt.subscribe(stop_if_due)


SOLVERS.add("highs", Solver(name="highs", run=run, load=load, concave_qp=True, punctual=False))
